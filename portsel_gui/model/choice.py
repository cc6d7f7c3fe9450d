"""Which portfolio of a frontier is wanted, as a rule that outlives a change of data or limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, get_args

from portsel_gui.model.errors import InputError
from portsel_gui.model.mandate import Mandate, risk_free_per_period
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.risk import MEASURES
from portsel_gui.model.wording import listing, percent

Pick = Literal["best-sharpe", "least-risk", "highest-return"]  # the kinds that need no value
Kind = Literal[Pick, "target-risk", "target-return"]
PICKS: tuple[Pick, ...] = get_args(Pick)
KINDS: tuple[Kind, ...] = get_args(Kind)

_RATIOS = {"variance": "Sharpe ratio", "tracking": "information ratio"}


@dataclass(frozen=True)
class Choice:
    """`value` is per period: the least return wanted, or the most risk, as a level such as a
    volatility. The other kinds have none.

    Example:
        >>> settings = SolverSettings().choosing(Choice("target-risk", 0.02))
    """

    kind: Kind = "best-sharpe"
    value: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"{self.kind!r} is no choice of portfolio.", f"Use {listing(PICKS)}.")
        if (self.value is None) != (self.kind in PICKS):
            raise InputError("A target needs a value, and no other choice takes one.")
        if self.value is not None and not math.isfinite(self.value):
            raise InputError("The target is not a finite number.", "Correct or remove it.")

    def title(self, risk: str) -> str:
        """Such as "least tracking error", where `risk` is a key of MEASURES."""
        return {
            "best-sharpe": f"best {ratio_title(risk)}",
            "least-risk": f"least {level_title(risk)}",
            "highest-return": "highest return",
            "target-risk": f"target {level_title(risk)}",
            "target-return": "target return",
        }[self.kind]

    def at_frequency(self, old: float | None, new: float | None, risk: str) -> "Choice":
        """The same target per year, on data with another number of periods a year."""
        if self.value is None or not (old and new) or old == new:
            return self
        if self.kind == "target-return":
            return replace(self, value=self.value * old / new)
        before, after = (MEASURES[risk].yearly_scale(periods) or 1 for periods in (old, new))
        return replace(self, value=self.value * before / after)

    def merit(self, portfolio: Portfolio, risk: str, hurdle: float) -> tuple[float, ...] | None:
        """The greater, the better by this rule; None for a portfolio that misses the target."""
        earned, level = portfolio.expected_return, MEASURES[risk].level(portfolio.risk)
        if self.kind == "best-sharpe":
            return reward_to_risk(earned - hurdle, level), earned
        if self.kind == "target-risk" and self.value is not None and level > self.value:
            return None
        if self.kind == "target-return" and self.value is not None and earned < self.value:
            return None
        by_return = self.kind in ("highest-return", "target-risk")
        return (earned, -level) if by_return else (-level, earned)

    def best_of(self, portfolios: Mapping[int, Portfolio], risk: str, hurdle: float) -> int | None:
        """The key of the best of these portfolios, such as a frontier's; None if none will do."""
        merits = {key: self.merit(found, risk, hurdle) for key, found in portfolios.items()}
        met = {key: merit for key, merit in merits.items() if merit is not None}
        return max(met, key=met.__getitem__, default=None)


@dataclass(frozen=True)
class Answer:
    """Which point of a frontier is a choice's exact portfolio; None if it is out of reach."""

    choice: Choice
    point: int | None
    added: bool = False  # the point is there for this choice alone
    notes: tuple[str, ...] = ()


def hurdle_rate(market: Market, mandate: Mandate) -> float:
    """The return, per period, that the ratio's excess is over: the benchmark's when it is tracked,
    and otherwise the risk-free rate."""
    if mandate.risk == "tracking" and market.benchmark:
        return market.benchmark.mean
    return risk_free_per_period(market, mandate)


def hurdle_title(mandate: Mandate, periods_per_year: float | None) -> str:
    rate = mandate.risk_free if periods_per_year else 0.0
    return "benchmark" if mandate.risk == "tracking" else f"risk-free rate of {percent(rate)}"


def hurdle_note(market: Market, mandate: Mandate) -> str:
    """For limits under which no portfolio's return is above `hurdle_rate`."""
    hurdle = hurdle_title(mandate, market.periods_per_year)
    return (
        f"No portfolio is expected to beat the {hurdle} within these limits. More risk then "
        f"raises the {ratio_title(mandate.risk)}, so the best is simply the highest return. "
        "Choose in another way (`pick`)."
    )


def reward_to_risk(excess: float, level: float) -> float:
    """With no risk (or a CVaR below 0), a gain beats every ratio and a loss none."""
    if level > 0:
        return excess / level
    return math.copysign(math.inf, excess) if excess else 0.0


def level_title(risk: str) -> str:
    """A measure's name within a sentence: "volatility", but "CVaR"."""
    title = MEASURES[risk].title
    return title.lower() if title[1:].islower() else title


def ratio_title(risk: str) -> str:
    return _RATIOS.get(risk) or f"ratio of return to {level_title(risk)}"
