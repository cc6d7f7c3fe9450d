"""The search at one target: the current and the best cost against iteration."""

import math

import numpy as np

from portsel_gui.model.arrays import Floats
from portsel_gui.model.frontier import Point, Status, Trace
from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.plots.layers import Layer, Layers
from portsel_gui.ui.plots.legend import Key
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.style import theme
from portsel_gui.ui.widgets.basics import describe

_MOST_PENALTY_TICKS = 4
_LONGEST_LABEL = 10  # letters that fit beside the plot in a low window


class CostPlot(Plot):
    """The solver's costs are risks, drawn in the unit of the frontier above."""

    def __init__(self, document: Document) -> None:
        super().__init__("Search")
        self.document = document
        self.drawn = Layers()
        self.item.addItem(self.drawn)
        self.item.disableAutoRange()
        self.item.hideButtons()
        self._shown: tuple[object, ...] = ()
        describe(
            self.legend,
            "Legend of the search",
            "The solver tries one portfolio after another. The line is the risk of the one in "
            "hand, plus any penalty for missing the target; the best so far can only fall.",
        )
        document.subscribe(Change.PROGRESS | Change.SELECTION | Change.UNITS, self.refresh)

    def redraw(self) -> None:
        point, live = self.document.watched_point, self.document.live
        units = Units.of(live.market, live.mandate) if live else self.document.units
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
        at_once = len(trace.iteration) == 1 and point.status is Status.OPTIMAL
        what = "No search needed" if at_once else "Search"
        self.set_title(f"{what} at a return of {units.return_text(point.target)}")
        risk = units.short_title(units.risk_figure)
        self.set_labels(
            "Steps of the search", f"{risk if len(risk) <= _LONGEST_LABEL else 'Risk'} (%)"
        )
        self._draw(trace, units)

    def reset_view(self) -> None:
        self._shown = ()
        self.refresh()

    def _draw(self, trace: Trace, units: Units) -> None:
        colours = theme.current()
        current, best = units.shown_risks(trace.current), units.shown_risks(trace.best)
        low, high = _cost_range(current, best)
        turns = _runner_layers(trace, low, high)
        layers = {
            "Tried": Layer(np.column_stack([trace.iteration, current]), colours.muted),
            "Best": Layer(np.column_stack([trace.iteration, best]), colours.accent, "line", 2),
        }
        if len(best) == 1:
            layers["Best"] = layers["Best"]._replace(mark="o", size=8)
        penalty = self._penalty_layer(trace, low, high)
        self.drawn.set_layers(turns | penalty | layers)
        self.set_legend(
            [
                Key(title, layer.colour, "s" if title in turns else layer.mark)
                for title, layer in (layers | penalty | turns).items()
            ]
        )
        span = (trace.iteration[0], max(trace.iteration[-1], trace.iteration[0] + 5))
        self.item.setRange(xRange=span, yRange=(low, high), padding=0.04)

    def _penalty_layer(self, trace: Trace, low: float, high: float) -> dict[str, Layer]:
        """On a logarithmic axis of its own, at the right."""
        weights, axis = trace.penalty, self.item.getAxis("right")
        shown = weights is not None and bool((weights > 0).any())
        if shown != axis.isVisible():
            self.item.showAxis("right", shown)
        if weights is None or not shown:
            return {}
        colour = theme.current().highlight
        powers = np.log10(np.where(weights > 0, weights, np.nan))
        first = math.floor(np.nanmin(powers))
        decades = max(math.ceil(np.nanmax(powers)) - first, 1)
        height = (high - low) / decades
        marked = range(0, decades + 1, math.ceil(decades / _MOST_PENALTY_TICKS))
        axis.setTicks([[(low + step * height, f"{10.0 ** (first + step):g}") for step in marked]])
        axis.setGrid(False)
        axis.setPen(theme.current().border)
        axis.setTextPen(colour)
        places = np.column_stack([trace.iteration, low + (powers - first) * height])
        return {"Penalty weight": Layer(places, colour)}


def _runner_layers(trace: Trace, low: float, high: float) -> dict[str, Layer]:
    """For each runner, a band of its colour over every turn with the token."""
    if trace.runner is None:
        return {}
    series, layers = theme.current().series, {}
    starts = np.flatnonzero(np.diff(trace.runner, prepend=-1))
    edges = np.append(trace.iteration[starts], trace.iteration[-1])
    bottom, top = 2 * low - high, 2 * high - low
    for index, name in enumerate(trace.runner_names):
        turns = np.flatnonzero(trace.runner[starts] == index)
        across = edges[np.column_stack([turns, turns, turns + 1, turns + 1])].ravel()
        outline = np.column_stack([across, np.tile([bottom, top, top, bottom], len(turns))])
        shade = theme.translucent(series[(index + 2) % len(series)], 0.22)
        layers[f"{name} ({index + 1})" if name in layers else name] = Layer(outline, shade, "area")
    return layers


def _cost_range(current: Floats, best: Floats) -> tuple[float, float]:
    """Penalties make spikes that would flatten everything else, so the top tenth may be cut."""
    costs, bests = current[np.isfinite(current)], best[np.isfinite(best)]
    low = float(np.concatenate([costs, bests]).min())
    usual = float(np.percentile(costs, 90))
    high = min(float(costs.max()), low + 4 * (usual - low))
    high = max(high, float(np.median(bests)) if len(bests) else low)
    return low, max(high, low * 1.002, low + 1e-12)


def _why_empty(point: Point | None) -> str:
    if point is None:
        return "The search for each portfolio shows here during a run."
    if point.status is Status.OPTIMAL:
        return "This portfolio is optimal, and has no search to show."
    return "No search is recorded for this portfolio. Run again to watch one."
