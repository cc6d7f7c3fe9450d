"""Finds, unasked and in spare time, where the frontier's rules landed on data they had not seen."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Slot

from portsel_gui.engine.backtest import commentary, statistics
from portsel_gui.engine.backtest.timeline import TooLittleHistory, timeline_of
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.model.backtest import Backtest, Realised, Rule, Schedule
from portsel_gui.model.data.dataset import Dataset
from portsel_gui.model.data.periods import PERIOD_NOUNS
from portsel_gui.model.errors import PortselError
from portsel_gui.model.hints import without_hints
from portsel_gui.model.wording import count
from portsel_gui.ui.runtime.worker import Urgency, Worker, any_job_running
from portsel_gui.ui.state.backtest_rule import frontier_rule, on_schedule, same_rule, selected_rule
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.rule_edits import has_holdings

if TYPE_CHECKING:
    from portsel_gui.engine.backtest.run import Resumable

PAUSE_MILLISECONDS = 200  # of quiet, before it starts
PROGRESS_SECONDS = 0.5  # between reports, and before the first

_Key = tuple[object, float | None]  # a rule's choice and its position


class Realising(QObject):
    """The frontier goes first, since one quick search gives all its points. Where each point needs
    its own solves, the selected portfolio's rule does. Any job that the user starts stops it, and
    it goes on afterwards from where it was. Answers are kept while the inputs stand."""

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self._inputs: tuple[Dataset, Rule, Schedule] | None = None
        self._frontier: Realised | None = None
        self._rules: dict[_Key, Backtest | str] = {}  # or why there is none
        self._working_on: _Key | None = None  # None: the frontier
        self._begun: dict[_Key | None, Resumable] = {}  # at most the frontier and one rule
        self._progress = ""
        self._worker = Worker(self, Urgency.REALISED)
        self._worker.progress.connect(self._show_progress)
        self._worker.finished.connect(self._finish)
        self._worker.failed.connect(self._fail)
        self._worker.busy_changed.connect(self._follow)
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._start)
        changes = Change.RESULT | Change.CHOICE | Change.STATE | Change.BACKTESTS
        document.subscribe(Change.INPUTS | changes, self._follow)

    @property
    def due(self) -> bool:
        return self._worker.busy or self._soon.isActive()

    def cancel(self) -> None:
        """For good: the window is closing."""
        self._soon.timeout.disconnect()
        self._worker.cancel()

    @Slot()
    def _follow(self) -> None:
        document, rule = self.document, frontier_rule(self.document)
        if rule is None or document.source is None or document.result is None or document.stale:
            self._worker.cancel()
            document.set_realised(None)
            return
        inputs = (document.source.dataset, rule, document.schedule)
        known = self._inputs
        if not (known and known[::2] == inputs[::2] and same_rule(known[1], rule)):
            self._worker.cancel()
            self._inputs, self._frontier, self._rules = inputs, None, {}
            self._begun, self._progress = {}, ""
        self._take_from_the_tab()
        if self._working_on != self._next():
            self._worker.cancel()
            self._progress = ""
        document.set_realised(self._shown())
        if not self._worker.busy and self._unanswered():
            self._soon.start(PAUSE_MILLISECONDS)

    def _take_from_the_tab(self) -> None:
        """A rule that the user has tested need not be tested again."""
        document, rule = self.document, selected_rule(self.document)
        for each in document.backtests:
            if rule and same_rule(each.rule, rule) and on_schedule(each, document.schedule):
                self._rules.setdefault(self._selected_key(), each)

    def _selected_key(self) -> _Key:
        rule = selected_rule(self.document) or Rule()
        return rule.settings.choice, rule.position

    def _shown(self) -> Realised | None:
        mandate, known = self.document.mandate, self._known()
        ignored = self.document.schedule.from_cash and has_holdings(mandate)
        return known and replace(known, from_cash=ignored and mandate.limits_trading)

    def _known(self) -> Realised | None:
        found = self._rules.get(self._selected_key())
        if isinstance(found, Backtest):
            shown = self._frontier or Realised((), None, found.span, _method(found))
            return replace(shown, selected=statistics.realised(found), backtest=found)
        if found is not None:
            return replace(self._frontier or Realised(), message=found)
        if self._progress:
            return replace(self._frontier or Realised(), progress=self._progress)
        return self._frontier

    def _next(self) -> _Key | None:
        """The selected rule, if its turn has come."""
        from portsel_gui.engine.backtest.walk import depends_on_holdings  # late: a quick start

        if self._frontier is None:
            due = depends_on_holdings(self.document.mandate)
        else:
            due = bool(self._frontier.points)
        key = self._selected_key()
        return key if due and key not in self._rules else None

    def _unanswered(self) -> bool:
        return self._frontier is None or self._next() is not None

    @Slot()
    def _start(self) -> None:
        from portsel_gui.engine.backtest.run import Resumable, frontier_rules

        document, chosen = self.document, selected_rule(self.document)
        if not (self._inputs and chosen and self._unanswered()) or self._worker.busy:
            return
        if document.result is None or document.stale:
            return
        if document.updating or any_job_running(above=Urgency.REALISED):
            self._soon.start(PAUSE_MILLISECONDS)
            return
        dataset, rule, schedule = self._inputs
        key = self._working_on = self._next()
        if key not in self._begun:
            rules = frontier_rules(rule) if key is None else [chosen]
            self._begun = {None: self._begun[None]} if None in self._begun else {}
            self._begun[key] = Resumable(dataset, rules, schedule)
        inputs, tests = self._inputs, self._begun[key]
        self._worker.start(lambda watch, stop: _tested(*inputs, tests, watch, stop))

    @Slot(object)
    def _show_progress(self, fraction: float) -> None:
        subject = " the frontier" if self._working_on is None else ""
        self._progress = f"testing{subject}… {fraction:.0%}"
        self.document.set_realised(self._shown())

    @Slot(object)
    def _finish(self, found: Realised | Backtest | str | None) -> None:
        if found is not None:
            self._begun.pop(self._working_on, None)
            self._progress = ""
        if isinstance(found, Realised):
            self._frontier = found
        elif found is not None and self._working_on is not None:
            self._rules[self._working_on] = found

    @Slot(object)
    def _fail(self, error: PortselError) -> None:
        cause = without_hints(getattr(error, "cause", str(error)))
        if not isinstance(error, TooLittleHistory):
            cause = f"Not tested on past data: {cause}"
        self._finish(Realised(message=cause) if self._working_on is None else cause)


def _tested(
    dataset: Dataset,
    rule: Rule,
    schedule: Schedule,
    tests: "Resumable",
    watch: Callable[[float], None],
    stop: StopFlag,
) -> Realised | Backtest | None:
    """The frontier, or the one rule's back-test. None if it was stopped."""
    told = time.monotonic()

    def observe(so_far: list[Backtest]) -> None:
        nonlocal told
        if time.monotonic() - told >= PROGRESS_SECONDS:
            told = time.monotonic()
            watch(so_far[0].fraction)

    timeline = timeline_of(dataset, rule.estimate_options, schedule)
    if (left := timeline.periods - timeline.window) < statistics.FEWEST_PERIODS:
        noun = PERIOD_NOUNS.get(timeline.series.frequency or "", "period")
        raise TooLittleHistory(
            f"There is too little history to test on: a window of {timeline.window:,} leaves only "
            f"{count(left, noun)}."
        )
    found = tests.run(observe, stop)
    if not found[0].complete:
        return None
    if len(found) == 1:
        return found[0]
    points = tuple(statistics.realised(each) for each in found)
    return Realised(points, None, found[0].span, _method(found[0]))


def _method(backtest: Backtest) -> str:
    failed = sum(bool(each.failure) for each in backtest.rebalances)
    kept = f" At {failed:,} of them no portfolio met the limits." if failed else ""
    return f"{commentary.method(backtest)}{kept} The Back-test tab has the details."
