"""Fields for typed numbers. They take what people type: 7,5 or 7.5 %, 1 000 000 or $1,000,000."""

import math

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QLineEdit, QToolTip

from portsel_gui.model.errors import InputError
from portsel_gui.ui.guard import guarded, guarded_or
from portsel_gui.ui.typed import typed_number
from portsel_gui.ui.widgets.basics import describe, plain_tip, set_look


class NumberField(QLineEdit):
    """`changed(value)` fires when the user commits a valid new value, never on `set_value`.

    With `empty`, the placeholder, the field may be left blank and its value is then None. Text
    that cannot be used is explained on the spot, and gives way to the value in force on leaving.
    """

    changed = Signal(object)
    scale = 1.0
    suffix = ""
    whole = False

    def __init__(
        self,
        name: str,
        tip: str = "",
        *,
        low: float = -math.inf,
        high: float = math.inf,
        step: float = 1.0,
        empty: str | None = None,
    ) -> None:
        """`low`, `high` and `step` (of the arrow keys) are in the value's own unit."""
        super().__init__()
        self.low, self.high, self.step = low, high, step
        self._value: float | None = None
        self._optional = empty is not None
        self.setPlaceholderText(empty or "")
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setAcceptDrops(False)
        describe(self, name, tip)
        self.editingFinished.connect(self.commit)

    def value(self) -> float | None:
        return self._value

    def set_value(self, value: float | None) -> None:
        if value != self._value or not self.isModified():
            self._value = value
            self.setText("" if value is None else self._text(value))
            set_look(self, "invalid", False)

    def commit(self) -> None:
        if not self.isModified():
            return
        try:
            self._accept(self._parse(self.text()))
        except InputError as error:
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), plain_tip(str(error)))
            if self.hasFocus():
                set_look(self, "invalid", True)
            else:
                self._accept(self._value)

    @guarded_or(QSize())
    def sizeHint(self) -> QSize:
        width = self.fontMetrics().horizontalAdvance("0" * 8) + 12
        return QSize(width, super().sizeHint().height())

    @guarded_or(False)
    def event(self, event: QEvent) -> bool:
        """With no typing to take back, Undo and Redo are the window's."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
            if not self.isModified() and any(map(event.matches, keys)):
                return False
        return super().event(event)

    @guarded
    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.commit()

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        direction = {Qt.Key.Key_Up: 1, Qt.Key.Key_Down: -1}.get(Qt.Key(event.key()))
        if direction is None:
            super().keyPressEvent(event)
            return
        self.commit()
        moved = round((self._value or 0) + direction * self.step, 12)
        self._accept(min(max(moved, self.low), self.high))

    def _accept(self, value: float | None) -> None:
        value = int(value) if self.whole and value is not None else value
        is_new = value != self._value
        self.setModified(False)
        self.set_value(value)
        if is_new:
            self.changed.emit(value)

    def _parse(self, text: str) -> float | None:
        if not text.strip() and self._optional:
            return None
        value = typed_number(text, percent=self.scale == 100)
        if self.whole and value != int(value):
            raise InputError(f"{text} is not a whole number.", "Leave out the decimals.")
        if value < self.low:
            raise InputError(f"{text} is too low.", f"Give at least {self._text(self.low)}.")
        if value > self.high:
            raise InputError(f"{text} is too high.", f"Give at most {self._text(self.high)}.")
        return value

    def _text(self, value: float) -> str:
        shown = value * self.scale + 0.0
        digits = f"{shown:,.12g}".replace(",", " ") if abs(shown) >= 1e4 else f"{shown:.6g}"
        return (str(int(value)) if self.whole else digits) + self.suffix


class IntegerField(NumberField):
    whole = True


class PercentField(NumberField):
    """Shows 7.5% and holds 0.075. What is typed is in percent, with or without the sign."""

    scale = 100.0
    suffix = "%"

    def __init__(
        self,
        name: str,
        tip: str = "",
        *,
        low: float = 0.0,
        high: float = 1.0,
        step: float = 0.01,
        empty: str | None = None,
    ) -> None:
        super().__init__(name, tip, low=low, high=high, step=step, empty=empty)
