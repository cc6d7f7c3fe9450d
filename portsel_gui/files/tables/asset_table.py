"""The per-asset table: limits, holdings, costs, prices, lots, returns, groupings and scores."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from portsel_gui.files.market_data.formats.sources import Paths
from portsel_gui.files.market_data.parsing.vocabulary import SUMMARY_WORDS, key
from portsel_gui.files.tables.attachment import Attachment, NameMatcher, named
from portsel_gui.files.tables.cash import is_cash
from portsel_gui.files.tables.free_columns import FreeColumns, free_roles, read_free_columns
from portsel_gui.files.tables.reading import Choices, RoleQuestion, TableReading
from portsel_gui.files.tables.records import Records, find_records, is_error
from portsel_gui.files.tables.roles import ASSETS, HOLDINGS
from portsel_gui.files.tables.statements.amount_kind import as_weights
from portsel_gui.files.tables.statements.lines import is_plain_total
from portsel_gui.model.data.options import ReadOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.holdings.positions import Position, Statement, with_weights
from portsel_gui.model.mandate import AssetRule, Mandate
from portsel_gui.model.wording import listing

_DOUBTFUL_COST = 0.05
_HOLDS = {
    **dict.fromkeys(("required", "require", "must", "musthold"), "required"),
    **dict.fromkeys(("excluded", "exclude", "never", "banned"), "excluded"),
    **dict.fromkeys(("", "optional", "allowed", "may", "na"), None),
}


def read_asset_table(
    path: Paths,
    names: Sequence[str],
    mandate: Mandate,
    options: ReadOptions | None = None,
    columns: Choices = None,
    rows: Choices = None,
    sheet: str | None = None,
) -> Attachment:
    """Lays the table over `mandate`. `names` are the data's.

    An unknown column holds scores if it holds figures, and else groups, unless it is an identifier.
    `columns` and `rows` overrule what was detected, as in `columns={"Cap": "max_weight:percent"}`.
    Shares need a market to be valued: `Attachment.mandate_for` gives the mandate that holds them.
    """
    return assets_from(TableReading(path, ASSETS, options, columns, rows, sheet), names, mandate)


def assets_from(
    reading: TableReading, names: Sequence[str], mandate: Mandate, benchmark: str | None = None
) -> Attachment:
    """`benchmark` is one of the `names` that is no asset, and so need not be listed."""
    matcher, known = NameMatcher(names, by_ticker=reading.by_ticker), set(names)
    with reading.cells() as grids:
        records = _with_one_portfolio(
            _with_one_column_each(find_records(grids, reading, matcher.find))
        )
        records = _named_rows(records, matcher)
        reading.column_roles |= (free := free_roles(records))
        listed = matcher.resolve(
            list(map(records.name, range(len(records.rows)))), reading.findings
        )
        offer = matcher.offer([name for name in listed if name not in known], records)
        _require_names(records, listed, known, offer, [*records.roles.values(), *free])
        roles = [role for role in ASSETS.by_name if role in records.roles and role != "asset"]
        columns = {role: _column(records, role) for role in roles}
        others = read_free_columns(records, free, listed)
    own_returns = _by_name(listed, columns.pop("expected_return", []))
    market_weights = _by_name(listed, columns.pop("market_weight", []))
    cash = [name not in known and is_cash(name) for name in listed]
    statement = _statement(listed, columns.pop("shares"), cash) if "shares" in columns else None
    if "current_weight" in columns:  # one portfolio replaces another; they are never mixed
        mandate = with_weights(mandate, {})
    failed = {role: records.errors(records.roles[role]) for role in columns}
    rules = dict(mandate.assets)
    for at, name in enumerate(listed):
        if not cash[at]:  # a failed formula leaves an earlier limit standing
            cells = {role: values[at] for role, values in columns.items() if not failed[role][at]}
            rules[name] = replace(rules.get(name, AssetRule()), **cells)
    unknown = [name for name in dict.fromkeys(listed) if name not in known and not is_cash(name)]
    spared = {*listed, benchmark}
    unlisted = [name for name in names if name not in spared]
    _report(records, roles, others, unknown, unlisted, offer)
    mandate = replace(
        others.laid_over(mandate),
        assets={name: rule for name, rule in rules.items() if rule != AssetRule()},
    )
    notes = tuple(dict.fromkeys(reading.findings.notes))
    return Attachment(
        mandate,
        notes,
        own_returns,
        unknown=tuple(unknown),
        unlisted=tuple(unlisted),
        statement=statement,
        listed=tuple(dict.fromkeys(name for at, name in enumerate(listed) if not cash[at])),
        groupings=tuple(others.groupings),
        scores=tuple(others.scores),
        market_weights=market_weights,
    )


def _by_name(names: list[str], values: list[float | None]) -> dict[str, float]:
    return {name: value for name, value in zip(names, values, strict=False) if value is not None}


def _with_one_column_each(records: Records) -> Records:
    for role, columns in records.rivals.items():
        answers = {f"{records.headings[c]} ({c + 1})": (c, role) for c in columns[:4]}
        cause = f"{listing(list(map(records.title, columns)))} say the same thing."
        raise RoleQuestion(cause, ASSETS, answers)
    return records


def _with_one_portfolio(records: Records) -> Records:
    """Shares beside values or weights may be a fund's, in a list that is loaded for its sectors."""
    if (column := records.roles.get("shares")) is None:
        return records
    if records.is_chosen("shares"):
        return records.with_roles(current_weight=None)
    measures = {HOLDINGS.role_of(heading) for heading in records.headings} & {"value", "weight"}
    if not measures and "current_weight" not in records.roles:
        return records
    records.findings.warn(
        f"{records.title(column)} is not taken as what you hold. If it is, give the column that "
        f"role {ASSETS.column_hint(column, 'shares')}, or load the file as holdings."
    )
    return records.with_roles(shares=None)


def _named_rows(records: Records, matcher: NameMatcher) -> Records:
    """Passes over totals, footnotes and rows with no name."""
    limits = [c for role, c in records.roles.items() if role != "asset"]
    uses: list[str] = []
    passed: list[int] = []
    lost: list[int] = []
    for at, row in enumerate(records.rows):
        name, cells = records.name(at), list(filter(None, records.grid.row(row)))
        use, label = "holding", name or cells[0]
        if (role := records.chosen_rows.get(row)) is not None:
            use = "ignore" if role == "ignore" else use
        elif name and matcher.find(name):
            pass
        elif key(label) in SUMMARY_WORDS or is_plain_total(label):
            use = "total"
        elif not name.strip("-–— ") or (len(cells) == 1 and " " in label):
            use = "remark"
        if use in ("total", "remark"):
            has_rule = use == "remark" and records.grid.kinds[row, limits].any() and cells[1:]
            (lost if has_rule else passed).append(at)
        uses.append(use)
    records.reading.row_uses.update(zip(records.rows, uses, strict=True))
    if passed:
        places = listing([records.place(at) for at in passed])
        records.findings.note(f"Not used, naming no asset: {places}.")
    if lost:
        records.findings.warn(
            f"Not used, having figures but no name: {listing([records.place(at) for at in lost])}. "
            f"A row can be given its name {records.row_hint(lost[0], 'name:ASSET')}."
        )
    return records.only([use == "holding" for use in uses])


def _require_names(
    records: Records, listed: list[str], known: set[str], offer: str, used: list[int]
) -> None:
    if known.isdisjoint(listed):
        raise InputError(
            f"None of its names ({listing(listed, 3)}) is in the data "
            f"({listing(sorted(known), 3)}).",
            offer.strip()
            or f"Say which column has the same names {ASSETS.column_hint('HEADING', 'asset')}.",
        )
    if not any(records.headings) and records.chosen.keys() <= {records.roles["asset"]}:
        remedy = f"Give each column its role {ASSETS.column_hint('NUMBER', 'ROLE')}."
        raise InputError("Its columns have no headings.", remedy)
    adds_up = not records.roles.keys().isdisjoint(("current_weight", "shares"))
    first: dict[str, int] = {}
    for at, name in enumerate(listed):
        before = first.setdefault(name, at)
        if before == at or (name not in known and not adds_up):
            continue
        one, other = (records.grid.row(records.rows[each]) for each in (before, at))
        if adds_up or any(one[column] != other[column] for column in used):
            place = f"{records.place(before)} and {records.place(at)}"
            remedy = f"Leave one of the rows out {records.row_hint(at, 'ignore')}."
            raise InputError(f"{name} is there twice.", remedy, place=place)


def _statement(listed: list[str], shares: list[float | None], cash: list[bool]) -> Statement:
    rows = [
        (name, n, is_money) for name, n, is_money in zip(listed, shares, cash, strict=True) if n
    ]
    positions = tuple(Position(name, n) for name, n, is_money in rows if not is_money)
    return Statement(positions, sum(n for _, n, is_money in rows if is_money))


def _column(records: Records, role: str) -> list[Any]:
    column = records.roles[role]
    if role in ("current_weight", "shares"):
        records.require(column, ~records.errors(column), "Give the amount, or 0.")
    records.warn_of_errors(column, f"the table sets no {role} for")
    if role == "hold":
        words = ["" if is_error(text) else key(text) for text in records.texts(column)]
        hint = ASSETS.column_hint(column, "ROLE")
        sound = np.array([word in _HOLDS for word in words])
        records.require(
            column, sound, f"Write required or excluded, or give it another role {hint}."
        )
        return [_HOLDS[word] for word in words]
    if role == "current_weight":
        values = as_weights(records, column)
    elif role in ("price", "lot"):
        values = records.numbers(column)
        records.require(column, ~(values <= 0), "Give a number above 0.")
    elif role == "market_weight":
        values = records.numbers(column)
        records.require(column, ~(values < 0), "Give a weight or a capitalisation of 0 or more.")
    elif role == "shares":
        values = records.numbers(column)
        records.require(column, ~(values < 0), "Portfolios are long-only: give 0 or more.")
    elif role == "expected_return":
        values = records.numbers(column)
        records.require(
            column, ~(values < -1), f"Write 5% or 0.05, or {records.percent_remedy(column)}."
        )
    else:
        values = records.fractions(column)
    if role == "cost" and (values > _DOUBTFUL_COST).any():
        at = int(np.nanargmax(values))
        records.findings.warn(
            f"Trading {records.name(at)} is taken to cost {values[at]:.0%} of the value traded. "
            f"If that is not meant, give its unit {ASSETS.column_hint(column, 'cost:bps')}."
        )
    return [None if math.isnan(value) else value for value in values.tolist()]


def _report(
    records: Records,
    roles: list[str],
    others: FreeColumns,
    unknown: list[str],
    unlisted: list[str],
    offer: str,
) -> None:
    findings, groupings = records.findings, others.groupings
    gave = [listing(roles, 12)] if roles else []
    gave += [f"groupings by {listing(list(groupings))}"] if groupings else []
    gave += [f"scores for {listing(list(others.scores))}"] if others.scores else []
    if gave:
        findings.note(f"The asset table gives {'; '.join(gave)}.")
    if labels := [heading for heading in others.labels if heading not in others.scores]:
        findings.note(
            f"Taken for names or identifiers, and so not for groupings: {listing(labels)}. A "
            f"column can be given that role {ASSETS.column_hint('HEADING', 'grouping')}."
        )
    if unknown:
        findings.warn(f"In the asset table but not in the data, {named(unknown, 'name')}.{offer}")
    if unlisted:
        effect = "in no group" if groupings else "on the default limits"
        effect += " and without scores" * bool(others.scores)
        say = findings.warn if groupings or others.labels else findings.note
        say(f"In the data but not in the asset table, and so {effect}, {named(unlisted, 'asset')}.")
