"""The frontier on paper. It uses no widget, so it can be drawn away from the window's thread."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF

from portsel_gui.model.arrays import Floats
from portsel_gui.model.portfolio import held_portfolio
from portsel_gui.ui.plots import frontier_scene as scene
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.style.theme import LIGHT

WIDTH, HEIGHT = 700, 260
_AREA = QRectF(52, 22, WIDTH - 60, HEIGHT - 68)
_CENTRE = Qt.AlignmentFlag.AlignCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
# The colour, and the radius of a dot; a radius of 0 is a line.
_LOOKS = {
    "With no limits": (LIGHT.faint, 0.0),
    "Best possible (bound)": (LIGHT.good, 0.0),
    "Frontier": (LIGHT.accent, 2.0),
    "Current": (LIGHT.text, 4.0),
    "Benchmark": (LIGHT.good, 5.0),
    "This portfolio": (LIGHT.highlight, 5.0),
}


@contextmanager
def chart_painting(painter: QPainter, box: QRectF) -> Iterator[None]:
    """Within it, `box` is WIDTH by HEIGHT, and the type is a chart's."""
    painter.save()
    painter.translate(box.topLeft())
    painter.scale(box.width() / WIDTH, box.height() / HEIGHT)
    font = QFont()
    font.setPixelSize(10)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    painter.setFont(font)
    try:
        yield
    finally:
        painter.restore()


def draw_frontier(painter: QPainter, box: QRectF, report: Report) -> None:
    series = _series(report)
    fitted = np.vstack([points for name, points in series.items() if _LOOKS[name][1]])
    low, high = fitted.min(axis=0), fitted.max(axis=0)
    margin = np.where(high > low, 0.07 * (high - low), 0.1 * np.abs(high) + 1e-9)
    low, high = low - margin, high + margin
    with chart_painting(painter, box):
        _draw_axes(painter, report, low, high)
        _draw_legend(painter, list(series))
        painter.setClipRect(_AREA)
        for name, points in series.items():
            _draw(painter, name, [_place(point, low, high) for point in points])


def _series(report: Report) -> dict[str, Floats]:
    """Rows of risk and return, as shown."""
    result, units = report.result, report.units
    line = scene.frontier_line(units, result.frontier)
    portfolios = {
        "Current": held_portfolio(result.market, result.limits)
        if result.limits.trading.current.any()
        else None,
        "Benchmark": scene.benchmark_point(result.market, result.mandate),
        "This portfolio": report.portfolio,
    }
    series = {name: scene.portfolio_places(units, [p]) for name, p in portfolios.items() if p}
    series["Frontier"] = line.places
    series["With no limits"] = scene.unconstrained_places(units, result.frontier)
    if len(line.places) > 1 and not np.allclose(line.bounds, line.places, 1e-4, 0):
        series["Best possible (bound)"] = line.bounds
    return {name: series[name] for name in _LOOKS if len(series.get(name, ()))}


def _place(point: Floats, low: Floats, high: Floats) -> QPointF:
    across, up = (point - low) / (high - low)
    return QPointF(_AREA.left() + across * _AREA.width(), _AREA.bottom() - up * _AREA.height())


def ticks(low: float, high: float) -> Floats:
    power = 10.0 ** math.floor(math.log10((high - low) / 8))
    step = next(power * times for times in (1, 2, 5, 10) if (high - low) / (power * times) <= 8)
    return step * np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=float)


def _draw_axes(painter: QPainter, report: Report, low: Floats, high: Floats) -> None:
    def tick(start: QPointF, end: QPointF, box: QRectF, align: Qt.AlignmentFlag, at: float) -> None:
        painter.setPen(QPen(QColor(LIGHT.border), 0.5))
        painter.drawLine(start, end)
        painter.setPen(QColor(LIGHT.muted))
        painter.drawText(box.translated(start), align, f"{at:.6g}")

    for at in ticks(low[0], high[0]):
        start = _place(np.array([at, low[1]]), low, high)
        tick(start, QPointF(start.x(), _AREA.top()), QRectF(-35, 2, 70, 14), _CENTRE, at)
    for at in ticks(low[1], high[1]):
        start = _place(np.array([low[0], at]), low, high)
        tick(start, QPointF(_AREA.right(), start.y()), QRectF(-64, -7, 60, 14), _RIGHT, at)
    below = QRectF(_AREA.left(), HEIGHT - 27, _AREA.width(), 14)
    painter.drawText(below, _CENTRE, report.units.risk_label)
    painter.rotate(-90)
    beside = QRectF(-_AREA.bottom(), 0, _AREA.height(), 14)
    painter.drawText(beside, _CENTRE, report.units.reward_label)
    painter.rotate(90)


def _draw_legend(painter: QPainter, names: list[str]) -> None:
    left = _AREA.left()
    for name in reversed(names):
        ends = (
            [QPointF(left + 8, 9)] if _LOOKS[name][1] else [QPointF(left + x, 9) for x in (0, 15)]
        )
        _draw(painter, name, ends)
        painter.setPen(QColor(LIGHT.muted))
        painter.drawText(QPointF(left + 19, 12.5), name)
        left += 34 + painter.fontMetrics().horizontalAdvance(name)


def _draw(painter: QPainter, name: str, places: list[QPointF]) -> None:
    colour, radius = _LOOKS[name]
    if not radius:
        style = Qt.PenStyle.DashLine if name == "With no limits" else Qt.PenStyle.DotLine
        painter.setPen(QPen(QColor(colour), 1.2, style))
        painter.drawPolyline(QPolygonF(places))
        return
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    for place in places:
        if name == "Current":  # a square, to be told apart in black and white
            painter.drawRect(QRectF(-radius, -radius, 2 * radius, 2 * radius).translated(place))
        elif name == "Benchmark":
            for arm in (QRectF(-radius, -1, 2 * radius, 2), QRectF(-1, -radius, 2, 2 * radius)):
                painter.drawRect(arm.translated(place))
        else:
            painter.drawEllipse(place, radius, radius)
