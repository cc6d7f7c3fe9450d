"""Labels, buttons and layouts in the window's style. Text is never read as markup."""

import html
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QStyle,
    QVBoxLayout,
    QWidget,
)

from portsel_gui.ui.runtime.guard import guarded, guarded_or

STRETCH = None


def plain_tip(text: str) -> str:
    """A tooltip that wraps, and in which a name such as `<b>` stays as typed."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def describe(widget: QWidget, name: str, tip: str = "") -> None:
    """Gives a widget its accessible name and its tooltip."""
    widget.setAccessibleName(name)
    if tip:
        widget.setAccessibleDescription(tip)
        widget.setToolTip(plain_tip(tip))


def set_look(widget: QWidget, name: str, value: object) -> None:
    """Sets a property that the style sheet selects on."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """`role` is "heading", "muted", "good", "warning" or "error"."""
    result = QLabel(text)
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setProperty("role", role)
    result.setWordWrap(wrap)
    if wrap:
        result.setMinimumWidth(40)  # or one long name would widen its panel
    return result


class ElidedLabel(QLabel):
    """One line that gives way to a narrow panel, and shows the whole text as its tooltip."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setText(text)

    @guarded
    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(plain_tip(text))

    @guarded_or(QSize())
    def minimumSizeHint(self) -> QSize:
        return QSize(30, super().minimumSizeHint().height())

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


def button(text: str, clicked: Callable[[], object], tip: str = "", role: str = "") -> QPushButton:
    """`role` is "primary" or "link"."""
    result = QPushButton(text)
    result.setProperty("role", role)
    result.setAutoDefault(False)
    describe(result, "", tip)  # a button is named by its text, which may change
    result.clicked.connect(lambda: clicked())
    return result


def row(*items: QWidget | QLayout | None, spacing: int = 6) -> QHBoxLayout:
    """STRETCH among the items takes up the spare room."""
    layout = QHBoxLayout()
    _fill(layout, items, spacing, 0)
    return layout


def accept_or_cancel(accept: QPushButton, cancel: Callable[[], object]) -> QHBoxLayout:
    """In the system's order. A QDialogButtonBox would also make Enter in a field accept."""
    orders = QDialogButtonBox.ButtonLayout
    order = accept.style().styleHint(QStyle.StyleHint.SH_DialogButtonLayout)
    buttons = [accept, button("Cancel", cancel)]
    return row(*buttons[:: 1 if order in (orders.WinLayout.value, orders.KdeLayout.value) else -1])


def column(*items: QWidget | QLayout | None, spacing: int = 6, margin: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, items, spacing, margin)
    return layout


def form(*rows: tuple[str, QWidget]) -> QFormLayout:
    """Labelled fields. Each label shares its field's tooltip."""
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(6)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for text, field in rows:
        caption = label(text)
        caption.setToolTip(field.toolTip())
        field.setAccessibleName(field.accessibleName() or text)
        layout.addRow(caption, field)
    return layout


def _fill(
    layout: QBoxLayout, items: tuple[QWidget | QLayout | None, ...], spacing: int, margin: int
) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)


def search_box(name: str, typed: Callable[[str], object]) -> QLineEdit:
    box = QLineEdit(placeholderText=name, clearButtonEnabled=True)
    box.setAccessibleName(name)
    box.setAcceptDrops(False)
    box.textChanged.connect(typed)
    return box


def offer(box: QComboBox, titles: Sequence[str]) -> None:
    """Keeps the choice. A list that is the same is left alone, since it may be open."""
    if list(titles) != [box.itemText(index) for index in range(box.count())]:
        chosen = box.currentText()
        box.clear()
        box.addItems(titles)
        box.setCurrentText(chosen)


def plain_title(text: str) -> str:
    """For menus and buttons, where & would mark a shortcut."""
    return text.replace("&", "&&")


def tab_as_laid_out(parent: QWidget) -> None:
    """Makes Tab follow the layout, whatever the order in which its widgets were added."""
    for first, second in pairwise(_laid_out(parent.layout())):
        QWidget.setTabOrder(first, second)


def _laid_out(layout: QLayout | None) -> Iterator[QWidget]:
    for index in range(layout.count() if layout else 0):
        item = layout.itemAt(index) if layout else None
        widget = item.widget() if item else None
        if widget and widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
            yield widget
        elif item:
            yield from _laid_out(item.layout())
