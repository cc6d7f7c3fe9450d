"""Edits to a mandate's tables. Each returns a new mandate, with no rule left that says nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from portsel_gui.model.mandate import AssetRule, GroupLimit, Mandate

NO_RULE = AssetRule()


def with_asset_rules(mandate: Mandate, names: Iterable[str], **fields: Any) -> Mandate:
    rules = dict(mandate.assets)
    rules.update({name: replace(rules.get(name, NO_RULE), **fields) for name in names})
    return replace(mandate, assets={name: rule for name, rule in rules.items() if rule != NO_RULE})


def with_current_weights(mandate: Mandate, weights: Mapping[str, float]) -> Mandate:
    """Replaces the whole current portfolio."""
    rules = dict(with_asset_rules(mandate, mandate.assets, current_weight=None).assets)
    for name, weight in weights.items():
        rules[name] = replace(rules.get(name, NO_RULE), current_weight=weight)
    return replace(mandate, assets=rules)


def current_weights(mandate: Mandate) -> dict[str, float]:
    return {
        name: rule.current_weight for name, rule in mandate.assets.items() if rule.current_weight
    }


def with_group(mandate: Mandate, column: str, asset: str, group: str) -> Mandate:
    """Joins an existing group whatever the letter case; an empty `group` leaves the grouping."""
    labels = dict(mandate.groupings.get(column, {}))
    labels.pop(asset, None)
    if group:
        known = {each.casefold(): each for each in labels.values()}
        labels[asset] = known.get(group.casefold(), group)
    return replace(mandate, groupings={**mandate.groupings, column: labels})


def without_grouping(mandate: Mandate, column: str) -> Mandate:
    return replace(
        mandate,
        groupings={name: labels for name, labels in mandate.groupings.items() if name != column},
        groups=tuple(limit for limit in mandate.groups if limit.column != column),
    )


def with_group_limit(mandate: Mandate, column: str, group: str, **fields: Any) -> Mandate:
    limits = {(limit.column, limit.group): limit for limit in mandate.groups}
    limits[column, group] = replace(
        limits.get((column, group), GroupLimit(column, group)), **fields
    )
    kept = tuple(limit for key, limit in limits.items() if limit != GroupLimit(*key))
    return replace(mandate, groups=kept)


def same_limits(one: Mandate, other: Mandate) -> bool:
    """Prices and lot sizes matter to the trade list alone."""
    if one is other or replace(one, assets=other.assets) != other:
        return one is other
    pairs = (
        (one.assets.get(name, NO_RULE), other.assets.get(name, NO_RULE))
        for name in {*one.assets, *other.assets}
    )
    return all(a is b or replace(a, price=b.price, lot=b.lot) == b for a, b in pairs)
