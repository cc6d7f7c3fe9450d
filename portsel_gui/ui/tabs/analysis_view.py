"""What the analysis views share: they follow the document, but work only while on screen."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt, Slot
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.runtime.turns import paint_later
from portsel_gui.ui.runtime.worker import Worker
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.widgets.basics import column, label, set_look

Work = Callable[[StopFlag], Any]

NO_SELECTION = "Run, then pick a portfolio on the frontier."
_STALE = "From the last run: the inputs have changed since."


class AnalysisView(QWidget):
    """Subclasses give `work`, which runs in a thread, and `display`, which shows its answer."""

    empty_text = NO_SELECTION
    shows_staleness = True

    def __init__(self, document: Document, name: str, changes: Change) -> None:
        super().__init__()
        self.document, self._outdated = document, True
        self.setAccessibleName(name)
        self.worker = Worker(self)
        self.worker.finished.connect(self._finish)
        self.worker.failed.connect(self._fail)
        self.stale_note, self.message = label(_STALE, "warning", True), label(wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setMargin(16)
        self._content, self._pages = QWidget(), QStackedLayout()
        self._pages.addWidget(self.message)
        self._pages.addWidget(self._content)
        document.subscribe(changes, self.refresh)
        document.subscribe(Change.INPUTS | Change.RESULT | Change.STATE, self._mark_staleness)

    def lay_out(self, content: QLayout, controls: QLayout | None = None) -> None:
        """`controls` stay on show when a message takes the place of `content`."""
        self._content.setLayout(content)
        layout = column(*([controls] if controls else []), self.stale_note, self._pages)
        layout.setStretch(layout.count() - 1, 1)
        self.setLayout(layout)
        self._mark_staleness()

    def work(self) -> Work | None:
        """Reads the document here, on the window's thread. None if there is nothing to show."""
        raise NotImplementedError

    def display(self, answer: Any) -> None:
        raise NotImplementedError

    def forget(self) -> None:
        """Called when what is on show no longer answers the document."""

    def refresh(self) -> None:
        self._outdated = True
        self.worker.cancel()
        self.forget()
        if self.isVisible():
            self._catch_up()

    def say(self, text: str, role: str = "muted") -> None:
        self.message.setText(text)
        set_look(self.message, "role", role)
        self._pages.setCurrentWidget(self.message)

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._outdated:
            self.say("")  # what was last on show is about another portfolio
            self._catch_up()

    def _catch_up(self) -> None:
        self._outdated = False
        if (work := self.work()) is None:
            self.say(self.empty_text)
        else:
            self.worker.start(lambda _observer, stop: work(stop))

    def _mark_staleness(self) -> None:
        self.stale_note.setVisible(self.shows_staleness and self.document.looks_stale)

    @Slot(object)
    def _finish(self, answer: Any) -> None:
        if self._pages.currentWidget() is not self._content:
            paint_later(self)
            self._pages.setCurrentWidget(self._content)
        self.display(answer)

    @Slot(object)
    def _fail(self, error: object) -> None:
        self.say(with_controls(str(error)), "error")
