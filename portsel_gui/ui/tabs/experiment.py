"""What the experiment tabs share: Run, Stop and Export over a live plot and a table."""

from typing import Any

from PySide6.QtCore import Qt, Slot
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLayout, QProgressBar, QSplitter, QWidget

from portsel_gui.model.errors import PortselError
from portsel_gui.model.market import Market
from portsel_gui.ui.dialogs.waiting import let_window_catch_up
from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.runtime.worker import Job, Worker
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.widgets.basics import ElidedLabel, button, column, row
from portsel_gui.ui.widgets.notice import Notice
from portsel_gui.ui.widgets.table import Table

_BAR_STEPS = 1000


class ExperimentTab(QWidget):
    """Subclasses give `job`, `inputs`, `display` and `export`.

    `outcome` is the newest snapshot, live or final; it has `fraction`, `phase` and `stopped`.
    `market` is the one that it is about.
    """

    def __init__(self, document: Document, name: str, run_text: str) -> None:
        super().__init__()
        self.document = document
        self.outcome: Any = None
        self.market: Market | None = None
        self._asked: object = None
        self._units_asked = Units()
        self._problem = ""
        self.setAccessibleName(name)
        self.worker, self.notice = Worker(self), Notice(f"About {name}")
        self.run_button = button(run_text, self.run, role="primary")
        self.stop_button = button("Stop", self.worker.stop, "Stops, and keeps what was found.")
        self.export_button = button("Export…", self.export, "Saves the figures as a CSV file.")
        self.status, self.bar = ElidedLabel(role="muted"), QProgressBar()
        self.bar.setRange(0, _BAR_STEPS)
        self.bar.setTextVisible(False)
        self.bar.setAccessibleName("Progress")
        self.worker.progress.connect(self._take)
        self.worker.finished.connect(self._take)
        self.worker.failed.connect(self._fail)
        self.worker.busy_changed.connect(self.show_state)

    def lay_out(self, controls: QWidget | QLayout, plot: Plot, table: Table) -> None:
        let_window_catch_up()  # safe while it does not yet listen to the document
        actions = row(self.run_button, self.stop_button, self.status, self.bar, self.export_button)
        actions.setStretch(2, 1)
        actions.setStretch(3, 1)
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.setChildrenCollapsible(False)
        for part in (plot, table):
            splitter.addWidget(part)
        splitter.setSizes([6200, 3800])
        layout = column(controls, actions, self.notice, splitter, margin=4)
        layout.setStretch(3, 1)
        self.setLayout(layout)
        self.document.subscribe(Change.MARKET, self._forget)
        self.document.subscribe(Change.INPUTS | Change.SELECTION, self.inputs_changed)
        self._take(None)
        self.inputs_changed()

    def job(self, market: Market) -> Job:
        """Reads the document and the controls here, on the window's thread."""
        raise NotImplementedError

    def inputs(self) -> object:
        """All that the outcome depends on besides the market."""
        raise NotImplementedError

    def display(self) -> None:
        raise NotImplementedError

    def export(self) -> None:
        raise NotImplementedError

    def remarks(self) -> list[str]:
        """Sentences about `outcome`."""
        raise NotImplementedError

    @property
    def units(self) -> Units:
        """Of the outcome, or of the present inputs until there is one."""
        if self.outcome is None:
            return Units.of(self.document.market, self.document.mandate)
        return self._units_asked

    def run(self) -> None:
        if (market := self.document.market) is None:
            return
        try:
            job = self.job(market)
        except PortselError as error:
            self._fail(error)
            return
        self.market, self._asked, self._problem = market, self.inputs(), ""
        self._units_asked = Units.of(market, self.document.mandate)
        self.worker.start(job)
        self._take(None)

    def shutdown(self) -> None:
        self.worker.shutdown()

    def inputs_changed(self) -> None:
        self._problem = ""
        self.show_state()

    @Slot()
    def show_state(self) -> None:
        busy, outcome = self.worker.busy, self.outcome
        self.run_button.setEnabled(self.document.market is not None)
        self.stop_button.setEnabled(busy)
        self.export_button.setEnabled(outcome is not None and not busy)
        self.bar.setVisible(busy)
        self.bar.setValue(round(_BAR_STEPS * outcome.fraction) if outcome else 0)
        if busy:
            self.status.setText(outcome.phase if outcome else "Preparing")
        else:
            self.status.setText("Stopped early" if outcome and outcome.stopped else "")
        if self._problem:
            self.notice.say(self._problem, "error")
        elif outcome and self._asked != self.inputs():
            self.notice.say("The inputs have changed since these figures were found.", "warning")
        else:
            self.notice.say(with_controls(" ".join(self.remarks())) if outcome else "")

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.worker.busy:
            self.worker.stop()
        else:
            super().keyPressEvent(event)

    def _forget(self) -> None:
        if self.document.market is not self.market:
            self.worker.cancel()
            self.market = None
            self._take(None)

    @Slot(object)
    def _take(self, outcome: Any) -> None:
        self.outcome = outcome
        self.display()
        self.show_state()

    @Slot(object)
    def _fail(self, error: object) -> None:
        self._problem = with_controls(str(error))
        self.show_state()
