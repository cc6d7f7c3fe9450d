"""What every limit can do.

`slack` serves the check and `constrain` serves the solvers. They are written apart on purpose, so
that a mistake in one is caught by the other.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from portsel_gui.model.arrays import Flags, Floats
from portsel_gui.model.limits.constraints import Constraints
from portsel_gui.model.market import Market
from portsel_gui.model.wording import listing

WEIGHT_SLACK = 1e-9  # a limit that is passed by less than this counts as met
AT_LIMIT = 1e-7  # one with less room than this binds


@dataclass(frozen=True)
class Binding:
    """A limit with no room left. Widening it may, but need not, lower the risk."""

    rule: str
    assets: tuple[str, ...] = ()

    def text(self, most_names: int = 8) -> str:
        return f"{self.rule}: {listing(self.assets, most_names)}" if self.assets else self.rule


@dataclass(frozen=True, eq=False)
class Limit(ABC):
    """One rule on one market. Only its two subclasses below can be loosened in a conflict."""

    market: Market

    kind: ClassVar[str]  # completes "this problem has ...", for a solver that refuses it

    @abstractmethod
    def describe(self) -> str:
        """The rule in the user's words, such as "turnover ≤ 40%"."""

    @abstractmethod
    def slack(self, weights: Floats) -> Floats:
        """The room left by each row of `weights` (m, n), in weight or as a count; < 0 if broken."""

    @abstractmethod
    def fault(self, weights: Floats) -> str:
        """How `weights` (n,) break the rule."""

    @abstractmethod
    def constrain(self, constraints: Constraints) -> None:
        """Writes the rule in the terms that solvers take."""

    def binding(self, weights: Floats) -> list[Binding]:
        """Where `weights` (n,), which meet the rule, have no room left."""
        return []

    def names(self, assets: Flags) -> list[str]:
        return [self.market.names[asset] for asset in np.flatnonzero(assets)]


@dataclass(frozen=True, eq=False)
class ValueLimit(Limit):
    """A limit that is loosened by moving `value` toward `loosest`, in whole `steps`."""

    value: float

    @property
    def loosest(self) -> float:
        return 1.0

    @property
    def steps(self) -> float:
        """Per unit of `value`: a weight is suggested to 0.01%."""
        return 10_000

    @abstractmethod
    def title(self) -> str:
        """The rule as a heading with its value, such as "Turnover cap, 40%"."""

    @abstractmethod
    def way_out(self) -> str:
        """Advice to change to this value, such as "raise the turnover cap to 40%"."""

    def shares_setting(self, other: Limit) -> bool:
        """Whether one figure of the user's sets both rules, so that they can only move together."""
        return False

    def binding(self, weights: Floats) -> list[Binding]:
        return [Binding(self.title())] if self.slack(weights[None])[0] <= AT_LIMIT else []


@dataclass(frozen=True, eq=False)
class CountLimit(ValueLimit):
    """A limit on a number of assets."""

    @property
    def loosest(self) -> float:
        return len(self.market)

    @property
    def steps(self) -> float:
        return 1

    @property
    def number(self) -> int:
        return int(self.value)


@dataclass(frozen=True, eq=False)
class AssetLimit(Limit):
    """A limit on named assets, which is loosened by freeing some of them."""

    assets: Flags  # (n,)

    freeing: ClassVar[str]  # advice that the freed names complete, such as "stop excluding"

    def way_out(self) -> str:
        return f"{self.freeing} {listing(self.names(self.assets))}"
