"""The editor of equilibrium returns: views as sentences, and each return before and after."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFrame, QScrollArea, QWidget

from portsel_gui.engine.estimation.black_litterman import black_litterman, require_known_sides
from portsel_gui.loading import with_views
from portsel_gui.model.data.options import EstimateOptions
from portsel_gui.model.data.views import View
from portsel_gui.model.equilibrium import following_mandate, named_groups
from portsel_gui.model.errors import InputError
from portsel_gui.model.market import Note
from portsel_gui.model.wording import percent
from portsel_gui.ui.controllers.opening import Opening
from portsel_gui.ui.dialogs.files import ask_open_path
from portsel_gui.ui.dialogs.messages import problems_shown, show_news
from portsel_gui.ui.editors.view_sentence import ViewSentence
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.widgets.basics import (
    STRETCH,
    accept_or_cancel,
    button,
    column,
    label,
    row,
    search_box,
)
from portsel_gui.ui.widgets.entries import commit_typing
from portsel_gui.ui.widgets.fields import NumberField
from portsel_gui.ui.widgets.notice import Answer, Notice
from portsel_gui.ui.widgets.table import Column, Table

_EXPLANATION = (
    "Equilibrium returns are those at which an investor would hold each asset at its market "
    "weight. They do not chase past winners. Your views move them, and those of related assets."
)
_NO_WEIGHTS = (
    "This needs each asset's size in the market. Load weights or capitalisations from a table with "
    "a column headed market_weight, or start from other weights."
)
_FIRST_VIEW = 0.02  # a year
_MOST_LINES = 5  # of views, before they scroll


class ViewsDialog(QDialog):
    """Nothing changes until Apply."""

    def __init__(self, parent: QWidget, document: Document, opening: Opening) -> None:
        super().__init__(parent)
        assert document.source is not None and document.market is not None
        self.opening, self.mandate = opening, document.mandate
        self.source, self.market = document.source, document.market
        self._base = replace(self.source.estimate_options, mean="black-litterman")
        self.sentences: list[ViewSentence] = []
        groups = named_groups(self.mandate)
        # A group is offered under its grouping's name only if its own would be unclear.
        clear = groups.keys() - set(self.market.names)
        offered = [g for g in groups if g.partition(": ")[2] not in clear and g in clear]
        self._sides = [*offered, *self.market.names]
        self.setWindowTitle("Equilibrium returns and your views")
        self._make_widgets()
        self._lay_out()
        self._set_views(self._base.views)

    def add_view(self, view: View | None = None) -> None:
        first, second = [*self._sides[:2], None][:2]
        yearly = self.market.periods_per_year is not None
        self._add(view or View(first or "", second, _FIRST_VIEW if yearly else 0, yearly=yearly))
        self.sentences[-1].subject.setFocus()
        self._show()

    def load_views(self, path: Path | None = None) -> None:
        if path := path or ask_open_path(self, "Load views: subject, against, return, confidence"):
            with problems_shown(self, "The views were not loaded"):
                read, notes = with_views(self._base, self.source.dataset, path, self.mandate)
                self._set_views(read.views)
                if warnings := [note.text for note in notes if note.warning]:
                    show_news(self, f"Loaded {path.name}", "\n\n".join(warnings))

    def load_weights(self, path: Path | None = None) -> None:
        if path := path or ask_open_path(self, "Load market weights or capitalisations"):
            with problems_shown(self, "The weights were not loaded"):
                found = self.opening.read_benchmark(self, path)
                if not found.weights:
                    cause = "It holds a history, not weights."
                    raise InputError(cause, "Head its columns asset,market_weight.", file=path.name)
                self._set_weights(found.weights)

    def options(self) -> EstimateOptions:
        """As the dialog stands. Raises InputError."""
        if any(sentence.lacks_a_side for sentence in self.sentences):
            raise InputError("A view does not say what is beaten.", "Choose an asset or a group.")
        views = tuple(sentence.view() for sentence in self.sentences)
        aversion = self.aversion.value() or self._base.risk_aversion
        return following_mandate(
            replace(self._base, views=views, risk_aversion=aversion), self.mandate
        )

    @guarded
    def accept(self) -> None:
        commit_typing()
        with problems_shown(self, "The expected returns were not changed"):
            options = self.options()
            self.opening.use_estimates(
                self, replace(options, use_own_returns=not options.own_returns)
            )
            super().accept()

    def _make_widgets(self) -> None:
        self.aversion = NumberField(
            "Risk aversion",
            "The market's return above the risk-free rate, over its variance. 2.5 is customary.",
            low=0.01,
            high=100,
            step=0.1,
        )
        self.aversion.set_value(self._base.risk_aversion)
        self.aversion.setFixedWidth(self.aversion.sizeHint().width())
        self.aversion.changed.connect(lambda _: self._show())
        self.implied = label(role="muted")
        self._lines, holder = column(STRETCH, spacing=4), QWidget()
        holder.setLayout(self._lines)
        self.scroller = QScrollArea(widgetResizable=True)
        self.scroller.setFrameShape(QFrame.Shape.NoFrame)
        self.scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.scroller.setWidget(holder)
        self.notice = Notice("Problem with the views")
        self.table = Table("Returns before and after the views", empty_text="No returns yet.")
        self.ok = button("Apply", self.accept, role="primary")

    def _lay_out(self) -> None:
        weights = button("Load market weights…", self.load_weights)
        self.add = button("Add a view", self.add_view)
        search = search_box("Search assets", self.table.set_search)
        layout = column(
            label(_EXPLANATION, "muted", wrap=True),
            row(label("Risk aversion"), self.aversion, self.implied, STRETCH, weights),
            row(
                label("Your views", "heading"),
                STRETCH,
                self.add,
                button("Load views…", self.load_views),
            ),
            self.scroller,
            self.notice,
            row(label("Expected returns", "heading"), STRETCH, search),
            self.table,
            row(STRETCH, accept_or_cancel(self.ok, self.reject)),
            spacing=8,
            margin=14,
        )
        layout.setStretchFactor(self.table, 1)
        self.setLayout(layout)
        self.resize(960, 620)

    def _add(self, view: View) -> None:
        sentence = ViewSentence(view, self._sides, self.market.periods_per_year)
        sentence.changed.connect(self._show)
        sentence.removed.connect(partial(self._remove, sentence))
        self._lines.insertWidget(len(self.sentences), sentence)
        self.sentences.append(sentence)

    def _remove(self, *sentences: ViewSentence) -> None:
        for sentence in sentences:
            self.sentences.remove(sentence)
            self._lines.removeWidget(sentence)
            sentence.hide()
            sentence.deleteLater()
        self._show()

    def _set_views(self, views: tuple[View, ...]) -> None:
        old = list(self.sentences)
        for view in views:
            self._add(view)
        self._remove(*old)

    def _set_weights(self, weights: Mapping[str, float]) -> None:
        self._base = replace(self._base, market_weights=weights)
        self._show()

    def _show(self) -> None:
        line = self.sentences[0].sizeHint().height() + 4 if self.sentences else 0
        self.scroller.setFixedHeight(line * min(len(self.sentences), _MOST_LINES))
        self.scroller.setVisible(bool(self.sentences))
        self.ok.setEnabled(False)
        if not any(map(self._base.market_weights.get, self.market.names)):
            self.notice.say(_NO_WEIGHTS, "warning", self._other_weights())
            return
        notes: list[Note] = []
        try:
            self._show_returns(self.options(), notes)
        except InputError as error:
            self.notice.say(with_controls(str(error)), "error")
        else:
            self.notice.say(with_controls(" ".join(n.text for n in notes if n.warning)), "warning")
            self.ok.setEnabled(True)

    def _other_weights(self) -> list[Answer]:
        offers = {
            "Use the benchmark's": self._base.benchmark_weights,
            "Use equal weights": dict.fromkeys(self.market.names, 1.0),
        }
        return [(title, partial(self._set_weights, w)) for title, w in offers.items() if w]

    def _show_returns(self, options: EstimateOptions, notes: list[Note]) -> None:
        market, units = self.market, Units(self.market.periods_per_year)
        require_known_sides(self.source.dataset.names, options)
        found = black_litterman(
            market.names, market.covariance, market.periods_per_year, options, notes
        )
        weights = found.before / options.risk_aversion
        before, after = (
            found.risk_free + market.covariance @ h for h in (found.before, found.after)
        )
        span = "a year" if market.periods_per_year else "a period"
        self.implied.setText(
            f"The market then returns {units.return_text(float(weights @ before))} {span}, "
            f"at a risk-free rate of {percent(options.risk_free)}."
        )
        columns = [
            Column("Asset"),
            Column("Market weight", lambda weight: f"{weight:.2%}"),
            Column(f"Before views, {span}", units.return_text),
            Column(f"After views, {span}", units.return_text),
            Column("Change", lambda change: f"{change * (market.periods_per_year or 1):+z.2%}"),
        ]
        figures = (each.tolist() for each in (weights, before, after, after - before))
        self.table.set_rows(list(zip(market.names, *figures, strict=True)), columns)
