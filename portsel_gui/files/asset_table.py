"""The per-asset table: limits, current weights, costs, prices, lots, returns and groupings."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from portsel_gui.files.attachment import Attachment, NameMatcher, is_cash, named
from portsel_gui.files.holdings_table import WEIGHT_HEADINGS, as_weights
from portsel_gui.files.reading.findings import quoted
from portsel_gui.files.reading.numbers import PERCENT
from portsel_gui.files.reading.records import Records, find_records, meant_as, table_cells
from portsel_gui.files.reading.sources import Paths
from portsel_gui.files.reading.vocabulary import fold_label, key
from portsel_gui.model.data_options import ReadOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.mandate import AssetRule, Mandate
from portsel_gui.model.wording import listing

_ROLES = {
    "min_weight": "min minimum minimumweight minposition smallestposition lowerbound lowerlimit",
    "max_weight": "max maximum maximumweight maxposition largestposition upperbound upperlimit",
    "hold": "",
    "current_weight": "current",
    "cost": "tradingcost transactioncost",
    "price": "lastprice",
    "lot": "lotsize",
    "expected_return": "expectedreturns expreturn",
}
_DOUBTFUL_COST = 0.05
_HOLDS = {
    **dict.fromkeys(("required", "require", "must", "musthold"), "required"),
    **dict.fromkeys(("excluded", "exclude", "never", "banned"), "excluded"),
    **dict.fromkeys(("", "optional", "allowed", "may", "na"), None),
}


def read_asset_table(
    path: Paths, names: Sequence[str], mandate: Mandate, options: ReadOptions | None = None
) -> Attachment:
    """Lays the table over `mandate`. `names` are the data's; any unknown column is a grouping."""
    matcher = NameMatcher(names)
    with table_cells(path, options) as (grids, findings):
        records = find_records(grids, _ROLES, findings, matcher.find)
        listed = matcher.resolve(records.texts(records.roles["asset"]), findings)
        _require_names(records, listed, set(names))
        columns = {role: _column(records, role) for role in _ROLES if role in records.roles}
        groupings = _groupings(records, listed)
    returns = zip(listed, columns.pop("expected_return", ()), strict=False)
    own_returns = {name: value for name, value in returns if value is not None}
    rules = dict(mandate.assets)
    if "current_weight" in columns:  # one portfolio replaces another; they are never mixed
        rules = {name: replace(rule, current_weight=None) for name, rule in rules.items()}
    known = set(names)
    for at, name in enumerate(listed):
        if name in known or not is_cash(name):
            cells = {role: values[at] for role, values in columns.items()}
            rules[name] = replace(rules.get(name, AssetRule()), **cells)
    unknown = [name for name in dict.fromkeys(listed) if name not in known and not is_cash(name)]
    unlisted = sorted(known.difference(listed), key={n: i for i, n in enumerate(names)}.__getitem__)
    _report(records, list(columns), groupings, unknown, unlisted)
    mandate = replace(
        mandate,
        assets={name: rule for name, rule in rules.items() if rule != AssetRule()},
        groupings={**mandate.groupings, **groupings},
    )
    notes = tuple(findings.notes)
    return Attachment(mandate, notes, own_returns, None, tuple(unknown), tuple(unlisted))


def _require_names(records: Records, listed: list[str], known: set[str]) -> None:
    if known.isdisjoint(listed):
        raise InputError(
            f"None of its names ({listing(listed, 3)}) is in the data "
            f"({listing(sorted(known), 3)}).",
            "Give a column of the same names, with a heading over each column.",
        )
    if not any(records.headings):
        raise InputError("Its columns have no headings.", "Add a row such as asset,sector.")
    first: dict[str, int] = {}
    for at, name in enumerate(listed):
        if not name:
            raise InputError("This row has no name.", "Name its asset.", place=records.place(at))
        before = first.setdefault(name, at)
        repeated = records.grid.row(records.rows[before]) == records.grid.row(records.rows[at])
        if before != at and (not repeated or "current_weight" in records.roles):
            place = f"{records.place(before)} and {records.place(at)}"
            raise InputError(f"{name} is there twice.", "Give it one row.", place=place)


def _column(records: Records, role: str) -> list[Any]:
    column = records.roles[role]
    if role == "hold":
        words = [key(text) for text in records.texts(column)]
        sound = np.array([word in _HOLDS for word in words])
        records.require(column, sound, "Write required or excluded, or leave it empty.")
        return [_HOLDS[word] for word in words]
    if role == "current_weight":
        values = as_weights(records, column)
    elif role in ("price", "lot"):
        values = records.numbers(column)
        records.require(column, ~(values <= 0), "Give a number above 0.")
    elif role == "expected_return":
        values = records.numbers(column)
        records.require(column, ~(values < -1), "Write 5% or 0.05, or put % in the heading.")
    else:
        values = records.fractions(column)
    if role == "cost" and (values > _DOUBTFUL_COST).any():
        at = int(np.nanargmax(values))
        records.findings.warn(
            f"Trading {records.name(at)} is taken to cost {values[at]:.0%} of the value traded. "
            "If that is not meant, put % or bps in the heading."
        )
    return [None if math.isnan(value) else value for value in values.tolist()]


def _groupings(records: Records, listed: list[str]) -> dict[str, dict[str, str]]:
    groupings: dict[str, dict[str, str]] = {}
    for column in records.others():
        heading, labels = records.headings[column], records.texts(column)
        if heading in groupings:
            raise InputError(f"Two columns are headed {heading}.", "Delete or rename one.")
        if not heading:
            place = records.grid.place(column=column).capitalize()
            records.findings.warn(f"{place} has no heading, and is not used.")
            continue
        weights = key(heading) in WEIGHT_HEADINGS.split()
        if role := "current_weight" if weights else meant_as(heading, _ROLES):
            text = f"{quoted(heading)} is read as a grouping. If it means {role}, head it so."
            records.findings.warn(text)
        elif (records.grid.marks[records.rows, column] & PERCENT).any():
            records.findings.warn(
                f"{quoted(heading)} holds percentages, but is read as a grouping."
            )
        spelling: dict[str, str] = {}
        groupings[heading] = {
            name: spelling.setdefault(fold_label(label), label)
            for name, label in zip(listed, labels, strict=True)
            if label
        }
    return groupings


def _report(
    records: Records,
    roles: list[str],
    groupings: dict[str, dict[str, str]],
    unknown: list[str],
    unlisted: list[str],
) -> None:
    findings = records.findings
    gave = [listing(roles, 12)] if roles else []
    gave += [f"groupings by {listing(list(groupings))}"] if groupings else []
    if gave:
        findings.note(f"The asset table gives {'; '.join(gave)}.")
    if unknown:
        findings.warn(f"In the asset table but not in the data, {named(unknown, 'name')}.")
    if unlisted:
        effect = "in no group" if groupings else "on the default limits"
        say = findings.warn if groupings else findings.note
        say(f"In the data but not in the asset table, and so {effect}, {named(unlisted, 'asset')}.")
