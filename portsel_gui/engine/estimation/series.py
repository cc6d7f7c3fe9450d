"""A history on its way to returns: the range of dates, and longer periods."""

from dataclasses import dataclass, replace

import numpy as np

from portsel_gui.model.arrays import Flags, Floats, Indices
from portsel_gui.model.data.dataset import Dates
from portsel_gui.model.data.options import PERIODS_PER_YEAR, EstimateOptions
from portsel_gui.model.data.periods import PERIOD_NOUNS, SPACINGS, first_days, period_numbers
from portsel_gui.model.errors import InputError
from portsel_gui.model.market import Note
from portsel_gui.model.wording import count, listing

_MONTH_END_DAYS = 5  # by which weekends and holidays move the last close of a month


@dataclass(frozen=True, eq=False)
class Series:
    names: tuple[str, ...]
    values: Floats  # (T, n), NaN where missing
    dates: Dates | None
    frequency: str | None
    prices: bool
    # Only once it holds returns:
    rows: Indices | None = None  # (T,), the row of the history at which each return ends
    benchmark: Floats | None = None  # (T,), the benchmark's

    def select(self, rows: Flags | None = None, assets: Flags | None = None) -> "Series":
        """Copies nothing if everything is selected."""
        rows = np.ones(len(self.values), bool) if rows is None else rows
        assets = np.ones(len(self.names), bool) if assets is None else assets
        if rows.all() and assets.all():
            return self
        return replace(
            self,
            names=tuple(name for name, kept in zip(self.names, assets, strict=True) if kept),
            values=self.values[np.ix_(rows, assets)],
            dates=None if self.dates is None else self.dates[rows],
            rows=None if self.rows is None else self.rows[rows],
            benchmark=None if self.benchmark is None else self.benchmark[rows],
        )

    def without_empty_dates(self) -> "Series":
        """Such as those that only a left-out asset had."""
        if self.dates is None or not np.isnan(self.values[:, 0]).any():
            return self
        filled = np.asarray(~np.isnan(self.values).all(axis=1))
        return self.select(filled) if filled.any() else self


def rows_in_range(series: Series, options: EstimateOptions) -> Flags:
    inside = np.ones(len(series.values), bool)
    if options.start is None and options.end is None:
        return inside
    dates = _dates(series, "A range of dates")
    if options.start:
        inside &= dates >= np.datetime64(options.start)
    if options.end:
        inside &= dates <= np.datetime64(options.end)
    if inside.sum() < 2:
        raise InputError(
            f"The chosen range holds {inside.sum()} of the dates, which run from {dates[0]} to "
            f"{dates[-1]}.",
            "Widen it (`start`, `end`).",
        )
    return inside


def merge_periods(series: Series, notes: list[Note]) -> Series:
    """Joins the rows of one week or month that different assets date differently."""
    if series.dates is None or series.frequency in (None, "daily"):
        return series
    assert series.frequency is not None
    periods = period_numbers(series.dates, series.frequency)
    starts = _first_rows(periods)
    if len(starts) == len(periods):
        return series
    twice = np.add.reduceat(~np.isnan(series.values), starts, dtype=np.int32).max(axis=1) > 1
    apart = np.repeat(twice, np.diff(starts, append=len(periods)))
    apart[starts] = True
    if apart.all():
        return series
    noun = PERIOD_NOUNS[series.frequency]
    notes.append(Note(f"Assets dated on different days of one {noun} are aligned on that {noun}."))
    notes += _closing_apart(series, series.dates, series.frequency)
    return last_values(series, np.flatnonzero(apart))


def _closing_apart(series: Series, dates: Dates, frequency: str) -> list[Note]:
    """A week to Wednesday shares only three of its five days with a week to Friday."""
    days = (dates - first_days(period_numbers(dates, frequency), frequency)).astype(float)[:, None]
    present = ~np.isnan(series.values)
    totals = np.sum(np.broadcast_to(days, present.shape), axis=0, where=present)
    priced = np.flatnonzero(present.any(axis=0))
    usual = totals[priced] / present.sum(axis=0)[priced]
    lags = np.abs(np.round(usual - np.quantile(usual, 0.5, method="higher")))
    odd = priced[lags > (0 if frequency == "weekly" else _MONTH_END_DAYS)]
    if not len(odd):
        return []
    text = (
        f"The {PERIOD_NOUNS[frequency]}s of {listing([series.names[at] for at in odd], 4)} end "
        f"{count(int(lags.max()), 'day')} apart from the others'. That understates how they move "
        "together, and overstates a tracking error. Prices of the same days are better."
    )
    return [Note(text, warning=True)]


def resample(series: Series, frequency: str | None, notes: list[Note]) -> Series:
    """Each period's last price, or its compounded return. Incomplete periods are not used."""
    if frequency is None or frequency == series.frequency:
        return series
    dates = _dates(series, "Resampling")
    if PERIODS_PER_YEAR[frequency] > PERIODS_PER_YEAR[series.frequency or "daily"]:
        raise InputError(
            f"The data is {series.frequency}, and cannot be made {frequency}.",
            "Choose a longer period (`resample`).",
        )
    periods = period_numbers(dates, frequency)
    starts = _first_rows(periods)
    longer = last_values(series, starts) if series.prices else _compounded(series, starts)
    whole = np.ones(len(starts), bool)
    before, after = period_numbers(_neighbours(dates, series.frequency), frequency)
    whole[0] = series.prices or before != periods[0]
    whole[-1] &= after != periods[-1]
    noun = PERIOD_NOUNS[frequency]
    how = "last price" if series.prices else "compounded return"
    text = f"Resampled to {frequency}, from each {noun}'s {how}."
    if ends := [end for end, used in (("first", whole[0]), ("last", whole[-1])) if not used]:
        text += f" Not used, being incomplete: the {' and the '.join(ends)} {noun}."
    notes.append(Note(text))
    return replace(longer, frequency=frequency).select(whole)


def _dates(series: Series, what: str) -> Dates:
    if series.dates is None:
        raise InputError(f"{what} needs dates, and the data has none.", "Add them, or do without.")
    return series.dates


def _first_rows(periods: np.ndarray) -> Indices:
    return np.flatnonzero(np.diff(periods, prepend=periods[0] - 1))


def _neighbours(dates: Dates, frequency: str | None) -> Dates:
    """Where an observation before the first and one after the last would fall."""
    if frequency in (None, "daily"):  # two working days, as the next one may be a holiday
        return np.array(
            [np.busday_offset(dates[0], -2, "forward"), np.busday_offset(dates[-1], 2, "backward")]
        )
    assert frequency is not None
    step = 7 if frequency == "weekly" else SPACINGS[frequency][0]
    return np.array([dates[0] - step, dates[-1] + step])


def last_values(series: Series, starts: Indices) -> Series:
    """A row for each run of rows from one of `starts`, with each asset's last figure in it."""
    assert series.dates is not None
    stops = np.append(starts[1:], len(series.values))
    values = series.values[stops - 1]
    for last, start, stop in zip(values, starts, stops, strict=True):
        for row in series.values[start : stop - 1][::-1]:
            np.copyto(last, row, where=np.isnan(last))
    return replace(series, values=values, dates=series.dates[stops - 1])


def _compounded(series: Series, starts: Indices) -> Series:
    """A period in which an asset lacks a return has none for it."""
    assert series.dates is not None
    growth = np.multiply.reduceat(1 + series.values, starts)
    stops = np.append(starts[1:], len(series.values))
    return replace(series, values=growth - 1, dates=series.dates[stops - 1])
