"""Spreads drawing over turns of the event loop, so that clicks and keys get in between."""

from collections import deque
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

_Step = tuple[QWidget, Callable[[], object]]

_redraws: deque[_Step] = deque()
_paintings: deque[_Step] = deque()  # after the redraws, or each would bring on another painting


def paint_later(*widgets: QWidget) -> None:
    """For a change to all of each: it is painted once, in a turn of its own. Otherwise each plot
    and each new layout would have it painted again, straight after the work."""
    for widget in widgets:
        widget.setUpdatesEnabled(False)
        if all(widget is not waiting for waiting, _ in _paintings):
            _add(_paintings, (widget, partial(widget.setUpdatesEnabled, True)))


def before_painting(widget: QWidget, redraw: Callable[[], object]) -> None:
    """At once, unless `paint_later` holds the widget back: then in a turn of its own."""
    if widget.updatesEnabled() or not _paintings:
        redraw()
    elif (widget, redraw) not in _redraws:
        _add(_redraws, (widget, redraw))


def _add(queue: deque[_Step], step: _Step) -> None:
    if not (_redraws or _paintings):
        QTimer.singleShot(1, _take_turn)
    queue.append(step)


def _take_turn() -> None:
    widget, step = (_redraws or _paintings).popleft()
    if _redraws or _paintings:
        QTimer.singleShot(1, _take_turn)
    if isValid(widget):
        step()
