"""Asks for files, starting in the folder last used."""

import re
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from portsel_gui.ui.dialogs.messages import confirm
from portsel_gui.ui.runtime import preferences

TABLES = "Tables (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods);;All files (*)"


def ask_save_path(parent: QWidget | None, title: str, name: str, kind: str) -> Path | None:
    """`name` is the suggestion, whose suffix is added if left out; `kind` is like "CSV file"."""
    chosen = ask_save_path_and_kind(parent, title, name, [kind])
    return chosen[0] if chosen else None


def ask_save_path_and_kind(
    parent: QWidget | None, title: str, name: str, kinds: Sequence[str]
) -> tuple[Path, str] | None:
    """The first of the `kinds` holds unless the user picks another as the file's type."""
    name = re.sub(r'[\\/:*?"<>|]', "_", name)
    suffix = Path(name).suffix
    start, filters = str(_last_folder() / name), {f"{kind} (*{suffix})": kind for kind in kinds}
    chosen, picked = QFileDialog.getSaveFileName(parent, title, start, ";;".join(filters))
    if not chosen:
        return None
    path = Path(chosen)
    if path.suffix.lower() != suffix:
        path = path.with_name(path.name + suffix)
        if path.exists() and not confirm(parent, title, f"{path.name} already exists.", "Replace"):
            return None
    preferences.remember("folder", str(path.parent))
    return path, filters.get(picked, kinds[0])


def ask_open_paths(parent: QWidget | None, title: str, filters: str = TABLES) -> list[Path]:
    chosen, _ = QFileDialog.getOpenFileNames(parent, title, str(_last_folder()), filters)
    if chosen:
        preferences.remember("folder", str(Path(chosen[0]).parent))
    return [Path(each) for each in chosen]


def ask_open_path(parent: QWidget | None, title: str, filters: str = TABLES) -> Path | None:
    chosen, _ = QFileDialog.getOpenFileName(parent, title, str(_last_folder()), filters)
    if not chosen:
        return None
    preferences.remember("folder", str(Path(chosen).parent))
    return Path(chosen)


def ask_folder(parent: QWidget | None, title: str) -> Path | None:
    chosen = QFileDialog.getExistingDirectory(parent, title, str(_last_folder()))
    return Path(chosen) if chosen else None


def _last_folder() -> Path:
    return Path(preferences.text("folder") or Path.home())
