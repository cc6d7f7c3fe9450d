"""A portfolio, by asset name, so that it can be kept across runs."""

import math
from dataclasses import dataclass

import numpy as np

from portsel_gui.model.arrays import Floats
from portsel_gui.model.limits import Limits
from portsel_gui.model.market import Market


@dataclass(frozen=True)
class Portfolio:
    """The held assets in the market's order. Figures are per period; the return is net of costs."""

    names: tuple[str, ...]
    weights: tuple[float, ...]
    expected_return: float
    variance: float

    @classmethod
    def from_weights(
        cls, market: Market, weights: Floats, limits: Limits | None = None
    ) -> "Portfolio":
        """From one weight per asset of the market. Trading costs need `limits`."""
        return portfolios_of(market, weights[None], limits)[0]

    @property
    def volatility(self) -> float:
        return math.sqrt(self.variance)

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


def portfolios_of(market: Market, weights: Floats, limits: Limits | None = None) -> list[Portfolio]:
    """One for each row of `weights` (m, n). A row's figures do not depend on the other rows."""
    costs = limits.costs_per_period(weights).tolist() if limits else [0.0] * len(weights)
    portfolios = []
    for row, cost in zip(weights, costs, strict=True):
        held = row.nonzero()[0]
        shares = row[held]
        variance = float(shares.dot(market.covariance[held[:, None], held]).dot(shares))
        names = tuple([market.names[asset] for asset in held.tolist()])
        earned = float(market.mean[held].dot(shares)) - cost
        portfolios.append(Portfolio(names, tuple(shares.tolist()), earned, max(variance, 0.0)))
    return portfolios
