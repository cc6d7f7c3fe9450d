"""The user's rules, by asset name, so that they outlive a change of data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from portsel_gui.model.arrays import Floats, frozen
from portsel_gui.model.market import Market
from portsel_gui.model.statement import Statement

Hold = Literal["required", "excluded"]
UnknownHoldings = Literal["refuse", "sell", "set-aside"]
MissingScores = Literal["refuse", "exclude", "average", "zero"]
EACH_GROUP = "*"


@dataclass(frozen=True)
class AssetRule:
    """One asset's row of the asset table. None takes the mandate's default.

    Args:
        min_weight: Its smallest position if it is held, as a fraction.
        max_weight: Its largest position, as a fraction.
        hold: "required" or "excluded".
        current_weight: What is held now, as a fraction of the whole portfolio.
        cost: The fee on a trade, as a fraction of the value traded.
        price: Of one share, in the money of the capital. It overrules the data's.
        lot: Shares are traded in multiples of this.

    Example:
        >>> rule = AssetRule(min_weight=0.05, hold="required")
    """

    min_weight: float | None = None
    max_weight: float | None = None
    hold: Hold | None = None
    current_weight: float | None = None
    cost: float | None = None
    price: float | None = None
    lot: float | None = None


@dataclass(frozen=True)
class GroupLimit:
    """Limits on the assets whose grouping `column` says `group`; "*" stands for each group.

    Args:
        column: A key of `Mandate.groupings`.
        group: One of its groups, "Unclassified" for the assets with none, or "*".
        min_weight: The least that its holdings weigh together, as a fraction.
        max_weight: The most that they do.
        max_assets: The most holdings in the group.
        min_active: The least for its weight less its weight in the benchmark, as a fraction.
        max_active: The most for that difference.

    Example:
        >>> limit = GroupLimit("sector", "*", max_weight=0.25)
    """

    column: str
    group: str
    min_weight: float | None = None
    max_weight: float | None = None
    max_assets: int | None = None
    min_active: float | None = None
    max_active: float | None = None


@dataclass(frozen=True)
class ScoreLimit:
    """Bounds on the weighted average of a column of `Mandate.scores`, in that column's unit.

    Args:
        column: A key of `Mandate.scores`.
        minimum: The least for the sum of score times weight. Cash scores 0.
        maximum: The most for it.

    Example:
        >>> limit = ScoreLimit("carbon", maximum=90)
    """

    column: str
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Concentration:
    """Positions above `threshold` add up to at most `total`. The defaults are those of UCITS.

    Args:
        threshold: A fraction. A position of exactly this size is not counted.
        total: A fraction.

    Example:
        >>> ucits = Mandate(max_weight=0.1, concentration=Concentration(0.05, 0.4))
    """

    threshold: float = 0.05
    total: float = 0.4


@dataclass(frozen=True)
class Mandate:
    """The limits that every portfolio keeps, and its measure of risk. Weights are fractions.

    Args:
        max_assets: The most holdings.
        min_assets: The fewest holdings. More than 1 needs a `min_weight`.
        min_weight: The smallest position of an asset that is held.
        max_weight: The largest position.
        assets: Rules and current weights, by name. What those weights leave of 1 is cash.
        groupings: For each column, such as "sector", each asset's group.
        groups: Limits on those groups.
        max_turnover: The cap on half the sum of the changes in weight.
        cost: The fee on a trade, as a fraction of the value traded.
        horizon: The periods of the data over which costs are spread.
        unknown_holdings: A current holding that the market lacks is refused, sold (it counts in
            trades, turnover and costs) or set aside (the other current weights are rescaled).
        holdings: The shares and cash behind the current weights, where they are known.
        price_factor: Turns the data's prices into the holdings' money, as 0.01 does for pence and
            pounds. None means that nobody has said whether they differ.
        risk: "variance", "tracking", "semivariance", "mad" or "cvar".
        risk_free: A fraction per year.
        min_cash: The least that the weights leave of 1.
        max_cash: The most that they leave. None is the same as `min_cash`.
        cash_return: A fraction per period. None is the risk-free rate.
        scores: For each column, such as "ESG", each asset's figure.
        score_limits: Limits on their weighted averages.
        missing_scores: An asset that lacks a limited score is refused, is excluded, takes the
            average of the others, or counts as zero.
        concentration: A cap on the large positions together.
        max_trades: The most assets that change weight.
        min_trade: The smallest change in weight, but for selling a whole position.
        confidence: Of CVaR and the value at risk.
        percent_scores: The columns of `scores` whose fractions are shown in percent.
        labels: The text of an asset table's other columns, which a table of groups may yet name.

    Example:
        >>> mandate = Mandate(max_assets=20, min_weight=0.01, max_weight=0.1, max_cash=0.05)
    """

    max_assets: int | None = None
    min_assets: int = 1
    min_weight: float = 0.0
    max_weight: float = 1.0
    assets: Mapping[str, AssetRule] = field(default_factory=dict)
    groupings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    groups: tuple[GroupLimit, ...] = ()
    max_turnover: float | None = None
    cost: float = 0.0
    horizon: float = 1.0
    unknown_holdings: UnknownHoldings = "refuse"
    holdings: Statement | None = None
    price_factor: float | None = None
    risk: str = "variance"
    risk_free: float = 0.0
    min_cash: float = 0.0
    max_cash: float | None = None
    cash_return: float | None = None
    scores: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    score_limits: tuple[ScoreLimit, ...] = ()
    missing_scores: MissingScores = "refuse"
    concentration: Concentration | None = None
    max_trades: int | None = None
    min_trade: float = 0.0
    confidence: float = 0.95
    percent_scores: tuple[str, ...] = ()
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @property
    def has_costs(self) -> bool:
        """Whether trading any asset costs anything."""
        return bool(self.cost or any(rule.cost for rule in self.assets.values()))

    @property
    def limits_trading(self) -> bool:
        return self.max_turnover is not None or self.max_trades is not None or self.min_trade > 0

    @property
    def most_cash(self) -> float:
        return self.min_cash if self.max_cash is None else self.max_cash


def risk_free_per_period(market: Market, mandate: Mandate) -> float:
    """A rate per year means nothing on data of unknown frequency, so there it counts as 0."""
    return mandate.risk_free / market.periods_per_year if market.periods_per_year else 0.0


def cash_return_per_period(market: Market, mandate: Mandate) -> float:
    """0 unless the mandate allows cash."""
    if not mandate.most_cash:
        return 0.0
    own = mandate.cash_return
    return risk_free_per_period(market, mandate) if own is None else own


def per_asset(market: Market, mandate: Mandate, setting: str, default: float) -> Floats:
    """One field of AssetRule for each asset of the market."""
    values = np.full(len(market), float(default))
    for name, rule in mandate.assets.items():
        if name in market.position and (value := getattr(rule, setting)) is not None:
            values[market.position[name]] = value
    return frozen(values)
