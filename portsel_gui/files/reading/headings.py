"""Reads the rows above a table: which column is which asset, and which field to use."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from portsel_gui.files.reading.blocks import Block
from portsel_gui.files.reading.findings import Findings, ask, quoted
from portsel_gui.files.reading.numbers import read_number
from portsel_gui.files.reading.vocabulary import (
    ASSET_WORDS,
    field_rank,
    is_close,
    is_date_word,
    is_field,
    key,
)
from portsel_gui.model.errors import InputError
from portsel_gui.model.wording import listing

Labels = list[str]  # one for each column of the grid
NO_FIELD = "none"  # the headings are assets' names, whatever they look like
_MOST_FIELDS = 40
_RETURN_OF = re.compile(
    r"(?i)[ ._]+(daily |log ?)?(ret|returns?|rendite)( ?\(?%\)?)?$|^ret(urn)?[ ._]+"
)


@dataclass(frozen=True)
class Headings:
    names: dict[int, str]  # by column; "" where the table does not name its only asset
    field: str = ""


def read_headings(block: Block, valued: list[int], findings: Findings) -> Headings:
    rows = [block.grid.row(row) for row in block.headings]
    if findings.options.field == NO_FIELD:
        findings.record("field", NO_FIELD, [NO_FIELD])
        names = name_row(block, rows, valued)
        return Headings({c: names[c] for c in valued}) if names else _unnamed(valued, findings)
    fields = _field_row(block, rows, valued, findings)
    if fields is not None:
        others = [labels for labels in rows if labels is not fields]
        return _by_field(block, _spread(block, fields), others, valued, findings)
    names = name_row(block, rows, valued)
    if names is None:
        return _unnamed(valued, findings)
    if parts := _split_labels([names[column] for column in valued]):
        field = choose_field([field for _, field in parts], findings)
        pairs = zip(valued, parts, strict=True)
        return Headings({column: name for column, (name, f) in pairs if f == field}, field)
    if derived := _derived_returns([names[column] for column in valued]):
        priced = findings.options.values in (None, "prices")
        kept = {c: _RETURN_OF.sub("", names[c]) for c in valued if (names[c] in derived) != priced}
        spare = listing([names[column] for column in valued if column not in kept])
        findings.note(f"Each asset has two columns, and these are not used (--values): {spare}.")
        return Headings(kept)
    if findings.options.field and len(valued) <= _MOST_FIELDS:
        field = choose_field([names[column] for column in valued], findings)
        return Headings({column: "" for column in valued if names[column] == field}, field)
    return Headings({column: names[column] for column in valued})


def name_row(block: Block, rows: Sequence[Labels], valued: list[int]) -> Labels | None:
    """Of the rows that head most columns: distinct names first, then tickers, then the nearest."""

    def merit(labels: Labels) -> tuple[bool, int, bool, int]:
        names = {labels[column] for column in valued}
        corner = labels[block.date_columns[0] if block.date_columns else 0]
        stated = 2 if key(corner) in ASSET_WORDS[:7] else is_date_word(corner)
        # A row such as "Shares, 100, 200" describes the assets; it does not name them.
        amounts = bool(corner) and key(corner) not in ASSET_WORDS and all(map(read_number, names))
        return 2 * len(names) > len(valued), stated, not amounts, len(names)

    full = [row for row in rows if 2 * sum(bool(row[column]) for column in valued) >= len(valued)]
    return max(reversed(full), key=merit, default=None)


def choose_field(fields: Sequence[str], findings: Findings) -> str:
    choices = list(dict.fromkeys(filter(None, fields)))
    if (wanted := findings.options.field) is not None:
        matches = [f for f in choices if f == wanted] or [
            f for f in choices if key(f) == key(wanted)
        ]
        if not matches:
            raise InputError(
                f"No values are headed {quoted(wanted)}.",
                f"Use one of {listing(choices)} (--field).",
            )
        return findings.record("field", matches[0], choices)
    ranks = {field: rank for field in choices if (rank := field_rank(field)) is not None}
    best = [field for field, rank in ranks.items() if rank == min(ranks.values())] or choices
    if len(best) > 1:
        raise ask("It is not clear which values to use.", "field", best)
    return findings.record("field", best[0], choices) if best else ""


def are_fields(labels: Sequence[str]) -> bool:
    """Not so LOW and NAV, which are tickers too; nor Close (A) and Close (B)."""
    different = set(filter(None, labels))
    ranks = {field_rank(label) for label in different} - {None}
    if len(different) > _MOST_FIELDS or not ranks:
        return False
    if len(different) > 1 and (
        all(label.isupper() and len(label) <= 4 for label in different)
        or len(set(map(key, different))) == 1 != len(set(map(str.casefold, different)))
    ):
        return False
    known = sum(map(is_field, different))
    return 2 * known > len(different) or any(map(is_close, different))


def _field_row(
    block: Block, rows: list[Labels], valued: list[int], findings: Findings
) -> Labels | None:
    wanted = findings.options.field
    for labels in reversed(rows):
        heads = [labels[column] for column in valued]
        if len(heads) <= _MOST_FIELDS and _split_labels(heads):
            return None
        if are_fields(heads) or (wanted and key(wanted) in map(key, heads)):
            return labels
    # Unknown fields show as two rows that tell the columns apart only together.
    filled = [_spread(block, labels) for labels in rows[-3:]]
    spread = [[labels[column] for column in valued] for labels in filled]
    if any(len(set(heads)) == len(valued) for heads in spread):
        return None
    for upper, lower in pairwise(spread):
        sizes = len(set(upper)), len(set(lower))
        crossed = sizes[0] * sizes[1] == len(set(zip(upper, lower, strict=True))) == len(valued)
        if crossed and all(upper) and all(lower):
            raise ask(
                "There are two rows of headings, and it is not clear which values to use.",
                "field",
                list(dict.fromkeys(lower + upper)),
            )
    return None


def _spread(block: Block, labels: Labels) -> Labels:
    """A merged cell heads the empty ones after it, up to the next column of dates."""
    spread, last = [], ""
    dates = set(block.date_columns)
    for column, label in enumerate(labels):
        if column in dates:
            last = label if len(dates) > 1 and not is_date_word(label) else ""
        else:
            last = label or last
        spread.append(last)
    return spread


def _by_field(
    block: Block, fields: Labels, others: list[Labels], valued: list[int], findings: Findings
) -> Headings:
    field = choose_field([fields[column] for column in valued], findings)
    columns = [column for column in valued if fields[column] == field]
    spread = [_spread(block, labels) for labels in others]
    for upper, labels in zip(spread, others, strict=True):
        for date in block.date_columns[:1]:
            upper[date] = labels[date]
    if len(columns) == 1:
        if len(valued) > 1:
            findings.record("field", field, [*findings.guesses["field"].choices, NO_FIELD])
        # A title that happens to reach over the column is not the asset's name.
        corner = block.date_columns[0] if block.date_columns else 0
        stated = [row for row in spread if key(row[corner]) in ASSET_WORDS]
        return Headings({columns[0]: stated[-1][columns[0]] if stated else ""}, field)
    names = name_row(block, spread, columns)
    if names is None:
        raise InputError(
            f"{len(columns)} columns are headed {quoted(field)}, with no asset names above them.",
            "Put each asset's name above its column.",
            place=block.grid.place(column=columns[1]),
        )
    if lacking := {names[column] for column in valued} - {names[column] for column in columns}:
        others_named = listing(sorted(filter(None, lacking)))
        if others_named:
            findings.warn(f"Left out, having no {quoted(field)}: {others_named}.")
    return Headings({column: names[column] for column in columns}, field)


def _unnamed(valued: list[int], findings: Findings) -> Headings:
    if len(valued) == 1:
        return Headings({valued[0]: ""})
    findings.warn(
        "The table has no names, so each column is taken for an asset and named A1, A2 and so on."
    )
    return Headings({column: f"A{number}" for number, column in enumerate(valued, 1)})


def _derived_returns(labels: Labels) -> Labels:
    """The headings such as "A return", if there is one beside each heading such as "A"."""
    bases = {label: _RETURN_OF.sub("", label) for label in labels}
    derived = [label for label in labels if bases[label] != label]
    paired = sorted(bases[label] for label in derived) == sorted(set(labels) - set(derived))
    return derived if paired else []


def shared_heading(block: Block, columns: list[int]) -> str:
    """What is said of every column alike, such as "Return (%)", and a % that ends every name."""
    said: list[str] = []
    for row in block.headings:
        labels = block.grid.row(row)
        heads = {labels[column] for column in columns}
        if len(heads) == 1 < len(columns) and not any(map(read_number, heads)):
            said += heads
        elif all(re.search(r"(?<![\d ]) ?[(\[]?%[)\]]?$", head) for head in heads):
            said.append("%")
    return " ".join(said)


def _split_labels(labels: Labels) -> list[tuple[str, str]] | None:
    """(name, field) for headings such as AAPL.Close or Close_AAPL, if they hold several fields."""
    parts = []
    for label in labels:
        label = label.strip("()[]'\" ")
        if is_field(label.replace("(", " ")):
            return None
        cuts = [
            (label[: m.start()], label[m.end() :]) for m in re.finditer(r"[ ._:|,'\"(-]+", label)
        ]
        pairs = [(a, b) for a, b in cuts if is_field(b)] + [
            (b, a) for a, b in reversed(cuts) if is_field(a)
        ]
        if not pairs:
            return None
        parts.append(pairs[0])
    fields = {field for _, field in parts}
    crossed = len(fields) * len({name for name, _ in parts}) == len(parts)
    return parts if len(fields) > 1 and crossed and are_fields(list(fields)) else None
