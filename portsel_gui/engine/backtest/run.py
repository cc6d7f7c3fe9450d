"""The back-test's entry points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from portsel_gui.engine.backtest.walk import Walk, depends_on_holdings
from portsel_gui.engine.backtest.windows import Windows
from portsel_gui.engine.runs.blas import single_threaded_blas
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.model.backtest import Backtest, Rule, Schedule
from portsel_gui.model.data.dataset import Dataset
from portsel_gui.model.errors import InputError

POINTS = 20
# With costs or limits on trading each point has its own holdings, and so a solve of its own.
POINTS_FROM_HOLDINGS = 6
FRONTIER_EFFORT = 0.01  # of the rule's; neighbouring points share the sets that they find


def run_backtest(
    dataset: Dataset,
    rule: Rule,
    schedule: Schedule | None = None,
    observer: Callable[[Backtest], None] | None = None,
    stop: StopFlag | None = None,
) -> Backtest:
    """Repeats a rule through history, each time knowing nothing later than that date.

    Args:
        dataset: Prices or returns, as `read_dataset` gives them.
        rule: The estimator, the limits and the choice of one portfolio.
        schedule: The window and the step; by default, those for the data's frequency.
        observer: Gets the back-test so far, on this thread, at most 20 times a second.
        stop: Once it is set, the rebalances that are finished are returned.

    Raises:
        InputError: The history is too short, or the rule names no single portfolio.
        PortselError: No date had a portfolio. It is the first date's error, such as a
            LimitsConflict.

    Example:
        >>> rule = Rule(Mandate(max_assets=10, cost=0.001), SolverSettings(pick="least-risk"))
        >>> backtest = run_backtest(read_dataset("prices.csv"), rule, Schedule(104, 13))
    """
    if rule.position is None and rule.settings.choice is None:
        raise InputError(
            "A back-test needs one portfolio to hold.",
            "Say which (`pick`, `target_risk` or `target`).",
        )
    watch = (lambda found: observer(found[0])) if observer else None
    return Resumable(dataset, [rule], schedule).run(watch, stop)[0]


def realised_frontier(
    dataset: Dataset,
    rule: Rule,
    schedule: Schedule | None = None,
    points: int | None = None,
    observer: Callable[[list[Backtest]], None] | None = None,
    stop: StopFlag | None = None,
) -> list[Backtest]:
    """A back-test for each of `points` places on the frontier, from least risk to highest return.

    The rule's own choice of portfolio is not used. By default there are 20 points, or 6 with costs
    or limits on trading, each searched with a hundredth of the rule's effort. The rest is as for
    `run_backtest`.
    """
    return Resumable(dataset, frontier_rules(rule, points), schedule).run(observer, stop)


def frontier_rules(rule: Rule, points: int | None = None) -> list[Rule]:
    """One for each point of the realised frontier."""
    if points is None:
        points = POINTS_FROM_HOLDINGS if depends_on_holdings(rule.mandate) else POINTS
    if points < 2:
        raise InputError(f"{points} points were asked for.", "Ask for 2 or more.")
    settings = replace(rule.settings, effort=FRONTIER_EFFORT * rule.settings.effort)
    rule = replace(rule, settings=settings)
    return [replace(rule, position=place) for place in np.linspace(0, 1, points).tolist()]


class Resumable:
    """Back-tests that go on, after a stop, from the last whole rebalance. All the work is done in
    `run`, by one thread at a time."""

    def __init__(self, dataset: Dataset, rules: list[Rule], schedule: Schedule | None) -> None:
        self._dataset, self._rules, self._schedule = dataset, rules, schedule or Schedule()
        self._walk: Walk | None = None

    def run(
        self, observer: Callable[[list[Backtest]], None] | None, stop: StopFlag | None
    ) -> list[Backtest]:
        stop, rules = stop or StopFlag(), self._rules
        walk, self._walk = self._walk, None  # an error may leave a step half booked
        walk = walk or Walk(Windows(self._dataset, rules[0], self._schedule), rules, stop)
        if walk.resume(stop):
            with single_threaded_blas():
                walk.run((lambda: observer(walk.results())) if observer else None)
        results = walk.results()
        failed = all(step.failure for result in results for step in result.rebalances)
        if failed and walk.first_failure and not stop.is_set():
            raise walk.first_failure
        self._walk = walk
        return results
