"""Limits on weighted averages, beside each column's range and the selected portfolio's figure."""

import numpy as np
from PySide6.QtWidgets import QComboBox, QWidget

from portsel_gui.model.limits.scores import scores_of
from portsel_gui.model.mandate import Mandate, ScoreLimit
from portsel_gui.model.market import Market
from portsel_gui.model.score_columns import known_scores, missing_score_notes, score_text, unscored
from portsel_gui.ui.controllers.rule_tables import RuleTables
from portsel_gui.ui.editors.rules import RulesDialog, typed_score
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.rule_edits import with_score_limit
from portsel_gui.ui.widgets.basics import STRETCH, button, column, describe, label, row
from portsel_gui.ui.widgets.table import Column

_EXPLANATION = (
    "Type or paste limits on the portfolio's weighted average. An empty "
    "cell is no limit. Cash scores 0."
)
_EMPTY = (
    "There are no scores yet. Click “Attach scores…” and choose a table with a column of asset "
    "names and a column of figures for each score, such as ESG, carbon, yield or duration."
)
_COLUMNS = (
    Column("Score"),
    Column("Lowest asset", str, "The lowest of any asset."),
    Column("Highest asset", str, "The highest of any asset."),
    Column("Missing", str, "How many assets have no figure."),
    Column("Selected portfolio", str, "Its weighted average; unknown if a holding has no figure."),
    Column("Lowest average", str, editable=True),
    Column("Highest average", str, editable=True),
)
_FIELDS = {5: "minimum", 6: "maximum"}
_MISSING = {
    "refuse": "Not decided: do not solve yet",
    "exclude": "Exclude it",
    "average": "Give it the average of the others",
    "zero": "Count it as 0",
}


class ScoreLimitsDialog(RulesDialog):
    def __init__(self, parent: QWidget, document: Document, tables: RuleTables) -> None:
        super().__init__(parent, document, "Score limits", _EXPLANATION, tables.load_scores)
        self.table.empty_text = _EMPTY
        self.load.setText("Load limits…")
        tip = "Loads a table that gives each asset's scores."
        attach = button("Attach scores…", lambda: tables.load_assets(None, self), tip)
        self.footer.insertWidget(0, attach)
        tip = "Removes every limit on a score."
        clear = button("Clear limits", lambda: document.edit_mandate(score_limits=()), tip)
        self.tools.addWidget(clear)
        self.missing, self.assumed = QComboBox(), label(role="warning", wrap=True)
        self.missing.addItems(list(_MISSING.values()))
        describe(self.missing, "An asset with no score", "Or type its score in Rules per asset.")
        self.missing.activated.connect(
            lambda index: document.edit_mandate(missing_scores=list(_MISSING)[index])
        )
        rule = row(label("An asset with no score"), self.missing, STRETCH)
        self.below_table.addLayout(column(rule, self.assumed))
        document.subscribe(Change.SELECTION | Change.RESULT, self._show_selection)
        self.resize(860, 420)

    def fill(self, market: Market, mandate: Mandate) -> None:
        self.table.set_rows([self._row(market, mandate, name) for name in mandate.scores], _COLUMNS)
        self.missing.setCurrentIndex(list(_MISSING).index(mandate.missing_scores))
        self.assumed.setText(" ".join(missing_score_notes(market, mandate)))
        self.assumed.setVisible(bool(self.assumed.text()))

    def edited(self, mandate: Mandate, row: int, column: int, text: str) -> Mandate:
        name = self.table.source.rows[row][0]
        bound = typed_score(mandate, name, text)
        return with_score_limit(mandate, name, **{_FIELDS[column]: bound})

    def _show_selection(self) -> None:
        """Unlike a change of limits, it leaves a refusal on show."""
        if self.isVisible() and self.document.market:
            self.fill(self.document.market, self.document.mandate)

    def _row(self, market: Market, mandate: Mandate, name: str) -> list[object]:
        def text(value: float | None, digits: int = 4) -> str | None:
            return None if value is None else score_text(mandate, name, value, digits)

        known, average = known_scores(market, mandate, name), None
        selected = self.document.selected_portfolio
        if selected and set(selected.names) <= market.position.keys():
            held = [market.position[asset] for asset in selected.names]
            total = float(scores_of(market, mandate, name)[held] @ selected.weights)
            average = "unknown" if np.isnan(total) else text(total)
        limits = (limit for limit in mandate.score_limits if limit.column == name)
        limit = next(limits, ScoreLimit(name))
        return [
            name,
            text(min(known, default=None)),
            text(max(known, default=None)),
            len(unscored(market, mandate, name)) or None,
            average,
            text(limit.minimum, 10),
            text(limit.maximum, 10),
        ]
