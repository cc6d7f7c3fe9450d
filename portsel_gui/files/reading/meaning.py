"""A panel to a history: its frequency, whether it is prices or returns, and in what unit."""

import re
from dataclasses import dataclass

import numpy as np

from portsel_gui.files.reading.findings import Findings, NoTable, ask
from portsel_gui.files.reading.panel import Panel
from portsel_gui.files.reading.vocabulary import is_close, says_percent, stated_frequency
from portsel_gui.model.arrays import Flags, Floats
from portsel_gui.model.data_options import PERIODS_PER_YEAR
from portsel_gui.model.dataset import Dataset, Dates
from portsel_gui.model.errors import InputError
from portsel_gui.model.periods import frequency_of, moment
from portsel_gui.model.wording import listing, percent

_SAMPLE_ROWS = 250
# A typical asset's yearly volatility, if the figures are fractions. Between the two, we ask.
_SURELY_FRACTIONS, _SURELY_PERCENT = 0.9, 3.0


@dataclass(frozen=True, eq=False)
class _Shape:
    """Per asset, from its latest figures."""

    size: Floats  # the median magnitude
    step: Floats  # the lower quartile of its moves, over `size`: about 0.7 for returns
    reach: Floats  # the typical distance from the median, over the median move
    negative: Floats  # the share

    @property
    def level(self) -> Flags:
        return self.step < 0.18


def interpret(panel: Panel, findings: Findings) -> Dataset:
    names, values, dates = _without_blanks(panel, findings)
    frequency = _frequency(values, dates, panel, findings)
    shape = _measure(values)
    kind = findings.settle("values", findings.options.values or _kind(shape, panel))
    if kind == "prices":
        _refuse(names, values, dates, values <= 0, "a price of {:g}", _PRICE_REMEDY)
        return Dataset(names, "prices", values, dates, frequency=frequency)
    _check_all_returns(names, shape, kind, findings)
    if panel.sign != "percent":
        unit = findings.options.unit or _unit(values, shape, kind, panel, frequency)
        values = values / 100 if findings.record("unit", unit) == "percent" else values
    if kind == "log-returns":
        values = np.expm1(np.minimum(values, 700))
    elif kind == "gross-returns":
        values = values - 1
    if len(names) > 1 and not values[0].any():
        findings.warn(
            f"Every return for {moment(dates, 0)} is 0, and is used. If that row is only a "
            "placeholder, start after it (--start)."
        )
    _refuse(names, values, dates, values < -1, "a return of {:.2%}", _RETURN_REMEDY)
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


def _measure(values: Floats) -> _Shape:
    latest = values[-_SAMPLE_ROWS:]
    whole = ~np.isnan(latest).any(axis=0)
    measures = np.zeros((4, values.shape[1]))
    measures[:, whole] = _measures(latest[:, whole])
    for asset in np.flatnonzero(~whole):
        series = values[:, asset]
        measures[:, [asset]] = _measures(series[~np.isnan(series)][-_SAMPLE_ROWS:, None])
    return _Shape(*measures)


def _measures(values: Floats) -> Floats:
    if len(values) < 2:
        values = np.repeat(values, 2, axis=0)
    with np.errstate(all="ignore"):
        size = np.median(np.abs(values), axis=0)
        small, move = np.quantile(np.abs(np.diff(values, axis=0)), (0.25, 0.5), 0, method="lower")
        spread = np.median(np.abs(values - np.median(values, axis=0)), axis=0)
        step = np.where(size > 0, small / size, 1.0)
        reach = np.where((move > 0) & (len(values) >= 20), spread / move, np.nan)
    return np.array([size, step, reach, (values < 0).mean(axis=0)])


def _kind(shape: _Shape, panel: Panel) -> str:
    words = f"{panel.field} {panel.title}".casefold().replace("_", " ")
    returns = "log-returns" if re.search(r"\b(log|ln)[ -]?ret|logarithmic", words) else "returns"
    said_returns = re.search(r"ret\b|returns?\b(?! ?index)|rendite", words) is not None
    if panel.sign:
        return returns if panel.sign == "percent" else "prices"
    if is_close(panel.field):
        return "prices"
    size, level, negative = np.median(shape.size), shape.level.mean(), shape.negative.mean()
    if level <= 0.5 and (negative > 0.02 or said_returns):
        return returns
    if level > 0.5 and (np.abs(shape.size - 1) < 0.05).all() and not (shape.reach > 1).any():
        if (shape.reach <= 1).any():  # they hover about 1 and, unlike prices, never wander off
            raise ask("The figures may be prices, or returns written as 1.02 for 2%.", "values")
    elif size < 20 and (level <= 0.5 or said_returns or shape.size.max() < 0.1):
        cause = f"Figures such as {size:.4g} may be prices or returns."
        raise ask(cause, "values", ("prices", "returns"))
    return "prices"


def _unit(values: Floats, shape: _Shape, kind: str, panel: Panel, frequency: str | None) -> str:
    if kind == "gross-returns":
        return "percent" if np.median(shape.size) > 10 else "fraction"
    typical = 1.48 * float(np.median(shape.size))  # as a standard deviation
    yearly = typical * PERIODS_PER_YEAR[frequency or "monthly"] ** 0.5
    if says_percent(f"{panel.field} {panel.title}") or yearly > _SURELY_PERCENT:
        return "percent"
    # Large figures with two decimals at most are how percentages are written.
    coarse = (
        typical > 0.1
        and frequency != "yearly"
        and not (values != values.round(2))[values == values].any()
    )
    if yearly < _SURELY_FRACTIONS and not coarse:
        return "fraction"
    if np.count_nonzero(values < -1) > 1:
        return "percent"
    example = float(f"{typical:.2g}")
    raise ask(
        f"A typical return of {example:g} may mean {percent(example / 100)} or {percent(example)}.",
        "unit",
    )


def _check_all_returns(
    names: tuple[str, ...], shape: _Shape, kind: str, findings: Findings
) -> None:
    """A column of prices, or of returns in another unit, would swamp the rest."""
    if kind == "gross-returns":
        return
    priced = (
        shape.level
        & (shape.negative == 0)
        & (shape.size > 5 * np.min(shape.size[~shape.level], initial=np.inf))
    )
    priced &= shape.size > 5 * np.median(shape.size[~priced]) if not priced.all() else False
    if priced.any() and findings.options.values is None:
        odd = listing([names[asset] for asset in np.flatnonzero(priced)])
        cause = f"Most of the figures look like returns, but those of {odd} look like prices."
        raise ask(cause, "values", ("returns", "prices"))
    usual = np.median(shape.size)
    for asset in np.flatnonzero((shape.size > 25 * usual) & (usual > 0)):
        findings.warn(
            f"The returns of {names[asset]} are {shape.size[asset] / usual:.0f} times the usual "
            "size, and may be in another unit.",
            names[asset],
        )
    if (shape.reach > 1.5).mean() > 0.5:
        findings.warn(
            "The returns change little from one period to the next, as cumulative returns or "
            "yields do. Each is taken as the return of its own period."
        )


def _refuse(
    names: tuple[str, ...],
    values: Floats,
    dates: Dates | None,
    wrong: Flags,
    what: str,
    remedy: str,
) -> None:
    if wrong.any():
        row, asset = divmod(int(wrong.argmax()), wrong.shape[1])
        more = f", the first of {wrong.sum():,} such figures" if wrong.sum() > 1 else ""
        figure = what.format(values[row, asset])
        when = f"{'in' if dates is None else 'on'} {moment(dates, row)}"
        raise InputError(f"{names[asset]} has {figure} {when}{more}.", remedy)
