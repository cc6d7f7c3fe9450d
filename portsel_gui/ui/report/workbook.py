"""The report's content as the sheets of a workbook."""

from portsel_gui.engine.analysis.score_averages import score_averages
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.files.export.workbook import Sheet
from portsel_gui.model.ucits import concentration_name
from portsel_gui.model.wording import capitalised
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.state.shown_weights import exported_weights, shown_groups
from portsel_gui.ui.text.export_tables import figure_cell, holdings_sheet, in_percent, trades_sheet


def report_sheets(report: Report, stop: StopFlag) -> list[Sheet]:
    """Groups and scores have a sheet only if there are any."""
    optional = [sheet for sheet in (_groups(report), _scores(report)) if sheet.rows]
    return [
        *(_figures(report), _holdings(report), _trades(report, stop), _limits(report)),
        *(*optional, _assumptions(report)),
    ]


def _figures(report: Report) -> Sheet:
    table, units = report.table, report.units
    subjects = list(filter(None, [table.of(report.portfolio), table.of_benchmark()]))
    rows = [
        [units.heading(figure), *(figure_cell(units, figure, each) for each in subjects)]
        for figure in table.figures
    ]
    header = ["Figure", "Portfolio", "Benchmark"][: 1 + len(subjects)]
    realised = [f"{each.title} {each.value}." for each in report.realised_figures()]
    notes = [report.proof(), *report.warnings(), *realised, report.realised_basis()]
    return Sheet("Figures", header, rows, notes)


def _holdings(report: Report) -> Sheet:
    result, found = report.result, report.portfolio
    weights = {"": exported_weights(result.shown(found), found)}
    return holdings_sheet(result.market, result.mandate, report.units, {"": found}, weights, False)


def _trades(report: Report, stop: StopFlag) -> Sheet:
    plan, notes = report.plan(stop)
    if plan is None:
        return Sheet("Trades", ["Asset"], [], notes)
    return trades_sheet(plan, report.result.mandate)._replace(notes=notes)


def _limits(report: Report) -> Sheet:
    weights = report.portfolio.dense(report.result.market)
    rows = [
        [capitalised(rule.describe()), "; ".join(each.text(50) for each in rule.binding(weights))]
        for rule in report.result.limits.rules
    ]
    if name := concentration_name(report.result.mandate):
        rows.append([f"Together: the {name}, counting each asset as its own issuer", ""])
    rows[:0] = [[capitalised(report.budget), ""]] * bool(report.budget)
    return Sheet("Limits", ["Limit (all are met)", "Where there is no room left"], rows)


def _groups(report: Report) -> Sheet:
    result = report.result
    groupings = shown_groups(result.market, result.mandate, result.limits, report.portfolio)
    groups = [group for each in groupings.values() for group in each]
    header = [
        *("Grouping", "Group", "Holdings", "Most holdings", "Weight (%)", "Least (%)", "Most (%)"),
        *("Benchmark (%)", "Active weight (%)", "Least active (%)", "Most active (%)"),
    ]
    width = len(header) if any(group.benchmark is not None for group in groups) else 7
    rows = [
        [
            *(group.column, group.name, group.holdings, group.max_assets),
            *map(in_percent, (group.weight, group.min_weight, group.max_weight)),
            *map(in_percent, (group.benchmark, group.active, group.min_active, group.max_active)),
        ][:width]
        for group in groups
    ]
    return Sheet("Groups", header[:width], rows)


def _scores(report: Report) -> Sheet:
    market, mandate, rows = report.result.market, report.result.mandate, []
    for score in score_averages(market, mandate, report.portfolio.dense(market)):
        values = (score.average, score.minimum, score.maximum)
        if score.column in mandate.percent_scores:
            rows.append([f"{score.column} (%)", *map(in_percent, values)])
        else:
            rows.append([score.column, *values])
    return Sheet("Scores", ["Score", "Weighted average", "Least", "Most"], rows)


def _assumptions(report: Report) -> Sheet:
    topics = {
        "Data": report.data(),
        "Estimates": report.estimates(),
        "Assumed": report.assumptions(),
    }
    rows = [[topic, line] for topic, lines in topics.items() for line in lines]
    return Sheet("Assumptions", ["About", "Note"], rows)
