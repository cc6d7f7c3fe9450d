"""The preview of a holdings or asset table: what each column and row is, and what that loads."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QInputDialog,
    QSplitter,
    QWidget,
)

from portsel_gui.files.tables.attachment import Attachment
from portsel_gui.files.tables.reading import RoleQuestion, TableReading
from portsel_gui.files.tables.roles import NAMED, ROW_ROLES, TableKind
from portsel_gui.model.data.dataset import Ambiguous
from portsel_gui.model.data.options import ReadOptions
from portsel_gui.model.errors import InputError
from portsel_gui.ui.dialogs.waiting import let_window_catch_up, wait_for
from portsel_gui.ui.importing.choices import ChoiceBox, in_words
from portsel_gui.ui.importing.notes_list import NotesList
from portsel_gui.ui.importing.reading_form import TextForm
from portsel_gui.ui.importing.table_cells import CellsView
from portsel_gui.ui.importing.table_outcome import Outcome
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.widgets.basics import (
    STRETCH,
    ElidedLabel,
    accept_or_cancel,
    button,
    column,
    label,
    plain_title,
    row,
    set_look,
)
from portsel_gui.ui.widgets.notice import Answer, Notice
from portsel_gui.ui.widgets.table import Column, Table

# Given a reading, and the answer to "weights, values or shares?" if that was asked.
Reader = Callable[[TableReading, str | None], tuple[Attachment, Outcome]]


class TablePreview(QDialog):
    """Reads the file again after each choice. Once it is accepted, `attachment` is what to load."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        path: Path,
        kind: TableKind,
        read: Reader,
        names: Sequence[str],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.path, self.kind, self._read, self._names = path, kind, read, names
        self.columns: dict[int, str] = {}  # the user's roles, by number from 1
        self.rows: dict[int, str] = {}  # and by line
        self.sheet: str | None = None
        self.amounts: str | None = None
        self.options = ReadOptions()
        self.attachment: Attachment | None = None
        self.error: InputError | None = None
        self._make_widgets()
        let_window_catch_up()
        self._lay_out()
        self._refresh(parent)
        let_window_catch_up()

    def set_column(self, column: int, role: str) -> None:
        """`column` counts from 0. A role that only one column can have moves to this one."""
        self.columns.pop(column + 1, None)
        if role:
            chosen, _ = self.kind.parse(role)
            others = self.columns.items()
            self.columns = {
                n: r for n, r in others if chosen.many or self.kind.parse(r)[0] != chosen
            }
            self.columns[column + 1] = role
        self.amounts = None
        self._refresh(self)

    def set_rows(self, role: str) -> None:
        """For the selected rows; "" has them detected again."""
        lines = self.cells.selected_lines()
        if role == "headings":  # the columns' roles belonged to the old headings
            self.rows = {line: each for line, each in self.rows.items() if each != role}
            self.columns, lines = {}, lines[:1]
        self.rows = {line: each for line, each in self.rows.items() if line not in lines}
        self.rows |= dict.fromkeys(lines if role else (), role)
        self._refresh(self)

    @guarded
    def accept(self) -> None:
        if self.attachment is not None:
            super().accept()

    def _make_widgets(self) -> None:
        self.sheets = ChoiceBox("sheet", "Sheet", "The sheet that holds the table.")
        self.sheets.chosen.connect(self._set_sheet)
        self.sheet_label, self.text_form = label("Sheet"), TextForm()
        self.text_form.changed.connect(self._set_reading)
        self.notice, self.cells = Notice("Question or problem"), CellsView(self.kind)
        self.cells.role_chosen.connect(self.set_column)
        self.cells.selectionModel().selectionChanged.connect(self._enable_row_buttons)
        titles = (
            ROW_ROLES if "cash" in self.kind.row_roles else {**ROW_ROLES, "holding": "An asset"}
        )
        self.row_buttons = [
            *(button(titles[role], partial(self.set_rows, role)) for role in self.kind.row_roles),
            button("Named…", self._name_rows, "Say which asset of the data the rows are."),
            button("As detected", partial(self.set_rows, "")),
        ]
        self.summary, self.reconciliation = ElidedLabel(role="heading"), label(wrap=True)
        self.outcome, self.notes = Table("What will be loaded"), NotesList()
        self.outcome.setSortingEnabled(False)
        self.ok = button("Load", self.accept, role="primary")
        self.ok.setDefault(True)

    def _lay_out(self) -> None:
        hint = label(
            "Check the role over each column and beside each row. The file is not changed.", "muted"
        )
        title = column(ElidedLabel(self.path.name, "heading"), hint, spacing=2)
        top = column(row(title, STRETCH, self.sheet_label, self.sheets), self.text_form)
        marks = row(label("The selected rows are:"), *self.row_buttons, STRETCH)
        loaded = column(self.summary, self.outcome)
        remarks = column(label("Warnings and assumptions", "heading"), self.notes)
        results = row(loaded, remarks, spacing=14)
        results.setStretch(0, 1)
        results.setStretch(1, 1)
        halves = QSplitter(Qt.Orientation.Vertical, self, childrenCollapsible=False, handleWidth=12)
        for part in (column(self.cells, marks), results):
            halves.addWidget(half := QWidget())
            half.setLayout(part)
        halves.setSizes([345, 195])
        buttons = row(self.reconciliation, accept_or_cancel(self.ok, self.reject))
        buttons.setStretch(0, 1)
        layout = column(top, self.notice, halves, buttons, spacing=10, margin=14)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.resize(1120, 630)
        self.ok.setFocus()

    def _refresh(self, parent: QWidget) -> None:
        columns, rows = [*self.columns.items()], [*self.rows.items()]
        reading = TableReading(
            self.path, self.kind, self.options, columns, rows, self.sheet, own_options=True
        )
        self.attachment, self.error, outcome = None, None, Outcome("nothing yet", [], [], set())
        try:
            self.attachment, outcome = wait_for(
                parent, f"Reading {self.path.name}…", lambda _: self._read(reading, self.amounts)
            )
        except InputError as error:
            self.error = error
        self.reading = reading
        self.cells.show_reading(reading, self.columns, self.rows)
        self.text_form.show_options(self.options, reading.findings.guesses)
        if reading.sheets:
            self.sheets.offer(
                reading.sheets, reading.grid.sheet if reading.grid else reading.sheets[0]
            )
        for widget in (self.sheets, self.sheet_label):
            widget.setVisible(self.sheets.count() > 1)
        if not self.isVisible():
            let_window_catch_up()
        self._show_outcome(outcome)
        notes = self.attachment.notes if self.attachment else reading.findings.notes
        self.notes.set_notes([note for note in notes if note.text != reading.reconciliation])
        self._show_error()
        self._enable_row_buttons()
        self.ok.setEnabled(self.attachment is not None)

    def _show_outcome(self, outcome: Outcome) -> None:
        self.summary.setText(f"To be loaded: {outcome.summary}")
        agrees = self.reading.reconciled
        self.reconciliation.setText(
            {True: "✓ ", False: "▲ ", None: ""}[agrees] + self.reading.reconciliation
        )
        set_look(
            self.reconciliation, "role", {True: "good", False: "warning", None: "muted"}[agrees]
        )
        titles = enumerate(outcome.titles)
        columns = [Column(title, str if at in outcome.figures else None) for at, title in titles]
        self.outcome.set_rows(outcome.rows, columns)

    def _show_error(self) -> None:
        if (error := self.error) is None:
            self.notice.say("")
            return
        place = error.place[:1].upper() + error.place[1:]
        text = f"{place}: {error.cause}" if place else error.cause
        if isinstance(error, Ambiguous):
            self.notice.say(text, "warning", self._answers(error))
        else:
            self.notice.say(with_controls(f"{text} {error.remedy}"), "error")

    def _answers(self, question: Ambiguous) -> list[Answer]:
        if isinstance(question, RoleQuestion):
            answers = question.answers.items()
            return [(plain_title(text), partial(self.set_column, *how)) for text, how in answers]
        return [
            (
                plain_title(in_words(question.option, choice)),
                partial(self._answer, question.option, choice),
            )
            for choice in question.choices[:6]
        ]

    def _answer(self, option: str, choice: str | None) -> None:
        if option == "amounts":
            self.amounts = choice
        else:
            self.options = replace(self.options, **{option: choice})  # type: ignore[arg-type]
        self._refresh(self)

    def _set_reading(self, option: str, value: str | None) -> None:
        if option == "separator":  # the roles belonged to other cells
            self.columns, self.rows = {}, {}
        self._answer(option, value)

    def _set_sheet(self, _option: str, sheet: str | None) -> None:
        self.sheet, self.columns, self.rows, self.amounts = sheet, {}, {}, None
        self._refresh(self)

    def _name_rows(self) -> None:
        question = "Which asset of the data is this?"
        name, chosen = QInputDialog.getItem(self, "Name the rows", question, sorted(self._names))
        if chosen and name.strip():
            self.set_rows(NAMED + name.strip())

    def _enable_row_buttons(self) -> None:
        for each in self.row_buttons:
            each.setEnabled(self.cells.selectionModel().hasSelection())
