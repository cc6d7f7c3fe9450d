"""The main window: it puts the panels and the controllers together."""

from collections.abc import Sequence
from functools import cached_property
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import Qt, Slot
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDialog, QMainWindow, QWidget

from portsel_gui.ui.controllers.opening import Opening
from portsel_gui.ui.controllers.realising import Realising
from portsel_gui.ui.controllers.recovery import Recovery, abandoned_copy
from portsel_gui.ui.controllers.rule_tables import RuleTables
from portsel_gui.ui.controllers.saving import Saving
from portsel_gui.ui.controllers.solving import Solving
from portsel_gui.ui.dialogs.export import Scope
from portsel_gui.ui.dialogs.help import HelpDialog
from portsel_gui.ui.dialogs.messages import STATUS_LINE, choose, problems_shown
from portsel_gui.ui.layout_memory import restore_layout, save_layout
from portsel_gui.ui.menus import Menus
from portsel_gui.ui.panels.centre import CentrePanel
from portsel_gui.ui.panels.guide import Guide
from portsel_gui.ui.panels.inputs import InputsPanel
from portsel_gui.ui.panels.selected import SelectedPanel
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.runtime.turns import paint_later
from portsel_gui.ui.runtime.worker import Urgency, Worker, stop_all_jobs
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.tabs.frontier import splitter
from portsel_gui.ui.widgets.basics import ElidedLabel, column
from portsel_gui.ui.widgets.drops import DropTarget
from portsel_gui.ui.widgets.wheel import WheelGuard

# What the start leaves out would stall the window if it were imported at its first use.
_NEEDED_LATER = (
    "portsel_gui.ui.importing.dialog",
    "portsel_gui.projects",
    "portsel_gui.ui.tabs.backtest",
)
_ROOM_FOR_ASSETS = 820  # in a lower window, the list of assets starts folded


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document = Document()
        self._shown: tuple[object, ...] = ()
        self.document.subscribe(
            Change.RESULT | Change.UNITS | Change.PROGRESS, self._spread_painting
        )
        # Before the views, so that views already know that an edit will be followed by a run.
        self.solving = Solving(self.document, self)
        self.realising = Realising(self.document, self)
        self.saving = Saving(self, self.document)
        self.recovery = Recovery(self.document, self.saving)
        self.opening = Opening(self, self.document, self.saving, self.solving)
        self.tables = RuleTables(self, self.document, self.opening)
        self._add_panels()
        self.menus = Menus(self)
        self.status = ElidedLabel(role="muted")
        self.status.setObjectName(STATUS_LINE)
        self.status.setAccessibleDescription("Status")
        self.statusBar().addWidget(self.status, 1)
        self.statusBar().setContentsMargins(8, 0, 0, 2)
        self.solving.reported.connect(self._report)
        self.saving.reported.connect(self._report)
        self.saving.changed.connect(self._show_title)
        DropTarget(self, self.open_paths)
        WheelGuard(self)
        self._show_title()
        if not restore_layout(self):
            self.reset_layout()

    def _add_panels(self) -> None:
        # From the outside in: each change of parent restyles every widget within.
        holder = QWidget(self)
        self.setCentralWidget(holder)
        self.columns = splitter("columns", Qt.Orientation.Horizontal)
        layout = column(self.columns)
        layout.setContentsMargins(10, 6, 10, 0)
        holder.setLayout(layout)
        self.inputs = InputsPanel(
            self.columns, self.document, self.opening, self.tables, self.solving
        )
        self.guide = Guide(self.document, self.opening, self.tables, self.show_page, self.back_test)
        self.centre = CentrePanel(
            self.columns, self.document, self.solving, self.guide, self.tables.load_holdings
        )
        self.selected = SelectedPanel(
            self.columns, self.document, self.solving, lambda: self.export("selected")
        )
        self.columns.setHandleWidth(12)
        for place, part in enumerate((self.inputs, self.centre, self.selected)):
            self.columns.setStretchFactor(place, part is self.centre)
        self.centre.frontier_tab.frontier.setFocus()

    def begin(self, paths: Sequence[Path]) -> None:
        """Opens the files given, or else recovered work, or else the sample."""
        if not self._offer_recovery() and not paths:
            self.opening.open_sample()
        self.open_paths(paths)
        Worker(self, Urgency.PROOF).start(lambda *_: [*map(import_module, _NEEDED_LATER)])

    @Slot(object)
    def open_paths(self, paths: Sequence[Path]) -> None:
        self.opening.open_paths(paths)

    def export(self, scope: Scope | None = None) -> None:
        from portsel_gui.ui.controllers.exporting import export_portfolios  # late: a quick start

        usual: Scope = "selected" if len(self.document.selection) > 1 else "frontier"
        export_portfolios(self, self.document, self.saving, scope or usual)

    def show_page(self, title: str) -> None:
        """The focus comes along, so that the keyboard carries on from there."""
        self.centre.show_page(title)
        (self.centre.frontier_tab.frontier if title == "Frontier" else self.centre.tabs).setFocus()

    def back_test(self) -> None:
        """Of the selected portfolio's rule, unless that is on show already."""
        from portsel_gui.ui.tabs.backtest import BacktestTab  # late: a quick start

        self.show_page("Back-test")
        if isinstance(tab := self.centre.pages["Back-test"], BacktestTab):
            tab.run_button.click()

    def show_help(self, topic: str) -> None:
        self.help.show_topic(topic)

    @cached_property
    def help(self) -> HelpDialog:
        return HelpDialog(self)

    def find_asset(self) -> None:
        self.inputs.instance.heading.setChecked(True)
        self.inputs.instance.assets.heading.setChecked(True)
        self.inputs.instance.search.setFocus()
        self.inputs.instance.search.selectAll()

    def reset_layout(self) -> None:
        for section in (self.inputs.instance, self.inputs.goal, self.inputs.constraints):
            section.heading.setChecked(True)
        self.inputs.solver.heading.setChecked(False)
        self.inputs.instance.assets.heading.setChecked(self.height() >= _ROOM_FOR_ASSETS)
        left, right = (max(least, self.width() // 6) for least in (310, 300))
        self.columns.setSizes([left, self.width() - left - right, right])
        self.centre.frontier_tab.reset_layout()

    @guarded
    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()  # first, so that a fault while saving leaves the work open
        if not self.saving.may_discard():
            return
        event.accept()
        self.solving.shut_down()
        self.realising.cancel()
        self.recovery.discard()
        for dialog in self.findChildren(QDialog):
            dialog.close()
        save_layout(self)
        self.hide()  # at once, while a thread may need a moment to end
        stop_all_jobs()

    def _offer_recovery(self) -> bool:
        if (copy := abandoned_copy()) is None:
            return False
        origin = copy.origin()
        text = f"Portsel closed before your work{f' on {origin.name}' if origin else ''} was saved."
        answer = choose(self, "Recover work", text, ["&Recover it", "&Discard it"])
        if answer == "&Recover it":
            with problems_shown(self, "The work could not be recovered"):
                self.opening.load_project(copy.path, origin)
                self.recovery.adopt(copy)
                self.saving.settle(origin, modified=True)
                return True
        if answer == "&Discard it":
            copy.delete()
        copy.lock.unlock()
        return False

    def _spread_painting(self) -> None:
        """New data, its first result and another measure of risk change every panel at once."""
        document = self.document
        views = (document, document.live or document.result, document.result)
        risks = (each and each.mandate.risk for each in views)
        before, self._shown = self._shown, (document.market, *risks)
        if self._shown != before:
            paint_later(self.inputs, self.centre, self.selected)

    @Slot(str)
    def _report(self, text: str) -> None:
        self.status.setText(text)

    @Slot()
    def _show_title(self) -> None:
        name = self.saving.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – Portsel" if name else "Portsel[*]")
        self.setWindowModified(self.saving.modified)
