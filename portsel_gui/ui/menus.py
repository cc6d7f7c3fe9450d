"""The menus and their shortcuts."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu

from portsel_gui.ui.dialogs.help import show_about
from portsel_gui.ui.dialogs.messages import say_done
from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.runtime import preferences
from portsel_gui.ui.state.document import Change
from portsel_gui.ui.state.limit_entries import without_limits
from portsel_gui.ui.style import theme
from portsel_gui.ui.widgets.basics import plain_title
from portsel_gui.ui.widgets.entries import commit_typing
from portsel_gui.ui.widgets.sheet import Sheet
from portsel_gui.ui.widgets.table import Table

if TYPE_CHECKING:
    from portsel_gui.ui.main_window import MainWindow

_Standard = QKeySequence.StandardKey
Keys = str | QKeySequence.StandardKey
_THEMES = {"system": "Follow the &system", "light": "&Light", "dark": "&Dark"}


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self.window, self.document = window, window.document
        self.actions: dict[str, QAction] = {}  # by their titles, without & and …
        self._conditions: list[tuple[QAction, Callable[[], object]]] = []
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_limits(bar.addMenu("&Limits"))
        self._fill_run(bar.addMenu("&Run"))
        self._fill_view(bar.addMenu("&View"))
        self._fill_help(bar.addMenu("&Help"))
        self.document.subscribe(Change.INPUTS | Change.CHOICE | Change.SELECTION, self._enable)
        window.solving.background.changed.connect(self._enable)
        window.solving.changed.connect(self._enable)
        self._enable()

    def _fill_file(self, menu: QMenu) -> None:
        window, add = self.window, partial(self._add, menu)
        add("&New project…", partial(window.opening.ask, afresh=True), _Standard.New)
        add("&Open…", window.opening.ask, _Standard.Open)
        add("Open &folder…", window.opening.ask_for_folder)
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        add("Open the sa&mple market", window.opening.open_sample)
        add("Es&timates…", window.opening.edit_estimation, when=self._has_data)
        menu.addSeparator()
        add("&Save project", window.saving.save, _Standard.Save, self._has_data)
        add("Save project &as…", window.saving.save_as, "Ctrl+Shift+S", self._has_data)
        menu.addSeparator()
        add("&Export portfolios…", window.export, "Ctrl+E", self._has_portfolio)
        add("&PDF report…", self._write_report, "Ctrl+P", self._has_portfolio)
        add("Save plot as PN&G…", self._save_plot, when=self._has_data)
        regional = add("CSV in my region's form", _switch_regional_csv)
        regional.setCheckable(True)
        menu.aboutToShow.connect(lambda: regional.setChecked(preferences.flag("regional_csv")))
        menu.addSeparator()
        leave = add("&Quit", window.close, "Ctrl+Q", uses_inputs=False)
        leave.setMenuRole(QAction.MenuRole.QuitRole)

    def _fill_edit(self, menu: QMenu) -> None:
        window, document, add = self.window, self.document, partial(self._add, menu)
        add("&Undo", self._undo, _Standard.Undo, lambda: document.steps.past)
        redo = add("&Redo", self._redo, when=lambda: document.steps.future)
        redo.setShortcuts([QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")])
        menu.aboutToShow.connect(self._name_steps)
        menu.addSeparator()
        add("&Copy", _copy, _Standard.Copy, uses_inputs=False)
        add("&Paste data…", self._paste, _Standard.Paste)
        add("&Find asset", window.find_asset, _Standard.Find)
        menu.addSeparator()
        add("&Keep portfolio…", window.selected.ask_to_keep, "Ctrl+K", self._has_portfolio)

    def _fill_limits(self, menu: QMenu) -> None:
        panel, tables = self.window.inputs.constraints, self.window.tables
        add = partial(self._add, menu, when=self._has_data)
        add("Rules per &asset…", panel.edit_assets, "Ctrl+L")
        add("&Group limits…", panel.edit_groups, "Ctrl+G")
        add("Sco&re limits…", panel.edit_scores)
        add("&Current holdings…", panel.edit_holdings, "Ctrl+U")
        add("Remove all li&mits", self._remove_limits)
        menu.addSeparator()
        add("Load &sectors, scores or asset rules…", tables.load_assets)
        add("Load group &limits…", tables.load_groups)
        add("Load sc&ore limits…", tables.load_scores)
        add("Load current &holdings…", tables.load_holdings)

    def _fill_run(self, menu: QMenu) -> None:
        solving, add = self.window.solving, partial(self._add, menu)
        run = add("&Run", solving.run, when=self._has_data)
        run.setShortcuts([QKeySequence("F5"), QKeySequence("Ctrl+R")])
        add(
            "&Stop",
            solving.stop,
            "Esc",
            lambda: solving.busy or solving.background.busy,
            uses_inputs=False,
        )
        menu.addSeparator()
        for title, keys, selected_only in (
            ("&Prove selected portfolio", "F6", True),
            ("Prove &whole frontier", "Shift+F6", False),
        ):
            prove, can_prove = (
                partial(f, selected_only) for f in (solving.prove, solving.can_prove)
            )
            add(title, prove, keys, can_prove)

    def _fill_view(self, menu: QMenu) -> None:
        window, add = self.window, partial(self._add, menu)
        for number, title in enumerate(window.centre.titles, 1):
            add(title, partial(window.show_page, title), f"Ctrl+{number}")
        menu.addSeparator()
        add("Reset &zoom", self._reset_zoom, "Ctrl+0")
        add("&Reset layout", window.reset_layout)
        colours, group = menu.addMenu("&Colours"), QActionGroup(menu)
        for mode, title in _THEMES.items():
            action = group.addAction(self._add(colours, title, partial(_choose_theme, mode)))
            action.setCheckable(True)
            action.setChecked(mode == preferences.text("theme", "system"))

    def _fill_help(self, menu: QMenu) -> None:
        window, add = self.window, partial(self._add, menu, uses_inputs=False)
        add("&User guide", partial(window.show_help, "Getting started"), _Standard.HelpContents)
        add("&Glossary", partial(window.show_help, "Glossary"))
        add("&Keyboard", partial(window.show_help, "Keyboard"))
        menu.addSeparator()
        add("&About Portsel", partial(show_about, window)).setMenuRole(QAction.MenuRole.AboutRole)

    def _add(
        self,
        menu: QMenu,
        title: str,
        act: Callable[[], object],
        keys: Keys = "",
        when: Callable[[], object] | None = None,
        uses_inputs: bool = True,
    ) -> QAction:
        action = self.actions[title.replace("&", "").rstrip("…")] = menu.addAction(title)
        action.setShortcut(QKeySequence(keys))
        action.triggered.connect(lambda: _commit_typing_and(act) if uses_inputs else act())
        if when:
            self._conditions.append((action, when))
        return action

    def _enable(self) -> None:
        for action, condition in self._conditions:
            action.setEnabled(bool(condition()))

    def _undo(self) -> None:
        if past := self.document.steps.past:
            subject = past[-1].subject
            self.document.undo()
            say_done(self.window, f"Undid the change to {subject}.")

    def _redo(self) -> None:
        if future := self.document.steps.future:
            subject = future[-1].subject
            self.document.redo()
            say_done(self.window, f"Made the change to {subject} again.")

    def _remove_limits(self) -> None:
        self.document.set_mandate(without_limits(self.document.mandate))

    def _name_steps(self) -> None:
        steps = self.document.steps
        for verb, stack in (("Undo", steps.past), ("Redo", steps.future)):
            what = f" the change to {stack[-1].subject}" if stack else ""
            self.actions[verb].setText(f"&{verb}{what}")

    def _has_data(self) -> bool:
        return self.document.source is not None

    def _has_portfolio(self) -> bool:
        return self.document.selected_portfolio is not None

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in preferences.recent_files():
            title = plain_title(f"{path.name}  ({path.parent.name})")
            self.recent.addAction(title, partial(self.window.open_paths, [path]))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)
        else:
            self.recent.addSeparator()
            self.recent.addAction("Clear this list", partial(preferences.remember, "recent", ""))

    def _visible_plots(self) -> list[Plot]:
        """The one with the focus comes first."""
        plots = [plot for plot in self.window.centre.findChildren(Plot) if plot.isVisible()]
        return sorted(plots, key=lambda plot: (not plot.hasFocus(), -plot.width() * plot.height()))

    def _write_report(self) -> None:
        from portsel_gui.ui.report.export import export_report  # late: a quick start

        export_report(self.window, self.document, self.window.saving.path)

    def _paste(self) -> None:
        """On macOS this menu has the shortcut even while a table of rules has the focus."""
        widget = QApplication.focusWidget()
        (widget if isinstance(widget, Sheet) else self.window.opening).paste()

    def _save_plot(self) -> None:
        if not self._visible_plots():
            self.window.show_page("Frontier")
        self._visible_plots()[0].ask_to_save()

    def _reset_zoom(self) -> None:
        for plot in self._visible_plots():
            plot.reset_view()


def _commit_typing_and(act: Callable[[], object]) -> None:
    """A shortcut leaves the focus where it is, so a number just typed would not count yet."""
    if commit_typing():
        act()


def _copy() -> None:
    if isinstance(widget := QApplication.focusWidget(), Table | Plot | QLineEdit):
        widget.copy()


def _switch_regional_csv() -> None:
    preferences.remember("regional_csv", not preferences.flag("regional_csv"))


def _choose_theme(mode: str) -> None:
    preferences.remember("theme", mode)
    theme.apply(mode)
