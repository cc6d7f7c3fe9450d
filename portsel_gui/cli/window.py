"""`portsel [FILE]`: the only place where the command line reaches Qt."""

import difflib
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from portsel_gui.model.errors import InputError


def open_window(files: list[str], commands: Sequence[str]) -> int:
    _check_arguments(files, commands)
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(map(os.environ.get, displays)):
        # Qt would abort the process.
        raise InputError(
            "There is no display to open the window on.",
            "Start Portsel from a desktop, or use a command: see `portsel --help`.",
        )
    try:
        from portsel_gui.ui.app import main
    except ImportError as error:
        if ".so" not in str(error):
            raise
        raise InputError(
            f"The window needs a system library: {error}.",
            "Install it with your package manager; `python3 packaging/launch.py` names them all.",
        ) from error
    return main(files)


def _check_arguments(files: list[str], commands: Sequence[str]) -> None:
    if files and not Path(files[0]).exists():
        for close in difflib.get_close_matches(files[0].lower(), commands, 1, 0.7):
            raise InputError(f"There is no command or file {files[0]}.", f"Did you mean {close}?")
    for word in files:
        if word.startswith("-") and not os.path.lexists(word):
            raise InputError(
                f"The window takes no flags, and {word} was given.",
                f"Start with a command: {', '.join(commands)}.",
            )
        # The bundle may have no terminal to tell, so there the window reports a missing file.
        if not os.path.lexists(word) and not getattr(sys, "frozen", False):
            raise InputError("There is no such file.", "Check its name and folder.", file=word)
