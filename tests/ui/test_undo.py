"""Undo takes back the benchmark, the goal and the estimates, as it does the limits."""

from collections import deque

import numpy as np
import pytest
from PySide6.QtWidgets import QMenu

from portsel_gui.model.choice import Choice
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.ui.state import steps
from tests.ui.driving import press_enter, settle, type_into, wait_until
from tests.ui.editors.test_estimates import pick


def act(window, title):
    window.menus.actions[title].trigger()
    settle(window)


def menu_says(window):
    (edit,) = [menu for menu in window.findChildren(QMenu) if menu.title() == "&Edit"]
    edit.aboutToShow.emit()
    return [window.menus.actions[title].text() for title in ("Undo", "Redo")]


def test_a_change_of_benchmark_is_undone_and_redone(window):
    document, box = window.document, window.inputs.goal.benchmark
    index, before = box.currentText(), document.selected_portfolio
    pick(box, "Aspen Oil")
    settle(window)
    assert "Aspen Oil" not in document.market.names
    assert menu_says(window) == ["&Undo the change to the benchmark", "&Redo"]
    act(window, "Undo")
    assert (box.currentText(), len(document.market)) == (index, 60)
    assert document.selected_portfolio.holdings == pytest.approx(before.holdings, abs=1e-6)
    assert menu_says(window) == ["&Undo", "&Redo the change to the benchmark"]
    act(window, "Redo")
    assert document.market.benchmark.name == box.currentText() == "Aspen Oil"
    assert document.result.market is document.market


def test_the_benchmark_that_tracking_needs_comes_back_with_its_result(window):
    document = window.document
    pick(window.inputs.goal.risk, "Tracking error")
    settle(window)
    result = document.result
    pick(window.inputs.goal.benchmark, "None")
    settle(window)
    assert "benchmark" in str(document.problem)
    act(window, "Undo")
    assert (document.problem, document.mandate.risk) == (None, "tracking")
    assert document.result is result and not document.stale


def test_the_goal_is_undone_but_a_click_on_the_frontier_is_no_step(window):
    document, goal = window.document, window.inputs.goal
    pick(goal.kind, "Target volatility")
    first = document.choice
    type_into(goal.target, "14")
    settle(window)
    document.edit_mandate(max_assets=7)
    settle(window)
    document.select([0])
    act(window, "Undo")
    assert (document.mandate.max_assets, document.choice) == (10, Choice("least-risk"))
    act(window, "Undo")
    assert document.choice == first
    act(window, "Undo")
    assert goal.kind.currentText() == "Best Sharpe ratio" and not document.steps.past


def test_another_frequency_is_undone_with_the_horizon_and_the_target(window):
    document = window.document
    document.edit_goal(Choice("target-return", 0.11 / 52))
    document.edit_mandate(max_assets=7)
    window.opening.estimate_again(window, resample="monthly")
    assert document.mandate.horizon == pytest.approx(12)
    assert document.choice.value == pytest.approx(0.11 / 12)
    act(window, "Undo")
    assert (document.market.periods_per_year, document.mandate.horizon) == (52, 52)
    assert 52 * document.selected_portfolio.expected_return == pytest.approx(0.11)
    act(window, "Undo")
    assert document.mandate.max_assets == 10


def test_estimates_that_follow_the_risk_free_rate_go_back_with_it(window):
    document = window.document
    window.opening.estimate_again(window, mean="black-litterman")
    settle(window)
    market = document.market
    document.set_risk_free(0.03)
    wait_until(lambda: document.market is not market)
    act(window, "Undo")
    assert document.market is market and document.risk_free == 0
    act(window, "Undo")
    assert document.market.mean_source == "historical" and not document.steps.past


def test_a_table_with_rules_and_market_values_is_one_step(window, answers, tmp_path):
    document, path = window.document, tmp_path / "assets.csv"
    before = (document.mandate, document.market)
    rows = [f"{name},{100 + at},Region {at % 2}" for at, name in enumerate(document.market.names)]
    path.write_text("\n".join(["Asset,Market weight,Home", *rows]))
    answers.expect(press_enter)
    window.tables.load_assets(path)
    assert document.mandate != before[0] and document.market is not before[1]
    act(window, "Undo")
    assert (document.mandate, document.market) == before and not document.steps.past


def test_estimates_that_are_applied_unchanged_are_no_step(window, answers):
    result = window.document.result
    answers.expect(lambda dialog: (wait_until(lambda: not dialog.worker.busy), dialog.accept()))
    act(window, "Estimates")
    assert window.document.result is result and not window.document.steps.past


@pytest.mark.parametrize(("room", "kept"), [(0, "cc"), (2, "bbcc"), (3, "abbcc")])
def test_old_markets_are_forgotten_when_they_take_too_much_room(monkeypatch, room, kept):
    markets = {name: Market(("A", "B"), np.zeros(2), np.eye(2)) for name in "abc"}
    monkeypatch.setattr(steps, "_MOST_BYTES", room * np.eye(2).nbytes)
    past = deque(steps.Step(name, Mandate(), markets[name], None) for name in "abbcc")
    steps.forget_oldest_markets(past)
    assert "".join(step.subject for step in past) == kept
