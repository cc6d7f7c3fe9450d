from dataclasses import replace

import numpy as np
import pytest
from portsel_gui.resources import FOLDER

from portsel_gui.model.data.options import EstimateOptions
from portsel_gui.model.data.views import View
from portsel_gui.ui.editors.benchmark import BenchmarkChooser
from portsel_gui.ui.editors.expected_returns import ReturnsChooser
from portsel_gui.ui.state.carry_over import carried_estimates, first_estimates
from tests.engine.estimation.histories import estimate, history, said
from tests.ui.driving import (
    click,
    edit_cell,
    open_file,
    settle,
    type_into,
    wait_until,
    write_prices,
)

NAMES = [f"A{number}" for number in range(6)]


def pick(box, title):
    index = box.findText(title)
    assert index >= 0
    box.setCurrentIndex(index)
    box.activated.emit(index)


def yearly(window, name):
    market = window.document.market
    return 52 * market.mean[market.position[name]]


def test_a_view_is_written_as_a_sentence_and_follows_the_risk_free_rate(window, answers):
    def write(dialog):
        click(dialog, "Add a view")
        (sentence,) = dialog.sentences
        sentence.subject.setEditText("Nobody")
        assert "no asset and no group" in dialog.notice.text.text() and not dialog.ok.isEnabled()
        sentence.subject.setEditText("Aspen Oil")
        sentence.against.setEditText("Alder Bank")
        type_into(sentence.value, "3")
        type_into(sentence.confidence, "100")
        rows = dialog.table.source.rows
        assert 52 * (rows[3][3] - rows[1][3]) == pytest.approx(0.03)
        click(dialog, "Apply")

    box, past = window.findChild(ReturnsChooser).box, yearly(window, "Aspen Oil")
    answers.expect(write)
    pick(box, "Equilibrium and views")
    before = yearly(window, "Aspen Oil")
    assert before - yearly(window, "Alder Bank") == pytest.approx(0.03)
    window.document.edit_mandate(risk_free=0.02)
    wait_until(lambda: window.document.source.estimate_options.risk_free)
    assert yearly(window, "Aspen Oil") == pytest.approx(before + 0.02)
    pick(box, "Historical means")
    assert yearly(window, "Aspen Oil") == past and window.document.source.estimate_options.views
    settle(window)


def test_own_returns_are_kept_while_another_choice_is_in_force(window, answers):
    def write(dialog):
        edit_cell(dialog.table, "Aspen Oil", "Your own", "7")
        click(dialog, "Apply")

    box = window.findChild(ReturnsChooser).box
    answers.expect(write, "Cancel", "Apply")
    pick(box, "Your own")
    assert yearly(window, "Aspen Oil") == pytest.approx(0.07)
    pick(box, "Shrunk means")
    pick(box, "Your own")
    assert box.currentText() == "Shrunk means" and yearly(window, "Aspen Oil") != pytest.approx(
        0.07
    )
    pick(box, "Your own")
    assert yearly(window, "Aspen Oil") == pytest.approx(0.07)
    settle(window)


def test_the_benchmark_is_chosen_loaded_and_removed(window, answers, choose_file, tmp_path):
    document = window.document
    box = BenchmarkChooser(document, window.opening)
    assert box.currentText() == document.market.benchmark.name == "Made-up 60 Index"
    choose_file(FOLDER / "sample_index_weights.csv")
    pick(box, "From a file…")
    assert document.market.benchmark.weights.sum() == pytest.approx(1)
    choose_file(tmp_path / "short.csv").write_text(
        "Date,X\n2020-01-03,100\n2020-01-10,101\n2020-01-17,99\n"
    )
    answers.expect("OK")
    pick(box, "From a file…")
    assert "at least 12" in answers.texts[-1] and box.currentText().endswith("weights")
    pick(box, "Alder Bank")
    assert "Alder Bank" not in document.market.names
    pick(box, "None")
    assert document.market.benchmark is None and len(document.market) == 60
    settle(window)


def test_an_index_is_offered_on_opening_and_carries_over(new_window, answers, tmp_path):
    def accept_offer(dialog):
        wait_until(lambda: dialog.notice.buttons)
        click(dialog, "Use it as the benchmark")
        dialog.accept()

    window, names = new_window(), [*NAMES, "SPX"]
    answers.expect(accept_offer)
    window.open_paths([write_prices(tmp_path / "old.csv", names)])
    settle(window)
    window.saving.modified = False
    open_file(window, answers, write_prices(tmp_path / "new.csv", names, weeks=130))
    benchmark = window.document.market.benchmark
    assert benchmark.name == "SPX" and len(benchmark.returns) == 129
    answers.expect("Leave it out")
    pick(window.inputs.goal.benchmark, "None")
    assert (window.document.market.benchmark, list(window.document.market.names)) == (None, NAMES)
    window.document.undo()
    assert window.document.market.benchmark is benchmark


def test_new_data_with_few_returns_starts_with_factors_and_a_project_keeps_its_estimator():
    few, many, usual = history(20, 10), history(60, 10), EstimateOptions()
    assert first_estimates(few, usual).covariance == "factor"
    assert first_estimates(many, usual).covariance is None
    assert carried_estimates(usual, few, few, usual).covariance is None


def test_views_outlive_an_asset_and_keep_their_size_at_another_frequency():
    old, new = history(60, 4), history(60, 3, "monthly")
    views = View("S0", "S1", 0.001, 1), View("S3", None, 0.001)
    options = EstimateOptions(mean="black-litterman", market_weights=dict.fromkeys(old.names, 1))
    carried = carried_estimates(replace(options, views=views), old, new, EstimateOptions())
    market = estimate(new, **vars(carried))
    assert 12 * -np.diff(market.mean)[0] == pytest.approx(0.052) and "lack S3" in said(market)
