import math

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from portsel_gui.ui.state.units import percent_text
from portsel_gui.ui.widgets.fields import IntegerField, NumberField, PercentField
from portsel_gui.ui.widgets.table import Column, Table
from portsel_gui.ui.widgets.wrapping import wrapped_heading
from tests.ui.driving import type_into

pytestmark = pytest.mark.usefixtures("light")


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (PercentField, "7.5", 0.075),
        (PercentField, " 7,5 % ", 0.075),
        (PercentField, "1,125", 0.01125),
        (PercentField, "30 bp", 0.003),
        (NumberField, "$1,000,000", 1e6),
        (NumberField, "1 250 000", 1.25e6),
        (IntegerField, "1,000", 1000),
    ],
)
def test_fields_take_what_people_type(kind, text, value):
    field, heard = kind("Field"), []
    field.changed.connect(heard.append)
    type_into(field, text)
    assert heard == [pytest.approx(value)]
    type_into(field, field.text())  # what it shows reads back the same
    assert field.value() == pytest.approx(value)


@pytest.mark.parametrize("text", ["", "abc", "nan", "inf", "0", "2.5", "101"])
def test_bad_text_leaves_the_value(text):
    field, heard = IntegerField("Field", low=1, high=100), []
    field.set_value(5)
    field.changed.connect(heard.append)
    type_into(field, text)
    assert (field.value(), heard) == (5, [])


def test_arrow_keys_step_within_bounds():
    field = PercentField("Field", step=0.1)
    field.set_value(0.85)
    for expected in ("95%", "100%"):
        QTest.keyClick(field, Qt.Key.Key_Up)
        assert field.text() == expected


def test_table_sorts_searches_and_copies():
    table = Table("Table", [Column("Asset"), Column("Weight", percent_text)])
    table.set_rows([("A10", 0.1), ("=1+1", -0.25), ("a2", math.nan), ("B", 0.02)])
    table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    assert table.source.order == [0, 3, 1, 2]
    table.copy()
    assert QApplication.clipboard().text().splitlines()[:4] == [
        "Asset\tWeight",
        "A10\t10.00%",
        "B\t2.00%",
        "'=1+1\t-25.00%",
    ]
    table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
    table.set_search(" A")
    assert table.source.order == [2, 0]
    table.selectRow(1)
    assert table.selected_rows() == [0]


def test_names_are_not_markup_in_tooltips():
    table = Table("Table", [Column("Asset")])
    table.set_rows([("<img src=x>",)])
    assert "<img" not in table.source.index(0, 0).data(Qt.ItemDataRole.ToolTipRole)


def test_a_long_name_takes_a_second_line_wherever_sorting_and_scrolling_put_it():
    table, long = Table("Table", [Column("Asset"), Column("Weight", str)]), "Consumer Discretionary"
    table.resize(200, 300)
    table.show()
    table.set_rows([*((f"Z{at}", at) for at in range(300)), (long, 0)])
    usual = table.rowHeight(0)
    table.scrollToBottom()
    assert table.rowHeight(300) > usual
    table.sortByColumn(0, Qt.SortOrder.AscendingOrder)
    table.scrollToTop()
    assert table.rowHeight(0) > usual == table.rowHeight(1)
    table.resize(600, 300)
    QApplication.processEvents()
    assert table.rowHeight(0) == usual


def test_headings_wrap_and_keep_their_ends():
    assert wrapped_heading("Best information ratio") == "Best\ninformation\nratio"
    one, other = (wrapped_heading("Very long name " * 12 + end) for end in "AB")
    assert one != other and one.count("\n") == 2


def test_columns_can_change_on_screen():
    table = Table("Table")
    table.show()
    table.set_rows([("A", 1)], [Column("Asset"), Column("Count", str)])
    assert table.columnWidth(1) > 0


def test_fault_in_an_event_is_reported_and_survived(qtbot):
    table = Table("Table", [Column("Asset")])
    table.set_rows([("A",)] * 100)
    table.show()
    table._fit_columns = lambda: 1 / 0
    with qtbot.captureExceptions() as faults:
        table.source.set_rows([("A", 1)], [Column("Asset"), Column("Count", str)])
        table.resize(400, 90)
        QApplication.processEvents()
    del table._fit_columns
    assert {kind for kind, *_ in faults} == {ZeroDivisionError}
