"""The sum that shows a conflict at a glance, for the conflicts that have one."""

import math
from collections.abc import Sequence

import numpy as np

from portsel_gui.engine.conflicts.rules import Kind, Rule, describe, limits_with
from portsel_gui.model.arrays import Floats
from portsel_gui.model.limits import Limits
from portsel_gui.model.market import Market
from portsel_gui.model.wording import count, listing, percent

_SLACK = 1e-11


def as_a_sum(market: Market, limits: Limits, conflict: Sequence[Rule]) -> str | None:
    kinds, only = {rule.kind for rule in conflict}, limits_with(limits, conflict)
    texts = [describe(market, limits, rule) for rule in conflict]
    if kinds <= {Kind.MOST, Kind.HIGH, Kind.EXCLUDED}:
        return _too_little(only.high[~only.excluded], only.max_assets, 1.0, "")
    if kinds <= {Kind.FEWEST, Kind.LOW, Kind.EXCLUDED}:
        return _too_many(only.low[~only.excluded], only.min_assets)
    if kinds == {Kind.REQUIRED, Kind.MOST}:
        required = count(int(only.required.sum()), "asset")
        return f"{required} are required, but the most holdings is {only.max_assets}."
    if kinds == {Kind.REQUIRED, Kind.LOW}:
        needed = percent(only.low[only.required].sum())
        return f"At their smallest positions, the required assets need {needed}."
    if kinds == {Kind.LOW, Kind.HIGH} and np.ptp(only.low) == np.ptp(only.high) == 0:
        return _no_number_fits(float(only.low[0]), float(only.high[0]))
    total = sum(rule.value or 0 for rule in conflict)
    cover = np.sum([group.members for group in only.groups], axis=0)
    if kinds == {Kind.GROUP_LOW} and total > 1 and np.all(cover <= 1):
        return f"{' and '.join(texts)} add up to {percent(total)}."
    if kinds == {Kind.GROUP_LOW, Kind.MOST} and np.all(cover <= 1):
        names = listing([group.name for group in only.groups], 12)
        return (
            f"{names} each have a minimum, which takes {count(len(only.groups), 'holding')}; "
            f"the most holdings is {only.max_assets}."
        )
    if kinds == {Kind.GROUP_HIGH} and total < 1 and np.all(cover >= 1):
        verb = "add up to" if len(texts) > 1 else "covers every asset and allows"
        return f"{' and '.join(texts)} {verb} only {percent(total)}."
    return _group_out_of_reach(only, conflict, kinds)


def _too_little(highs: Floats, most: int, wanted: float, where: str) -> str | None:
    largest = np.sort(highs)[::-1][:most]
    if not len(largest):
        return f"No asset{where} is left that may be held."
    if largest.sum() >= wanted - _SLACK:
        return None
    size = "at their largest positions" if np.ptp(largest) else f"of at most {percent(largest[0])}"
    verb = "reaches" if len(largest) == 1 else "reach"
    text = f"{count(len(largest), 'holding')}{where} {size} {verb} only {percent(largest.sum())}"
    return text + (f", and no other asset{where} may be held." if len(highs) < most + 1 else ".")


def _too_many(lows: Floats, fewest: int) -> str | None:
    if len(lows) < fewest:
        return f"The fewest holdings is {fewest}, but only {count(len(lows), 'asset')} may be held."
    least = np.sort(lows)[:fewest]
    size = "at their smallest positions" if np.ptp(least) else f"of at least {percent(least[0])}"
    return f"{count(fewest, 'holding')} {size} need {percent(least.sum())}."


def _no_number_fits(low: float, high: float) -> str:
    if low > high:
        return f"The smallest position, {percent(low)}, is above the largest, {percent(high)}."
    few = math.floor(1 / low)
    size = percent(low) if low == high else f"{percent(low)} to {percent(high)}"
    return (
        f"Positions of {size} cannot add up to 100%: {few} would reach only "
        f"{percent(few * high)}, and {few + 1} would need {percent((few + 1) * low)}."
    )


def _group_out_of_reach(only: Limits, conflict: Sequence[Rule], kinds: set[Kind]) -> str | None:
    floors = [rule for rule in conflict if rule.kind is Kind.GROUP_LOW]
    groups = {rule.group for rule in conflict if rule.group}
    if len(floors) != 1 or len(groups) != 1:
        return None
    if not kinds <= {Kind.GROUP_LOW, Kind.GROUP_MOST, Kind.HIGH, Kind.EXCLUDED}:
        return None
    group, most = groups.pop(), min(each.max_assets for each in only.groups)
    highs = only.high[group.members & ~only.excluded]
    text = _too_little(highs, most, group.min_weight, f" in {group.name}")
    return text and f"{group.name} must be at least {percent(group.min_weight)}. {text}"
