"""Writes the selected portfolio's report."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.files.atomic import write_bytes
from portsel_gui.ui.dialogs.files import ask_save_path
from portsel_gui.ui.dialogs.messages import (
    Cancelled,
    confirm,
    problems_shown,
    say_done,
    show_problem,
)
from portsel_gui.ui.dialogs.waiting import wait_for, wait_for_update
from portsel_gui.ui.report import backtest_page
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.report.pages import report_pdf
from portsel_gui.ui.state.document import Document

_TITLE = "Report"
_STALE = (
    "The inputs have changed since the last run. The report will describe that run, with the "
    "data, limits, holdings and prices it had."
)


def export_report(parent: QWidget, document: Document, project: Path | None = None) -> None:
    """`project` is where the work is saved, if it is."""
    if not wait_for_update(parent, document):
        return
    if (report := Report.of(document)) is None:
        show_problem(parent, _TITLE, "There is no portfolio to report on. Run, then pick one.")
        return
    name = project.stem if project else ""
    report = replace(report, appendices=backtest_page.appendices(document), project=name)
    if document.stale and not confirm(parent, _TITLE, _STALE, "Write the report"):
        return
    if (path := ask_save_path(parent, _TITLE, "portfolio report.pdf", "PDF file")) is None:
        return

    def write(stop: StopFlag) -> None:
        pdf = report_pdf(report, stop)
        if stop.is_set():
            raise Cancelled
        write_bytes(path, pdf)

    with problems_shown(parent, "The report was not written"):
        wait_for(parent, "Writing the report…", write, can_cancel=True)
        say_done(parent, f"Wrote the report to {path.name}.")
