"""What every plot shares: a title, a legend, the theme, an empty state, and saving as PNG."""

import html
from collections.abc import Sequence
from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, Qt, Slot
from PySide6.QtGui import QContextMenuEvent, QImage, QShowEvent, QTextOption
from PySide6.QtWidgets import QApplication, QFrame, QMenu, QSizePolicy, QStackedLayout

from portsel_gui.files.atomic import write_bytes
from portsel_gui.ui.dialogs.files import ask_save_path
from portsel_gui.ui.dialogs.messages import problems_shown, say_done
from portsel_gui.ui.plots.legend import Key, Legend
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.runtime.turns import before_painting
from portsel_gui.ui.style import theme
from portsel_gui.ui.widgets.basics import ElidedLabel, column, label, row

pg.setConfigOptions(antialias=True)

_PICTURE_SCALE, _LABEL_MARGINS = 2, 4


class Plot(QFrame):
    """Subclasses draw on `item` (a PlotItem) in `redraw`, with the colours of `theme.current()`.

    Call `refresh` when the data change. It redraws now if the plot is on screen, and otherwise
    when it next is, so hidden tabs cost nothing. A change of theme refreshes too.
    """

    def __init__(self, title: str, empty_text: str = "") -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.view = pg.PlotWidget(self, enableMenu=False)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.setAcceptDrops(False)
        self.view.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.view.setMinimumSize(120, 50)
        self.item: pg.PlotItem = self.view.getPlotItem()
        self.item.layout.setContentsMargins(1, 6, 1, 1)  # room for a figure at the axis' very top
        self.title, self.legend = ElidedLabel(role="heading"), Legend()
        self.header = row(self.title)  # a plot's own controls may be added to it
        self.header.setStretch(0, 1)
        self.message = label(role="muted", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedLayout()
        self._pages.addWidget(self.view)
        self._pages.addWidget(self.message)
        layout = column(self.header, self.legend, self._pages, spacing=3, margin=8)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self._labels, self._outdated = ("", ""), True
        self._left_lines = 1
        self.set_title(title)
        self.set_empty(empty_text)
        self._style_axes()
        self.item.getViewBox().sigResized.connect(self._fit_left_label)
        theme.notifier().changed.connect(self._restyle)

    def redraw(self) -> None:
        """Draws the data. Called through `refresh`."""

    def refresh(self) -> None:
        self._outdated = True
        if self.isVisible():
            before_painting(self, self._catch_up)

    def set_title(self, title: str) -> None:
        self.title.setText(title)
        self.setAccessibleName(title)

    def set_labels(self, bottom: str, left: str) -> None:
        if (bottom, left) != self._labels:
            self._labels = (bottom, left)
            self._style_axes()

    def set_legend(self, keys: Sequence[Key]) -> None:
        self.legend.set_keys(keys)

    def set_empty(self, text: str) -> None:
        """Shows `text`, which says what to do, in place of the plot; "" brings the plot back."""
        self.message.setText(text)
        self._pages.setCurrentIndex(1 if text else 0)
        self.legend.setVisible(not text)

    def reset_view(self) -> None:
        self.item.enableAutoRange()

    def picture(self) -> QImage:
        self._catch_up()
        image = QImage(self.size() * _PICTURE_SCALE, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PICTURE_SCALE)
        image.fill(theme.current().surface)
        self.render(image)
        return image

    def save_png(self, path: Path) -> None:
        buffer = QBuffer()
        self.picture().save(buffer, "PNG")  # type: ignore[call-overload]
        write_bytes(path, bytes(buffer.data().data()))

    def ask_to_save(self) -> None:
        if path := ask_save_path(self, "Save plot", f"{self.title.text()}.png", "PNG picture"):
            with problems_shown(self, "The plot was not saved"):
                self.save_png(path)
                say_done(self, f"Saved the plot as {path.name}.")

    def copy(self) -> None:
        QApplication.clipboard().setImage(self.picture())

    @guarded
    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Save as PNG…", self.ask_to_save)
        menu.addAction("Copy picture", self.copy)
        menu.addAction("Reset zoom", self.reset_view)
        menu.popup(event.globalPos())

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._outdated:
            before_painting(self, self._catch_up)

    @guarded
    def _catch_up(self) -> None:
        if self._outdated:
            self._outdated = False
            self.redraw()
            # Left for the next paint to do, this would bring on a second one.
            self.view.scene().prepareForPaint()

    @Slot()
    def _restyle(self) -> None:
        self._style_axes()
        self.refresh()

    def _style_axes(self) -> None:
        colours = theme.current()
        self.view.setBackground(colours.surface)
        for side in ("bottom", "left"):
            axis = self.item.getAxis(side)
            # Only once, before it has a label: on a labelled axis this call fixes the prefix
            # of the range then on show, and every later tick would be multiplied by it.
            if axis.autoSIPrefix:
                axis.enableAutoSIPrefix(False)
            axis.setPen(colours.border)
            axis.setTickPen(colours.faint)
            axis.setTextPen(colours.muted)
            axis.setStyle(maxTickLevel=0, maxTextLevel=0, tickTextOffset=5, tickLength=0)
            axis.setTickDensity(1.0 if side == "bottom" else 1.5)  # labels are wider than high
        below = self.item.getAxis("bottom")
        below.setLabel(html.escape(self._labels[0]) or None, color=colours.muted)
        self._label_left_axis()
        self.item.showGrid(x=True, y=True, alpha=0.22)

    def _lines_of_left_label(self) -> list[str]:
        """In a low plot, the unit goes on a line of its own."""
        text = self._labels[1]
        room = self.item.getViewBox().height() - _LABEL_MARGINS
        if self.fontMetrics().horizontalAdvance(text) <= room:
            return [text]
        return text.replace(" (", "\n(", 1).split("\n")

    @Slot()
    def _fit_left_label(self) -> None:
        if len(self._lines_of_left_label()) != self._left_lines:
            self._label_left_axis()

    def _label_left_axis(self) -> None:
        axis, lines = self.item.getAxis("left"), self._lines_of_left_label()
        self._left_lines = len(lines)
        axis.label.setTextWidth(-1)
        axis.setLabel("<br>".join(map(html.escape, lines)) or None, color=theme.current().muted)
        if len(lines) > 1:  # lines are centred only within a set width
            axis.label.document().setDefaultTextOption(QTextOption(Qt.AlignmentFlag.AlignCenter))
            axis.label.setTextWidth(axis.label.document().idealWidth())
        axis.resizeEvent()  # which centres the label
