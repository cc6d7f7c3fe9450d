"""Back-tests as tables to export, in percent and under the names that the window gives them."""

from collections.abc import Sequence

from portsel_gui.engine.backtest.statistics import lines_of
from portsel_gui.files.export.workbook import Sheet
from portsel_gui.model.backtest import Backtest
from portsel_gui.ui.text.export_tables import in_percent


def backtest_returns_sheet(backtests: Sequence[Backtest], subject: int = 0) -> Sheet:
    """A row for each period, with what each rule, equal weight and any benchmark earned in it."""
    lines = lines_of(*backtests, subject=subject)
    periods = [
        {line.backtest.stamp(at): earned for at, earned in enumerate(line.returns.tolist(), 1)}
        for line in lines
    ]
    days = sorted(set().union(*periods))
    rows = [(day, *(in_percent(each.get(day)) for each in periods)) for day in days]
    return Sheet("Back-test returns", ["Date", *(f"{line.name} (%)" for line in lines)], rows)


def backtest_holdings_sheet(backtests: Sequence[Backtest]) -> Sheet:
    rows = [
        (each.name, each.stamp(step.period), name, in_percent(weight))
        for each in backtests
        for step in each.rebalances
        for name, weight in zip(step.names, step.weights, strict=True)
    ]
    return Sheet("Back-test holdings", ["Rule", "Date", "Asset", "Weight (%)"], rows)
