"""The shares, reached by trading whole lots, that come nearest to the wanted weights."""

from dataclasses import dataclass

import numpy as np

from portsel_gui.engine.control import StopFlag
from portsel_gui.engine.lots.book import Book, names_of
from portsel_gui.engine.lots.grid import Grid, Row, mandate_rows, steps_within
from portsel_gui.engine.lots.nearest import Nearest, nearest
from portsel_gui.model.arrays import Floats, Indices
from portsel_gui.model.errors import LimitsConflict, PortselError
from portsel_gui.model.limits import Limits
from portsel_gui.model.market import Market
from portsel_gui.model.trades import SearchGaveUp
from portsel_gui.model.wording import listing, percent

_BUDGET = "spending no more than the capital, fees included"
_BUDGET_SLACK = 2e-14  # the rounding of a sum that spends exactly all
_REMEDY = "Use more capital or smaller lots, widen the limits, or pick another portfolio."


@dataclass(frozen=True, eq=False)
class Allocation:
    shares: Floats  # (n,), after trading
    closest: bool
    notes: tuple[str, ...]


def allocate(
    market: Market, limits: Limits, book: Book, wanted: Floats, stop: StopFlag | None = None
) -> Allocation:
    """Each wanted holding changes by whole lots or is sold in full, as all other holdings are."""
    held = np.flatnonzero(wanted)
    per_share = book.prices[held] / book.capital
    current, step = limits.current[held], book.lots[held] * per_share
    least, choices = steps_within(limits.low[held], limits.high[held], current, step)
    grid = Grid(wanted[held], current, current + least * step, step, choices, limits.required[held])
    unfit = choices == 0
    if (unfit & grid.must_hold).any():
        names = names_of(market, held[unfit & grid.must_hold])
        why = _why_unfit(market, limits, book, held[unfit & grid.must_hold])
        raise LimitsConflict(f"{why} It is required.", _REMEDY, [f"{names} required"])
    why = _why_unfit(market, limits, book, held[unfit]) if unfit.any() else ""
    found = nearest(grid, [_budget(limits, held), *mandate_rows(limits, held)], stop)
    if found.choices is None:
        raise _failure(market, limits, held, found, why, bool(stop and stop.is_set()))
    shares = np.zeros(len(market))
    after = book.shares[held] + (least + found.choices - 1) * book.lots[held]
    shares[held] = np.where(found.choices > 0, after, 0.0)
    notes = []
    if len(dropped := held[found.choices == 0]):
        total = percent(round(float(wanted[dropped].sum()), 4))
        left_out = f"Whole lots leave out {names_of(market, dropped)} ({total} of the portfolio)."
        notes.append(f"{left_out} {why}".strip())
    return Allocation(shares, found.proved, tuple(notes))


def _budget(limits: Limits, held: Indices) -> Row:
    selling = float(np.delete(limits.cost * limits.current, held).sum()) + limits.sold_outside_cost
    return Row(_BUDGET, 1 + _BUDGET_SLACK - selling, 1.0, limits.cost[held])


def _why_unfit(market: Market, limits: Limits, book: Book, unfit: Indices) -> str:
    asset = unfit[0]
    value = book.lots[asset] * book.prices[asset]
    others = f" The same goes for {names_of(market, unfit[1:])}." if len(unfit) > 1 else ""
    return (
        f"One lot of {market.names[asset]} costs {value:,.2f}, or {percent(value / book.capital)} "
        f"of the capital, and no whole number of lots puts it between {percent(limits.low[asset])} "
        f"and {percent(limits.high[asset])}.{others}"
    )


def _failure(
    market: Market, limits: Limits, held: Indices, found: Nearest, why: str, stopped: bool
) -> PortselError:
    rules = listing(found.rules)
    if found.proved:
        required = held[limits.required[held]]
        within = "each within its position limits"
        within += f" and {names_of(market, required)} required" if len(required) else ""
        cause = f"No whole lots of this portfolio's holdings, {within}, allow {rules}. {why}"
        return LimitsConflict(cause.strip(), _REMEDY, found.rules)
    if stopped:
        return SearchGaveUp("The search for whole lots was stopped before it found any.")
    return SearchGaveUp(
        f"The search found no whole lots that allow {rules}, though some may exist. {_REMEDY}"
    )
