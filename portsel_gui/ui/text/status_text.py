"""What the window says about markets, runs and portfolios."""

import math
import statistics
from collections import Counter

from portsel_gui.model.backtest import Outcome
from portsel_gui.model.choice import level_title
from portsel_gui.model.figures import headline
from portsel_gui.model.frontier import Frontier, Point, Status
from portsel_gui.model.market import Market
from portsel_gui.model.measured import Measured
from portsel_gui.model.risk_gaps import cost_of_limits, costs_of_limits, gap_to_bound
from portsel_gui.model.wording import count
from portsel_gui.ui.state.units import Units, percent_text

_PER_PERIOD = Units()
_WITHOUT_PORTFOLIO = {
    Status.INFEASIBLE: "out of reach",
    Status.NOT_FOUND: "with no portfolio found",
    Status.PENDING: "not searched",
}


def market_summary(market: Market) -> str:
    assets, history = count(len(market), "asset"), market.history
    period = Units(market.periods_per_year).period
    hint = "" if market.periods_per_year else "\nFor yearly figures, set the frequency in Estimates"
    if history is None:
        return f"{assets}, with returns and risks given per {period}{hint}"
    span = "" if history.dates is None else f"\n{history.dates[0]} to {history.dates[-1]}"
    return f"{assets}, {count(len(history.returns), period)} of returns{span}{hint}"


def proof_text(point: Point, units: Units = _PER_PERIOD) -> str:
    if point.status is Status.OPTIMAL:
        return "Proved optimal"
    if not math.isfinite(gap := gap_to_bound(point, units.risk)):
        return "Not yet known how far from the best possible"
    return f"At most {rounded_up(gap)} more {units.risk_noun} than the best possible"


def rounded_up(fraction: float) -> str:
    """As a percentage. A guarantee may be rounded only towards the safe side."""
    shown = 100 * fraction
    decimals = min(max(1, -math.floor(math.log10(shown))), 4) if shown > 0 else 1
    return f"{math.ceil(round(shown * 10**decimals, 9)) / 10**decimals:,.{decimals}f}%"


def limits_cost_text(point: Point, units: Units) -> str:
    """What the limits cost in risk at this point's target; "" if that is not known."""
    if point.portfolio is None or math.isnan(point.unconstrained_risk):
        return ""
    if cost_of_limits(point, units.risk) == 0:
        return f"The limits add nothing to the {units.risk_noun}."
    free = units.risk_text(point.unconstrained_risk)
    return f"{units.short_title(units.risk_figure)} with no limits: {free}."


def basis_text(market: Market) -> str:
    """Where the expected return comes from."""
    if market.has_historical_means:
        return "From historical averages: not a forecast."
    return "From estimates: not a promise."


def realised_texts(units: Units, outcome: Outcome) -> list[str]:
    """The headline figures of what a rule earned."""
    earned = outcome.active if units.active else outcome.mean
    excess = earned if units.active else earned - units.risk_free_per_period
    level = units.measure.level(outcome.risk)
    values = (earned, level, excess / level if level > 0 else math.nan)
    return list(map(units.text, headline(units.risk), values))


def figures_text(units: Units, expected_return: float, risk: float) -> str:
    """`risk` is as the solvers state it."""
    reward = headline(units.risk)[0]
    earned = units.text(reward, expected_return - units.benchmark_return * units.active)
    per = "" if units.risk_per == units.per else f" {units.per}"
    return (
        f"{reward.title} {earned}{per}, {units.risk_noun} {units.risk_text(risk)} {units.risk_per}"
    )


def point_readout(units: Units, point: Point, measured: Measured) -> str:
    found, ratio = measured.portfolio, headline(units.risk)[2]
    cash = f", {percent_text(found.cash)} in cash" if found.cash else ""
    return (
        f"{figures_text(units, found.expected_return, found.risk)}\n"
        f"{ratio.title} {units.text(ratio, ratio.of(measured))}, "
        f"{count(len(found.names), 'holding')}{cash}\n{proof_text(point, units)}"
    )


def run_summary(frontier: Frontier, proving: bool = False) -> str:
    statuses, found = Counter(point.status for point in frontier.points), len(frontier.portfolios)
    parts = [count(found, "portfolio") + ("" if proving else f" in {frontier.seconds:.2f} s")]
    if statuses[Status.OPTIMAL]:
        parts.append(f"{statuses[Status.OPTIMAL]:,} proved optimal")
    parts += [
        f"{count(statuses[status], 'target')} {text}"
        for status, text in _WITHOUT_PORTFOLIO.items()
        if statuses[status]
    ]
    text = f"{'Stopped: ' if frontier.stopped else ''}{', '.join(parts)}."
    if costs := costs_of_limits(frontier):
        times = 1 + statistics.median(costs)
        noun = level_title(frontier.risk)
        text += f" Typical {noun}: {times:,.2f} times that with no limits."
    return text
