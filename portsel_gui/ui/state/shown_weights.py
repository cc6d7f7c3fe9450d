"""Weights as the window and the report show them: to 0.01%, and adding up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from portsel_gui.engine.analysis.analytics import CASH, risk_shares, with_cash
from portsel_gui.engine.analysis.group_weights import GroupWeight, benchmark_weights, group_weights
from portsel_gui.engine.trading.rounding import round_portfolio
from portsel_gui.model.arrays import Floats
from portsel_gui.model.check import broken_limits, meets
from portsel_gui.model.errors import PortselError
from portsel_gui.model.groups import group_of
from portsel_gui.model.limits import Limits
from portsel_gui.model.limits.base import Limit
from portsel_gui.model.limits.constraints import Constraints
from portsel_gui.model.limits.trades import MaxTrades, MinTrade
from portsel_gui.model.limits.turnover import MaxTurnover
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio

_DECIMALS = 4
_STEP = 10**-_DECIMALS + 1e-12
_ON_TRADING = (MaxTrades, MinTrade, MaxTurnover)


class ShownWeights(NamedTuple):
    holdings: Mapping[str, float]  # the heaviest first
    within_limits: bool  # False if, taken as orders, they would miss a limit
    cash: float = 0.0

    @property
    def with_cash(self) -> dict[str, float]:
        """These add up to 100%."""
        return {**self.holdings, **({CASH: self.cash} if self.cash else {})}


def adding_up(parts: Sequence[float], firmness: Sequence[int] | None = None) -> list[float]:
    """Each part rounded up or down, so that together they make their rounded total. The firmer a
    part is, the later it gives up its nearest step."""
    steps = np.round(np.array(parts, float) * 10**_DECIMALS, 6)
    if not np.isfinite(steps).all():
        return list(parts)
    whole = np.floor(steps)
    claim = steps - whole
    if firmness is not None:
        upward = np.array([_nearest(part) for part in parts]) > np.array(parts)
        claim = np.where(claim > 0, claim + np.where(upward, 1, -1) * np.array(firmness), -np.inf)
    whole[np.argsort(-claim, kind="stable")[: round(steps.sum() - whole.sum())]] += 1
    return list((whole / 10**_DECIMALS).tolist())


def shown_weights(market: Market, limits: Limits, portfolio: Portfolio) -> ShownWeights:
    """Always within a step of the exact weights, and within the limits wherever that allows.

    Cash and untraded holdings are also shown elsewhere, to the nearest step, so they keep that
    step and the traded holdings make up the total.
    """
    exact, firm = with_cash(portfolio), _shown_elsewhere(market, limits, portfolio)
    firmness = [(name in firm) + (name == CASH) for name in exact]
    shown = dict(zip(exact, adding_up(list(exact.values()), firmness), strict=True))
    if _missed(market, limits, portfolio, shown):
        pins = {name: shown.get(name, 0.0) for name in (CASH, *firm)}
        shown = _keeping_limits(market, limits, portfolio, pins) or shown
    within = not broken_limits(market, limits, _dense(market, shown))
    names = sorted(portfolio.names, key=lambda name: (-shown[name], -exact[name]))
    return ShownWeights({name: shown[name] for name in names}, within, shown.get(CASH, 0.0))


def missed_by_rounding(
    market: Market, limits: Limits, portfolio: Portfolio, shown: ShownWeights
) -> list[str]:
    """The limits that a reader would think broken, going by the weights on show."""
    return _missed(market, limits, portfolio, shown.holdings)


def rounded_the_far_way(
    market: Market, limits: Limits, portfolio: Portfolio, shown: ShownWeights
) -> list[str]:
    """Cash or untraded holdings that left their nearest step, as too few others could."""
    exact, on_show = with_cash(portfolio), shown.with_cash
    return [
        name
        for name in _shown_elsewhere(market, limits, portfolio)
        if abs(on_show.get(name, 0.0) - _nearest(exact[name])) > _STEP / 2
    ]


def _nearest(weight: float) -> float:
    """As a percentage is printed."""
    return round(100 * weight, _DECIMALS - 2) / 100


def _dense(market: Market, weights: Mapping[str, float]) -> Floats:
    return np.array([weights.get(name, 0.0) for name in market.names])


def _shown_elsewhere(market: Market, limits: Limits, portfolio: Portfolio) -> list[str]:
    traded = limits.trading.traded(portfolio.dense(market))
    untraded = [name for name in portfolio.names if not traded[market.position[name]]]
    return [CASH] * bool(portfolio.cash) + untraded


def _missed(
    market: Market, limits: Limits, portfolio: Portfolio, shown: Mapping[str, float]
) -> list[str]:
    """To print an untraded weight with fewer digits is no trade."""
    exact, weights = portfolio.dense(market), _dense(market, shown)
    traded = np.where(limits.trading.traded(exact), weights, exact)
    return [
        rule.describe()
        for rule in limits.rules
        if not meets(rule, (traded if isinstance(rule, _ON_TRADING) else weights)[None])[0]
    ]


@dataclass(frozen=True, eq=False)
class _Pins(Limit):
    """Tells the rounding which weights are settled already. It is no limit of the mandate."""

    pins: Mapping[str, float]

    def describe(self) -> str:
        return "the weights that are shown elsewhere"

    def fault(self, weights: Floats) -> str:
        return self.describe()

    def slack(self, weights: Floats) -> Floats:
        return np.ones(len(weights))

    def constrain(self, constraints: Constraints) -> None:
        for name, weight in self.pins.items():
            if name == CASH:
                constraints.min_cash = constraints.max_cash = weight
            else:
                at = self.market.position[name]
                constraints.low[at] = constraints.high[at] = weight


def _keeping_limits(
    market: Market, limits: Limits, portfolio: Portfolio, pins: Mapping[str, float]
) -> dict[str, float] | None:
    """Weights within a step of the exact ones that keep the limits and the pins, if found."""
    # Under these two the rounding would leave an untraded holding all its digits.
    freezing = (MaxTrades, MinTrade) if pins.keys() - {CASH} else ()
    rules = [rule for rule in limits.rules if not isinstance(rule, freezing)]
    pinned = replace(limits, rules=(*rules, _Pins(market, pins)))
    try:
        rounded = with_cash(round_portfolio(market, pinned, portfolio, _DECIMALS))
    except PortselError:
        return None
    exact = with_cash(portfolio)
    found = {name: round(rounded.get(name, 0.0), _DECIMALS) for name in exact | rounded}
    # With many holdings at a cap such as 1.234%, keeping it would heap the rest on the others.
    near = all(abs(found[name] - exact.get(name, 0.0)) <= _STEP for name in found)
    return found if near and not _missed(market, limits, portfolio, found) else None


def exported_weights(shown: ShownWeights, portfolio: Portfolio) -> dict[str, float]:
    """Those on show, unless their rounding misses a limit: then every digit is given."""
    return shown.with_cash if shown.within_limits else with_cash(portfolio)


def shown_risk_shares(limits: Limits, portfolio: Portfolio) -> dict[str, float]:
    shares = risk_shares(limits.measure, portfolio)
    return dict(zip(shares, adding_up(list(shares.values())), strict=True))


def shown_benchmark(market: Market) -> dict[str, float]:
    """The benchmark's weights by name; empty if it has none."""
    if (weights := benchmark_weights(market)) is None:
        return {}
    names = [market.names[asset] for asset in np.flatnonzero(weights)]
    return dict(zip(names, adding_up(weights[weights != 0].tolist()), strict=True))


def by_group(
    labels: Mapping[str, str], exact: Mapping[str, float], shown: Mapping[str, float]
) -> dict[str, float]:
    """The sums of the weights on show, unless many small roundings would add up to mislead."""
    true: dict[str, float] = defaultdict(float)
    summed: dict[str, float] = defaultdict(float)
    for name, weight in exact.items():
        true[group_of(labels, name)] += weight
        summed[group_of(labels, name)] += shown.get(name, 0.0)
    if all(abs(summed[group] - true[group]) <= 2 * _STEP for group in true):
        return dict(summed)
    return dict(zip(true, adding_up(list(true.values())), strict=True))


def shown_groups(
    market: Market, mandate: Mandate, limits: Limits, portfolio: Portfolio
) -> dict[str, list[GroupWeight]]:
    """By grouping. The groups of each add up to 100%, with the unclassified and any cash."""
    every = group_weights(market, mandate, portfolio.dense(market))
    shown, found = shown_weights(market, limits, portfolio), {}
    neutral = None if benchmark_weights(market) is None else 0.0
    for column, labels in mandate.groupings.items():
        weights = by_group({**labels, CASH: CASH}, with_cash(portfolio), shown.with_cash)
        groups = [group for group in every if group.column == column]
        if neutral is not None:
            index = adding_up([group.benchmark or 0.0 for group in groups])
            groups = [replace(g, benchmark=weight) for g, weight in zip(groups, index, strict=True)]
        if weights.get(CASH):
            groups.append(GroupWeight(column, CASH, 0.0, 0, benchmark=neutral))
        found[column] = [replace(group, weight=weights.get(group.name, 0.0)) for group in groups]
    return found
