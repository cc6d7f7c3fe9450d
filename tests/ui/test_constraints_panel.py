from dataclasses import replace

import pytest

from portsel_gui.model.check import broken_limits
from portsel_gui.model.holdings.positions import with_weights
from portsel_gui.model.mandate import AssetRule, Concentration, GroupLimit, Mandate, ScoreLimit
from portsel_gui.model.ucits import concentration_name
from portsel_gui.projects import read_project
from portsel_gui.ui.state.limit_entries import ENTRIES
from portsel_gui.ui.state.rule_edits import same_limits
from portsel_gui.ui.state.starting_points import STARTING_POINTS
from tests.ui.driving import (
    click,
    edit_cell,
    open_file,
    settle,
    type_into,
    wait_until,
    write_prices,
)

UCITS = "UCITS 5/10/40 rule"


@pytest.fixture
def panel(window):
    window.document.edit_settings(points=3)
    return window.inputs.constraints


def offered(menu):
    menu.aboutToShow.emit()
    return {action.text(): action for action in menu.actions()}


def assert_solved(window):
    settle(window)
    result = window.document.result
    assert not (window.document.problem or window.document.stale)
    assert result.frontier.portfolios
    for found in result.frontier.portfolios.values():
        assert not broken_limits(result.market, result.limits, found.dense(result.market))


def hold_eight(document):
    weights = dict.fromkeys(document.market.names[:8], 0.12)
    document.set_mandate(with_weights(document.mandate, weights))


def test_each_limit_is_added_from_the_list_and_removed_in_one_step(window, panel):
    document = window.document
    window.solving.set_follows(False)
    document.reset_mandate(blank := Mandate())
    for entry in (each for each in ENTRIES if each.settings and not each.tick):
        rows = panel.rows[entry.title]
        assert not any(field.isVisible() for field in panel.fields.values())
        offered(panel.add_menu)[entry.title].trigger()
        added = document.mandate
        assert entry.in_use(added) and entry.title not in offered(panel.add_menu)
        assert all(field.isVisible() for field in rows.fields.values())
        rows.remover.click()
        assert not entry.in_use(document.mandate) and not rows.remover.isVisible()
        document.undo()
        assert document.mandate == added and rows.remover.isVisible()
        document.undo()
        assert document.mandate == blank


def test_a_limit_slid_to_nothing_stays_under_the_hand(window, panel):
    panel.sliders["min_weight"].setValue(0)
    assert window.document.mandate.min_weight == 0 and panel.sliders["min_weight"].isVisible()


def test_ucits_is_one_tick_and_loses_its_name_if_loosened(window, panel):
    document, tick = window.document, panel.rows[UCITS].tick
    before = document.mandate
    tick.click()
    assert document.mandate == replace(
        before, concentration=Concentration(), max_weight=0.1, max_assets=20
    )
    assert_solved(window)
    type_into(panel.fields["concentration.total"], "50")
    assert document.mandate.concentration == Concentration(0.05, 0.5)
    assert tick.text() == "5/10/50 rule (not UCITS)"
    document.undo()
    document.edit_mandate(assets={document.market.names[0]: AssetRule(max_weight=0.2)})
    assert tick.text() == "5/20/40 rule (not UCITS)"
    tick.click()
    assert document.mandate.concentration is None


def test_cash_is_typed_per_year_and_its_bounds_never_cross(window, panel):
    document = window.document
    panel.rows["Cash"].add()
    type_into(panel.fields["min_cash"], "8")
    type_into(panel.fields["cash_return"], "2.6")
    assert (document.mandate.min_cash, document.mandate.max_cash) == (0.08, 0.08)
    assert document.mandate.cash_return == pytest.approx(0.026 / 52)
    assert_solved(window)


@pytest.mark.parametrize("point", STARTING_POINTS, ids=lambda point: point.title)
def test_a_starting_point_solves_and_is_one_undo_step(window, panel, point):
    document = window.document
    assert not offered(panel.start_menu)["Light rebalance (needs current holdings)"].isEnabled()
    hold_eight(document)
    before = document.mandate
    offered(panel.start_menu)[point.title].trigger()
    assert document.mandate != before and document.mandate.assets == before.assets
    assert_solved(window)
    document.undo()
    assert document.mandate == before


def test_a_starting_point_says_what_became_of_the_limits_until_the_next_edit(window, panel):
    window.document.edit_mandate(max_assets=10, min_weight=0.005, max_weight=0.25)
    offered(panel.start_menu)["Index tracker"].trigger()
    settle(window)
    said = "Index tracker changed Most holdings from 10 to 20, and removed Largest position."
    assert panel.changes.isVisible() and panel.changes.text() == said
    window.document.undo()
    assert not panel.changes.isVisible()


def test_a_light_rebalance_leaves_a_ucits_fund_one(window, panel):
    window.solving.set_follows(False)
    hold_eight(window.document)
    for title in ("UCITS fund", "Light rebalance"):
        offered(panel.start_menu)[title].trigger()
    assert concentration_name(window.document.mandate) == UCITS


def test_other_data_says_what_did_not_come_along(window, panel, answers, tmp_path):
    hold_eight(window.document)
    window.document.edit_mandate(max_trades=5)
    open_file(window, answers, write_prices(tmp_path / "other.csv", list("ABCDEFGH")))
    assert panel.changes.text() == "The new data removed Most trades and the current holdings."


def test_held_cash_may_stay(window, panel):
    window.solving.set_follows(False)
    hold_eight(window.document)
    assert panel.holdings.text() == "Holdings (8)…"
    dialog = panel.edit_holdings()
    click(dialog, "Let this cash stay")
    assert window.document.mandate.max_cash == 0.04 and not dialog.keep_cash.isVisible()


def test_a_score_limit_keeps_its_unit_and_asks_about_gaps(window, panel):
    document = window.document
    first, *others = document.market.names
    scores = {name: 0.01 + 0.0005 * at for at, name in enumerate(others)}
    document.edit_mandate(scores={"Yield": scores}, percent_scores=("Yield",))
    dialog = panel.edit_scores()
    edit_cell(dialog.table, "Yield", "Lowest average", "3.2")
    assert document.mandate.score_limits == (ScoreLimit("Yield", 0.032),)
    wait_until(lambda: document.problem)
    click(window.centre.problem, "Exclude them")
    assert_solved(window)
    assert "1 asset, so excluded" in panel.assumed.text()
    average = sum(scores[name] * w for name, w in document.selected_portfolio.holdings.items())
    row = dialog.table.source.rows[0]
    assert (row[1], row[3], row[4], row[5]) == ("1%", 1, f"{100 * average:.4g}%", "3.2%")
    edit_cell(panel.edit_assets().table, first, "Yield", "2")
    assert document.mandate.scores["Yield"][first] == 0.02 and not panel.assumed.isVisible()


def test_one_cap_for_every_group(window, panel):
    offered(panel.add_menu)["One cap for every group…"].trigger()
    table = panel.edit_groups().table
    table.source.setData(table.currentIndex(), "40")
    wait_until(lambda: window.document.mandate.groups)
    assert window.document.mandate.groups == (GroupLimit("region", "*", max_weight=0.4),)
    assert_solved(window)
    panel.rows["Groups"].remover.click()
    assert not window.document.mandate.groups


def test_an_active_weight_needs_the_benchmarks_weights(window, panel):
    dialog = panel.edit_groups()
    edit_cell(dialog.table, "Finance", "Least active", "-3")
    assert "benchmark's weights" in dialog.refusal.text.text()
    assert not window.document.mandate.groups


def test_a_project_keeps_every_limit(window, panel, choose_file, tmp_path):
    window.solving.set_follows(False)
    for rows in panel.rows.values():
        if rows.entry.settings:
            rows.add()
    window.document.edit_mandate(
        groups=(GroupLimit("sector", "*", max_weight=0.3),), score_limits=(ScoreLimit("ESG", 50.0),)
    )
    path = choose_file(tmp_path / "all.portsel")
    window.saving.save_as()
    assert read_project(path).mandate == window.document.mandate


@pytest.mark.parametrize(
    ("rules", "same"),
    [({}, True), ({"max_cash": 0.1}, False), ({"max_cash": 0.1, "cash_return": 0.0}, True)],
)
def test_the_risk_free_rate_matters_only_through_cash(rules, same):
    assert same_limits(Mandate(**rules), Mandate(risk_free=0.03, **rules)) is same
