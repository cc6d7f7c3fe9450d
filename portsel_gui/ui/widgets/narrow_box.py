"""A list to choose from, for places that its longest entry must not widen."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QComboBox, QStyle, QStyleOptionComboBox, QStylePainter

from portsel_gui.ui.runtime.guard import guarded

_LEAST_LETTERS, _LIST_FRAME, _WIDEST_LIST = 8, 28, 520
_ENTRIES_MEASURED = 10


class NarrowBox(QComboBox):
    """A choice that does not fit ends in "…". The open list is as wide as its entries."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(_LEAST_LETTERS)

    @guarded
    def showPopup(self) -> None:
        longest = sorted(map(self.itemText, range(self.count())), key=len)[-_ENTRIES_MEASURED:]
        widest = max(map(self.fontMetrics().horizontalAdvance, longest), default=0)
        self.view().setMinimumWidth(min(widest + _LIST_FRAME, _WIDEST_LIST))
        super().showPopup()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        box, field = QStyle.ComplexControl.CC_ComboBox, QStyle.SubControl.SC_ComboBoxEditField
        room = self.style().subControlRect(box, option, field, self).width()
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, room
        )
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(box, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)
