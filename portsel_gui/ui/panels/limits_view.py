"""The limits that the selected portfolio sits at, and its groups and scores against theirs."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtGui import QResizeEvent

from portsel_gui.engine.analysis.group_weights import GroupWeight
from portsel_gui.engine.analysis.score_averages import ScoreAverage, score_averages
from portsel_gui.model.check import binding_limits
from portsel_gui.model.limits.base import Binding
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.wording import capitalised
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.state.document import Change, Document, Result
from portsel_gui.ui.state.shown_weights import shown_benchmark, shown_groups
from portsel_gui.ui.state.units import percent_text
from portsel_gui.ui.tabs.analysis_view import AnalysisView, Work
from portsel_gui.ui.text.limit_text import (
    active_limits_text,
    average_text,
    limits_text,
    score_limits_text,
)
from portsel_gui.ui.widgets.bars import Bar, BarTable
from portsel_gui.ui.widgets.basics import column, describe, label, offer
from portsel_gui.ui.widgets.narrow_box import NarrowBox
from portsel_gui.ui.widgets.notes import Notes
from portsel_gui.ui.widgets.table import Column

_BARS = 1
_MARKS = "The marks on a bar are its limits."
_ALL_OF_IT = 1 - 1e-5  # of a risk budget
_WEIGHTS = (
    Column("Group"),
    Column("Weight", percent_text, _MARKS),
    Column("Limits", str, "Least and most weight, and holdings out of the most allowed."),
)
_ACTIVE = Column("Active", partial(percent_text, signed=True), "The weight less the benchmark's.")
_ACTIVE_GROUPS = (Column("Group"), _ACTIVE, Column("Limits", str, _MARKS))
_ACTIVE_ASSETS = (Column("Asset"), _ACTIVE, Column("Index", percent_text, "In the benchmark."))
_SCORES = (
    Column("Score"),
    Column("Average", str, "Cash scores 0. A dash means that a holding has no figure."),
    Column("Limits", str),
)


class _View(NamedTuple):
    title: str
    columns: Sequence[Column]
    rows: Sequence[tuple[object, ...]]
    bars: Sequence[Bar]
    limited: bool


class _Answer(NamedTuple):
    binding: list[Binding]
    views: list[_View]  # those with limits first


class LimitsView(AnalysisView):
    shows_staleness = False  # the panel around it does

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Limits", Change.RESULT | Change.SELECTION)
        self._views: list[_View] = []
        self.binding = Notes("Limits that bind", most_lines=2)
        self.grouping = NarrowBox()
        describe(self.grouping, "Show", "Groups, active weights or scores, against their limits.")
        self.grouping.activated.connect(self._show_view)
        empty = "Load an asset table with a sector or region column to see groups here."
        self.table = BarTable("Groups and scores against their limits", _BARS, _WEIGHTS, empty)
        heading = label("Limits that bind", "heading")
        describe(heading, "Limits that bind", "The portfolio has no room left at these limits.")
        content = column(heading, self.binding, self.grouping, self.table, spacing=4)
        content.setStretch(3, 1)
        self.lay_out(content)

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        """The list takes up to a quarter of the height, so that the table has rows to show."""
        super().resizeEvent(event)
        self.binding.show_at_most(max(self.height() // (4 * self.fontMetrics().lineSpacing()), 2))

    def work(self) -> Work | None:
        result, portfolio = self.document.result, self.document.selected_portfolio
        return (lambda _stop: _answer(result, portfolio)) if result and portfolio else None

    def display(self, answer: _Answer) -> None:
        lines = [f"• {binding.text(most_names=20)}" for binding in answer.binding]
        document, found = self.document, self.document.selected_portfolio
        if found and (budget := document.budget_text):
            used = document.units.measure.level(found.risk) / (document.choice.value or 1)
            lines[:0] = [f"• {capitalised(budget)}"] * (used > _ALL_OF_IT)
        self.binding.set_lines(lines or ["None: there is room at every limit."])
        self._views = answer.views
        offer(self.grouping, [view.title for view in answer.views])
        self.grouping.setVisible(bool(answer.views))
        self._show_view()

    def _show_view(self) -> None:
        nothing = _View("", _WEIGHTS, (), (), False)
        view = self._views[self.grouping.currentIndex()] if self._views else nothing
        self.table.bars = view.bars
        # An empty column of limits would take the room that long names need.
        shown = 2 if view.rows and view.columns[-1].title == "Limits" and not view.limited else None
        self.table.set_rows([row[:shown] for row in view.rows], view.columns[:shown])


def _answer(result: Result, portfolio: Portfolio) -> _Answer:
    market, weights = result.market, portfolio.dense(result.market)
    groupings = shown_groups(market, result.mandate, result.limits, portfolio)
    views = [_by_group(name, groups) for name, groups in groupings.items()]
    if benchmark := shown_benchmark(market):
        views += [_active_by_group(name, groups) for name, groups in groupings.items()]
        views.append(_active_by_asset(result.shown(portfolio).with_cash, benchmark))
    if scores := score_averages(market, result.mandate, weights):
        views.append(_of_scores(result.mandate, scores))
    views.sort(key=lambda view: not view.limited)
    return _Answer(binding_limits(result.limits, weights), views)


def _by_group(name: str, groups: list[GroupWeight]) -> _View:
    rows = [(group.name, group.weight, limits_text(group)) for group in groups]
    bars = [Bar(g.weight, g.name, _marks(g.min_weight, g.max_weight)) for g in groups]
    return _View(f"Weights by {name}", _WEIGHTS, rows, bars, any(row[2] for row in rows))


def _active_by_group(name: str, groups: list[GroupWeight]) -> _View:
    groups = sorted(groups, key=lambda group: -(group.active or 0.0))
    rows = [(group.name, group.active, active_limits_text(group)) for group in groups]
    bars = [Bar(g.active or 0.0, g.name, _marks(g.min_active, g.max_active)) for g in groups]
    limited = any(row[2] for row in rows)
    return _View(f"Active weights by {name}", _ACTIVE_GROUPS, rows, bars, limited)


def _active_by_asset(held: dict[str, float], benchmark: dict[str, float]) -> _View:
    index = dict.fromkeys(held, 0.0) | benchmark
    rows = [(name, held.get(name, 0.0) - weight, weight) for name, weight in index.items()]
    rows.sort(key=lambda row: -row[1])
    bars = [Bar(active, name) for name, active, _ in rows]
    return _View("Active weights by asset", _ACTIVE_ASSETS, rows, bars, False)


def _of_scores(mandate: Mandate, scores: list[ScoreAverage]) -> _View:
    """Scores have no common scale, so they have no bars."""
    rows = [(s.column, average_text(mandate, s), score_limits_text(mandate, s)) for s in scores]
    bars = [Bar(float("nan"), score.column) for score in scores]
    return _View("Average scores", _SCORES, rows, bars, any(row[2] for row in rows))


def _marks(*limits: float | None) -> tuple[float, ...]:
    return tuple(limit for limit in limits if limit is not None)
