"""Files that the system asks the window to open.

macOS sends an event for each file, at any moment: before the window is ready, under a dialog, or
while recovered work is being loaded. They wait here, and open together once the window is free.
"""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Slot
from PySide6.QtWidgets import QApplication

from portsel_gui.files.paths import real_path

Opener = Callable[[Sequence[Path]], None]

_TICK_MILLISECONDS = 100
# A single quiet moment may be the gap between two files, or between two dialogs of one step.
_QUIET_TICKS = 2


class FileRequests(QObject):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._waiting: dict[Path, Path] = {}  # as given, by the file that it leads to
        self._open: Opener | None = None  # none until start-up is over
        self._opening = False
        self._quiet_ticks = 0
        self._timer = QTimer(self, interval=_TICK_MILLISECONDS)
        self._timer.timeout.connect(self._tick)

    def add(self, paths: Iterable[Path]) -> None:
        for path in paths:
            self._waiting.setdefault(real_path(path), path)
        self._quiet_ticks = 0
        self._timer.start()

    def start(self, begin: Opener, open_later: Opener) -> None:
        """`begin` gets the files that have come so far, if any; `open_later` each later batch."""
        self._open = open_later
        self._hand_over(begin)

    @Slot()
    def _tick(self) -> None:
        self._quiet_ticks = 0 if self._window_is_busy() else self._quiet_ticks + 1
        if not self._waiting:
            self._timer.stop()
        elif self._open and self._quiet_ticks >= _QUIET_TICKS:
            self._hand_over(self._open)

    def _window_is_busy(self) -> bool:
        """Saving and loading wait in an event loop of their own, at first with no dialog."""
        blocked = QApplication.activeModalWidget() or QApplication.activePopupWidget()
        return self._opening or bool(blocked) or self.thread().loopLevel() > 1

    def _hand_over(self, opener: Opener) -> None:
        batch, self._opening = dict(self._waiting), True
        try:
            opener(list(batch.values()))
        finally:
            self._opening = False
            # Only now, since a file on the command line may come as an event too.
            for file in batch:
                del self._waiting[file]
