import sys

from portsel_gui.cli import main

sys.exit(main())
