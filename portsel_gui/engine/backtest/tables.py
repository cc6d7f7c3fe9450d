"""A back-test's tables as people read them: in percent, per year where the frequency is known."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from portsel_gui.engine.backtest import statistics
from portsel_gui.engine.backtest.statistics import Estimate, Line, lines_of
from portsel_gui.model.backtest import Backtest, Outcome
from portsel_gui.model.data.periods import PERIOD_NOUNS
from portsel_gui.model.risk import MEASURES

_OWN_RISK = ("variance", "tracking")  # the measures that have a row whatever the mandate's is


class Cell(NamedTuple):
    """A figure in the unit of its heading, with its standard error if it has one."""

    value: float
    error: float = math.nan
    decimals: int = 1

    def __str__(self) -> str:
        if not math.isfinite(self.value):
            return "–"
        text = f"{round(self.value, self.decimals) + 0.0:,.{self.decimals}f}"
        return f"{text} ± {self.error:,.{self.decimals}f}" if math.isfinite(self.error) else text


@dataclass(frozen=True)
class Grid:
    headings: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Cell]]]  # each with its title

    def texts(self) -> list[list[str]]:
        return [[title, *map(str, cells)] for title, cells in self.rows]


def figures_table(backtests: Sequence[Backtest], subject: int = 0) -> Grid:
    """A row for each figure, and a column for each rule, equal weight and the benchmark."""
    lines, first = lines_of(*backtests, subject=subject), backtests[0]
    found = [statistics.performance(line) for line in lines]
    per, fine = _per(first), 0 if first.periods_per_year else 1
    years = np.array([line.backtest.periods_per_year or 1 for line in lines])
    rates, risks, ratios = 100 * years, 100 * np.sqrt(years), np.sqrt(years)
    rows = []

    def add(
        title: str, figures: Sequence[Estimate | float], scales: np.ndarray, places: int
    ) -> None:
        estimates = [each if isinstance(each, Estimate) else Estimate(each) for each in figures]
        cells = [
            Cell(each.value * scale, each.error * scale, places)
            for each, scale in zip(estimates, scales.tolist(), strict=True)
        ]
        if any(math.isfinite(cell.value) for cell in cells):
            rows.append((title, cells))

    def of_rules(figure: Callable[[Backtest], float]) -> list[float]:
        return [figure(line.backtest) if line.is_rule else math.nan for line in lines]

    hundred, hoped = np.full(len(lines), 100), statistics.expected
    compound = [(1 + each.compound) ** year - 1 for each, year in zip(found, years, strict=True)]
    add(f"Return (% {per})", [each.mean for each in found], rates, 1 + fine)
    add(f"Expected return (% {per})", of_rules(lambda x: hoped(x).mean), rates, 1 + fine)
    add(f"Volatility (% {per})", [each.volatility for each in found], risks, 1 + fine)
    add(f"Expected volatility (% {per})", of_rules(lambda x: hoped(x).volatility), risks, 1 + fine)
    add(f"Sharpe ratio ({per})", [each.sharpe_ratio for each in found], ratios, 2 + fine)
    add("Worst drawdown (%)", [each.worst_drawdown for each in found], hundred, 1)
    add(f"Compound growth (% {per})", compound, hundred, 1 + fine)
    for risk in dict.fromkeys(each.rule.mandate.risk for each in backtests):
        if risk not in _OWN_RISK:
            rows.append(_risk_row(lines, risk))
    add(f"Active return (% {per})", [each.active_return for each in found], rates, 1 + fine)
    add(f"Tracking error (% {per})", [each.tracking_error for each in found], risks, 1 + fine)
    add(f"Information ratio ({per})", [each.information_ratio for each in found], ratios, 2 + fine)
    add(f"Turnover (% {per})", [each.turnover for each in found], rates, 2 * fine)
    add(f"Costs (% {per})", [each.cost for each in found], rates, 2 + fine)
    return Grid(["Out of sample", *(line.name for line in lines)], rows)


def years_table(backtests: Sequence[Backtest], subject: int = 0) -> Grid:
    """The return in each calendar year. It has no rows if the data is undated."""
    lines, first = lines_of(*backtests, subject=subject), backtests[0]
    earned = [statistics.by_year(line) for line in lines]
    rows = [
        (_year_title(first, year), [Cell(100 * each.get(year, math.nan)) for each in earned])
        for year in sorted(set().union(*earned))
    ]
    return Grid(["Return in the year (%)", *(line.name for line in lines)], rows)


def rebalances_table(backtest: Backtest) -> Grid:
    """What each rebalance expected, what followed until the next, and what it traded."""
    year, per = backtest.periods_per_year or 1, _per(backtest)
    places = 1 if backtest.periods_per_year else 2
    headings = [
        "Rebalance",
        f"Expected return (% {per})",
        f"Realised return (% {per})",
        f"Expected volatility (% {per})",
        "Holdings",
        "Turnover (%)",
        "Cost (%)",
    ]
    earned = statistics.realised_by_rebalance(backtest).tolist()
    rows = [
        (
            backtest.moment(step.period) + " (kept)" * bool(step.failure),
            [
                Cell(100 * year * step.expected.mean, decimals=places),
                Cell(100 * year * mean, decimals=places),
                Cell(100 * math.sqrt(year) * step.expected.volatility, decimals=places),
                Cell(len(step.names), decimals=0),
                Cell(100 * backtest.turnover[step.period]),
                Cell(100 * backtest.cost[step.period], decimals=3),
            ],
        )
        for step, mean in zip(backtest.rebalances, earned, strict=True)
    ]
    return Grid(headings, rows)


def _risk_row(lines: Sequence[Line], risk: str) -> tuple[str, list[Cell]]:
    """Every line's realised risk, by the measure of the first rule that uses it."""
    owner = next(line.backtest for line in lines if line.backtest.rule.mandate.risk == risk)
    measure, year = MEASURES[risk], owner.periods_per_year
    scale = measure.yearly_scale(year) if year else None
    per = "per year" if scale else f"per {PERIOD_NOUNS.get(owner.frequency or '', 'period')}"

    def cell(outcome: Outcome) -> Cell:
        return Cell(100 * (scale or 1) * measure.level(outcome.risk), decimals=2)

    known = (line.returns[np.isfinite(line.returns)] for line in lines)
    cells = [cell(statistics.realised(replace(owner, returns=x, benchmark=None))) for x in known]
    return f"{measure.title} (% {per})", cells


def _per(backtest: Backtest) -> str:
    return "per year" if backtest.periods_per_year else "per period"


def _year_title(backtest: Backtest, year: int) -> str:
    """With the dates, if the back-test covers only a part of it."""
    assert backtest.dates is not None
    start, end = backtest.dates[0], backtest.dates[-1]
    step = np.diff(backtest.dates).max()
    since = f" from {start}" if start >= np.datetime64(f"{year}-01-01") else ""
    until = f" to {end}" if end + step <= np.datetime64(f"{year}-12-31") else ""
    return f"{year}{',' if since or until else ''}{since}{until}"
