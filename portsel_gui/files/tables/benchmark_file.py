"""A benchmark's file: an index's history, or a table of its weights."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from portsel_gui.files.market_data.formats.sources import Paths, as_paths
from portsel_gui.files.market_data.parsing.findings import quoted
from portsel_gui.files.market_data.parsing.grid import Grid
from portsel_gui.files.market_data.parsing.number_parser import DATE, TEXT
from portsel_gui.files.market_data.parsing.vocabulary import SUMMARY_WORDS, fold_label, key
from portsel_gui.files.market_data.read import read_dataset
from portsel_gui.files.tables.attachment import NameMatcher
from portsel_gui.files.tables.reading import TableReading
from portsel_gui.files.tables.records import Records, find_records
from portsel_gui.files.tables.roles import HOLDINGS, WEIGHT_HEADINGS, Role, TableKind
from portsel_gui.model.arrays import Floats
from portsel_gui.model.data.dataset import Ambiguous, Dataset
from portsel_gui.model.data.options import ReadOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.market import Note
from portsel_gui.model.wording import count, listing

WEIGHTS = TableKind(
    "benchmark",
    (
        Role("asset", "Asset's name"),
        Role("benchmark_weight", "Benchmark's weight", "indexweight benchmark"),
        Role("weight", "Weight", f"{WEIGHT_HEADINGS} marketweight"),
        Role(
            "size", "Capitalisation", "marketcap mktcap capitalisation capitalization marketvalue"
        ),
    ),
)
_BY_PREFERENCE = ("benchmark_weight", "weight", "size")
_SHARED_OPTIONS = ("date_order", "decimal")
_HEADINGS = "Head its columns asset,weight."
_ROUNDING = 0.02  # by which weights may miss 100% without a warning


@dataclass(frozen=True, eq=False)
class BenchmarkFile:
    """It has a `history` of one series, or else `weights` by asset."""

    name: str
    notes: tuple[Note, ...]
    history: Dataset | None = None
    weights: Mapping[str, float] = field(default_factory=dict)


def read_benchmark(
    path: Paths, data: Dataset, options: ReadOptions | None = None, column: str | None = None
) -> BenchmarkFile:
    """`column` picks one of several series, or columns of weights. `options` are the market
    data's: they settle only what this file leaves open."""
    reading, matcher = TableReading(path, WEIGHTS, options), NameMatcher(data.names)
    with reading.cells() as grids:
        if any(_lists_members(grid, matcher) for grid in grids):
            weights = _weights(_members(grids, reading, matcher), matcher, column)
            notes = tuple(dict.fromkeys(reading.findings.notes))
            return BenchmarkFile(as_paths(path)[0].stem, notes, weights=weights)
    history = _one_series(_history(path, data, options or ReadOptions()), column, path)
    notes = tuple(
        replace(note, text=f"Benchmark: {note.text}", asset=None) for note in history.notes
    )
    return BenchmarkFile(history.names[0], notes, replace(history, notes=(), guesses=()))


def _lists_members(grid: Grid, matcher: NameMatcher) -> bool:
    """Whether its rows are assets, where those of a history are dates or bare figures."""
    rows = np.flatnonzero(grid.numeric.any(axis=1))
    if not len(rows) or (grid.kinds == DATE).sum(axis=1).max() > grid.width / 2 + 1:
        return False
    names = dates = matched = 0
    for column in range(grid.width):
        texts, kinds = np.array(grid.column(column, rows)), grid.kinds[rows, column]
        names = max(names, len(set(texts[kinds == TEXT])))
        dates = max(dates, len(set(texts[kinds == DATE])))
        matched = max(matched, len(set(map(matcher.find, set(texts))) - {None}))
    if dates > len(rows) / 2 and dates > max(matched, 2):
        return False
    headed = any(
        WEIGHTS.role_of(cell) == "weight" for row in range(rows[0]) for cell in grid.row(row)
    )
    return headed or matched > len(rows) / 2 or (matched > 1 and names > len(rows) / 2)


def _members(grids: list[Grid], reading: TableReading, matcher: NameMatcher) -> Records:
    try:
        return find_records(grids, reading, matcher.find)
    except InputError as error:
        if "`benchmark_" not in error.remedy:
            raise
        # Unlike those of an asset table, its columns cannot be given roles.
        raise InputError(error.cause, _HEADINGS, place=error.place) from None


def _weights(records: Records, matcher: NameMatcher, wanted: str | None) -> dict[str, float]:
    column, findings = _weight_column(records, wanted), records.findings
    if HOLDINGS.role_of(records.headings[column]) == "shares":
        raise InputError(
            f"{records.title(column)} holds numbers of shares, which are not weights.",
            "Add a column of weights, or of market values (shares times price).",
        )
    labels = list(map(records.name, range(len(records.rows))))
    records = records.only(
        [
            bool(matcher.find(label))
            or (bool(label and records.grid.kinds[row, column]) and key(label) not in SUMMARY_WORDS)
            for label, row in zip(labels, records.rows, strict=True)
        ]
    )
    if not records.rows:
        raise InputError("It has no weights.", "Give a row for each member of the index.")
    values = records.numbers(column)
    if _ends_in_total(values) and not matcher.find(records.name(len(values) - 1)):
        findings.note(f"Not a member, being the sum of the others: {records.place(-1)}.")
        records, values = replace(records, rows=records.rows[:-1]), values[:-1]
    names = matcher.resolve(list(map(records.name, range(len(values)))), findings)
    ours = np.array([matcher.find(name) is not None for name in names])
    if not ours.any():
        cause = f"None of its names, such as {listing(names, 3)}, is in the data."
        raise InputError(cause, "Spell them as the data does.")
    records.require(column, ~records.errors(column), "Give the weight, or 0.")
    records.require(column, ~(ours & (values < 0)), "Give 0 or more.")
    if blank := [names[at] for at in np.flatnonzero(ours & np.isnan(values))]:
        findings.warn(f"The benchmark's table has no weight for {listing(blank)}: 0 is taken.")
    weights: dict[str, float] = {}
    for at, (name, value) in enumerate(zip(names, values.tolist(), strict=True)):
        if value > 0 and ours[at] and name in weights:
            raise InputError(f"{name} is there twice.", "Give it one row.", place=records.place(at))
        if value > 0:  # a fund's file may also list an overdraft, or futures
            weights[name] = weights.get(name, 0.0) + value
    total = sum(weights.values())
    if not total:
        raise InputError(f"{records.title(column)} holds no weight above 0.", "Give the weights.")
    text = f"The benchmark has {count(len(weights), 'member')}, weighted by {records.title(column)}"
    whole = 1 if total < 2 else 100
    if total < 200 and abs(total / whole - 1) > _ROUNDING:
        findings.warn(f"{text}. These add up to {total / whole:.1%}, and are scaled to 100%.")
    elif total >= 200 and wanted is None and WEIGHTS.role_of(records.headings[column]) is None:
        findings.warn(f"{text}, which is taken for their market value. Otherwise give weights.")
    else:
        findings.note(f"{text}.")
    return {name: weight / total for name, weight in weights.items()}


def _ends_in_total(values: Floats) -> bool:
    return len(values) > 2 and bool(np.isclose(np.nansum(values[:-1]), values[-1], rtol=2e-3))


def _weight_column(records: Records, wanted: str | None) -> int:
    numeric = records.grid.numeric[records.rows].any(axis=0)
    columns = [int(c) for c in np.flatnonzero(numeric) if c != records.roles["asset"]]
    if not columns:
        raise InputError("It has no column of weights.", _HEADINGS)
    titles = [records.headings[column] or str(column + 1) for column in columns]
    role = next((role for role in _BY_PREFERENCE if role in records.roles), None)
    if wanted is None and role and role not in records.rivals:
        return records.roles[role]
    return columns[_pick(titles, wanted, "columns of figures")]


def _history(path: Paths, data: Dataset, given: ReadOptions) -> Dataset:
    shown = {guess.option: guess.value for guess in data.guesses if guess.option in _SHARED_OPTIONS}
    options = ReadOptions()
    while True:
        try:
            return read_dataset(path, options)
        except Ambiguous as question:
            answer = getattr(given, question.option, None) or shown.get(question.option)
            if answer not in question.choices or getattr(options, question.option):
                raise
            options = replace(options, **{question.option: answer})  # type: ignore[arg-type]


def _one_series(history: Dataset, wanted: str | None, path: Paths) -> Dataset:
    file = str(as_paths(path)[0])
    if history.kind == "moments":
        raise InputError("It holds moments.", "Give an index's history or weights.", file=file)
    at = _pick(list(history.names), wanted, "series", file)
    return replace(history, names=(history.names[at],), values=history.values[:, [at]])


def _pick(titles: list[str], wanted: str | None, what: str, file: str = "") -> int:
    found = [
        at for at, title in enumerate(titles) if fold_label(title) == fold_label(wanted or title)
    ]
    if len(found) == 1:
        return found[0]
    cause = f"It has {len(titles)} {what}" + (
        f", and not one is {quoted(wanted)}" if wanted else ""
    )
    raise Ambiguous(
        f"{cause}: {listing(titles)}.",
        "Say which is the benchmark (`benchmark_column`).",
        "benchmark_column",
        titles,
        file=file,
    )
