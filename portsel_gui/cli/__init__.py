"""The command line. Each command is a module with `add_parser(subparsers)` and `run(args)`."""

from portsel_gui.cli.entry import main

__all__ = ["main"]
