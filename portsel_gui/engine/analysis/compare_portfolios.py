"""Kept portfolios beside the current one, the benchmark and equal weights, all on the same data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from portsel_gui.engine.analysis.analytics import (
    Growth,
    benchmark_growth,
    growth,
    overlap,
    with_cash,
)
from portsel_gui.model.arrays import Floats
from portsel_gui.model.check import broken_limits
from portsel_gui.model.figures import FigureTable
from portsel_gui.model.limits import Limits, resolve_limits
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.measured import Measured
from portsel_gui.model.portfolio import Portfolio, held_portfolio, net_returns
from portsel_gui.model.trading import unknown_holdings
from portsel_gui.model.wording import count, listing, percent

BENCHMARK, CURRENT, EQUAL, SELECTED = "Benchmark", "Current", "Equal weight", "Selected"


@dataclass(frozen=True, eq=False)
class Entry:
    """Figures are on the present data and net of the present costs; NaN if the data lacks some."""

    name: str
    kept: bool
    measured: Measured
    turnover: float = math.nan  # from the current portfolio
    worst_drawdown: float = math.nan  # in-sample
    faults: tuple[str, ...] | None = None  # the present limits that it breaks

    @property
    def portfolio(self) -> Portfolio:
        return self.measured.portfolio

    @property
    def has_weights(self) -> bool:
        """A benchmark that is a series of returns has none."""
        return not math.isnan(self.measured.holdings)


@dataclass(frozen=True, eq=False)
class SideBySide:
    entries: tuple[Entry, ...]
    assets: tuple[str, ...]  # held by any entry, the heaviest first
    weights: Floats  # (assets, entries that have weights)
    overlaps: Floats  # between the entries that have weights
    notes: tuple[str, ...]
    table: FigureTable


def side_by_side(
    market: Market,
    mandate: Mandate,
    kept: Mapping[str, Portfolio],
    selected: Portfolio | None = None,
) -> SideBySide:
    """The kept portfolios come first, in their order."""
    table, limits = FigureTable(market, mandate), resolve_limits(market, mandate)
    entries = [_entry(table, limits, name, True, found) for name, found in kept.items()]
    if selected is not None:
        entries.append(_entry(table, limits, SELECTED, False, selected))
    if limits.trading.current.any():
        entries.append(_current(table, limits))
    if measured := table.of_benchmark():
        fall = _worst_drawdown(benchmark_growth(market.benchmark))
        entries.append(Entry(BENCHMARK, False, measured, worst_drawdown=fall))
    if allowed := np.count_nonzero(~limits.constraints.excluded):
        entries.append(_bought(table, limits, EQUAL, False, ~limits.constraints.excluded / allowed))
    # Current's figures are of the part that the data covers, but its weights are the real ones.
    real = {n: float(w) for n, w in zip(market.names, limits.trading.current, strict=True) if w}
    holdings = [
        real if entry.name == CURRENT and not entry.kept else entry.portfolio.holdings
        for entry in entries
        if entry.has_weights
    ]
    names = list(dict.fromkeys(name for held in holdings for name in held))
    whole = [with_cash(entry.portfolio) for entry in entries if entry.has_weights]
    weights = np.array([[held.get(name, 0.0) for held in holdings] for name in names], ndmin=2)
    order = np.argsort(-weights.sum(axis=1), kind="stable")[: len(names)]
    return SideBySide(
        tuple(entries),
        tuple(names[asset] for asset in order),
        weights[order],
        np.array([[overlap(one, other) for other in whole] for one in whole]),
        (*_kept_notes(market, kept, entries), *_current_notes(market, mandate, limits)),
        table,
    )


def _entry(table: FigureTable, limits: Limits, name: str, kept: bool, found: Portfolio) -> Entry:
    if any(asset not in table.market.position for asset in found.names):
        return Entry(
            name, kept, table.of(Portfolio(found.names, found.weights, math.nan, math.nan))
        )
    return _bought(table, limits, name, kept, found.dense(table.market))


def _current(table: FigureTable, limits: Limits) -> Entry:
    entry = _bought(table, limits, CURRENT, False, limits.trading.covered)
    measured = table.of(held_portfolio(table.market, limits))
    faults = tuple(broken_limits(table.market, limits, limits.trading.current))  # as really held
    return replace(entry, measured=measured, turnover=0.0, faults=faults)


def _bought(table: FigureTable, limits: Limits, name: str, kept: bool, weights: Floats) -> Entry:
    market, earned = table.market, limits.trading.cash_return
    return Entry(
        name,
        kept,
        table.of(_portfolio(table, limits, weights)),
        limits.trading.turnover(weights),
        _worst_drawdown(growth(market.history, weights, None, earned) if market.history else None),
        tuple(broken_limits(market, limits, weights)),
    )


def _portfolio(table: FigureTable, limits: Limits, weights: Floats) -> Portfolio:
    """`Portfolio.from_weights` would copy the whole covariance for the equal-weight one."""
    market, held = table.market, np.flatnonzero(weights)
    found = Portfolio(
        tuple(market.names[asset] for asset in held),
        tuple(weights[held].tolist()),
        float(net_returns(market, limits, weights[None])[0]),
        max(float(weights @ market.covariance @ weights), 0.0),
    )
    return replace(found, risk=table.of(found).fresh_risk(type(limits.measure)))


def _worst_drawdown(path: Growth | None) -> float:
    return float(path.drawdown.min()) if path else math.nan


def _kept_notes(market: Market, kept: Mapping[str, Portfolio], entries: list[Entry]) -> list[str]:
    notes, moved = [], []
    for entry in entries[: len(kept)]:
        then, now = kept[entry.name], entry.portfolio
        if missing := [name for name in then.names if name not in market.position]:
            notes.append(f"{entry.name} has no figures: the data lacks {listing(missing, 3)}.")
        elif not np.allclose(
            [then.expected_return, then.variance], [now.expected_return, now.variance], 1e-7, 0
        ):
            moved.append(entry.name)
    if moved:
        notes.append(
            f"Kept under other data or costs: {listing(moved, 3)}. The figures here are on the "
            "present ones; the CSV for programs has those at the time of keeping."
        )
    return notes


def _current_notes(market: Market, mandate: Mandate, limits: Limits) -> list[str]:
    notes = []
    cash = 1 - float(limits.trading.covered.sum())
    if limits.trading.current.any() and cash > 1e-6 and not limits.trading.cash_return:
        notes.append(f"{CURRENT} has {percent(round(cash, 4))} in cash, which earns nothing here.")
    if outside := unknown_holdings(market, mandate):
        notes.append(
            f"{CURRENT}'s figures are for the {percent(1 - sum(outside.values()), 3)} of the fund "
            f"that the data covers. It lacks {count(len(outside), 'holding')}: "
            f"{listing(list(outside), 3)}."
        )
    return notes
