"""The check that every portfolio passes before it is shown. It shares nothing with the solvers."""

import numpy as np

from portsel_gui.model.arrays import Flags, Floats
from portsel_gui.model.limits import Limits
from portsel_gui.model.market import Market
from portsel_gui.model.wording import listing, percent

WEIGHT_SLACK = 1e-9
RETURN_SLACK = 1e-9  # as a share of the largest expected return, so that scale does not matter


def return_slack(market: Market, limits: Limits | None = None) -> float:
    costs = float(limits.cost.max()) / limits.horizon if limits else 0.0
    return RETURN_SLACK * (float(np.abs(market.mean).max()) + costs)


def broken_limits(
    market: Market, limits: Limits, weights: Floats, target: float | None = None
) -> list[str]:
    """Each limit that `weights` (n,) breaks, in the user's words; empty if none is."""
    total = float(weights.sum())
    if not np.isfinite(total):
        return ["the weights are not finite"]
    faults = _position_faults(market, limits, weights) + _group_faults(limits, weights)
    if abs(total - 1) > WEIGHT_SLACK:
        faults.append(f"the weights add up to {percent(total)}")
    held = int(np.count_nonzero(weights))
    if not limits.min_assets <= held <= limits.max_assets:
        faults.append(f"{held} holdings, outside {limits.min_assets} to {limits.max_assets}")
    if (cap := limits.max_turnover) is not None and limits.turnover(weights) > cap + WEIGHT_SLACK:
        faults.append(f"turnover of {percent(limits.turnover(weights))}, over {percent(cap)}")
    if target is not None:
        earned = float(market.mean @ weights) - limits.cost_per_period(weights)
        if earned < target and earned < target - return_slack(market, limits):
            faults.append(f"a return of {percent(earned)}, under the target of {percent(target)}")
    return faults


def _position_faults(market: Market, limits: Limits, weights: Floats) -> list[str]:
    held = weights != 0
    broken: dict[str, Flags] = {
        "sold short": weights < 0,
        "under the smallest position": held & (weights < limits.low - WEIGHT_SLACK),
        "over the largest position": weights > limits.high + WEIGHT_SLACK,
        "required but not held": limits.required & ~held,
        "excluded but held": limits.excluded & held,
    }
    return [
        f"{listing([market.names[asset] for asset in np.flatnonzero(assets)])} {what}"
        for what, assets in broken.items()
        if np.count_nonzero(assets)
    ]


def _group_faults(limits: Limits, weights: Floats) -> list[str]:
    faults = []
    for group in limits.groups:
        inside = weights[group.members]
        total, held = float(inside.sum()), int(np.count_nonzero(inside))
        if not group.min_weight - WEIGHT_SLACK <= total <= group.max_weight + WEIGHT_SLACK:
            span = f"{percent(group.min_weight)} to {percent(group.max_weight)}"
            faults.append(f"{group.name} at {percent(total)}, outside {span}")
        if held > group.max_assets:
            faults.append(f"{held} holdings in {group.name}, over {group.max_assets}")
    return faults
