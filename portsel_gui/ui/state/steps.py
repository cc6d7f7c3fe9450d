"""What the window's Undo brings back: the limits, the goal, the benchmark and the estimates."""

from collections import deque
from typing import NamedTuple

from portsel_gui.model.choice import Choice
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.ui.state.source import Source

# A step keeps its market, so that Undo is instant and finds the result of that market up to date.
_MOST_BYTES = 400 * 2**20


class Step(NamedTuple):
    """The inputs before a change."""

    subject: str  # of the change, such as "the benchmark"
    mandate: Mandate
    market: Market | None
    source: Source | None
    # Only if the change set it. Clicks on the frontier set it too, and Undo leaves those alone.
    choice: Choice | None = None


def forget_oldest_markets(past: deque[Step]) -> None:
    """Drops the steps whose markets would take too much memory, but never the newest market's."""
    sizes: dict[int, int] = {}
    for kept, step in enumerate(reversed(past)):
        if step.market is None or id(step.market) in sizes:
            continue
        history = step.market.history
        sizes[id(step.market)] = step.market.covariance.nbytes + (
            history.returns.nbytes if history else 0
        )
        if len(sizes) > 1 and sum(sizes.values()) > _MOST_BYTES:
            for _ in range(len(past) - kept):
                past.popleft()
            return
