import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest

from portsel_gui import LimitsConflict, Mandate, SolverSettings, StopFlag, solve_frontier
from portsel_gui.engine.conflicts.diagnosis import Diagnosis
from portsel_gui.engine.solvers.branch_and_bound.max_return import find_max_return
from portsel_gui.model.limits import resolve_limits
from portsel_gui.model.mandate import AssetRule, Concentration, GroupLimit, ScoreLimit
from tests.engine.mandates import is_possible, random_mandate, random_market, random_problem

MARKET = random_market(np.random.default_rng(0), 24)
SECTORS = ("Finance", "Tech", "Energy", "Health")
GROUPINGS = {"sector": {name: SECTORS[i % 4] for i, name in enumerate(MARKET.names)}}


def sectors(*limits, **rules):
    groups = tuple(GroupLimit("sector", *limit) for limit in limits)
    return Mandate(groupings=GROUPINGS, groups=groups, **rules)


def marked(hold, number):
    return {name: AssetRule(hold=hold) for name in MARKET.names[:number]}


HELD = {
    "S0": AssetRule(hold="excluded", current_weight=0.12),
    "S1": AssetRule(hold="excluded", current_weight=0.10),
    "S2": AssetRule(current_weight=0.78),
    "S3": AssetRule(hold="excluded"),
}
SPREAD = {name: AssetRule(current_weight=0.05) for name in MARKET.names[:20]}
UCITS = {"max_weight": 0.1, "concentration": Concentration()}
SCORES = {"esg": {name: float(i) for i, name in enumerate(MARKET.names)}}
YIELDS = {"yield": {name: i / 1000 for i, name in enumerate(MARKET.names)}}


@pytest.mark.parametrize(
    ("mandate", "cause", "remedy"),
    [
        (
            Mandate(max_assets=5, min_weight=0.01, max_weight=0.15),
            "5 holdings of at most 15% reach only 75%.",
            "Allow 7 holdings, or raise the largest position to 20%.",
        ),
        (
            sectors(("Finance", 0.4), ("Tech", 0.35), ("Energy", 0.3), ("Health", None, 0.5)),
            "Finance ≥ 40% and Tech ≥ 35% and Energy ≥ 30% add up to 105%.",
            "lower the minimum for Energy to 25%",
        ),
        (
            Mandate(max_assets=10, assets=HELD, max_turnover=0.2),
            "Selling the excluded holdings needs 22% turnover; the cap is 20%.",
            "Stop excluding S0, or raise the turnover cap to 22%.",
        ),
        (
            Mandate(max_assets=8, assets=SPREAD, max_turnover=0.5),
            "Meeting the limits (at most 8 holdings) needs 60% turnover; the cap is 50%.",
            "Allow 10 holdings",
        ),
        (
            Mandate(max_turnover=0.2),
            "With no current holdings given, investing from cash needs 50% turnover",
            "Raise the turnover cap to 50%.",
        ),
        (Mandate(min_assets=8, min_weight=0.15), "8 holdings of at least 15% need 120%.", "12.5%"),
        (Mandate(min_weight=0.35, max_weight=0.4), "2 would reach only 80%, and 3 would", "50%"),
        (Mandate(min_weight=0.3, max_weight=0.1), "30%, is above the largest, 10%", "to 10%"),
        (Mandate(np.int64(2), max_weight=np.float64(0.3)), "reach only 60%", "Allow 4 holdings"),
        (Mandate(max_weight=0.04), "24 holdings of at most 4% reach only 96%", "4.17%"),
        (Mandate(min_assets=30, min_weight=0.01), "only 24 assets may be held", "to 24"),
        (Mandate(assets=marked("excluded", 24)), "No asset is left", "Stop excluding S0."),
        (
            Mandate(max_assets=3, min_weight=0.01, assets=marked("required", 5)),
            "5 assets are required, but the most holdings is 3.",
            "Allow 5 holdings, or stop requiring",
        ),
        (Mandate(min_weight=0.3, assets=marked("required", 4)), "need 120%", "to 25%"),
        (
            sectors(("Tech", 0.4, None, 3), max_weight=0.1),
            "Tech must be at least 40%. 3 holdings in Tech of at most 10% reach only 30%.",
            "allow 4 holdings in Tech",
        ),
        (sectors(*[(name, None, 0.2) for name in SECTORS]), "add up to only 80%.", "to 40%"),
        (
            sectors(*[(name, 0.1) for name in SECTORS], max_assets=3),
            "Energy and Health each have a minimum, which takes 4 holdings; the most holdings is 3",
            "Allow 4 holdings, or",
        ),
        (
            sectors(("Tech", 0.5), ("Energy", 0.3), min_weight=0.6),
            "These cannot hold together: no position under 60%; Tech ≥ 50%; Energy ≥ 30%.",
            "Lower the smallest position to 50%",
        ),
        (
            Mandate(max_assets=15, **UCITS),
            "40% and none over 10%, 15 holdings can reach only 95%. Investing 100% takes 16",
            "Allow 16 holdings, or raise the largest position to 13.34%, or let positions over 5% "
            "add up to 50%.",
        ),
        (
            Mandate(max_assets=12, **UCITS),
            "12 holdings can reach only 80%. Investing 100% takes 16 holdings.",
            "Allow 16 holdings",
        ),
        (
            sectors(("*", None, 0.2)),
            "add up to only 80%",
            "Raise the maximum for each sector to 25%.",
        ),
        (sectors(("*", 0.3)), "add up to 120%", "Lower the minimum for each sector to 25%."),
        (
            Mandate(assets=marked("excluded", 12), max_cash=0.1, **UCITS),
            "12 holdings can reach only 80%. Investing 90% takes 14 holdings. No other asset",
            "raise the most cash to 20%",
        ),
        (
            Mandate(min_weight=0.06, **UCITS),
            "The smallest position, 6%, is over 5%, so every position is large",
            "Lower the smallest position to 5%",
        ),
        (
            Mandate(max_assets=5, max_weight=0.15, max_cash=0.1),
            "reach only 75%. With at most 10% in cash, 90% must be invested.",
            "raise the largest position to 18%, or raise the most cash to 25%.",
        ),
        (
            Mandate(min_assets=8, min_weight=0.12, min_cash=0.1),
            "8 holdings of at least 12% need 96%. With at least 10% in cash, only 90% is left.",
            "lower the least cash to 4%",
        ),
        (
            sectors(("Tech", 0.5), ("Energy", 0.45), min_cash=0.1),
            "Tech ≥ 50% and Energy ≥ 45% take 95%. With at least 10% in cash, only 90% is left.",
            "Lower the least cash to 5%",
        ),
        (
            Mandate(max_assets=15, assets=SPREAD, max_trades=5),
            "Meeting the limits (at most 15 holdings) needs 6 trades; the most is 5.",
            "Allow 16 holdings, or allow 6 trades.",
        ),
        (
            Mandate(assets=HELD, max_trades=2),
            "Selling the excluded holdings needs 3 trades; the most is 2.",
            "allow 3 trades",
        ),
        (
            Mandate(assets=HELD, max_trades=2, max_assets=20, min_assets=6, min_weight=0.01),
            "trades; the most is 2.",
            "To meet the other limits too, ",
        ),
        (
            Mandate(max_weight=0.1, min_trade=0.2),
            "These cannot hold together: no position over 10%; no trade under 20%.",
            "Raise the largest position to 20%, or lower the smallest trade to 10%.",
        ),
        (
            Mandate(max_weight=0.25, scores=SCORES, score_limits=(ScoreLimit("esg", 22),)),
            "(no position over 25%), the average esg is at most 21.5; the minimum is 22.",
            "lower the minimum for esg to 21.5",
        ),
        (
            Mandate(
                scores=YIELDS, percent_scores=("yield",), score_limits=(ScoreLimit("yield", 0.03),)
            ),
            "With these assets, the average yield is at most 2.3%; the minimum is 3%.",
            "Lower the minimum for yield to 2.3%.",
        ),
    ],
)
def test_a_conflict_is_told_in_the_users_numbers_with_a_way_out(mandate, cause, remedy):
    with pytest.raises(LimitsConflict) as raised:
        solve_frontier(MARKET, mandate, SolverSettings(points=2))
    assert cause in raised.value.cause and remedy in raised.value.remedy


def test_an_amount_is_called_needed_only_if_less_was_shown_not_to_do(monkeypatch):
    limits = resolve_limits(MARKET, Mandate(max_assets=15, assets=SPREAD, max_trades=2))
    diagnosis, tried = Diagnosis(MARKET, limits, StopFlag()), Diagnosis._try

    def giving_up(self, rules):
        top = tried(self, rules)
        return SimpleNamespace(weights=top.weights, impossible=False)

    holdings, trades = diagnosis.rules
    assert diagnosis.needed(trades, [holdings]).value == 6
    monkeypatch.setattr(Diagnosis, "_try", giving_up)
    unsure = Diagnosis(MARKET, limits, StopFlag())
    assert unsure.needed(trades, [holdings]) is None
    assert unsure.loosened(trades, [holdings]).value == 6


@pytest.mark.parametrize("every_rule", [False, True])
def test_the_rules_named_conflict_and_no_fewer_do(every_rule):
    conflicts = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        market = random_market(rng, 5)
        drawn = random_problem(seed, 4) if every_rule else (market, random_mandate(rng, market))
        market, limits = drawn[0], resolve_limits(*drawn)
        impossible = find_max_return(market, limits, StopFlag()).impossible
        assert impossible != is_possible(market, limits)
        if impossible:
            diagnosis, conflicts = Diagnosis(market, limits, StopFlag()), conflicts + 1
            named = diagnosis.smallest()
            assert not is_possible(market, diagnosis.limits_with(named))
            for fewer in itertools.combinations(diagnosis.rules, len(named) - 1):
                assert is_possible(market, diagnosis.limits_with(fewer))
    assert conflicts > 10


@pytest.mark.parametrize(
    ("bounds", "rules"),
    [
        ((0.02, None), {"max_assets": 10}),
        ((None, 0.095), {"max_assets": 10}),
        ((None, 0.095), {"min_weight": 0.05, "max_weight": 0.06}),
        ((0.07, None), {"min_weight": 0.05, "max_weight": 0.06}),
    ],
)
def test_conflicts_of_whole_holdings_are_shown_on_a_large_market(bounds, rules):
    market = random_market(np.random.default_rng(0), 330)
    groupings = {"sector": {name: f"G{i % 11}" for i, name in enumerate(market.names)}}
    groups = tuple(GroupLimit("sector", f"G{i}", *bounds) for i in range(11))
    with pytest.raises(LimitsConflict, match=r"Allow 11 holdings|smallest position to"):
        solve_frontier(market, Mandate(groupings=groupings, groups=groups, **rules))


@pytest.mark.parametrize(
    ("rules", "remedy"),
    [
        ({"max_assets": 15, **UCITS}, "Allow 16 holdings"),
        ({"max_assets": 15, "min_cash": 0.04, **UCITS}, "Allow 16 holdings"),
        ({"max_trades": 15, **UCITS}, "allow 16 trades"),
        # Ten holdings lack the eleventh sector, and buying into it takes a sale too.
        ({"max_trades": 1, "held": 10, "least": 0.02}, "allow 2 trades"),
        ({"max_trades": 8, "held": 3, "least": 0.02}, "allow 9 trades"),
    ],
)
def test_conflicts_of_large_positions_and_trades_are_shown_on_a_large_market(rules, remedy):
    market, rules = random_market(np.random.default_rng(0), 330), dict(rules)
    held = market.names[: rules.pop("held", 0)]
    mandate = Mandate(
        assets={name: AssetRule(current_weight=1 / len(held)) for name in held},
        groupings={"sector": {name: f"G{i % 11}" for i, name in enumerate(market.names)}},
        groups=(GroupLimit("sector", "*", rules.pop("least", None)),),
        **rules,
    )
    with pytest.raises(LimitsConflict, match=remedy):
        solve_frontier(market, mandate)


def test_running_out_of_effort_is_not_called_impossible():
    limits = resolve_limits(MARKET, Mandate(max_assets=5))
    reach = find_max_return(MARKET, limits, StopFlag(), effort=0)
    assert reach.weights is None and not reach.impossible and reach.ceiling == math.inf
