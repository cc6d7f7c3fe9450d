import csv
from pathlib import Path

import numpy as np
import pytest
from portsel_gui.resources import FOLDER, SAMPLE_INDEX, SAMPLE_PRICES, SAMPLE_SECTORS

from portsel_gui.cli.entry import main
from portsel_gui.files.project import save_project
from portsel_gui.loading import load_market, read_dataset, with_benchmark, with_views
from portsel_gui.model.data.options import EstimateOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.project import Project
from portsel_gui.projects import open_project

VIEWS = Path(__file__).parents[3] / "shared" / "cases" / "views"
SAMPLE = read_dataset(SAMPLE_PRICES)
MANDATE = Mandate(groupings={"sector": {"Aspen Oil": "Energy", "Baobab Power": "Utilities"}})


def run(tmp_path, *words):
    out = tmp_path / "out.csv"
    assert main([*map(str, words), "--out", str(out)]) == 0
    return list(csv.DictReader(out.read_text(encoding="utf-8-sig").splitlines()))


def written(tmp_path, text):
    (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return path


@pytest.mark.skipif(not VIEWS.exists(), reason="needs the published example in ../shared")
def test_the_published_example(tmp_path):
    tables = ("--assets", VIEWS / "assets.csv", "--views", VIEWS / "views.csv")
    rows = run(tmp_path, "estimate", VIEWS / "moments.csv", "--mean", "black-litterman", *tables)
    expected = np.loadtxt(VIEWS / "expected.csv", delimiter=",", skiprows=1, usecols=1)
    np.testing.assert_allclose([float(row["expected_return"]) for row in rows], expected, 1e-10)


def test_a_certain_view_and_the_risk_free_rate_reach_the_frontier(tmp_path):
    views = written(tmp_path, "subject,against,yearly_return,confidence\nalder bank,,52%,100%\n")
    flags = ("--assets", SAMPLE_SECTORS, "--mean", "black-litterman", "--risk-free", "3%")
    pick = ("--pick", "highest-return")
    (row,) = run(tmp_path, "frontier", SAMPLE_PRICES, *flags, "--views", views, *pick)
    assert float(row["return"]) == pytest.approx(0.01)
    with_rate = run(tmp_path, "estimate", SAMPLE_PRICES, *flags)[0]["expected_return"]
    without = run(tmp_path, "estimate", SAMPLE_PRICES, *flags[:4])[0]["expected_return"]
    assert float(with_rate) - float(without) == pytest.approx(0.03 / 52)


def test_an_index_of_weights_is_tracked_exactly_by_itself(tmp_path):
    weights = written(tmp_path, "asset,weight\nAlder Bank,0.25\nAspen Oil,0.75\n")
    flags = ("--benchmark", weights, "--risk", "tracking", "--pick", "least-risk")
    (row,) = run(tmp_path, "frontier", SAMPLE_PRICES, *flags)
    assert float(row["weight:Aspen Oil"]) == pytest.approx(0.75, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "Alder Bank,0.25\nAspen Oil,0.75\n",
        "Name;Weight (%);Price\nalder bank;25,0;3\nAspen Oil;75,0;4\nTotal;100,0;\n",
        "Fund holdings\n\nDate,Ticker,Market Cap\n2024-12-27,Alder Bank,1e9\n"
        "2024-12-27,Aspen Oil,3e9\n",
        "asset,weight\nAlder Bank,25%\nAspen Oil,75%\nUSD cash,-1%\nElm Estates,\n",
    ],
)
def test_tables_of_weights(tmp_path, text):
    market = load_market(SAMPLE_PRICES, benchmark=written(tmp_path, text))
    assert market.benchmark.weights[[1, 3]] == pytest.approx([0.25, 0.75])
    warned = any("no weight for Elm Estates" in note.text for note in market.notes)
    assert warned == ("Elm Estates" in text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,weight\nX,0.5\nY,0.5\n", "None of its names"),
        ("asset,weight\nAlder Bank,0.5\nAlder Bank,0.5\n", "there twice"),
        ("asset,weight\nAlder Bank,-0.5\nAspen Oil,1.5\n", "Give 0 or more"),
        ("asset,weight\nAlder Bank,#REF!\nAspen Oil,0.5\n", "Give the weight"),
        ("weight\n0.5\n0.5\n", "no column of names. Head its columns"),
        ("asset,one,two\nAlder Bank,1,2\nAspen Oil,3,4\n", "`benchmark_column`"),
        ("Date,A,B\n2020-01-03,100,200\n2020-01-10,101,202\n2020-01-17,99,201\n", "2 series"),
    ],
)
def test_bad_benchmark_files(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        load_market(SAMPLE_PRICES, benchmark=written(tmp_path, text))
    assert caught.value.file.endswith("table.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("subject,against,return\nEnergy,Nobody,0.01\n", "line 2.*no asset, and no group"),
        ("subject,against,return\nEnergy,Energy,0.01\n", "against itself"),
        ("subject,against,return\nEnergy,Utilities,\n", "Write 2%"),
        ("subject,return,confidence\nEnergy,0.01,60\n", "0% to 100%"),
        ("subject,agianst,return\nEnergy,Utilities,0.01\n", "Is it against"),
        ("asset,weight\nEnergy,0.01\n", "subject,against,return,confidence"),
    ],
)
def test_bad_views(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        with_views(EstimateOptions(), SAMPLE, written(tmp_path, text), MANDATE)


@pytest.mark.parametrize("benchmark", ["Alder Bank", SAMPLE_INDEX, SAMPLE_SECTORS])
def test_a_project_keeps_its_benchmark_and_views(tmp_path, benchmark):
    sizes = dict.fromkeys(SAMPLE.names, 1.0)
    options = EstimateOptions(mean="black-litterman", market_weights=sizes, factors=2)
    options = with_benchmark(options, SAMPLE, benchmark)[0]
    options = with_views(options, SAMPLE, FOLDER / "sample_views.csv", MANDATE)[0]
    save_project(tmp_path / "a.portsel", Project(SAMPLE, estimate_options=options))
    opened, fresh = (
        open_project(tmp_path / "a.portsel").market,
        load_market(SAMPLE_PRICES, None, options),
    )
    assert np.array_equal(opened.mean, fresh.mean)
    assert np.array_equal(opened.benchmark.covariance, fresh.benchmark.covariance)


TRACKING = ("--benchmark", FOLDER / "sample_index_weights.csv", "--risk", "tracking")


def test_an_index_that_can_be_held_exactly_has_no_tracking_error(tmp_path, capsys):
    least = ("frontier", SAMPLE_PRICES, *TRACKING, "--pick", "least-risk")
    (row,) = run(tmp_path, *least)
    assert (row["status"], float(row["risk"])) == ("optimal", 0)
    (row,) = run(tmp_path, *least[:-2], "--max-assets", "5", "--target", "-1")
    assert float(row["unconstrained_risk"]) == 0
    assert f"The limits add {float(row['tracking_error']):.4%} a period" in capsys.readouterr().err


def test_a_trackers_trades_are_told_in_tracking_error(tmp_path, capsys):
    flags = (SAMPLE_PRICES, *TRACKING, "--pick", "least-risk", "--max-assets", "5")
    (row,) = run(tmp_path, "frontier", *flags)
    run(tmp_path, "trades", *flags, "--capital", "1000000")
    said = capsys.readouterr().err
    assert f"tracking error {float(row['tracking_error']):.4%} per period" in said
    assert "no guide" not in said


def test_a_column_that_may_not_be_the_indexs_weights_is_not_taken_silently(tmp_path):
    def read(heading):
        table = written(tmp_path, f"asset,{heading}\nAspen Oil,300\nAlder Bank,100\n")
        return with_benchmark(EstimateOptions(), SAMPLE, table)[1]

    with pytest.raises(InputError, match="numbers of shares"):
        read("Quantity")
    assert [note.warning for note in (*read("ESG"), *read("Market cap"))] == [True, False]


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        (("frontier", "--benchmark-column", "X"), 2, "picks a column of the benchmark's file"),
        (("frontier", "--cash-return", "0.1%"), 0, "no cash is allowed"),
        (("frontier", "--concentration", "40%:5%"), 0, "figures swapped"),
        (("frontier", *TRACKING, "--leave-out", "Aspen Oil"), 0, "keep a member in the index"),
        (("backtest", "--every", "52", "--risk-free", "900%"), 0, "rate of 900% at 3 of 3"),
    ],
)
def test_flags_that_do_not_do_what_they_seem_to_are_pointed_out(flags, status, said, capsys):
    command, *rest = map(str, flags)
    assert main([command, str(SAMPLE_PRICES), "--pick", "best-sharpe", *rest]) == status
    assert said in capsys.readouterr().err
