"""The chosen portfolio, against enumeration of every set of holdings and against a fine grid."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest

from portsel_gui import (
    InputError,
    Mandate,
    Market,
    SolverSettings,
    Status,
    StopFlag,
    solve_frontier,
)
from portsel_gui.model.benchmark import Benchmark
from portsel_gui.model.check import broken_limits
from portsel_gui.model.choice import Choice, hurdle_rate
from portsel_gui.model.limits import resolve_limits
from portsel_gui.model.mandate import Concentration
from portsel_gui.model.market import History
from portsel_gui.model.risk import MEASURES
from tests.engine import mandates
from tests.scipy_or_skip import minimize_scalar

SEEDS = range(int(os.environ.get("PORTSEL_CHOICES", "6")))


def possible_problem(seed):
    rng = np.random.default_rng([13, seed])
    while True:
        market = replace(mandates.random_market(rng, 7), periods_per_year=52)
        mandate = replace(mandates.random_mandate(rng, market), risk_free=rng.choice([0, 0.05]))
        limits = resolve_limits(market, mandate)
        if mandates.is_possible(market, limits):
            return market, mandate, limits, rng


def chosen(market, mandate, **settings):
    """With all that must hold of any choice."""
    (point,) = solve_frontier(market, mandate, SolverSettings(**settings)).points
    found, limits = point.portfolio, resolve_limits(market, mandate)
    assert point.target == found.expected_return
    assert broken_limits(market, limits, found.dense(market), point.target) == []
    assert point.status is Status.of(found.risk, point.lower_bound)
    return point


def last_target(meets, low, high):
    """By bisection, the highest return at which `meets` holds. It must hold at `low`."""
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if meets(middle) else (low, middle)
    return low


def curves(market, limits):
    """For each set of holdings: its least volatility as a function of the target."""
    for held in mandates.allowed_sets(limits):

        def curve(target, held=held):
            return math.sqrt(mandates.least_variance_of(market, limits, held, target))

        if curve(-1) < math.inf:
            yield curve


@pytest.mark.parametrize("seed", SEEDS)
def test_choices_equal_enumerations(seed):
    market, mandate, limits, rng = possible_problem(seed)
    every, rate = list(curves(market, limits)), mandate.risk_free / 52
    foot = chosen(market, mandate, pick="least-risk").portfolio
    assert foot.volatility == pytest.approx(min(curve(-1) for curve in every), rel=1e-6)
    top = chosen(market, mandate, pick="highest-return").portfolio
    assert top.expected_return == pytest.approx(mandates.highest_return(market, limits), abs=1e-9)

    most = foot.volatility * (1 + 1e-6) + rng.random() * (top.volatility - foot.volatility)
    point = chosen(market, mandate, target_risk=most)
    reach = [last_target(lambda t, f=f: f(t) <= most, -1, 1) for f in every if f(-1) <= most]
    assert point.portfolio.volatility <= most
    assert point.target == pytest.approx(max(reach), abs=2e-8)

    ratios = []
    for curve in every:
        end = last_target(lambda t, f=curve: f(t) < math.inf, -1, 1)
        if end > rate:
            loss = lambda t, f=curve: (rate - t) / f(t)  # noqa: E731
            peak = minimize_scalar(loss, bounds=(rate, end), options={"xatol": 1e-13})
            ratios.append(-min(peak.fun, loss(end)))
    point = chosen(market, mandate, pick="best-sharpe", prove_seconds=30)
    assert point.status is Status.OPTIMAL
    assert point.lower_bound <= mandates.least_variance(market, limits, point.target) * (1 + 1e-6)
    if ratios:
        assert point.portfolio.sharpe_ratio(rate) == pytest.approx(max(ratios), rel=1e-6)
    else:
        assert point.target == top.expected_return


def market_with_history(seed, size=9, periods=50):
    rng = np.random.default_rng([16, seed])
    index = rng.normal(0.001, 0.02, periods)
    returns = index[:, None] * rng.uniform(0.5, 1.4, size) + rng.normal(
        0.001, 0.025, (periods, size)
    )
    both = np.cov(np.column_stack([returns, index]).T)
    benchmark = Benchmark("Index", index.mean(), both[-1, -1], both[-1, :-1], index)
    names, history = tuple(f"S{i}" for i in range(size)), History(None, returns)
    return Market(names, returns.mean(axis=0), both[:-1, :-1], 52, history, benchmark=benchmark)


LIMITS = {
    "none": Mandate(),
    "few": Mandate(max_assets=4, min_weight=0.1),
    "equal": Mandate(max_assets=4, min_weight=0.25, max_weight=0.25),
    "cash": Mandate(max_assets=4, min_weight=0.1, max_cash=0.3, risk_free=0.02),
    "large": Mandate(max_assets=6, max_weight=0.35, concentration=Concentration(0.15, 0.5)),
}


@pytest.mark.parametrize("risk", MEASURES)
@pytest.mark.parametrize("limits", LIMITS)
def test_choices_are_no_worse_than_a_fine_grid(risk, limits):
    market = market_with_history(len(risk) + len(limits))
    mandate, level = replace(LIMITS[limits], risk=risk), MEASURES[risk].level
    grid = solve_frontier(market, mandate, SolverSettings(points=80))
    hurdle, middle = hurdle_rate(market, mandate), grid.points[30].portfolio
    for choice in (Choice("best-sharpe"), Choice("target-risk", 1.003 * level(middle.risk))):
        rival = grid.portfolios[choice.best_of(grid.portfolios, risk, hurdle)]
        for start in (None, grid) if risk == "variance" else (None,):
            found = solve_frontier(market, mandate, SolverSettings().choosing(choice), start=start)
            ours, theirs = (choice.merit(p, risk, hurdle)[0] for p in (found.portfolios[0], rival))
            assert ours >= theirs - 1e-7 * abs(theirs)


def test_a_target_risk_under_the_least_is_explained():
    market, mandate = market_with_history(0), LIMITS["few"]
    least = chosen(market, mandate, pick="least-risk").portfolio.volatility
    found = solve_frontier(market, mandate, SolverSettings(target_risk=0.001))
    assert [point.status for point in found.points] == [Status.INFEASIBLE]
    assert f"{least * math.sqrt(52):.2%} a year" in found.notes[0]
    assert chosen(market, mandate, target_risk=least).portfolio.volatility == least


@pytest.mark.parametrize(("risk", "hurdle"), [("variance", "risk-free"), ("tracking", "benchmark")])
def test_it_is_said_when_nothing_beats_the_hurdle(risk, hurdle):
    market = market_with_history(1)
    market = replace(market, benchmark=replace(market.benchmark, mean=0.1))
    mandate = Mandate(max_assets=3, risk=risk, risk_free=5.0)
    found = solve_frontier(market, mandate, SolverSettings(pick="best-sharpe"))
    assert f"No portfolio is expected to beat the {hurdle}" in found.notes[0]
    assert found.points[0].target == pytest.approx(market.mean.max())


def test_free_cash_leaves_the_best_ratio_fully_invested():
    market, invested = market_with_history(2), Mandate(max_assets=4, risk_free=0.02)
    wanted = chosen(market, invested, pick="best-sharpe").portfolio
    found = chosen(market, replace(invested, max_cash=1.0), pick="best-sharpe").portfolio
    assert found.sharpe_ratio(0.02 / 52) == pytest.approx(wanted.sharpe_ratio(0.02 / 52), rel=1e-7)
    assert found.cash == 0


def test_a_gain_at_no_risk_is_said_to_leave_no_best_ratio():
    mandate = Mandate(max_cash=1.0, cash_return=0.001)
    found = solve_frontier(market_with_history(2), mandate, SolverSettings(pick="best-sharpe"))
    assert found.portfolios[0].cash == 1 and "the ratio has no best" in found.notes[0]


def test_a_risk_budget_that_is_mostly_unused_is_questioned():
    market = market_with_history(2)
    top = chosen(market, Mandate(), pick="highest-return").portfolio.volatility
    near, far = (
        solve_frontier(market, None, SolverSettings(target_risk=n * top)) for n in (1.1, 7)
    )
    assert near.notes == () and "is far above the" in far.notes[0]


def test_a_choice_does_not_depend_on_the_threads():
    market = market_with_history(3, size=40)
    one, three = (chosen(market, LIMITS["few"], pick="best-sharpe", threads=n) for n in (1, 3))
    assert one.portfolio == three.portfolio


@pytest.mark.parametrize("choice", [Choice(), Choice("least-risk"), Choice("target-risk", 0.02)])
def test_a_stopped_choice_says_so(choice):
    stop = StopFlag()
    stop.set()
    settings = SolverSettings().choosing(choice)
    found = solve_frontier(market_with_history(4), LIMITS["few"], settings, stop=stop)
    assert found.stopped
    assert len(found.points) == 1


@pytest.mark.parametrize(
    "settings",
    [{"pick": "best"}, {"target_risk": math.nan}, {"pick": "least-risk", "targets": (0.1,)}],
)
def test_a_choice_that_makes_no_sense_is_refused(settings):
    with pytest.raises(InputError):
        SolverSettings(**settings)


def test_a_risk_that_is_not_a_number_is_not_taken_for_rounding_noise():
    measure = resolve_limits(market_with_history(2), Mandate()).measure
    assert measure.without_noise(1e-20) == 0 and math.isnan(measure.without_noise(math.nan))
