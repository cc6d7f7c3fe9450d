"""The Constraints panel: the limits in use, a list of the others, and the current holdings."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QGridLayout, QMenu, QPushButton

from portsel_gui.model.holdings.positions import current_weights
from portsel_gui.model.score_columns import missing_score_notes
from portsel_gui.model.wording import count
from portsel_gui.ui.controllers.rule_tables import RuleTables
from portsel_gui.ui.editors.asset_rules import AssetRulesDialog
from portsel_gui.ui.editors.group_limits import GroupLimitsDialog
from portsel_gui.ui.editors.holdings import HoldingsDialog
from portsel_gui.ui.editors.rules import RulesDialog
from portsel_gui.ui.editors.score_limits import ScoreLimitsDialog
from portsel_gui.ui.panels.limit_rows import LimitRows
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.limit_changes import limit_changes
from portsel_gui.ui.state.limit_entries import ENTRIES
from portsel_gui.ui.state.starting_points import STARTING_POINTS, StartingPoint
from portsel_gui.ui.widgets.basics import button, column, label, plain_tip, row
from portsel_gui.ui.widgets.drops import DropTarget
from portsel_gui.ui.widgets.section import Section

_EDITORS: dict[str, Callable[..., RulesDialog]] = {
    "assets": AssetRulesDialog,
    "groups": GroupLimitsDialog,
    "scores": ScoreLimitsDialog,
    "holdings": HoldingsDialog,
}


class ConstraintsPanel(Section):
    """`rows` are by a limit's title; `fields` and `sliders` by what they set in the mandate."""

    def __init__(self, document: Document, tables: RuleTables) -> None:
        super().__init__("Constraints")
        self.document, self.tables = document, tables
        self._dialogs: dict[str, RulesDialog] = {}
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(6)
        grid.setColumnStretch(1, 1)
        self.rows = {
            entry.title: LimitRows(entry, document, grid, partial(self._open, entry.editor))
            for entry in ENTRIES
        }
        self.fields = {k: v for rows in self.rows.values() for k, v in rows.fields.items()}
        self.sliders = {k: v for rows in self.rows.values() for k, v in rows.sliders.items()}
        self.changes, self.assumed = (label(role="warning", wrap=True) for _ in range(2))
        self.add_menu, self.start_menu = QMenu(self), QMenu(self)
        self.add_menu.aboutToShow.connect(self._list_limits)
        self.start_menu.aboutToShow.connect(self._list_starting_points)
        tip = "Your current holdings: trades, turnover and costs start from them."
        self.holdings = button("", self.edit_holdings, tip)
        buttons = row(  # first, so that they stay in sight however many limits follow
            _menu_button("Add limit…", self.add_menu, "Cash, sectors, scores, trades and more."),
            _menu_button("Start from…", self.start_menu, "The usual limits of a kind of fund."),
            self.holdings,
            spacing=4,
        )
        self.body.setLayout(column(buttons, self.changes, grid, self.assumed, spacing=4))
        DropTarget(self, tables.load_dropped)
        document.subscribe(Change.MARKET, self._fit_market)
        document.subscribe(Change.MANDATE, self._show_mandate)
        document.subscribe(Change.STATE, self._show_summary)
        self._fit_market()

    def edit_assets(self) -> RulesDialog:
        return self._open("assets")

    def edit_groups(self) -> RulesDialog:
        return self._open("groups")

    def edit_scores(self) -> RulesDialog:
        return self._open("scores")

    def edit_holdings(self) -> RulesDialog:
        return self._open("holdings")

    def start_from(self, point: StartingPoint) -> None:
        document = self.document
        assert document.market is not None
        before = document.mandate
        document.set_mandate(point.apply(document.market, before), point.choice)
        document.note_on_limits(limit_changes(point.title, before, document.mandate))

    def _open(self, editor: str) -> RulesDialog:
        if editor not in self._dialogs:
            self._dialogs[editor] = _EDITORS[editor](self.window(), self.document, self.tables)
        dialog = self._dialogs[editor]
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()
        return dialog

    def _open_groups_at(self, field: str) -> None:
        dialog = self.edit_groups()
        assert isinstance(dialog, GroupLimitsDialog)
        dialog.go_to_each_group(field)

    def _list_limits(self) -> None:
        menu = self.add_menu
        menu.clear()
        for rows in self.rows.values():
            entry = rows.entry
            if not rows.shown:
                title = f"{entry.title} ({entry.example})" if entry.example else entry.title
                action = menu.addAction(title + "…" * bool(entry.editor), rows.add)
                action.setToolTip(plain_tip(entry.tip or entry.settings[0].tip))
        menu.addSeparator()
        menu.addAction("One cap for every group…", partial(self._open_groups_at, "max_weight"))
        menu.addAction("Active weights of groups…", partial(self._open_groups_at, "max_active"))

    def _list_starting_points(self) -> None:
        self.start_menu.clear()
        if (market := self.document.market) is None:
            return
        for point in STARTING_POINTS:
            lacks = point.lacks(market, self.document.mandate)
            title = f"{point.title} (needs {lacks})" if lacks else point.title
            action = self.start_menu.addAction(title, partial(self.start_from, point))
            action.setToolTip(plain_tip(point.tip))
            action.setEnabled(not lacks)

    def _fit_market(self) -> None:
        self.body.setEnabled(self.document.market is not None)
        for rows in self.rows.values():
            rows.fit_market()
        self._show_mandate()

    def _show_mandate(self) -> None:
        market, mandate = self.document.market, self.document.mandate
        for rows in self.rows.values():
            rows.refresh()
        held = len(current_weights(market, mandate)) if market else 0
        self.holdings.setText(f"Holdings ({held:,})…" if held else "Holdings…")
        notes = missing_score_notes(market, mandate) if market else []
        self.assumed.setText(" ".join(f"{note.rpartition(': ')[0]}." for note in notes))
        self.assumed.setToolTip(plain_tip("\n".join(notes)))
        self.assumed.setVisible(bool(notes))
        self._show_summary()

    def _show_summary(self) -> None:
        self.changes.setText(self.document.limits_note)
        self.changes.setVisible(bool(self.document.limits_note))
        used = sum(entry.in_use(self.document.mandate) for entry in ENTRIES)
        unmet = self.document.problem is not None
        self.set_summary(
            "cannot be solved as set" if unmet else f"{count(used, 'limit')} in use", unmet
        )


def _menu_button(title: str, menu: QMenu, tip: str) -> QPushButton:
    menu.setToolTipsVisible(True)
    opener = button(title, lambda: menu.popup(opener.mapToGlobal(QPoint(0, opener.height()))), tip)
    return opener
