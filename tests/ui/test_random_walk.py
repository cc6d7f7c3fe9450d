"""After any series of actions, screen, export and report agree, and no input has been lost.

PORTSEL_WALKS=40 takes that many walks in place of two.
"""

import os

import pytest

from portsel_gui.engine.analysis.analytics import CASH
from portsel_gui.model.choice import Choice
from portsel_gui.model.groups import group_of
from portsel_gui.model.holdings.positions import held_statement
from tests.ui.driving import press_enter, read_rows, settle, wait_until
from tests.ui.tabs.test_report import read, squeezed
from tests.ui.walking import SECTORS, Walker

STEPS = 15


@pytest.mark.parametrize("seed", range(int(os.environ.get("PORTSEL_WALKS", "2"))))
def test_random_walk(window, answers, choose_file, tmp_path, seed):
    walker = Walker(window, answers, choose_file, tmp_path, seed)
    for _ in range(STEPS):
        print(walker.step())  # shown on a failure
        check_all(walker)


def test_a_downside_risk_with_cash_agrees_everywhere(window, answers, choose_file, tmp_path):
    """So that every run sees what a short walk may miss."""
    walker = Walker(window, answers, choose_file, tmp_path, 0)
    walker.change_others(risk="cvar", max_cash=0.1)
    walker.choice = Choice("least-risk")
    window.document.choose(walker.choice)
    settle(window)
    assert window.document.selected_portfolio.cash == pytest.approx(0.1)
    check_all(walker)


def check_all(walker):
    check_inputs(walker)
    check_result(walker)
    rows = exported(walker)
    check_export(walker, rows)
    check_report(walker, rows)
    check_trades(walker)


def check_inputs(walker):
    document, rules = walker.document, walker.rules
    for rule, value in rules.limits.items():
        assert getattr(document.mandate, rule) == value
        assert walker.field(rule).text() == (
            f"{100 * value:g}%" if "weight" in rule else str(value)
        )
    assert {limit.group: limit.max_weight for limit in document.mandate.groups} == rules.caps
    statement = held_statement(document.mandate)
    assert {p.name: p.shares for p in (statement.positions if statement else ())} == rules.shares
    for name, value in rules.others.items():
        assert getattr(document.mandate, name) == value
    assert (document.mandate.risk_free, document.choice) == (rules.risk_free, walker.choice)
    benchmark = document.market.benchmark
    assert (benchmark and benchmark.name) == rules.benchmark
    assert list(document.kept) == walker.kept
    for name, value in rules.own_returns.items():
        assert 52 * document.market.mean[document.market.position[name]] == pytest.approx(value)
    assert walker.window.isWindowModified() or walker.window.saving.path or not rules.own_returns


def check_result(walker):
    document, caption = walker.document, walker.window.selected.caption.text()
    frontier = document.result.frontier
    assert document.problem is None
    assert ("out of date" in caption) == document.stale
    title = walker.choice.title(document.mandate.risk)
    if frontier.stopped or document.stale:
        assert title not in caption
        return
    answer = document.result.answer(walker.choice)
    if answer is None or answer.point is None:  # stopped before it was found, or out of reach
        assert answer is None or "out of reach" in walker.window.centre.notice.text.text()
        assert title not in caption
        return
    assert document.selection[-1] == answer.point
    assert title in caption or walker.choice.kind == "target-return"
    basis = (document.mandate.risk, walker.rules.risk_free / 52)
    merits = [walker.choice.merit(each, *basis) for each in frontier.portfolios.values()]
    if chosen := walker.choice.merit(document.selected_portfolio, *basis):
        assert chosen[0] >= max(merit[0] for merit in merits if merit) - 1e-7 * abs(chosen[0])
    else:  # a return is met but for rounding
        assert document.selected_portfolio.expected_return == pytest.approx(walker.choice.value)


def exported(walker):
    path = walker.choose_file(walker.folder / "portfolio.csv")
    path.unlink(missing_ok=True)
    walker.answers.expect(press_enter)
    walker.window.selected.export.click()
    return read_rows(path)


def check_export(walker, rows):
    weights = {row["Asset"]: float(row["Weight (%)"]) / 100 for row in rows}
    on_screen = dict(walker.window.selected.holdings.source.rows)
    assert on_screen == pytest.approx(weights, abs=1.0001e-4)
    assert sum(on_screen.values()) == pytest.approx(1)
    units = walker.document.units
    earned, risk = (
        float(rows[0][f"Portfolio: {t}"]) for t in ("Return (% per year)", units.risk_label)
    )
    shown = [float(text.removesuffix("%")) for text in headline(walker)]
    assert shown[:2] == pytest.approx([earned, risk], abs=0.00501)
    if units.risk == "variance":
        ratio = (earned - 100 * walker.rules.risk_free) / risk
        assert shown[2] == pytest.approx(ratio, abs=0.00501)
    if walker.document.stale:
        return
    limits, others = walker.rules.limits, walker.rules.others
    for held in (weights, on_screen):
        assert held.pop(CASH, 0) <= (others.get("max_cash") or 0) + 1e-8
        sizes = [weight for weight in held.values() if weight]
        if cap := others.get("concentration"):
            assert sum(size for size in sizes if size > cap.threshold + 1e-8) <= cap.total + 1e-8
        assert len(sizes) <= limits["max_assets"]
        assert (
            limits["min_weight"] - 1e-8 <= min(sizes) <= max(sizes) <= limits["max_weight"] + 1e-8
        )
        for group, cap in walker.rules.caps.items():
            assert sum(w for n, w in held.items() if group_of(SECTORS, n) == group) <= cap + 1e-8


def check_report(walker, rows):
    window, path = walker.window, walker.choose_file(walker.folder / "report.pdf")
    path.unlink(missing_ok=True)
    walker.answers.expect(*["Write the report"] * walker.document.stale)
    window.menus.actions["PDF report"].trigger()
    _, text = read(path.read_bytes())
    holdings = [squeezed(line) for line in window.selected.holdings.as_text().splitlines()[1:]]
    assert [part for part in (*holdings, *headline(walker)) if part not in text] == []
    assert len(holdings) == len(rows)
    warning = window.centre.unclassified.text.text()
    assert (squeezed("of this portfolio is in assets") in text) == ("this portfolio" in warning)


def check_trades(walker):
    if not walker.rules.shares or walker.document.stale:
        return
    tab = walker.window.centre.show_page("Trades")
    wait_until(lambda: tab.isVisible() and not tab.worker.busy)
    assert tab.plan is not None, tab.message.text()
    held = {trade.name: trade.shares_before for trade in tab.plan.trades if trade.shares_before}
    assert held == walker.rules.shares


def headline(walker):
    return [value.text() for value in walker.window.selected.figures.values.values()]
