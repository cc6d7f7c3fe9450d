"""What comes along to new data, and what is asked again."""

from dataclasses import replace

import pytest

from portsel_gui.engine.analysis.compare_portfolios import CURRENT, side_by_side
from portsel_gui.model.holdings.positions import with_weights
from portsel_gui.model.mandate import Mandate
from tests.ui.driving import click, open_file, press_enter, settle, wait_until, write_prices

NAMES = list("ABCDEFGH")


@pytest.fixture
def selling(window, answers, tmp_path):
    """It holds Z, which its data lacks, and has been told to sell that."""
    open_file(window, answers, write_prices(tmp_path / "first.csv", NAMES))
    held = {"A": 0.3, "B": 0.3, "C": 0.3, "Z": 0.1}
    window.document.set_mandate(with_weights(window.document.mandate, held))
    settle(window)
    click(window, "Sell them")
    settle(window)
    assert window.document.problem is None
    return window


@pytest.mark.parametrize(("names", "policy"), [(NAMES, "sell"), (NAMES[1:], "refuse")])
def test_new_data_that_lacks_more_holdings_asks_again(selling, answers, tmp_path, names, policy):
    open_file(selling, answers, write_prices(tmp_path / "second.csv", names))
    assert selling.document.mandate.unknown_holdings == policy
    assert ("is not in the market data" in str(selling.document.problem)) == (policy == "refuse")


def test_a_holding_that_is_left_out_is_not_sold_unasked(selling):
    selling.opening.estimate_again(selling, exclude=["B"])
    assert selling.document.mandate.unknown_holdings == "refuse"
    selling.document.undo()
    assert selling.document.mandate.unknown_holdings == "sell"


def test_a_new_statement_with_another_unknown_holding_asks_again(selling, answers, tmp_path):
    (tmp_path / "held.csv").write_text("Asset,Weight\nA,50%\nB,30%\nY,20%\n")
    answers.expect(press_enter)
    selling.tables.load_holdings(tmp_path / "held.csv")
    assert selling.document.mandate.unknown_holdings == "refuse"


def test_holdings_that_the_data_lacks_do_not_pass_for_cash(selling):
    market, mandate = selling.document.market, selling.document.mandate
    compared = side_by_side(market, mandate, {})
    (current,) = [entry.portfolio for entry in compared.entries if entry.name == CURRENT]
    assert current.variance == pytest.approx(market.covariance[:3, :3].mean())
    assert current.expected_return == pytest.approx(market.mean[:3].mean())
    assert compared.weights[compared.assets.index("A"), 0] == pytest.approx(0.3)
    assert any("the 90% of the fund that the data covers" in note for note in compared.notes)


def test_a_new_project_brings_nothing_along(selling, answers, choose_file, tmp_path):
    selling.document.edit_mandate(max_assets=4)
    choose_file(write_prices(tmp_path / "second.csv", NAMES))
    answers.expect(press_enter, "Don't save")
    selling.menus.actions["New project"].trigger()
    assert selling.document.mandate == Mandate(max_assets=10, min_weight=0.01, horizon=52)


def test_removing_all_limits_keeps_the_holdings_and_is_one_step(selling):
    document = selling.document
    document.edit_mandate(max_trades=3, max_cash=0.05, cost=0.001)
    before = document.mandate
    selling.menus.actions["Remove all limits"].trigger()
    assert document.mandate == Mandate(assets=before.assets, unknown_holdings="sell", horizon=52)
    selling.menus.actions["Undo"].trigger()
    assert document.mandate == before
    assert selling.status.text() == "Undid the change to the limits."


def test_an_earlier_benchmark_that_new_data_lacks_is_dropped_with_a_click(
    selling, answers, tmp_path
):
    def go_on(dialog):
        wait_until(lambda: any(button.isVisible() for button in dialog.notice.buttons))
        assert "The benchmark H is not a series" in dialog.notice.text.text()
        click(dialog, "Go on with no benchmark")
        dialog.accept()

    selling.opening.set_benchmark(selling, "H")
    answers.expect(go_on)
    selling.open_paths([write_prices(tmp_path / "second.csv", NAMES[:-1])])
    assert (selling.document.market.benchmark, len(selling.document.market)) == (None, 7)


def test_the_window_says_how_much_of_the_fund_is_plotted_and_offers_no_second_load(selling):
    assert "Current (90% of it)" in [
        k.text for k in selling.centre.frontier_tab.frontier.legend.keys
    ]
    assert selling.guide.load.isHidden()


def test_a_table_of_sectors_need_not_list_the_benchmark(selling, answers, tmp_path):
    def look(dialog):
        assert dialog.attachment.unlisted == ("G",)
        dialog.reject()

    selling.opening.set_benchmark(selling, "H")
    (tmp_path / "sectors.csv").write_text(
        "\n".join(["Asset,Sector", *(f"{n},X" for n in "ABCDEF")])
    )
    answers.expect(look)
    selling.tables.load_assets(tmp_path / "sectors.csv")


def test_scaling_up_what_the_data_covers_is_no_trade(selling):
    mandate = replace(selling.document.mandate, max_trades=1, max_weight=0.31, max_cash=0.1)
    compared = side_by_side(selling.document.market, mandate, {})
    assert [entry.faults for entry in compared.entries if entry.name == CURRENT] == [()]


def test_an_error_that_merely_has_the_benchmarks_letter_keeps_its_remedy(selling, answers):
    def look(dialog):
        dialog.set_estimating("start", "2040-01-01")
        wait_until(lambda: not dialog.worker.busy)
        assert "Widen it" in dialog.notice.text.text() and not dialog.notice.buttons
        dialog.reject()

    prices = write_prices(selling.document.source.paths[0].with_name("t.csv"), [*NAMES, "T"])
    open_file(selling, answers, prices)
    selling.opening.set_benchmark(selling, "T")
    answers.expect(look)
    selling.opening.edit_estimation()
