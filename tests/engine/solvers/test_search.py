import math
from dataclasses import replace

import numpy as np
import pytest

from portsel_gui import (
    LimitsConflict,
    Mandate,
    Market,
    SolverSettings,
    attainable_range,
    prove_frontier,
    solve_frontier,
)
from portsel_gui.model.check import broken_limits
from portsel_gui.model.limits import resolve_limits
from portsel_gui.model.mandate import AssetRule, Concentration, ScoreLimit
from tests.benchmarks.cases import load_case
from tests.engine.mandates import (
    AWKWARD,
    highest_return,
    least_variance,
    random_mandate,
    random_market,
)

QUICK = SolverSettings(points=3, threads=1)


def assert_optimal(market, mandate, frontier):
    limits, noise = resolve_limits(market, mandate), 1e-8 * np.median(np.diag(market.covariance))
    for point in frontier.points:
        assert not broken_limits(market, limits, point.portfolio.dense(market), point.target)
        best = least_variance(market, limits, point.target)
        assert point.portfolio.variance == pytest.approx(best, 1e-6, noise + 1e-30)
        assert point.lower_bound <= best * (1 + 1e-7) + noise


@pytest.mark.parametrize("kind", AWKWARD)
def test_random_mandates_agree_with_enumeration(kind):
    solved = 0
    for seed in range(25):
        rng = np.random.default_rng([seed, AWKWARD.index(kind)])
        market = random_market(rng, 7, kind)
        mandate = random_mandate(rng, market, share=seed % 3 * 0.18)
        try:
            frontier = solve_frontier(market, mandate, QUICK)
        except LimitsConflict:
            assert highest_return(market, resolve_limits(market, mandate)) == -math.inf
        else:
            assert_optimal(market, mandate, frontier)
            solved += 1
    assert solved > 12


@pytest.mark.parametrize("seed", range(20))
def test_default_targets_run_from_least_risk_to_highest_return(seed):
    rng = np.random.default_rng(seed)
    market = random_market(rng, 6)
    mandate = replace(random_mandate(rng, market, 0.15), groups=(), max_assets=4, max_weight=0.6)
    limits = resolve_limits(market, mandate)
    first, _, last = solve_frontier(market, mandate, QUICK).points
    assert last.target == pytest.approx(highest_return(market, limits), 1e-7)
    assert first.portfolio.variance == pytest.approx(least_variance(market, limits, -1), 1e-6)
    assert attainable_range(market, mandate) == (first.target, last.target)


@pytest.mark.parametrize(
    ("size", "mandate"),
    [
        (1, Mandate()),
        (1, Mandate(max_assets=5, min_weight=0.5)),
        (8, Mandate(max_assets=1)),
        (8, Mandate(min_weight=0.25, max_weight=0.25)),
        (6, Mandate(min_weight=1 / 3, max_weight=1 / 3)),
        (8, Mandate(max_assets=4, min_assets=4, min_weight=0.05)),
        (5, Mandate(max_weight=0.2)),
    ],
)
def test_corner_mandates(size, mandate):
    market = random_market(np.random.default_rng(size), size)
    assert_optimal(market, mandate, solve_frontier(market, mandate, QUICK))


@pytest.mark.parametrize(("mean", "variance"), [(0.0, 0.0), (0.0, 1.0), (0.01, 0.0)])
def test_markets_with_no_risk_or_no_return(mean, variance):
    market = Market(("A", "B", "C"), np.full(3, mean), variance * np.eye(3))
    for point in solve_frontier(market, Mandate(max_assets=2), QUICK).points:
        assert point.portfolio.variance == pytest.approx(variance / 2)


@pytest.mark.parametrize(
    "mandate",
    [
        Mandate(max_assets=2),
        Mandate(max_assets=8, min_weight=0.01),
        Mandate(min_weight=0.12),
        Mandate(max_assets=14, min_weight=0.02, max_weight=0.08),
        Mandate(min_weight=0.1, max_weight=0.1),
        Mandate(max_assets=30, min_assets=30, min_weight=0.02),
    ],
)
def test_the_proof_finds_nothing_better_on_forty_five_assets(mandate):
    market = random_market(np.random.default_rng(7), 45)
    frontier = solve_frontier(market, mandate, SolverSettings(points=10))
    proved = prove_frontier(market, mandate, frontier, 600)
    assert {point.status for point in proved.points} == {"optimal"}
    for point, best in zip(frontier.points, proved.points, strict=True):
        assert point.portfolio.variance <= best.lower_bound * (1 + 1e-5)


@pytest.mark.parametrize("points", [1, 40])
def test_threads_and_observers_do_not_change_the_result(points):
    market = random_market(np.random.default_rng(3), 300, "singular")
    mandate = Mandate(max_assets=8, min_weight=0.05, max_weight=0.2)
    settings = SolverSettings(points=points, effort=0.2, seed=5, threads=1)
    alone = solve_frontier(market, mandate, settings)
    shared = solve_frontier(market, mandate, replace(settings, threads=3), lambda _: None)
    assert [replace(p, trace=None) for p in alone.points] == [
        replace(p, trace=None) for p in shared.points
    ]


def test_a_frontier_is_never_dominated_by_itself():
    market = random_market(np.random.default_rng(4), 120)
    settings = SolverSettings(points=150, effort=0.01)
    frontier = solve_frontier(market, Mandate(min_weight=0.125, max_weight=0.125), settings)
    assert (np.diff([point.portfolio.variance for point in frontier.points]) >= 0).all()
    assert (np.diff([point.lower_bound for point in frontier.points]) >= 0).all()


def test_a_minimum_weight_never_forces_an_asset_in():
    market = Market(("Calm", "Wild"), np.array([0.01, 0.0]), np.diag([1.0, 100.0]))
    mandate = Mandate(assets={"Wild": AssetRule(min_weight=0.3)})
    assert solve_frontier(market, mandate, QUICK).points[0].portfolio.names == ("Calm",)


def test_holdings_outside_the_market_count_in_turnover_and_costs():
    market = random_market(np.random.default_rng(2), 6)
    held = {name: AssetRule(current_weight=0.25) for name in ("S0", "S1", "S2", "Gone")}
    mandate = Mandate(3, assets=held, max_turnover=0.4, cost=0.002, unknown_holdings="sell")
    # Selling the quarter outside takes 12.5% of the turnover, and costs 0.05%.
    inside = replace(mandate, assets={n: held[n] for n in ("S0", "S1", "S2")}, max_turnover=0.275)
    for point in solve_frontier(market, mandate, QUICK).points:
        best = least_variance(market, inside, point.target + 0.002 * 0.25)
        assert point.portfolio.variance == pytest.approx(best, 1e-6)


@pytest.mark.parametrize(
    "name",
    [
        *("port1", "port2", "port3", "port4", "port5", "tight-bounds", "groups", "rebalance"),
        *("tracking-31", "tracking-85", "cash-and-scores", "ucits", "few-trades", "pard200_b"),
    ],
)
def test_reaches_the_best_known_answers(shared, name):
    case = load_case(shared / "cases", name)
    for seed in range(2):
        frontier = solve_frontier(case.market, case.mandate, case.on(1, seed=seed))
        assert case.reached(frontier).all()


@pytest.mark.parametrize("seed", range(5))
def test_few_trades_under_several_rules_leave_a_proof_nothing_to_improve(seed):
    rng = np.random.default_rng(seed)
    market = random_market(rng, 40)
    held = zip(market.names, rng.dirichlet(np.full(20, 20)).tolist(), strict=False)
    mandate = replace(
        Mandate(22, min_weight=0.01, max_weight=0.1, concentration=Concentration(), max_cash=0.1),
        assets={name: AssetRule(current_weight=weight) for name, weight in held},
        max_trades=12,
        min_trade=0.01,
        scores={"esg": dict(zip(market.names, rng.uniform(20, 90, 40), strict=True))},
        score_limits=(ScoreLimit("esg", 62),),
    )
    found = solve_frontier(market, mandate, SolverSettings(points=5))
    for point, proved in zip(
        found.points, prove_frontier(market, mandate, found, 60).points, strict=True
    ):
        assert proved.status == "optimal"
        assert point.portfolio.risk == pytest.approx(proved.portfolio.risk, rel=1e-6)
