"""A back-test: the rule that is repeated, its schedule, and what it earned on later data."""

import datetime
import math
from dataclasses import dataclass, field, replace
from enum import StrEnum

from portsel_gui.model.arrays import ExtendedReal, Floats
from portsel_gui.model.data.dataset import Dates
from portsel_gui.model.data.options import EstimateOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.settings import SolverSettings


@dataclass(frozen=True)
class Schedule:
    """Lengths are in periods of the data; None takes the default for its frequency."""

    window: int | None = None  # the returns behind each estimate; the fewest, if `expanding`
    every: int | None = None  # from one rebalance to the next
    expanding: bool = False  # estimate from all returns so far
    from_cash: bool = False  # ignore the mandate's current holdings

    def __post_init__(self) -> None:
        if self.window is not None and self.window < 2:
            raise InputError(f"The window is {self.window}.", "Give 2 returns or more (`window`).")
        if self.every is not None and self.every < 1:
            cause = f"The step between rebalances is {self.every}."
            raise InputError(cause, "Give 1 period or more (`every`).")


@dataclass(frozen=True)
class Rule:
    """How a portfolio is chosen at each rebalance.

    `settings` name it by a pick, a target risk or one target return. Or `position` does, as its
    place on each window's frontier: 0 is the least risk, and 1 the highest return.
    """

    mandate: Mandate = field(default_factory=Mandate)
    settings: SolverSettings = field(default_factory=SolverSettings)
    estimate_options: EstimateOptions = field(default_factory=EstimateOptions)
    position: float | None = None

    def __post_init__(self) -> None:
        if self.position is not None and not 0 <= self.position <= 1:
            cause = f"The position on the frontier is {self.position:g}."
            raise InputError(cause, "Give 0 (the least risk) to 1 (the highest return).")


@dataclass(frozen=True)
class Outcome:
    """Figures per period, expected or realised. `risk` is by the mandate's measure."""

    mean: ExtendedReal = math.nan
    variance: ExtendedReal = math.nan
    risk: ExtendedReal = math.nan
    active: ExtendedReal = math.nan  # the mean less the benchmark's, over the same periods

    @property
    def volatility(self) -> float:
        return math.sqrt(self.variance)


@dataclass(frozen=True)
class Rebalance:
    """The holdings after trading. If `failure` says why no portfolio was found, they are the
    drifted ones, which may break the limits."""

    period: int  # how many of the back-test's periods came before it
    names: tuple[str, ...]
    weights: tuple[float, ...]
    expected: Outcome = field(default_factory=Outcome)
    failure: str = ""
    below_hurdle: bool = False  # it was not expected to beat what its ratio's excess is over


class Happening(StrEnum):
    TOO_NEW = "too_new"
    JOINED = "joined"
    DELISTED = "delisted"
    LEFT_OUT = "left_out"
    NOT_REQUIRED = "not_required"


@dataclass(frozen=True)
class Event:
    """What became of some assets at the rebalance that follows `period` periods."""

    period: int
    what: Happening
    assets: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Backtest:
    """Arrays have one entry (T,) for each period after the first rebalance. Returns are after
    costs, and a rebalance's turnover and cost are in the period that follows it."""

    rule: Rule
    schedule: Schedule  # with its defaults filled in
    returns: Floats
    turnover: Floats
    cost: Floats
    equal_weight: Floats
    equal_turnover: Floats
    equal_cost: Floats
    rebalances: tuple[Rebalance, ...]
    planned: int  # rebalances, had it run to the end
    dates: Dates | None = None  # (T + 1,): the first rebalance, then the end of each period
    benchmark: Floats | None = None
    benchmark_name: str = ""
    frequency: str | None = None
    periods_per_year: float | None = None
    events: tuple[Event, ...] = ()
    hindsight: tuple[str, ...] = ()  # sentences on what the rule could not have known
    name: str = "Portfolio"

    @property
    def complete(self) -> bool:
        return len(self.rebalances) == self.planned

    @property
    def fraction(self) -> float:
        return len(self.rebalances) / self.planned

    @property
    def phase(self) -> str:
        return f"Rebalance {len(self.rebalances):,} of {self.planned:,}"

    @property
    def risk_free(self) -> float:
        """Per period."""
        return self.rule.mandate.risk_free / self.periods_per_year if self.periods_per_year else 0.0

    @property
    def span(self) -> str:
        return f"{self.moment(0)} to {self.moment(len(self.returns))}"

    def moment(self, period: int) -> str:
        """`stamp`, for a sentence."""
        return f"{'period ' * (self.dates is None)}{self.stamp(period)}"

    def stamp(self, period: int) -> datetime.date | int:
        """The date after so many periods; with undated data, the number of that return."""
        if self.dates is None:
            return (self.schedule.window or 0) + period
        return datetime.date.fromisoformat(str(self.dates[period]))

    def named(self, name: str) -> "Backtest":
        return replace(self, name=name)


@dataclass(frozen=True)
class Realised:
    """Where rules landed on data that they had not seen, as the Frontier tab shows it."""

    points: tuple[Outcome, ...] = ()  # from the least-risk rule to the highest-return rule
    selected: Outcome | None = None  # the selected portfolio's rule
    span: str = ""  # "2005-03-07 to 2008-03-24"
    method: str = ""  # a sentence on the window and the step
    message: str = ""  # why there is nothing to show, as with too little history
    backtest: Backtest | None = None  # behind `selected`
    progress: str = ""  # "testing… 38%", while `selected` is awaited
    from_cash: bool = False  # unlike the frontier, whose limits on trading start from holdings
