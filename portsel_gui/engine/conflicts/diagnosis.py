"""Finds a smallest conflicting set of rules, and how far each would have to give."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.engine.solvers.branch_and_bound.max_return import MaxReturn, find_max_return
from portsel_gui.model.arrays import Flags
from portsel_gui.model.check import meets
from portsel_gui.model.limits import Limits
from portsel_gui.model.limits.base import AssetLimit, Limit, ValueLimit
from portsel_gui.model.limits.position_size import MinPosition
from portsel_gui.model.market import Market

_EFFORT = 0.02  # of each trial, against the search that showed the conflict
_MOST_TRIALS = 150  # for each step that only refines the answer
_MOST_NAMES = 9
_MOST_SUBSETS = 200_000
# Without its minimum, a holding that is required or counted must still have some weight.
_TOKEN_WEIGHT = 1e-6

_Loosening = tuple[ValueLimit | None, bool]  # the changed rule, and whether it is proved the least


class Diagnosis:
    """A rule is dropped only if the rest are shown to conflict, and a way out is given only with a
    portfolio that takes it. So running out of effort makes the answer longer, never wrong."""

    def __init__(self, market: Market, limits: Limits, stop: StopFlag) -> None:
        self._market, self._stop = market, stop
        self._loosened: dict[tuple[Limit, ...], _Loosening] = {}
        self.rules = [rule for rule in limits.rules if isinstance(rule, ValueLimit | AssetLimit)]
        given, free = limits.constraints, replace(limits.trading, sold_outside_cost=0.0)
        token = MinPosition(market, _TOKEN_WEIGHT, given.low >= _TOKEN_WEIGHT, given.required)
        fixed = (token, *(rule for rule in limits.rules if rule not in self.rules))
        self._bare = replace(limits, rules=fixed, trading=replace(free, cost=0 * free.cost))

    def limits_with(self, rules: Sequence[Limit]) -> Limits:
        """Only these rules, beside those that cannot be loosened."""
        return self._bare.with_rules([*self._bare.rules, *rules])

    def smallest(self) -> list[Limit]:
        conflict: list[Limit] = list(self.rules)
        for rule in reversed(self.rules):
            rest = [other for other in conflict if other is not rule]
            if self._try(rest).impossible:
                conflict = rest
        return self._smaller(len(conflict)) or conflict

    def narrowed(self, conflict: list[Limit]) -> list[Limit]:
        """Leaves in each rule on named assets only those that the conflict needs."""
        conflict = list(conflict)
        for position, rule in enumerate(conflict):
            if not isinstance(rule, AssetLimit):
                continue
            needed, pieces = rule.assets, [np.flatnonzero(rule.assets)]
            for piece in islice(pieces, _MOST_TRIALS):
                fewer = needed.copy()
                fewer[piece] = False
                conflict[position] = replace(rule, assets=fewer)
                if self._try(conflict).impossible:
                    needed = fewer
                elif len(piece) > 1:
                    pieces += np.array_split(piece, 2)
            conflict[position] = replace(rule, assets=needed)
        return conflict

    def possible(self, rules: Sequence[Limit]) -> bool:
        return self._try(rules).weights is not None

    def loosened(self, rule: ValueLimit, others: Sequence[Limit]) -> ValueLimit | None:
        """The rule with the least change found to its value that lets it hold with the others."""
        return self._loosening(rule, others)[0]

    def needed(self, rule: ValueLimit, others: Sequence[Limit]) -> ValueLimit | None:
        """As `loosened`, but only if it was shown that no smaller change will do."""
        changed, is_least = self._loosening(rule, others)
        return changed if is_least else None

    def _loosening(self, rule: ValueLimit, others: Sequence[Limit]) -> _Loosening:
        key = (rule, *others)
        if key not in self._loosened:
            self._loosened[key] = self._bisected(rule, others)
        return self._loosened[key]

    def _bisected(self, rule: ValueLimit, others: Sequence[Limit]) -> _Loosening:
        values = (other for other in others if isinstance(other, ValueLimit))
        moving = [rule, *filter(rule.shares_setting, values)]
        rest = [other for other in others if other not in moving]

        def at(steps: int) -> list[ValueLimit]:
            return [replace(each, value=steps / rule.steps) for each in moving]

        loosest = max((each.loosest for each in moving), key=lambda end: abs(end - rule.value))
        inward, outward = (math.floor, math.ceil)[:: 1 if loosest >= rule.value else -1]
        tight, loose = inward(rule.value * rule.steps), outward(loosest * rule.steps)
        if not self.possible([*rest, *at(loose)]):
            return None, False
        is_least = True
        while abs(tight - loose) > 1:
            middle = (tight + loose) // 2
            if (top := self._try([*rest, *at(middle)])).weights is not None:
                loose = middle
            else:
                tight, is_least = middle, top.impossible
        return at(loose)[0], is_least

    def freed(self, rule: AssetLimit, named: Flags, others: Sequence[Limit]) -> AssetLimit | None:
        """The rule on a few of its assets, the `named` ones first, without which it can hold."""
        order = np.concatenate((np.flatnonzero(named), np.flatnonzero(rule.assets & ~named)))
        for few in [*range(1, min(len(order), _MOST_NAMES)), len(order)]:
            freed = np.isin(np.arange(len(named)), order[:few])
            if self.possible([*others, replace(rule, assets=rule.assets & ~freed)]):
                return replace(rule, assets=freed)
        return None

    def _smaller(self, size: int) -> list[Limit] | None:
        """A conflict has a rule that each portfolio breaks, so portfolios found rule out most."""
        subsets = (subset for few in range(1, size) for subset in combinations(self.rules, few))
        broken_by_each: list[set[Limit]] = []
        trials = 0
        for subset in islice(subsets, _MOST_SUBSETS):
            if any(broken.isdisjoint(subset) for broken in broken_by_each):
                continue
            top, trials = self._try(subset), trials + 1
            if top.impossible:
                return list(subset)
            if trials == _MOST_TRIALS:
                break
            if (found := top.weights) is not None:
                broken_by_each.append({r for r in self.rules if not meets(r, found[None])[0]})
        return None

    def _try(self, rules: Sequence[Limit]) -> MaxReturn:
        limits = self.limits_with(rules)
        return find_max_return(self._market, limits, self._stop, _EFFORT, any_will_do=True)
