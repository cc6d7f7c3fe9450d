"""A mandate's limits taken apart into rules that can be dropped or loosened one at a time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from portsel_gui.model.arrays import Flags
from portsel_gui.model.limits import Group, Limits
from portsel_gui.model.market import Market
from portsel_gui.model.wording import count, listing, percent

# Without its minimum, a holding that is required or counted must still have some weight.
TOKEN_WEIGHT = 1e-6


class Kind(Enum):
    MOST = auto()
    FEWEST = auto()
    LOW = auto()
    HIGH = auto()
    REQUIRED = auto()
    EXCLUDED = auto()
    GROUP_LOW = auto()
    GROUP_HIGH = auto()
    GROUP_MOST = auto()
    TURNOVER = auto()


@dataclass(frozen=True, eq=False)
class Rule:
    """A rule on `assets` with no `value` stands for their own settings, and can be narrowed."""

    kind: Kind
    value: float | None = None
    assets: Flags | None = None
    group: Group | None = None


def rules_of(limits: Limits) -> list[Rule]:
    """Those that could rule some portfolio out."""
    size, low, high = len(limits.low), limits.usual_low, limits.usual_high
    named = {
        Kind.LOW: (limits.low != low) & (limits.low > 0),
        Kind.HIGH: (limits.high != high) & (limits.high < 1),
        Kind.REQUIRED: limits.required,
        Kind.EXCLUDED: limits.excluded,
    }
    candidates = [
        (limits.max_assets < size, Rule(Kind.MOST, limits.max_assets)),
        (limits.min_assets > 1, Rule(Kind.FEWEST, limits.min_assets)),
        (low > 0, Rule(Kind.LOW, low, limits.low >= low)),
        (high < 1, Rule(Kind.HIGH, high, limits.high <= high)),
        *((bool(assets.any()), Rule(kind, assets=assets)) for kind, assets in named.items()),
    ]
    for group in limits.groups:
        candidates += [
            (group.min_weight > 0, Rule(Kind.GROUP_LOW, group.min_weight, group=group)),
            (group.max_weight < 1, Rule(Kind.GROUP_HIGH, group.max_weight, group=group)),
            (group.max_assets < size, Rule(Kind.GROUP_MOST, group.max_assets, group=group)),
        ]
    candidates.append((limits.max_turnover is not None, Rule(Kind.TURNOVER, limits.max_turnover)))
    return [rule for applies, rule in candidates if applies]


def limits_with(limits: Limits, rules: Iterable[Rule]) -> Limits:
    """The limits with only these rules in force."""
    size = len(limits.low)
    nobody = np.zeros(size, bool)
    loose = replace(
        limits, low=np.minimum(limits.low, TOKEN_WEIGHT), high=np.ones(size), required=nobody
    )
    loose = replace(loose, excluded=nobody, min_assets=1, max_assets=size, groups=())
    loose = replace(loose, max_turnover=None, cost=np.zeros(size), sold_outside_cost=0.0)
    for rule in rules:
        loose = replace(loose, **_changes(limits, loose, rule))
    return loose


def _changes(limits: Limits, loose: Limits, rule: Rule) -> dict:
    value = rule.value or 0
    if rule.group:
        group = replace(rule.group, min_weight=0.0, max_weight=1.0, max_assets=len(limits.low))
        changed = {
            Kind.GROUP_LOW: replace(group, min_weight=value),
            Kind.GROUP_HIGH: replace(group, max_weight=value),
            Kind.GROUP_MOST: replace(group, max_assets=int(value)),
        }
        return {"groups": (*loose.groups, changed[rule.kind])}
    if rule.assets is None:
        name = {Kind.MOST: "max_assets", Kind.FEWEST: "min_assets"}.get(rule.kind)
        return {name: int(value)} if name else {"max_turnover": value}
    name = rule.kind.name.lower()
    setting = getattr(limits, name) if rule.value is None else value
    tighter = np.minimum if rule.kind is Kind.HIGH else np.maximum
    before = getattr(loose, name)
    return {name: np.where(rule.assets, tighter(setting, before), before)}


def describe(market: Market, limits: Limits, rule: Rule) -> str:
    value, group = rule.value or 0, rule.group.name if rule.group else ""
    if rule.value is None and rule.assets is not None:
        return _describe_own(market, limits, rule.kind, np.flatnonzero(rule.assets).tolist())
    return {
        Kind.MOST: f"at most {count(int(value), 'holding')}",
        Kind.FEWEST: f"at least {count(int(value), 'holding')}",
        Kind.LOW: f"no position under {percent(value)}",
        Kind.HIGH: f"no position over {percent(value)}",
        Kind.GROUP_LOW: f"{group} ≥ {percent(value)}",
        Kind.GROUP_HIGH: f"{group} ≤ {percent(value)}",
        Kind.GROUP_MOST: f"at most {count(int(value), 'holding')} in {group}",
        Kind.TURNOVER: f"turnover ≤ {percent(value)}",
    }[rule.kind]


def names_of(market: Market, rule: Rule) -> str:
    assets = np.flatnonzero(rule.assets) if rule.assets is not None else ()
    return listing([market.names[asset] for asset in assets])


def _describe_own(market: Market, limits: Limits, kind: Kind, assets: list[int]) -> str:
    if kind is Kind.LOW:
        own = [f"{market.names[asset]} ≥ {percent(limits.low[asset])}" for asset in assets]
        return f"{listing(own)} if held"
    if kind is Kind.HIGH:
        return listing([f"{market.names[a]} ≤ {percent(limits.high[a])}" for a in assets])
    return f"{listing([market.names[asset] for asset in assets])} {kind.name.lower()}"
