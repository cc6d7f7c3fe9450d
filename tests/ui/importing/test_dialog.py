import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog

from portsel_gui.model.data.options import EstimateOptions
from portsel_gui.ui.importing import job
from portsel_gui.ui.importing.dialog import ImportDialog
from tests.engine.estimation.histories import history
from tests.files.market_data.made_up_tables import prices, table
from tests.ui.driving import PATIENCE_SECONDS, wait_until

AMBIGUOUS = "Date\tA\tB\n01/02/2024\t10.5\t20.5\n02/03/2024\t10.7\t20.1\n03/04/2024\t10.6\t20.9\n"
IMPOSSIBLE = "asset,expected_return,P,Q\nP,0.05,0.04,0.09\nQ,0.06,0.09,0.04\n"


@pytest.fixture
def settle():
    return lambda dialog: wait_until(lambda: not dialog.worker.busy)


@pytest.fixture
def opened(qtbot, light, settle):
    def opened(**what):
        dialog = ImportDialog(**what)
        qtbot.addWidget(dialog)
        dialog.show()
        settle(dialog)
        return dialog

    return opened


def choose(box, value):
    box.setCurrentIndex(box.place_of(value))
    box.activated.emit(box.currentIndex())


def test_an_ambiguity_is_asked_and_the_answer_can_be_changed(opened, settle):
    dialog = opened(text=AMBIGUOUS)
    assert "either way" in dialog.notice.text.text() and not dialog.ok.isEnabled()
    assert dialog.preview.currentWidget().source.rows[1][1] == "01/02/2024"
    dialog.notice.buttons[0].click()
    settle(dialog)
    assert dialog.preview.currentWidget().source.rows[0] == ("2024-02-01", 10.5, 20.5)
    choose(dialog.reading.boxes["date_order"], "month-first")
    dialog.ok.click()  # before the reading has ended
    settle(dialog)
    assert dialog.result() == QDialog.DialogCode.Accepted
    assert str(dialog.result_data.dataset.dates[0]) == "2024-01-02"
    assert dialog.result_data.read_options.date_order == "month-first"


def test_a_repair_is_offered_and_reported(opened, settle):
    dialog = opened(text=IMPOSSIBLE)
    assert "--" not in dialog.notice.text.text()
    dialog.notice.buttons[0].click()
    settle(dialog)
    assert dialog.ok.isEnabled() and dialog.estimating.repair.isChecked()
    assert any("repaired" in note.text for note in dialog.notes.list.notes)


def test_one_click_leaves_a_suspect_out_and_one_brings_it_back(opened, settle, qtbot):
    values = history(60, 3).values.copy()
    values[30:, 1] /= 10
    dialog = opened(dataset=history(60, 3, values=values))
    notes = dialog.notes.list
    last = notes.item(notes.count() - 1)
    wait_until(lambda: notes.visualItemRect(last).isValid())
    link = notes.link_area(notes.visualItemRect(last)).center()
    qtbot.mouseClick(notes.viewport(), Qt.MouseButton.LeftButton, pos=link)
    settle(dialog)
    assert [row[1] for row in dialog.preview.assets.source.rows] == ["Yes", "No", "Yes"]
    dialog.notes.all_back.click()
    settle(dialog)
    dialog.accept()
    assert len(dialog.result_data.market) == 3


def test_own_returns_keep_their_meaning_when_the_period_changes(opened, settle):
    dialog = opened(
        dataset=history(80, 2), estimate_options=EstimateOptions(own_returns={"S0": 0.001})
    )
    choose(dialog.estimating.boxes["resample"], "monthly")
    settle(dialog)
    model = dialog.preview.assets.source
    model.setData(model.index(1, 5), "7,2")
    settle(dialog)
    dialog.accept()
    assert dialog.result_data.market.mean * 12 == pytest.approx([0.052, 0.072])


def test_a_typed_date_is_applied_or_explained(opened, settle, qtbot):
    dialog = opened(dataset=history(80, 2))
    field = dialog.estimating.start
    for text in ("Mar 2021", "soon"):
        field.setFocus()
        field.selectAll()
        qtbot.keyClicks(field, text)
        qtbot.keyClick(field, Qt.Key.Key_Return)
        settle(dialog)
    assert "not a date" in dialog.notice.text.text() and field.text() == "2021-03-01"
    assert dialog.isVisible()


def test_it_can_be_cancelled_while_it_reads(qtbot, light, monkeypatch, settle):
    may_go_on, read = threading.Event(), job.read_pasted
    monkeypatch.setattr(
        job, "read_pasted", lambda *given: may_go_on.wait(PATIENCE_SECONDS) and read(*given)
    )
    dialog = ImportDialog(text=IMPOSSIBLE)
    qtbot.addWidget(dialog)
    dialog.show()
    dialog.reject()
    assert dialog.worker.busy and not dialog.isVisible()
    may_go_on.set()
    settle(dialog)
    assert dialog.result_data is None


def test_a_file_that_cannot_be_read_is_explained(opened, tmp_path):
    dialog = opened(paths=[tmp_path / "none.csv"])
    assert "no such file" in dialog.notice.text.text() and not dialog.ok.isEnabled()


def test_columns_are_ticked_and_the_choice_is_kept(opened, settle):
    own = prices(0)
    dialog = opened(text=table("Date,A,B,C,A100", own, 100 * own[:, 0] / own[0, 0]))
    columns = dialog.preview.columns
    assert columns.ticked() == ("A", "B", "C") and not columns.auto.isEnabled()
    dialog.preview.setCurrentWidget(columns)
    assert "Rebased" in columns.tree.topLevelItem(3).text(1)
    columns.untick.click()
    assert not dialog.ok.isEnabled() and "No column" in dialog.notice.text.text()
    columns.auto.click()
    settle(dialog)
    assert columns.ticked() == ("A", "B", "C") and dialog.ok.isEnabled()
    columns.tree.topLevelItem(0).setCheckState(0, Qt.CheckState.Unchecked)
    columns.tree.topLevelItem(3).setCheckState(0, Qt.CheckState.Checked)
    settle(dialog)
    dialog.accept()
    assert dialog.result_data.market.names == ("B", "C", "A100")
    assert dialog.result_data.read_options.columns == ("B", "C", "A100")
