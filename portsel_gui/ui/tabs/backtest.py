"""The Back-test tab: what the selected portfolio's rule, and others beside it, earned unseen."""

from collections.abc import Callable, Sequence
from string import ascii_uppercase

from PySide6.QtCore import Qt, Slot
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QMenu, QProgressBar, QPushButton, QStackedLayout, QWidget

from portsel_gui.engine.backtest import commentary
from portsel_gui.engine.backtest.run import run_backtest
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.files.export.backtest import write_backtest_returns, write_backtest_weights
from portsel_gui.files.export.workbook import Sheet
from portsel_gui.model.backtest import Backtest, Rule, Schedule
from portsel_gui.model.data.dataset import Dataset
from portsel_gui.model.errors import PortselError
from portsel_gui.ui.dialogs.save_csv import save_sheet
from portsel_gui.ui.dialogs.waiting import let_window_catch_up
from portsel_gui.ui.editors.schedule import ScheduleEditor
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.runtime.throttle import Pacer
from portsel_gui.ui.runtime.turns import paint_later
from portsel_gui.ui.runtime.worker import Worker
from portsel_gui.ui.state.backtest_rule import on_schedule, same_rule, selected_rule
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.tabs.backtest_views import BacktestViews
from portsel_gui.ui.text.backtest_tables import backtest_holdings_sheet, backtest_returns_sheet
from portsel_gui.ui.widgets.basics import (
    ElidedLabel,
    button,
    column,
    describe,
    label,
    row,
    set_look,
)
from portsel_gui.ui.widgets.notice import Notice

MOST_RULES = 8
_BAR_STEPS = 1000
_FIRST_FRAME_SECONDS = 0.15


class BacktestTab(QWidget):
    """It tests the selected rule by itself when it has nothing to show. A change of schedule tests
    all its rules again, so that they stay on the same dates."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self._problem = document, ""
        self._may_start_itself, self._pacer = True, Pacer()
        self._dataset: Dataset | None = None  # of the last run
        self._own: int | None = None  # the selected rule's row, when it was last looked for
        self.setAccessibleName("Back-test")
        self.worker = Worker(self)
        self.worker.progress.connect(self._show_progress)
        self.worker.finished.connect(self._finish)
        self.worker.failed.connect(self._fail)
        self.worker.busy_changed.connect(self._show_state)
        self.schedule, self.notice = ScheduleEditor(document), Notice("What the back-test found")
        let_window_catch_up()  # safe while this tab does not yet listen to the document
        self.views, self.message = BacktestViews(), label(role="muted", wrap=True)
        let_window_catch_up()
        self.views.focus_changed.connect(self._show_state)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedLayout()
        self._pages.addWidget(self.message)
        self._pages.addWidget(self.views)
        layout = column(self.schedule, self._actions(), self.notice, self._pages, margin=4)
        layout.setStretch(3, 1)
        self.setLayout(layout)
        self.schedule.edited.connect(self._test_again)
        document.subscribe(Change.BACKTESTS, lambda: self._show(document.backtests))
        document.subscribe(Change.MARKET, self._follow_data)
        document.subscribe(Change.INPUTS | Change.CHOICE | Change.RESULT, self._follow_rule)
        self._show(document.backtests)

    def _actions(self) -> QWidget:
        tip = "Tests the selected portfolio's rule, and adds it beside those that are here."
        self.run_button = button("Test selected rule", self.run, tip, role="primary")
        self.stop_button = button("Stop", self.worker.stop, "Stops, and keeps what was found.")
        self.remove_button = button("Remove", self.remove, "Removes the highlighted rule.")
        self.export_button, menu = QPushButton("Export"), QMenu(self)
        describe(self.export_button, "Export the back-test", "Saves it as a CSV file.")
        menu.addAction("Returns in each period…", self.export_returns)
        menu.addAction("Holdings at each rebalance…", self.export_weights)
        self.export_button.setMenu(menu)
        self.status, self.bar = ElidedLabel(role="muted"), QProgressBar()
        self.bar.setRange(0, _BAR_STEPS)
        self.bar.setTextVisible(False)
        self.bar.setAccessibleName("Progress")
        buttons = (self.run_button, self.stop_button, self.status, self.bar)
        holder, layout = QWidget(), row(*buttons, self.remove_button, self.export_button)
        layout.setStretch(2, 1)
        layout.setStretch(3, 1)
        holder.setLayout(layout)
        return holder

    def run(self) -> None:
        """Adds the selected rule, or tests it again if it is here already."""
        if (rule := selected_rule(self.document)) is None:
            return
        kept = [each for each in self.document.backtests if not same_rule(each.rule, rule)]
        ready = self.document.realised.backtest if self.document.realised else None
        if len(kept) >= MOST_RULES:
            self._problem = f"{MOST_RULES} rules are the most that fit side by side. Remove one."
            self._show_state()
        elif not all(self._on_schedule(each) for each in kept):
            self._start([], [*(each.rule for each in kept), rule])
        elif ready and same_rule(ready.rule, rule) and self._on_schedule(ready):
            self._may_start_itself = False
            self._finish([*kept, ready])
        else:
            self._start(kept, [rule])

    def remove(self) -> None:
        self._may_start_itself, self._problem = False, ""
        kept = [x for at, x in enumerate(self.document.backtests) if at != self.views.focus]
        self.document.set_backtests(_named(kept))

    def export_returns(self) -> None:
        sheet = backtest_returns_sheet(self.document.backtests, self.views.focus)
        self._export(sheet, write_backtest_returns)

    def export_weights(self) -> None:
        self._export(backtest_holdings_sheet(self.document.backtests), write_backtest_weights)

    def _export(self, sheet: Sheet, write: Callable[..., None]) -> None:
        found = self.document.backtests
        save_sheet(self, sheet.name.lower(), sheet, lambda path, form: write(path, found, form))

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._start_itself()

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.worker.busy:
            self.worker.stop()
        else:
            super().keyPressEvent(event)

    def _start(self, kept: Sequence[Backtest], rules: Sequence[Rule]) -> None:
        if (source := self.document.source) is None:
            return
        problem = (source.dataset, self.document.schedule, kept, rules)
        self._problem, self._may_start_itself, self._dataset = "", False, source.dataset
        self._pacer.start(_FIRST_FRAME_SECONDS)
        self.bar.setValue(0)
        set_look(self.status, "role", "muted")
        self.status.setText("Preparing")
        self.worker.start(lambda watch, stop: _tested(*problem, watch, stop))
        self._show_state()

    def _start_itself(self) -> None:
        if self._may_start_itself and self.isVisible() and not self.document.backtests:
            self.run()

    def _on_schedule(self, backtest: Backtest) -> bool:
        return on_schedule(backtest, self.document.schedule)

    @Slot()
    def _test_again(self) -> None:
        if rules := [each.rule for each in self.document.backtests]:
            self._start([], rules)
        else:
            self.run()

    def _follow_data(self) -> None:
        source = self.document.source
        if source is None or source.dataset is not self._dataset:
            self.worker.cancel()
            self._may_start_itself, self._problem = True, ""

    def _follow_rule(self) -> None:
        if self._problem:  # which the new inputs may have mended
            self._may_start_itself, self._problem = True, ""
        if self.document.result is not None:  # by then a project has brought its own back-tests
            self._start_itself()
        before, self._own = self._own, self._selected_among(self.views.backtests)
        if self._own not in (None, before) and not self.worker.busy:
            self.views.set_focus(self._own or 0)
        self._show_state()

    def _selected_among(self, backtests: Sequence[Backtest]) -> int | None:
        rule = selected_rule(self.document)
        return next(
            (at for at, x in enumerate(backtests) if rule and same_rule(x.rule, rule)), None
        )

    def _show(self, backtests: Sequence[Backtest], focus: int | None = None) -> None:
        """With no `focus`, the selected portfolio's rule takes it."""
        self._own = self._selected_among(backtests)
        focus = self._own if focus is None else focus
        if backtests:
            if self.isVisible():
                paint_later(self)  # filling the views and painting them add up to a stall
            self.views.show_backtests(backtests, focus)
        self._pages.setCurrentIndex(bool(backtests))
        self._show_state()

    @Slot()
    def _show_state(self) -> None:
        busy, shown = self.worker.busy, self._pages.currentWidget() is self.views
        rule, found = selected_rule(self.document), self.document.backtests
        tested = rule and any(same_rule(x.rule, rule) and self._on_schedule(x) for x in found)
        self.run_button.setEnabled(rule is not None and not tested and not busy)
        for each in (self.stop_button, self.bar):
            each.setVisible(busy)
        for each in (self.remove_button, self.export_button):
            each.setEnabled(bool(found) and not busy)
            each.setVisible(not busy)
        if not busy:
            other = "The selected rule is not among these."
            self.status.setText(other if found and not tested else "")
            set_look(self.status, "role", "warning")
        idle = "Test the selected portfolio's rule to see what it earned on data it had not seen."
        self.message.setText("Testing…" if busy else "" if self._problem else idle)
        if self._problem:
            self.notice.say(with_controls(self._problem), "error")
        else:
            self.notice.say(*(self._summary() if shown else ("", "")))

    def _summary(self) -> tuple[str, str]:
        backtest = self.views.backtests[self.views.focus]
        warning = "" if self.worker.busy else commentary.brief_warning(backtest)
        earlier = self._selected_among([backtest]) is None
        sentences = (
            "This is an earlier rule, not the selected portfolio's." * earlier,
            f"{backtest.name}, {backtest.span}.",
            commentary.headline(backtest),
            commentary.free_trading(backtest),
            f"{warning}See Notes for what carries hindsight.",
        )
        text = " ".join(filter(None, sentences))
        return text, "warning" if warning else ""

    @Slot(object)
    def _show_progress(self, backtests: Sequence[Backtest]) -> None:
        set_look(self.status, "role", "muted")
        self.status.setText(backtests[-1].phase)
        self.bar.setValue(round(_BAR_STEPS * backtests[-1].fraction))
        if self._pacer.due():
            self._show(backtests, len(backtests) - 1)

    @Slot(object)
    def _finish(self, backtests: Sequence[Backtest]) -> None:
        """Rules that a stop came before keep their earlier results."""
        reached = [each.rule for each in backtests]
        earlier = [
            each
            for each in self.document.backtests
            if not any(same_rule(each.rule, rule) for rule in reached)
        ]
        self.views.focus = max(len(backtests) - 1, 0)
        self.document.set_backtests(_named([*backtests, *earlier]))

    @Slot(object)
    def _fail(self, error: PortselError) -> None:
        self._problem = str(error)
        self._show(self.document.backtests)


def _tested(
    dataset: Dataset,
    schedule: Schedule,
    kept: Sequence[Backtest],
    rules: Sequence[Rule],
    watch: Callable[[Sequence[Backtest]], None],
    stop: StopFlag,
) -> Sequence[Backtest]:
    found = list(kept)

    def observe(newest: Backtest) -> None:
        watch(_named([*found, newest]))

    for rule in rules:
        if (new := run_backtest(dataset, rule, schedule, observe, stop)).rebalances:
            found.append(new)
    return found


def _named(backtests: Sequence[Backtest]) -> tuple[Backtest, ...]:
    letters = [f"{x}: " for x in ascii_uppercase] if len(backtests) > 1 else [""]
    return tuple(
        each.named(letter + commentary.rule_title(each.rule, each.periods_per_year))
        for letter, each in zip(letters, backtests, strict=False)
    )
