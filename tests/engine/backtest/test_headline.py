"""A back-test in plain words, and one that goes on after a stop."""

import numpy as np
import pytest

from portsel_gui import EstimateOptions, Schedule, run_backtest
from portsel_gui.engine.backtest import commentary
from portsel_gui.engine.backtest.run import Resumable
from portsel_gui.engine.runs.control import StopFlag
from tests.engine.backtest.histories import dataset, prices, rule

DATA, SCHEDULE = dataset(prices()), Schedule(30, 10)


def test_a_tracker_is_told_against_its_benchmark():
    tracking = rule(options=EstimateOptions(benchmark="A"), risk="tracking")
    found = run_backtest(DATA, tracking, SCHEDULE)
    active, text = found.returns - found.benchmark, commentary.headline(found)
    verb = "beat" if active.mean() > 0 else "trailed"
    assert text.startswith(f"It {verb} A by {52 * abs(active.mean()):.1%} a year")
    assert f"tracking error was {np.sqrt(52) * active.std(ddof=1):.1%} a year" in text
    assert "±" not in text and "equal weight" not in text


def test_costs_are_claimed_only_where_they_are_set():
    free, costly = (run_backtest(DATA, rule(cost=cost), SCHEDULE) for cost in (0, 0.001))
    assert commentary.cost_basis([costly]) == "after costs"
    assert commentary.cost_basis([free]) == "with no trading cost set"
    assert commentary.cost_basis([free, costly]) == "after costs where any are set"
    assert f"{52 * free.turnover.mean():.0%} a year" in commentary.free_trading(free)
    assert commentary.free_trading(costly) == ""


@pytest.mark.parametrize("cost", [0, 0.001])
def test_a_stopped_back_test_goes_on_to_the_same_result(cost):
    tests, stop = Resumable(DATA, [rule(cost=cost)], SCHEDULE), StopFlag()
    (part,) = tests.run(lambda _: stop.set(), stop)
    (whole,) = tests.run(None, None)
    alone = run_backtest(DATA, rule(cost=cost), SCHEDULE)
    assert len(part.rebalances) == 1 and whole.rebalances[0] is part.rebalances[0]
    assert whole.returns.tolist() == alone.returns.tolist()
