"""What a back-test earned, and how much of that could be chance.

Standard errors are by the delta method, taking periods as independent but not as normal. With m
and s the mean and the standard deviation of T returns, and z = (r − m) / s, one period moves

    the mean by s z,   the volatility by s (z² − 1) / 2,   a ratio S = m / s by z − S (z² − 1) / 2.

A figure's standard error is the standard deviation of these influences over √T. That of the
difference between two portfolios comes from the differences of their influences, period by period,
which cancels the moves that they share.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from portsel_gui.model.arrays import Floats
from portsel_gui.model.backtest import Backtest, Outcome
from portsel_gui.model.market import History, Market
from portsel_gui.model.risk import MEASURES, risk_measure
from portsel_gui.model.risk.tracking import Tracking

EQUAL_WEIGHT = "Equal weight"
NOISE = 2.0  # standard errors; chance alone exceeds this about once in twenty
FEWEST_PERIODS = 12  # for a standard error to be worth a verdict
_FLAT = 1e-14  # a standard deviation that is only rounding error


class Estimate(NamedTuple):
    value: float = math.nan
    error: float = math.nan  # the standard error

    @property
    def within_noise(self) -> bool:
        """Whether chance could explain its distance from 0."""
        return not abs(self.value) > NOISE * self.error


@dataclass(frozen=True, eq=False)
class Line:
    """A rule, equal weight or the benchmark over a back-test's periods."""

    name: str
    backtest: Backtest
    returns: Floats  # (T,), NaN where a benchmark has no history
    turnover: Floats | None = None
    cost: Floats | None = None

    @property
    def is_rule(self) -> bool:
        return self.returns is self.backtest.returns

    @property
    def growth(self) -> Floats:
        """(T + 1,), from 1."""
        return np.cumprod(np.append(1.0, 1 + np.nan_to_num(self.returns)))

    @property
    def drawdown(self) -> Floats:
        growth = self.growth
        return growth / np.maximum.accumulate(growth) - 1


@dataclass(frozen=True)
class Performance:
    """Fractions per period, but for `worst_drawdown`. NaN where a figure does not apply."""

    mean: Estimate
    compound: float  # the steady return that gives the same growth
    volatility: Estimate
    sharpe_ratio: Estimate
    worst_drawdown: float
    active_return: Estimate
    tracking_error: Estimate
    information_ratio: Estimate
    turnover: float
    cost: float


class Difference(NamedTuple):
    """One line's figures less another's, per period."""

    mean: Estimate
    volatility: Estimate
    sharpe_ratio: Estimate


def lines_of(*backtests: Backtest, subject: int = 0) -> list[Line]:
    """Each rule, then the `subject`'s equal weight, which pays its costs, and its benchmark."""
    own = backtests[subject]
    lines = [Line(each.name, each, each.returns, each.turnover, each.cost) for each in backtests]
    lines += [Line(EQUAL_WEIGHT, own, own.equal_weight, own.equal_turnover, own.equal_cost)]
    if own.benchmark is not None and np.isfinite(own.benchmark).any():
        lines.append(Line(own.benchmark_name, own, own.benchmark))
    return lines


def backtest_figures(backtest: Backtest) -> dict[str, Performance]:
    """The figures, per period, of the rule, of equal weight and of any benchmark, by name."""
    return {line.name: performance(line) for line in lines_of(backtest)}


def performance(line: Line) -> Performance:
    returns, benchmark = line.returns[np.isfinite(line.returns)], line.backtest.benchmark
    active = _active(line.returns, None if benchmark is line.returns else benchmark)
    mean, volatility, ratio = _estimates(returns, line.backtest.risk_free)
    return Performance(
        mean,
        float(line.growth[-1] ** (1 / len(returns)) - 1) if len(returns) else math.nan,
        volatility,
        ratio,
        float(line.drawdown.min()),
        *_estimates(active, 0.0),
        turnover=_average(line.turnover),
        cost=_average(line.cost),
    )


def difference(one: Line, other: Line) -> Difference | None:
    """Over the periods that both have. None if their dates differ, or the periods are too few."""
    if one.backtest.span != other.backtest.span or len(one.returns) != len(other.returns):
        return None
    both = np.isfinite(one.returns + other.returns)
    if both.sum() < FEWEST_PERIODS:
        return None
    ours, theirs = (_influences(x.returns[both], one.backtest.risk_free) for x in (one, other))
    return Difference(*_with_errors(ours[0] - theirs[0], ours[1] - theirs[1]))


def by_year(line: Line) -> dict[int, float]:
    """The compound return in each calendar year, whole or not. Empty if the data is undated."""
    if (dates := line.backtest.dates) is None:
        return {}
    years = dates[1:].astype("datetime64[Y]").astype(int) + 1970
    known = np.isfinite(line.returns)
    return {
        year: float(np.prod(1 + line.returns[known & (years == year)]) - 1)
        for year in np.unique(years[known]).tolist()
    }


def realised(backtest: Backtest) -> Outcome:
    """The rule's returns, measured as a portfolio's estimates are."""
    returns, mandate = backtest.returns, backtest.rule.mandate
    if len(returns) < 2:
        return Outcome()
    mean, variance = float(returns.mean()), float(returns.var(ddof=1))
    active, error, _ = _estimates(_active(returns, backtest.benchmark), 0.0)
    if MEASURES[mandate.risk] is Tracking:
        return Outcome(mean, variance, error.value**2, active.value)
    history = History(None, returns[:, None])
    alone = Market(("rule",), np.array([mean]), np.array([[variance]]), history=history)
    measure = risk_measure(alone, replace(mandate, min_cash=0.0, max_cash=None))
    return Outcome(mean, variance, measure.risk(np.zeros(1, np.intp), np.ones(1)), active.value)


def expected(backtest: Backtest) -> Outcome:
    """The average of what each rebalance expected, weighted by how long it was held."""
    lengths = np.diff([each.period for each in backtest.rebalances], append=len(backtest.returns))
    figures = [(x.expected.mean, x.expected.variance, x.expected.risk) for x in backtest.rebalances]
    solved = np.array([not each.failure for each in backtest.rebalances], bool)
    if not solved.any():
        return Outcome()
    return Outcome(*np.average(np.array(figures)[solved], 0, lengths[solved]).tolist())


def realised_by_rebalance(backtest: Backtest) -> Floats:
    """The mean return from each rebalance to the next."""
    starts = [each.period for each in backtest.rebalances]
    lengths = np.diff(starts, append=len(backtest.returns))
    return np.add.reduceat(backtest.returns, starts) / lengths


def _active(returns: Floats, benchmark: Floats | None) -> Floats:
    return np.empty(0) if benchmark is None else (returns - benchmark)[np.isfinite(benchmark)]


def _average(values: Floats | None) -> float:
    return math.nan if values is None or not len(values) else float(values.mean())


def _estimates(returns: Floats, risk_free: float) -> tuple[Estimate, Estimate, Estimate]:
    if len(returns) < 2:
        return Estimate(_average(returns)), Estimate(), Estimate()
    mean, volatility, ratio = _with_errors(*_influences(returns, risk_free))
    return mean, volatility, ratio


def _influences(returns: Floats, risk_free: float) -> tuple[Floats, Floats]:
    """The mean, the volatility and the Sharpe ratio (3,), and each period's influences (3, T)."""
    mean, spread = returns.mean(), returns.std(ddof=1)
    z = (returns - mean) / spread if spread > _FLAT else np.zeros(len(returns))
    ratio = (mean - risk_free) / spread if spread > _FLAT else math.nan
    squares = (z**2 - 1) / 2
    influences = [spread * z, spread * squares, z - ratio * squares]
    return np.array([mean, spread, ratio]), np.array(influences)


def _with_errors(values: Floats, influences: Floats) -> list[Estimate]:
    errors = influences.std(axis=1, ddof=1) / math.sqrt(influences.shape[1])
    return list(map(Estimate, values.tolist(), errors.tolist()))
