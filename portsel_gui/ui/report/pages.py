"""Fits the report on one or two pages, and prints it with any appendices."""

import datetime
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QBuffer, QIODevice, QLocale, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QImage,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextDocument,
)

from portsel_gui import __version__
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.ui.report.chart import draw_frontier
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.report.markup import PICTURE, Fit, Markup
from portsel_gui.ui.style.theme import LIGHT

_DOTS_PER_INCH = 96  # sizes below are in these dots
_FOOTER = 22
_PAUSE_SECONDS = 0.02


# Smaller type is tried before anything is left out, and what is left out is said.
_FITS = (
    Fit(11, 10, 200, pages=1),
    Fit(11, 10, 200, trades_apart=True),
    Fit(11, 12, 200, holdings_apart=True),
    Fit(10, 8, 200, trades_apart=True),
    Fit(10, 10, 200, holdings_apart=True),
    Fit(10, 10, 200, 0.8, holdings_apart=True),
    Fit(9, 8, 200, trades_apart=True),
    Fit(9, 10, 200, holdings_apart=True),
    Fit(9, 8, 200),
    *(Fit(8, 8, rows, 0.8) for rows in (200, 130, 120, 110, 100, 90, 80, 70, 60)),
    *(Fit(8, lines, 10 * lines, 0.8) for lines in (5, 4, 3, 2, 1)),
)


_APPENDIX_FIT = Fit(10, 99, 200)


class _Part(NamedTuple):
    document: QTextDocument
    chart: Callable[[QPainter, QRectF], None] | None  # on its first page


def report_pdf(report: Report, stop: StopFlag | None = None) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    in_inches = QLocale().territory() in (QLocale.Country.UnitedStates, QLocale.Country.Canada)
    in_inches &= QLocale() != QLocale.c()
    sizes = QPageSize.PageSizeId
    writer.setPageSize(QPageSize(sizes.Letter if in_inches else sizes.A4))
    writer.setPageMargins(QMarginsF(15, 14, 15, 10), QPageLayout.Unit.Millimeter)
    writer.setResolution(_DOTS_PER_INCH)
    writer.setTitle("Portfolio report")
    writer.setCreator(f"Portsel {__version__}")
    stop = stop or StopFlag()
    markup = Markup(report, writer.width(), stop)
    parts = [_Part(_fitted(markup, writer, stop), partial(draw_frontier, report=report))]
    parts += [
        _Part(_laid_out(markup.appendix(each, _APPENDIX_FIT), _APPENDIX_FIT, writer), each.chart)
        for each in report.appendices
    ]
    _print(parts, writer)
    return bytes(buffer.data().data())


def _fitted(markup: Markup, writer: QPdfWriter, stop: StopFlag) -> QTextDocument:
    for fit in _FITS:
        if markup.least_height(fit) > fit.pages * (writer.height() - _FOOTER):
            continue
        document = _laid_out(markup.whole(fit), fit, writer)
        if document.pageCount() <= fit.pages or stop.is_set():
            break
    for apart in (fit._replace(trades_apart=True), fit._replace(holdings_apart=True)):
        if _strands_a_heading(document) and not stop.is_set():
            other = _laid_out(markup.whole(apart), apart, writer)
            document = other if other.pageCount() <= fit.pages else document
    return document


def _strands_a_heading(document: QTextDocument) -> bool:
    """Whether a page ends between a table and the words that introduce it."""

    def page_of(position: int) -> float:
        place = document.documentLayout().blockBoundingRect(document.findBlock(position))
        return place.top() // document.pageSize().height()

    for table in document.rootFrame().childFrames():
        first, before = document.findBlock(table.firstPosition()), table.firstPosition() - 1
        while first.isValid() and not first.text():  # a table of tables opens with an empty block
            first = first.next()
        if document.findBlock(before).text() and page_of(before) < page_of(first.position()):
            return True
    return False


def _laid_out(markup: str, fit: Fit, writer: QPdfWriter) -> QTextDocument:
    blank = QImage(1, 1, QImage.Format.Format_RGB32)  # keeps room for the chart
    blank.fill(LIGHT.surface)
    document = QTextDocument()
    document.documentLayout().setPaintDevice(writer)
    document.setDefaultFont(fit.typeface())
    document.setDocumentMargin(0)
    document.setUseDesignMetrics(True)
    document.addResource(QTextDocument.ResourceType.ImageResource, QUrl("chart"), blank)
    document.setPageSize(QSizeF(writer.width(), writer.height() - _FOOTER))
    # Other scripts have taller lines, and a page could end between a name and its figures.
    height = f"line-height:{fit.font + 3}px; -qt-line-height-type:fixed"
    document.setDefaultStyleSheet(f"td.row {{ {height} }}")
    document.setLayoutEnabled(False)
    _give_the_window_a_turn()
    document.setHtml(markup)
    _give_the_window_a_turn()
    document.setLayoutEnabled(True)
    _give_the_window_a_turn()
    return document


def _give_the_window_a_turn() -> None:
    """Qt keeps the interpreter's lock through its long calls, and one turn of the window needs the
    lock many times: with no pause, it would sit through several such calls."""
    time.sleep(_PAUSE_SECONDS)


def _chart_box(document: QTextDocument) -> QRectF:
    """The chart is the first picture, centred in a paragraph of its own on the first page."""
    found = document.find(PICTURE)
    picture = found.charFormat().toImageFormat()
    room = document.documentLayout().blockBoundingRect(found.block())
    left = (document.pageSize().width() - picture.width()) / 2
    return QRectF(left, room.top(), picture.width(), picture.height())


def _print(parts: Sequence[_Part], writer: QPdfWriter) -> None:
    pages = [(part, page) for part in parts for page in range(part.document.pageCount())]
    with QPainter(writer) as painter:
        for number, ((document, chart), page) in enumerate(pages, 1):
            size = document.pageSize()
            if number > 1:
                writer.newPage()
            _give_the_window_a_turn()
            painter.save()
            painter.translate(0, -page * size.height())
            document.drawContents(painter, QRectF(0, page * size.height(), *size.toTuple()))
            painter.restore()
            _give_the_window_a_turn()
            if chart and not page:
                chart(painter, _chart_box(document))
            painter.setFont(document.defaultFont())
            painter.setPen(QColor(LIGHT.muted))
            footer = (
                f"Portsel {__version__}, {datetime.date.today()}. Page {number} of {len(pages)}"
            )
            box = QRectF(0, size.height(), size.width(), _FOOTER)
            painter.drawText(
                box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom, footer
            )
