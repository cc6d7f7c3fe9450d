import csv
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFileDialog

from portsel_gui.ui.panels.limits_view import LimitsView
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.style import theme
from portsel_gui.ui.tabs import compare
from portsel_gui.ui.tabs.compare import ComparisonTab
from portsel_gui.ui.tabs.composition import CompositionTab
from portsel_gui.ui.tabs.risk import RiskTab
from portsel_gui.ui.tabs.trades import TradesTab
from tests.ui.driving import wait_until
from tests.ui.tabs.documents import AWKWARD, SECTORS, made_up_document

VIEWS = (ComparisonTab, CompositionTab, LimitsView, RiskTab, TradesTab)


@pytest.fixture
def document():
    return made_up_document()


@pytest.fixture
def settle():
    return lambda view: wait_until(lambda: not view.worker.busy and view.updatesEnabled())


@pytest.fixture
def shown(qtbot, settle, document):
    def show(kind, source=document):
        view = kind(source)
        qtbot.addWidget(view)
        view.resize(640, 600)
        view.show()
        settle(view)
        return view

    return show


@pytest.fixture
def exported(tmp_path, choose_file):
    path = choose_file(tmp_path / "out.csv")
    return lambda: list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def pick_the_form_for_programs(monkeypatch):
    path = QFileDialog.getSaveFileName()[0]
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *a: (path, a[3].split(";;")[1]))


@pytest.mark.parametrize("kind", VIEWS)
def test_an_empty_view_says_what_to_do(shown, kind):
    view = shown(kind, Document())
    assert view.message.isVisible()
    assert "run" in view.message.text().lower()


@pytest.mark.parametrize("kind", VIEWS)
def test_long_names_do_not_widen_a_view_and_a_hidden_one_does_no_work(shown, document, kind):
    view = shown(kind)
    assert not view.message.isVisible()
    assert view.minimumSizeHint().width() <= (300 if kind is LimitsView else 620)
    view.hide()
    document.set_result(document.result)
    assert not view.worker.busy


def test_typing_a_capital_gives_lots_that_export(
    qtbot, shown, settle, document, exported, monkeypatch
):
    document.edit_mandate(labels={"ISIN": {name: f"XX {len(name)}" for name in AWKWARD}})
    view = shown(TradesTab)
    view.capital.selectAll()
    qtbot.keyClicks(view.capital, "250000")
    qtbot.keyClick(view.capital, Qt.Key.Key_Return)
    assert not view.export_button.isEnabled()
    settle(view)
    view.export_button.click()
    rows = exported()
    orders = [each for each in view.plan.trades if each.action in ("buy", "sell")]
    assert [float(row["Shares"]) for row in rows] == pytest.approx([each.shares for each in orders])
    after = [float(row["After (%)"]) for row in rows]
    assert after == pytest.approx([100 * each.weight_after for each in orders], abs=5e-5)
    assert {row["ISIN"] for row in rows if row["Asset"] == AWKWARD[0]} == {f"XX {len(AWKWARD[0])}"}
    assert {row["sector"] for row in rows} <= set(SECTORS)
    pick_the_form_for_programs(monkeypatch)
    view.export_button.click()
    rows = exported()
    kept = sum(float(row["shares_after"]) * float(row["price"]) for row in rows)
    fees = sum(float(row["cost"]) for row in rows)
    assert kept + fees + view.plan.cash_left == pytest.approx(250_000)
    assert {"'=1+1", AWKWARD[0]} <= {row["asset"] for row in rows}


def test_trades_that_no_longer_meet_the_limits_cannot_be_exported(shown, settle, document):
    view = shown(TradesTab)
    document.edit_mandate(max_assets=2)
    settle(view)
    assert "does not meet the present limits" in view.message.text()
    assert not view.export_button.isEnabled()


def test_limits_view_names_what_binds_and_weighs_the_groups(shown):
    view = shown(LimitsView)
    assert "Most holdings, 6" in view.binding.toPlainText()
    rows = {name: (weight, limits) for name, weight, limits in view.table.source.rows}
    assert rows[SECTORS[0]][1] == "1–90%"
    assert sum(weight for weight, _ in rows.values()) == pytest.approx(1)


def test_composition_paints_each_asset_in_its_colour_and_selects(qtbot, shown, settle, document):
    view = shown(CompositionTab)
    plot, stack = view.plot, view.plot.stack
    image = plot.view.grab().toImage()
    pixels = {image.pixel(x, y) for x in range(0, 600, 9) for y in range(0, 400, 3)}
    assert QColor(theme.asset_colour(stack.names[0])).rgb() in pixels
    inside = QPointF(document.units.shown_return(stack.returns[1]), 50)
    place = plot.view.mapFromScene(plot.item.getViewBox().mapViewToScene(inside))
    qtbot.mouseClick(plot.view.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert document.selection == (stack.points[1],)
    qtbot.keyClick(plot, Qt.Key.Key_Right)
    assert document.selection == (stack.points[2],)
    qtbot.keyClick(view.by, Qt.Key.Key_Down)
    settle(view)
    assert set(plot.stack.names) == set(SECTORS)


def test_risk_tab_labels_history_in_sample_and_does_without_it(shown, settle, document):
    view = shown(RiskTab)
    assert sum(row[2] for row in view.table.source.rows) == pytest.approx(1)
    view.details.setCurrentIndex(1)
    wait_until(view.updatesEnabled)
    assert "in-sample" in view.growth.title.text()
    returns = document.market.history.returns @ document.selected_portfolio.dense(document.market)
    drawn = view.growth.item.listDataItems()[-1].yData
    assert drawn[-1] == pytest.approx(100 * np.prod(1 + returns))
    document.set_result(replace(document.result, market=replace(document.market, history=None)))
    settle(view)
    assert not view.growth.isVisible()
    assert "need prices" in view.caveat.text()


def test_kept_portfolios_are_compared_renamed_exported_and_removed(
    shown, settle, document, exported, monkeypatch
):
    points = document.result.frontier.points
    document.set_kept({"One": points[1], "Two": points[2]})
    view = shown(ComparisonTab)
    names = [row[0] for row in view.figures.source.rows]
    assert names == ["One", "Two", "Selected", "Current", "Equal weight"]
    monkeypatch.setattr(compare, "ask_name", lambda *_: "Second")
    monkeypatch.setattr(compare, "confirm", lambda *_: True)
    view.figures.selectRow(1)
    view.rename_button.click()
    settle(view)
    view.figures.selectRow(1)
    view.export_button.click()
    (row,) = exported()
    assert float(row["Volatility (% per year)"]) == pytest.approx(
        100 * (52 * points[2].portfolio.variance) ** 0.5
    )
    pick_the_form_for_programs(monkeypatch)
    view.export_button.click()
    (row,) = exported()
    assert (row["portfolio"], float(row["variance"])) == ("Second", points[2].portfolio.variance)
    view.remove_button.click()
    settle(view)
    assert list(document.kept) == ["One"]
