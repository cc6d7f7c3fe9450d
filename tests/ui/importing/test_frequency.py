import pytest

from portsel_gui.projects import open_project
from tests.ui.driving import open_file, settle

UNDATED = "asset,expected_return,P,Q\nP,0.005,0.004,0.001\nQ,0.006,0.001,0.009\n"


def choosing(frequency):
    def reply(dialog):
        box = dialog.estimating.frequency
        assert box.isVisible()
        box.activated.emit(box.place_of(frequency) if frequency else 0)
        dialog.accept()

    return reply


def test_an_unknown_frequency_is_set_later_saved_and_unset(window, answers, choose_file, tmp_path):
    document, path = window.document, tmp_path / "moments.csv"
    path.write_text(UNDATED)
    open_file(window, answers, path)
    assert "Estimates" in window.inputs.instance.summary.text()
    answers.expect(choosing("monthly"))
    window.opening.edit_estimation()
    settle(window)
    assert document.units.return_text(document.market.mean[0]) == "6.00%"
    assert document.market.notes[0].text.startswith("Read monthly moments of 2 assets")
    assert "not known" not in document.market.notes[0].text
    assert window.inputs.goal.risk_free.isEnabled()
    saved = choose_file(tmp_path / "work.portsel")
    window.saving.save()
    assert open_project(saved).market.periods_per_year == 12
    answers.expect(choosing(None))
    window.opening.edit_estimation()
    settle(window)
    assert document.market.periods_per_year is None
    assert document.market.mean == pytest.approx([0.005, 0.006])


def test_dates_settle_the_frequency(window, answers):
    offered = []
    answers.expect(lambda d: (offered.append(d.estimating.frequency.isVisible()), d.reject()))
    window.opening.edit_estimation()
    assert offered == [False]
