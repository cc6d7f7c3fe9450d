"""The weights of the best portfolio so far, or of the selected one."""

import math
from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QResizeEvent

from portsel_gui.engine.analysis.analytics import CASH, with_cash
from portsel_gui.model.wording import count
from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.plots.readout import Readout
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.units import percent_text
from portsel_gui.ui.style import theme

_AXIS_ROOM = 56  # pixels of height that are not bars: the title and the axis below
_THICKNESS, _LEAST_BARS = 0.72, 80


class WeightsPlot(Plot):
    """Named bars across, while the names fit; past that, columns by rank, named on hover."""

    def __init__(self, document: Document) -> None:
        super().__init__("Weights")
        self.document = document
        self.holdings: list[tuple[str, float]] = []
        self._named = True
        self._shown: tuple[object, ...] = ()
        self.bars = pg.BarGraphItem(x0=[], x1=[], y0=0, y1=0, pen=None)
        self.item.addItem(self.bars)
        self.item.setMouseEnabled(False, False)
        self.item.hideButtons()
        self.item.layout.setContentsMargins(1, 1, 1, 1)  # the names need all the height
        self.readout = Readout(self.view, self._describe_at)
        changes = Change.PROGRESS | Change.SELECTION | Change.STATE | Change.INPUTS
        document.subscribe(changes, self.refresh)

    def redraw(self) -> None:
        document, point = self.document, self.document.watched_point
        found = point.portfolio if point else None
        stale = document.live is None and document.looks_stale
        shown = (found, stale, document.live is None, self.size(), theme.current())
        if shown == self._shown:
            return
        self._shown = shown
        held: Mapping[str, float] = with_cash(found) if found else {}
        if found and document.result and document.live is None:
            held = document.result.shown(found).with_cash
        self.holdings = sorted(held.items(), key=lambda each: (each[0] == CASH, -each[1]))
        self.set_empty("" if found else "A portfolio's weights show here.")
        what = "Best weights so far (%)" if document.live else "Weights (%)"
        self.set_title(f"{what}: {count(len(found.names), 'holding')}" if found else "Weights")
        if found:
            self._draw(stale)

    def reset_view(self) -> None:
        """The view always fits the bars."""

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.refresh()

    def _draw(self, stale: bool) -> None:
        names = [name for name, _ in self.holdings]
        sizes = 100 * np.array([weight for _, weight in self.holdings])
        ranks = np.arange(1.0, len(names) + 1)
        before, after = ranks - _THICKNESS / 2, ranks + _THICKNESS / 2
        brushes = [theme.current().faint if stale else theme.asset_colour(name) for name in names]
        metrics = self.fontMetrics()
        self._named = len(names) * (metrics.height() - 2) <= self.height() - _AXIS_ROOM
        along, size_range = (0.4, max(len(names), 4) + 0.6), (0, 1.08 * sizes.max())
        self.item.invertY(self._named)
        if self._named:
            room = max(self.width() - _LEAST_BARS, self.width() // 2)
            texts = [metrics.elidedText(n, Qt.TextElideMode.ElideMiddle, room) for n in names]
            self.item.getAxis("left").setTicks([list(zip(ranks, texts, strict=True))])
            # In coarse steps, so that the bars do not jump from one portfolio to the next.
            width = 10 + 40 * math.ceil(max(map(metrics.horizontalAdvance, texts)) / 40)
            self.item.getAxis("left").setWidth(min(width, room + 10))
            self.bars.setOpts(x0=0, x1=sizes, y0=before, y1=after, brushes=brushes)
            self.item.setRange(xRange=size_range, yRange=along, padding=0)
        else:
            self.item.getAxis("left").setTicks(None)
            self.item.getAxis("left").setWidth(None)
            self.bars.setOpts(x0=before, x1=after, y0=0, y1=sizes, brushes=brushes)
            self.item.setRange(xRange=along, yRange=size_range, padding=0)
        order = "Largest first, then cash" if CASH in names else "Holdings, largest first"
        self.set_labels(*(("", "") if self._named else (order, "Weight (%)")))
        self.item.showGrid(x=self._named, y=not self._named)

    def _describe_at(self, position: QPointF) -> str:
        at = self.item.getViewBox().mapSceneToView(position)
        rank = round(at.y() if self._named else at.x())
        if not 1 <= rank <= len(self.holdings):
            return ""
        name, weight = self.holdings[rank - 1]
        return f"{name}\n{percent_text(weight)}"
