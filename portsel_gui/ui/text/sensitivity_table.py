"""A sweep as the table of the Cost of limits tab, and as that table exported."""

import math
from functools import cache, partial
from typing import Any

from portsel_gui.engine.analysis.sensitivity import Sweep
from portsel_gui.engine.analysis.varied_limits import LIMITS
from portsel_gui.files.export.workbook import Sheet
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.text.export_tables import in_percent
from portsel_gui.ui.text.sensitivity_text import Gauge
from portsel_gui.ui.widgets.table import Column


@cache  # the table keeps its selection only while its columns compare equal
def sweep_columns(limit: str, gauge: Gauge) -> list[Column]:
    """The last is for notes."""
    per = gauge.units.per_of(gauge.figure)
    mean = f"In % {per}; over a whole frontier, the mean of its portfolios."
    extra = Column("Cost of all limits", gauge.text, f"Over the frontier with no limits. {mean}")
    return [
        Column(LIMITS[limit].title, LIMITS[limit].text),
        Column(gauge.figure.title, gauge.text, mean),
        Column("Against present", partial(gauge.text, signed=True), f"The change. {mean}"),
        *[extra] * (gauge.budget is None),
        Column("Holdings", lambda held: f"{round(held, 1):g}", "How many, on average."),
        Column("Note"),
    ]


def sweep_rows(sweep: Sweep, gauge: Gauge) -> list[list[Any]]:
    rows = []
    for step in sweep.steps:
        extra = [step.extra_risk_level] * (gauge.budget is None)
        figures = (gauge.of(step), gauge.change(sweep, step), *extra, step.holdings)
        rows.append([step.value, *(None if math.isnan(x) else x for x in figures), step.problem])
    return rows


def sweep_sheet(sweep: Sweep, units: Units) -> Sheet:
    limit, gauge = LIMITS[sweep.limit], Gauge(units, sweep.budget)
    rows = [
        [
            value if limit.counts else in_percent(value),
            *(None if rate is None else gauge.shown(rate) for rate in rates),
            *(holdings, note),
        ]
        for value, *rates, holdings, note in sweep_rows(sweep, gauge)
    ]
    first, *rates, holdings, note = (each.title for each in sweep_columns(sweep.limit, gauge))
    in_units = (f"{title} (% {units.per_of(gauge.figure)})" for title in rates)
    header = [first if limit.counts else f"{first} (%)", *in_units, holdings, note]
    return Sheet("costs of limits", header, rows)
