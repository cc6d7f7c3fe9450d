"""Asks where a CSV file goes, and writes it in the user's form."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QWidget

from portsel_gui.files.export.csv_writer import STANDARD, CsvForm, write_table
from portsel_gui.files.export.workbook import Sheet
from portsel_gui.ui.dialogs.files import ask_save_path_and_kind
from portsel_gui.ui.dialogs.messages import problems_shown, say_done
from portsel_gui.ui.runtime import preferences

Write = Callable[[Path, CsvForm], None]


def save_csv(parent: QWidget, what: str, write: Write) -> None:
    _save(parent, what, {"CSV file": write})


def save_sheet(parent: QWidget, what: str, sheet: Sheet, for_programs: Write) -> None:
    """As on screen, unless the user picks the command line's form as the type of file."""

    def as_on_screen(path: Path, form: CsvForm) -> None:
        write_table(path, sheet.header, sheet.rows, form)

    _save(parent, what, {"CSV, as on screen": as_on_screen, "CSV for programs": for_programs})


def _save(parent: QWidget, what: str, writers: Mapping[str, Write]) -> None:
    if chosen := ask_save_path_and_kind(parent, f"Export {what}", f"{what}.csv", list(writers)):
        path, kind = chosen
        regional = CsvForm.for_decimal_mark(QLocale().decimalPoint())
        with problems_shown(parent, f"The {what} were not exported"):
            writers[kind](path, regional if preferences.flag("regional_csv") else STANDARD)
            say_done(parent, f"Exported the {what} to {path.name}.")
