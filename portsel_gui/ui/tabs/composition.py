"""The weights along the frontier, stacked, by asset or by group."""

import numpy as np
import pyqtgraph as pg
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent
from PySide6.QtCore import QPointF, Qt, Slot
from PySide6.QtGui import QKeyEvent

from portsel_gui.engine.analysis.analytics import Composition, composition
from portsel_gui.ui.dialogs.waiting import in_turn, let_window_catch_up
from portsel_gui.ui.plots.bands import Band, StackedBands
from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.plots.legend import Key
from portsel_gui.ui.plots.readout import Readout
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.units import percent_text
from portsel_gui.ui.style import theme
from portsel_gui.ui.tabs.analysis_view import AnalysisView, Work
from portsel_gui.ui.widgets.basics import column, describe, offer
from portsel_gui.ui.widgets.narrow_box import NarrowBox

_MOST_KEYS = 12


class CompositionTab(AnalysisView):
    empty_text = "Run to see what the portfolios along the frontier are made of."

    def __init__(self, document: Document) -> None:
        # Before it listens to the document, as this lets events in.
        plot = in_turn(lambda: CompositionPlot(document))
        let_window_catch_up()
        super().__init__(document, "Composition", Change.RESULT | Change.UNITS)
        self.plot, self.by = plot, NarrowBox()
        self.by.setFixedWidth(220)
        describe(self.by, "Stack by", "By asset, or by a grouping from the asset table.")
        self.by.activated.connect(self.refresh)
        self.plot.header.addWidget(self.by)
        document.subscribe(Change.MANDATE, self._follow_groupings)
        self._groupings = document.mandate.groupings
        self.lay_out(column(self.plot))

    def work(self) -> Work | None:
        result, self._groupings = self.document.result, self.document.mandate.groupings
        offer(self.by, ["By asset", *(f"By {name}" for name in self._groupings)])
        grouping = [None, *self._groupings.values()][self.by.currentIndex()]
        if result is None or not result.frontier.portfolios:
            return None
        return lambda _stop: composition(result.frontier, grouping)

    def display(self, answer: Composition) -> None:
        self.plot.stack = answer
        self.plot.refresh()

    def _follow_groupings(self) -> None:
        """Labels change no weight, so new ones apply without another run."""
        if self.document.mandate.groupings is not self._groupings:
            self.refresh()


class CompositionPlot(Plot):
    """A column for each portfolio. A click or the arrow keys select one."""

    def __init__(self, document: Document) -> None:
        super().__init__("Weights along the frontier")
        self.document = document
        self.stack: Composition | None = None
        self.bands, self.marker = StackedBands(self.font()), pg.InfiniteLine()
        self.item.addItem(self.bands)
        self.item.addItem(self.marker)
        self.item.setMouseEnabled(False, False)
        self.item.hideButtons()
        self.readout = Readout(self.view, self._describe_at)
        self.view.scene().sigMouseClicked.connect(self._pick)
        document.subscribe(Change.SELECTION, self._mark_selection)

    def redraw(self) -> None:
        if (stack := self.stack) is None:
            return
        units = self.document.units
        bands = [
            Band(name, theme.asset_colour(name), 100 * weights)
            for name, weights in zip(stack.names, stack.weights, strict=True)
        ]
        keys = [Key(band.name, band.colour, "s") for band in bands[:_MOST_KEYS]]
        if stack.rest_count:
            bands.append(
                Band(f"{stack.rest_count:,} others", theme.current().faint, 100 * stack.rest)
            )
        if len(bands) > len(keys):
            more = len(stack.names) + stack.rest_count - len(keys)
            keys.append(Key(f"and {more:,} more: point at a band", theme.current().surface, "s"))
        self.bands.set_bands(units.shown_reward(stack.returns), bands)
        self.set_legend(keys)
        self.set_labels(units.reward_label, "Weight (%)")
        self.item.showGrid(x=False, y=False)
        self.reset_view()
        self._mark_selection()

    def reset_view(self) -> None:
        self.item.setRange(self.bands.boundingRect().adjusted(0, 0, 0, 2), padding=0)

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        move = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if move is None or self.stack is None:
            super().keyPressEvent(event)
            return
        place = np.clip((self._selected_place() or 0) + move, 0, len(self.stack.points) - 1)
        self.document.select([self.stack.points[place]])

    def _selected_place(self) -> int | None:
        points, selection = self.stack.points if self.stack else (), self.document.selection
        return points.index(selection[-1]) if selection and selection[-1] in points else None

    def _mark_selection(self) -> None:
        place = self._selected_place()
        self.marker.setVisible(place is not None)
        if self.stack is not None and place is not None:
            self.marker.setPen(pg.mkPen(theme.current().text, width=2, style=Qt.PenStyle.DashLine))
            self.marker.setValue(self.document.units.shown_reward(self.stack.returns[place]))

    @Slot(object)
    def _pick(self, click: MouseClickEvent) -> None:
        found = self.bands.at(self.item.getViewBox().mapSceneToView(click.scenePos()))
        if self.stack and found and click.button() == Qt.MouseButton.LeftButton:
            self.setFocus()
            self.document.select([self.stack.points[found[0]]])

    def _describe_at(self, position: QPointF) -> str:
        found = self.bands.at(self.item.getViewBox().mapSceneToView(position))
        if self.stack is None or found is None:
            return ""
        (place, band), units = found, self.document.units
        earned = f"{units.return_text(self.stack.returns[place])} {units.per}"
        return f"{band.name}\n{percent_text(band.heights[place] / 100)} at a return of {earned}"
