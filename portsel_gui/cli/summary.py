"""A run in a few lines, for standard error."""

import math
from collections import Counter

from portsel_gui.model.frontier import Frontier, Status
from portsel_gui.model.market import Market
from portsel_gui.model.wording import count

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
    if not math.isnan(frontier.average_loss):
        lines.append(
            f"The limits cost {100 * frontier.average_loss:.4f}% more variance on average, "
            f"and {100 * frontier.worst_loss:.4f}% at worst."
        )
    gaps = [point.volatility_gap for point in frontier.points if point.status is Status.FEASIBLE]
    if gaps and math.isfinite(max(gaps)):
        widest = math.ceil(1e5 * max(gaps)) / 1e3  # upward, so that it stays a bound
        lines.append(
            f"Each portfolio has at most {widest:g}% more volatility than the best possible; "
            "--prove SECONDS narrows this."
        )
    return lines
