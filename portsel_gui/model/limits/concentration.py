"""A cap on the large positions together, as the 40% of the UCITS 5/10/40 rule is."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from portsel_gui.model.arrays import Floats
from portsel_gui.model.limits.base import AT_LIMIT, WEIGHT_SLACK, Binding, Limit, ValueLimit
from portsel_gui.model.limits.constraints import Constraints
from portsel_gui.model.mandate import Concentration, Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.trading import Trading
from portsel_gui.model.validation import require_fraction, require_positive
from portsel_gui.model.wording import percent


def validate(mandate: Mandate) -> None:
    if rule := mandate.concentration:
        require_fraction("The size above which a position is large", rule.threshold)
        require_positive("The size above which a position is large", rule.threshold)
        require_fraction("The total of the large positions", rule.total)


def resolve(market: Market, mandate: Mandate, trading: Trading) -> Iterator[Limit]:
    if (rule := mandate.concentration) and rule.total < 1 and rule.threshold < 1:
        yield MaxConcentration(market, rule.total, rule.threshold)


@dataclass(frozen=True, eq=False)
class MaxConcentration(ValueLimit):
    threshold: float  # a position of exactly this size is not large

    kind = "a cap on the large positions together"

    def describe(self) -> str:
        return f"positions over {percent(self.threshold)} together ≤ {percent(self.value)}"

    def title(self) -> str:
        return f"Positions over {percent(self.threshold)} together, {percent(self.value)}"

    def way_out(self) -> str:
        return f"let positions over {percent(self.threshold)} add up to {percent(self.value)}"

    def total(self, weights: Floats) -> Floats:
        return np.sum(weights, axis=-1, where=weights > self.threshold + WEIGHT_SLACK)

    def slack(self, weights: Floats) -> Floats:
        return self.value - self.total(weights)

    def fault(self, weights: Floats) -> str:
        total, cap = percent(float(self.total(weights))), percent(self.value)
        return f"positions over {percent(self.threshold)} add up to {total}, over {cap}"

    def binding(self, weights: Floats) -> list[Binding]:
        """A position at the threshold cannot grow unless the total has room for all of it."""
        found = super().binding(weights)
        stopped = self.names(np.abs(weights - self.threshold) <= AT_LIMIT)
        if stopped and self.slack(weights) < self.threshold + AT_LIMIT:
            rule = f"Held at {percent(self.threshold)} by the cap on large positions"
            found.append(Binding(rule, tuple(stopped)))
        return found

    def constrain(self, constraints: Constraints) -> None:
        constraints.concentration = Concentration(self.threshold, self.value)
