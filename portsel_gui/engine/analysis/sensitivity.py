"""The cost of a limit: the same targets, or risk budget, solved again as that limit varies."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from portsel_gui.engine.analysis.compare_solvers import Table
from portsel_gui.engine.analysis.varied_limits import LIMITS, usual_values
from portsel_gui.engine.frontier.solve import solve_frontier
from portsel_gui.engine.frontier.solver_choice import solver_for
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.engine.solvers.branch_and_bound.max_return import find_max_return
from portsel_gui.model.check import broken_limits
from portsel_gui.model.errors import InputError, LimitsConflict, PortselError
from portsel_gui.model.frontier import Frontier, Point, Progress, Status
from portsel_gui.model.limits import Limits, resolve_limits, validate_mandate
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio, net_returns
from portsel_gui.model.risk import MEASURES, RiskMeasure
from portsel_gui.model.risk_gaps import extra_level
from portsel_gui.model.settings import SolverSettings
from portsel_gui.model.wording import count

MOST_VALUES = 200


@dataclass(frozen=True)
class Step:
    """One value of the limit. Figures are means over the targets, per period.

    They are NaN unless every target has a portfolio: means over different targets do not compare.
    """

    value: float
    problem: str = ""  # why there are no figures
    found: int = 0
    average_loss: float = math.nan
    worst_loss: float = math.nan
    volatility: float = math.nan
    extra_volatility: float = math.nan  # over the unconstrained frontier, if that is of variance
    holdings: float = math.nan
    risk_level: float = math.nan  # by the mandate's measure, such as a tracking error
    extra_risk_level: float = math.nan
    expected_return: float = math.nan


@dataclass(frozen=True, eq=False)
class Sweep:
    """The finished steps, by rising value. `present` is the mandate's own value of `limit`."""

    limit: str
    present: float | None
    steps: tuple[Step, ...] = ()
    targets: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    fraction: float = 1.0
    phase: str = ""
    stopped: bool = False
    risk: str = "variance"  # a key of MEASURES
    budget: float | None = None  # the most risk level, if that is held and not the targets

    def step(self, value: float | None) -> Step | None:
        return next((each for each in self.steps if each.value == value and not each.problem), None)

    def change(self, step: Step, figure: str = "risk_level") -> float:
        """Against the present limit; NaN if that was not among the values."""
        present = self.step(self.present)
        return float(getattr(step, figure) - getattr(present, figure)) if present else math.nan

    def table(self) -> Table:
        """Under a measure other than variance, three more columns give its level."""
        figures = ["average_loss", "worst_loss", "volatility", "extra_volatility", "holdings"]
        header = [self.limit, "targets", "found", *figures, "volatility_change", "problem"]
        if self.risk != "variance":
            header += ["risk_level", "extra_risk_level", "risk_level_change"]
        rows = (
            [step.value, len(self.targets) or 1, step.found]
            + [getattr(step, name) for name in figures]
            + [self.change(step, "volatility"), step.problem]
            + [step.risk_level, step.extra_risk_level, self.change(step)]
            for step in self.steps
        )
        cut = [row[: len(header)] for row in rows]
        if self.budget is None:
            return header, cut
        earned = (step.expected_return for step in self.steps)
        return [*header, "return"], [[*row, each] for row, each in zip(cut, earned, strict=True)]


def sweep_limit(
    market: Market,
    mandate: Mandate,
    settings: SolverSettings,
    limit: str,
    values: Sequence[float] | None = None,
    observer: Callable[[Sweep], None] | None = None,
    stop: StopFlag | None = None,
) -> Sweep:
    """`limit` is a key of LIMITS. A value that no portfolio can meet gets a step that says why.

    With `settings.target_risk`, each step is the highest return within that budget.
    """
    stop = stop or StopFlag()
    if settings.solver != "auto":
        solver_for(resolve_limits(market, mandate), settings)
    mandates = _mandates(market, mandate, limit, values)
    targets: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()
    if (budget := settings.target_risk) is None:
        settings = _at_chosen_return(market, mandate, settings, stop)
        targets, notes = _targets(market, list(mandates.values()), settings, stop)
        settings = replace(settings, targets=targets or None)
    settings, present = replace(settings, prove_seconds=0.0), getattr(mandate, limit)
    notes += _own_limits(mandate, limit)
    sweep = Sweep(limit, present, (), targets, notes, risk=mandate.risk, budget=budget)
    tighter: Frontier | None = None

    def show(progress: Progress | None = None) -> None:
        if observer:
            done = len(sweep.steps)
            fraction = (done + (progress.fraction if progress else 0)) / len(mandates)
            phase = f"Value {min(done + 1, len(mandates))} of {len(mandates)}"
            observer(replace(sweep, fraction=fraction, phase=phase))

    for value, varied in mandates.items():
        if stop.is_set():
            break
        try:
            frontier = solve_frontier(market, varied, settings, observer and show, stop)
            limits = resolve_limits(market, varied)
            tighter = _inherit(market, limits, frontier, tighter, by_return=budget is not None)
            step = _step(value, tighter, MEASURES[mandate.risk])
        except (InputError, LimitsConflict) as error:
            step = Step(value, error.cause)
        if not stop.is_set():
            steps = sorted([*sweep.steps, step], key=lambda each: each.value)
            sweep = replace(sweep, steps=tuple(steps))
            show()
    return replace(sweep, stopped=stop.is_set())


def _mandates(
    market: Market, mandate: Mandate, limit: str, values: Sequence[float] | None
) -> dict[float, Mandate]:
    """From the tightest value to the loosest."""
    if limit not in LIMITS:
        raise InputError(f"{limit!r} cannot be varied.", f"Use one of {', '.join(LIMITS)}.")
    values = usual_values(limit, mandate, len(market)) if values is None else values
    if not 1 <= len(values) <= MOST_VALUES:
        raise InputError(f"{count(len(values), 'value')} came.", f"Give 1 to {MOST_VALUES}.")
    mandates = {}
    for value in sorted(set(values), reverse=LIMITS[limit].loosens < 0):
        exact: Any = int(value) if LIMITS[limit].counts and float(value).is_integer() else value
        mandates[exact] = replace(mandate, **{limit: exact})
        validate_mandate(mandates[exact])
    return mandates


def _at_chosen_return(
    market: Market, mandate: Mandate, settings: SolverSettings, stop: StopFlag
) -> SolverSettings:
    """A pick stands for the return that it gives under the present limits."""
    if settings.pick is None:
        return settings
    found = solve_frontier(market, mandate, replace(settings, prove_seconds=0.0), None, stop)
    returns = tuple(each.expected_return for each in found.portfolios.values())
    if not (returns or stop.is_set()):
        raise PortselError("No portfolio was found for the choice, so it has no return to keep.")
    return replace(settings.choosing(None), targets=returns or None)


def _targets(
    market: Market, mandates: list[Mandate], settings: SolverSettings, stop: StopFlag
) -> tuple[tuple[float, ...], tuple[str, ...]]:
    """Unless given: from the least risky portfolio to the highest return that all values reach."""
    if settings.targets is not None:
        return settings.targets, ()
    highest = [_highest_return(market, mandate, stop) for mandate in mandates]
    reached = [
        (high, each) for high, each in zip(highest, mandates, strict=True) if high is not None
    ]
    loosest = reached[-1][1] if reached else mandates[-1]
    min_risk = replace(settings, points=1, solver="auto", prove_seconds=0.0, time_limit=None)
    points = solve_frontier(market, loosest, min_risk, None, stop).points
    if stop.is_set():
        return (), ()
    if not points or not reached:
        raise PortselError("No portfolio was found at any of these values. Try looser ones.")
    high = min(high for high, _ in reached)
    targets = np.unique(np.linspace(min(points[0].target, high), high, settings.points))
    note = "So that the values compare, returns that only some of them can reach are left out."
    return tuple(targets.tolist()), (note,) * (high < max(high for high, _ in reached) - 1e-12)


def _highest_return(market: Market, mandate: Mandate, stop: StopFlag) -> float | None:
    try:
        limits = resolve_limits(market, mandate)
    except InputError:
        return None
    weights = None if stop.is_set() else find_max_return(market, limits, stop).weights
    if weights is None:
        return None
    return float(net_returns(market, limits, weights[None])[0])


def _own_limits(mandate: Mandate, limit: str) -> tuple[str, ...]:
    own = sum(getattr(rule, limit, None) is not None for rule in mandate.assets.values())
    title = LIMITS[limit].title.lower()
    return (f"Assets with their own {title} keep it ({own:,} here).",) * bool(own)


def _inherit(
    market: Market, limits: Limits, frontier: Frontier, tighter: Frontier | None, by_return: bool
) -> Frontier:
    """What met a tighter limit meets this one, so a search's luck cannot bend the curve upward."""

    def loss(portfolio: Portfolio) -> float:
        return -portfolio.expected_return if by_return else portfolio.risk

    def better(point: Point, rival: Point) -> Point:
        found, own = rival.portfolio, point.portfolio
        if found is None or (own and loss(own) <= loss(found)):
            return point
        if broken_limits(market, limits, found.dense(market), rival.target):
            return point
        return replace(rival if by_return else point, portfolio=found, status=Status.FEASIBLE)

    if tighter is None:
        return frontier
    return replace(frontier, points=tuple(map(better, frontier.points, tighter.points)))


def _step(value: float, frontier: Frontier, measure: type[RiskMeasure]) -> Step:
    found, points = list(frontier.portfolios.values()), frontier.points
    if missed := [point.status for point in points if point.portfolio is None]:
        proved = set(missed) == {Status.INFEASIBLE}
        why = "out of reach" if proved else "without a portfolio"
        alone = "The target is out of reach." if proved else "No portfolio was found."
        several = f"{len(missed)} of {len(points)} targets {why}."
        return Step(value, several if len(points) > 1 else alone, len(found))
    levels = np.array([measure.level(portfolio.risk) for portfolio in found])
    extra = float(np.mean([extra_level(point, measure.name) for point in points]))
    return Step(
        value,
        found=len(found),
        average_loss=frontier.average_loss,
        worst_loss=frontier.worst_loss,
        volatility=float(np.mean([portfolio.volatility for portfolio in found])),
        extra_volatility=extra if measure.name == "variance" else math.nan,
        holdings=float(np.mean([len(portfolio.names) for portfolio in found])),
        risk_level=float(levels.mean()),
        extra_risk_level=extra,
        expected_return=float(np.mean([portfolio.expected_return for portfolio in found])),
    )
