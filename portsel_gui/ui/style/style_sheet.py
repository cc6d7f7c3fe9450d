"""The application's style sheet. Widgets opt in to a look with a `role` property."""

from collections.abc import Mapping
from string import Template

from portsel_gui.resources import FOLDER

_SHEET = Template("""
QToolTip { color: $text; background: $surface; border: 1px solid $border; padding: 5px; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="heading"] { font-weight: 600; }
QLabel[role="good"] { color: $good; }
QLabel[role="warning"] { color: $warning; }
QLabel[role="error"] { color: $error; }
QLabel[role="refusal"] {
    background: $surface; color: $error; border: 1px solid $error; border-radius: 4px; padding: 6px;
}
QFrame[role="card"] { background: $surface; border: 1px solid $border; border-radius: 6px; }
QFrame[role="notice"] {
    background: $surface; border: 1px solid $border; border-left: 3px solid $accent;
    border-radius: 4px;
}
QFrame[role="notice"][level="warning"] { border-left-color: $warning; }
QFrame[role="notice"][level="error"] { border-color: $error; }

QPushButton {
    background: $surface; border: 1px solid $border; border-radius: 5px; padding: 4px 11px;
}
QPushButton:hover { border-color: $faint; background: $stripe; }
QPushButton:pressed, QPushButton:checked { background: $selection; }
QPushButton:focus { border-color: $accent; outline: none; }
QPushButton:disabled { color: $faint; background: transparent; }
QDialogButtonBox { dialogbuttonbox-buttons-have-icons: 0; }
QPushButton[role="primary"], QPushButton:default {
    background: $accent; border-color: $accent; color: $on_accent;
}
QPushButton[role="primary"]:focus, QPushButton:default:focus { border-color: $text; }
QPushButton[role="primary"]:disabled, QPushButton:default:disabled {
    background: $border; border-color: $border; color: $muted;
}
QPushButton[role="link"] {
    background: transparent; border-color: transparent; color: $accent; padding: 1px 3px;
}
QPushButton[role="link"][level="warning"] { color: $warning; font-weight: 600; }
QPushButton[role="link"]:hover { text-decoration: underline; }
QPushButton[role="link"]:focus { border-color: $accent; }
QPushButton[role="link"]:disabled { color: $faint; }

QLineEdit {
    background: $surface; border: 1px solid $border; border-radius: 4px; padding: 3px 4px;
}
QLineEdit:focus { border-color: $accent; }
QLineEdit:disabled { background: transparent; }
QLineEdit[invalid="true"] { border-color: $error; color: $error; }
QComboBox {
    background: $surface; border: 1px solid $border; border-radius: 4px; padding: 3px 6px;
    combobox-popup: 0;
}
QComboBox:focus { border-color: $accent; }
QComboBox:disabled { background: transparent; }
QComboBox::drop-down { border: none; width: 20px; }
QComboBox::down-arrow { image: url("$pictures/chevron.png"); width: 10px; height: 10px; }
QComboBox QAbstractItemView {
    background: $surface; border: 1px solid $border; selection-background-color: $selection;
    selection-color: $text; outline: none;
}
QAbstractSpinBox QLineEdit, QComboBox QLineEdit { border: none; padding: 0; }
QCheckBox::indicator, QRadioButton::indicator, QAbstractItemView::indicator, QMenu::indicator {
    width: 13px; height: 13px; background: $surface; border: 1px solid $muted; border-radius: 3px;
}
QRadioButton::indicator { border-radius: 7px; }
QCheckBox::indicator:checked, QAbstractItemView::indicator:checked, QMenu::indicator:checked {
    background: #0b6bb0; border-color: $accent; image: url("$pictures/tick.png");
}
QRadioButton::indicator:checked { width: 7px; height: 7px; border: 4px solid $accent; }
QCheckBox::indicator:disabled, QRadioButton::indicator:disabled {
    background: $border; border-color: $border;
}
QCheckBox:focus, QRadioButton:focus { color: $accent; text-decoration: underline; outline: none; }
QSlider { min-height: 18px; }
QSlider::groove:horizontal { height: 4px; background: $border; border-radius: 2px; }
QSlider::sub-page:horizontal { background: $accent; border-radius: 2px; }
QSlider::sub-page:horizontal:disabled { background: $faint; }
QSlider::handle:horizontal {
    background: $surface; border: 1px solid $faint; width: 12px; margin: -5px 0; border-radius: 7px;
}
QSlider::handle:horizontal:hover, QSlider::handle:horizontal:focus {
    background: $accent; border-color: $accent;
}
QProgressBar { background: $border; border: none; border-radius: 3px; max-height: 6px; }
QProgressBar[idle="true"] {
    background: transparent; border-top: 1px solid $border; border-radius: 0; max-height: 5px;
}
QProgressBar::chunk { background: $accent; border-radius: 3px; }

QTabWidget::pane { border: none; }
QTabBar { qproperty-drawBase: 0; outline: none; }
QTabBar::tab {
    color: $muted; padding: 6px 9px; margin-bottom: 5px; border-bottom: 2px solid transparent;
}
QTabBar::tab:hover { color: $text; }
QTabBar::tab:selected { color: $text; border-bottom-color: $accent; }
QTabBar::tab:focus { background: $selection; }
QTableView, QTextBrowser, QPlainTextEdit, QListWidget {
    border: 1px solid $border; border-radius: 4px;
}
QTableView { gridline-color: $border; }
QTableView:focus, QListWidget:focus { border-color: $accent; }
QHeaderView { background: $surface; }
QHeaderView::section {
    background: $surface; color: $muted; border: none; border-bottom: 1px solid $border;
    padding: 4px 5px;
}
QMenu { background: $surface; border: 1px solid $faint; padding: 3px 0; }
QMenu::item:selected { background: $selection; color: $text; }
QMenu::indicator { position: relative; left: 3px; }
QMenu::item { padding: 4px 20px 4px 10px; }
QMenu::separator { height: 1px; background: $border; margin: 3px 0; }
QScrollArea { border: none; }
QAbstractScrollArea::corner { border: none; }
QScrollBar { background: transparent; }
QScrollBar:vertical { width: 10px; }
QScrollBar:horizontal { height: 10px; }
QScrollBar::handle { background: $faint; border-radius: 3px; margin: 2px; }
QScrollBar::handle:disabled { background: transparent; }
QScrollBar::handle:vertical { min-height: 28px; }
QScrollBar::handle:horizontal { min-width: 28px; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: transparent; }
QSplitter::handle { background: transparent; }
QStatusBar { color: $muted; }
QStatusBar::item { border: none; }
""")


def style_sheet(colours: Mapping[str, object]) -> str:
    return _SHEET.substitute(colours, pictures=FOLDER.as_posix())
