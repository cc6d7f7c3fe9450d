"""The Goal panel: what counts as risk, against which benchmark, and which portfolio is wanted."""

import math

import numpy as np
from PySide6.QtCore import Qt, Slot
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QWidget

from portsel_gui.model.choice import KINDS, PICKS, Choice, Kind, level_title
from portsel_gui.model.errors import InputError
from portsel_gui.model.hints import without_hints
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.risk import MEASURES, risk_measure
from portsel_gui.ui.controllers.solving import Solving
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.widgets.basics import column, describe, form, label, plain_tip
from portsel_gui.ui.widgets.fields import PercentField
from portsel_gui.ui.widgets.narrow_box import NarrowBox
from portsel_gui.ui.widgets.section import Section

_RATE_TIP = "Per year: what cash earns, and what a Sharpe ratio's excess return is over."
_LONGEST_TITLE = 22  # letters that fit the box; a longer one says just "risk"
_PLAIN_TITLES = {
    "best-sharpe": "best return for risk",
    "least-risk": "least risk",
    "target-risk": "target risk",
}


class GoalPanel(Section):
    def __init__(self, document: Document, solving: Solving, benchmark: QWidget) -> None:
        super().__init__("Goal")
        self.document, self.benchmark = document, benchmark
        self._make_fields()
        self._form = form(("Risk", self.risk))
        self._form.setVerticalSpacing(3)
        self._form.addRow(self.meaning)
        self._form.addRow(label("Confidence"), self.confidence)
        self._form.addRow(label("Benchmark"), benchmark)
        self._form.addRow(label("Portfolio"), self.kind)
        self._form.addRow(self._target_caption, self.target)
        self._form.addRow(self.reach)
        self._form.addRow(label("Risk-free rate"), self.risk_free)
        self.body.setLayout(column(self._form))
        self._span: tuple[float, float] | None = None
        self.risk.activated.connect(self._choose_risk)
        self.confidence.changed.connect(lambda level: document.edit_goal(confidence=level))
        self.kind.activated.connect(lambda index: self._choose_kind(KINDS[index]))
        self.target.changed.connect(self._set_target)
        self.risk_free.changed.connect(document.set_risk_free)
        solving.range_found.connect(self._note_range)
        document.subscribe(Change.MARKET, self._offer_measures)
        document.subscribe(Change.INPUTS | Change.CHOICE | Change.RESULT, self._show)
        self._offer_measures()
        self._show()

    def _make_fields(self) -> None:
        self.risk, self.kind = NarrowBox(), NarrowBox()
        self.risk.addItems([measure.title for measure in MEASURES.values()])
        self.kind.addItems(KINDS)
        describe(self.risk, "Risk", "What every portfolio has as little of as its return allows.")
        describe(
            self.kind,
            "Portfolio",
            "Which portfolio is selected. The rule is kept when the data or the limits change. "
            "Clicking a point of the frontier chooses its return.",
        )
        self.meaning, self.reach = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self.confidence = PercentField(
            "Confidence", "At 95%, CVaR averages the worst 5% of periods.", low=0.01, high=0.9999
        )
        self._target_caption = label()
        self.target = PercentField("Target", low=-1e6, high=1e6, step=0.005)
        self.risk_free = PercentField("Risk-free rate per year", low=-0.99, high=10, step=0.0025)

    @property
    def _units(self) -> Units:
        """Of the inputs, which a stale result's are not."""
        return Units.of(self.document.market, self.document.mandate)

    def _scale(self, kind: Kind) -> float:
        """From a target per period to the fraction that is shown."""
        units = self._units
        return (units.shown_level(1.0) if kind == "target-risk" else units.shown_return(1.0)) / 100

    def _offer_measures(self) -> None:
        model = self.risk.model()
        assert isinstance(model, QStandardItemModel)
        for index, (name, measure) in enumerate(MEASURES.items()):
            short, reason = _refusal(self.document.market, name)
            model.item(index).setEnabled(not reason)
            self.risk.setItemText(index, f"{measure.title} ({short})" if reason else measure.title)
            tip = plain_tip(reason or measure.explanation)
            self.risk.setItemData(index, tip, Qt.ItemDataRole.ToolTipRole)

    def _show(self) -> None:
        document, units = self.document, self._units
        mandate, choice = document.mandate, document.choice
        self.body.setEnabled(document.market is not None)
        self.risk.setCurrentIndex(list(MEASURES).index(mandate.risk))
        self.meaning.setText(units.measure.explanation)
        self._form.setRowVisible(self.confidence, mandate.risk == "cvar")
        self.confidence.set_value(mandate.confidence)
        for index, kind in enumerate(KINDS):
            title = Choice(kind, None if kind in PICKS else 0.0).title(mandate.risk)
            title = title if len(title) <= _LONGEST_TITLE else _PLAIN_TITLES[kind]
            self.kind.setItemText(index, title[0].upper() + title[1:])
        self.kind.setCurrentIndex(KINDS.index(choice.kind))
        self._show_target(choice, units)
        self.risk_free.set_value(mandate.risk_free)
        self.risk_free.setEnabled(units.periods_per_year is not None)
        unknown = "A rate per year needs the data's frequency: set it in Estimates."
        describe(
            self.risk_free,
            "Risk-free rate per year",
            _RATE_TIP if units.periods_per_year else unknown,
        )
        self.set_summary(self.kind.currentText() if document.market else "")

    def _show_target(self, choice: Choice, units: Units) -> None:
        self._form.setRowVisible(self.target, choice.value is not None)
        reach = ""
        if choice.value is not None:
            by_risk = choice.kind == "target-risk"
            caption = f"At most, {units.risk_per}" if by_risk else f"At least, {units.per}"
            what = level_title(units.risk) if by_risk else "expected return, after costs"
            self._target_caption.setText(caption)
            describe(self.target, self.kind.currentText(), f"The {what}. {caption}.")
            self.target.set_value(round(choice.value * self._scale(choice.kind), 12))
            reach = self._reach_text(by_risk, units)
        self.reach.setText(reach)
        self._form.setRowVisible(self.reach, bool(reach))

    def _reach_text(self, by_risk: bool, units: Units) -> str:
        result = self.document.result
        named = result.landmarks if result and result.mandate.risk == units.risk else {}
        ends = [named.get(Choice(kind)) for kind in ("least-risk", "highest-return")]
        found = [result.frontier.portfolios[end] for end in ends if result and end is not None]
        if len(found) == 2 and by_risk:
            texts = [units.risk_text(each.risk) for each in found]
        elif len(found) == 2:
            texts = [units.return_text(each.expected_return) for each in found]
        else:
            texts = [] if by_risk else [units.return_text(end) for end in self._span or ()]
        return f"The frontier runs from {' to '.join(texts)}." if texts else ""

    @Slot(object)
    def _note_range(self, span: tuple[float, float] | None) -> None:
        self._span = span
        self._show()

    def _choose_risk(self, index: int) -> None:
        self.document.edit_goal(risk=list(MEASURES)[index])

    def _choose_kind(self, kind: Kind) -> None:
        """A target starts as a round figure that the selected portfolio meets."""
        document, found = self.document, self.document.selected_portfolio
        if kind == document.choice.kind or document.market is None:
            return
        if kind in PICKS:
            document.edit_goal(Choice(kind))
            return
        market, scale = document.market, self._scale(kind)
        found = found or _equal_weights(market)
        if kind == "target-risk":
            level = _level_of(found, market, document.mandate)
            document.edit_goal(Choice(kind, _rounded(level * scale, up=True) / scale))
        else:
            document.edit_goal(
                Choice(kind, _rounded(found.expected_return * scale, up=False) / scale)
            )
        self.target.setFocus()
        self.target.selectAll()

    def _set_target(self, shown: float) -> None:
        if (kind := self.document.choice.kind) not in PICKS:
            self.document.edit_goal(Choice(kind, shown / self._scale(kind)))


def _refusal(market: Market | None, risk: str) -> tuple[str, str]:
    """Why the data cannot give this measure, in short and in full; empty if it can."""
    if market is None:
        return "", ""
    try:
        risk_measure(market, Mandate(risk=risk))
    except InputError as error:
        lacking = "benchmark" if risk == "tracking" else "history"
        return f"needs a {lacking}", without_hints(str(error))
    return "", ""


def _equal_weights(market: Market) -> Portfolio:
    return Portfolio.from_weights(market, np.full(len(market), 1 / len(market)))


def _level_of(portfolio: Portfolio, market: Market, mandate: Mandate) -> float:
    """By the mandate's measure, which may be newer than the portfolio."""
    try:
        measure = risk_measure(market, mandate)
    except InputError:
        return portfolio.volatility
    held = np.array([market.position[name] for name in portfolio.names], np.intp)
    return measure.level(measure.risk(held, np.array(portfolio.weights)))


def _rounded(value: float, up: bool) -> float:
    """To three digits."""
    step = 10.0 ** (math.floor(math.log10(abs(value))) - 2) if value else 1.0
    return (math.ceil if up else math.floor)(round(value / step, 6)) * step
