"""How far a point's risk is from its two references, in the level that people read."""

import math

from portsel_gui.model.frontier import OPTIMALITY_GAP, Frontier, Point
from portsel_gui.model.risk import MEASURES


def gap_to_bound(point: Point, risk: str) -> float:
    """The most by which the level can exceed the best possible, as a fraction of that.

    `risk` is a key of MEASURES. Infinite if the bound leaves room for no risk at all.
    """
    if point.portfolio is None:
        return math.nan
    found, bound = map(MEASURES[risk].level, (point.portfolio.risk, point.lower_bound))
    if found <= bound:
        return 0.0
    return (found - bound) / abs(bound) if found * bound > 0 else math.inf


def cost_of_limits(point: Point, risk: str) -> float:
    """The level's excess over the unconstrained frontier's, as a fraction; NaN if undefined."""
    if point.portfolio is None or not point.unconstrained_risk > 0:
        return math.nan
    found, free = map(MEASURES[risk].level, (point.portfolio.risk, point.unconstrained_risk))
    extra = found / free - 1
    return extra if extra > OPTIMALITY_GAP else 0.0


def extra_level(point: Point, risk: str) -> float:
    """That excess as a difference, which has a meaning even where no limits means no risk."""
    if point.portfolio is None or math.isnan(point.unconstrained_risk):
        return math.nan
    found, free = map(MEASURES[risk].level, (point.portfolio.risk, point.unconstrained_risk))
    return max(found - free, 0.0)


def costs_of_limits(frontier: Frontier) -> list[float]:
    """At each point where it is defined."""
    costs = (cost_of_limits(point, frontier.risk) for point in frontier.points)
    return [cost for cost in costs if not math.isnan(cost)]
