"""Puts a conflict and the ways out of it into words."""

from collections.abc import Sequence

from portsel_gui.engine.conflicts.arithmetic import HAS_AMOUNT, amount_needed, as_a_sum
from portsel_gui.engine.conflicts.diagnosis import Diagnosis
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.model.errors import LimitsConflict
from portsel_gui.model.limits import Limits
from portsel_gui.model.limits.base import AssetLimit, Limit, ValueLimit
from portsel_gui.model.limits.concentration import MaxConcentration
from portsel_gui.model.limits.position_size import MaxPosition, MinPosition
from portsel_gui.model.market import Market
from portsel_gui.model.wording import capitalised

_MOST_WAYS_OUT = 4


def explain_conflict(market: Market, limits: Limits, stop: StopFlag) -> LimitsConflict:
    """For limits that were shown to have no portfolio."""
    diagnosis = Diagnosis(market, limits, stop)
    conflict = diagnosis.smallest()
    summed = _with_position_cap(diagnosis, conflict)
    cause = as_a_sum(diagnosis.limits_with(summed).constraints, summed)
    cause = cause or amount_needed(diagnosis, conflict)
    narrow = diagnosis.narrowed(conflict)
    texts = [rule.describe() for rule in narrow]
    if len(texts) == 1:
        cause = cause or f"This cannot hold with the assets there are: {texts[0]}."
    cause = cause or f"These cannot hold together: {'; '.join(texts)}."
    return LimitsConflict(cause, _ways_out(diagnosis, conflict, narrow), texts)


def _with_position_cap(diagnosis: Diagnosis, conflict: list[Limit]) -> list[Limit]:
    """The number of holdings that a cap on large positions takes depends on how large they get."""
    kinds = set(map(type, conflict))
    if MaxConcentration in kinds and MinPosition not in kinds:
        caps = (rule for rule in diagnosis.rules if type(rule) is MaxPosition)
        return list(dict.fromkeys([*conflict, *caps]))
    return conflict


def _ways_out(diagnosis: Diagnosis, conflict: list[Limit], narrow: list[Limit]) -> str:
    """Changes that mend the whole mandate if any does; otherwise, those that mend this conflict."""
    pairs = list(zip(conflict, narrow, strict=True))
    if (
        len(pairs) > _MOST_WAYS_OUT
    ):  # general rules come first and trading last, with groups between
        pairs = [*pairs[: _MOST_WAYS_OUT - 1], pairs[-1]]
    pairs = _one_for_each_setting(pairs)
    scopes = (diagnosis.rules, ""), (conflict, " Other limits will need a change as well.")
    for scope, afterword in scopes:
        ways = [way for rule, named in pairs if (way := _way_out(diagnosis, rule, named, scope))]
        if ways:
            text = ", or ".join(ways)
            if not afterword and _others_ask_more(diagnosis, conflict):
                text = f"to meet the other limits too, {text}"
            return f"{capitalised(text)}.{afterword}"
    return "Loosen or remove one of them."


def _one_for_each_setting(pairs: list[tuple[Limit, Limit]]) -> list[tuple[Limit, Limit]]:
    """Rules that move together have one way out, which need be found only once."""
    kept: list[tuple[Limit, Limit]] = []
    for rule, named in pairs:
        if not any(isinstance(x, ValueLimit) and x.shares_setting(rule) for x, _ in kept):
            kept.append((rule, named))
    return kept


def _others_ask_more(diagnosis: Diagnosis, conflict: list[Limit]) -> bool:
    """Whether the way out has another figure than the one that the cause says is needed."""
    for rule in conflict:
        if isinstance(rule, HAS_AMOUNT):
            own, whole = (
                diagnosis.loosened(rule, [other for other in scope if other is not rule])
                for scope in (conflict, diagnosis.rules)
            )
            if own and whole and own.value != whole.value:
                return True
    return False


def _way_out(diagnosis: Diagnosis, rule: Limit, named: Limit, scope: Sequence[Limit]) -> str | None:
    others = [other for other in scope if other is not rule]
    changed: AssetLimit | ValueLimit | None = None
    if isinstance(rule, AssetLimit) and isinstance(named, AssetLimit):
        changed = diagnosis.freed(rule, named.assets, others)
    elif isinstance(rule, ValueLimit):
        changed = diagnosis.loosened(rule, others)
    return changed.way_out() if changed else None
