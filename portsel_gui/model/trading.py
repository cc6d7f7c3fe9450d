"""Where trading starts from, what it costs and what cash earns, as arrays in a market's order."""

import math
from dataclasses import dataclass

import numpy as np

from portsel_gui.model.arrays import Flags, Floats, frozen
from portsel_gui.model.errors import InputError
from portsel_gui.model.holdings.positions import current_weights
from portsel_gui.model.mandate import Mandate, cash_return_per_period, per_asset
from portsel_gui.model.market import Market
from portsel_gui.model.validation import require_fraction, require_positive
from portsel_gui.model.wording import listing, percent

# Current weights typed to a few decimals may add up to a little over 100%.
_ROUNDED_TOTAL = 1.001
_NO_TRADE = 1e-9  # a smaller change in weight is rounding error


@dataclass(frozen=True, eq=False)
class Trading:
    current: Floats  # (n,) weights
    cost: Floats  # (n,) per unit traded
    horizon: float  # periods over which costs are spread
    sold_outside: float = 0.0  # current weight outside the market, which is sold
    sold_outside_cost: float = 0.0
    sold_outside_count: int = 0
    cash_return: float = 0.0  # per period; 0 unless the mandate allows cash

    @property
    def has_costs(self) -> bool:
        return bool(self.cost.any() or self.sold_outside_cost)

    @property
    def covered(self) -> Floats:
        """`current`, as if what the market lacks were not held. Left in, it would pass for cash."""
        return self.current / (1 - self.sold_outside) if self.current.any() else self.current

    def turnover(self, weights: Floats) -> float:
        return float(self.turnovers(weights[None])[0])

    def cost_per_period(self, weights: Floats) -> float:
        return float(self.costs_per_period(weights[None])[0])

    def traded(self, weights: Floats) -> Flags:
        """Which assets change weight, for `weights` (n,) or (m, n)."""
        return np.abs(weights - self.current) > _NO_TRADE

    def trade_counts(self, weights: Floats) -> Floats:
        """For each row of `weights` (m, n)."""
        return np.count_nonzero(self.traded(weights), axis=1) + self.sold_outside_count

    def turnovers(self, weights: Floats) -> Floats:
        """For each row of `weights` (m, n)."""
        return (np.abs(weights - self.current).sum(axis=1) + self.sold_outside) / 2

    def costs_per_period(self, weights: Floats) -> Floats:
        paid = (self.cost * np.abs(weights - self.current)).sum(axis=1) + self.sold_outside_cost
        return paid / self.horizon


def resolve_trading(market: Market, mandate: Mandate) -> Trading:
    sold, sold_cost, managed = _outside_holdings(market, mandate)
    held = current_weights(market, mandate)
    current = frozen([held.get(name, 0.0) / managed for name in market.names])
    cost = per_asset(market, mandate, "cost", mandate.cost)
    sales = len(unknown_holdings(market, mandate)) if sold else 0
    earned = cash_return_per_period(market, mandate)
    return Trading(current, cost, mandate.horizon, sold, sold_cost, sales, earned)


def unknown_holdings(market: Market, mandate: Mandate) -> dict[str, float]:
    """Current weights of the assets that the market lacks."""
    held = current_weights(market, mandate)
    return {name: weight for name, weight in held.items() if name not in market.position}


def validate_trading(mandate: Mandate) -> None:
    require_fraction("The trading cost", mandate.cost)
    require_positive("The horizon", mandate.horizon)
    for what, rate in {
        "risk-free rate": mandate.risk_free,
        "return of cash": mandate.cash_return,
    }.items():
        if rate is not None and not -1 < rate < math.inf:
            raise InputError(f"The {what} is {percent(rate)}.", "Give a rate above -100%.")
    require_positive("The price factor", mandate.price_factor)
    for name, rule in mandate.assets.items():
        require_fraction(f"The current weight of {name}", rule.current_weight)
        require_fraction(f"The trading cost of {name}", rule.cost)
        require_positive(f"The price of {name}", rule.price)
        require_positive(f"The lot size of {name}", rule.lot)
    total = sum(rule.current_weight or 0 for rule in mandate.assets.values())
    if total > _ROUNDED_TOTAL:
        raise InputError(
            f"The current weights add up to {percent(total)}.",
            "Give weights of at most 100% in all; what is left is cash.",
        )


def _outside_holdings(market: Market, mandate: Mandate) -> tuple[float, float, float]:
    """The weight sold outside the market, its cost, and the share of the book that is managed."""
    outside = unknown_holdings(market, mandate)
    total = sum(outside.values())
    if not outside:
        return 0.0, 0.0, 1.0
    if mandate.unknown_holdings == "sell":
        rates = {name: mandate.assets[name].cost for name in outside}
        paid = (outside[n] * (mandate.cost if rate is None else rate) for n, rate in rates.items())
        return total, sum(paid), 1.0
    if mandate.unknown_holdings == "set-aside" and total < 1 - 1e-9:
        return 0.0, 0.0, 1 - total
    raise InputError(
        f"{percent(total, 3)} of the current portfolio is not in the market data: "
        f"{listing(list(outside))}.",
        "Add their history, correct the names, or say whether they are sold or set aside, which "
        "leaves them as they are (`unknown_holdings`).",
    )
