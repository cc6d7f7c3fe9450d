import csv
from dataclasses import replace

import pytest
from portsel_gui.resources import SAMPLE_PRICES

from portsel_gui.cli import main
from portsel_gui.files.project import load_project, save_project

LIMITS = ("--max-assets", "6", "--max-weight", "30%", "--points", "5")


@pytest.fixture
def trades(capsys):
    def run(*words):
        status = main(["trades", *map(str, words)])
        printed = capsys.readouterr()
        return status, list(csv.DictReader(printed.out.splitlines())), printed.err

    return run


def test_from_cash_in_lots_within_the_capital(trades):
    flags = ("--capital", "1e6", "--lot", "10", "--cost", "0.1%", "--horizon", "52")
    status, rows, said = trades(SAMPLE_PRICES, *LIMITS, *flags)
    assert status == 0
    assert all(int(row["shares"]) % 10 == 0 and float(row["weight_after"]) <= 0.3 for row in rows)
    spent = sum(float(row["value"]) + float(row["cost"]) for row in rows)
    assert 0.99e6 < spent <= 1e6
    assert "best Sharpe ratio" in said
    assert f"{1e6 - spent:,.2f} is left in cash" in said


def test_share_counts_give_the_capital_and_come_back_exactly(trades, tmp_path):
    _, (first, *_), _ = trades(SAMPLE_PRICES, *LIMITS)
    holdings = tmp_path / "held.csv"
    holdings.write_text(f"asset,shares\n{first['asset']},1237\n", "utf-8")
    flags = (SAMPLE_PRICES, *LIMITS, "--holdings", holdings)
    status, rows, _ = trades(*flags)
    assert (status, rows[0]["action"], rows[0]["shares_before"]) == (0, "sell", "1237")
    status, _, said = trades(*flags, "--capital", "5")
    assert status == 2
    assert "add cash to the holdings" in said


def test_a_project_gives_its_selected_or_a_kept_portfolio(trades, tmp_path):
    path = tmp_path / "work.portsel"
    main(["frontier", str(SAMPLE_PRICES), *LIMITS, "--save", str(path), "--out", f"{path}.csv"])
    project = load_project(path)
    points = project.results.frontier.points
    results = replace(project.results, selection=(1,))
    save_project(path, replace(project, results=results, kept={"Bold": points[3]}))
    for flags, point in [((), points[1]), (("--kept", "Bold"), points[3])]:
        _, rows, _ = trades(path, *flags)
        weights = {row["asset"]: float(row["weight_after"]) for row in rows}
        assert weights == pytest.approx(point.portfolio.holdings)
    status, _, said = trades(path, "--kept", "Shy")
    assert (status, "Use one of Bold" in said) == (2, True)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (("--capital", "-5"), 2, "Give a number above 0"),
        (("--capital", "1", "--lot", "100"), 3, "One lot of"),
        (("--target", "50%"), 3, "no trade list"),
    ],
)
def test_failures_have_a_reason_a_status_and_no_file(trades, tmp_path, flags, status, words):
    found, _, said = trades(SAMPLE_PRICES, *LIMITS[:4], *flags, "--out", tmp_path / "out.csv")
    assert (found, words in said, (tmp_path / "out.csv").exists()) == (status, True, False)
