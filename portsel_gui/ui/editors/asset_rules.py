"""Each asset's own rules, groups and scores."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.wording import percent
from portsel_gui.ui.controllers.rule_tables import RuleTables
from portsel_gui.ui.dialogs.naming import ask_name
from portsel_gui.ui.editors.asset_actions import selected_names, set_hold
from portsel_gui.ui.editors.rules import RulesDialog, typed_amount, typed_score, typed_weight
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.state.rule_edits import NO_RULE, with_asset_rules, with_group, with_score
from portsel_gui.ui.widgets.basics import button
from portsel_gui.ui.widgets.table import Column

_EXPLANATION = (
    "Type or paste, as in a spreadsheet. An empty cell takes the limit that is "
    "set for all assets. A price values the shares held and the trades; lot sizes are for trades."
)
_amount = "{:.10g}".format
_Rule = tuple[Column, Callable[[str], Any]]
_RULES: dict[str, _Rule] = {
    "hold": (
        Column(
            "Hold",
            None,
            "Whether it must be held, or must not.",
            choices=("", "required", "excluded"),
        ),
        lambda text: text or None,
    ),
    "min_weight": (Column("Smallest", percent, "Its least weight, if it is held."), typed_weight),
    "max_weight": (Column("Largest", percent, "Its greatest weight."), typed_weight),
    "cost": (Column("Trading cost", percent, "As a share of the amount traded."), typed_weight),
    "price": (
        Column("Price", _amount, "Empty: the newer of the holdings' price and the data's."),
        typed_amount,
    ),
    "lot": (Column("Lot size", _amount, "The number of shares in a lot."), typed_amount),
}


def _score_column(name: str, in_percent: bool) -> Column:
    return Column(name, percent if in_percent else _amount, editable=True)


class AssetRulesDialog(RulesDialog):
    def __init__(self, parent: QWidget, document: Document, tables: RuleTables) -> None:
        super().__init__(parent, document, "Rules per asset", _EXPLANATION, tables.load_assets)
        require, exclude = (
            partial(set_hold, document, self.table, h) for h in ("required", "excluded")
        )
        self.row_buttons = [
            button("Require", require, "The selected assets must be held."),
            button("Exclude", exclude, "The selected assets must not be held."),
            button("Clear rules", self._clear, "Empties the rules of the selected assets."),
        ]
        for each in self.row_buttons:
            self.tools.addWidget(each)
        tip = "Adds a column, such as Sector, to sort the assets into groups."
        self.footer.insertWidget(1, button("New grouping…", self._add_grouping, tip))
        self.table.selectionModel().selectionChanged.connect(self._enable_buttons)
        self.resize(1160, 560)

    def fill(self, market: Market, mandate: Mandate) -> None:
        columns = [Column("Asset"), *(replace(c, editable=True) for c, _ in _RULES.values())]
        columns += [Column(grouping, editable=True) for grouping in mandate.groupings]
        columns += [_score_column(name, name in mandate.percent_scores) for name in mandate.scores]
        # A rule on a name that the market lacks must stay within reach, to be cleared.
        absent = [n for n, rule in mandate.assets.items() if n not in market.position and rule.hold]
        rows = [
            (
                name,
                *(getattr(mandate.assets.get(name, NO_RULE), field) for field in _RULES),
                *(labels.get(name) for labels in mandate.groupings.values()),
                *(scores.get(name) for scores in mandate.scores.values()),
            )
            for name in (*absent, *market.names)
        ]
        self.table.set_rows(rows, columns)
        self._enable_buttons()

    def edited(self, mandate: Mandate, row: int, column: int, text: str) -> Mandate:
        name = self.table.source.rows[row][0]
        heading = self.table.source.columns[column]
        if column > len(_RULES) and heading.format:
            score = typed_score(mandate, heading.title, text)
            return with_score(mandate, heading.title, name, score)
        if column > len(_RULES):
            return with_group(mandate, heading.title, name, text)
        field = list(_RULES)[column - 1]
        return with_asset_rules(mandate, [name], **{field: _RULES[field][1](text)})

    def _enable_buttons(self) -> None:
        for each in self.row_buttons:
            each.setEnabled(self.table.selectionModel().hasSelection())

    def _clear(self) -> None:
        names, blank = selected_names(self.table), dict.fromkeys(_RULES)
        self.document.set_mandate(with_asset_rules(self.document.mandate, names, **blank))

    def _add_grouping(self) -> None:
        groupings = self.document.mandate.groupings
        if name := ask_name(self, "New grouping", "Name of the grouping:", "Sector", groupings):
            self.document.edit_mandate(groupings={**groupings, name: {}})
