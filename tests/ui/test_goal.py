"""The Goal panel, and the proof that starts by itself."""

import math
import time
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from portsel_gui.model.choice import KINDS, Choice
from portsel_gui.model.frontier import Status
from portsel_gui.model.market import Market
from portsel_gui.model.risk import MEASURES
from portsel_gui.ui.panels.limits_view import LimitsView
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.runtime.worker import Worker
from tests.ui.driving import press_enter, read_rows, settle, start_typing, type_into, wait_until


def choose(window, kind, typed=None):
    window.inputs.goal.kind.activated.emit(KINDS.index(kind))
    if typed:
        type_into(window.inputs.goal.target, typed)
    settle(window)


def yearly_volatility(document):
    return document.selected_portfolio.volatility * math.sqrt(52)


def test_a_target_volatility_is_met_exactly_and_kept_as_a_rule(window, new_window, tmp_path):
    document = window.document
    for typed in ("14", "12,5"):
        choose(window, "target-risk", typed)
    assert len(document.result.frontier.points) == 52  # the first target's point has gone
    assert 0.125 - 1e-7 < yearly_volatility(document) <= 0.125
    document.edit_mandate(max_assets=6)
    settle(window)
    assert 0.125 - 1e-7 < yearly_volatility(document) <= 0.125
    assert window.selected.caption.text().endswith("target volatility")
    window.saving.save_to(tmp_path / "work.portsel")
    other = new_window()
    other.open_paths([tmp_path / "work.portsel"])
    settle(other)
    assert other.inputs.goal.target.text() == "12.5%"
    assert other.document.selected_portfolio == document.selected_portfolio
    assert not other.isWindowModified()


@pytest.mark.parametrize(
    ("kind", "typed", "end"), [("target-risk", "1", 0), ("target-return", "500", 50)]
)
def test_a_target_out_of_reach_is_explained(window, kind, typed, end):
    choose(window, kind, typed)
    assert window.document.selection == (end,)
    assert "out of reach" in window.centre.notice.text.text()
    assert window.centre.notice.text.text().endswith("The nearest portfolio is selected.")


def test_clicking_a_point_is_a_choice(window):
    document, goal = window.document, window.inputs.goal
    star = document.selection
    for index, title in (
        (0, "Least volatility"),
        (50, "Highest return"),
        (*star, "Best Sharpe ratio"),
    ):
        document.select([index])
        assert goal.kind.currentText() == title
    document.select([7])
    wanted = document.selected_point.target
    assert goal.target.value() == pytest.approx(52 * wanted)
    assert not (document.updating or window.isWindowModified())
    document.edit_mandate(max_assets=12)
    settle(window)
    assert document.selected_point.target == wanted


def test_only_the_goals_portfolio_can_be_solved_for(window):
    document, best = window.document, window.document.selected_portfolio
    window.inputs.solver.mode.activated.emit(1)
    settle(window)
    assert len(document.result.frontier.points) == 1
    assert document.selected_portfolio.holdings == pytest.approx(best.holdings, abs=1e-4)
    choose(window, "target-return", "11")
    assert document.settings.targets == pytest.approx((0.11 / 52,))
    window.inputs.solver.mode.activated.emit(0)
    settle(window)
    assert len(document.result.frontier.points) == 51
    assert 52 * document.selected_portfolio.expected_return == pytest.approx(0.11)


def test_a_risk_free_rate_moves_the_best_ratio_with_no_new_frontier(window):
    document, before = window.document, window.document.result
    type_into(window.inputs.goal.risk_free, "60")
    settle(window)
    assert document.result.frontier.points[0] is before.frontier.points[0]
    assert "No portfolio is expected to beat the risk-free rate" in window.centre.notice.text.text()
    document.undo()
    settle(window)
    best = before.frontier.portfolios[before.nearest(Choice())]
    assert document.selected_portfolio.holdings == pytest.approx(best.holdings, abs=1e-4)


def test_a_measure_that_the_data_cannot_give_is_disabled_with_the_reason(window):
    old, box = window.document.market, window.inputs.goal.risk
    window.document.set_market(Market(old.names, old.mean, old.covariance, 52))
    usable = [name for index, name in enumerate(MEASURES) if box.model().item(index).isEnabled()]
    assert usable == ["variance"]
    tracking, cvar = map(list(MEASURES).index, ("tracking", "cvar"))
    assert "needs a benchmark" in box.itemText(tracking)
    assert "only expected returns" in box.itemData(cvar, Qt.ItemDataRole.ToolTipRole)


def test_a_target_keeps_its_yearly_meaning_at_another_frequency():
    risk, earned = Choice("target-risk", 0.02), Choice("target-return", 0.003)
    assert risk.at_frequency(48, 12, "variance").value == pytest.approx(0.04)
    assert earned.at_frequency(48, 12, "variance").value == pytest.approx(0.012)


def test_the_sample_is_proved_without_a_click_and_typing_goes_on(proves_itself, window, tmp_path):
    window.saving.save_to(tmp_path / "work.portsel")
    field = window.inputs.constraints.sliders["max_assets"].field
    start_typing(field, "1")
    wait_until(lambda: not window.solving.background.due)
    assert window.selected.proof.verdict.text() == "Proved optimal"
    assert (field.text(), field.hasFocus(), window.isWindowModified()) == ("1", True, False)


def test_the_proof_gives_way_to_any_job_and_then_goes_on(proves_itself, monkeypatch, window):
    document, background, stops = window.document, window.solving.background, []

    def prove_until_stopped(market, mandate, frontier, seconds, points, threads, watch, stop, *_):
        stops.append(stop)
        while not stop.is_set():
            time.sleep(0.005)
        return replace(frontier, stopped=True)

    monkeypatch.setattr("portsel_gui.engine.frontier.solve.prove_frontier", prove_until_stopped)
    document.edit_mandate(max_assets=5)
    settle(window)
    wait_until(lambda: stops and background.busy and not stops[-1].is_set())
    assert Status.FEASIBLE in {point.status for point in document.result.frontier.points}
    first, other = stops[-1], Worker(window)
    other.start(lambda *_: None)
    assert first.is_set()
    wait_until(lambda: stops[-1] is not first)
    document.edit_mandate(max_assets=6)
    assert stops[-1].is_set()
    settle(window)
    wait_until(lambda: background.busy)
    window.inputs.run_bar.stop.click()
    wait_until(lambda: not background.due)


def test_a_portfolio_that_leans_can_be_kept_exported_and_left(
    window, answers, choose_file, tmp_path
):
    document, lean = window.document, window.selected.lean
    before = document.selected_portfolio
    answers.expect(lambda dialog: type_into(dialog.extra_risk, "5"))
    lean.link.click()
    found = document.selected_portfolio
    assert before.volatility < found.volatility <= 1.05 * before.volatility
    assert found.expected_return >= before.expected_return - 1e-10
    assert "local search" in lean.note.text()
    answers.expect(press_enter, press_enter)
    window.selected.keep.click()
    assert [point.portfolio for point in document.kept.values()] == [found]
    path = choose_file(tmp_path / "leaning.csv")
    window.selected.export.click()
    assert {row["Asset"] for row in read_rows(path)} == set(found.names)
    trades = window.centre.show_page("Trades")
    wait_until(lambda: trades.plan is not None)
    assert trades.plan.wanted.holdings == pytest.approx(found.holdings)
    lean.link.click()
    assert document.selected_portfolio == before


def test_under_a_risk_budget_more_holdings_are_worth_a_return(window):
    document = window.document
    document.edit_mandate(max_assets=5)
    choose(window, "target-risk", "12")
    assert "Volatility at most 12.00% per year" in Report.of(document).limits()[0]
    limits = window.selected.findChild(LimitsView)
    window.selected.tabs.setCurrentWidget(limits)
    wait_until(lambda: "Volatility at most 12.00% per year" in limits.binding.toPlainText())
    before = 5200 * document.selected_portfolio.expected_return
    tab = window.centre.show_page("Cost of limits")
    type_into(tab.values, "10")
    wait_until(lambda: not tab.worker.busy)
    answer = tab.notice.text.text()
    document.edit_mandate(max_assets=10)
    settle(window)
    after = 5200 * document.selected_portfolio.expected_return
    assert answer.startswith("At most 10 holdings instead of 5 would raise return by")
    assert f"from {before:.2f}% to {after:.2f}% per year, at a volatility of 12.00%" in answer
