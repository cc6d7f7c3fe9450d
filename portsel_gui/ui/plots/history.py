"""Growth and drawdown over the history that the estimates came from."""

from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF

from portsel_gui.engine.analysis.analytics import Growth, benchmark_growth, complete_periods, growth
from portsel_gui.engine.analysis.compare_portfolios import BENCHMARK, CURRENT, EQUAL, SELECTED
from portsel_gui.model.arrays import Floats
from portsel_gui.model.limits import Limits
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.plots.legend import Key
from portsel_gui.ui.plots.readout import Readout
from portsel_gui.ui.runtime.guard import guarded_or
from portsel_gui.ui.state.units import percent_text
from portsel_gui.ui.style import theme

_AXIS_WIDTH = 58  # the same in both plots, so that their dates line up


class Paths(NamedTuple):
    times: Floats  # seconds since 1970 if `dated`, else the periods' numbers
    dated: bool
    lines: dict[str, Growth]
    skipped: int


def paths_of(market: Market, limits: Limits, portfolio: Portfolio) -> Paths | None:
    """The benchmark, current holdings and equal weights join it if they cover the same periods."""
    if (history := market.history) is None:
        return None
    weights = portfolio.dense(market)
    periods = complete_periods(history, weights)
    equal = ~limits.constraints.excluded / np.count_nonzero(~limits.constraints.excluded)
    wanted = {SELECTED: weights, CURRENT: limits.trading.current, EQUAL: equal}
    lines = {
        name: path
        for name, each in wanted.items()
        if (each.any() or name == SELECTED)
        and (path := growth(history, each, periods, limits.trading.cash_return))
    }
    if SELECTED not in lines:
        return None
    if index := benchmark_growth(market.benchmark, periods):
        lines[BENCHMARK] = index
    ends = np.arange(1.0, len(periods) + 1)
    if history.dates is not None:
        ends = history.dates.astype("datetime64[s]").astype(float)
    # The history has the end of each period; the first is taken to be of the usual length.
    start = ends[periods][0] - (np.median(np.diff(ends)) if len(ends) > 1 else 1)
    times = np.append(start, ends[periods])
    return Paths(times, history.dates is not None, lines, int((~periods).sum()))


class TimeAxis(pg.DateAxisItem):
    """Dates, or plain numbers for a history that has none."""

    dated = True
    _last: tuple[object, list] = (None, [])

    @guarded_or([])
    def tickValues(self, *arguments: float) -> list:
        """Kept while the range and the size stand, since finding dates takes long."""
        if self._last[0] != (key := (self.dated, arguments)):
            kind = pg.DateAxisItem if self.dated else pg.AxisItem
            self._last = (key, kind.tickValues(self, *arguments))
        return self._last[1]

    @guarded_or([])
    def tickStrings(self, *arguments: object) -> list:
        return (pg.DateAxisItem if self.dated else pg.AxisItem).tickStrings(self, *arguments)


class _HistoryPlot(Plot):
    def __init__(self, title: str, left: str) -> None:
        super().__init__(title)
        self.paths: Paths | None = None
        self._left, self._axis = left, TimeAxis(utcOffset=0)
        self.item.setAxisItems({"bottom": self._axis})
        self.item.getAxis("left").setWidth(_AXIS_WIDTH)
        self.item.setMouseEnabled(False, False)
        self.item.hideButtons()
        self.readout = Readout(self.view, self._describe_at)

    def values(self, path: Growth) -> Floats:
        raise NotImplementedError

    def show_paths(self, paths: Paths | None) -> None:
        self.paths = paths
        self.refresh()

    def redraw(self) -> None:
        self.item.clear()
        if (paths := self.paths) is None:
            return
        self._axis.dated = paths.dated
        self.set_labels("" if paths.dated else "Period", self._left)
        self._axis.setStyle(maxTickLevel=1, maxTextLevel=1)
        for name, path in reversed(paths.lines.items()):
            pen = pg.mkPen(_colour(name), width=1)
            self.item.addItem(pg.PlotCurveItem(paths.times, self.values(path), pen=pen))
        self.reset_view()

    def _describe_at(self, position: QPointF) -> str:
        if (paths := self.paths) is None:
            return ""
        at = int(np.abs(paths.times - self.item.getViewBox().mapSceneToView(position).x()).argmin())
        moment = int(paths.times[at])
        when = str(np.datetime64(moment, "s"))[:10] if paths.dated else f"Period {moment}"
        figures = [
            f"{name}: {100 * path.value[at]:,.1f}, drawdown {percent_text(path.drawdown[at], 1)}"
            for name, path in paths.lines.items()
        ]
        return "\n".join([when if at else "Start", *figures])


class GrowthPlot(_HistoryPlot):
    def __init__(self) -> None:
        super().__init__("Growth of 100, in-sample", "Value")

    def values(self, path: Growth) -> Floats:
        return 100 * path.value

    def redraw(self) -> None:
        super().redraw()
        lines = self.paths.lines if self.paths else {}
        self.set_legend(
            [
                Key(f"{name} {100 * path.value[-1]:,.0f}", _colour(name))
                for name, path in lines.items()
            ]
        )


class DrawdownPlot(_HistoryPlot):
    def __init__(self) -> None:
        super().__init__("Drawdown, in-sample", "Fall (%)")

    def values(self, path: Growth) -> Floats:
        return 100 * path.drawdown

    def redraw(self) -> None:
        super().redraw()
        lines = self.paths.lines if self.paths else {}
        worst = {name: percent_text(path.drawdown.min(), 1) for name, path in lines.items()}
        self.set_legend([Key(f"{name} {text}", _colour(name)) for name, text in worst.items()])


def _colour(name: str) -> str:
    colours = theme.current()
    return {
        SELECTED: colours.accent,
        CURRENT: colours.series[1],
        EQUAL: colours.faint,
        BENCHMARK: colours.series[2],
    }[name]
