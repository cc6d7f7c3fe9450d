"""The views, exports and report under each measure of risk, with a benchmark, cash and scores."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from portsel_gui.engine.analysis.analytics import CASH
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.files.export.csv_writer import write_table
from portsel_gui.files.export.workbook import Sheet, write_workbook
from portsel_gui.files.tables.holdings_table import read_holdings
from portsel_gui.model.backtest import Outcome, Realised
from portsel_gui.model.limits import resolve_limits
from portsel_gui.model.mandate import AssetRule, Mandate
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.risk import MEASURES
from portsel_gui.ui.panels.figures import Figures
from portsel_gui.ui.panels.limits_view import LimitsView
from portsel_gui.ui.plots.frontier import FrontierPlot
from portsel_gui.ui.report.appendix import Appendix, Listing
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.report.pages import report_pdf
from portsel_gui.ui.report.workbook import report_sheets
from portsel_gui.ui.state.shown_weights import exported_weights, shown_weights
from portsel_gui.ui.tabs.compare import ComparisonTab
from portsel_gui.ui.tabs.composition import CompositionTab
from portsel_gui.ui.tabs.risk import RiskTab
from portsel_gui.ui.text.export_tables import holdings_sheet
from tests.model.markets import market_with_index
from tests.ui.driving import press_enter, wait_until
from tests.ui.tabs.documents import AWKWARD, SECTORS, full_document
from tests.ui.tabs.test_report import read, squeezed


@pytest.fixture
def shown(qtbot):
    def show(kind, document):
        view = kind(document)
        qtbot.addWidget(view)
        view.resize(640, 600)
        view.show()
        wait_until(lambda: not (hasattr(view, "worker") and view.worker.busy))
        wait_until(view.updatesEnabled)
        return view

    return show


def series(document):
    """The selected portfolio's weekly returns, and the index's. Cash earns nothing."""
    market = document.market
    return market.history.returns @ document.selected_portfolio.dense(
        market
    ), market.benchmark.returns


def cvar(returns):
    return min(a + np.maximum(-returns - a, 0).sum() / (0.05 * len(returns)) for a in -returns)


def test_the_active_frontier_has_the_benchmark_at_its_origin(shown):
    document = full_document("tracking")
    plot, (own, index) = shown(FrontierPlot, document), series(document)
    assert plot.title.text() == "Active frontier"
    assert plot.drawn["Benchmark"].tolist() == [[0, 0]]
    place = [100 * 52**0.5 * (own - index).std(ddof=1), 5200 * (own - index).mean()]
    assert plot.drawn["selected"][0] == pytest.approx(place)
    card = shown(Figures, document)
    assert card.values["Tracking error"].text() == f"{place[0]:.2f}%"
    assert "Beta" in card.others.text()
    document.set_realised(Realised((), Outcome(0.003, 1.0, 0.0001, 0.001), "2021 to 2022"))
    assert plot.drawn["landed"][0] == pytest.approx([52**0.5, 5.2])
    assert [each.text() for each in card.realised] == ["5.20%", "7.21%", "0.72"]


def test_cvar_is_per_period_everywhere_and_a_short_tail_is_warned_of(shown):
    document = full_document("cvar")
    own, index = (100 * cvar(each) for each in series(document))
    plot, card, tab = (shown(kind, document) for kind in (FrontierPlot, Figures, RiskTab))
    assert plot.item.getAxis("bottom").labelText == "CVaR (% per week)"
    assert [plot.drawn[name][0, 0] for name in ("selected", "Benchmark")] == pytest.approx(
        [own, index]
    )
    assert card.values["CVaR"].text() == f"{own:.2f}%"
    assert ("CVaR per week", f"{own:.2f}%", f"{index:.2f}%") in tab.measures.source.rows
    assert tab.histogram.counts.sum() == 104
    assert tab.histogram.legend.keys[1].text == f"CVaR {own:.2f}%"
    assert "worst 6" not in tab.tail.text()  # the card beside it says so
    for note in (card.tail, shown(RiskTab, full_document("variance")).tail):
        assert "worst 6 of 104" in note.text()
        assert note.property("role") == "warning"


def test_many_assets_are_placed_alike_from_a_thread(shown, monkeypatch):
    document = full_document("cvar")
    at_once = shown(FrontierPlot, document).assets
    monkeypatch.setattr("portsel_gui.ui.plots.frontier._MOST_DOTS", 1)
    plot = shown(FrontierPlot, document)
    wait_until(lambda: len(plot.assets))
    assert plot.assets.tolist() == at_once.tolist()


def test_a_stale_frontier_stays_in_its_own_measure(shown):
    document = full_document("cvar")
    plot = shown(FrontierPlot, document)
    before = plot.drawn["Frontier"]
    document.edit_mandate(risk="variance")
    plot.refresh()
    assert plot.item.getAxis("bottom").labelText == "CVaR (% per week)"
    assert plot.drawn["Frontier"] == pytest.approx(before)


@pytest.mark.parametrize("risk", MEASURES)
def test_weights_add_up_with_cash_in_every_view(shown, risk):
    document = full_document(risk)
    rows = shown(RiskTab, document).table.source.rows
    assert {row[0]: row[1] for row in rows}[CASH] == pytest.approx(0.07)
    assert np.array([row[1:3] for row in rows]).sum(axis=0) == pytest.approx([1, 1])
    stack = shown(CompositionTab, document).plot.stack
    assert (stack.names[0], stack.weights.sum(axis=0)) == (CASH, pytest.approx(1))
    compared = shown(ComparisonTab, document)
    assert "Benchmark" in [row[0] for row in compared.figures.source.rows]
    for table, first in ((compared.weights, 1), (compared.groups, 2)):
        cells = np.array([row[first:] for row in table.source.rows], float)
        assert np.nansum(cells, axis=0) == pytest.approx(1)


def test_a_benchmark_without_weights_stands_in_compare_with_its_figures_only(shown):
    document = full_document("variance")
    index = replace(document.market.benchmark, weights=None)
    document.set_market(replace(document.market, benchmark=index))
    document.edit_mandate(groups=())
    view = shown(ComparisonTab, document)
    rows = {row[0]: row for row in view.figures.source.rows}
    assert rows["Benchmark"][1:3] == pytest.approx((index.mean, index.variance**0.5))
    assert "Benchmark" not in [each.title for each in view.weights.source.columns]


def test_active_weights_and_scores_stand_against_their_limits(shown):
    document = full_document("tracking")
    view, market = shown(LimitsView, document), document.market
    weights = document.selected_portfolio.dense(market)

    def rows(title):
        view.grouping.setCurrentText(title)
        view.grouping.activated.emit(0)
        return {name: rest for name, *rest in view.table.source.rows}

    active = (weights - market.benchmark.weights)[::3].sum()
    assert rows("Active weights by sector")[SECTORS[0]] == [pytest.approx(active, abs=3e-4), "±60%"]
    assert sum(each for each, _ in rows("Active weights by asset").values()) == pytest.approx(0)
    assert rows("Average scores")["ESG"] == [f"{weights @ (50 + np.arange(12)):.4g}", "≥ 40"]


@pytest.mark.parametrize("risk", MEASURES)
def test_the_report_has_every_limit_and_figure_and_its_appendix(qapp, risk):
    report = Report.of(full_document(risk))
    appendix = Appendix("Further page", lines=["A line."], tables=[Listing("AB", [("x", "1")])])
    pages, text = read(report_pdf(replace(report, appendices=[appendix])))
    wanted = [
        *(rule.describe()[1:] for rule in report.result.limits.rules if "group" not in rule.kind),
        "≤ 90%",
        "±60%",
        *(figure.title + figure.value for figure in report.figures()),
        *(report.units.risk_label, "historical averages", f"{CASH} 7.00%", "worst 6 of 104"),
    ]
    assert [part for part in wanted if squeezed(part) not in text] == []
    assert len(pages) <= 3
    assert squeezed("Further page") in squeezed(pages[-1].extract_text())


def test_the_default_export_is_the_screen(window, answers, choose_file, tmp_path):
    path = choose_file(tmp_path / "out.csv")
    answers.expect(press_enter)
    window.export("selected")
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    on_screen = [(name, f"{100 * w:.2f}") for name, w in window.selected.holdings.source.rows]
    assert [(row["Asset"], f"{float(row['Weight (%)']):.2f}") for row in rows] == on_screen
    assert rows[0]["sector"] == window.document.mandate.groupings["sector"][rows[0]["Asset"]]
    earned = float(rows[0]["Portfolio: Return (% per year)"])
    assert f"{earned:.2f}%" == window.selected.figures.values["Return"].text()
    assert not {"status", "lower_bound"} & rows[0].keys()


def test_holdings_exported_as_on_screen_read_back_as_current_holdings(tmp_path):
    document = full_document("tracking")
    market, found = document.market, document.selected_portfolio
    shown = document.result.shown(found)
    sheet = holdings_sheet(
        market, document.mandate, document.units, {"": found}, {"": shown.with_cash}
    )
    write_table(tmp_path / "held.csv", sheet.header, sheet.rows)
    rules = read_holdings(tmp_path / "held.csv", market, Mandate()).mandate.assets
    assert {name: rule.current_weight for name, rule in rules.items()} == pytest.approx(
        shown.holdings
    )


def test_an_export_keeps_an_untraded_weight_exactly():
    market, weights = market_with_index(3), np.array([0.333333, 0.466667, 0.2])
    rules = {"A0": AssetRule(current_weight=0.333333), "A1": AssetRule(current_weight=0.666667)}
    limits = resolve_limits(market, Mandate(assets=rules, max_trades=2))
    found = Portfolio.from_weights(market, weights, limits)
    shown = shown_weights(market, limits, found)
    assert shown.holdings == {"A1": 0.4667, "A0": 0.3333, "A2": 0.2}
    assert exported_weights(shown, found) == found.holdings


def test_the_window_exports_a_workbook(window, answers, choose_file, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")

    def choose_workbook(dialog):
        dialog.format.setCurrentText("Excel workbook")
        dialog.accept()

    path = choose_file(tmp_path / "out.xlsx")
    answers.expect(choose_workbook)
    window.export("frontier")
    book = openpyxl.load_workbook(path)
    assert {"Holdings", "Trades", "Limits", "Assumptions"} <= set(book.sheetnames)
    assert book["Portfolios"].max_row == 1 + len(window.document.result.frontier.portfolios)


def test_in_a_workbook_numbers_are_numbers_and_names_stay_text(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    odd = Sheet("holdings", ["Name"], [["0700"], ["MAR1"], ["https://example.com"], [np.nan]])
    sheets = report_sheets(Report.of(full_document("tracking")), StopFlag())
    write_workbook(tmp_path / "out.xlsx", [*sheets, odd])
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    _, *rows = book["Holdings"].iter_rows()
    assert {row[0].data_type for row in rows} == {"s"}
    assert {*AWKWARD, CASH} <= {row[0].value for row in rows}
    assert sum(row[2].value for row in rows) == pytest.approx(100)
    trades = {cells[0].value: cells[1:] for cells in book["Trades"].iter_cols()}
    assert {cell.data_type for cell in trades["Shares"] + trades["After (%)"] if cell.value} == {
        "n"
    }
    assert [cell.value for cell in book["holdings 2"]["A"]][1:] == [row[0] for row in odd.rows[:3]]
