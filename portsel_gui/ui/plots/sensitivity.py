"""The cost of a limit against its value."""

import pyqtgraph as pg
from PySide6.QtCore import QPointF

from portsel_gui.engine.analysis.sensitivity import Step, Sweep
from portsel_gui.engine.analysis.varied_limits import LIMITS
from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.plots.legend import Key
from portsel_gui.ui.plots.readout import Readout
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.style import theme
from portsel_gui.ui.text.sensitivity_text import Gauge, value_text

_EMPTY = (
    "What would five more names, or five more trades, buy you?\n"
    "Choose a limit and press Run to solve again at each of its values."
)
_REACH = 16  # pixels


class SweepPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Cost of limits", _EMPTY)
        self._sweep: Sweep | None = None
        self._picked: Step | None = None
        self._gauge = Gauge(Units())
        self.curve, self.present, self.picked = (self.item.plot() for _ in range(3))
        self.readout = Readout(self.view, self._describe)

    def show_sweep(self, sweep: Sweep | None, picked: Step | None, units: Units) -> None:
        if sweep is None:
            self.reset_view()
        self._sweep, self._picked = sweep, picked
        self._gauge = Gauge(units, sweep.budget if sweep else None)
        self.refresh()

    def redraw(self) -> None:
        sweep, colours = self._sweep, theme.current()
        if sweep is None or not (steps := self._steps()):
            self.set_title("Cost of limits")
            self.set_empty(_EMPTY if sweep is None else "No value has figures to show.")
            return
        self.set_empty("")
        limit, gauge = LIMITS[sweep.limit], self._gauge
        self.set_title(f"{gauge.figure.title} {gauge.held(sweep.targets)}")
        across = limit.title if limit.counts else f"{limit.title} (%)"
        self.set_labels(across, gauge.units.heading(gauge.figure))
        self._mark(self.curve, steps, colours.accent, "o", 7, pg.mkPen(colours.accent, width=2))
        keys = []
        for curve, step, text, colour, symbol in (
            (self.present, sweep.step(sweep.present), "Present limit", colours.text, "d"),
            (self.picked, self._picked, "Compared with it", colours.highlight, "s"),
        ):
            shown = [step] if step is not None and step in steps else []
            self._mark(curve, shown, colour, symbol, 13 if symbol == "d" else 10, None)
            keys += [
                Key(f"{text}: {value_text(sweep.limit, s.value)}", colour, symbol) for s in shown
            ]
        self.set_legend(keys)

    def _steps(self) -> list[Step]:
        return [step for step in self._sweep.steps if not step.problem] if self._sweep else []

    def _place(self, step: Step) -> tuple[float, float]:
        scale = 1 if self._sweep and LIMITS[self._sweep.limit].counts else 100
        return scale * step.value, self._gauge.shown(self._gauge.of(step))

    def _mark(
        self,
        curve: pg.PlotDataItem,
        steps: list[Step],
        colour: str,
        symbol: str,
        size: int,
        pen: object,
    ) -> None:
        places = [self._place(step) for step in steps]
        x, y = [place[0] for place in places], [place[1] for place in places]
        curve.setData(
            x, y, pen=pen, symbol=symbol, symbolSize=size, symbolPen=None, symbolBrush=colour
        )

    def _describe(self, position: QPointF) -> str:
        for step in self._steps():
            x, y = self._place(step)
            offset = self.item.vb.mapViewToScene(QPointF(x, y)) - position
            if self._sweep and offset.manhattanLength() <= _REACH:
                phrase, gauge = LIMITS[self._sweep.limit].phrase(step.value), self._gauge
                return f"{phrase}: {gauge.noun} {gauge.text(gauge.of(step))}"
        return ""
