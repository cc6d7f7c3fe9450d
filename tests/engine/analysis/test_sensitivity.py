import math
from dataclasses import replace

import numpy as np
import pytest

from portsel_gui.engine.analysis.sensitivity import sweep_limit
from portsel_gui.engine.analysis.varied_limits import LIMITS, usual_values
from portsel_gui.engine.frontier.solve import attainable_range, solve_frontier
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.model.benchmark import Benchmark
from portsel_gui.model.errors import InputError, LimitsConflict
from portsel_gui.model.mandate import AssetRule, Mandate
from portsel_gui.model.market import History, Market
from portsel_gui.model.risk import MEASURES
from portsel_gui.model.settings import SolverSettings
from tests.engine.solvers.schaerf.builders import random_market

MARKET, MANDATE = random_market(15), Mandate(4, min_weight=0.05)
SETTINGS = SolverSettings(points=5)


@pytest.mark.parametrize(
    ("limit", "values"),
    [("max_assets", [2, 4, 9]), ("min_weight", [0.05, 0.2, 0.3]), ("max_weight", [0.3, 0.5, 1])],
)
def test_each_step_is_the_frontier_under_that_value(limit, values):
    sweep = sweep_limit(MARKET, MANDATE, SETTINGS, limit, values)
    assert [step.value for step in sweep.steps] == values
    for step in sweep.steps:
        varied = replace(MANDATE, **{limit: step.value})
        alone = solve_frontier(MARKET, varied, SolverSettings(targets=sweep.targets))
        volatility = np.mean([each.volatility for each in alone.portfolios.values()])
        floor = np.mean([math.sqrt(point.unconstrained_variance) for point in alone.points])
        assert (step.average_loss, step.volatility, step.extra_volatility) == pytest.approx(
            (alone.average_loss, volatility, volatility - floor)
        )
    assert sweep.change(sweep.step(getattr(MANDATE, limit))) == 0


def test_targets_stop_where_the_tightest_value_does():
    sweep = sweep_limit(MARKET, MANDATE, SETTINGS, "max_weight", [0.3, 1])
    highest = attainable_range(MARKET, replace(MANDATE, max_weight=0.3))[1]
    assert max(sweep.targets) == pytest.approx(highest)
    assert "only some of them can reach" in sweep.notes[0]


def test_a_weak_solver_cannot_make_a_looser_limit_look_dearer():
    weak = replace(SETTINGS, solver="hc:idid:0.1", effort=0.01)
    sweep = sweep_limit(MARKET, MANDATE, weak, "max_assets", range(2, 12))
    assert np.diff([step.average_loss for step in sweep.steps]).max() <= 0


def test_a_value_that_cannot_be_met_says_why_and_the_rest_go_on():
    conflict, fine = sweep_limit(MARKET, MANDATE, SETTINGS, "max_weight", [0.2, 0.5]).steps
    assert "reach only 80%" in conflict.problem and not conflict.found
    assert fine.found == 5
    with pytest.raises(LimitsConflict):
        sweep_limit(MARKET, MANDATE, SETTINGS, "max_weight", [0.1, 0.2])


def test_no_average_is_given_over_only_some_of_the_targets():
    settings = SolverSettings(targets=(0.004, float(MARKET.mean.max())))
    partial, whole = sweep_limit(MARKET, MANDATE, settings, "max_weight", [0.5, 1]).steps
    assert (partial.found, partial.problem) == (1, "1 of 2 targets out of reach.")
    assert math.isnan(partial.average_loss) and whole.average_loss > 0


def test_assets_with_their_own_bound_are_mentioned():
    mandate = replace(MANDATE, assets={"A1": AssetRule(min_weight=0.1)})
    sweep = sweep_limit(MARKET, mandate, SETTINGS, "min_weight", [0.02])
    assert "own smallest position" in sweep.notes[-1]


@pytest.mark.parametrize("values", [[], [2.5], [0], range(1, 500)])
def test_bad_values_are_refused(values):
    with pytest.raises(InputError):
        sweep_limit(MARKET, MANDATE, SETTINGS, "max_assets", values)


def test_a_stop_keeps_the_finished_steps():
    stop = StopFlag()

    def watch(sweep):
        if len(sweep.steps) == 2:
            stop.set()

    sweep = sweep_limit(MARKET, MANDATE, SETTINGS, "max_assets", [2, 3, 4, 5], watch, stop)
    assert sweep.stopped
    assert [step.value for step in sweep.steps] == [2, 3]


@pytest.mark.parametrize("limit", LIMITS)
def test_the_usual_values_include_the_present_one(limit):
    mandate = Mandate(7, min_weight=0.013, max_weight=0.33, max_trades=0, max_turnover=0.27)
    assert getattr(mandate, limit) in usual_values(limit, mandate, 50)
    assert 12 in usual_values("max_assets", mandate, 50)
    assert usual_values("max_assets", Mandate(), 3) == [2, 3]


@pytest.mark.parametrize(
    ("limit", "values"), [("max_trades", [2, 4, 7]), ("max_turnover", [0.1, 0.3, 0.6])]
)
def test_more_trading_buys_less_risk(limit, values):
    held = {name: AssetRule(current_weight=0.25) for name in MARKET.names[:4]}
    mandate = Mandate(8, min_weight=0.05, assets=held, **{limit: values[0]})
    sweep = sweep_limit(MARKET, mandate, SETTINGS, limit, values)
    for step in sweep.steps:
        varied = replace(mandate, **{limit: step.value})
        alone = solve_frontier(MARKET, varied, SolverSettings(targets=sweep.targets))
        levels = [each.volatility for each in alone.portfolios.values()]
        assert step.risk_level == pytest.approx(np.mean(levels))
    assert 0 > sweep.change(sweep.steps[1]) > sweep.change(sweep.steps[2])


@pytest.mark.parametrize("risk", MEASURES)
def test_it_follows_the_measure_of_risk(risk):
    returns = np.random.default_rng(0).normal(0.003, 0.03, (60, 9))
    mean, covariance = returns.mean(axis=0), np.cov(returns.T)
    market = Market(
        tuple("ABCDEFGH"),
        mean[:8],
        covariance[:8, :8],
        history=History(None, returns[:, :8]),
        benchmark=Benchmark("Index", mean[8], covariance[8, 8], covariance[8, :8], returns[:, 8]),
    )
    mandate = Mandate(2, risk=risk)
    sweep = sweep_limit(market, mandate, SolverSettings(points=3), "max_assets", [2, 5])
    alone = solve_frontier(market, mandate, SolverSettings(targets=sweep.targets))
    levels = [MEASURES[risk].level(each.risk) for each in alone.portfolios.values()]
    assert sweep.steps[0].risk_level == pytest.approx(np.mean(levels))
    assert sweep.change(sweep.steps[1]) < 0
    assert ("risk_level" in sweep.table()[0]) == (risk != "variance")


def test_a_pick_stands_for_its_return():
    settings = SolverSettings(pick="best-sharpe")
    chosen = solve_frontier(MARKET, MANDATE, settings).portfolios[0]
    sweep = sweep_limit(MARKET, MANDATE, settings, "max_assets", [4, 9])
    assert sweep.targets == (chosen.expected_return,)
    assert sweep.steps[0].risk_level == pytest.approx(chosen.volatility)


def test_within_a_risk_budget_each_step_is_the_highest_return():
    frontier = solve_frontier(MARKET, MANDATE, SETTINGS)
    budget = frontier.points[1].portfolio.volatility
    within = SolverSettings(target_risk=budget)
    sweep = sweep_limit(MARKET, MANDATE, within, "max_assets", [1, 4, 9])
    alone, present, looser = sweep.steps
    assert alone.problem and math.isnan(alone.expected_return)
    assert present.expected_return == pytest.approx(frontier.points[1].portfolio.expected_return)
    at_that_return = SolverSettings(targets=(looser.expected_return,))
    (point,) = solve_frontier(MARKET, replace(MANDATE, max_assets=9), at_that_return).points
    assert point.portfolio.volatility == pytest.approx(budget)
    assert looser.expected_return > present.expected_return
    assert sweep.table()[1][-1][-1] == looser.expected_return
