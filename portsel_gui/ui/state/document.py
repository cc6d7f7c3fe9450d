"""What the window is working on. It has no Qt in it: panels read it, change it and listen to it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from portsel_gui.model.backtest import Backtest, Realised, Schedule
from portsel_gui.model.choice import Choice
from portsel_gui.model.errors import PortselError
from portsel_gui.model.frontier import Frontier, Point
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.settings import SolverSettings
from portsel_gui.model.trades import TradeSettings
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.state.carry_over import carried_mandate, carried_settings
from portsel_gui.ui.state.changes import Change
from portsel_gui.ui.state.document_state import DocumentState
from portsel_gui.ui.state.result import Result
from portsel_gui.ui.state.rule_edits import asking_again
from portsel_gui.ui.state.source import Source
from portsel_gui.ui.state.steps import Step, forget_oldest_markets
from portsel_gui.ui.state.undo import UndoStack

__all__ = ["Change", "Document", "Result", "Source"]


class Document(DocumentState):
    """Read the attributes freely; change them only through the methods, which tell listeners."""

    def __init__(self) -> None:
        super().__init__()
        self.steps: UndoStack[Step] = UndoStack()
        self._before_edit: Result | None = None
        self._untold: Change | None = None
        self._listeners: list[tuple[Change, Callable[[], None]]] = []

    def subscribe(self, changes: Change, listener: Callable[[], None]) -> None:
        self._listeners.append((changes, listener))

    @contextmanager
    def all_at_once(self) -> Iterator[None]:
        """Listeners hear of the changes within only at the end, and so work once."""
        self._untold = Change(0)
        try:
            yield
        finally:
            changes, self._untold = self._untold, None
            self._tell(changes)

    def set_market(self, market: Market | None, source: Source | None = None) -> None:
        """Other data, with nothing to undo."""
        self.steps.clear()
        self._tell(self._take_market(market, source))

    def set_estimates(self, market: Market, source: Source, subject: str | None) -> None:
        """Another market from the same files. With no `subject`, it is part of the last step."""
        if source == self.source:
            return
        old, mandate = self.market, self.mandate
        if subject:
            self._record(subject)
        if old and old.periods_per_year != market.periods_per_year:
            mandate = carried_mandate(mandate, old, market)
        elif old:
            mandate = asking_again(old, mandate, market, mandate)
        self._apply(mandate, market, source)

    def set_mandate(
        self, mandate: Mandate, choice: Choice | None = None, subject: str = "the limits"
    ) -> None:
        """A choice that comes with the limits is undone with them."""
        if mandate != self.mandate or choice not in (None, self.choice):
            self._record(subject, choice)
            self._apply(mandate, self.market, self.source, choice)

    def reset_mandate(self, mandate: Mandate) -> None:
        """Starts afresh, with nothing to undo."""
        self.steps.clear()
        self._before_edit = self.result
        self._tell(self._take_mandate(mandate) | Change.MANDATE)

    def undo(self) -> None:
        if self.steps.past:
            self._restore(self.steps.undo(self._reverse_of(self.steps.past[-1])))

    def redo(self) -> None:
        if self.steps.future:
            self._restore(self.steps.redo(self._reverse_of(self.steps.future[-1])))

    def edit_goal(self, choice: Choice | None = None, **fields: Any) -> None:
        """The choice of portfolio, or the mandate's fields that say what counts as risk."""
        self.set_mandate(replace(self.mandate, **fields), choice, "the goal")

    def edit_mandate(self, **fields: Any) -> None:
        self.set_mandate(replace(self.mandate, **fields))

    def set_settings(self, settings: SolverSettings) -> None:
        if settings != self.settings:
            self.settings, self._before_edit = settings, self.result
            self.choice = settings.choice or self.choice
            self._tell(Change.SETTINGS)

    def edit_settings(self, **fields: Any) -> None:
        self.set_settings(replace(self.settings, **fields))

    def set_risk_free(self, per_year: float) -> None:
        self.edit_goal(risk_free=per_year)

    def choose(self, choice: Choice) -> None:
        """The nearest point is selected at once, until the exact portfolio has been found."""
        if self.settings.choice:
            self.set_settings(self.settings.choosing(choice))
        elif choice != self.choice:
            self.choice = choice
            self._tell(Change.CHOICE | self._select(self._chosen()))

    def set_trades(self, trades: TradeSettings) -> None:
        if trades != self.trades:
            self.trades = trades
            self._tell(Change.TRADES)

    def set_state(self, updating: bool, problem: PortselError | None) -> None:
        if (updating, problem) != (self.updating, self.problem):
            self.updating, self.problem = updating, problem
            self._tell(Change.STATE)

    def note_on_limits(self, text: str) -> None:
        """It stands until the limits change again."""
        self.limits_note = text
        self._tell(Change.STATE)

    def set_live(self, snapshot: Result | None, active: int | None = None) -> None:
        self.live, self.active = snapshot, active
        self._tell(Change.PROGRESS)

    def set_result(self, result: Result | None, automatic: bool = False) -> None:
        """The selection follows the choice."""
        old, before = self.result, self._before_edit
        self.result, self.live, self.active, self.automatic = result, None, None, automatic
        self.previous = before if before and result and before.market is result.market else None
        self._follow_choice(old)
        self._tell(Change.RESULT | Change.SELECTION)

    def add_proof(self, proved: Frontier, automatic: bool = False) -> None:
        """`proved` has the result's points. While no portfolio changes, most views are not told."""
        assert self.result is not None
        result = self.result.with_proof(proved)
        if automatic and result.frontier.portfolios == self.result.frontier.portfolios:
            self.result = result
            self._tell(Change.PROGRESS)
        else:
            self.set_result(result, automatic)

    def select(self, points: Iterable[int], as_choice: bool = True) -> None:
        """The last point becomes the choice: its name if it has one, or else its return."""
        result = self.result
        found = result.frontier.portfolios if result else {}
        changes = self._select(tuple(dict.fromkeys(index for index in points if index in found)))
        if result and self.selection and as_choice and not self.settings.choice:
            answer = result.answer(self.choice)
            if answer is None or answer.point != self.selection[-1]:
                self.choice = result.choice_at(self.selection[-1])
                changes |= Change.CHOICE
        self._tell(changes)

    def set_variant(self, variant: Point | None) -> None:
        """A portfolio off the frontier that was derived from the selected one."""
        if variant != self.variant:
            self.variant = variant
            self._tell(Change.SELECTION)

    def set_kept(self, kept: Mapping[str, Point]) -> None:
        self.kept = dict(kept)
        self._tell(Change.KEPT)

    def set_backtests(self, backtests: Iterable[Backtest]) -> None:
        self.backtests = tuple(backtests)
        self._tell(Change.BACKTESTS)

    def set_schedule(self, schedule: Schedule) -> None:
        if schedule != self.schedule:
            self.schedule = schedule
            self._tell(Change.BACKTESTS)

    def set_realised(self, realised: Realised | None) -> None:
        if realised != self.realised:
            self.realised = realised
            self._tell(Change.REALISED)

    def _step(self, subject: str, new_choice: Choice | None) -> Step:
        choice = self.choice if new_choice else None
        return Step(subject, self.mandate, self.market, self.source, choice)

    def _record(self, subject: str, new_choice: Choice | None = None) -> None:
        if self.steps.record(self._step(subject, new_choice)):
            self._before_edit = self.result
            forget_oldest_markets(self.steps.past)

    def _reverse_of(self, step: Step) -> Step:
        return self._step(step.subject, step.choice)

    def _restore(self, step: Step) -> None:
        self._before_edit = self.result
        self._apply(step.mandate, step.market, step.source, step.choice)

    def _apply(
        self,
        mandate: Mandate,
        market: Market | None,
        source: Source | None,
        choice: Choice | None = None,
    ) -> None:
        """Listeners are told once both stand: the new market may not fit the old mandate."""
        old, changes = self.market, Change(0)
        if market is not old:
            changes = self._take_market(market, source)
        if old and market and old.periods_per_year != market.periods_per_year:
            self.settings = carried_settings(self.settings, old, market, self.mandate.risk)
            changes |= Change.SETTINGS
        self._tell(changes | self._take_mandate(mandate))
        if choice:
            self.choose(choice)

    def _take_market(self, market: Market | None, source: Source | None) -> Change:
        """The result stays, stale, only if it is about the same assets and the same periods."""
        old, self.market, self.previous, self.live = self.market, market, None, None
        changes = Change.MARKET | Change.UNITS
        if not (source and self.source and source.dataset is self.source.dataset):
            self.backtests, changes = (), changes | Change.BACKTESTS
        self.source, self._before_edit, self.limits_note = source, None, ""
        if old and market:
            periods = (old.periods_per_year, market.periods_per_year)
            self.choice = self.choice.at_frequency(*periods, self.mandate.risk)
        if not (old and market and _same_assets_and_periods(old, market)):
            self.result, self.selection, self.variant = None, (), None
            changes |= Change.RESULT | Change.SELECTION
        return changes

    def _take_mandate(self, mandate: Mandate) -> Change:
        changes = Change.MANDATE if mandate != self.mandate else Change(0)
        if changes:
            self.limits_note = ""
        if (mandate.risk_free, mandate.risk) != (self.risk_free, self.mandate.risk):
            changes |= Change.UNITS
        self.mandate, result = mandate, self.result
        if result and (moved := result.at_rate(mandate.risk_free)) is not result:
            self.result = moved
            self._follow_choice(result)
            changes |= Change.RESULT | Change.SELECTION
        return changes

    def _follow_choice(self, old: Result | None) -> None:
        """Points selected beside the choice's stay so, while all their targets are still there."""
        points = self.result.frontier.points if self.result else ()
        places = {point.target: index for index, point in enumerate(points) if point.portfolio}
        targets = [old.frontier.points[index].target for index in self.selection] if old else []
        same, chosen = tuple(places[t] for t in targets if t in places), self._chosen()
        self._select(same if len(same) == len(targets) and same[-1:] == chosen else chosen)

    def _chosen(self) -> tuple[int, ...]:
        index = self.result.nearest(self.choice) if self.result else None
        return () if index is None else (index,)

    def _select(self, selection: tuple[int, ...]) -> Change:
        changed = selection != self.selection or self.variant is not None
        self.selection, self.variant = selection, None
        return Change.SELECTION if changed else Change(0)

    def _tell(self, changes: Change) -> None:
        if self._untold is not None:
            self._untold |= changes
            return
        for wanted, listener in tuple(self._listeners):
            if wanted & changes:
                guarded(listener)()  # one view's fault must not leave the others behind


def _same_assets_and_periods(old: Market, new: Market) -> bool:
    return old.names == new.names and old.periods_per_year == new.periods_per_year
