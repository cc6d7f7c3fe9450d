"""A back-test's plots: growth, drawdown, holdings over time, and expected against realised."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF

from portsel_gui.engine.backtest import commentary, statistics
from portsel_gui.engine.backtest.statistics import Line
from portsel_gui.model.arrays import Floats
from portsel_gui.model.backtest import Backtest
from portsel_gui.ui.plots.bands import Band, StackedBands
from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.plots.history import TimeAxis
from portsel_gui.ui.plots.legend import Key
from portsel_gui.ui.plots.readout import Readout
from portsel_gui.ui.state.units import percent_text
from portsel_gui.ui.style import theme
from portsel_gui.ui.style.theme import Theme

_AXIS_WIDTH = 52  # the same in growth and drawdown, so that their dates line up
_MOST_BANDS, _MOST_KEYS = 60, 6
_THICK_UP_TO = 1500  # points; a longer thick line is slow to draw


def times_of(backtest: Backtest) -> Floats:
    """(T + 1,): seconds since 1970, or the numbers of the returns if the data is undated."""
    if backtest.dates is None:
        return np.arange(len(backtest.returns) + 1.0) + (backtest.schedule.window or 0)
    return backtest.dates.astype("datetime64[s]").astype(float)


def line_colours(lines: Sequence[Line], colours: Theme) -> list[str]:
    """The rules come first among the lines."""
    return [
        colours.series[number % len(colours.series)]
        if line.is_rule
        else (colours.text if line.turnover is None else colours.faint)
        for number, line in enumerate(lines)
    ]


class _OverTime(Plot):
    """`lines` are all that are compared, and `backtest` is the rule in focus."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.lines: Sequence[Line] = ()
        self.backtest: Backtest | None = None
        self._axis = TimeAxis(utcOffset=0)
        self.item.setAxisItems({"bottom": self._axis})
        self.item.setMouseEnabled(False, False)
        self.item.hideButtons()
        self.readout = Readout(self.view, self._describe_at)

    def show_lines(self, lines: Sequence[Line], backtest: Backtest) -> None:
        self.lines, self.backtest = lines, backtest
        self.refresh()

    def draw(self, backtest: Backtest) -> str:
        """Returns the title of the upright axis."""
        raise NotImplementedError

    def describe(self, backtest: Backtest, at: QPointF) -> str:
        raise NotImplementedError

    def redraw(self) -> None:
        self.item.clear()
        if (backtest := self.backtest) is not None:
            self._axis.dated = backtest.dates is not None
            self.set_labels("" if self._axis.dated else "Period", self.draw(backtest))
            self._axis.setStyle(maxTickLevel=1, maxTextLevel=1)
            self.reset_view()

    def _describe_at(self, position: QPointF) -> str:
        at = self.item.getViewBox().mapSceneToView(position)
        return self.describe(self.backtest, at) if self.backtest else ""


class _Paths(_OverTime):
    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.item.getAxis("left").setWidth(_AXIS_WIDTH)

    def draw_paths(self, values: Sequence[Floats]) -> list[str]:
        colours = line_colours(self.lines, theme.current())
        for line, path, colour in reversed(list(zip(self.lines, values, colours, strict=True))):
            thick = line.is_rule and line.backtest is self.backtest and len(path) < _THICK_UP_TO
            pen = pg.mkPen(colour, width=2 if thick else 1)
            self.item.addItem(pg.PlotCurveItem(times_of(line.backtest), 100 * path, pen=pen))
        return colours

    def describe(self, backtest: Backtest, at: QPointF) -> str:
        texts = [backtest.moment(_nearest(backtest, at))]
        for line in self.lines:
            period = _nearest(line.backtest, at)
            fall = percent_text(line.drawdown[period], 1)
            texts.append(f"{line.name}: {100 * line.growth[period]:,.1f}, drawdown {fall}")
        return "\n".join(texts)


class GrowthPlot(_Paths):
    def __init__(self) -> None:
        super().__init__("Growth of 100, out of sample")

    def draw(self, backtest: Backtest) -> str:
        costs = commentary.cost_basis([line.backtest for line in self.lines])
        self.set_title(f"Growth of 100, out of sample, {costs}")
        paths = [line.growth for line in self.lines]
        keys = zip(self.lines, paths, self.draw_paths(paths), strict=True)
        self.set_legend([Key(f"{x.name} {100 * path[-1]:,.0f}", tint) for x, path, tint in keys])
        return "Value"


class DrawdownPlot(_Paths):
    def __init__(self) -> None:
        super().__init__("Drawdown, out of sample")

    def draw(self, backtest: Backtest) -> str:
        paths = [line.drawdown for line in self.lines]
        keys = zip(self.lines, paths, self.draw_paths(paths), strict=True)
        self.set_legend([Key(f"{x.name} {percent_text(p.min(), 1)}", tint) for x, p, tint in keys])
        return "Fall (%)"


class HoldingsPlot(_OverTime):
    """A column for each rebalance."""

    def __init__(self) -> None:
        super().__init__("Holdings after each rebalance")
        self.bands = StackedBands(self.font())

    def draw(self, backtest: Backtest) -> str:
        steps, colours = backtest.rebalances, theme.current()
        heights: dict[str, Floats] = defaultdict(lambda: np.zeros(len(steps)))
        for column, step in enumerate(steps):
            for name, weight in zip(step.names, step.weights, strict=True):
                heights[name][column] = 100 * weight
        names = sorted(heights, key=lambda name: -heights[name].sum())
        bands = [Band(n, theme.asset_colour(n), heights[n]) for n in names[:_MOST_BANDS]]
        keys = [Key(band.name, band.colour, "s") for band in bands[:_MOST_KEYS]]
        if rest := names[_MOST_BANDS:]:
            others = np.sum([heights[name] for name in rest], axis=0)
            bands.append(Band(f"{len(rest):,} others", colours.faint, others))
        if (cash := np.array([100 - 100 * sum(step.weights) for step in steps])).max() > 1e-6:
            bands.append(Band("Cash", colours.border, np.maximum(cash, 0)))
            keys.append(Key("Cash", colours.border, "s"))
        if (more := len(names) - _MOST_KEYS) > 0:
            keys.append(Key(f"and {more:,} more: point at a band", colours.surface, "s"))
        starts = times_of(backtest)[[step.period for step in steps]]
        # A column is centred on its position, and should start at its rebalance.
        self.bands.set_bands(starts + (np.ptp(starts) / max(len(steps) - 1, 1)) / 2, bands)
        self.item.addItem(self.bands)
        self.set_legend(keys)
        return "Weight (%)"

    def reset_view(self) -> None:
        self.item.showGrid(x=False, y=False)
        self.item.setRange(self.bands.boundingRect().adjusted(0, 0, 0, 2), padding=0)

    def describe(self, backtest: Backtest, at: QPointF) -> str:
        if (found := self.bands.at(at)) is None:
            return ""
        column, band = found
        when = backtest.moment(backtest.rebalances[column].period)
        return f"{band.name}\n{percent_text(band.heights[column] / 100)} on {when}"


class ExpectedPlot(_OverTime):
    """What each rebalance expected, as a line, over what followed until the next, as a bar."""

    def __init__(self) -> None:
        super().__init__("Expected and realised return, from each rebalance to the next")

    def draw(self, backtest: Backtest) -> str:
        colours, scale = theme.current(), 100 * (backtest.periods_per_year or 1)
        starts = [step.period for step in backtest.rebalances]
        edges = times_of(backtest)[[*starts, len(backtest.returns)]]
        earned = scale * statistics.realised_by_rebalance(backtest)
        hoped = scale * np.array([step.expected.mean for step in backtest.rebalances])
        gap = np.diff(edges) * 0.08
        sides = {"x0": edges[:-1] + gap, "x1": edges[1:] - gap}
        pen = pg.mkPen(None)
        self.item.addItem(pg.BarGraphItem(**sides, height=earned, brush=colours.accent, pen=pen))
        pen = pg.mkPen(colours.highlight, width=2)
        self.item.plot(np.repeat(edges, 2)[1:-1], np.repeat(hoped, 2), pen=pen, connect="finite")
        means = (scale * statistics.expected(backtest).mean, scale * backtest.returns.mean())
        self.set_legend(
            [
                Key(f"Expected, on average {percent_text(means[0] / 100, 1)}", colours.highlight),
                Key(f"Realised, on average {percent_text(means[1] / 100, 1)}", colours.accent, "s"),
            ]
        )
        return f"Return (% per {'year' if backtest.periods_per_year else 'period'})"

    def describe(self, backtest: Backtest, at: QPointF) -> str:
        starts = times_of(backtest)[[step.period for step in backtest.rebalances]]
        column = max(int(np.searchsorted(starts, at.x())) - 1, 0)
        step, year = backtest.rebalances[column], backtest.periods_per_year or 1
        earned = statistics.realised_by_rebalance(backtest)[column]
        hoped = "No portfolio was found" if step.failure else "Expected"
        return (
            f"From {backtest.moment(step.period)}\n"
            f"{hoped} {percent_text(year * step.expected.mean, 1)}\n"
            f"Realised {percent_text(year * earned, 1)}"
        )


def _nearest(backtest: Backtest, at: QPointF) -> int:
    return int(np.abs(times_of(backtest) - at.x()).argmin())
