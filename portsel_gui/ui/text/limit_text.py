"""The limits on a group or a score, in the few characters that a table's cell has."""

import math

from portsel_gui.engine.analysis.group_weights import GroupWeight
from portsel_gui.engine.analysis.score_averages import ScoreAverage
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.score_columns import score_text
from portsel_gui.model.wording import percent
from portsel_gui.ui.state.limit_summaries import score_span, span_text
from portsel_gui.ui.state.units import MISSING


def limits_text(group: GroupWeight) -> str:
    low, high = (None if at is None else percent(at) for at in (group.min_weight, group.max_weight))
    span = f"{low.removesuffix('%')}–{high}" if low and high else span_text(low, high)
    held = "" if group.max_assets is None else f"{group.holdings} of {group.max_assets}"
    return ", ".join(filter(None, [span, held]))


def active_limits_text(group: GroupWeight) -> str:
    low, high = group.min_active, group.max_active
    if high and low == -high:
        return f"±{percent(high)}"
    return span_text(*(None if at is None else "+" * (at > 0) + percent(at) for at in (low, high)))


def average_text(mandate: Mandate, score: ScoreAverage) -> str:
    return (
        MISSING
        if math.isnan(score.average)
        else score_text(mandate, score.column, score.average, 4)
    )


def score_limits_text(mandate: Mandate, score: ScoreAverage) -> str:
    return score_span(mandate, score.column, score.minimum, score.maximum)
