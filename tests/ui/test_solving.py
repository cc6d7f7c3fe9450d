import time
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from portsel_gui.engine.frontier.solve import solve_frontier
from portsel_gui.model.frontier import Progress, Status
from portsel_gui.ui.controllers import solving
from portsel_gui.ui.runtime.throttle import Pacer
from portsel_gui.ui.state.rule_edits import with_asset_rules
from portsel_gui.ui.style import theme
from tests.ui.driving import click, pixels_of, settle, type_into, wait_until


def most_held(document):
    return max(len(found.names) for found in document.result.frontier.portfolios.values())


def start_long_run(window, monkeypatch):
    """A real run, which holds back its answer until it is stopped: no machine is too quick."""

    def solve_until_stopped(market, mandate, settings, observer, stop, start=None):
        frontier = solve_frontier(market, mandate, settings, start=start)
        while settings.seed == 1 and not stop.is_set():
            observer(Progress(frontier, 0.5, "Searching", 20))
            time.sleep(0.05)
        return replace(frontier, stopped=stop.is_set())

    monkeypatch.setattr("portsel_gui.engine.frontier.solve.solve_frontier", solve_until_stopped)
    window.document.edit_settings(seed=1)
    wait_until(lambda: window.document.live and window.document.live.frontier.portfolios)


def test_dragging_a_slider_solves_again_and_is_one_step(window):
    document, slider = window.document, window.inputs.constraints.sliders["max_assets"]
    first = document.result
    slider.setSliderDown(True)
    for position in (7, 6, 5, 4):
        slider.setValue(position)
        settle(window)
    slider.setSliderDown(False)
    assert most_held(document) == 5
    assert document.previous is first
    assert len(window.centre.frontier_tab.frontier.drawn["Previous"]) == len(first.frontier.points)
    window.menus.actions["Undo"].trigger()
    assert (document.mandate, slider.field.text()) == (first.mandate, "10")
    window.menus.actions["Redo"].trigger()
    assert document.mandate.max_assets == 5


def test_result_looks_stale_until_run(window):
    view = window.centre.frontier_tab.frontier.view
    window.inputs.run_bar.follow.click()
    window.document.edit_mandate(max_assets=6)
    assert pixels_of(view, theme.current().accent) == 0
    assert "out of date" in window.selected.caption.text()
    click(window.centre.notice, "Run")
    settle(window)
    assert most_held(window.document) == 6
    assert pixels_of(view, theme.current().accent) > 200


def test_following_turns_off_after_a_slow_run_unless_chosen(new_window, monkeypatch):
    monkeypatch.setattr(solving, "QUICK_SECONDS", 0.0)
    window = new_window()
    window.begin([])
    settle(window)
    assert not window.inputs.run_bar.follow.isChecked()
    assert window.inputs.run_bar.paused.isVisible()
    window.inputs.run_bar.follow.click()
    assert not window.inputs.run_bar.paused.isVisible()
    window.solving.run()
    settle(window)
    assert window.solving.follows


def test_stop_keeps_what_was_found(window, monkeypatch):
    start_long_run(window, monkeypatch)
    assert window.centre.frontier_tab.weights.holdings
    click(window.inputs.run_bar, "Stop")
    settle(window)
    frontier = window.document.result.frontier
    assert frontier.stopped
    assert frontier.portfolios
    assert window.status.text().startswith("Stopped")


def test_a_run_replaced_midway_never_shows(window, monkeypatch):
    settings = window.document.settings
    start_long_run(window, monkeypatch)
    window.document.set_settings(replace(settings, points=7))
    settle(window)
    assert len(window.document.result.frontier.points) == 7 + 1  # and the best Sharpe ratio
    assert window.document.live is None


def test_closing_in_mid_run(window, answers, monkeypatch):
    start_long_run(window, monkeypatch)
    answers.expect("Don't save")
    assert window.close()
    wait_until(lambda: not window.solving.busy)


def test_conflict_is_explained_in_place_and_undone(window):
    type_into(window.inputs.constraints.sliders["max_assets"].field, "3")
    wait_until(lambda: window.document.problem)
    assert "75%" in window.centre.problem.text.text()
    click(window.centre.problem, "Undo")
    settle(window)
    assert not window.centre.problem.isVisible()


def test_prove_closes_the_band(window):
    document, card = window.document, window.selected.proof
    document.edit_mandate(max_assets=5)
    window.solving.run()
    settle(window)
    points = document.result.frontier.points
    document.select([max(range(len(points)), key=lambda index: points[index].volatility_gap)])
    assert card.verdict.text().startswith("At most")
    card.prove.click()
    settle(window)
    assert card.verdict.text() == "Proved optimal"
    window.solving.prove(selected_only=False)
    settle(window)
    assert {point.status for point in document.result.frontier.points} == {Status.OPTIMAL}
    line = window.centre.frontier_tab.frontier.line
    assert line.bounds == pytest.approx(line.places, rel=1e-6)
    assert not card.prove_all.isEnabled()


def test_pacer_waits_longer_after_a_costly_frame(monkeypatch):
    clock = {"wall": 0.0, "used": 0.0}
    monkeypatch.setattr("time.perf_counter", lambda: clock["wall"])
    monkeypatch.setattr("time.thread_time", lambda: clock["used"])
    monkeypatch.setattr("portsel_gui.ui.runtime.throttle.usable_cores", lambda: 1)
    pacer, answers = Pacer(), []
    for wall, used in [(0.06, 0.001), (0.12, 0.021), (0.5, 0.021), (0.6, 0.021)]:
        clock.update(wall=wall, used=used)
        answers.append(pacer.due())
    assert answers == [True, False, False, True]


def test_undo_and_prices_do_not_cost_the_result(window):
    document, result = window.document, window.document.result
    document.edit_mandate(max_assets=3)
    wait_until(lambda: document.problem)
    document.undo()
    document.set_mandate(with_asset_rules(document.mandate, document.market.names[:1], price=5.0))
    settle(window)
    assert document.result is result
    assert not (document.stale or document.problem)


def test_undo_key_works_in_a_field(window):
    field = window.inputs.constraints.sliders["max_assets"].field
    field.setFocus()
    type_into(field, "6")
    QTest.keyClick(field, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert (window.document.mandate.max_assets, field.text()) == (10, "10")
