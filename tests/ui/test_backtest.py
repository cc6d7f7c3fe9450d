import time

import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from portsel_gui import AssetRule, Choice, Mandate, Schedule, SolverSettings, run_backtest
from portsel_gui.engine.backtest import statistics
from portsel_gui.loading import estimate_market
from portsel_gui.model.project import Project
from portsel_gui.ui.controllers import realising
from portsel_gui.ui.panels.figures import Figures
from portsel_gui.ui.report import backtest_page
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.runtime.worker import Worker
from portsel_gui.ui.state.backtest_rule import selected_rule
from portsel_gui.ui.state.document import Change, Source
from portsel_gui.ui.style import theme
from tests.engine.backtest.histories import dataset, prices
from tests.ui.driving import read_rows, settle, type_into, wait_until


def start(new_window, rows=100, risk="variance", **limits):
    window, data = new_window(), dataset(prices(rows))
    settings = SolverSettings(points=5, effort=0.05)
    project = Project(data, mandate=Mandate(max_assets=3, risk=risk, **limits), settings=settings)
    window.opening.start_work(project, estimate_market(data), Source(data))
    window.solving.set_follows(True)
    wait_until(lambda: window.document.result)
    settle(window)
    return window


def await_rules(window, rules):
    tab = window.centre.show_page("Back-test")
    wait_until(lambda: len(window.document.backtests) == rules and not tab.worker.busy)
    return tab


@pytest.fixture
def unasked(monkeypatch):
    monkeypatch.setattr(realising, "PAUSE_MILLISECONDS", 5)


def test_opening_the_tab_tests_the_selected_rule(new_window):
    window = start(new_window)
    tab, document = await_rules(window, 1), window.document
    alone = run_backtest(document.source.dataset, selected_rule(document), document.schedule)
    assert document.backtests[0].returns.tolist() == alone.returns.tolist()
    assert "Best Sharpe ratio, 2021-01-01 to 2021-11-26. It expected" in tab.notice.text.text()
    assert "survivors" in tab.views.notes.toPlainText()
    assert "No trading cost is set" in tab.notice.text.text()
    assert tab.views.growth.title.text().endswith("with no trading cost set")
    assert not tab.run_button.isEnabled()
    assert document.realised.selected.mean == statistics.realised(alone).mean


def test_rules_stand_side_by_side_share_a_schedule_and_are_saved(new_window, tmp_path, choose_file):
    window = start(new_window)
    tab, document = await_rules(window, 1), window.document
    document.choose(Choice("least-risk"))
    assert "not among these" in tab.status.text()
    assert tab.notice.text.text().startswith("This is an earlier rule")
    tab.run_button.click()
    await_rules(window, 2)
    type_into(tab.schedule.length, "40")
    wait_until(lambda: [each.schedule.window for each in document.backtests] == [40, 40])
    names = ["A: Best Sharpe ratio", "B: Least volatility", "Equal weight"]
    assert [row[0] for row in tab.views.headline.source.rows] == names
    for page in range(tab.views.pages.count()):
        tab.views.pages.setCurrentIndex(page)
        tab.grab()
    path = choose_file(tmp_path / "returns.csv")
    tab.export_returns()
    second = document.backtests[1]
    exported = [float(row[f"{second.name} (%)"]) for row in read_rows(path)]
    assert exported == pytest.approx(100 * second.returns) and len(exported) >= 59
    assert window.saving.save_to(tmp_path / "work.portsel")
    other = new_window()
    other.opening.load_project(tmp_path / "work.portsel", None)
    for saved, read in zip(document.backtests, other.document.backtests, strict=True):
        assert (saved.name, saved.returns.tolist()) == (read.name, read.returns.tolist())
    reopened = other.centre.show_page("Back-test")
    assert reopened.notice.text.text().startswith("B: Least volatility")
    (page,) = backtest_page.appendices(document)
    own = "Least volatility (this portfolio)"
    assert page.tables[0].headings[1:3] == (own, "A: Best Sharpe ratio")
    assert page.lines[1].startswith(own)
    assert any(line.startswith("For comparison, A: Best") for line in page.lines)
    document.choose(Choice())
    assert tab.views.focus == 0
    document.choose(Choice("highest-return"))
    assert "was not tested" in backtest_page.appendices(document)[0].lines[0]
    tab.views.headline.selectRow(0)
    tab.remove_button.click()
    assert [each.name for each in document.backtests] == ["Least volatility"]


def test_a_window_that_is_too_long_is_explained_and_keeps_the_results(new_window):
    window = start(new_window)
    tab = await_rules(window, 1)
    type_into(tab.schedule.length, "500")
    wait_until(lambda: "too little history" in tab.notice.text.text())
    assert len(window.document.backtests) == 1


def test_the_realised_frontier_comes_unasked_and_goes_when_the_limits_change(unasked, new_window):
    window = start(new_window)
    document = window.document
    window.saving.settle(None)
    wait_until(lambda: document.realised and document.realised.selected)
    alone = run_backtest(document.source.dataset, selected_rule(document), document.schedule)
    assert document.realised.selected.mean == statistics.realised(alone).mean
    assert (len(document.realised.points), document.realised.span) == (20, alone.span)
    assert not window.saving.modified
    clicked = next(i for i in (1, 2, 3) if document.result.choice_at(i).value is not None)
    document.select([clicked])
    assert 0 < selected_rule(document).position < 1
    document.edit_mandate(max_assets=2)
    assert document.realised is None


@pytest.mark.parametrize("risk", ["cvar", "mad", "semivariance"])
def test_the_realised_frontier_is_drawn_under_a_downside_risk(unasked, new_window, risk):
    window = start(new_window, risk=risk)
    wait_until(lambda: window.document.realised and window.document.realised.points)
    assert len(window.centre.frontier_tab.frontier.drawn["Realised on unseen data"]) == 20


def test_the_realised_frontier_waits_for_other_work(unasked, new_window, qtbot):
    window = start(new_window)
    other = Worker(window)
    other.start(lambda _, stop: [time.sleep(0.01) for _ in iter(stop.is_set, True)])
    window.document.set_schedule(Schedule(30, 20, from_cash=True))
    qtbot.wait(300)
    assert window.document.realised is None
    other.stop()
    wait_until(lambda: window.document.realised and window.document.realised.points)
    assert "30 weeks" in window.document.realised.method


def test_with_costs_the_selected_rule_comes_first_and_shows_its_progress(
    unasked, new_window, monkeypatch
):
    monkeypatch.setattr(realising, "PROGRESS_SECONDS", 0)
    window, seen = start(new_window, cost=0.001), []
    document, note = window.document, window.findChild(Figures).realised_note
    document.subscribe(Change.REALISED, lambda: seen.append((document.realised, note.text())))
    document.set_schedule(Schedule(50, 25, from_cash=True))
    wait_until(lambda: document.realised and document.realised.points)
    assert {"Realised: testing… 50%", "Realised: testing… 100%"} & {text for _, text in seen}
    assert any(each and each.selected and not each.points for each, _ in seen)


def test_a_rebalance_that_is_tested_from_cash_says_so(unasked, new_window):
    window = start(new_window)
    document, note = window.document, window.findChild(Figures).realised_note
    held = {name: AssetRule(current_weight=0.5) for name in document.market.names[:2]}
    document.edit_mandate(assets=held, max_trades=2)
    for from_cash, text in ((True, "Realised from cash, "), (False, "Realised, ")):
        document.set_schedule(Schedule(50, 25, from_cash=from_cash))
        wait_until(lambda text=text: note.text().startswith(text))
        assert ("from cash" in Report.of(document).realised_basis()) == from_cash
    document.edit_mandate(max_weight=0.1)
    wait_until(lambda: document.problem)
    assert note.text() == "Realised: after the next run"


def test_too_little_history_is_said(unasked, new_window):
    document = start(new_window, rows=60).document
    wait_until(lambda: document.realised)
    assert "too little history" in document.realised.message and not document.realised.points


def test_the_report_and_the_workbook_have_the_back_test(new_window):
    window = start(new_window)
    document = window.document
    assert backtest_page.appendices(document) == backtest_page.sheets(document) == []
    await_rules(window, 1)
    (page,) = backtest_page.appendices(document)
    assert "hindsight" in " ".join(page.lines) and "`" not in " ".join(page.lines)
    image = QImage(1400, 520, QImage.Format.Format_RGB32)
    image.fill("white")
    with QPainter(image) as painter:
        page.chart(painter, QRectF(image.rect()))
    column = {image.pixelColor(700, y).name() for y in range(520)}
    assert theme.LIGHT.series[0] in column
    returns = [row[1] for row in backtest_page.sheets(document)[1].rows]
    assert returns == pytest.approx(100 * document.backtests[0].returns)
    first, *later = backtest_page.sheets(document)[2].rows
    assert first[-3] == pytest.approx(50) and first[-1].startswith("First purchase, from cash")
    assert {row[-1] for row in later} == {""}
    document.edit_mandate(max_assets=2)  # the report is still of the last run
    assert "(this portfolio)" in backtest_page.appendices(document)[0].lines[1]


def test_equal_weight_pays_the_costs_of_the_highlighted_rule(window):
    window.document.edit_goal(Choice("least-risk"))
    for cost in (0.0, 0.01):
        window.document.edit_mandate(cost=cost)
        settle(window)
        window.back_test()
        tab = window.centre.pages["Back-test"]
        wait_until(lambda tab=tab: not tab.worker.busy)
    for focus, backtest in reversed(list(enumerate(window.document.backtests))):
        tab.views.set_focus(focus)
        (equal,) = [row for row in tab.views.headline.source.rows if row[0] == "Equal weight"]
        assert equal[-1] == pytest.approx(5200 * backtest.equal_cost.mean())
    assert backtest.equal_cost.sum() == 0 < window.document.backtests[1].equal_cost.sum()
