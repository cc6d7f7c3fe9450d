"""The sum that shows a conflict at a glance, for the conflicts that have one."""

import math
from collections.abc import Sequence

import numpy as np

from portsel_gui.engine.conflicts.diagnosis import Diagnosis
from portsel_gui.engine.solvers.qp.presolve import concentrated_reach
from portsel_gui.model.arrays import Floats
from portsel_gui.model.limits.base import Limit, ValueLimit
from portsel_gui.model.limits.cash import MaxCash, MinCash
from portsel_gui.model.limits.concentration import MaxConcentration
from portsel_gui.model.limits.constraints import Constraints
from portsel_gui.model.limits.group_limits import GroupMaxHoldings, GroupMaxWeight, GroupMinWeight
from portsel_gui.model.limits.holdings_count import MaxHoldings, MinHoldings
from portsel_gui.model.limits.position_size import (
    MaxPosition,
    MinPosition,
    OwnMaxPosition,
    OwnMinPosition,
)
from portsel_gui.model.limits.required_excluded import Excluded, Required
from portsel_gui.model.limits.scores import OnScore, Unscored
from portsel_gui.model.limits.trades import MaxTrades
from portsel_gui.model.limits.turnover import MaxTurnover
from portsel_gui.model.mandate import Concentration
from portsel_gui.model.trading import Trading
from portsel_gui.model.wording import count, listing, percent

_SLACK = 1e-11
_USUAL_KINDS: dict[type, type] = {
    OwnMinPosition: MinPosition,
    OwnMaxPosition: MaxPosition,
    Unscored: Excluded,
}

HAS_AMOUNT = MaxTurnover | MaxTrades | OnScore  # the limits that `amount_needed` can explain


def as_a_sum(only: Constraints, conflict: Sequence[Limit]) -> str | None:
    """`only` holds the conflict's rules and no others."""
    kinds = {_USUAL_KINDS.get(type(rule), type(rule)) for rule in conflict}
    texts = [rule.describe() for rule in conflict]
    if kinds & {MinCash, MaxCash} and (text := _with_cash(only, conflict, kinds)):
        return text
    if only.concentration:
        return _too_concentrated(only, only.concentration, kinds)
    if kinds <= {MaxHoldings, MaxPosition, Excluded}:
        return _too_little(only.high[~only.excluded], only.max_assets, 1 - only.max_cash, "")
    if kinds <= {MinHoldings, MinPosition, Excluded}:
        return _too_many(only.low[~only.excluded], only.min_assets)
    if kinds == {Required, MaxHoldings}:
        required = count(int(only.required.sum()), "asset")
        return f"{required} are required, but the most holdings is {only.max_assets}."
    if kinds == {Required, MinPosition}:
        return _required_need(only)
    if kinds == {MinPosition, MaxPosition} and np.ptp(only.low) == np.ptp(only.high) == 0:
        return _no_number_fits(float(only.low[0]), float(only.high[0]))
    total = sum(rule.value for rule in conflict if isinstance(rule, ValueLimit))
    cover = _cover(only)
    if kinds == {GroupMinWeight} and total > 1 and np.all(cover <= 1):
        return f"{' and '.join(texts)} add up to {percent(total)}."
    if kinds == {GroupMinWeight, MaxHoldings} and np.all(cover <= 1):
        names = listing([group.name for group in only.groups], 12)
        return (
            f"{names} each have a minimum, which takes {count(len(only.groups), 'holding')}; "
            f"the most holdings is {only.max_assets}."
        )
    if kinds == {GroupMaxWeight} and total < 1 and np.all(cover >= 1):
        verb = "add up to" if len(texts) > 1 else "covers every asset and allows"
        return f"{' and '.join(texts)} {verb} only {percent(total)}."
    if GroupMinWeight in kinds <= {GroupMinWeight, GroupMaxHoldings, MaxPosition, Excluded}:
        return _group_out_of_reach(only)
    return None


def amount_needed(diagnosis: Diagnosis, conflict: Sequence[Limit]) -> str | None:
    """For a limit on trading or on a score: what the conflict's other rules ask of it."""
    for rule in reversed(conflict):
        if not isinstance(rule, HAS_AMOUNT):
            continue
        others = [other for other in conflict if other is not rule]
        if (needed := diagnosis.needed(rule, others)) is None:
            continue
        if isinstance(rule, OnScore):
            if any(isinstance(other, OnScore) and other.column == rule.column for other in others):
                continue
            within = f"Within the limits ({_described(others)})" if others else "With these assets"
            side, limit = ("least", "maximum") if rule.sign > 0 else ("most", "minimum")
            return (
                f"{within}, the average {rule.column} is at {side} {rule.text(needed.value)}; "
                f"the {limit} is {rule.text(rule.value)}."
            )
        what = _reason_to_trade(rule.trading, others)
        if isinstance(rule, MaxTrades):
            return f"{what} needs {count(int(needed.value), 'trade')}; the most is {rule.number}."
        return f"{what} needs {percent(needed.value)} turnover; the cap is {percent(rule.value)}."
    return None


def _described(rules: Sequence[Limit]) -> str:
    return "; ".join(rule.describe() for rule in rules)


def _reason_to_trade(trading: Trading, rules: Sequence[Limit]) -> str:
    if [type(rule) for rule in rules] == [Excluded]:
        return "Selling the excluded holdings"
    if rules:
        return f"Meeting the limits ({_described(rules)})"
    if trading.sold_outside:
        return "Selling the holdings outside the market data and investing the cash"
    if trading.current.any():
        return f"Investing the {percent(1 - trading.current.sum())} held as cash"
    return "With no current holdings given, investing from cash"


def _with_cash(only: Constraints, conflict: Sequence[Limit], kinds: set[type]) -> str | None:
    """The sum of the other rules, and what the cash leaves for it."""
    if kinds - {MaxCash} <= {MaxHoldings, MaxPosition, Excluded}:
        text = _too_little(only.high[~only.excluded], only.max_assets, 1 - only.max_cash, "")
        must = f"{percent(1 - only.max_cash)} must be invested"
        return text and f"{text} With at most {percent(only.max_cash)} in cash, {must}."
    if kinds - {MinCash} == {MinHoldings, MinPosition}:
        text = _too_many(only.low, only.min_assets)
    elif kinds - {MinCash} == {Required, MinPosition}:
        text = _required_need(only)
    elif kinds - {MinCash} == {GroupMinWeight} and np.all(_cover(only) <= 1):
        minimums = [rule for rule in conflict if isinstance(rule, GroupMinWeight)]
        total = percent(sum(rule.value for rule in minimums))
        verb = "take" if len(minimums) > 1 else "takes"
        text = f"{' and '.join(rule.describe() for rule in minimums)} {verb} {total}."
    else:
        return None
    left = f"only {percent(1 - only.min_cash)} is left"
    return f"{text} With at least {percent(only.min_cash)} in cash, {left}."


def _too_concentrated(only: Constraints, rule: Concentration, kinds: set[type]) -> str | None:
    over, total, invested = percent(rule.threshold), percent(rule.total), 1 - only.max_cash
    others = kinds - {MaxConcentration, MaxCash}
    if others == {MinPosition} and only.low.min() > rule.threshold:
        return (
            f"The smallest position, {percent(only.low.min())}, is over {over}, so every position "
            f"is large; together they may be only {total}."
        )
    if not others <= {MaxHoldings, MaxPosition, Excluded}:
        return None
    highs = only.high[~only.excluded]
    size = len(highs)
    if size and np.ptp(highs) == 0:  # then the number needed is known, even beyond those there are
        highs = np.full(size + min(math.ceil(1 / min(rule.threshold, highs[0])), 5000), highs[0])
    reach = concentrated_reach(highs, rule)
    most = min(only.max_assets, size)
    if reach[most] >= invested - _SLACK:
        return None
    text = f"With positions over {over} adding up to at most {total}"
    if MaxPosition in others:
        text += (
            " and each at its largest" if np.ptp(highs) else f" and none over {percent(highs[0])}"
        )
    text += f", {count(most, 'holding')} can reach only {percent(round(reach[most], 6))}."
    if reach[-1] >= invested - _SLACK:
        needed = count(int((reach < invested - _SLACK).sum()), "holding")
        text += f" Investing {percent(invested)} takes {needed}."
    return text if most < size else f"{text} No other asset may be held."


def _cover(only: Constraints) -> Floats:
    """How many of the groups each asset is in."""
    return np.sum([group.members for group in only.groups], axis=0)


def _required_need(only: Constraints) -> str:
    needed = percent(only.low[only.required].sum())
    return f"At their smallest positions, the required assets need {needed}."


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


def _group_out_of_reach(only: Constraints) -> str | None:
    group, *others = only.groups
    highs = only.high[group.members & ~only.excluded]
    text = _too_little(highs, group.max_assets, group.min_weight, f" in {group.name}")
    if others or not text:
        return None
    return f"{group.name} must be at least {percent(group.min_weight)}. {text}"
