"""A run in a few lines, for standard error."""

import math
from collections import Counter

from portsel_gui.model.choice import level_title
from portsel_gui.model.figures import FigureTable
from portsel_gui.model.frontier import Frontier, Status
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.risk_gaps import extra_level, gap_to_bound
from portsel_gui.model.wording import count, percent

_OUTCOMES = {
    Status.OPTIMAL: "proved optimal",
    Status.FEASIBLE: "feasible",
    Status.INFEASIBLE: "out of reach",
    Status.NOT_FOUND: "not found",
}


def summary(market: Market, frontier: Frontier) -> list[str]:
    tally = Counter(point.status for point in frontier.points)
    outcomes = [f"{tally[status]:,} {text}" for status, text in _OUTCOMES.items() if tally[status]]
    if left := tally[Status.PENDING]:
        why = "left out by the stop" if frontier.stopped else "not searched in the time limit"
        outcomes.append(f"{left:,} {why}")
    size = f"{count(len(market), 'asset')}, {count(len(frontier.points), 'target')}"
    lines = [f"{size} in {frontier.seconds:.2f} s: {', '.join(outcomes) or 'none finished'}."]
    if frontier.stopped:
        lines.append("Stopped early: a full run may find better portfolios or tighter bounds.")
    lines += _cost_of_limits(frontier) + _chosen(market, frontier)
    open_points = (point for point in frontier.points if point.status is Status.FEASIBLE)
    gaps = [gap_to_bound(point, frontier.risk) for point in open_points]
    if gaps and math.isfinite(max(gaps)):
        widest = math.ceil(1e5 * max(gaps)) / 1e3  # upward, so that it stays a bound
        lines.append(
            f"Each portfolio has at most {widest:g}% more {level_title(frontier.risk)} than the "
            "best possible; --prove SECONDS narrows this."
        )
    return lines


def _cost_of_limits(frontier: Frontier) -> list[str]:
    """As a share of the variance where that is the risk, as the paper states it."""
    if frontier.risk == "variance":
        average, worst = frontier.average_loss, frontier.worst_loss
        text = f"The limits cost {average:.4%} more variance on average, and {worst:.4%} at worst."
        return [] if math.isnan(average) else [text]
    extras = [extra_level(point, frontier.risk) for point in frontier.points]
    if not (known := [extra for extra in extras if not math.isnan(extra)]):
        return []
    return [
        f"The limits add {sum(known) / len(known):.4%} a period to the "
        f"{level_title(frontier.risk)} on average, and {max(known):.4%} at worst."
    ]


def _chosen(market: Market, frontier: Frontier) -> list[str]:
    """The figures of a run that has one portfolio."""
    if len(frontier.points) != 1 or (found := frontier.points[0].portfolio) is None:
        return []
    table = FigureTable(market, Mandate(risk=frontier.risk, max_cash=float(frontier.allows_cash)))
    parts = [
        f"{figure.title}: {percent(round(figure.of(table.of(found)), 12) + 0.0, 4)}."
        for figure in table.brief
        if figure.in_percent
    ]
    basis = ", from historical averages" if market.has_historical_means else ""
    return [f"{count(len(found.names), 'holding')}; per period{basis}. {' '.join(parts)}"]
