"""From a price file and a broker's positions to a trade list, in the window."""

import numpy as np
import pytest

from portsel_gui.files.project import save_project
from portsel_gui.model.limits import resolve_limits
from portsel_gui.ui.state.snapshots import project_of
from tests.ui.driving import (
    click,
    edit_cell,
    open_file,
    press_enter,
    read_rows,
    settle,
    type_into,
    wait_until,
    write_prices,
)

NAMES = ["ASH", "BEECH", "CEDAR", "ELM", "FIR"]
SHARES = {"ASH": 1237, "BEECH": 40, "ELM": 310.5}
CASH = 2500.75


def last_prices(path):
    return {name: float(read_rows(path)[-1][name]) for name in NAMES}


def write_positions(path, prices):
    """A made-up broker's export, with a title, a line for cash and a total."""
    values = {name: shares * prices[name] for name, shares in SHARES.items()}
    lines = [
        "Positions of account 12-345",
        "",
        "Symbol,Description,Quantity,Last Price,Market Value",
        *(f'{n},{n.title()} Inc,{SHARES[n]},{prices[n]},"${v:,.6f}"' for n, v in values.items()),
        f'Cash,,--,--,"${CASH:,.2f}"',
        f'Account Total,,--,--,"${sum(values.values()) + CASH:,.6f}"',
    ]
    path.write_text("\n".join(lines), "utf-8")
    return path


def trades_tab(window):
    tab = window.centre.show_page("Trades")
    settle(window)
    wait_until(lambda: tab.isVisible() and not tab.worker.busy)
    return tab


@pytest.fixture
def prices(window, answers, tmp_path):
    path = write_prices(tmp_path / "prices.csv", NAMES)
    open_file(window, answers, path)
    return last_prices(path)


@pytest.fixture
def load(window, answers, tmp_path):
    def load(prices):
        answers.expect("Load")
        window.tables.load_holdings(write_positions(tmp_path / "positions.csv", prices))
        settle(window)

    return load


@pytest.fixture
def check_orders(window, answers, choose_file, tmp_path):
    """Exports the list, and sets it against the made-up account alone."""

    def check(prices, cash=CASH):
        tab = trades_tab(window)
        assert tab.plan is not None, tab.message.text()
        path = choose_file(tmp_path / "trades.csv")
        path.unlink(missing_ok=True)
        click(tab, "Export trades…")
        rows = read_rows(path)
        capital = cash + sum(shares * prices[name] for name, shares in SHARES.items())
        after, wanted = dict(SHARES), window.document.selected_portfolio.holdings
        for row in rows:
            name, change = row["Asset"], float(row["Shares"]) * {"Buy": 1, "Sell": -1}[row["Trade"]]
            assert float(row["Held now"]) == SHARES.get(name, 0)
            assert float(row["Price"]) == pytest.approx(prices[name])
            after[name] = after.get(name, 0) + change
            cash -= change * prices[name]
        assert min(after.values()) >= 0
        assert cash == pytest.approx(tab.plan.cash_left, abs=0.01)
        for name in NAMES:
            miss = after.get(name, 0) * prices[name] - wanted.get(name, 0) * capital
            assert abs(miss) <= 2 * max(prices.values())
        solved_from = window.document.result.limits.trading.current * capital
        assert solved_from == pytest.approx([SHARES.get(n, 0) * prices[n] for n in NAMES], abs=0.01)
        return {row["Asset"]: row["Note"] for row in rows}

    return check


def test_the_shares_outlive_every_change(window, answers, prices, load, check_orders, tmp_path):
    load(prices)
    assert set(check_orders(prices).values()) == {""}

    edit_cell(window.inputs.constraints.edit_assets().table, "ASH", "Price", "5")
    assert "5 as you set it" in check_orders({**prices, "ASH": 5})["ASH"]
    assert "ASH's price is 5" in trades_tab(window).warning.toPlainText()
    window.document.undo()
    check_orders(prices)

    tab = trades_tab(window)
    invested = sum(shares * prices[name] for name, shares in SHARES.items())
    type_into(tab.capital, "1000")
    check_orders(prices)
    type_into(tab.capital, "500000")
    check_orders(prices, 500_000 - invested)

    newer = write_prices(tmp_path / "newer.csv", NAMES, weeks=123)
    answers.expect(press_enter)
    window.open_paths([newer])
    check_orders(last_prices(newer), 500_000 - invested)

    project = tmp_path / "work.portsel"
    save_project(project, project_of(window.document))
    window.saving.modified = False
    window.open_paths([project])
    check_orders(last_prices(newer), 500_000 - invested)


def test_pence_stop_the_orders_until_the_factor_is_typed(window, prices, load, check_orders):
    pounds = {name: price / 100 for name, price in prices.items()}
    load(pounds)
    tab = trades_tab(window)
    assert "Set the price factor (Trades › Price factor) to 0.01" in tab.message.text()
    assert (tab.export_button.isEnabled(), tab.factor.isVisible()) == (False, True)
    type_into(tab.factor, "0.01")
    check_orders(pounds)


def test_shares_values_weights_and_cash_are_typed_in_the_dialog(window, prices):
    dialog, document = window.inputs.constraints.edit_holdings(), window.document

    def values():
        trading = resolve_limits(document.market, document.mandate).trading
        return trading.current * dialog.capital.value()

    edit_cell(dialog.table, "ASH", "Current weight", "50")
    edit_cell(dialog.table, "ELM", "Shares", "10")
    assert "Type the capital first" in dialog.refusal.text.text()
    type_into(dialog.capital, "10000")
    edit_cell(dialog.table, "ELM", "Shares", "10")
    edit_cell(dialog.table, "FIR", "Value", "700")
    expected = np.array([5000, 0, 0, 10 * prices["ELM"], 700])
    assert (values(), dialog.cash.value()) == (pytest.approx(expected, abs=0.01), 5000)
    type_into(dialog.cash, "300")
    edit_cell(dialog.table, "BEECH", "Current weight", "40")
    assert "The other holdings leave" in dialog.refusal.text.text()
    edit_cell(dialog.table, "FIR", "Current weight", "")
    assert dialog.cash.value() == 1000
    click(dialog, "All cash")
    assert dialog.cash.value() == pytest.approx(expected.sum() + 300, abs=0.01)
    document.undo()
    assert ("ELM", 10) in [row[:2] for row in dialog.table.source.rows]


def test_a_short_horizon_and_a_high_rate_are_warned_of_in_the_tab(window, prices):
    window.document.edit_mandate(cost=0.003, horizon=1.0)
    window.document.set_risk_free(2.0)
    said = trades_tab(window).warning.toPlainText()
    assert all(words in said for words in ("Set the horizon", "If 2% was meant", "No portfolio"))
    assert "--" not in said
