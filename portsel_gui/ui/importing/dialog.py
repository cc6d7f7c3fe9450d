"""The import dialog. Given a dataset in place of files, it is the estimation editor."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Slot
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QProgressBar, QSplitter, QTabWidget, QWidget

from portsel_gui.files.market_data.formats.sources import TABLE_SUFFIXES
from portsel_gui.files.market_data.parsing.date_parser import parse_date
from portsel_gui.model.data.dataset import Ambiguous, Dataset, Guess
from portsel_gui.model.data.folding import offered_indices
from portsel_gui.model.data.options import EstimateOptions, ReadOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.wording import count
from portsel_gui.ui.dialogs.waiting import let_window_catch_up
from portsel_gui.ui.importing.estimation_form import EstimationForm
from portsel_gui.ui.importing.frequency import frequency_is_open, with_frequency
from portsel_gui.ui.importing.job import Attempt, Carry, Imported, carry_out
from portsel_gui.ui.importing.notes_panel import NotesPanel
from portsel_gui.ui.importing.preview import Preview, periods_per_year
from portsel_gui.ui.importing.problem import ProblemNotice
from portsel_gui.ui.importing.reading_form import ReadingForm
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.runtime.turns import paint_later
from portsel_gui.ui.runtime.worker import Worker
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.widgets.basics import (
    STRETCH,
    ElidedLabel,
    accept_or_cancel,
    button,
    column,
    label,
    row,
)
from portsel_gui.ui.widgets.number_parser import typed_number

FILE_FILTER = f"Market data ({' '.join(f'*{end}' for end in (*TABLE_SUFFIXES, '.zip', '.gz'))})"
_NO_RETURN = "There is no expected return"  # as for a matrix by itself
# Choices that mean nothing once the first has changed.
_DEPENDENT = {
    "sheet": ("table", "field", "columns"),
    "table": ("field", "columns"),
    "layout": ("columns",),
    "separator": ("columns",),
    "encoding": ("columns",),
    "field": ("columns",),
    "columns": ("field",),
}


class ImportDialog(QDialog):
    """After it is accepted, `result_data` holds what was read and estimated."""

    def __init__(
        self,
        parent: QWidget | None = None,
        *,
        paths: Sequence[str | Path] = (),
        text: str | None = None,
        dataset: Dataset | None = None,
        read_options: ReadOptions | None = None,
        estimate_options: EstimateOptions | None = None,
        carry: Carry | None = None,
    ) -> None:
        super().__init__(parent)
        self.paths, self.text = tuple(map(Path, paths)), text
        self.read_options = read_options or ReadOptions()
        self.estimate_options = estimate_options or EstimateOptions()
        self.result_data: Imported | None = None
        self._last = Attempt(self.read_options, self.estimate_options, dataset)
        self._can_read = bool(self.paths) or text is not None
        self._several_files = len(self.paths) > 1 or any(path.is_dir() for path in self.paths)
        self._accept_when_ready = False
        self._carry = carry
        self.worker = Worker(self)
        for step in (self._make_forms, self._make_widgets, self._lay_out):
            step()
            let_window_catch_up()
        self._connect()
        self._show_attempt()
        self._start()

    def set_reading(self, option: str, value: Any) -> None:
        changes = {name: getattr(ReadOptions(), name) for name in _DEPENDENT.get(option, ())}
        changes[option] = value
        self.read_options = replace(self.read_options, **changes)
        self._start()

    def set_estimating(self, option: str, value: Any) -> None:
        changes = {option: value}
        if option == "covariance" and value != "ewma":
            changes["half_life"] = None
        if option == "covariance" and value != "factor":
            changes["factors"] = None
        if option == "benchmark" and value != self.estimate_options.benchmark:
            changes |= {"benchmark_history": None, "benchmark_weights": {}}
        if option == "own_returns":
            changes["use_own_returns"] = True
        try:
            if option in ("start", "end") and value:
                changes[option] = parse_date(value, last=option == "end")
            options = (
                self._own_returns_per_year() if option == "resample" else self.estimate_options
            )
            self.estimate_options = replace(options, **changes)
        except InputError as error:
            self._refuse_entry(error)
        else:
            self._start()

    def leave_out(self, *names: str) -> None:
        self.set_estimating(
            "exclude", tuple(dict.fromkeys((*self.estimate_options.exclude, *names)))
        )

    @guarded
    def accept(self) -> None:
        """While it is still at work, it closes as soon as there is a market."""
        last = self._last
        if self.worker.busy:
            self._accept_when_ready = True
        elif last.dataset and last.market:
            self.result_data = Imported(
                last.dataset, last.read_options, last.estimate_options, last.market
            )
            super().accept()

    @guarded
    def done(self, result: int) -> None:
        self.worker.cancel()
        super().done(result)

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in a field applies what was typed; the user then wants to see its effect."""
        entering = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if not (entering and isinstance(self.focusWidget(), QLineEdit)):
            super().keyPressEvent(event)

    def _make_forms(self) -> None:
        self.reading = ReadingForm()
        let_window_catch_up()
        asks_frequency = not self._can_read and frequency_is_open(self._last.dataset)
        self.estimating = EstimationForm(asks_frequency)

    def _make_widgets(self) -> None:
        self.setWindowTitle("Open market data" if self._can_read else "Estimation")
        name = self.paths[0].name if len(self.paths) == 1 else count(len(self.paths), "file")
        self.heading = ElidedLabel(name if self.paths else "Pasted data", "heading")
        self.summary = label(role="muted", wrap=True)
        self.notice = ProblemNotice()
        self.preview, self.notes = Preview(), NotesPanel()
        self.status, self.progress = label(role="muted"), QProgressBar()
        self.progress.setRange(0, 0)
        self.progress.setTextVisible(False)
        self.progress.setFixedWidth(120)
        self.ok = button("Open" if self._can_read else "Apply", self.accept, role="primary")
        self.ok.setDefault(True)

    def _lay_out(self) -> None:
        self.forms = QTabWidget(self)  # each later change of parent would restyle all within
        if self._can_read:
            self.forms.addTab(self.reading, "Reading")
        else:
            self.preview.setCurrentWidget(self.preview.assets)
        self.forms.addTab(self.estimating, "Estimating")
        self.forms.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 44)
        views = QSplitter(Qt.Orientation.Vertical, self, childrenCollapsible=False)
        views.addWidget(self.preview)
        views.addWidget(self.notes)
        views.setSizes([330, 190])
        body = row(self.forms, views, spacing=16)
        buttons = row(self.progress, self.status, STRETCH, accept_or_cancel(self.ok, self.reject))
        top = column(self.heading, self.summary, spacing=2)
        layout = column(top, self.notice, body, buttons, spacing=10, margin=14)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.resize(1040, 630)
        self.ok.setFocus()

    def _connect(self) -> None:
        self.reading.changed.connect(self.set_reading)
        self.estimating.changed.connect(self.set_estimating)
        self.estimating.frequency.chosen.connect(self.set_reading)
        self.notes.leave_out.connect(lambda names: self.leave_out(*names))
        self.notes.bring_back.connect(partial(self.set_estimating, "exclude", ()))
        self.notice.answered.connect(self.set_reading)
        self.notice.repair.connect(partial(self.set_estimating, "repair", True))
        self.preview.use_changed.connect(self._set_used)
        self.preview.columns.picked.connect(partial(self.set_reading, "columns"))
        self.preview.columns.emptied.connect(self._ask_for_a_column)
        self.preview.own_returns_typed.connect(self._set_own_returns)
        self.preview.assets.objected.connect(lambda reason: self.notice.say(reason, "error"))
        self.worker.progress.connect(self.status.setText)
        self.worker.finished.connect(self._finished)
        self.worker.busy_changed.connect(self._show_busy)

    def _start(self) -> None:
        """Reads again only if a choice about reading has changed."""
        self._accept_when_ready = False
        attempt = Attempt(self.read_options, self.estimate_options, carry=self._carry)
        if self._last.dataset and self._last.read_options == self.read_options:
            attempt.dataset, attempt.watcher = self._last.dataset, self._last.watcher
        elif self._last.dataset and not self._can_read:
            attempt.dataset = with_frequency(self._last.dataset, self.read_options.frequency)
        self.worker.start(partial(carry_out, attempt, self.paths, self.text))

    @Slot(object)
    def _finished(self, attempt: Attempt) -> None:
        if attempt.carry and attempt.estimate_options != self.estimate_options:
            # Only once, so that what was carried over can be taken off again.
            self.estimate_options, self._carry = attempt.estimate_options, None
        self._last = attempt
        paint_later(self)  # filling the preview and painting it add up to a stall
        self._show_attempt()

    @Slot(bool)
    def _show_busy(self, busy: bool) -> None:
        self.progress.setVisible(busy)
        self.status.setVisible(busy)
        last = self._last
        asked = (self.read_options, self.estimate_options)
        ready = last.market is not None and (last.read_options, last.estimate_options) == asked
        unticked = bool(last.watcher.columns) and not self.preview.columns.ticked()
        self.ok.setEnabled(busy or (ready and not unticked))
        if ready and not busy and self._accept_when_ready:
            self.accept()

    def _show_attempt(self) -> None:
        last = self._last
        guesses = dict(last.watcher.guesses)
        if isinstance(last.error, Ambiguous):
            guesses[last.error.option] = Guess(last.error.option, "", last.error.choices)
        self.reading.show_options(self.read_options, guesses)
        self.estimating.show_options(self.estimate_options, last.dataset)
        self.preview.show_attempt(last)
        in_a_file = last.dataset is None or bool(last.dataset.faults)
        self.notice.show_error(last.error, name_file=self._several_files and in_a_file)
        if last.dataset and last.error and last.error.cause.startswith(_NO_RETURN):
            self.notice.say(f"{last.error.cause} Type your own in the Assets tab.", "warning")
        if last.dataset and last.error and self._benchmark_is_at_fault(last.error):
            drop = ("Go on with no benchmark", partial(self.set_estimating, "benchmark", None))
            self.notice.say(
                f"{last.error.cause} The benchmark is set under Estimating.", "error", [drop]
            )
        read = last.market or last.dataset
        notes = list(read.notes) if read else []
        if likely := offered_indices(notes)[:1]:
            text = f"The series {likely[0]} looks like an index, but is taken as an asset."
            use = ("Use it as the benchmark", partial(self.set_estimating, "benchmark", likely[0]))
            self.notice.say(text, "", [use])
        if last.dataset:
            self.heading.setText(last.dataset.title)
        self.summary.setText(with_controls(notes.pop(0).text) if notes else "")
        self.summary.setVisible(last.dataset is not None)
        self.notes.show_notes(notes, len(self.estimate_options.exclude))

    def _benchmark_is_at_fault(self, error: InputError) -> bool:
        return self.estimate_options.benchmark is not None and "benchmark" in str(error)

    def _ask_for_a_column(self) -> None:
        self._accept_when_ready = False
        self.worker.cancel()
        self.notice.say("No column is ticked. Tick those to read.", "warning")
        self.ok.setEnabled(False)

    def _refuse_entry(self, error: InputError) -> None:
        self.notice.say(f"{error} The earlier choice still holds.", "error")
        self.estimating.show_options(self.estimate_options, self._last.dataset)

    def _set_used(self, used: dict[str, bool]) -> None:
        others = (other for other in self.estimate_options.exclude if other not in used)
        self.set_estimating("exclude", (*others, *(name for name in used if not used[name])))

    def _set_own_returns(self, typed: dict[str, str]) -> None:
        options = self._own_returns_per_year()
        own = {name: value for name, value in options.own_returns.items() if name not in typed}
        try:
            own |= {n: typed_number(t, percent=True) for n, t in typed.items() if t.strip()}
        except InputError as error:
            self._refuse_entry(error)
        else:
            self.estimate_options = options
            self.set_estimating("own_returns", own)

    def _own_returns_per_year(self) -> EstimateOptions:
        """As they are shown, and so that a change of period does not change what they mean."""
        options, times = self.estimate_options, periods_per_year(self._last)
        if times is None or options.own_returns_per == "year":
            return options
        own = {name: value * times for name, value in options.own_returns.items()}
        return replace(options, own_returns=own, own_returns_per="year")
