import numpy as np
import pytest

from portsel_gui.files.tables.asset_table import read_asset_table
from portsel_gui.model.errors import InputError
from portsel_gui.model.mandate import AssetRule, Mandate
from portsel_gui.model.market import Market
from tests.files.market_data.forms import write_workbook

NAMES = ("NA", "0005", "BRK-B", "BRÜK")
PLAIN = (
    "asset,max_weight,hold,cost,sector\nNA,0.25,,,Tech\n"
    "0005,,required,0.003,Banks\nBRÜK,,excluded,,Tech\n"
)
RULES = {
    "NA": AssetRule(max_weight=0.25),
    "0005": AssetRule(hold="required", cost=0.003),
    "BRÜK": AssetRule(hold="excluded"),
}
SAME = [
    PLAIN,
    PLAIN.replace(",", ";").replace("0.25", "25 %").replace("0.003", "0,003"),
    PLAIN.replace("sector\n", "sector\n,%,,bps,\n").replace("0.25", "25").replace("0.003", "30"),
    "Limits, as agreed\nVersion,3\n" + PLAIN + "Source: made up\n",
    "sector\tTicker\tMax Weight (%)\tHOLD\tCost (bps)\nTech\tna\t25\t\t\n"
    "Banks\t5\t\tRequired\t30\nＴＥＣＨ.\tBRU\u0308K\t-\tEXCLUDED\tn/a\n",
]


@pytest.fixture
def read(tmp_path):
    def read(text, mandate=None, encoding="utf-8"):
        (tmp_path / "assets.csv").write_text(text, encoding)
        return read_asset_table(tmp_path / "assets.csv", NAMES, mandate or Mandate())

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "text", SAME, ids=["plain", "regional", "units", "titled", "spelt otherwise"]
)
def test_one_table(text, encoding, read):
    table = read(text, encoding=encoding)
    assert table.mandate.assets == RULES
    assert table.mandate.groupings == {"sector": {"NA": "Tech", "0005": "Banks", "BRÜK": "Tech"}}
    assert (table.unknown, table.unlisted) == ((), ("BRK-B",))


def test_a_workbook(tmp_path):
    sheets = {"Cover": [["Made up"]], "Limits": [line.split(",") for line in PLAIN.split()]}
    path = write_workbook(tmp_path / "assets.xlsx", sheets)
    assert read_asset_table(path, NAMES, Mandate()).mandate.assets == RULES


def test_names_that_match_nothing_are_reported_and_holdings_kept(read):
    table = read(
        "Name,Symbol,current_weight,expected_return\nB,BRK.B,50,1%\nG,GONE,30,\nC,Cash,20,\n"
    )
    assert table.mandate.assets == {
        "BRK-B": AssetRule(current_weight=0.5),
        "GONE": AssetRule(current_weight=0.3),
    }
    assert table.own_returns == {"BRK-B": 0.01}
    warnings = " ".join(note.text for note in table.notes if note.warning)
    assert "GONE" in warnings and "NA, 0005 and BRÜK" in warnings


def test_it_is_laid_over_the_mandate(read):
    before = Mandate(max_assets=3, assets={"NA": AssetRule(lot=10, max_weight=0.5)})
    after = read(PLAIN, before).mandate
    assert (after.max_assets, after.assets["NA"]) == (3, AssetRule(lot=10, max_weight=0.25))


def test_a_misspelt_heading_is_not_passed_over(read):
    notes = read(PLAIN.replace("max_weight", "max_wieght")).notes
    assert any(note.warning and "max_weight" in note.text for note in notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("0.25", "25"), "line 2, column 2: “25” cannot be the max_weight of NA"),
        (PLAIN.replace("0.25", "lots"), "line 2, column 2.*not a number"),
        (PLAIN.replace("0.25", "0,25"), "line 2: It has 6 cells"),
        (PLAIN.replace("required", "maybe"), "“maybe” cannot be the hold of 0005"),
        (PLAIN.replace("0005", "NA"), "line 2 and line 3: NA is there twice"),
        (PLAIN.replace("cost", "Max"), "say the same thing"),
        ("asset,sector\nX,Tech\n", "None of its names"),
        ("NA,Tech\n0005,Banks\n", "no headings"),
        ("asset,sector\n", "no rows"),
    ],
)
def test_refusals(text, words, read):
    with pytest.raises(InputError, match=f"assets.csv.*{words}"):
        read(text)


def test_bounds_are_limits(read):
    rules = read("asset,Lower Bound,Upper Bound\nNA,1%,10%\n").mandate.assets
    assert rules == {"NA": AssetRule(min_weight=0.01, max_weight=0.1)}


@pytest.mark.parametrize(
    ("text", "words"),
    [("asset,cost\nNA,0.5\n", "cost 50%"), ("asset,Ceiling\nNA,10%\n", "holds percentages")],
)
def test_doubtful_columns_are_warned_of(read, text, words):
    assert any(note.warning and words in note.text for note in read(text).notes)


def test_a_row_without_a_name_is_passed_over(read):
    table = read("asset,company,max_weight\nNA,Alpha,10%\n,Some fund,\n,Other,5%\n")
    assert table.mandate.assets == {"NA": AssetRule(max_weight=0.1)}
    said = {note.warning: note.text for note in table.notes if "Not used" in note.text}
    assert "line 3" in said[False] and "line 4" in said[True]


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#WERT!", "#¡VALOR!", "Err:502"])
@pytest.mark.parametrize("heading", ["max_weight", "hold", "sector"])
def test_a_failed_formula_is_warned_of_and_lifts_no_limit(heading, error, read):
    before = {"NA": AssetRule(max_weight=0.2, hold="required")}
    table = read(f"asset,{heading}\nNA,{error}\n0005,\n", Mandate(assets=before))
    assert table.mandate.assets == before and not any(table.mandate.groupings.values())
    assert any(note.warning and error in note.text and "NA" in note.text for note in table.notes)


@pytest.mark.parametrize(
    ("text", "columns", "rows"),
    [
        ("asset,Ceiling\nNA,25\n", {"ceiling": "max_weight:percent"}, None),
        ("NA,0.25\n", {2: "max_weight"}, None),
        ("asset,max,Maximum\nNA,0.5,0.25\n", {3: "max_weight"}, None),
        ("asset,max,hold\nNA,0.25,3 years\n", {"hold": "ignore"}, None),
        ("asset,max\nNA,0.25\nNA,0.5\n", None, {3: "ignore"}),
        ("asset,max\nAlpha Ltd,0.25\n", None, {2: "name:NA"}),
    ],
)
def test_roles_take_the_place_of_editing(text, columns, rows, tmp_path):
    (path := tmp_path / "assets.csv").write_text(text)
    mandate = read_asset_table(path, NAMES, Mandate(), columns=columns, rows=rows).mandate
    assert (mandate.assets, mandate.groupings) == ({"NA": AssetRule(max_weight=0.25)}, {})


def test_it_may_give_shares(read):
    market = Market(NAMES, np.zeros(4), np.eye(4), last_prices=np.full(4, 10.0))
    mandate = read("asset,shares,max\nNA,30,50%\n0005,,\nCash,700,\n").mandate_for(market)
    assert (mandate.holdings.positions[0].shares, mandate.holdings.cash) == (30, 700)
    assert mandate.assets == {"NA": AssetRule(max_weight=0.5, current_weight=0.3)}


def test_a_funds_shares_are_not_taken_for_ones_own(read):
    table = read("ticker,sector,shares,market value\nNA,Tech,1000000,5000000\n")
    assert table.statement is None
    assert any(note.warning and "assets_column=3=shares" in note.text for note in table.notes)


@pytest.mark.parametrize("mark", [";", "\t", "|"])
@pytest.mark.parametrize("texts", [0, 1, 3])
@pytest.mark.parametrize("figures", [1, 2])
def test_a_decimal_comma_is_no_separator_however_few_figures_there_are(
    tmp_path, mark, texts, figures
):
    names = [f"Fund {letter}" for letter in "ABCDEFGHIJKL"]
    titles = ["Name", *["Sector", "Region", "Style"][:texts], *["Carbon", "ESG"][:figures]]
    rows = [[name, *["Some"] * texts, *[f"{at},95"] * figures] for at, name in enumerate(names)]
    (tmp_path / "a.csv").write_text("\n".join(map(mark.join, [titles, *rows])))
    scores = read_asset_table(tmp_path / "a.csv", names, Mandate()).mandate.scores["Carbon"]
    assert scores == pytest.approx({name: at + 0.95 for at, name in enumerate(names)})
