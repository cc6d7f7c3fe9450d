import numpy as np
import pytest

from portsel_gui import InputError, Mandate, Market
from portsel_gui.model.check import binding_limits, broken_limits, obeys_limits
from portsel_gui.model.limits import resolve_limits
from portsel_gui.model.mandate import AssetRule, Concentration, GroupLimit

MARKET = Market(tuple("ABCD"), np.array([0.01, 0.02, 0.03, 0.04]), np.eye(4))
WEIGHTS = np.array([0.5, 0.3, 0.2, 0.0])
SECTORS = {"sector": {"A": "Tech", "B": "Tech", "C": "Energy"}}


def tech(*limits):
    return Mandate(groupings=SECTORS, groups=(GroupLimit("sector", "Tech", *limits),))


@pytest.mark.parametrize(
    ("mandate", "fault"),
    [
        (Mandate(max_assets=2), "3 holdings, over 2"),
        (Mandate(min_assets=4, min_weight=0.1), "3 holdings, under 4"),
        (Mandate(min_weight=0.25), "C under the smallest position"),
        (Mandate(max_weight=0.25), "A and B over the largest position"),
        (Mandate(assets={"D": AssetRule(0.1, hold="required")}), "D required but not held"),
        (Mandate(assets={"A": AssetRule(hold="excluded")}), "A excluded but held"),
        (tech(0.9), "Tech at 80%, under 90%"),
        (tech(None, 0.7), "Tech at 80%, over 70%"),
        (tech(None, None, 1), "2 holdings in Tech, over 1"),
        (Mandate(max_turnover=0.4), "turnover of 50%, over 40%"),
        (Mandate(cost=0.004, horizon=2), "a return of 1.5%, under the target of 1.7%"),
    ],
)
def test_each_broken_limit_is_named(mandate, fault):
    limits = resolve_limits(MARKET, mandate)
    assert broken_limits(MARKET, limits, WEIGHTS, 0.017) == [fault]
    assert not obeys_limits(MARKET, limits, WEIGHTS[None], np.array([0.017]))[0]


def test_only_a_whole_long_finite_budget_passes():
    weights = np.array([WEIGHTS, WEIGHTS * 0.999, [0.6, 0.6, -0.2, 0], [np.nan, 1, 0, 0]])
    passed = obeys_limits(MARKET, resolve_limits(MARKET, Mandate()), weights, np.zeros(4))
    assert passed.tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    ("mandate", "message"),
    [
        (Mandate(max_assets=0), "The most holdings is 0"),
        (Mandate(min_weight=5), "The smallest position is 500%"),
        (Mandate(max_weight=float("nan")), "The largest position is nan%"),
        (Mandate(min_assets=2), "needs a smallest position above 0%"),
        (Mandate(assets={"A": AssetRule(hold="required")}), "smallest position of 0%: A"),
        (Mandate(assets={"Z": AssetRule(hold="required")}), "not in the market data: Z"),
        (Mandate(assets={"Z": AssetRule(current_weight=0.1)}), "10% of the current portfolio"),
        (Mandate(assets=dict.fromkeys("AB", AssetRule(current_weight=0.6))), "add up to 120%"),
        (Mandate(groups=(GroupLimit("region", "North"),)), "needs a grouping named region"),
        (Mandate(groupings=SECTORS, groups=(GroupLimit("sector", "Teck"),)), "Energy, Tech and"),
    ],
)
def test_a_senseless_rule_is_refused(mandate, message):
    with pytest.raises(InputError, match=message):
        resolve_limits(MARKET, mandate)


def test_holdings_set_aside_rescale_the_rest():
    held = {"A": AssetRule(current_weight=0.4), "Z": AssetRule(current_weight=0.2)}
    limits = resolve_limits(MARKET, Mandate(assets=held, unknown_holdings="set-aside"))
    assert limits.trading.current.tolist() == [0.5, 0, 0, 0] and limits.trading.sold_outside == 0


@pytest.mark.parametrize(("total", "stopped"), [(0.6, True), (0.8, False)])
def test_a_position_at_the_threshold_binds_if_it_could_not_be_large(total, stopped):
    market = Market(tuple("ABCD"), np.zeros(4), np.eye(4))
    limits = resolve_limits(market, Mandate(concentration=Concentration(0.2, total)))
    found = binding_limits(limits, np.array([0.5, 0.2, 0.15, 0.15]))
    assert [each.assets for each in found] == [("B",)] * stopped
