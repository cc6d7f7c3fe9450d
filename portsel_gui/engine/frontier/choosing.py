"""A run for one chosen portfolio: its steps, its proof, and what is said of it."""

import math
from dataclasses import replace

import numpy as np

from portsel_gui.engine.frontier.choice_search import ChoiceSearch, lighter
from portsel_gui.engine.frontier.objective import BestRatio, MostReturn, Objective
from portsel_gui.engine.frontier.preprocessing import find_foot, find_top
from portsel_gui.engine.frontier.progress import frontier_of
from portsel_gui.engine.runs.incumbents import Incumbents
from portsel_gui.engine.runs.run import Run
from portsel_gui.engine.solvers.solver import Solver
from portsel_gui.model.arrays import Floats
from portsel_gui.model.check import broken_limits
from portsel_gui.model.choice import Choice, hurdle_note, hurdle_rate, level_title
from portsel_gui.model.frontier import Frontier, Point, Status
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.wording import percent

_ROUGH_EFFORT = 0.1  # for an end of the frontier that only frames the search
_CUT_SHORT = "The time limit (`time_limit`) came first, so a better choice may exist."
_RISKLESS = (
    "Some portfolios gain with no {}, so the ratio has no best. Of those, this one "
    "has the highest return."
)
_UNUSED = 2  # a budget over this many times the risk that is used is worth a note


class Choosing:
    def __init__(self, run: Run, solver: Solver, mandate: Mandate, start: Frontier | None) -> None:
        """`start` is a frontier of the same problem, whose points need not be found again."""
        self._run, self._solver, self._mandate = run, solver, mandate
        self._start = [point for point in start.points if point.portfolio] if start else []
        solver.curve = start.unconstrained if start else None
        self._ends = find_top(run)
        self._notes: list[str] = []
        self._rough = lighter(run, _ROUGH_EFFORT)
        self._proof_left = run.settings.prove_seconds

    def choose(self, choice: Choice) -> Frontier:
        """One point, whose target is its own return. It has no portfolio if none will do."""
        if choice.kind == "least-risk":
            point = self._proved(self._foot(self._run))
        elif choice.kind == "highest-return":
            point = self._proved(self._top(self._run))
        elif choice.value is None:
            point = self._best_ratio()
        else:
            point = self._within(choice.value)
            self._note_unused(point, choice.value)
        run, found = self._run, point.portfolio
        target = found.expected_return if found else point.target
        point = replace(point, target=target if math.isfinite(target) else 0.0)
        if found and run.settings.unconstrained and math.isnan(point.unconstrained_risk):
            reference = self._at(run.with_effort(_ROUGH_EFFORT / 10), target)
            point = replace(point, unconstrained_variance=reference.unconstrained_risk)
        frontier = frontier_of(run, self._solver, self._notes)
        return replace(frontier, points=(point,))

    def _best_ratio(self) -> Point:
        market, top = self._run.market, self._top(self._rough)
        objective = BestRatio(
            self._run.limits.measure, self._scale, hurdle_rate(market, self._mandate)
        )
        if top.portfolio is None:
            return top
        if top.portfolio.expected_return <= objective.hurdle:
            # Along the frontier a ratio below 0 rises all the way to the top.
            self._notes.append(hurdle_note(market, self._mandate))
            return self._proved(self._top(self._run))
        point = self._searched(objective, [self._foot(self._rough), top])
        if point.portfolio and objective.of(point.portfolio) == math.inf:
            self._notes.append(_RISKLESS.format(level_title(self._mandate.risk)))
            return self._within(0.0)
        return self._invested(point, objective)

    def _invested(self, point: Point, objective: Objective) -> Point:
        """Cash that earns the hurdle rate leaves the ratio as it is, so a search stops anywhere on
        that line. The least cash breaks the tie."""
        run, found, least = self._run, point.portfolio, self._mandate.min_cash
        if found is None or not least < found.cash < 1 or run.stop.is_set():
            return point
        weights = found.dense(run.market) * ((1 - least) / (1 - found.cash))
        scaled = Portfolio.from_weights(run.market, weights, run.limits)
        is_worse = objective.of(scaled) < objective.of(found)
        if is_worse or broken_limits(run.market, run.limits, weights):
            return point
        return self._proved(self._at(run, scaled.expected_return, weights))

    def _note_unused(self, point: Point, most_level: float) -> None:
        """A yearly figure given for one period's is several times too large."""
        if point.portfolio is None or self._run.stop.is_set():
            return
        level = self._run.limits.measure.level(point.portfolio.risk)
        if 0 < _UNUSED * level < most_level:
            self._notes.append(
                f"The target {level_title(self._mandate.risk)} of {self._said(most_level)} is far "
                f"above the {self._said(level)} that is used. Check it (`target_risk`)."
            )

    def _within(self, most_level: float) -> Point:
        objective = MostReturn(self._run.limits.measure, self._scale, most_level)
        top = self._top(self._rough)
        if top.portfolio is None or objective.of(top.portfolio) > -math.inf:
            return self._proved(self._top(self._run))
        foot = self._foot(self._rough)
        if foot.portfolio and objective.of(foot.portfolio) == -math.inf:
            foot = self._proved(self._foot(self._run))
        if foot.portfolio is None:
            return foot
        if objective.of(foot.portfolio) == -math.inf:
            return self._out_of_reach(foot, objective.level(foot.portfolio), most_level)
        return self._searched(objective, [foot, top])

    def _searched(self, objective: Objective, ends: list[Point]) -> Point:
        """A proof that meets a better portfolio sends the search on from there."""
        search = ChoiceSearch(self._run, self._solver, self._ends, objective, [*ends, *self._start])
        while True:
            search.search()
            if self._run.stop.is_set() and not self._run.scheduler.stopped_by_caller:
                self._notes = [_CUT_SHORT]
            best, earned = search.best, search.best.expected_return
            # A bound at a lower target holds here too.
            bound = max(p.lower_bound for t, p in search.points.items() if t <= earned)
            point = search.points.get(earned, Point(earned, Status.FEASIBLE))
            point = self._proved(replace(point, lower_bound=bound).with_portfolio(best))
            search.offer(point.portfolio)
            if search.best is best:
                return point.with_portfolio(best)
            search.points[earned] = point

    def _foot(self, run: Run) -> Point:
        run = run.at([-math.inf])
        weights = self._solver.min_risk(run, self._ends)
        self._ends = replace(self._ends, min_risk=weights)
        for weights in (self._ends.min_risk, self._ends.max_return):
            run.incumbents.offer(0, weights)
        return run.incumbents.snapshot()[0][0]

    def _top(self, run: Run) -> Point:
        if self._ends.max_return is None:
            self._ends = find_foot(self._run, self._solver, self._ends)
        if (weights := self._ends.max_return) is None:
            return Point(-math.inf, Status.PENDING)
        highest = Portfolio.from_weights(self._run.market, weights, self._run.limits)
        return self._at(run, highest.expected_return, weights)

    def _at(self, run: Run, target: float, weights: Floats | None = None) -> Point:
        if known := next((point for point in self._start if point.target == target), None):
            return known
        run = run.at([target])
        run.incumbents.offer(0, weights)
        self._solver.search(run, self._ends)
        return run.incumbents.snapshot()[0][0]

    def _proved(self, point: Point) -> Point:
        """The time to prove is shared by all calls."""
        run = self._run
        if self._proof_left <= 0 or point.status is not Status.FEASIBLE:
            return point
        run = replace(run, incumbents=Incumbents.from_points(run.market, run.limits, [point]))
        started = run.scheduler.seconds
        self._solver.prove(run, [0], self._proof_left)
        self._proof_left -= run.scheduler.seconds - started
        run.scheduler.allow(math.inf)
        return run.incumbents.snapshot()[0][0]

    def _out_of_reach(self, foot: Point, least: float, wanted: float) -> Point:
        measure, said = self._run.limits.measure, self._said
        proved = measure.level(foot.lower_bound) > wanted
        self._notes.append(
            f"The target {level_title(measure.name)} of {said(wanted)} is out of reach: the least "
            f"{'that these limits allow' if foot.status is Status.OPTIMAL else 'found'} is "
            f"{said(least)}. Raise the target (`target_risk`), or loosen a limit."
        )
        earned = foot.portfolio.expected_return if foot.portfolio else foot.target
        status = Status.INFEASIBLE if proved else Status.NOT_FOUND
        return Point(earned, status, lower_bound=math.inf if proved else foot.lower_bound)

    def _said(self, level: float) -> str:
        periods = self._run.market.periods_per_year
        scale = self._run.limits.measure.yearly_scale(periods) if periods else None
        return f"{percent(level, 4)} a period" + (f" ({level * scale:.2%} a year)" if scale else "")

    @property
    def _scale(self) -> float:
        return float(np.abs(self._run.market.mean).max()) or 1.0
