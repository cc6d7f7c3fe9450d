"""A panel to a history: its frequency, whether it is prices or returns, and in what unit."""

import numpy as np

from portsel_gui.files.reading.findings import Findings, NoTable
from portsel_gui.files.reading.magnitudes import (
    check_all_returns,
    check_small_prices,
    guess_kind,
    guess_unit,
    measure,
)
from portsel_gui.files.reading.panel import Panel, Spot
from portsel_gui.files.reading.vocabulary import (
    stated_frequency,
)
from portsel_gui.model.arrays import Flags, Floats
from portsel_gui.model.dataset import Dataset, Dates
from portsel_gui.model.errors import InputError
from portsel_gui.model.periods import frequency_of, moment
from portsel_gui.model.wording import listing


def interpret(panel: Panel, findings: Findings) -> Dataset:
    names, values, dates = _without_blanks(panel, findings)
    frequency = _frequency(values, dates, panel, findings)
    shape = measure(values)
    kind = findings.settle("values", findings.options.values or guess_kind(values, shape, panel))
    if kind == "prices":
        _refuse(names, values, dates, panel, values <= 0, "a price of {:g}", _PRICE_REMEDY)
        check_small_prices(shape, panel, findings)
        return Dataset(names, "prices", values, dates, frequency=frequency)
    check_all_returns(names, shape, kind, findings)
    if panel.sign != "percent":
        unit = findings.options.unit or guess_unit(values, shape, kind, panel, frequency, findings)
        values = values / 100 if findings.record("unit", unit) == "percent" else values
    if kind == "cumulative-returns":
        _refuse(names, values, dates, panel, values <= -1, "a return of {:.2%}", _RETURN_REMEDY)
        values, dates = (
            (1 + values[1:]) / (1 + values[:-1]) - 1,
            None if dates is None else dates[1:],
        )
    if kind == "log-returns":
        values = np.expm1(np.minimum(values, 700))
    elif kind == "gross-returns":
        values = values - 1
    if len(names) > 1 and not values[0].any():
        findings.warn(
            f"Every return for {moment(dates, 0)} is 0, and is used. If that row is only a "
            "placeholder, start after it (--start)."
        )
    _refuse(names, values, dates, panel, values < -1, "a return of {:.2%}", _RETURN_REMEDY)
    return Dataset(names, "returns", values, dates, frequency=frequency)


_PRICE_REMEDY = (
    "Prices must be above 0. Correct it, mark it as missing (--missing), or say that the "
    "figures are returns (--values returns)."
)
_RETURN_REMEDY = (
    "Nothing can lose more than 100%. Correct it, mark it as missing (--missing), or change "
    "the unit (--unit)."
)


def _without_blanks(
    panel: Panel, findings: Findings
) -> tuple[tuple[str, ...], Floats, Dates | None]:
    present = ~np.isnan(panel.values)
    assets, rows = present.any(axis=0), np.asarray(present.any(axis=1))
    if rows.sum() < 2:
        raise NoTable("It has figures for fewer than two dates.", "Give a longer history.")
    names = np.array(panel.names, object)
    if blank := list(filter(None, names[~assets])):
        findings.warn(f"Left out, having no figures: {listing(blank)}.")
    if panel.days is None:
        rows[:] = True  # without dates, an empty row is all that shows a missing period
    values = panel.values if assets.all() and rows.all() else panel.values[np.ix_(rows, assets)]
    dates = None if panel.days is None else panel.days[rows].astype("datetime64[D]")
    return tuple(names[assets]), values, dates


def _frequency(values: Floats, dates: Dates | None, panel: Panel, findings: Findings) -> str | None:
    """By each asset's own dates, as the union of two weekly calendars looks like neither."""
    found = stated_frequency(f"{panel.title} {panel.field}")
    if dates is not None:
        sample = values[:, :: max(values.shape[1] // 50, 1)].T
        steps = [np.diff(dates[~np.isnan(series)]).astype(int) for series in sample]
        spacings = sorted(np.sort(own)[(len(own) - 1) // 2] for own in steps if len(own))
        found = frequency_of(spacings[len(spacings) // 2]) if spacings else None
    frequency = findings.settle("frequency", found or "")
    if dates is not None and found and frequency != found:
        findings.warn(f"The dates look {found}, but the data is taken as {frequency}, as asked.")
    return frequency or None


def _refuse(
    names: tuple[str, ...],
    values: Floats,
    dates: Dates | None,
    panel: Panel,
    wrong: Flags,
    what: str,
    remedy: str,
) -> None:
    if wrong.any():
        spot = panel.lowest or Spot(0, "", None, "")
        cells = np.argwhere(values == values[wrong].min())
        elsewhere = np.array(names, object)[cells[:, 1]] != spot.name
        other_day = dates is not None and dates[cells[:, 0]].astype(int) != spot.day
        row, asset = cells[(elsewhere + 2 * other_day).argmin()].tolist()
        more = f", the lowest of {wrong.sum():,} such figures" if wrong.sum() > 1 else ""
        figure = what.format(values[row, asset])
        when = f"{'in' if dates is None else 'on'} {moment(dates, row)}"
        raise InputError(
            f"{names[asset]} has {figure} {when}{more}.", remedy, file=spot.file, place=spot.place
        )
