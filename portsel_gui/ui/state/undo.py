"""Undo and redo over immutable values."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

Value = TypeVar("Value")

_MOST_STEPS = 200


class UndoStack(Generic[Value]):
    """Changes between `begin_gesture` and `end_gesture`, such as a slider's drag, are one step."""

    def __init__(self) -> None:
        self.past: deque[Value] = deque(maxlen=_MOST_STEPS)
        self.future: list[Value] = []
        self._in_gesture = self._gesture_recorded = False

    def begin_gesture(self) -> None:
        self._in_gesture, self._gesture_recorded = True, False

    def end_gesture(self) -> None:
        self._in_gesture = False

    @contextmanager
    def one_step(self) -> Iterator[None]:
        self.begin_gesture()
        try:
            yield
        finally:
            self.end_gesture()

    def record(self, before: Value) -> bool:
        """Whether this change begins a new step."""
        if self._in_gesture and self._gesture_recorded:
            return False
        self._gesture_recorded = True
        self.past.append(before)
        self.future.clear()
        return True

    def undo(self, present: Value) -> Value:
        self.future.append(present)
        return self.past.pop()

    def redo(self, present: Value) -> Value:
        self.past.append(present)
        return self.future.pop()

    def clear(self) -> None:
        self.past.clear()
        self.future.clear()
