"""Assets with no group, under caps on groups; and breakdowns that add up."""

from decimal import Decimal

import numpy as np
import pytest

from portsel_gui.model.groups import UNCLASSIFIED, unclassified_warnings
from portsel_gui.model.limits import resolve_limits
from portsel_gui.model.mandate import AssetRule, GroupLimit, Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.ui.dialogs.export import ExportDialog
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.report.pages import report_pdf
from portsel_gui.ui.state.shown_weights import adding_up, shown_weights
from tests.ui.driving import click, open_file, press_enter, settle, wait_until, write_prices
from tests.ui.tabs.test_report import read, squeezed

NAMES = list("ABCDEFGHIJKL")
SECTORS = {name: f"Sector {at % 4}" for at, name in enumerate(NAMES[:6])}


@pytest.fixture
def capped(window, answers, tmp_path):
    open_file(window, answers, write_prices(tmp_path / "prices.csv", NAMES))
    caps = tuple(GroupLimit("sector", name, max_weight=0.3) for name in {*SECTORS.values()})
    window.document.edit_mandate(groupings={"sector": SECTORS}, groups=caps)
    settle(window)
    return window


def most_unclassified(document):
    found = document.result.frontier.portfolios.values()
    return max(sum(w for n, w in each.holdings.items() if n not in SECTORS) for each in found)


def total(texts):
    return sum(Decimal(text.removesuffix("%") or 0) for text in texts)


def column_of(table, at):
    return [table.source.columns[at].text(row[at]) for row in table.source.rows]


@pytest.mark.parametrize(("answer", "most"), [("Cap them at 30%", 0.3), ("Exclude them", 0)])
def test_one_click_limits_them_in_newer_data_too(capped, answers, tmp_path, answer, most):
    notice = capped.centre.unclassified
    assert most_unclassified(capped.document) > 0.5
    assert "assets with no sector" in notice.text.text()
    click(notice, answer)
    settle(capped)
    assert not notice.isVisible()
    assert most_unclassified(capped.document) == pytest.approx(most)
    answers.expect(press_enter)
    capped.open_paths([write_prices(tmp_path / "new.csv", [*NAMES[:6], *"UVWXYZ"], seed=1)])
    settle(capped)
    assert most_unclassified(capped.document) == pytest.approx(most)


def test_the_cap_on_each_group_is_the_one_on_offer(capped):
    groups = (*capped.document.mandate.groups, GroupLimit("sector", "*", max_weight=0.22))
    capped.document.edit_mandate(groups=groups)
    settle(capped)
    assert capped.centre.unclassified.buttons[0].text() == "Cap them at 22%"


def test_the_export_dialog_warns_of_what_is_exported(capped):
    held = {name: AssetRule(current_weight=1 / 7) for name in NAMES[2:9]}
    capped.document.edit_mandate(assets=held, max_trades=2)
    settle(capped)
    capped.document.select([0])
    dialog = ExportDialog(capped, capped.document, "selected")
    assert "of this portfolio" in dialog.warnings.text() and "every digit" in dialog.warnings.text()
    dialog.frontier.setChecked(True)
    assert dialog.warnings.text().startswith("Up to") and "digit" not in dialog.warnings.text()


def test_a_cap_on_them_is_harmless_when_every_asset_has_a_group(capped):
    click(capped.centre.unclassified, "Exclude them")
    labels = {name: f"Sector {at % 4}" for at, name in enumerate(NAMES)}
    capped.document.edit_mandate(groupings={"sector": labels})
    settle(capped)
    assert not capped.document.stale
    assert most_unclassified(capped.document) > 0


def test_the_group_table_has_a_row_for_them(capped):
    rows = capped.inputs.constraints.edit_groups().table.source.rows
    assert rows[-1][:3] == ("sector", UNCLASSIFIED, 6)


def test_the_report_warns_and_agrees_with_the_window(capped):
    document = capped.document
    for index in range(0, 50, 7):
        document.select([index])
        report = Report(document.result, document.selected_point, document.units, document.trades)
        printed = [row[:2] for row in report.holdings()[1].rows]
        table = capped.selected.holdings
        assert printed == list(zip(column_of(table, 0), column_of(table, 1), strict=True))
        assert total(weight for _, weight in printed) == 100
        for most in (1, 99):
            (groups,) = report.groups(most)
            assert total(row[1] for row in groups.rows) == 100
            assert (UNCLASSIFIED in [row[0] for row in groups.rows]) == bool(report.warnings())
    document.select([0])
    report = Report(document.result, document.selected_point, document.units, document.trades)
    _, text = read(report_pdf(report))
    assert UNCLASSIFIED in text
    assert squeezed("is in assets with no sector") in text


def test_every_tab_adds_up(capped):
    held = {"A": AssetRule(current_weight=1 / 3), "Gone": AssetRule(current_weight=1 / 3)}
    capped.document.edit_mandate(assets=held, unknown_holdings="sell")
    settle(capped)
    capped.selected.tabs.setCurrentIndex(1)
    limits, risk = capped.selected.tabs.widget(1).table, capped.centre.show_page("Risk").table
    wait_until(lambda: limits.source.rows and risk.source.rows)
    compare = capped.centre.show_page("Compare")
    wait_until(lambda: compare.groups.source.rows)
    columns = [(limits, 1), (risk, 1), (risk, 2)]
    columns += [(compare.weights, at) for at in (1, 2, 3)]
    columns += [(compare.groups, at) for at in (2, 3, 4)]
    assert [total(column_of(*each)) for each in columns] == [100] * len(columns)


def test_a_cap_between_two_steps_does_not_distort_the_weights_on_show():
    market = Market(tuple(f"A{at}" for at in range(31)), np.zeros(31), np.eye(31))
    exact = np.array([0.03288] * 30 + [0.0136])
    limits = resolve_limits(market, Mandate(max_weight=0.03288))
    shown, within_limits, _ = shown_weights(market, limits, Portfolio.from_weights(market, exact))
    assert list(shown.values()) == pytest.approx(exact, abs=1e-4)
    assert sum(shown.values()) == pytest.approx(1)
    assert not within_limits


def test_rounding_moves_no_part_by_a_whole_step():
    assert adding_up([1 / 3] * 3) == [0.3334, 0.3333, 0.3333]
    assert adding_up([0.25, 0.80006, -0.05006]) == [0.25, 0.8001, -0.0501]


@pytest.mark.parametrize(
    ("limits", "warned"),
    [
        ([GroupLimit("sector", "Tech", max_assets=1)], True),
        ([GroupLimit("sector", "Tech", min_weight=0.1)], False),
        ([GroupLimit("sector", name, max_weight=0.7) for name in ("Tech", UNCLASSIFIED)], False),
    ],
)
def test_the_warning_is_for_caps_that_can_be_escaped(limits, warned):
    mandate = Mandate(groupings={"sector": {"A": "Tech", "B": ""}}, groups=tuple(limits))
    warnings = unclassified_warnings(mandate, [{"A": 0.4, "B": 0.35, "C": 0.25}])
    assert [text.startswith("60% of this portfolio") for text in warnings] == [True] * warned
