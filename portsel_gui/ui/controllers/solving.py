"""Runs the engine for the document: solving, proving, and following the user's edits.

The engine is imported late, for a quick start.
"""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal, Slot

from portsel_gui.engine.runs.control import Observer, StopFlag
from portsel_gui.model.choice import Choice
from portsel_gui.model.errors import PortselError
from portsel_gui.model.frontier import Frontier, Progress
from portsel_gui.ui.controllers.proving import BackgroundProof
from portsel_gui.ui.runtime.throttle import Pacer
from portsel_gui.ui.runtime.worker import Job, Worker
from portsel_gui.ui.state.document import Change, Document, Result
from portsel_gui.ui.text.status_text import run_summary

QUICK_SECONDS = 2.0
# A run this young is not drawn yet, which would flicker and slow it. It may also finish although
# the inputs have moved on, or a dragged slider would show nothing.
_PATIENCE_SECONDS = 0.3
_NOTHING_YET = Frontier(())


class Solving(QObject):
    """`changed` fires when `busy` or `follows` does; `reported` carries a text and a fraction."""

    changed = Signal()
    reported = Signal(str, float)
    range_found = Signal(object)  # the attainable (lowest, highest) return, or None

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self.proving = False
        self._only_choosing = False  # the job adds the choice's portfolio to the present result
        self._quick = True
        self._follow_choice: bool | None = None
        self._asked: Result | None = None
        self._outcome = ""  # said when the worker falls idle
        self._pacer = Pacer()
        self._worker, self._checker = Worker(self), Worker(self)
        self._worker.progress.connect(self._show_progress)
        self._worker.finished.connect(self._finish)
        self._worker.failed.connect(self._fail)
        self._worker.busy_changed.connect(self._settle)
        self._checker.finished.connect(self.range_found)
        self._checker.failed.connect(self._fail_check)
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._catch_up)
        document.subscribe(Change.INPUTS, self._inputs_changed)
        document.subscribe(Change.CHOICE | Change.RESULT, self._choose_soon)
        self.background = BackgroundProof(document, self)
        self._worker.busy_changed.connect(self.background.hold)
        self.background.finished.connect(self._report_proof)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def follows(self) -> bool:
        """Whether edits start a run: yes while solves are quick, until the user chooses."""
        return self._quick if self._follow_choice is None else self._follow_choice

    @property
    def too_slow_to_follow(self) -> bool:
        """Whether following has turned itself off."""
        return self._follow_choice is None and not self._quick

    def set_follows(self, follows: bool) -> None:
        self._follow_choice = follows
        self.changed.emit()
        if follows and self.document.stale:
            self.run()

    @Slot()
    def run(self) -> None:
        document = self.document
        self._soon.stop()
        if document.market is None:
            return
        asked = Result(document.market, document.mandate, document.settings, _NOTHING_YET)
        self._start(asked, partial(_solved, asked, document.choice))

    def run_after_loading(self) -> None:
        """Slow runs would be a nuisance after each small edit, but not after loading a file."""
        if self.too_slow_to_follow and self.document.stale:
            self.run()

    def can_prove(self, selected_only: bool) -> bool:
        return bool(not self.busy and self.document.unproved(selected_only))

    def prove(self, selected_only: bool) -> None:
        from portsel_gui.engine.frontier.solve import prove_frontier

        result, seconds = self.document.result, self.background.seconds
        if result is None or not self.can_prove(selected_only):
            return
        points = self.document.unproved(True) if selected_only else None
        problem = (result.market, result.mandate, result.frontier, seconds, points)
        job = partial(prove_frontier, *problem, result.settings.threads)
        self._start(result, job, proving=True)

    def stop(self) -> None:
        """Keeps what was found."""
        self._soon.stop()
        self._worker.stop()
        self._settle()
        self.background.stop()

    def cancel(self) -> None:
        """Drops the run under way and any that is due, but for the choice's portfolio."""
        self._soon.stop()
        self._worker.cancel()
        self._only_choosing = self.busy  # so that the job being dropped is not waited for
        self._settle()
        self._choose_soon()

    def shut_down(self) -> None:
        self.cancel()
        self.stop()

    def _start(
        self, asked: Result, job: Job, proving: bool = False, choosing: bool = False
    ) -> None:
        self._asked, self._outcome = asked, "Stopped."
        self.proving, self._only_choosing = proving, choosing
        self._pacer.start(_PATIENCE_SECONDS)
        self._worker.start(job)
        self.document.set_state(not self.proving, self.document.problem)
        self.reported.emit("Proving…" if self.proving else "Solving…", 0.0)

    @Slot()
    def _catch_up(self) -> None:
        document, result = self.document, self.document.result
        if result and document.choosing:
            self._start(result, partial(_with_choice, result, document.choice), choosing=True)
        elif result is None or document.stale:
            self.run()
        else:
            self._settle()

    def _choose_soon(self) -> None:
        """A whole run that is under way ends first, and its result brings this call again."""
        if self.busy and (self._only_choosing or (self.proving and self._outdated)):
            self._worker.cancel()
        elif self.busy and not self.proving:
            return
        if self.document.choosing:
            self._worker.stop()  # a proof keeps its gains
            self._soon.start(int(1000 * _PATIENCE_SECONDS) if self.busy else 0)
            self.document.set_state(True, self.document.problem)

    @property
    def _outdated(self) -> bool:
        """Whether the result that the job works on has been replaced."""
        return self._asked is not self.document.result

    def _inputs_changed(self) -> None:
        document = self.document
        if self._asked and self._asked.market is not document.market:
            self._worker.cancel()
            self._asked, self._quick = None, True
        self._check_limits()
        if document.market is None or (document.result and not document.stale):
            # Back at the result's own inputs, as after Undo: another run would lose its proofs.
            if not self.proving:
                self.cancel()
            if document.result and document.problem:
                self.reported.emit(run_summary(document.result.frontier), 0.0)
            document.set_state(self._soon.isActive(), None)
            return
        if not self.follows:
            self._soon.stop()
        else:
            if self.proving or self._only_choosing:
                self._worker.stop()
            if not self._soon.isActive():
                self._soon.start(int(1000 * _PATIENCE_SECONDS) if self.busy else 0)
        document.set_state(self.follows, document.problem if self.follows else None)

    def _check_limits(self) -> None:
        """Finds the range that one target may take, and conflicts that no run is due to find."""
        market, mandate = self.document.market, self.document.mandate
        if market and (self.document.settings.targets or not self.follows):
            from portsel_gui.engine.frontier.solve import attainable_range

            self._checker.start(lambda _, stop: attainable_range(market, mandate, stop))
        else:
            self._checker.cancel()

    @Slot(object)
    def _show_progress(self, progress: Progress) -> None:
        if self._asked and self._pacer.due():
            self.reported.emit(f"{progress.phase}…", progress.fraction)
            if progress.frontier.points and self._asked.mandate == self.document.mandate:
                self.document.set_state(self.document.updating, None)  # any conflict is past
            if progress.frontier.points:
                active = None if self.proving else progress.active
                self.document.set_live(replace(self._asked, frontier=progress.frontier), active)

    @Slot(object)
    def _finish(self, found: Result | Frontier) -> None:
        """A proof gives a frontier, and the other jobs a result."""
        document, frontier = self.document, found if isinstance(found, Frontier) else found.frontier
        self._outcome = run_summary(frontier, self.proving)
        if isinstance(found, Frontier):
            if not self._outdated:
                document.add_proof(found)
        elif self._only_choosing:
            if found is not self._asked and not self._outdated:
                document.set_result(found, automatic=True)
        else:
            if frontier.seconds > QUICK_SECONDS or not frontier.stopped:
                self._quick = frontier.seconds <= QUICK_SECONDS
            if frontier.portfolios or not frontier.stopped:
                document.set_result(found.at_rate(document.risk_free))
        if not document.stale:
            document.set_state(document.updating, None)

    @Slot()
    def _report_proof(self) -> None:
        if result := self.document.result:
            self.reported.emit(run_summary(result.frontier, proving=True), 0.0)

    @Slot(object)
    def _fail(self, error: PortselError) -> None:
        asked, document = self._asked, self.document
        if asked and (asked.mandate, asked.settings) == (document.mandate, document.settings):
            document.set_state(False, error)
        self._outcome = "Not solved."

    @Slot(object)
    def _fail_check(self, error: PortselError) -> None:
        self.range_found.emit(None)
        self.document.set_state(self.document.updating, error)

    @Slot()
    def _settle(self) -> None:
        if not self.busy:
            if self._outcome:
                self.reported.emit(self._outcome, 0.0)
            self.proving, self._only_choosing, self._outcome = False, False, ""
            if self._soon.isActive():
                self._soon.start(0)
            if self.document.live:
                self.document.set_live(None)
            self.document.set_state(self._soon.isActive(), self.document.problem)
        self.changed.emit()


def _solved(asked: Result, choice: Choice, watch: Observer, stop: StopFlag) -> Result:
    from portsel_gui.engine.frontier.solve import solve_frontier

    frontier = solve_frontier(asked.market, asked.mandate, asked.settings, watch, stop)
    return _with_choice(replace(asked, frontier=frontier), choice, watch, stop)


def _with_choice(result: Result, choice: Choice, _watch: Observer, stop: StopFlag) -> Result:
    """The same result if it has the choice's portfolio already, or if the search is stopped."""
    from portsel_gui.engine.frontier.solve import solve_frontier

    if not result.needs(choice):
        return result
    settings = replace(result.settings.choosing(choice), prove_seconds=0.0)
    solved = solve_frontier(result.market, result.mandate, settings, None, stop, result.frontier)
    return result if solved.stopped else result.with_answer(choice, solved)
