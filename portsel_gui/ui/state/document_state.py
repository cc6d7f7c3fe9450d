"""What the window is working on, and what follows from it. Only `Document` changes it."""

from collections.abc import Mapping

from portsel_gui.model.backtest import Backtest, Realised, Schedule
from portsel_gui.model.choice import Choice
from portsel_gui.model.errors import PortselError
from portsel_gui.model.frontier import Point, Status
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.settings import SolverSettings
from portsel_gui.model.trades import TradeSettings
from portsel_gui.ui.state.result import Result
from portsel_gui.ui.state.rule_edits import same_limits
from portsel_gui.ui.state.source import Source
from portsel_gui.ui.state.units import Units


class DocumentState:
    def __init__(self) -> None:
        self.source: Source | None = None
        self.market: Market | None = None
        self.mandate = Mandate()
        self.settings = SolverSettings()
        self.choice = Choice()  # the rule that selects a portfolio of each new result
        self.result: Result | None = None
        self.previous: Result | None = None  # the result before the last edit, to compare with
        self.live: Result | None = None  # the newest snapshot of a run under way
        self.active: int | None = None  # the point that run last worked on
        self.selection: tuple[int, ...] = ()  # points of `result`; the last is the one shown
        self.variant: Point | None = None  # shown in place of the selected point, if any
        self.kept: Mapping[str, Point] = {}  # by the name given; each has a portfolio
        self.trades = TradeSettings()
        self.backtests: tuple[Backtest, ...] = ()
        self.schedule = Schedule(from_cash=True)
        self.realised: Realised | None = None
        self.automatic = False  # the present result came of no action of the user's
        self.updating = False  # a run on the present inputs is under way, or about to be
        self.problem: PortselError | None = None  # why the present inputs cannot be solved
        self.limits_note = ""  # what the last step did to the limits, beyond what was asked

    @property
    def risk_free(self) -> float:
        """A fraction per year."""
        return self.mandate.risk_free

    @property
    def units(self) -> Units:
        """For the result while there is one, so that a stale result keeps its own scale."""
        shown = self.result or self
        return Units.of(shown.market, shown.mandate, self.risk_free)

    @property
    def stale(self) -> bool:
        result = self.result
        return result is not None and (
            result.market is not self.market
            or not same_limits(result.mandate, self.mandate)
            or result.settings != self.settings
        )

    @property
    def looks_stale(self) -> bool:
        """A result about to be replaced is spared, or it would flicker while a slider moves."""
        return self.stale and (self.live is not None or not self.updating)

    @property
    def choosing(self) -> bool:
        """Whether the choice's exact portfolio is yet to be found on an up-to-date result."""
        return self.result is not None and not self.stale and self.result.needs(self.choice)

    @property
    def selected_points(self) -> list[Point]:
        """By rising index."""
        points = self.result.frontier.points if self.result else ()
        return [self.variant] if self.variant else [points[i] for i in sorted(self.selection)]

    @property
    def selected_point(self) -> Point | None:
        if self.result is None or not self.selection:
            return None
        return self.variant or self.result.frontier.points[self.selection[-1]]

    @property
    def selected_portfolio(self) -> Portfolio | None:
        point = self.selected_point
        return point.portfolio if point else None

    @property
    def selected_titles(self) -> list[str]:
        """The choices of which the selection is the exact portfolio, such as "least volatility"."""
        if self.result is None or len(self.selection) != 1 or self.variant:
            return []
        named = [choice for choice, at in self.result.landmarks.items() if at in self.selection]
        return [choice.title(self.result.mandate.risk) for choice in named]

    @property
    def budget_text(self) -> str:
        """Such as "tracking error at most 4.00% per year", if the selection is that goal's."""
        choice, units = self.choice, self.units
        if self.result is None or self.variant or choice.kind != "target-risk":
            return ""
        answer = self.result.answer(choice)
        if choice.value is None or answer is None or answer.point not in self.selection[-1:]:
            return ""
        return f"{units.risk_noun} at most {units.level_text(choice.value)} {units.risk_per}"

    @property
    def watched_point(self) -> Point | None:
        """The point that a run is working on, or else the selected one."""
        if self.live and self.active is not None:
            return self.live.frontier.points[self.active]
        return self.selected_point

    def unproved(self, selected_only: bool) -> list[int]:
        """The points that a proof could work on."""
        if self.result is None or self.stale or (selected_only and self.variant):
            return []
        points = self.result.frontier.points
        chosen = self.selection if selected_only else range(len(points))
        return [i for i in chosen if points[i].status not in (Status.OPTIMAL, Status.INFEASIBLE)]
