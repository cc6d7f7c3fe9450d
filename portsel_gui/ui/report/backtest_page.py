"""The back-test in the report and in the workbook."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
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
from portsel_gui.model.backtest import Backtest, Rebalance, Rule
from portsel_gui.model.hints import without_hints
from portsel_gui.model.holdings.positions import with_weights
from portsel_gui.ui.plots.backtest import line_colours, times_of
from portsel_gui.ui.report.appendix import Appendix, Listing
from portsel_gui.ui.report.chart import WIDTH, chart_painting, ticks
from portsel_gui.ui.state.backtest_rule import same_rule, selected_rule
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.style.theme import LIGHT
from portsel_gui.ui.text.backtest_tables import backtest_holdings_sheet, backtest_returns_sheet

_GROWTH, _DRAWDOWN = QRectF(52, 0, 610, 164), QRectF(52, 183, 610, 54)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_DATES, _MOST_ACROSS = 5, 5
_FROM_CASH = "First purchase, from cash: turnover is half of purchases plus sales"


def appendices(document: Document) -> list[Appendix]:
    found, own = _own_first(document)
    if not found:
        return []
    grids = (tables.figures_table(found), tables.years_table(found))
    return [
        Appendix(
            f"Back-test, {found[0].span}",
            lines=_sentences(found, own),
            tables=[part for grid in grids if grid.rows for part in _listings(grid)],
            chart=partial(_draw_chart, lines_of(*found)),
        )
    ]


def _own_first(document: Document) -> tuple[list[Backtest], bool]:
    """The back-tests, and whether the first is that of the reported portfolio's rule."""
    found, rule = list(document.backtests), _reported_rule(document)
    unasked = document.realised.backtest if document.realised and found else None
    candidates = [*found, *([unasked] if unasked and unasked.span == found[0].span else [])]
    own = next((each for each in candidates if rule and same_rule(each.rule, rule)), None)
    if own is None:
        return found, False
    name = f"{commentary.rule_title(own.rule, own.periods_per_year)} (this portfolio)"
    return [own.named(name), *(each for each in found if each is not own)], True


def _reported_rule(document: Document) -> Rule | None:
    """A report describes the last run, whatever has been edited since."""
    rule, result = selected_rule(document), document.result
    if rule is None or result is None or document.variant or result.market is not document.market:
        return None
    if not document.stale:
        return rule
    mandate = with_weights(result.mandate, {}) if document.schedule.from_cash else result.mandate
    settings = replace(rule.settings, effort=result.settings.effort, seed=result.settings.seed)
    return replace(rule, mandate=mandate, settings=settings)


def _first_purchase(backtest: Backtest) -> Rebalance | None:
    """The rebalance that bought the whole portfolio from cash, if one did."""
    step = next((each for each in backtest.rebalances if each.weights), None)
    whole = step and math.isclose(2 * backtest.turnover[step.period], sum(step.weights))
    return step if whole else None


def _listings(grid: Grid) -> Iterator[Listing]:
    """Several, if its columns would not fit across a page."""
    columns = np.arange(1, len(grid.headings))
    for part in np.array_split(columns, math.ceil(len(columns) / _MOST_ACROSS)):
        pick = itemgetter(0, *part.tolist())
        yield Listing(pick(grid.headings), [pick(row) for row in grid.texts()])


def sheets(document: Document) -> list[Sheet]:
    found, own = _own_first(document)
    if not found:
        return []
    rebalances = [tables.rebalances_table(each) for each in found]
    steps = [
        (each.name, each.stamp(step.period), *(cell.value for cell in cells), _note(each, step))
        for each, grid in zip(found, rebalances, strict=True)
        for step, (_, cells) in zip(each.rebalances, grid.rows, strict=True)
    ]
    return [
        Sheet("Back-test", *_summary(found), _sentences(found, own)),
        backtest_returns_sheet(found),
        Sheet("Back-test rebalances", ["Rule", *rebalances[0].headings, "Note"], steps),
        backtest_holdings_sheet(found),
    ]


def _note(backtest: Backtest, step: Rebalance) -> str:
    if step.failure:
        return f"Holdings kept. {step.failure}"
    return _FROM_CASH if step is _first_purchase(backtest) else ""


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


def _sentences(found: Sequence[Backtest], own: bool) -> list[str]:
    texts = [f"Out of sample, {commentary.cost_basis(found)}. {commentary.method(found[0])}"]
    if not own:
        texts.insert(0, "The rule behind this portfolio was not tested here. These are others.")
    for number, each in enumerate(found):
        subject = own and not number
        role = "" if subject else "For comparison, "
        texts.append(f"{role}{each.name}: {commentary.rule_details(each.rule)}.")
        texts.append(f"{commentary.headline(each)} {commentary.free_trading(each)}".strip())
        if subject:
            texts += reversed(commentary.verdicts(found))  # any benchmark first
        texts += [note.text for note in commentary.happenings(each)]
    if any(map(_first_purchase, found)):
        texts.append(
            "Turnover is half of purchases plus sales, so the first purchase, from cash, counts as "
            "half of what it invests."
        )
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
