from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from portsel_gui.engine.frontier.solve import solve_frontier
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.paper_settings import PaperSettings
from portsel_gui.model.risk import MEASURES
from portsel_gui.ui.state.document import Document, Result
from portsel_gui.ui.style import theme
from portsel_gui.ui.tabs.sensitivity import CostOfLimitsTab
from portsel_gui.ui.tabs.solvers import SolversTab
from portsel_gui.ui.text.sensitivity_text import typed_values
from tests.engine.solvers.schaerf.builders import random_market
from tests.ui.driving import click, pixels_of, read_rows, type_into, wait_until
from tests.ui.tabs.documents import made_up_document

ENDLESS = PaperSettings(idle_iterations=10**9)


@pytest.fixture
def document():
    document = Document()
    document.set_market(replace(random_market(20), periods_per_year=52))
    document.set_mandate(Mandate(4, min_weight=0.05))
    document.edit_settings(points=6, effort=0.1)
    return document


@pytest.fixture
def show(qtbot, light, document):
    def show(kind):
        tab = kind(document)
        qtbot.addWidget(tab, before_close_func=kind.shutdown)
        tab.resize(640, 620)
        tab.show()
        return tab

    return show


def finish(tab):
    wait_until(lambda: not tab.worker.busy)
    return tab.table.source.rows


def test_solvers_are_drawn_tabulated_and_exported(show, document, choose_file, tmp_path):
    document.edit_settings(solver="sd:idr:0.3")
    tab = show(SolversTab)
    click(tab, "Tabu search, idID")
    click(tab, "Compare")
    names = [row[0] for row in finish(tab)]
    assert (len(names), names[0], names[-2:]) == (6, "Automatic", ["SD idR 0.3", "Best of all"])
    for mode in (0, 1):
        tab.plot.mode.setCurrentIndex(mode)
        assert pixels_of(tab.plot.view, theme.current().series[4]) > 20
    for index, (rows, column) in enumerate(
        [(6, "worst_loss"), (6, "variance:auto"), (6, "status")]
    ):
        path = choose_file(tmp_path / f"{index}.csv")
        tab.exports.actions()[index].trigger()
        assert len([row[column] for row in read_rows(path) if row[column]]) == rows
    assert tab.minimumSizeHint().width() <= 640


def test_a_comparison_is_live_and_a_stop_keeps_it(show, document):
    document.edit_settings(paper=ENDLESS)
    tab = show(SolversTab)
    click(tab, "Compare")
    wait_until(lambda: len(rows := tab.table.source.rows) == 3 and rows[1][4] != "0 of 6")
    assert tab.status.text() == "Solver 2 of 5"
    QTest.keyClick(tab, Qt.Key.Key_Escape)
    assert len(finish(tab)) == 3
    assert (tab.status.text(), tab.export_button.isEnabled()) == ("Stopped early", True)


def test_limits_beyond_the_papers_are_explained_in_the_tab(show, document):
    document.edit_mandate(cost=0.01)
    tab = show(SolversTab)
    click(tab, "Compare")
    assert not finish(tab)
    assert "trading costs" in tab.notice.text.text()
    assert "--" not in tab.notice.text.text()


def test_the_cost_tab_answers_what_five_more_names_buy(show, choose_file, tmp_path):
    tab = show(CostOfLimitsTab)
    click(tab, "Run")
    finish(tab)
    assert tab.notice.text.text().startswith("At most 9 holdings instead of 4 would cut volatility")
    assert pixels_of(tab.plot.view, theme.current().accent) > 200
    tab.table.selectRow(0)
    assert tab.notice.text.text().startswith("At most 2 holdings instead of 4 would raise")
    path = choose_file(tmp_path / "cost.csv")
    click(tab, "Export…")
    exported = [float(row[f"Volatility (% {tab.units.risk_per})"]) for row in read_rows(path)]
    shown = [line.split("\t")[1] for line in tab.table.as_text().splitlines()[1:]]
    assert exported == pytest.approx([float(text.removesuffix("%")) for text in shown], abs=0.005)
    assert tab.minimumSizeHint().width() <= 640


def test_the_cost_at_the_selected_return_with_typed_values(show, document):
    tab = show(CostOfLimitsTab)
    tab.limit.setCurrentIndex(2)
    tab.scope.setCurrentIndex(1)
    click(tab, "Run")
    assert "No portfolio is selected" in tab.notice.text.text()
    inputs = (document.market, document.mandate, document.settings)
    document.set_result(Result(*inputs, solve_frontier(*inputs)))
    type_into(tab.values, "10 50")
    impossible, half, present = finish(tab)
    assert impossible[1] is None and impossible[-1]
    assert (half[0], present[0]) == (0.5, 1)
    assert present[1] == pytest.approx(document.selected_portfolio.volatility)


@pytest.mark.parametrize(("risk", "scale"), [("cvar", 1), ("mad", 52**0.5)])
def test_the_cost_of_limits_is_in_the_goals_measure_of_risk(qtbot, light, risk, scale):
    document = made_up_document()
    document.reset_mandate(Mandate(4, risk=risk))
    document.edit_settings(points=2, effort=0.1)
    tab = CostOfLimitsTab(document)
    qtbot.addWidget(tab, before_close_func=CostOfLimitsTab.shutdown)
    tab.show()
    type_into(tab.values, "5")
    level, column = finish(tab)[0][1], tab.table.source.columns[1]
    assert (column.title, column.text(level)) == (MEASURES[risk].title, f"{level * scale:.2%}")
    assert "olatility" not in tab.notice.text.text() + tab.plot.title.text()


def test_figures_go_stale_with_the_limits_and_go_away_with_the_market(show, document):
    tab = show(CostOfLimitsTab)
    type_into(tab.values, "3")
    finish(tab)
    document.edit_mandate(max_assets=5)
    assert "inputs have changed" in tab.notice.text.text()
    document.edit_settings(solver="ts:tid:0.3", paper=ENDLESS)
    click(tab, "Run")
    document.set_market(random_market(5))
    assert not finish(tab)
    assert not tab.export_button.isEnabled()


def test_values_that_cannot_be_read_are_explained(show):
    tab = show(CostOfLimitsTab)
    type_into(tab.values, "5, many")
    assert "many" in tab.notice.text.text() and not tab.worker.busy


@pytest.mark.parametrize(
    ("limit", "text", "values"),
    [
        ("max_assets", "5,10", [5, 10]),
        ("max_assets", " 5, 10; 15 ", [5, 10, 15]),
        ("min_weight", "0,5 1, 2.5 %", [0.005, 0.01, 0.025]),
        ("min_weight", "1%,2%", [0.01, 0.02]),
        ("min_weight", "1,2,3", [0.01, 0.02, 0.03]),
    ],
)
def test_typed_values(limit, text, values):
    assert typed_values(limit, text) == pytest.approx(values)
