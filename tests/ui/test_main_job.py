"""From Open to an exported file."""

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QLocale, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from portsel_gui.ui.style import theme
from tests.ui.driving import (
    click,
    drop,
    open_file,
    pixels_of,
    press_enter,
    read_rows,
    settle,
    type_into,
    wait_until,
    write_prices,
)

NAMES = ["Nestlé", "=cmd()", "<b>Bold</b>", "AT&T", *(f"Asset {number}" for number in range(16))]


def for_programs(dialog):
    dialog.format.setCurrentIndex(dialog.format.count() - 1)
    press_enter(dialog)


def weights_in(row):
    return {key[7:]: float(value) for key, value in row.items() if key.startswith("weight:")}


def test_first_screen_shows_the_solved_sample_in_every_plot(new_window):
    window = new_window()
    window.begin([])
    settle(window)
    document, tab = window.document, window.centre.frontier_tab
    assert "made up" in window.windowTitle()
    assert not window.isWindowModified()
    assert "sector" in document.mandate.groupings
    assert (
        len(document.result.frontier.portfolios) == document.settings.points + 1
    )  # and the goal's
    assert pixels_of(tab.frontier.view, theme.current().accent) > 200
    assert pixels_of(tab.cost.view, theme.current().accent) > 20
    largest = max(document.selected_portfolio.holdings.items(), key=lambda held: held[1])[0]
    assert pixels_of(tab.weights.view, theme.asset_colour(largest)) > 200
    assert "best Sharpe" in window.selected.caption.text()


def test_open_limit_and_export(window, answers, choose_file, tmp_path):
    prices = choose_file(write_prices(tmp_path / "prices.csv", NAMES))
    answers.expect(press_enter)
    click(window.guide, "1. Open your prices…")
    sliders = window.inputs.constraints.sliders
    type_into(sliders["max_assets"].field, "4")
    type_into(sliders["max_weight"].field, "40,0 %")
    settle(window)
    out = choose_file(tmp_path / "frontier.csv")
    answers.expect(for_programs)
    window.menus.actions["Export portfolios"].trigger()

    table = np.array([list(row.values())[1:] for row in read_rows(prices)], float)
    covariance = np.cov(table[1:] / table[:-1] - 1, rowvar=False)
    rows = read_rows(out)
    assert len(rows) == 51  # with the exact best Sharpe ratio
    for row in rows:
        held = {name.lstrip("'"): weight for name, weight in weights_in(row).items()}
        weights = np.array([held.get(name, 0) for name in NAMES])
        assert np.count_nonzero(weights) <= 4
        assert weights.max() <= 0.4 + 1e-9
        assert weights.sum() == pytest.approx(1)
        assert weights @ covariance @ weights == pytest.approx(float(row["variance"]))
    assert "prices.csv" in window.windowTitle()


def test_sp500_from_open_to_export(window, answers, choose_file, tmp_path, shared):
    open_file(window, answers, shared / "data" / "markets" / "sp500_weekly.csv")
    out = choose_file(tmp_path / "sp500.csv")
    answers.expect(for_programs)
    window.export()
    assert len(window.document.market) == 476
    assert [sum(weights_in(row).values()) for row in read_rows(out)] == pytest.approx([1] * 51)


def test_several_selected_export_rounded_in_regional_form(window, answers, choose_file, tmp_path):
    plot = window.centre.frontier_tab.frontier
    for _ in range(2):
        QTest.keyClick(plot, Qt.Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)

    def round_and_accept(dialog):
        dialog.format.setCurrentIndex(dialog.format.count() - 1)
        dialog.rounding.setCurrentText("Rounded to 0.1%")
        dialog.regional.setChecked(True)
        dialog.accept()

    out = choose_file(tmp_path / "three.csv")
    answers.expect(round_and_accept)
    QLocale.setDefault(QLocale("de_DE"))
    try:
        window.export()
    finally:
        QLocale.setDefault(QLocale.system())
    rows = read_rows(out, ";")
    assert len(rows) == 3
    for row in rows:
        cells = [value for key, value in row.items() if key.startswith("weight:")]
        assert all(len(cell) <= len("0,123") and "." not in cell for cell in cells)
        assert sum(round(1000 * float(cell.replace(",", "."))) for cell in cells) == 1000


def test_failed_export_is_explained(window, answers, choose_file, tmp_path):
    choose_file(tmp_path / "no such folder" / "out.csv")
    answers.expect(press_enter, "OK")
    window.export("selected")
    assert "out.csv" in answers.texts[-1]


def test_dropped_file_opens(window, answers, tmp_path):
    answers.expect(press_enter)
    drop(window, write_prices(tmp_path / "dropped.csv", NAMES))
    wait_until(lambda: window.document.market.names == tuple(NAMES))
    assert not window.document.mandate.groupings  # the sample's sectors stay behind


def test_pasted_table_opens(window, answers, tmp_path):
    text = write_prices(tmp_path / "p.csv", ["A", "B", "C"]).read_text().replace(",", "\t")
    QApplication.clipboard().setText(text)
    answers.expect(press_enter)
    window.menus.actions["Paste data"].trigger()
    settle(window)
    assert window.document.market.names == ("A", "B", "C")
    assert window.document.selected_portfolio


def test_cancelled_open_changes_nothing(window, answers, tmp_path):
    (tmp_path / "junk.csv").write_bytes(b"\x00\x01 nothing")
    result = window.document.result
    answers.expect(lambda dialog: dialog.reject())
    window.open_paths([tmp_path / "junk.csv"])
    assert window.document.result is result


def test_one_click_leaves_out_an_asset_with_a_warning(window, answers, tmp_path):
    open_file(window, answers, write_prices(tmp_path / "p.csv", NAMES, jump_in="AT&T"))
    assert "warning" in window.inputs.instance.notes.text()
    window.document.select([49])  # the false jump makes it the best earner
    assert "AT&T" in window.selected.suspects.text()

    def exclude(dialog):
        dialog.notes.setCurrentRow([note.asset for note in dialog.notes.notes].index("AT&T"))
        QTest.keyClick(dialog.notes, Qt.Key.Key_Space)
        assert dialog.bring_back.isVisible()
        dialog.accept()

    answers.expect(exclude)
    window.inputs.instance.notes.click()
    settle(window)
    assert len(window.document.result.market) == len(NAMES) - 1


@pytest.mark.parametrize("whole_folder", [True, False])
def test_one_file_for_each_asset(window, answers, tmp_path, whole_folder):
    (folder := tmp_path / "quotes").mkdir()
    files = [write_prices(folder / f"{n}.csv", ["Close"], seed=ord(n)) for n in "ABC"]
    answers.expect(press_enter)
    drop(window, *([folder] if whole_folder else files))
    wait_until(lambda: window.document.market.names == ("A", "B", "C"))


def test_report_from_the_menu(window, choose_file, answers, tmp_path):
    path = choose_file(tmp_path / "report.pdf")
    window.menus.actions["PDF report"].trigger()
    wait_until(path.exists)
    text = "".join(page.extract_text() for page in PdfReader(path).pages)
    assert window.document.selected_portfolio.names[0].split()[0] in text
    assert window.status.text() == "Wrote the report to report.pdf."


def test_exporting_trades_says_so(window, choose_file, tmp_path):
    path, tab = choose_file(tmp_path / "orders.csv"), window.centre.show_page("Trades")
    wait_until(lambda: tab.isVisible() and not tab.worker.busy)
    click(tab, "Export trades…")
    assert len(read_rows(path)) == len(window.document.selected_portfolio.names)
    assert window.status.text() == "Exported the trades to orders.csv."


def test_the_export_dialog_offers_the_report(window, answers, choose_file, tmp_path):
    def choose(dialog):
        dialog.format.setCurrentText("PDF report")
        assert dialog.selected.isChecked() and not dialog.frontier.isEnabled()
        dialog.accept()

    path = choose_file(tmp_path / "report.pdf")
    answers.expect(choose)
    window.export()
    assert path.read_bytes().startswith(b"%PDF")
