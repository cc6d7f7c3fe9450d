"""The report as Qt's rich text. All text reaches the markup through `_text`."""

import html
import math
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import (
    QFont,
    QFontMetricsF,
)

from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.ui.report.appendix import Appendix, Listing
from portsel_gui.ui.report.chart import HEIGHT, WIDTH
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.state.units import percent_text
from portsel_gui.ui.style.theme import LIGHT
from portsel_gui.ui.text.trade_text import Figure
from portsel_gui.ui.widgets.wrapping import wrapped_heading

_MOST_ACROSS = 5
_LONGEST_LINE = 420
PICTURE = "\N{OBJECT REPLACEMENT CHARACTER}"
_IN_THE_MIDDLE = Qt.TextElideMode.ElideMiddle  # long names often differ only at the end


class Fit(NamedTuple):
    """How tightly the report is set. Sizes are in dots, at 96 to the inch."""

    font: int
    lines: int  # of each list of sentences
    rows: int  # of each table
    chart: float = 1.0
    pages: int = 2
    trades_apart: bool = False  # on a page of their own
    holdings_apart: bool = False  # on the second page, with the trades

    def typeface(self) -> QFont:
        font = QFont()
        font.setPixelSize(self.font)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        return font


def _text(text: str) -> str:
    text = " ".join(text.replace(PICTURE, " ").split())
    return html.escape(text if len(text) <= _LONGEST_LINE else f"{text[:_LONGEST_LINE]}…")


def _narrow_headed(listing: Listing) -> Listing:
    first, *names = listing.headings
    return Listing((first, *(wrapped_heading(name, 5) for name in names)), listing.rows)


def _side_by_side(cells: Sequence[str]) -> str:
    width = 100 // len(cells)
    last = len(cells) - 1
    return "<table width='100%' cellspacing=0 cellpadding=0><tr>{}</tr></table>".format(
        "".join(
            f"<td width='{width}%' style='padding-right:{14 * (at < last)}px'>{cell}</td>"
            for at, cell in enumerate(cells)
        )
    )


class Markup:
    def __init__(self, report: Report, width: float, stop: StopFlag) -> None:
        self._report, self._width, self._fit = report, width, Fit(11, 10, 200)
        self._holdings, self._trades = report.holdings(), report.trades(stop)
        self._all_figures = report.figures()

    def least_height(self, fit: Fit) -> float:
        """Of the chart and the two long tables alone, to pass over a fit that cannot do."""
        holdings, trades = (min(len(x[-1].rows), fit.rows) for x in (self._holdings, self._trades))
        return fit.chart * self._width * HEIGHT / WIDTH + (holdings / 3 + trades) * (fit.font + 3)

    def whole(self, fit: Fit) -> str:
        self._fit, report = fit, self._report
        holding_notes, holdings = self._holdings
        figures, trade_notes, trades = self._trades
        parts = (
            "<p style='font-size:22px; font-weight:600; margin:0'>Portfolio report</p>",
            self._lines([report.subtitle()], LIGHT.muted),
            self._figures(self._all_figures[:3], 19),
            self._figures(report.realised_figures(), fit.font + 2),
            self._figure_rows(self._all_figures[3:]),
            self._lines([report.proof(), report.realised_basis()]),
            self._lines(report.warnings(), LIGHT.error),
            self._section("Frontier", ()),
            self._room_for_chart(),
            self._basis(),
            self._section("Holdings", holding_notes, new_page=fit.holdings_apart),
            self._in_columns(holdings),
            self._section("Trades", trade_notes, new_page=fit.trades_apart),
            self._figures(figures, fit.font + 2),
            self._table(trades, fit.rows, "lines; Export trades has them all", 1),
        )
        return f"<body style='color:{LIGHT.text}'>{''.join(parts)}</body>"

    def appendix(self, appendix: Appendix, fit: Fit) -> str:
        self._fit = fit
        parts = (
            f"<p style='font-size:18px; font-weight:600; margin:0'>{_text(appendix.title)}</p>",
            self._figure_rows(appendix.figures),
            self._room_for_chart() if appendix.chart else "",
            self._lines(appendix.lines),
            *(
                self._table(_narrow_headed(table), fit.rows, "rows", 1, 2)
                for table in appendix.tables
            ),
        )
        return f"<body style='color:{LIGHT.text}'>{''.join(parts)}</body>"

    def _room_for_chart(self) -> str:
        width = self._fit.chart * self._width
        picture = f"<img src='chart' width={width:.0f} height={width * HEIGHT / WIDTH:.0f}>"
        return f"<p align=center style='margin:0'>{picture}</p>"

    def _figure_rows(self, figures: Sequence[Figure]) -> str:
        across = math.ceil(len(figures) / math.ceil(len(figures) / _MOST_ACROSS)) if figures else 1
        padded = [*figures, *[Figure("", "")] * (-len(figures) % across)]
        rows = (padded[at : at + across] for at in range(0, len(figures), across))
        return "".join(self._figures(row, self._fit.font + 2) for row in rows)

    def _basis(self) -> str:
        report = self._report
        data = self._section("Data", report.data(), most=5) + self._lines(report.estimates())
        limits = self._section("Limits", report.limits())
        for groups in report.groups(self._fit.rows // 3):
            limits += self._table(groups, len(groups.rows), "groups", 2, 2)
        limits += self._table(report.scores(), self._fit.rows // 3, "scores", 2, 2)
        limits += self._section("Limits that bind", report.binding())
        columns = [data, limits]
        shorter = len(limits) < len(data)
        columns[shorter] += self._section("Assumptions", report.assumptions())
        return _side_by_side(columns)

    def _section(
        self, title: str, lines: Sequence[str], most: int = 99, new_page: bool = False
    ) -> str:
        style = f"font-size:{self._fit.font + 3}px; font-weight:600; color:{LIGHT.accent}"
        style += "; page-break-before:always" if new_page else ""
        return f"<p style='{style}; margin:9px 0 3px 0'>{title}</p>{self._lines(lines, most=most)}"

    def _lines(self, lines: Sequence[str], colour: str = LIGHT.text, most: int = 99) -> str:
        most = min(most, self._fit.lines)
        if (more := len(lines) - most) > 1:
            lines = [*lines[:most], f"… and {more:,} more, shown in the window."]
        return "".join(
            f"<p style='margin:2px 0; color:{colour}'>{_text(line)}</p>" for line in lines if line
        )

    def _figures(self, figures: Sequence[Figure], size: int) -> str:
        muted = f"<span style='color:{LIGHT.muted}'>{{}}</span>".format
        cells = "".join(
            f"<td width='{100 / len(figures):.2f}%'>{muted(_text(title))}<br>"
            f"<span style='font-size:{size}px; font-weight:600'>{_text(value)}</span>"
            f"{'<br>' + muted(_text(detail)) if detail else ''}</td>"
            for title, value, detail in figures
        )
        look = f"cellspacing=0 cellpadding=5 bgcolor='{LIGHT.window}' style='margin:3px 0'"
        return f"<table width='100%' {look}><tr>{cells}</tr></table>" if cells else ""

    def _in_columns(self, listing: Listing) -> str:
        across, rows = (
            2 if self._fit.font > 9 or listing.headings[3:] else 3,
            listing.rows[: self._fit.rows],
        )
        down = math.ceil(len(rows) / across)
        tables = [
            self._table(
                Listing(listing.headings, rows[at * down : (at + 1) * down]), down, "", across
            )
            for at in range(across)
        ]
        more = len(listing.rows) - len(rows)
        shown = self._report.result.shown(self._report.portfolio).with_cash
        share = percent_text(sum(shown[row[0]] for row in listing.rows[len(rows) :]))
        rest = f"… and {share} in {more:,} smaller holdings; Export has them all." if more else ""
        return _side_by_side(tables) + self._lines([rest], LIGHT.muted)

    def _table(
        self, listing: Listing, most: int, what: str, across: int, name_lines: int = 1
    ) -> str:
        """One of `across` tables side by side. In a long table a name keeps to one line, since a
        page could end within it."""

        def line(cells: Sequence[str], look: str) -> str:
            name = metrics.elidedText(cells[0], _IN_THE_MIDDLE, room * name_lines)
            figure = (
                "<td class=row align=right style='padding-left:8px; white-space:pre'>{}</td>".format
            )
            rest = (figure("<br>".join(map(_text, cell.split("\n")))) for cell in cells[1:])
            return f"<tr {look}><td class=row>{_text(name)}</td>{''.join(rest)}</tr>"

        if not listing.rows:
            return ""
        metrics = QFontMetricsF(self._fit.typeface())
        _, *figures = zip(listing.headings, *listing.rows[:most], strict=True)
        texts = ("\n".join(cells).split("\n") for cells in figures)
        taken = sum(max(map(metrics.horizontalAdvance, cells)) + 12 for cells in texts)
        room = max(self._width / across - taken - 28, 60)
        head = line(listing.headings, f"bgcolor='{LIGHT.selection}'")
        body = "".join(
            line(row, f"bgcolor='{LIGHT.window}'" if at % 2 else "")
            for at, row in enumerate(listing.rows[:most])
        )
        more = len(listing.rows) - most
        rest = self._lines([f"… and {more:,} more {what}."] if more > 0 else [], LIGHT.muted)
        look = f"cellspacing=0 cellpadding={min(self._fit.font - 8, 2)} style='margin-top:3px'"
        return f"<table width='100%' {look}><thead>{head}</thead>{body}</table>{rest}"
