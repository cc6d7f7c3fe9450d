"""Units, sentences and what carries over to other data: the parts with no Qt in them."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from portsel_gui.model.frontier import Point, Status
from portsel_gui.model.mandate import AssetRule, GroupLimit, Mandate, ScoreLimit
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.settings import SolverSettings
from portsel_gui.ui.state.carry_over import carried_mandate, carried_settings
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.limit_summaries import groups_summary, scores_summary
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.text.status_text import proof_text, rounded_up


def market(names, periods_per_year):
    return Market(names, np.zeros(len(names)), np.eye(len(names)), periods_per_year)


def test_weekly_figures_are_shown_per_year():
    units, found = Units(52, risk_free=0.026), Portfolio(("A",), (1.0,), 0.002, 0.0004)
    assert units.return_text(found.expected_return) == "10.40%"
    assert units.volatility_text(found.volatility) == "14.42%"
    assert units.sharpe(found) == pytest.approx((0.104 - 0.026) / (0.02 * math.sqrt(52)))


def test_unknown_frequency_stays_per_period():
    units = Units(None, risk_free=0.05)
    assert (units.per, units.risk_free_per_period) == ("per period", 0)
    assert units.return_text(3.4e-7) == "0.000034%"


@settings(derandomize=True, max_examples=60)
@given(st.floats(1e-7, 50))
def test_a_gap_is_never_understated(gap):
    shown = float(rounded_up(gap).rstrip("%").replace(",", ""))
    assert 100 * gap - 1e-9 <= shown <= 100 * gap + 0.1


def test_proof_sentences():
    found = Portfolio(("A",), (1.0,), 0.0, 1.0039**2)
    assert proof_text(Point(0, Status.FEASIBLE, found, lower_bound=1.0)) == (
        "At most 0.4% more volatility than the best possible"
    )
    assert "Not yet known" in proof_text(Point(0, Status.FEASIBLE, found, lower_bound=0.0))


def test_horizon_and_target_keep_their_meaning_at_another_frequency():
    weekly, monthly = market("AB", 52), market("BC", 12)
    assert carried_mandate(Mandate(horizon=26), weekly, monthly).horizon == 6
    carried = carried_settings(SolverSettings(targets=(0.12 / 52,)), weekly, monthly, "variance")
    assert carried.targets == pytest.approx((0.01,))


def test_rules_by_name_do_not_follow_to_an_unrelated_market():
    mandate = Mandate(max_assets=4, assets={"A": AssetRule(hold="required")})
    assert carried_mandate(mandate, market("AB", 52), market("XY", 52)) == Mandate(max_assets=4)


@pytest.mark.parametrize(
    ("groups", "scores", "texts"),
    [
        ([], [], ("", "")),
        (
            [GroupLimit("sector", "*", max_weight=0.25)],
            [ScoreLimit("ESG", 70)],
            ("Each sector ≤ 25%", "ESG ≥ 70"),
        ),
        (
            [GroupLimit("sector", "Tech", 0.1, max_assets=3)],
            [ScoreLimit("ESG", 70), ScoreLimit("carbon intensity", None, 90)],
            ("1 limit", "2 limits"),
        ),
    ],
)
def test_a_tables_button_shows_its_limits_if_they_fit(groups, scores, texts):
    mandate = Mandate(groups=tuple(groups), score_limits=tuple(scores))
    assert (groups_summary(mandate), scores_summary(mandate)) == texts


def test_the_window_gives_only_yearly_figures_where_there_are_any():
    both = "from -0.121154% to 0.3% a period (-6.30% to 16.99% a year), not 1e-05% a period."
    assert with_controls(both) == "from -6.30% to 16.99% a year, not 1e-05% a period."
