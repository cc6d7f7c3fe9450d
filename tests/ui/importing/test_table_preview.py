import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from portsel_gui.model.holdings.positions import capital_of
from tests.files.market_data.forms import write_workbook
from tests.ui.driving import click


def pick(box, title):
    box.setCurrentIndex(box.findText(title))
    box.activated.emit(box.currentIndex())


def loaded(dialog):
    return [list(row) for row in dialog.outcome.source.rows]


@pytest.fixture
def table(window, tmp_path):
    """Writes a table in which A and B stand for two of the sample's assets."""

    def write(text):
        first, second = window.document.market.names[:2]
        (path := tmp_path / "table.csv").write_text(text.format(A=first, B=second))
        return path

    return write


def test_rows_and_columns_can_be_set_and_the_result_follows(window, answers, table):
    first, second = window.document.market.names[:2]

    def use(dialog):
        assert "Several columns" in dialog.notice.text.text() and not dialog.ok.isEnabled()
        assert "--" not in dialog.notice.text.text()
        pick(dialog.cells.boxes[2], "Market value")
        assert "total of 1,000.00" in dialog.reconciliation.text()
        assert [row[0] for row in loaded(dialog)] == [
            first,
            second,
            "Para (not in the data)",
            "Cash",
        ]
        dialog.cells.selectRow(3)
        click(dialog, "Cash")
        dialog.cells.selectRow(2)
        click(dialog, "Left out")
        assert [row[2] for row in loaded(dialog)] == ["600.00", "100.00"]
        sides = [dialog.cells.model().headerData(n, Qt.Orientation.Vertical) for n in range(5)]
        assert [each.split(None, 1)[1].strip() for each in sides] == [
            *("Headings", "Holding", "Left out", "Cash", "Total")
        ]
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    answers.expect(use)
    window.tables.load_holdings(table("x,y,z\n{A},7,600\n{B},9,300\nPara,,100\nTotal,,1000\n"))
    assert capital_of(window.document.market, window.document.mandate) == pytest.approx(700)


def test_a_question_is_answered_in_place(window, answers, table):
    def use(dialog):
        click(dialog.notice, "Shares")
        click(dialog, "Load")

    answers.expect(use)
    window.tables.load_holdings(table("asset,position\n{A},100\n{B},500\n"))
    assert [each.shares for each in window.document.mandate.holdings.positions] == [100, 500]


def test_cancel_changes_nothing(window, answers, table):
    before = window.document.mandate
    answers.expect("Cancel")
    window.tables.load_holdings(table("asset,value\n{A},100\n"))
    assert window.document.mandate == before


def test_an_asset_table_with_shares_and_a_limit_in_percent(window, answers, table):
    def use(dialog):
        pick(dialog.cells.boxes[1], "Max. weight in %")
        assert loaded(dialog)[0][1:] == ["25%", "40"]
        click(dialog, "Load")

    answers.expect(use)
    window.tables.load_assets(table("asset,Ceiling,shares\n{A},25,40\n"))
    mandate = window.document.mandate
    assert mandate.assets[window.document.market.names[0]].max_weight == 0.25
    assert mandate.holdings.positions[0].shares == 40


def test_the_sheet_can_be_chosen(window, answers, tmp_path):
    name = window.document.market.names[0]
    sheets = {month: [["asset", "shares"], [name, n]] for month, n in (("May", 1), ("June", 2))}

    def use(dialog):
        pick(dialog.sheets, "June")
        click(dialog, "Load")

    answers.expect(use)
    window.tables.load_holdings(write_workbook(tmp_path / "held.xlsx", sheets))
    assert window.document.mandate.holdings.positions[0].shares == 2


def test_a_file_with_no_cells_gets_a_message(window, answers, table):
    answers.expect("OK")
    window.tables.load_holdings(table(""))
    assert "empty" in answers.texts[-1]


def test_the_separator_can_be_changed(window, answers, table):
    def use(dialog):
        box = dialog.text_form.boxes["separator"]
        assert box.currentText() == "Auto: Semicolon" and dialog.ok.isEnabled()
        pick(box, "Tab")
        assert "Water" not in [column.title for column in dialog.outcome.source.columns]
        pick(box, "Semicolon")
        dialog.accept()

    answers.expect(use)
    window.tables.load_assets(table("Name;Water\n{A};1,5\n{B};2,25\n"))
    assert sorted(window.document.mandate.scores["Water"].values()) == [1.5, 2.25]
