"""The engine's entry points: the order of a run's steps."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from portsel_gui.engine.conflicts import explain_conflict
from portsel_gui.engine.control import Observer, StopFlag
from portsel_gui.engine.formulation import Formulation, formulate
from portsel_gui.engine.paper import solver as paper
from portsel_gui.engine.proof import Proof
from portsel_gui.engine.reach import Reach, find_reach
from portsel_gui.engine.relaxations import (
    Relaxed,
    relax,
    unconstrained_curve,
    unconstrained_variances,
    variance_of,
)
from portsel_gui.engine.run import Run
from portsel_gui.engine.search import FrontierSearch
from portsel_gui.model.frontier import Frontier
from portsel_gui.model.limits import resolve_limits
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.settings import SolverSettings
from portsel_gui.model.wording import count, percent


def solve_frontier(
    market: Market,
    mandate: Mandate | None = None,
    settings: SolverSettings | None = None,
    observer: Observer | None = None,
    stop: StopFlag | None = None,
) -> Frontier:
    """The least risky portfolio found for each target return, each checked against the mandate.

    Raises InputError for a rule that makes no sense, and LimitsConflict for rules that no
    portfolio can meet. `observer` is called on this thread, at most 20 times a second. Once `stop`
    is set, what was found so far is returned.
    """
    settings = settings or SolverSettings()
    run = Run(market, resolve_limits(market, mandate or Mandate()), settings, observer, stop)
    if settings.solver != "auto":
        paper.validate(market, run.limits, settings)
    formulation = formulate(market, run.limits)
    reach = _survey(run, formulation)
    if settings.targets is None:
        targets = np.linspace(*_span(run, formulation, reach), settings.points)
    else:
        targets = np.array(settings.targets, float)
    run.set_targets(targets[~np.isnan(targets)])
    relaxed = _bound_targets(run, formulation, reach)
    if settings.solver == "auto":
        FrontierSearch(run, formulation, relaxed).search()
        run.harmonise()
    else:
        paper.search(run)
    _note_reach(run, formulation, reach)
    if settings.prove_seconds:
        run.allow(settings.prove_seconds)
        Proof(run, formulation, run.open_targets()).prove()
        run.harmonise()
    return run.frontier()


def attainable_range(market: Market, mandate: Mandate | None = None) -> tuple[float, float]:
    """The returns, per period, of the least risky portfolio found and of the most rewarding."""
    run = Run(market, resolve_limits(market, mandate or Mandate()), SolverSettings())
    formulation = formulate(market, run.limits)
    return _span(run, formulation, _survey(run, formulation))


def prove_frontier(
    market: Market,
    mandate: Mandate,
    frontier: Frontier,
    seconds: float,
    points: Sequence[int] | None = None,
    threads: int | None = None,
    observer: Observer | None = None,
    stop: StopFlag | None = None,
) -> Frontier:
    """Tightens the bounds of a frontier solved on this market and mandate, for up to `seconds`.

    `points` are the indices to work on; by default, all. Better portfolios replace the old ones.
    """
    settings = SolverSettings(solver=frontier.solver, threads=threads, prove_seconds=seconds)
    run = Run(market, resolve_limits(market, mandate), settings, observer, stop)
    run.adopt(frontier)
    run.allow(seconds)
    wanted = run.open_targets() if points is None else sorted({run.index_of(p) for p in points})
    Proof(run, formulate(market, run.limits), wanted).prove()
    run.harmonise()
    return replace(run.frontier(), seconds=frontier.seconds)


def _survey(run: Run, formulation: Formulation) -> Reach:
    """Explains limits that cannot be met, before any search."""
    (reach,) = run.map(lambda _: find_reach(formulation, run.stop), [0])
    if reach.impossible:
        raise run.map(lambda _: explain_conflict(run.market, run.limits, run.stop), [0])[0]
    run.richest = reach.weights
    (run.curve,) = run.map(lambda _: unconstrained_curve(run.market, run.stop), [0])
    return reach


def _span(run: Run, formulation: Formulation, reach: Reach) -> tuple[float, float]:
    calm = run.aside(np.array([-math.inf]))
    (answer,) = run.map(lambda _: next(relax(formulation, [-math.inf], run.stop)), [0])
    calm.bounds[0] = answer.bound
    run.map(lambda _: FrontierSearch(calm, formulation, {0: answer}).search(), [0])
    high = reach.ceiling
    if reach.weights is not None:
        high = Portfolio.from_weights(run.market, reach.weights, run.limits).expected_return
    low = calm.portfolios[0].expected_return if calm.portfolios[0] else high
    return min(low, high), high


def _bound_targets(run: Run, formulation: Formulation, reach: Reach) -> dict[int, Relaxed]:
    """Gives each target its unconstrained variance and its first bound."""
    within = np.flatnonzero(run.targets <= reach.ceiling)
    halves = [within[: len(within) // 2].tolist(), within[len(within) // 2 :][::-1].tolist()]
    answers = run.map(lambda half: [*relax(formulation, run.targets[half], run.stop)], halves)
    relaxed = dict(zip(halves[0] + halves[1], answers[0] + answers[1], strict=True))
    run.bounds[:] = math.inf
    for index, answer in relaxed.items():
        run.bounds[index], run.unconstrained[index] = max(answer.bound, 0.0), variance_of(answer)
    if not formulation.relaxes_to_unconstrained:
        (run.unconstrained,) = run.map(
            lambda _: unconstrained_variances(run.market, run.targets, run.stop), [0]
        )
    return {index: answer for index, answer in relaxed.items() if answer.bound < math.inf}


def _note_reach(run: Run, formulation: Formulation, reach: Reach) -> None:
    beyond = int(np.isinf(run.bounds).sum())
    if beyond and not run.stop.is_set():
        low, high = _span(run, formulation, reach)
        run.notes.append(
            f"{count(beyond, 'target')} out of reach: these limits allow returns from "
            f"{percent(low)} to {percent(high)} a period."
        )
