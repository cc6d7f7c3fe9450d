"""The check that every portfolio passes before it is shown. It shares nothing with the solvers."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from portsel_gui.model.arrays import Flags, Floats
from portsel_gui.model.limits import Group, Limits
from portsel_gui.model.market import Market
from portsel_gui.model.wording import listing, percent

WEIGHT_SLACK = 1e-9
RETURN_SLACK = 1e-9  # as a share of the largest expected return, so that scale does not matter

_Test = tuple[Flags, Callable[[], str]]  # which portfolios fail, and in what way the first does


def return_slack(market: Market, limits: Limits | None = None) -> float:
    costs = float(limits.cost.max()) / limits.horizon if limits else 0.0
    return RETURN_SLACK * (float(np.abs(market.mean).max()) + costs)


def broken_limits(
    market: Market, limits: Limits, weights: Floats, target: float | None = None
) -> list[str]:
    """Each limit that `weights` (n,) breaks, in the user's words; empty if none is."""
    if not np.isfinite(weights).all():
        return ["the weights are not finite"]
    targets = np.array([-np.inf if target is None else target])
    tests = _tests(market, limits, weights[None], targets)
    return [describe() for failed, describe in tests if failed[0]]


def obeys_limits(market: Market, limits: Limits, weights: Floats, targets: Floats) -> Flags:
    """For each row of `weights` (m, n), whether it meets its target and every limit."""
    failed = [failed for failed, _ in _tests(market, limits, weights, targets)]
    return ~np.any(failed, axis=0)


def _tests(market: Market, limits: Limits, weights: Floats, targets: Floats) -> Iterator[_Test]:
    yield from _position_tests(market, limits, weights)
    for group in limits.groups:
        yield from _group_tests(group, weights[:, group.members])
    total, held = weights.sum(axis=1), (weights != 0).sum(axis=1)
    yield ~(abs(total - 1) <= WEIGHT_SLACK), lambda: f"the weights add up to {percent(total[0])}"
    yield (
        (held < limits.min_assets) | (held > limits.max_assets),
        lambda: f"{held[0]} holdings, outside {limits.min_assets} to {limits.max_assets}",
    )
    if (cap := limits.max_turnover) is not None:
        turnover = limits.turnovers(weights)
        yield (
            turnover > cap + WEIGHT_SLACK,
            lambda: f"turnover of {percent(turnover[0])}, over {percent(cap)}",
        )
    earned = (weights * market.mean).sum(axis=1) - limits.costs_per_period(weights)
    yield (
        earned < targets - return_slack(market, limits),
        lambda: f"a return of {percent(earned[0])}, under the target of {percent(targets[0])}",
    )


def _position_tests(market: Market, limits: Limits, weights: Floats) -> Iterator[_Test]:
    def describe(what: str, assets: Flags) -> str:
        return f"{listing([market.names[asset] for asset in np.flatnonzero(assets[0])])} {what}"

    held = weights != 0
    broken: dict[str, Flags] = {
        "sold short": weights < 0,
        "under the smallest position": held & (weights < limits.low - WEIGHT_SLACK),
        "over the largest position": weights > limits.high + WEIGHT_SLACK,
        "required but not held": limits.required & ~held,
        "excluded but held": limits.excluded & held,
    }
    for what, assets in broken.items():
        yield np.asarray(assets.any(axis=1)), partial(describe, what, assets)


def _group_tests(group: Group, inside: Floats) -> Iterator[_Test]:
    total, held = inside.sum(axis=1), (inside != 0).sum(axis=1)
    span = f"{percent(group.min_weight)} to {percent(group.max_weight)}"
    yield (
        (total < group.min_weight - WEIGHT_SLACK) | (total > group.max_weight + WEIGHT_SLACK),
        lambda: f"{group.name} at {percent(total[0])}, outside {span}",
    )
    yield (
        held > group.max_assets,
        lambda: f"{held[0]} holdings in {group.name}, over {group.max_assets}",
    )
