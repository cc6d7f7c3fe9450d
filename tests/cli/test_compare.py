"""`portsel compare`, `portsel sweep` and the flags of the paper's solvers."""

import csv
import io

import pytest

from portsel_gui import resources
from portsel_gui.cli import main

PROBLEM = (
    str(resources.SAMPLE_PRICES),
    "--max-assets",
    "5",
    "--min-weight",
    "2%",
    "--effort",
    ".1",
)


@pytest.fixture
def run(capsys):
    def run(command, *flags):
        status = main([command, *PROBLEM, *flags])
        out, err = capsys.readouterr()
        return status, list(csv.DictReader(io.StringIO(out))), err

    return run


def test_compare_writes_a_row_for_each_solver_or_target(run):
    flags = ("--points", "3", "--solver", "auto", "--solver", "hc:tid:0.2")
    status, rows, _ = run("compare", *flags)
    assert (status, [row["solver"] for row in rows]) == (0, ["auto", "hc:tid:0.2", "best"])
    assert float(rows[2]["average_loss"]) < float(rows[1]["average_loss"])
    by_target, best = (
        run("compare", *flags, "--out-rows", rows)[1] for rows in ("targets", "best")
    )
    assert [row["variance:best"] for row in by_target] == [row["variance"] for row in best]


def test_sweep_writes_a_row_for_each_value(run):
    status, rows, _ = run("sweep", "--points", "3", "--at", "10", "5")
    assert (status, [row["max_assets"] for row in rows]) == (0, ["5", "10"])
    assert float(rows[1]["volatility_change"]) < float(rows[0]["volatility_change"]) == 0


def test_sweep_holds_a_risk_budget_and_gives_the_return(run):
    status, rows, said = run("sweep", "--target-risk", "2%", "--at", "5", "10")
    (alone,) = run("frontier", "--target-risk", "2%")[1]
    assert status == 0 and "at a volatility of 2.0000% a period" in said
    assert float(rows[0]["return"]) == pytest.approx(float(alone["return"]))
    assert float(rows[1]["return"]) > float(rows[0]["return"])


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        (("sweep", "--vary", "max-weight", "--at", "5%", "10%"), 3, ""),
        (("sweep", "--vary", "min-weight", "--at", "5"), 2, "500%"),
        (("sweep", "--target", "1", "--at", "5"), 3, "out of reach"),
        (("compare", "--solver", "ts:tid"), 2, "not a solver"),
        (("frontier", "--solver", "ts:tid:0.3", "--cost", "1%"), 2, "trading costs"),
        (("frontier", "--min-tenure", "99"), 2, "longest tenure"),
    ],
)
def test_what_cannot_be_done_is_said(run, flags, status, said):
    outcome = run(*flags)
    assert outcome[0] == status and said in outcome[2]


def test_the_papers_flags_change_the_search(run):
    flags = ("frontier", "--solver", "hc:tid:0.2", "--target", "0.2%")
    plain, fixed, exact = (
        float(run(*flags, *more)[1][0]["variance"])
        for more in ((), ("--fixed-step",), ("--exact-weights",))
    )
    assert exact < plain != fixed
