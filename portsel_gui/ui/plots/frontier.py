"""The frontier, over the unconstrained frontier and the single assets."""

from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Slot
from PySide6.QtWidgets import QCheckBox

from portsel_gui.model.arrays import Floats
from portsel_gui.model.backtest import Realised
from portsel_gui.model.errors import PortselError
from portsel_gui.model.figures import FigureTable
from portsel_gui.model.frontier import Frontier, Status
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.risk import risk_measure
from portsel_gui.model.risk.variance import Variance
from portsel_gui.model.wording import capitalised
from portsel_gui.ui.plots import frontier_scene as scene
from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.plots.layers import Layer, Layers
from portsel_gui.ui.plots.legend import Key
from portsel_gui.ui.runtime.worker import Urgency, Worker
from portsel_gui.ui.state.document import Change, Document, Result
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.style import theme
from portsel_gui.ui.widgets.basics import describe, plain_tip

_LEANING, _REALISED = "Leaning to the upside", "Realised on unseen data"
_MOST_DOTS = 200
_LEAST_FILL = 0.6  # the view holds still while the data fill this much of it


class FrontierPlot(Plot):
    def __init__(self, document: Document) -> None:
        super().__init__("Efficient frontier")
        self.document = document
        self.frontier: Frontier | None = None
        self.line = scene.frontier_line(document.units, None)
        self.units = document.units
        self.table: FigureTable | None = None  # of what is drawn
        self._realised = scene.NOWHERE
        self.assets, self.asset_risks = scene.NOWHERE, np.zeros(0)
        self._benchmark: Portfolio | None = None
        self.others: dict[str, Portfolio] = {}  # the current, the kept and the benchmark
        self._assets_drawn: tuple[object, ...] = ()
        self._measurer = Worker(self, Urgency.PROOF)  # which stops no other job
        self._measurer.finished.connect(self._take_asset_risks)
        self._box: Floats | None = None
        self._zoomed = False
        self._keys: list[Key] = []
        self._layers: dict[str, Layer] = {}
        self._asset_dots, self.drawn = pg.ScatterPlotItem(), Layers()
        self.item.addItem(self._asset_dots)
        self.item.addItem(self.drawn)
        self.all_assets = QCheckBox("Fit all assets")
        describe(self.all_assets, "Fit all assets", "Widens the view to take in every asset.")
        self.all_assets.toggled.connect(self.reset_view)
        self.header.addWidget(self.all_assets)
        self.item.hideButtons()
        self.item.disableAutoRange()
        self.item.getViewBox().sigRangeChangedManually.connect(self._note_zoom)
        document.subscribe(Change.MARKET, self._forget_view)
        document.subscribe(~(Change.TRADES | Change.STATE | Change.INPUTS), self.refresh)
        document.subscribe(Change.STATE | Change.INPUTS, self._refresh_unless_updating)

    def redraw(self) -> None:
        document = self.document
        self.set_empty("" if document.market else "Open prices or returns to begin (Ctrl+O).")
        if document.market is None:
            return
        live = document.live
        shown = live if live and live.frontier.points else document.result
        self.frontier = shown.frontier if shown else None
        units = self._take_basis(shown, document.market)
        self.line = scene.frontier_line(units, self.frontier)
        stale = shown is not live and document.looks_stale
        title = "Active frontier" if units.active else "Efficient frontier"
        self.set_title(title + (" (out of date)" if stale else ""))
        self.set_labels(units.risk_label, units.reward_label)
        self._keys, self._layers = [], {}
        self._draw_background()
        self._draw_frontier(
            stale, document.result if live and document.stale else document.previous
        )
        self._draw_realised(None if live or stale else document.realised)
        self._draw_marks(shown, stale, selectable=not (live and document.stale))
        self.drawn.set_layers(self._layers)
        self.set_legend(self._keys)
        self._fit()

    def reset_view(self) -> None:
        self._forget_view()
        self.refresh()

    def _take_basis(self, shown: Result | None, market: Market) -> Units:
        """A frontier is drawn in the measure that it was found with, whatever is set since."""
        mandate = shown.mandate if shown else self.document.mandate
        market = shown.market if shown else market
        key: tuple[object, ...] = (market, mandate.risk, mandate.confidence, theme.current())
        changed = key != self._assets_drawn
        try:
            risks = self._risks_of_assets(market, mandate) if changed else self.asset_risks
        except PortselError:  # the window says why; meanwhile the assets show by volatility
            mandate = Mandate()
            key, risks = (), self._risks_of_assets(market, mandate)
        units = Units.of(market, mandate, self.document.units.risk_free)
        if units.risk != self.units.risk:
            self._forget_view()
        self.units, self.table = units, units.table(market, mandate)
        if changed:
            self._assets_drawn, self.asset_risks = key, risks
            self._benchmark = scene.benchmark_point(market, mandate)
            self._draw_assets(market)
        return units

    def _risks_of_assets(self, market: Market, mandate: Mandate) -> Floats:
        """Empty at first, if measuring them one by one would stall the window."""
        self._measurer.cancel()
        if len(market) <= _MOST_DOTS or isinstance(risk_measure(market, mandate), Variance):
            return scene.asset_risks(market, mandate)
        self._measurer.start(lambda *_: (market, scene.asset_risks(market, mandate)))
        return np.zeros(0)

    @Slot(object)
    def _take_asset_risks(self, found: tuple[Market, Floats]) -> None:
        market, self.asset_risks = found
        self._draw_assets(market)
        self.refresh()

    def _draw_assets(self, market: Market) -> None:
        few, risks = len(market) <= _MOST_DOTS, self.asset_risks
        self.assets = scene.places(self.units, risks, market.mean[: len(risks)])
        brush = theme.translucent(theme.current().faint, 0.8 if few else 0.45)
        self._asset_dots.setData(pos=self.assets, size=6 if few else 4, pen=None, brush=brush)

    def _draw_background(self) -> None:
        self._keys.append(Key("Assets", theme.current().faint, "o"))
        free = scene.unconstrained_places(self.units, self.frontier)
        self._add("With no limits", Layer(free, theme.current().muted, "dash"))

    def _draw_realised(self, realised: Realised | None) -> None:
        """Where each point's rule landed on data that it had not seen."""
        realised, colour = realised or Realised(), theme.current().series[6]
        line = scene.realised_places(self.units, realised.points)
        own = realised.selected if self.document.variant is None else None
        landed = scene.realised_places(self.units, [own] if own else [])
        self._add(_REALISED, Layer(line, colour, "line", 1.5))
        self._layers["realised dots"] = Layer(line, colour, "o", 4)
        if len(landed):
            estimate = self.line.places_of(self.document.selection[-1:])
            self._layers["fall"] = Layer(
                np.concatenate([estimate, landed]), theme.current().faint, "dash"
            )
            self._layers["landed"] = Layer(landed, colour, "ring", 13)
            if not len(line):
                self._keys.append(Key(_REALISED, colour, "ring"))
        self._realised = np.concatenate([line, landed])
        self.legend.setToolTip(plain_tip(realised.message or realised.method))

    def _draw_frontier(self, stale: bool, previous: Result | None) -> None:
        colours, line = theme.current(), self.line
        colour = colours.faint if stale else colours.accent
        shade = theme.translucent(colour, 0.22)
        if self.frontier and any(p.status is Status.FEASIBLE for p in self.frontier.points):
            band = np.concatenate([line.places, line.bounds[::-1]])
            mark, size = ("line", 8) if len(line.places) == 1 else ("area", 1)
            self._add("Where better may exist", Layer(band, shade, mark, size))
        comparable = previous and previous.frontier.risk == self.units.risk
        before = scene.frontier_line(
            self.units, previous.frontier if previous and comparable else None
        ).places
        mark, size = ("o", 10) if len(before) == 1 else ("line", 2)
        if before.shape != line.places.shape or not np.allclose(before, line.places):
            faint = theme.translucent(colours.series[3], 0.6)
            self._add("Previous", Layer(before, faint, mark, size))
        self._add("Frontier", Layer(line.places, colour, "line", 2))
        if len(line.places) <= _MOST_DOTS:
            self._layers["dots"] = Layer(line.places, colour, "o", 5 if len(line.places) > 1 else 9)

    def _draw_marks(self, shown: Result | None, stale: bool, selectable: bool) -> None:
        document, colours, units = self.document, theme.current(), self.units
        assert self.table is not None
        series, places_of = colours.series, self.line.places_of
        looks = {"least-risk": (series[2], "d", 14), "best-sharpe": (series[1], "star", 17)}
        for choice, index in shown.landmarks.items() if shown and not stale else ():
            if choice.kind not in looks:
                continue
            title = capitalised(choice.title(units.risk))
            self._add(title, Layer(places_of([index]), *looks[choice.kind]))
        mandate = replace(
            document.mandate, risk=units.risk, confidence=self.table.mandate.confidence
        )
        self.others = scene.own_portfolios(self.table.market, mandate, document.kept)
        where = scene.portfolio_places(units, self.others.values())
        is_current = np.array([title == scene.CURRENT for title in self.others], bool)
        current = scene.current_title(self.table.market, mandate)
        self._add(current, Layer(where[is_current], colours.text, "s", 10))
        self._add("Kept", Layer(where[~is_current], series[3], "t1", 11))
        if self._benchmark and (index_data := self.table.market.benchmark):
            self.others[f"Benchmark: {index_data.name}"] = self._benchmark
            place = scene.portfolio_places(units, [self._benchmark])
            self._add("Benchmark", Layer(place, colours.good, "+", 15))
        selected = places_of(document.selection if selectable else ())
        if selectable and document.variant and (leaning := document.variant.portfolio):
            self.others[_LEANING] = leaning
            selected = scene.portfolio_places(units, [leaning])
            self._add(_LEANING, Layer(selected, series[4], "t2", 12))
        ring = colours.faint if stale else colours.highlight
        self._layers["selected"] = Layer(selected, ring, "ring", 21)

    def _add(self, title: str, layer: Layer) -> None:
        self._layers[title] = layer
        if len(layer.places):
            self._keys.append(Key(title, layer.colour, "s" if layer.mark == "area" else layer.mark))

    def _fit(self) -> None:
        if self._zoomed or (self._box is not None and self.document.live and not self.line.points):
            return
        everything = self.all_assets.isChecked() or not (self.line.points and len(self.assets))
        # The middle of the assets gives the scale; one wild stock must not squash the frontier.
        assets = self.assets if everything else np.percentile(self.assets, [25, 50], axis=0)
        others = scene.portfolio_places(self.units, self.others.values())
        free = scene.unconstrained_places(self.units, self.frontier)[:1]
        wanted = np.concatenate([assets, self.line.places, others, free, self._realised])
        if not len(wanted):
            return
        tight, box = scene.box_around(wanted, 0.04), self._box
        if box is not None and (box[0] <= tight[0]).all() and (tight[1] <= box[1]).all():
            filled = (tight[1] - tight[0]) / (box[1] - box[0])
            if self.document.live or (filled >= _LEAST_FILL).all():
                return
        self._box = scene.box_around(wanted)
        self.item.setRange(xRange=self._box[:, 0], yRange=self._box[:, 1], padding=0)

    def distances(self, places: Floats, position: QPointF) -> Floats:
        """In pixels, from a position in the scene."""
        view = self.item.getViewBox()
        at = view.mapSceneToView(position)
        return np.hypot(*((places - [at.x(), at.y()]) / view.viewPixelSize()).T)

    def _refresh_unless_updating(self) -> None:
        if not self.document.updating:
            self.refresh()

    def _note_zoom(self) -> None:
        self._zoomed = True

    def _forget_view(self) -> None:
        self._box, self._zoomed = None, False
