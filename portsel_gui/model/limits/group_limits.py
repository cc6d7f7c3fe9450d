"""Limits on the weight and the number of holdings of a group, such as a sector."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from portsel_gui.model.arrays import Flags, Floats, frozen
from portsel_gui.model.errors import InputError
from portsel_gui.model.groups import UNCLASSIFIED, group_names, group_of
from portsel_gui.model.limits.base import CountLimit, Limit, ValueLimit
from portsel_gui.model.limits.constraints import Constraints
from portsel_gui.model.mandate import EACH_GROUP, GroupLimit, Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.trading import Trading
from portsel_gui.model.validation import require_fraction, require_whole
from portsel_gui.model.wording import count, listing, percent


def validate(mandate: Mandate) -> None:
    for limit in mandate.groups:
        require_fraction(f"The least weight of {limit.group}", limit.min_weight)
        require_fraction(f"The most weight of {limit.group}", limit.max_weight)
        require_whole(f"The most holdings in {limit.group}", limit.max_assets, 0)
        for active in (limit.min_active, limit.max_active):
            if active is not None and not -1 <= active <= 1:
                cause = f"A limit on the active weight of {limit.group} is {percent(active)}."
                raise InputError(cause, "Give a value from -100% to 100%; 0.05 means 5%.")
        if limit.column not in mandate.groupings:
            known = listing(list(mandate.groupings))
            raise InputError(
                f"The limit on {limit.group} needs a grouping named {limit.column}, and there is "
                "none.",
                f"Use one of {known}."
                if known
                else "Add that column to the asset table (`assets`).",
            )
        groups = group_names(mandate.groupings[limit.column])
        if limit.group not in {*groups, EACH_GROUP}:
            raise InputError(
                f"No asset has {limit.group} as its {limit.column}.",
                f"Remove the limit, or use one of {listing(sorted(groups), 12)}.",
            )


def resolve(market: Market, mandate: Mandate, trading: Trading) -> Iterator[Limit]:
    for limit in mandate.groups:
        labels = np.array([group_of(mandate.groupings[limit.column], n) for n in market.names])
        each = sorted(set(labels.tolist()) - {UNCLASSIFIED})
        for name in each if limit.group == EACH_GROUP else [limit.group]:
            yield from _on_group(market, limit, name, frozen(labels == name, bool))


def _on_group(market: Market, limit: GroupLimit, name: str, members: Flags) -> Iterator[Limit]:
    group = limit.column, name, members, limit.group == EACH_GROUP
    if limit.min_weight:
        yield GroupMinWeight(market, limit.min_weight, *group)
    if limit.max_weight is not None and limit.max_weight < 1:
        yield GroupMaxWeight(market, limit.max_weight, *group)
    if limit.max_assets is not None and limit.max_assets < members.sum():
        yield GroupMaxHoldings(market, limit.max_assets, *group)
    if limit.min_active is None and limit.max_active is None:
        return
    if market.benchmark is None or market.benchmark.weights is None:
        raise InputError(
            f"The limit on the active weight of {name} needs the benchmark's weights.",
            "Give the benchmark as a table of weights (`benchmark`), or remove that limit.",
        )
    neutral = float(market.benchmark.weights[members].sum())
    if limit.min_active is not None and neutral + limit.min_active > 0:
        yield GroupMinActive(market, limit.min_active, *group, neutral)
    if limit.max_active is not None and neutral + limit.max_active < 1:
        yield GroupMaxActive(market, limit.max_active, *group, neutral)


@dataclass(frozen=True, eq=False)
class OnGroup(ValueLimit):
    column: str
    group: str
    members: Flags
    each: bool  # it comes from a limit on every group of the column

    kind = "group limits"

    @property
    def subject(self) -> str:
        """What the user set the limit on."""
        return f"each {self.column}" if self.each else self.group

    def shares_setting(self, other: Limit) -> bool:
        if not (isinstance(other, OnGroup) and type(other) is type(self)):
            return False
        return self.each and other.each and other.column == self.column

    def weight(self, weights: Floats) -> Floats:
        return weights[..., self.members].sum(axis=-1)


@dataclass(frozen=True, eq=False)
class GroupMinWeight(OnGroup):
    @property
    def loosest(self) -> float:
        return 0.0

    def describe(self) -> str:
        return f"{self.group} ≥ {percent(self.value)}"

    def title(self) -> str:
        return f"Least weight in {self.group}, {percent(self.value)}"

    def way_out(self) -> str:
        return f"lower the minimum for {self.subject} to {percent(self.value)}"

    def slack(self, weights: Floats) -> Floats:
        return self.weight(weights) - self.value

    def fault(self, weights: Floats) -> str:
        return (
            f"{self.group} at {percent(float(self.weight(weights)))}, under {percent(self.value)}"
        )

    def constrain(self, constraints: Constraints) -> None:
        constraints.limit_group(self.column, self.group, self.members, min_weight=self.value)


@dataclass(frozen=True, eq=False)
class GroupMaxWeight(OnGroup):
    def describe(self) -> str:
        return f"{self.group} ≤ {percent(self.value)}"

    def title(self) -> str:
        return f"Most weight in {self.group}, {percent(self.value)}"

    def way_out(self) -> str:
        return f"raise the maximum for {self.subject} to {percent(self.value)}"

    def slack(self, weights: Floats) -> Floats:
        return self.value - self.weight(weights)

    def fault(self, weights: Floats) -> str:
        return f"{self.group} at {percent(float(self.weight(weights)))}, over {percent(self.value)}"

    def constrain(self, constraints: Constraints) -> None:
        constraints.limit_group(self.column, self.group, self.members, max_weight=self.value)


@dataclass(frozen=True, eq=False)
class GroupMaxHoldings(OnGroup, CountLimit):
    def describe(self) -> str:
        return f"at most {count(self.number, 'holding')} in {self.group}"

    def title(self) -> str:
        return f"Most holdings in {self.group}, {self.number}"

    def way_out(self) -> str:
        return f"allow {count(self.number, 'holding')} in {self.subject}"

    def slack(self, weights: Floats) -> Floats:
        return self.value - np.count_nonzero(weights[:, self.members], axis=1)

    def fault(self, weights: Floats) -> str:
        held = int(np.count_nonzero(weights[self.members]))
        return f"{count(held, 'holding')} in {self.group}, over {self.number}"

    def constrain(self, constraints: Constraints) -> None:
        constraints.limit_group(self.column, self.group, self.members, max_assets=self.number)


@dataclass(frozen=True, eq=False)
class OnActiveWeight(OnGroup):
    neutral: float  # the group's weight in the benchmark

    def active(self, weights: Floats) -> Floats:
        return self.weight(weights) - self.neutral

    def fault(self, weights: Floats) -> str:
        active, limit = _signed(float(self.active(weights))), _signed(self.value)
        return f"{self.group} at {active} against the benchmark, past {limit}"


@dataclass(frozen=True, eq=False)
class GroupMinActive(OnActiveWeight):
    @property
    def loosest(self) -> float:
        return -self.neutral

    def describe(self) -> str:
        return f"{self.group} ≥ {_signed(self.value)} against the benchmark"

    def title(self) -> str:
        return f"Least active weight in {self.group}, {_signed(self.value)}"

    def way_out(self) -> str:
        return f"lower the least active weight of {self.subject} to {_signed(self.value)}"

    def slack(self, weights: Floats) -> Floats:
        return self.active(weights) - self.value

    def constrain(self, constraints: Constraints) -> None:
        least = self.neutral + self.value
        constraints.limit_group(self.column, self.group, self.members, min_weight=least)


@dataclass(frozen=True, eq=False)
class GroupMaxActive(OnActiveWeight):
    def describe(self) -> str:
        return f"{self.group} ≤ {_signed(self.value)} against the benchmark"

    def title(self) -> str:
        return f"Most active weight in {self.group}, {_signed(self.value)}"

    def way_out(self) -> str:
        return f"raise the most active weight of {self.subject} to {_signed(self.value)}"

    def slack(self, weights: Floats) -> Floats:
        return self.value - self.active(weights)

    def constrain(self, constraints: Constraints) -> None:
        most = self.neutral + self.value
        constraints.limit_group(self.column, self.group, self.members, max_weight=most)


def _signed(fraction: float) -> str:
    return f"{'+' * (fraction > 0)}{percent(fraction)}"
