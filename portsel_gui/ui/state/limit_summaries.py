"""A table of limits in the few letters that its button has: the limit itself, if it is one."""

from dataclasses import replace

from portsel_gui.model.mandate import GroupLimit, Mandate
from portsel_gui.model.score_columns import score_text
from portsel_gui.model.wording import capitalised, count, percent

_MOST_LETTERS = 21


def counted(number: int, noun: str) -> str:
    return count(number, noun) if number else ""


def span_text(low: str | None, high: str | None) -> str:
    if low and high:
        return f"{low} to {high}"
    return f"≥ {low}" if low else f"≤ {high}" if high else ""


def groups_summary(mandate: Mandate) -> str:
    texts = []
    for limit in mandate.groups:
        bounds = (
            None if at is None else percent(at) for at in (limit.min_weight, limit.max_weight)
        )
        name = f"Each {limit.column}" if limit.group == "*" else limit.group
        on_weight = replace(limit, min_weight=None, max_weight=None) == GroupLimit(
            limit.column, limit.group
        )
        texts.append(f"{name} {span_text(*bounds)}" if on_weight else "")
    return _shortest(texts)


def score_span(mandate: Mandate, column: str, low: float | None, high: float | None) -> str:
    return span_text(
        *(None if at is None else score_text(mandate, column, at) for at in (low, high))
    )


def scores_summary(mandate: Mandate) -> str:
    texts = [
        f"{capitalised(each.column)} {score_span(mandate, each.column, each.minimum, each.maximum)}"
        for each in mandate.score_limits
    ]
    return _shortest(texts)


def _shortest(texts: list[str]) -> str:
    whole = ", ".join(texts)
    return whole if all(texts) and len(whole) <= _MOST_LETTERS else counted(len(texts), "limit")
