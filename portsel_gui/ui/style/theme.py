"""Light and dark colours. Series and asset colours are Okabe and Ito's and Paul Tol's, which
stay apart under the common kinds of colour blindness."""

from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from portsel_gui.ui.style.style_sheet import style_sheet


@dataclass(frozen=True)
class Theme:
    """Colours as "#rrggbb"."""

    dark: bool
    window: str
    surface: str  # of plots, tables and fields
    stripe: str
    border: str
    text: str
    muted: str
    faint: str  # marks in the background, never text
    accent: str
    on_accent: str
    selection: str
    highlight: str  # what is selected on a plot
    good: str
    warning: str
    error: str
    series: tuple[str, ...]


LIGHT = Theme(
    dark=False,
    window="#f3f4f6",
    surface="#ffffff",
    stripe="#f8f9fb",
    border="#d6dae0",
    text="#1c2430",
    muted="#5a6575",
    faint="#aab2bd",
    accent="#0b6bb0",
    on_accent="#ffffff",
    selection="#d9eaf8",
    highlight="#d55e00",
    good="#00755a",
    warning="#8f5c00",
    error="#b3261e",
    series=("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933"),
)
DARK = Theme(
    dark=True,
    window="#191c21",
    surface="#22262d",
    stripe="#262b33",
    border="#3a414c",
    text="#e5e8ed",
    muted="#a0a9b6",
    faint="#667080",
    accent="#56b4e9",
    on_accent="#0c1822",
    selection="#28445c",
    highlight="#ff9248",
    good="#4cc9a4",
    warning="#efb74a",
    error="#ff8f87",
    series=("#56b4e9", "#e69f00", "#2fc198", "#dd92bc", "#f0e442", "#ff7f3f", "#9d92f0", "#bbbb66"),
)

_ASSET_COLOURS = (
    *("#4477aa", "#ee8866", "#44aa99", "#ddcc77", "#aa4499", "#88ccee", "#cc6677", "#999933"),
    *("#6f63c2", "#ffaabb", "#228833", "#e69f00", "#77aadd", "#a0456f", "#bbcc33", "#99ddcc"),
)
_assigned: dict[str, str] = {}
_current = LIGHT


class _Notifier(QObject):
    changed = Signal()


@cache
def notifier() -> _Notifier:
    """Its `changed` signal fires after the theme has changed."""
    return _Notifier()


def current() -> Theme:
    return _current


def asset_colour(name: str) -> str:
    """The same for an asset (or a group) in every plot and in both themes.

    Colours go out in the order asked for, so ask only for what is drawn: assets that are shown
    together then differ, which a hash of the name would not ensure.
    """
    if name not in _assigned:
        lap, place = divmod(len(_assigned), len(_ASSET_COLOURS))
        colour = QColor(_ASSET_COLOURS[place])
        _assigned[name] = colour.lighter((100, 78, 118)[lap % 3]).name()
    return _assigned[name]


def forget_asset_colours() -> None:
    _assigned.clear()


def translucent(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def apply(mode: str = "system") -> None:
    """`mode` is "system", "light" or "dark"."""
    global _current
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = DARK if mode == "dark" or (mode == "system" and system_is_dark) else LIGHT
    if not app.styleSheet():
        app.setStyle("Fusion")
    app.setStyleSheet("")  # replacing one sheet by another would restyle each widget many times
    app.setPalette(_palette(_current))
    app.setStyleSheet(style_sheet(vars(_current)))
    notifier().changed.emit()


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.surface), QColor(theme.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    colours = {
        theme.text: texts,
        theme.surface: (role.Base, role.ToolTipBase),
        theme.stripe: (role.AlternateBase,),
        theme.muted: (role.PlaceholderText,),
        theme.selection: (role.Highlight,),
        theme.accent: (role.Link, role.LinkVisited, role.Accent),
        theme.border: (role.Mid,),
    }
    for colour, roles in colours.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faint))
    return palette
