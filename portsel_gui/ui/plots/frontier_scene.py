"""Where things go on the frontier plot. Places are (m, 2): risk and return, as shown."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from portsel_gui.model.arrays import Floats
from portsel_gui.model.backtest import Outcome
from portsel_gui.model.errors import PortselError
from portsel_gui.model.figures import FigureTable
from portsel_gui.model.frontier import Frontier, Point
from portsel_gui.model.limits import resolve_limits
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio, held_portfolio
from portsel_gui.model.risk import MEASURES, risk_measure
from portsel_gui.model.risk.variance import Variance
from portsel_gui.model.trading import unknown_holdings
from portsel_gui.model.wording import percent
from portsel_gui.ui.state.units import Units

NOWHERE = np.empty((0, 2))
CURRENT = "Current portfolio"


@dataclass(frozen=True, eq=False)
class Line:
    """A frontier's portfolios, by rising return."""

    points: list[int]  # their indices in the frontier
    places: Floats
    bounds: Floats  # the same, at the least risk that is possible

    def places_of(self, points: Iterable[int | None]) -> Floats:
        wanted = set(points)
        return self.places[[row for row, point in enumerate(self.points) if point in wanted]]


def places(units: Units, risks: Iterable[float], returns: Iterable[float]) -> Floats:
    """`risks` are as the solvers state them, and `returns` are total, per period."""
    return np.column_stack(
        [units.shown_risks(risks), units.shown_reward(np.fromiter(returns, float))]
    )


def portfolio_places(units: Units, portfolios: Iterable[Portfolio]) -> Floats:
    listed = list(portfolios)
    return places(units, (p.risk for p in listed), (p.expected_return for p in listed))


def realised_places(units: Units, outcomes: Sequence[Outcome]) -> Floats:
    """Active returns are over what the benchmark really earned in the same periods."""
    earned = np.array([each.active if units.active else each.mean for each in outcomes], float)
    risks = units.shown_risks(each.risk for each in outcomes)
    found = np.column_stack([risks, units.shown_return(earned)])
    return found[np.isfinite(found).all(axis=1)]


def asset_risks(market: Market, mandate: Mandate) -> Floats:
    """Of each asset held alone (n,). Raises InputError if the market lacks what that needs."""
    measure, whole = risk_measure(market, mandate), np.ones(1)
    if isinstance(measure, Variance):
        return np.diag(market.covariance)
    return np.array([measure.risk(asset, whole) for asset in np.arange(len(market))[:, None]])


def benchmark_point(market: Market, mandate: Mandate) -> Portfolio | None:
    """The benchmark's return and risk; None if there is none, or its risk cannot be measured."""
    if (measured := FigureTable(market, mandate).of_benchmark()) is None:
        return None
    risk = measured.risk(MEASURES[mandate.risk])
    return None if np.isnan(risk) else replace(measured.portfolio, risk=risk)


def frontier_line(units: Units, frontier: Frontier | None) -> Line:
    if frontier is None:
        return Line([], NOWHERE, NOWHERE)
    found = frontier.portfolios
    points = sorted(found, key=lambda index: found[index].expected_return)
    where = portfolio_places(units, (found[index] for index in points))
    least = units.shown_risks(frontier.points[index].lower_bound for index in points)
    return Line(points, where, np.column_stack([least, where[:, 1]]))


def unconstrained_places(units: Units, frontier: Frontier | None) -> Floats:
    if frontier is None or (curve := frontier.unconstrained) is None:
        return NOWHERE
    return places(units, curve.variances, curve.returns)


def own_portfolios(
    market: Market, mandate: Mandate, kept: Mapping[str, Point]
) -> dict[str, Portfolio]:
    """The current and the kept portfolios, by title, priced as the frontier is on this market.

    The current one is without any holdings that the market lacks.
    """
    if not kept and not any(rule.current_weight for rule in mandate.assets.values()):
        return {}
    try:
        limits = resolve_limits(market, mandate)
    except PortselError:
        return {}
    found = {CURRENT: held_portfolio(market, limits)} if limits.trading.current.any() else {}
    for name, point in kept.items():
        if point.portfolio and market.position.keys() >= set(point.portfolio.names):
            weights = point.portfolio.dense(market)
            found[f"Kept: {name}"] = Portfolio.from_weights(market, weights, limits)
    return found


def current_title(market: Market, mandate: Mandate) -> str:
    lacking = sum(unknown_holdings(market, mandate).values())
    return f"Current ({percent(1 - lacking, 3)} of it)" if lacking else "Current"


def box_around(wanted: Floats, padding: float = 0.08) -> Floats:
    """(2, 2): the lower left and the upper right corner."""
    low, high = wanted.min(axis=0), wanted.max(axis=0)
    size = np.maximum(high - low, 0.05 * np.abs(wanted).max(axis=0))
    margin = padding * np.where(size > 0, size, 1.0)
    return np.array([low - margin, high + margin])
