"""Run, Stop and the progress bar."""

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QCheckBox, QProgressBar, QWidget

from portsel_gui.ui.controllers.solving import QUICK_SECONDS, Solving
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.widgets.basics import button, column, describe, label, row, set_look

_STEPS = 200


class RunBar(QWidget):
    def __init__(self, document: Document, solving: Solving) -> None:
        super().__init__()
        self.document, self.solving = document, solving
        self.run = button("Run", solving.run, "Finds the portfolios (F5).", "primary")
        self.stop = button("Stop", solving.stop, "Stops, and keeps what was found (Esc).")
        self.follow = QCheckBox("Update as I change")
        describe(
            self.follow,
            "Update as I change",
            "Runs whenever a limit changes. Unless you set it yourself, it is on while a run takes "
            f"under {QUICK_SECONDS:g} seconds.",
        )
        self.follow.clicked.connect(solving.set_follows)
        self.progress = QProgressBar(maximum=_STEPS, textVisible=False)
        self.progress.setAccessibleName("Progress of the run")
        self.paused = label(
            f"A run took over {QUICK_SECONDS:g} seconds, so updating is off. Press Run to update.",
            "warning",
            wrap=True,
        )
        self.setLayout(
            column(self.paused, self.progress, row(self.run, self.stop, self.follow), spacing=4)
        )
        solving.changed.connect(self._show_state)
        solving.background.changed.connect(self._show_state)
        solving.reported.connect(self._show_progress)
        document.subscribe(Change.MARKET, self._show_state)
        self._show_state()

    @Slot()
    def _show_state(self) -> None:
        self.run.setEnabled(self.document.market is not None)
        self.stop.setEnabled(self.solving.busy or self.solving.background.busy)
        self.paused.setVisible(self.solving.too_slow_to_follow)
        self.follow.setChecked(self.solving.follows)
        set_look(self.progress, "idle", not self.solving.busy)  # or it looks like a scroll bar
        if not self.solving.busy:
            self.progress.setValue(0)

    @Slot(str, float)
    def _show_progress(self, _: str, fraction: float) -> None:
        self.progress.setValue(round(fraction * _STEPS))
