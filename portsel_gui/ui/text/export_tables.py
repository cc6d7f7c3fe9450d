"""Portfolios and trades as tables to export, in the window's units, which the headings give."""

from collections.abc import Mapping

from portsel_gui.engine.analysis.analytics import CASH, risk_shares, with_cash
from portsel_gui.files.export.trades import tidy_number, trade_note
from portsel_gui.files.export.workbook import Sheet
from portsel_gui.model.figures import Figure, headline
from portsel_gui.model.groups import group_of
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.measured import Measured
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.risk import risk_measure
from portsel_gui.model.trades import TradeList
from portsel_gui.ui.state.units import Units, percent_text
from portsel_gui.ui.text.trade_text import trade_table

Weights = Mapping[str, Mapping[str, float]]  # by portfolio, then by asset, with any cash
_TRADE_DECIMALS = 4  # of a weight in percent; without a capital, that is the order itself


def in_percent(fraction: float | None) -> float | None:
    """0.07 as 7.0, not as 7.000000000000001."""
    return None if fraction is None else round(100 * fraction, 12)


def figure_cell(units: Units, figure: Figure, measured: Measured) -> float:
    value = figure.of(measured)
    return value if figure.unit == "count" else float(f"{units.shown(figure, value):.12g}")


def portfolios_sheet(
    market: Market,
    mandate: Mandate,
    units: Units,
    portfolios: Mapping[str, Portfolio],
    weights: Weights | None = None,
) -> Sheet:
    """A row for each portfolio, by its label. `weights` replace the exact ones."""
    table = units.table(market, mandate)
    weights = weights or {label: with_cash(found) for label, found in portfolios.items()}
    held = dict.fromkeys(name for each in weights.values() for name in each)
    names = sorted(held, key=lambda name: market.position.get(name, len(market)))
    if mandate.most_cash and CASH not in names:
        names.append(CASH)
    figures = [figure for figure in table.figures if figure.name != "cash"]
    rows = []
    for label, found in portfolios.items():
        measured = table.of(found)
        cells = [figure_cell(units, figure, measured) for figure in figures]
        rows.append([label, *cells, *(in_percent(weights[label].get(n, 0.0)) for n in names)])
    headings = ("Cash (%)" if name == CASH else f"Weight of {name} (%)" for name in names)
    return Sheet("Portfolios", ["Portfolio", *map(units.heading, figures), *headings], rows)


def holdings_sheet(
    market: Market,
    mandate: Mandate,
    units: Units,
    portfolios: Mapping[str, Portfolio],
    weights: Weights,
    with_figures: bool = True,
) -> Sheet:
    """A row for each holding, the heaviest first, and one for any cash."""
    table, measure = units.table(market, mandate), risk_measure(market, mandate)
    index = market.benchmark.weights if market.benchmark else None
    figures = headline(mandate.risk) if with_figures else ()
    several, rows = len(portfolios) > 1, []
    for label, found in portfolios.items():
        shares, measured = risk_shares(measure, found), table.of(found)
        whole = [figure_cell(units, figure, measured) for figure in figures]
        for name, weight in sorted(weights[label].items(), key=lambda h: (h[0] == CASH, -h[1])):
            groups = [
                "" if name == CASH else group_of(by, name) for by in mandate.groupings.values()
            ]
            parts = [weight, shares.get(name, 0.0)]
            if index is not None:
                parts.append(weight - (0.0 if name == CASH else index[market.position[name]]))
            rows.append([*[label] * several, name, *groups, *map(in_percent, parts), *whole])
    header = [
        *["Portfolio"] * several,
        *("Asset", *mandate.groupings, "Weight (%)", "Share of the risk (%)"),
        *["Active weight (%)"] * (index is not None),
        *(f"Portfolio: {units.heading(figure)}" for figure in figures),
    ]
    return Sheet("Holdings", header, rows)


def trades_sheet(plan: TradeList, mandate: Mandate, orders_only: bool = False) -> Sheet:
    """The Trades tab's table, with each asset's identifiers and groups, and any warning."""
    columns, lines = trade_table(plan, wide=True)
    weights = [column.format is percent_text for column in columns]
    identifiers = {name: by for name, by in mandate.labels.items() if name not in mandate.scores}
    rows = []
    for trade, line in zip(plan.trades, lines, strict=True):
        if trade.action in ("buy", "sell") or not orders_only:
            name, *cells = (
                round(100 * cell, _TRADE_DECIMALS) if weight and cell else cell
                for cell, weight in zip(line, weights, strict=True)
            )
            groups = (group_of(by, name) for by in mandate.groupings.values())
            codes = (by.get(name) for by in identifiers.values())
            rows.append([name, *codes, *groups, *map(tidy_number, cells), trade_note(trade)])
    titles = [each.title + " (%)" * weight for each, weight in zip(columns, weights, strict=True)]
    return Sheet("Trades", [titles[0], *identifiers, *mandate.groupings, *titles[1:], "Note"], rows)
