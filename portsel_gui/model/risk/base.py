"""What every measure of risk can do."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from portsel_gui.model.arrays import Floats, Indices
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market

_ROUNDING = 1e-13  # as a share of a typical asset's risk


class RiskMeasure(ABC):
    """A measure on one market. Its *risk* is what solvers minimise and bound, such as a variance.
    Its *level* is what people read, in the unit of a return, such as a volatility."""

    name: ClassVar[str]  # in Mandate.risk
    title: ClassVar[str]  # of the level, as on an axis
    explanation: ClassVar[str]
    least: float = 0.0  # no risk is lower

    def __init__(self, market: Market, mandate: Mandate) -> None:
        """Raises InputError if the market lacks what the measure needs."""
        self.market = market

    @abstractmethod
    def risk(self, held: Indices, weights: Floats) -> float:
        """Per period, of `weights` (k,) in the assets at `held` (k,)."""

    @abstractmethod
    def contributions(self, held: Indices, weights: Floats) -> Floats:
        """Each holding's part (k,) of the risk. A hedge's is negative."""

    @cached_property
    def noise(self) -> float:
        """A risk this close to 0 is rounding error, as when an index is held exactly."""
        volatility = math.sqrt(max(float(np.median(self.market.covariance.diagonal())), 0.0))
        return _ROUNDING * self.risk_at(volatility)

    def without_noise(self, risk: float) -> float:
        return 0.0 if abs(risk) <= self.noise else risk

    @staticmethod
    def level(risk: float) -> float:
        return math.sqrt(max(risk, 0.0))

    @staticmethod
    def risk_at(level: float) -> float:
        return level * level

    @staticmethod
    def yearly_scale(periods_per_year: float) -> float | None:
        """What turns a level per period into one per year; None if it is not scaled."""
        return math.sqrt(periods_per_year)


class QuadraticMeasure(RiskMeasure):
    """A risk of the form x'Sx, with S positive semidefinite."""

    @abstractmethod
    def matrix(self, cash: bool) -> Floats:
        """S, of shape (n, n); with `cash` as one more asset, the last."""
