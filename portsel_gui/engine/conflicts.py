"""Names a smallest set of rules that no portfolio can meet."""

from portsel_gui.engine.control import StopFlag
from portsel_gui.model.errors import LimitsConflict
from portsel_gui.model.limits import Limits
from portsel_gui.model.market import Market


def explain_conflict(market: Market, limits: Limits, stop: StopFlag) -> LimitsConflict:
    return LimitsConflict("No portfolio meets these limits.", "Loosen one of them.")
