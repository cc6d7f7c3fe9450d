"""What a newcomer meets: the steps to take, the last project, and a small screen."""

from portsel_gui.resources import FOLDER, SAMPLE_PRICES
from PySide6.QtWidgets import QLabel

from portsel_gui.model.choice import Choice
from portsel_gui.ui.controllers import solving
from portsel_gui.ui.runtime import preferences
from portsel_gui.ui.state.starting_points import STARTING_POINTS
from tests.ui.driving import click, press_enter, read_rows, settle, wait_until


def test_two_files_lead_to_trades_even_if_runs_are_slow(
    new_window, solved_sample, answers, choose_file, tmp_path, monkeypatch
):
    monkeypatch.setattr(solving, "QUICK_SECONDS", 0.0)
    window = new_window(*solved_sample)
    window.document.edit_settings(points=5)
    choose_file(tmp_path / "prices.csv").write_bytes(SAMPLE_PRICES.read_bytes())
    answers.expect(press_enter)
    click(window.guide, "1. Open your prices…")
    settle(window)
    choose_file(FOLDER / "sample_holdings.csv")
    answers.expect(press_enter)
    click(window.guide, "Load your holdings…")
    settle(window)
    assert not (window.solving.follows or window.document.stale)
    click(window.guide, "List the trades")
    tab, orders = window.centre.pages["Trades"], choose_file(tmp_path / "orders.csv")
    wait_until(lambda: tab.plan is not None)
    assert not tab.from_cash.isVisible()
    click(tab, "Export trades…")
    assert {row["Trade"] for row in read_rows(orders)} == {"Buy", "Sell"}


def test_the_last_project_that_is_still_there_is_offered(window, new_window, tmp_path):
    window.saving.save_to(tmp_path / "fund.portsel")
    preferences.add_recent_file(tmp_path / "moved.portsel")
    other = new_window()
    click(other.guide, "Reopen fund.portsel")
    assert other.saving.path == tmp_path / "fund.portsel"


def test_the_usual_limits_need_no_scrolling_on_a_small_screen(window):
    window.solving.set_follows(False)
    window.resize(1280, 660)  # 720, less a title bar and a task bar
    window.document.edit_mandate(max_turnover=0.9)
    settle(window)
    assert window.height() == 660
    assert window.inputs.area.verticalScrollBar().maximum() == 0


def test_undo_takes_back_a_starting_point_with_its_choice(window):
    document = window.document
    window.solving.set_follows(False)
    before = document.mandate, document.choice
    window.inputs.constraints.start_from(next(each for each in STARTING_POINTS if each.choice))
    document.undo()
    assert (document.mandate, document.choice) == before
    document.redo()
    assert (document.mandate.risk, document.choice) == ("tracking", Choice("least-risk"))
    document.edit_mandate(max_assets=9)
    document.choose(Choice("highest-return"))
    document.undo()
    assert document.choice == Choice("highest-return")


def test_a_short_tail_is_spoken_of_once(window):
    window.document.edit_settings(points=2)
    window.document.choose(Choice("least-risk"))
    window.document.edit_mandate(risk="cvar")
    settle(window)
    tab = window.centre.show_page("Risk")
    wait_until(lambda: tab.isVisible() and not tab.worker.busy)
    texts = [each.text() for each in window.findChildren(QLabel) if each.isVisible()]
    assert sum("worst 13 of 260" in text for text in texts) == 1
