"""Sets of limits for common kinds of fund, each applied in one step.

They replace the limits on positions and on trading. Those in tables (groups, scores and single
assets) and the current holdings are the user's own, and stay.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from portsel_gui.model.choice import Choice
from portsel_gui.model.holdings.positions import current_weights
from portsel_gui.model.mandate import Concentration, Mandate
from portsel_gui.model.market import Market
from portsel_gui.ui.state.limit_entries import UCITS_FEWEST, UCITS_LARGEST, least_cap
from portsel_gui.ui.state.rule_edits import keeping_cash


@dataclass(frozen=True)
class StartingPoint:
    title: str
    tip: str
    apply: Callable[[Market, Mandate], Mandate]
    lacks: Callable[[Market, Mandate], str] = lambda *_: ""  # what it needs first, if anything
    choice: Choice | None = None


def _positions(mandate: Mandate, most: int, smallest: float, largest: float) -> Mandate:
    mandate = replace(mandate, max_trades=None, min_trade=0.0, max_turnover=None)
    mandate = replace(mandate, min_assets=1, concentration=None)
    return replace(mandate, max_assets=most, min_weight=smallest, max_weight=largest)


def _concentrated(market: Market, mandate: Mandate) -> Mandate:
    return _positions(mandate, 12, 0.03, max(0.15, least_cap(len(market))))


def _ucits(_: Market, mandate: Mandate) -> Mandate:
    return replace(_positions(mandate, 30, 0.01, UCITS_LARGEST), concentration=Concentration())


def _tracker(_: Market, mandate: Mandate) -> Mandate:
    return replace(_positions(mandate, 20, 0.005, 1.0), risk="tracking")


def _light_rebalance(market: Market, mandate: Mandate) -> Mandate:
    """A few trades could not mend every position, so limits widen to take in what is held.

    The largest position stays under the UCITS rule, which is no fund's to loosen.
    """
    held = current_weights(market, mandate)
    weights = [weight for name, weight in held.items() if name in market.position]
    largest = max(mandate.max_weight, min(math.ceil(100 * max(weights)) / 100, 1.0))
    return replace(
        keeping_cash(market, mandate),
        max_assets=mandate.max_assets and max(mandate.max_assets, len(weights)),
        min_weight=min(mandate.min_weight, math.floor(1000 * min(weights)) / 1000),
        max_weight=mandate.max_weight if mandate.concentration else largest,
        max_trades=5 + (len(held) - len(weights)) * (mandate.unknown_holdings != "set-aside"),
        min_trade=0.01,
        max_turnover=0.15,
        cost=mandate.cost or 0.001,
    )


def _lacks_holdings(market: Market, mandate: Mandate) -> str:
    return "current holdings" * market.position.keys().isdisjoint(current_weights(market, mandate))


STARTING_POINTS = (
    StartingPoint("Concentrated fund", "At most 12 holdings, of 3% to 15% each.", _concentrated),
    StartingPoint(
        "UCITS fund",
        "At most 30 holdings of 1% or more, under the 5/10/40 rule.",
        _ucits,
        lambda market, _: f"{UCITS_FEWEST} assets" * (len(market) < UCITS_FEWEST),
    ),
    StartingPoint(
        "Index tracker",
        "The least tracking error, with at most 20 holdings of 0.5% or more.",
        _tracker,
        lambda market, _: "a benchmark" * (market.benchmark is None),
        Choice("least-risk"),
    ),
    StartingPoint(
        "Light rebalance",
        "Five trades of 1% or more, and 15% turnover. The limits on positions and cash widen to "
        "take in what is held.",
        _light_rebalance,
        _lacks_holdings,
    ),
)
