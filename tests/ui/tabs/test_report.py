import io
import unicodedata
from dataclasses import replace
from decimal import Decimal

import pytest
from pypdf import PdfReader
from PySide6.QtWidgets import QWidget

from portsel_gui.model.backtest import Outcome, Realised
from portsel_gui.model.frontier import Status
from portsel_gui.model.mandate import Concentration
from portsel_gui.model.trades import TradeSettings
from portsel_gui.ui.report import export
from portsel_gui.ui.report.appendix import Appendix, Listing
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.report.pages import report_pdf
from tests.ui.tabs.documents import AWKWARD, SECTORS, full_document, made_up_document

pytestmark = pytest.mark.usefixtures("qapp")


def report_of(document):
    return Report(document.result, document.selected_point, document.units, document.trades)


def read(pdf):
    pages = PdfReader(io.BytesIO(pdf)).pages
    return pages, squeezed("".join(page.extract_text() for page in pages))


def squeezed(text):
    return "".join(unicodedata.normalize("NFKC", text).split())  # the PDF has ligatures


def test_the_exported_report_has_every_part_and_names_stay_text(qtbot, tmp_path, choose_file):
    path, parent = choose_file(tmp_path / "report.pdf"), QWidget()
    export.export_report(parent, made_up_document(), tmp_path / "Pension fund.portsel")
    pages, text = read(path.read_bytes())
    assert len(pages) <= 2
    assert squeezed("This portfolio") in text  # the chart's legend
    assert squeezed("Project: Pension fund. Data:") in text
    parts = ("Data", "Assumptions", "Limits", "Frontier", "Holdings", "Trades", "Cash left")
    others = ("<u>Made-up</u>", "At most 0.4% more volatility", "A jump of 80%", SECTORS[0])
    assert [part for part in (*parts, *others, *AWKWARD[:4]) if squeezed(part) not in text] == []


def test_hundreds_of_holdings_still_take_two_pages_and_say_what_is_left_out():
    pages, text = read(report_pdf(report_of(made_up_document(400, 220, 2))))
    assert len(pages) == 2
    assert squeezed("smaller holdings; Export has them all") in text


def test_long_names_in_an_appendix_are_whole():
    rules = [f"{letter}: Best information ratio" for letter in "ABCDE"]
    row = ["Expected volatility (% per year)", *["-0.62 ± 0.59"] * 5]
    appendix = Appendix("Back-test", tables=[Listing(["Out of sample", *rules], [row])])
    _, text = read(report_pdf(replace(report_of(made_up_document()), appendices=[appendix])))
    assert [part for part in (*rules, row[0]) if squeezed(part) not in text] == []


def test_the_first_page_has_the_realised_figures_of_the_window():
    document = full_document("tracking")
    assert "No realised figures" in Report.of(document).realised_basis()
    document.set_realised(Realised((), Outcome(0.003, 1.0, 0.0001, 0.001), "2021 to 2022"))
    first = squeezed(read(report_pdf(Report.of(document)))[0][0].extract_text())
    parts = ("Realised: Active return per year 5.20%", "7.21%", "0.72", "2021 to 2022")
    assert [part for part in parts if squeezed(part) not in first] == []


@pytest.mark.parametrize(
    ("largest", "name"), [(0.1, "UCITS 5/10/40 rule"), (0.2, "5/20/40 rule (not UCITS)")]
)
def test_the_ucits_rule_is_named_only_when_it_is_that(largest, name):
    report = report_of(made_up_document(40, 30, 2))
    mandate = replace(report.result.mandate, max_weight=largest, concentration=Concentration())
    report = replace(report, result=replace(report.result, mandate=mandate))
    assert f"the {name}," in " ".join(report.limits())


def test_the_printed_weights_add_up():
    _, listing = report_of(made_up_document(40, 30, 2)).holdings()
    assert sum(Decimal(row[1].removesuffix("%")) for row in listing.rows) == 100


def test_a_proof_and_the_reason_for_having_no_trades_are_stated():
    report = report_of(made_up_document(points=1))
    point = replace(report.point, status=Status.OPTIMAL)
    _, text = read(report_pdf(replace(report, point=point, trading=TradeSettings(5.0, 1000))))
    assert squeezed("Proved optimal") in text
    assert squeezed("There is no trade list. Whole lots cannot") in text
