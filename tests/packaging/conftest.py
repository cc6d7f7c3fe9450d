import sys
from pathlib import Path

# packaging/ is a folder of scripts. As a package it would hide the library of that name.
sys.path.append(str(Path(__file__).parents[2] / "packaging"))
