"""Visits every tab and every dialog at 1280×720, with a fund that uses all that the window has."""

from functools import partial
from pprint import pformat

import pytest
from PySide6.QtWidgets import QApplication, QDialog, QTabWidget, QWidget

from portsel_gui import Choice, Mandate, Schedule, SolverSettings
from portsel_gui.engine.backtest.run import run_backtest
from portsel_gui.loading import estimate_market, read_dataset
from portsel_gui.model.data.options import EstimateOptions
from portsel_gui.model.holdings.positions import Position, Statement, with_statement
from portsel_gui.model.mandate import Concentration, GroupLimit, ScoreLimit
from portsel_gui.model.project import Project
from portsel_gui.ui.dialogs.help import show_about
from portsel_gui.ui.dialogs.messages import show_news
from portsel_gui.ui.dialogs.waiting import _WaitDialog
from portsel_gui.ui.editors.rules import RulesDialog
from portsel_gui.ui.panels.limits_view import LimitsView
from portsel_gui.ui.plots.pair import GrowthAndDrawdown
from portsel_gui.ui.runtime.worker import Worker
from portsel_gui.ui.state.backtest_rule import selected_rule
from portsel_gui.ui.state.document import Source
from tests.ui.clipping import SMALL_SCREEN, clipped
from tests.ui.driving import settle, wait_until, write_prices
from tests.ui.test_guard import classes_of_the_window

NAMES = [
    f"{place} {trade}"
    for place in ("Northern", "Intercontinental", "Pacific Coast", "Alder", "United Valley")
    for trade in ("Pharmaceuticals", "Gas & Electric", "Bank", "Semiconductors")
]
SECTORS = ("Communication Services", "Consumer Discretionary", "Information Technology")
KEPT = ("Defensive, for the March committee", "17.25% with 20 holdings", "Aggressive growth")
MANDATE = Mandate(
    min_weight=0.01,
    max_weight=0.2,
    max_assets=12,
    groupings={"GICS Sector": {name: SECTORS[at % 3] for at, name in enumerate(NAMES)}},
    groups=(
        GroupLimit("GICS Sector", "*", max_weight=0.45, min_active=-0.2, max_active=0.2),
        GroupLimit("GICS Sector", SECTORS[1], 0.05, 0.4, 4),
    ),
    scores={"Carbon intensity": {name: 20.0 * at for at, name in enumerate(NAMES)}},
    score_limits=(ScoreLimit("Carbon intensity", maximum=220),),
    concentration=Concentration(0.15, 0.6),
    min_cash=0.01,
    max_cash=0.05,
    cost=0.002,
    horizon=52,
)


@pytest.fixture
def prices(tmp_path):
    return write_prices(tmp_path / "Weekly closing prices.csv", NAMES, 70, jump_in=NAMES[1])


@pytest.fixture
def fund(new_window, prices):
    dataset = read_dataset(prices)
    options = EstimateOptions(benchmark="World 500", benchmark_weights=dict.fromkeys(NAMES, 0.05))
    market = estimate_market(dataset, options)
    held = Statement(tuple(Position(name, shares=250_000) for name in NAMES[2:12]), 1.25e6)
    mandate = with_statement(market, MANDATE, held)
    settings = SolverSettings(points=3, effort=0.01)
    project = Project(dataset, estimate_options=options, mandate=mandate, settings=settings)
    window = new_window()
    window.resize(SMALL_SCREEN)
    window.opening.start_work(project, market, Source(dataset, estimate_options=options))
    window.solving.set_follows(False)
    settle(window)
    return window


class Tour:
    """Gathers all that is clipped, so that one run reports all of it."""

    def __init__(self):
        self.faults, self.kinds = {}, set()

    def look(self, place, window):
        def still():
            QApplication.processEvents()
            widgets = window.findChildren(QWidget)
            working = (each.parent() for each in window.findChildren(Worker) if each.busy)
            painted = all(each.updatesEnabled() for each in widgets)
            return painted and not any(isinstance(owner, QWidget) for owner in working)

        for _ in range(2):  # what is shown once the work has ended is laid out in a later turn
            wait_until(still)
        self.kinds.add(type(window))
        if found := clipped(window):
            self.faults[place] = found

    def look_through(self, place, part):
        """With each of its tabs, and each view that a list or a link switches to."""
        window = part.window()
        self.look(place, window)
        for tabs in part.findChildren(QTabWidget):
            for index in range(1, tabs.count()):
                tabs.setCurrentIndex(index)
                self.look(f"{place}, {tabs.tabText(index)}", window)
                self._switch_views(place, tabs.currentWidget())
            tabs.setCurrentIndex(0)
            self._switch_views(place, tabs.currentWidget())

    def _switch_views(self, place, page):
        for pair in (page, *page.findChildren(GrowthAndDrawdown)):
            if isinstance(pair, GrowthAndDrawdown):
                pair.switch()
                self.look(f"{place}, drawdown", page.window())
        for index in range(1, page.grouping.count()) if isinstance(page, LimitsView) else ():
            page.grouping.setCurrentIndex(index)
            page.grouping.activated.emit(index)
            self.look(f"{place}, {page.grouping.currentText()}", page.window())

    def visit(self, answers, place, open_it, prepare=lambda dialog: None):
        def reply(dialog):
            prepare(dialog)
            self.look_through(place, dialog)
            dialog.reject()

        answers.expect(reply)
        open_it()


def test_no_tab_is_clipped(fund):
    tour, document = Tour(), fund.document
    points = document.result.frontier.points
    document.set_kept(dict(zip(KEPT, points, strict=False)))
    schedule = Schedule(window=52, every=9, from_cash=True)
    document.set_schedule(schedule)
    tested = run_backtest(document.source.dataset, selected_rule(document), schedule)
    document.set_backtests(tested.named(f"{x}: Best information ratio") for x in "ABCD")
    fund.inputs.solver.heading.setChecked(True)
    fund.inputs.instance.assets.heading.setChecked(True)
    tour.look_through("Selected portfolio", fund.selected)
    for title in fund.centre.titles:
        page = fund.centre.show_page(title)
        wait_until(page.isVisible)
        if title == "Cost of limits":
            page.values.setText("10")
            page.run()
        if title == "Solvers":
            for solver, tick in page.ticks.items():
                tick.setChecked(solver == "auto")
            page.run()
        tour.look_through(title, page)

    for risk in ("tracking", "cvar"):  # the widest headline figures, and the most of them
        document.edit_mandate(risk=risk)
        document.choose(Choice("target-return", 1.0))  # out of reach, which a notice says
        fund.solving.run()
        settle(fund)
        fund.centre.show_page("Frontier")
        tour.look_through(risk, fund.selected)

    document.edit_mandate(groups=tuple(GroupLimit("GICS Sector", x, 0.35) for x in SECTORS))
    fund.solving.run()
    settle(fund)
    assert fund.centre.problem.isVisible()
    for title in fund.centre.titles:
        fund.centre.show_page(title)
        tour.look(f"{title}, under a conflict", fund)
    assert not tour.faults, pformat(tour.faults)


def test_no_dialog_is_clipped(fund, answers, prices, tmp_path):
    tour, inputs = Tour(), fund.inputs
    visit, panel = partial(tour.visit, answers), inputs.constraints
    broker, unclear, faulty = (tmp_path / f"{x}.csv" for x in ("broker", "unclear", "faulty"))
    broker.write_text("Name,Quantity,Price\n" + "".join(f"{x},25000,51.5\n" for x in NAMES))
    unclear.write_text("Date,A,B\n01/02/2020,1,2\n02/02/2020,2,3\n03/02/2020,3,2\n")
    faulty.write_text("Date,A,B\n2020-01-01,1,2\n2020-01-02,2,x\n2020-01-03,3,2\n")
    for path in (prices, unclear, faulty):
        visit(path.name, partial(fund.open_paths, [path]))
    visit("Estimates", fund.opening.edit_estimation)
    visit("Broker's file", partial(fund.tables.load_holdings, broker))
    visit("A dropped file", partial(fund.tables.load_dropped, [broker]))
    visit("Warnings", inputs.instance.show_notes)
    choose_returns = inputs.instance.returns.choose
    visit("Own returns", partial(choose_returns, "own"))
    visit("Views", partial(choose_returns, "black-litterman"), lambda dialog: dialog.add_view())
    visit("Ring", inputs.solver.chooser.edit)
    visit("Export", fund.export, lambda dialog: dialog.format.setCurrentIndex(1))
    visit("Keep", fund.selected.ask_to_keep)
    visit("Lean", fund.selected.lean.switch)
    visit("About", partial(show_about, fund))
    visit("Long news", partial(show_news, fund, "Loaded", "\n\n".join(NAMES * 3)))
    fund.show_help("Glossary")
    waiting = _WaitDialog(fund, "Solving with your last change…", Worker(), can_cancel=True)
    waiting.show()
    editors = (panel.edit_assets, panel.edit_groups, panel.edit_scores, panel.edit_holdings)
    for dialog in (fund.help, waiting, *(edit() for edit in editors)):
        tour.look(dialog.windowTitle(), dialog)
        dialog.accept()
    assert not tour.faults, pformat(tour.faults)
    dialogs = {kind for kind in classes_of_the_window() if issubclass(kind, QDialog)}
    assert dialogs - tour.kinds == {RulesDialog}  # only a base
