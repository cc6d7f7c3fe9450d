"""Asks where a CSV file goes, and writes it in the user's form."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QWidget

from portsel_gui.files.export.csv_writer import STANDARD, CsvForm
from portsel_gui.ui.dialogs.files import ask_save_path_and_kind
from portsel_gui.ui.dialogs.messages import problems_shown, say_done
from portsel_gui.ui.runtime import preferences

Write = Callable[[Path, CsvForm], None]


def save_csv(parent: QWidget, what: str, write: Write, for_programs: Write | None = None) -> None:
    """`for_programs` is offered as a second type of file."""
    writers = {"CSV file": write}
    if for_programs:
        writers = {"CSV, as on screen": write, "CSV for programs": for_programs}
    if chosen := ask_save_path_and_kind(parent, f"Export {what}", f"{what}.csv", list(writers)):
        path, kind = chosen
        regional = CsvForm.for_decimal_mark(QLocale().decimalPoint())
        with problems_shown(parent, f"The {what} were not exported"):
            writers[kind](path, regional if preferences.flag("regional_csv") else STANDARD)
            say_done(parent, f"Exported the {what} to {path.name}.")
