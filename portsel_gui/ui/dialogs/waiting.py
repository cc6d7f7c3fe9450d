"""Waits for a step that the user must see through, such as saving, with the window alive."""

import time
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QProgressBar, QWidget

from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.ui.dialogs.messages import Cancelled
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.runtime.worker import Worker
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.widgets.basics import STRETCH, button, column, label, row

Outcome = TypeVar("Outcome")

_UNANNOUNCED_MILLISECONDS = 300
_POLL_SECONDS = 0.01


class _WaitDialog(QDialog):
    def __init__(self, parent: QWidget, text: str, worker: Worker, can_cancel: bool) -> None:
        super().__init__(parent)
        self._worker, self._can_cancel = worker, can_cancel
        self.setWindowTitle("Portsel")
        self.setWindowFlag(Qt.WindowType.WindowCloseButtonHint, False)
        bar = QProgressBar(maximum=0, textVisible=False)
        bar.setAccessibleName(text)
        layout = column(label(text), bar, spacing=10, margin=16)
        if can_cancel:
            layout.addLayout(row(STRETCH, button("Cancel", self.reject)))
        self.setLayout(layout)
        self.setMinimumWidth(320)
        worker.busy_changed.connect(self.accept)

    @guarded
    def reject(self) -> None:
        if self._can_cancel:
            self._worker.stop()


def let_window_catch_up() -> None:
    """Between steps of building widgets, which no thread can do and which add up to a stall.

    Clicks and keys stay queued, so that nothing is started twice.
    """
    QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)


def in_turn(build: Callable[[], Outcome]) -> Outcome:
    """Builds a costly widget, such as a plot, in a turn of its own."""
    let_window_catch_up()
    return build()


def wait_for(
    parent: QWidget, text: str, step: Callable[[StopFlag], Outcome], can_cancel: bool = False
) -> Outcome:
    """Returns or raises what `step` does, which runs in a thread. `text` shows if it takes long."""
    outcomes: list[Outcome] = []
    errors: list[Exception] = []

    def job(_: object, stop: StopFlag) -> None:
        try:
            outcomes.append(step(stop))
        except Exception as error:
            errors.append(Cancelled() if stop.is_set() else error)

    worker, loop = Worker(), QEventLoop()
    worker.start(job)
    worker.busy_changed.connect(loop.quit)
    QTimer.singleShot(_UNANNOUNCED_MILLISECONDS, loop, loop.quit)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if worker.busy:
        dialog = _WaitDialog(parent, text, worker, can_cancel)
        dialog.exec()
        dialog.deleteLater()
    worker.shutdown()
    if errors:
        raise errors[0]
    return outcomes[0]


def wait_for_update(parent: QWidget, document: Document) -> bool:
    """So that a limit typed a moment ago is in what is exported. False if the user gives up."""

    def wait(stop: StopFlag) -> bool:
        while document.updating and not stop.is_set():
            time.sleep(_POLL_SECONDS)
        return not stop.is_set()

    due = document.updating and (document.stale or document.choosing)
    return not due or wait_for(parent, "Solving with your last change…", wait, can_cancel=True)
