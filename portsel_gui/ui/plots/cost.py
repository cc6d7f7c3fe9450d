"""The search at one target: the current and the best cost against iteration."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from portsel_gui.model.arrays import Floats
from portsel_gui.model.frontier import Point, Status, Trace
from portsel_gui.ui import theme
from portsel_gui.ui.document import Change, Document
from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.plots.legend import Key
from portsel_gui.ui.widgets.basics import describe

_MOST_SMOOTHED = 400  # antialiasing a longer jagged line is slow
_MOST_BANDS = 300
_MOST_PENALTY_TICKS = 4


class CostPlot(Plot):
    """Costs are variances; they are drawn as volatilities, the unit of the frontier above."""

    def __init__(self, document: Document) -> None:
        super().__init__("Search")
        self.document = document
        self.bands = pg.BarGraphItem(x0=[], x1=[], y0=0, y1=0, pen=None)
        self.penalty, self.current, self.best = (pg.PlotDataItem() for _ in range(3))
        self.item.addItem(self.bands, ignoreBounds=True)
        for curve in (self.penalty, self.current, self.best):
            self.item.addItem(curve)
            curve.setDownsampling(auto=True, method="peak")
        self.item.hideButtons()
        self._shown: tuple[object, ...] = ()
        describe(
            self.legend,
            "Legend of the search",
            "The solver tries one portfolio after another. The cost is the risk of the one in "
            "hand, plus any penalty for missing the target; the best so far can only fall.",
        )
        document.subscribe(Change.PROGRESS | Change.SELECTION | Change.UNITS, self.refresh)

    def redraw(self) -> None:
        point, units = self.document.watched_point, self.document.units
        trace = point.trace if point else None
        if point is None or trace is None or not np.isfinite(trace.current).any():
            self._shown = ()
            self.set_title("Search")
            self.set_empty(_why_empty(point))
            return
        if self._shown == (trace, units, theme.current()):
            return
        self._shown = (trace, units, theme.current())
        self.set_empty("")
        self.set_title(f"Search at a return of {units.return_text(point.target)}")
        self.set_labels("Iteration", "Cost (volatility, %)")
        self._draw(trace)

    def reset_view(self) -> None:
        self._shown = ()
        self.refresh()

    def _draw(self, trace: Trace) -> None:
        colours, units = theme.current(), self.document.units
        current, best = (
            units.shown_volatility(np.sqrt(np.maximum(costs, 0)))
            for costs in (trace.current, trace.best)
        )
        low, high = _cost_range(current, best)
        smooth = len(current) <= _MOST_SMOOTHED
        lone = {"symbol": "o" if len(best) == 1 else None, "symbolSize": 6, "symbolPen": None}
        steps = trace.iteration
        self.current.setData(steps, current, pen=colours.muted, connect="finite", antialias=smooth)
        pen = pg.mkPen(colours.accent, width=2)
        self.best.setData(
            steps, best, pen=pen, connect="finite", symbolBrush=colours.accent, **lone
        )
        keys = [Key("Current", colours.muted), Key("Best", colours.accent)]
        keys += self._draw_penalty(trace, low, high) + self._draw_runners(trace, low, high)
        self.set_legend(keys)
        span = (steps[0], max(steps[-1], steps[0] + 5))
        self.item.setRange(xRange=span, yRange=(low, high), padding=0.04)

    def _draw_penalty(self, trace: Trace, low: float, high: float) -> list[Key]:
        """On a logarithmic axis of its own, at the right."""
        weights = trace.penalty
        shown = weights is not None and bool((weights > 0).any())
        self.item.showAxis("right", shown)
        self.penalty.setVisible(shown)
        if weights is None or not shown:
            return []
        colour = theme.current().highlight
        powers = np.log10(np.where(weights > 0, weights, np.nan))
        first = math.floor(np.nanmin(powers))
        decades = max(math.ceil(np.nanmax(powers)) - first, 1)
        height = (high - low) / decades
        pen = pg.mkPen(colour, style=Qt.PenStyle.DotLine)
        heights = low + (powers - first) * height
        self.penalty.setData(trace.iteration, heights, pen=pen, connect="finite", antialias=False)
        marked = range(0, decades + 1, math.ceil(decades / _MOST_PENALTY_TICKS))
        axis = self.item.getAxis("right")
        axis.setTicks([[(low + step * height, f"{10.0 ** (first + step):g}") for step in marked]])
        axis.setGrid(False)
        axis.setPen(theme.current().border)
        axis.setTextPen(colour)
        return [Key("Penalty weight", colour, "dash")]

    def _draw_runners(self, trace: Trace, low: float, high: float) -> list[Key]:
        """A band of colour for each turn with the token."""
        self.bands.setVisible(trace.runner is not None)
        if trace.runner is None:
            return []
        series = theme.current().series
        shades = [
            theme.translucent(series[(index + 2) % len(series)], 0.22)
            for index in range(len(trace.runner_names))
        ]
        stride = math.ceil(len(trace.runner) / _MOST_BANDS)
        many = np.count_nonzero(np.diff(trace.runner)) > _MOST_BANDS
        runner, steps = (
            values[:: stride if many else 1] for values in (trace.runner, trace.iteration)
        )
        starts = np.flatnonzero(np.diff(runner, prepend=-1))
        edges = np.append(steps[starts], trace.iteration[-1])
        brushes = [shades[int(index)] for index in runner[starts]]
        self.bands.setOpts(x0=edges[:-1], x1=edges[1:], y0=low, y1=high, brushes=brushes)
        return [
            Key(name, shade, "s") for name, shade in zip(trace.runner_names, shades, strict=True)
        ]


def _cost_range(current: Floats, best: Floats) -> tuple[float, float]:
    """Penalties make spikes that would flatten everything else, so the top tenth may be cut."""
    costs, bests = current[np.isfinite(current)], best[np.isfinite(best)]
    low = float(np.concatenate([costs, bests]).min())
    usual = float(np.percentile(costs, 90))
    high = min(float(costs.max()), low + 2 * (usual - low))
    high = max(high, float(np.median(bests)) if len(bests) else low)
    return low, max(high, low * 1.002, low + 1e-12)


def _why_empty(point: Point | None) -> str:
    if point is None:
        return "The search for each portfolio shows here during a run."
    if point.status is Status.OPTIMAL:
        return "This portfolio is optimal, and has no search to show."
    return "No search is recorded for this portfolio. Run again to watch one."
