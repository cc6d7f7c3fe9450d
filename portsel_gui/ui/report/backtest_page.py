"""The back-test in the report and in the workbook."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from operator import itemgetter

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from portsel_gui.engine.backtest import commentary, tables
from portsel_gui.engine.backtest.statistics import Line, lines_of
from portsel_gui.engine.backtest.tables import Grid
from portsel_gui.files.export.workbook import Sheet
from portsel_gui.model.arrays import Floats
from portsel_gui.model.backtest import Backtest
from portsel_gui.model.hints import without_hints
from portsel_gui.ui.plots.backtest import line_colours, times_of
from portsel_gui.ui.report.appendix import Appendix, Listing
from portsel_gui.ui.report.chart import WIDTH, chart_painting, ticks
from portsel_gui.ui.state.backtest_rule import same_rule, selected_rule
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.style.theme import LIGHT

_GROWTH, _DRAWDOWN = QRectF(52, 0, 610, 164), QRectF(52, 183, 610, 54)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_DATES, _MOST_ACROSS = 5, 5


def appendices(document: Document) -> list[Appendix]:
    if not (found := document.backtests):
        return []
    grids = (tables.figures_table(found), tables.years_table(found))
    return [
        Appendix(
            f"Back-test, {found[0].span}",
            lines=_sentences(document),
            tables=[part for grid in grids if grid.rows for part in _listings(grid)],
            chart=partial(_draw_chart, lines_of(*found)),
        )
    ]


def _listings(grid: Grid) -> Iterator[Listing]:
    """Several, if its columns would not fit across a page."""
    columns = np.arange(1, len(grid.headings))
    for part in np.array_split(columns, math.ceil(len(columns) / _MOST_ACROSS)):
        pick = itemgetter(0, *part.tolist())
        yield Listing(pick(grid.headings), [pick(row) for row in grid.texts()])


def sheets(document: Document) -> list[Sheet]:
    if not (found := document.backtests):
        return []
    lines, rebalances = lines_of(*found), [tables.rebalances_table(each) for each in found]
    periods = [
        {line.backtest.stamp(at): 100 * earned for at, earned in enumerate(line.returns, 1)}
        for line in lines
    ]
    holdings = [
        (each.name, each.stamp(step.period), name, 100 * weight)
        for each in found
        for step in each.rebalances
        for name, weight in zip(step.names, step.weights, strict=True)
    ]
    steps = [
        (each.name, each.stamp(step.period), *(cell.value for cell in cells), step.failure)
        for each, grid in zip(found, rebalances, strict=True)
        for step, (_, cells) in zip(each.rebalances, grid.rows, strict=True)
    ]
    return [
        Sheet("Back-test", *_summary(found), _sentences(document)),
        Sheet(
            "Back-test returns",
            ["Date", *(f"{line.name} (%)" for line in lines)],
            [(day, *(x.get(day) for x in periods)) for day in sorted(set().union(*periods))],
        ),
        Sheet("Back-test rebalances", ["Rule", *rebalances[0].headings, "Kept because"], steps),
        Sheet("Back-test holdings", ["Rule", "Date", "Asset", "Weight (%)"], holdings),
    ]


def _summary(found: Sequence[Backtest]) -> tuple[list[str], list[list[object]]]:
    """Standard errors get rows of their own, so that every cell is a number."""
    figures, years = tables.figures_table(found), tables.years_table(found)
    dated = Grid((), [(f"Return in {title} (%)", cells) for title, cells in years.rows])
    rows: list[list[object]] = []
    for title, cells in (*figures.rows, *dated.rows):
        rows.append([title, *(cell.value for cell in cells)])
        if any(math.isfinite(cell.error) for cell in cells):
            rows.append([f"{title}, standard error", *(cell.error for cell in cells)])
    return list(figures.headings), rows


def _sentences(document: Document) -> list[str]:
    found, rule = document.backtests, selected_rule(document)
    own = [at for at, each in enumerate(found) if rule and same_rule(each.rule, rule)]
    subject = own[0] if own else 0
    texts = [f"Out of sample and after costs. {commentary.method(found[subject])}"]
    if not own:
        texts.append("The rule behind the selected portfolio is not among those tested.")
    for number, each in enumerate(found):
        texts.append(f"{each.name} ({commentary.rule_details(each.rule)}).")
        texts[-1] += f" {commentary.outcome(each)}"
        if number == subject:
            texts += commentary.verdicts(found, subject)
        texts += [note.text for note in commentary.happenings(each)]
    hindsight = dict.fromkeys(sentence for each in found for sentence in each.hindsight)
    return [without_hints(text) for text in (*texts, commentary.NOISE_TEXT, *hindsight)]


def _draw_chart(lines: Sequence[Line], painter: QPainter, box: QRectF) -> None:
    with chart_painting(painter, box):
        growth = _GROWTH.adjusted(0, _draw_legend(painter, lines) + 12, 0, 0)
        _draw_paths(painter, growth, "Growth of 100", lines, [100 * x.growth for x in lines])
        _draw_paths(painter, _DRAWDOWN, "Drawdown (%)", lines, [100 * x.drawdown for x in lines])
        _draw_dates(painter, lines)


def _draw_dates(painter: QPainter, lines: Sequence[Line]) -> None:
    first = lines[0].backtest
    painter.setPen(QColor(LIGHT.muted))
    for period in np.linspace(0, len(first.returns), _DATES).round().astype(int).tolist():
        across = float(_across(lines, times_of(first)[period]))
        place = QRectF(across - 40, _DRAWDOWN.bottom() + 4, 80, 14)
        painter.drawText(place, Qt.AlignmentFlag.AlignCenter, first.moment(period))


def _draw_legend(painter: QPainter, lines: Sequence[Line]) -> float:
    """Returns the height of its last row."""
    left, top = _GROWTH.left(), 10.0
    for line, colour in zip(lines, line_colours(lines, LIGHT), strict=True):
        width = 32 + painter.fontMetrics().horizontalAdvance(line.name)
        if left + width > WIDTH:
            left, top = _GROWTH.left(), top + 11
        painter.setPen(QPen(QColor(colour), 1.6))
        painter.drawLine(QPointF(left, top), QPointF(left + 15, top))
        painter.setPen(QColor(LIGHT.muted))
        painter.drawText(QPointF(left + 19, top + 3.5), line.name)
        left += width
    return top


def _across(lines: Sequence[Line], times: Floats) -> Floats:
    ends = np.array([times_of(line.backtest)[[0, -1]] for line in lines])
    return np.interp(times, (ends.min(), ends.max()), (_GROWTH.left(), _GROWTH.right()))


def _draw_paths(
    painter: QPainter, area: QRectF, title: str, lines: Sequence[Line], paths: Sequence[Floats]
) -> None:
    low, high = min(path.min() for path in paths), max(path.max() for path in paths)
    span, heights = (low, max(high, low + 1)), (area.bottom(), area.top())
    for value in ticks(*span)[:: 2 if area is _DRAWDOWN else 1]:
        height = float(np.interp(value, span, heights))
        painter.setPen(QPen(QColor(LIGHT.border), 0.5))
        painter.drawLine(QPointF(area.left(), height), QPointF(area.right(), height))
        painter.setPen(QColor(LIGHT.muted))
        painter.drawText(QRectF(0, height - 7, area.left() - 4, 14), _RIGHT, f"{value + 0.0:,.6g}")
    drawn = list(zip(lines, paths, line_colours(lines, LIGHT), strict=True))
    for line, path, colour in reversed(drawn):
        places = _across(lines, times_of(line.backtest)), np.interp(path, span, heights)
        painter.setPen(QPen(QColor(colour), 1.3 if line.is_rule else 0.8))
        painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in zip(*places, strict=True)]))
    painter.setPen(QColor(LIGHT.muted))
    painter.rotate(-90)
    beside = QRectF(-area.bottom() - 20, 0, area.height() + 40, 14)
    painter.drawText(beside, Qt.AlignmentFlag.AlignCenter, title)
    painter.rotate(90)
