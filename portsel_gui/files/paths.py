"""Tells which file a path means."""

import os
from pathlib import Path


def real_path(path: str | os.PathLike[str]) -> Path:
    """With links followed, where the system can do that: Windows cannot on every drive."""
    try:
        return Path(os.path.realpath(path))
    except OSError:
        return Path(path).absolute()
