"""The values of a limit as they are typed and shown, and what a sweep says in a sentence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from portsel_gui.engine.analysis.sensitivity import Step, Sweep
from portsel_gui.engine.analysis.varied_limits import LIMITS
from portsel_gui.model.figures import Figure, headline
from portsel_gui.ui.state.units import Units, number_text
from portsel_gui.ui.widgets.number_parser import typed_number

_NEGLIGIBLE = 0.005  # percentage points: under this, the two figures read the same


@dataclass(frozen=True)
class Gauge:
    """What a sweep measures: the risk, or within a risk budget the return."""

    units: Units
    budget: float | None = None

    @property
    def figure(self) -> Figure:
        return headline(self.units.risk)[self.budget is None]

    @property
    def noun(self) -> str:
        return self.units.risk_noun if self.budget is None else self.figure.title.lower()

    def of(self, step: Step) -> float:
        """Per period."""
        if self.budget is None:
            return step.risk_level
        return step.expected_return - self.units.benchmark_return * self.units.active

    def change(self, sweep: Sweep, step: Step) -> float:
        return sweep.change(step, "risk_level" if self.budget is None else "expected_return")

    def shown(self, value: float) -> float:
        return self.units.shown(self.figure, value)

    def text(self, value: float, signed: bool = False) -> str:
        return self.units.text(self.figure, value, signed)

    def held(self, targets: Sequence[float]) -> str:
        """What stays the same from step to step."""
        if self.budget is not None:
            return f"at a {self.units.risk_noun} of {self.units.level_text(self.budget)}"
        low, high = (self.units.return_text(end(targets)) for end in (min, max))
        return (
            f"at a return of {low}" if low == high else f"averaged over returns of {low} to {high}"
        )


def value_text(limit: str, value: float) -> str:
    return LIMITS[limit].text(value)


def values_text(limit: str, values: Sequence[float]) -> str:
    return ", ".join(value_text(limit, value) for value in values)


def typed_values(limit: str, text: str) -> list[float]:
    """A lone comma between digits is a decimal mark in a weight; any other comma separates."""
    weights = not LIMITS[limit].counts
    parts: list[str] = []
    for word in re.split(r"[;\s]+|(?<=%)", re.sub(r"\s+%", "%", text)):
        word = word.strip(",")
        decimal = weights and word.count(",") == 1 and "." not in word
        parts += [word] if decimal else word.split(",")
    return [typed_number(part, percent=weights) for part in parts if part]


def suggested_step(sweep: Sweep) -> Step | None:
    """Five more names or trades, or else the next looser value, or else the next tighter one."""
    if sweep.present is None:
        return None
    present, sign = sweep.present, LIMITS[sweep.limit].loosens
    others = [step for step in sweep.steps if not step.problem and step.value != present]
    wanted = present + 5 if LIMITS[sweep.limit].counts else present
    return min(
        others,
        key=lambda step: (sign * (step.value - present) < 0, abs(step.value - wanted)),
        default=None,
    )


def answer(sweep: Sweep, step: Step | None, units: Units) -> str:
    """What going from the present limit to `step` would do."""
    present = sweep.step(sweep.present)
    if step is not None and step.problem:
        return f"{LIMITS[sweep.limit].phrase(step.value)}: {step.problem}"
    if step is None or present is None or step is present:
        return ""
    gauge = Gauge(units, sweep.budget)
    change = gauge.shown(gauge.change(sweep, step))
    before, after = (gauge.text(gauge.of(each)) for each in (present, step))
    effect = (
        f"{'cut' if change < 0 else 'raise'} {gauge.noun} by "
        f"{number_text(abs(change))} points, from {before} to {after}"
    )
    if abs(change) < _NEGLIGIBLE:
        effect = f"leave {gauge.noun} at about {before}"
    per, where = units.per_of(gauge.figure), gauge.held(sweep.targets)
    instead = value_text(sweep.limit, present.value)
    subject = LIMITS[sweep.limit].phrase(step.value)
    return f"{subject} instead of {instead} would {effect} {per}, {where}."
