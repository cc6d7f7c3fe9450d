"""A portfolio, by asset name, so that it can be kept across runs."""

import math
from dataclasses import dataclass, replace

import numpy as np

from portsel_gui.model.arrays import Floats
from portsel_gui.model.limits import Limits
from portsel_gui.model.limits.base import WEIGHT_SLACK
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.risk.variance import Variance


@dataclass(frozen=True)
class Portfolio:
    """The assets that are held, and their figures as fractions per period of the data.

    Args:
        names: The k holdings, in the market's order.
        weights: Their k weights, as fractions. What they leave of 1 is `cash`.
        expected_return: With what cash earns, and net of trading costs.
        variance: Of the portfolio's own return, whatever was minimised.
        risk: By the mandate's measure. If left out, the variance.

    Example:
        >>> Portfolio(("A", "B"), (0.6, 0.3), 0.002, 0.0004).cash
        0.1
    """

    names: tuple[str, ...]
    weights: tuple[float, ...]
    expected_return: float
    variance: float
    risk: float = math.nan

    def __post_init__(self) -> None:
        if math.isnan(self.risk):
            object.__setattr__(self, "risk", self.variance)

    @classmethod
    def from_weights(
        cls, market: Market, weights: Floats, limits: Limits | None = None
    ) -> "Portfolio":
        """From one weight per asset of the market. Costs and the measure of risk need `limits`."""
        return portfolios_of(market, weights[None], limits)[0]

    @property
    def volatility(self) -> float:
        return math.sqrt(self.variance)

    @property
    def cash(self) -> float:
        """What the weights leave of 1."""
        left = 1 - math.fsum(self.weights)
        return round(left, 12) if left > WEIGHT_SLACK else 0.0

    @property
    def holdings(self) -> dict[str, float]:
        return dict(zip(self.names, self.weights, strict=True))

    def dense(self, market: Market) -> Floats:
        """One weight per asset of the market, which must have every holding."""
        weights = np.zeros(len(market))
        weights[[market.position[name] for name in self.names]] = self.weights
        return weights

    def sharpe_ratio(self, risk_free: float = 0.0) -> float:
        """Per period, as `risk_free` is. NaN for a portfolio with no risk."""
        return (self.expected_return - risk_free) / self.volatility if self.variance else math.nan


def held_portfolio(market: Market, limits: Limits) -> Portfolio:
    """The current holdings that the data covers. Keeping them trades nothing, so costs nothing."""
    current = limits.trading.covered
    found = Portfolio.from_weights(market, current, limits)
    earned = found.expected_return + limits.trading.cost_per_period(current)
    return replace(found, expected_return=earned)


def net_returns(market: Market, limits: Limits, weights: Floats) -> Floats:
    """The expected return with cash and after trading costs, for each row of `weights` (m, n)."""
    trading = limits.trading
    earned = (weights * (market.mean - trading.cash_return)).sum(axis=1) + trading.cash_return
    return earned - trading.costs_per_period(weights)


def portfolios_of(market: Market, weights: Floats, limits: Limits | None = None) -> list[Portfolio]:
    """One for each row of `weights` (m, n). A row's figures do not depend on the other rows."""
    variance = Variance(market, Mandate())
    measure = limits.measure if limits else variance
    returns = net_returns(market, limits, weights) if limits else (weights * market.mean).sum(1)
    portfolios = []
    for row, earned in zip(weights, returns.tolist(), strict=True):
        held = row.nonzero()[0]
        shares, names = row[held], tuple([market.names[asset] for asset in held.tolist()])
        risk = measure.without_noise(measure.risk(held, shares))
        own = risk if isinstance(measure, Variance) else variance.risk(held, shares)
        portfolios.append(Portfolio(names, tuple(shares.tolist()), earned, own, risk))
    return portfolios
