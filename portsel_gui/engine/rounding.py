"""Weights rounded so that they add up to exactly 100% and keep the mandate's limits."""

import math
from dataclasses import replace

import numpy as np

from portsel_gui.engine.control import StopFlag
from portsel_gui.engine.lots.grid import SLACK, Grid, Row, mandate_rows, steps_within
from portsel_gui.engine.lots.nearest import nearest
from portsel_gui.model.arrays import Floats, Indices
from portsel_gui.model.check import broken_limits
from portsel_gui.model.errors import InputError, LimitsConflict
from portsel_gui.model.limits import Limits
from portsel_gui.model.market import Market
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.trades import SearchGaveUp
from portsel_gui.model.wording import listing, percent

MOST_DECIMALS = 8  # a finer step is within the slack of the check
_REMEDY = "Keep more decimals, or widen the limits."


def round_portfolio(
    market: Market,
    limits: Limits,
    portfolio: Portfolio,
    decimals: int,
    stop: StopFlag | None = None,
) -> Portfolio:
    """The nearest weights with `decimals` decimals as fractions (4 is steps of 0.01%).

    Only a holding of less than one step may vanish. The return and variance are those of the
    rounded weights. Raises LimitsConflict if there are none, or SearchGaveUp.
    """
    if not 1 <= decimals <= MOST_DECIMALS:
        raise InputError(
            f"Weights cannot be rounded to {decimals} decimals.", f"Ask for 1 to {MOST_DECIMALS}."
        )
    weights, scale = admitted_weights(market, limits, portfolio), 10**decimals
    held = np.flatnonzero(weights)
    rounded = np.zeros(len(market))
    rounded[held] = _largest_remainders(weights[held] * scale, scale) / scale
    if broken_limits(market, limits, rounded):
        rounded[held] = _searched(market, limits, weights, held, scale, stop) / scale
    if faults := broken_limits(market, limits, rounded):
        raise RuntimeError(f"Rounded weights failed their check: {listing(faults)}.")
    return Portfolio.from_weights(market, rounded, limits)


def admitted_weights(market: Market, limits: Limits, portfolio: Portfolio) -> Floats:
    """The weights (n,) of a portfolio that may come from another run, if it meets these limits."""
    if missing := [name for name in portfolio.names if name not in market.position]:
        raise InputError(
            f"The portfolio holds {listing(missing)}, which the market data lacks.",
            "Open the data it was found with, or solve again.",
        )
    weights = portfolio.dense(market)
    if faults := broken_limits(market, limits, weights):
        raise InputError(
            f"The portfolio does not meet the present limits: {'; '.join(faults)}.",
            "Solve again, or restore the limits it was found with.",
        )
    return weights


def _largest_remainders(units: Floats, total: int) -> Floats:
    """The nearest whole numbers with this total: the answer unless a limit is in the way."""
    whole = np.floor(units)
    whole[np.argsort(whole - units, kind="stable")[: total - int(whole.sum())]] += 1
    return whole


def _searched(
    market: Market,
    limits: Limits,
    weights: Floats,
    held: Indices,
    scale: int,
    stop: StopFlag | None,
) -> Floats:
    step, steps = np.full(len(held), 1 / scale), f"steps of {percent(1 / scale)}"
    least, choices = steps_within(limits.low[held], limits.high[held], 0 * step, step)
    must_hold = limits.required[held] | (weights[held] >= step)
    for asset in held[must_hold & (choices == 0)]:
        span = f"{percent(limits.low[asset])} to {percent(limits.high[asset])}"
        rule = f"{market.names[asset]} at {span}"
        raise LimitsConflict(f"No weight in {steps} puts {rule}.", _REMEDY, [rule])
    grid = Grid(weights[held], limits.current[held], least * step, step, choices, must_hold)
    total = "a total of 100%"
    rows = [Row(total, 1 + SLACK, 1.0), Row(total, SLACK - 1, -1.0)]
    rows += [_on_steps(row, scale) for row in mandate_rows(limits, held)]
    found = nearest(grid, rows, stop)
    if found.choices is not None:
        return np.rint(grid.weights(found.choices) * scale)
    rules = f"{listing(found.rules)} with each holding between its smallest and largest position"
    if found.proved:
        raise LimitsConflict(f"Weights in {steps} cannot meet {rules}.", _REMEDY, found.rules)
    raise SearchGaveUp(f"No weights in {steps} were found that meet {rules}. {_REMEDY}")


def _on_steps(row: Row, scale: int) -> Row:
    """A sum of rounded weights is itself rounded; saying so spares the search from finding out."""
    if row.held or np.any(row.traded):
        return row
    return replace(row, limit=math.floor(row.limit * scale) / scale + SLACK / 10)
