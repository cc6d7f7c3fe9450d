"""The parameters of the paper's solvers, and the notation for a token ring of runners."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any

from portsel_gui.model.errors import InputError
from portsel_gui.model.wording import listing

TECHNIQUES = {
    "ts": "Tabu search",
    "sa": "Simulated annealing",
    "hc": "Hill climbing",
    "sd": "Steepest descent",
}
NEIGHBOURHOODS = {"tid": "TID", "idid": "idID", "idr": "idR"}
PRESETS = {
    "ts:tid:0.4+ts:idr:0.05": "Tabu ring, TID + idR",
    "ts:tid:0.4+ts:tid:0.05": "Tabu ring, TID + TID",
    "ts:idid:0.4+ts:idr:0.05": "Tabu ring, idID + idR",
    "ts:tid:0.3": "Tabu search, TID",
    "ts:idid:0.4": "Tabu search, idID",
    "ts:idr:0.4": "Tabu search, idR",
    "sa:tid:0.4": "Annealing, TID",
    "sa:idid:0.5": "Annealing, idID",
    "hc:tid:0.2": "Hill climbing, TID",
    "hc:idid:0.1": "Hill climbing, idID",
    "sd:tid:0.2": "Steepest descent, TID",
}
_EXAMPLE = "Use auto, or technique:neighbourhood:step joined by +, as in ts:tid:0.4+ts:idr:0.05."


@dataclass(frozen=True)
class RunnerSpec:
    """One place in a token ring. `step` is the paper's q."""

    technique: str
    neighbourhood: str
    step: float

    def __post_init__(self) -> None:
        for what, known in (("technique", TECHNIQUES), ("neighbourhood", NEIGHBOURHOODS)):
            if (given := getattr(self, what)) not in known:
                raise InputError(
                    f"There is no {what} called {given!r}.", f"Use one of {listing(list(known))}."
                )
        if not 0 < self.step < 1:
            raise InputError(f"A runner's step is {self.step:g}.", "Give a step between 0 and 1.")

    def __str__(self) -> str:
        return f"{self.technique}:{self.neighbourhood}:{self.step:.12g}"

    @property
    def label(self) -> str:
        return f"{self.technique.upper()} {NEIGHBOURHOODS[self.neighbourhood]} {self.step:g}"


def parse_ring(solver: str) -> tuple[RunnerSpec, ...]:
    """Reads "ts:tid:0.4+ts:idr:0.05", in any letter case."""
    return tuple(_parse_runner(text.strip()) for text in solver.split("+"))


def ring_text(ring: Sequence[RunnerSpec]) -> str:
    return "+".join(map(str, ring))


def solver_label(solver: str) -> str:
    """A short name for tables and legends."""
    if solver == "auto":
        return "Automatic"
    ring = parse_ring(solver)
    return PRESETS.get(ring_text(ring)) or " + ".join(runner.label for runner in ring)


def _parse_runner(text: str) -> RunnerSpec:
    try:
        technique, neighbourhood, step = (part.strip() for part in text.lower().split(":"))
        size = float(step.removesuffix("%").replace(",", ".")) / (100 if "%" in step else 1)
    except ValueError:
        raise InputError(f"{text!r} is not a solver.", _EXAMPLE) from None
    return RunnerSpec(technique, neighbourhood, size)


@dataclass(frozen=True)
class Parameter:
    """What the checks, the flags and the editor know of one field of PaperSettings."""

    group: str
    label: str
    help: str
    least: float = 0
    most: float = 1


def _parameter(default: Any, *description: Any) -> Any:
    return field(default=default, metadata={"parameter": Parameter(*description)})


@dataclass(frozen=True)
class PaperSettings:
    """The defaults are the paper's, where it gives one; docs/paper.md has the rest."""

    fixed_step: bool = _parameter(
        False, "Search", "Fixed step", "Keep each runner's step at q instead of drawing it (d = 0)"
    )
    exact_weights: bool = _parameter(
        False, "Search", "Exact weights", "End each trial by solving its holdings' weights exactly"
    )
    step_spread: float = _parameter(
        1.0, "Search", "Step spread", "A random step is drawn from q ± d; this is d / q", 0, 1
    )
    trials: int = _parameter(
        4,
        "Search",
        "Trials a point",
        "Trials a point; the last starts from the point before",
        1,
        1000,
    )
    initial_portfolios: int = _parameter(
        100,
        "Search",
        "Random starts",
        "A trial starts from the best of this many random portfolios (I)",
        1,
        10**6,
    )
    idle_iterations: int = _parameter(
        1000,
        "Search",
        "Idle iterations",
        "A runner stops after this many iterations with no gain",
        1,
        10**9,
    )
    idle_rounds: int = _parameter(
        2, "Search", "Idle rounds", "A ring stops after this many rounds with no gain", 1, 1000
    )
    min_tenure: int = _parameter(
        10, "Tabu list", "Shortest tenure", "Fewest iterations a move is tabu (k min)", 0, 10**4
    )
    max_tenure: int = _parameter(
        25, "Tabu list", "Longest tenure", "Most iterations a move is tabu (k max)", 0, 10**4
    )
    aspiration: float = _parameter(
        0.04,
        "Tabu list",
        "Aspiration",
        "A tabu move is allowed if it cuts the cost by a share of this × q²",
        0,
        10**9,
    )
    initial_penalty: float = _parameter(
        1.1,
        "Penalty",
        "First weight",
        "The penalty's first weight (w1) and its ceiling, in slopes of the unconstrained frontier",
        0.001,
        10**9,
    )
    raise_after: int = _parameter(
        1,
        "Penalty",
        "Raise after (H)",
        "The penalty rises after this many misses of the target in a row",
        1,
        10**9,
    )
    lower_after: int = _parameter(
        20,
        "Penalty",
        "Lower after (K)",
        "The penalty falls after this many iterations in a row on target",
        1,
        10**9,
    )
    min_factor: float = _parameter(
        1.5, "Penalty", "Least factor", "The penalty shifts by a random factor from this", 1, 100
    )
    max_factor: float = _parameter(
        2.0, "Penalty", "Most factor", "The penalty shifts by a random factor up to this", 1, 100
    )
    initial_acceptance: float = _parameter(
        0.4,
        "Annealing",
        "First acceptance",
        "Annealing first accepts about this share of uphill moves",
        0.001,
        0.999,
    )
    cooling: float = _parameter(
        0.95, "Annealing", "Cooling", "Each temperature is the one before times this", 0.01, 0.9999
    )
    size_factor: float = _parameter(
        16.0,
        "Annealing",
        "Size factor",
        "Moves tried at each temperature, per neighbour",
        0.01,
        10**4,
    )
    frozen_acceptance: float = _parameter(
        0.02,
        "Annealing",
        "Cold acceptance",
        "A temperature that accepts a smaller share of moves is cold",
        0.0001,
        1,
    )
    frozen_temperatures: int = _parameter(
        5,
        "Annealing",
        "Cold temperatures",
        "Annealing stops after this many cold temperatures with no gain",
        1,
        1000,
    )

    def __post_init__(self) -> None:
        for entry in fields(self):
            _check(entry.metadata["parameter"], getattr(self, entry.name), entry.type is int)
        for least, most in (("min_tenure", "max_tenure"), ("min_factor", "max_factor")):
            if (low := getattr(self, least)) > (high := getattr(self, most)):
                raise InputError(
                    f"The {PARAMETERS[least].label.lower()}, {low:g}, is over the "
                    f"{PARAMETERS[most].label.lower()}, {high:g}.",
                    "Lower the first or raise the second.",
                )


PARAMETERS: dict[str, Parameter] = {
    entry.name: entry.metadata["parameter"] for entry in fields(PaperSettings)
}


def _check(parameter: Parameter, value: float, whole: bool) -> None:
    inside = math.isfinite(value) and parameter.least <= value <= parameter.most
    if not inside or (whole and not isinstance(value, Integral)):
        raise InputError(
            f"The setting “{parameter.label}” is {value:g}.",
            f"Give a {'whole ' * whole}number from {parameter.least:,} to {parameter.most:,}.",
        )
