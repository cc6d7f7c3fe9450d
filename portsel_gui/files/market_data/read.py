"""Files or pasted text to a Dataset: bytes → cells → layout → history."""

from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from portsel_gui.files.market_data.formats.cells import read_cells
from portsel_gui.files.market_data.formats.sources import Paths, Source, as_paths, find_sources
from portsel_gui.files.market_data.inference.value_kind import interpret
from portsel_gui.files.market_data.layouts.bare_matrix import find_bare_matrix, not_a_history
from portsel_gui.files.market_data.layouts.layout import orient
from portsel_gui.files.market_data.layouts.moments import read_moments
from portsel_gui.files.market_data.layouts.orlib import is_orlib, read_orlib
from portsel_gui.files.market_data.layouts.picks import NothingPicked, no_such_column
from portsel_gui.files.market_data.layouts.square import Square, find_squares
from portsel_gui.files.market_data.parsing import size_limits
from portsel_gui.files.market_data.parsing.faults import fault_notes
from portsel_gui.files.market_data.parsing.findings import Findings, NoTable, in_file
from portsel_gui.files.market_data.parsing.grid import Grid
from portsel_gui.files.market_data.parsing.panel import Panel
from portsel_gui.files.market_data.parsing.stopping import checkpoint, stoppable
from portsel_gui.files.market_data.several_files import join_files
from portsel_gui.files.market_data.sheets import read_sheets
from portsel_gui.files.market_data.summary import summarise
from portsel_gui.files.market_data.watcher import Watcher
from portsel_gui.files.paths import real_path
from portsel_gui.model.data.dataset import Ambiguous, Dataset
from portsel_gui.model.data.faults import Fault
from portsel_gui.model.data.options import ReadOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.market import Note
from portsel_gui.model.wording import count, listing

__all__ = ["Paths", "read_dataset", "read_pasted"]

_SHARED_OPTIONS = ("date_order", "decimal")


def read_dataset(
    paths: Paths,
    options: ReadOptions | None = None,
    watcher: Watcher | None = None,
    defer_faults: bool = False,
) -> Dataset:
    """Reads a file, several files or a folder. Raises Ambiguous where only the user can tell.

    With `defer_faults`, an error about one asset or date is kept in the dataset's `faults`, and
    is raised by estimate_market only if that part is used.
    """
    given = as_paths(paths)
    sources = find_sources(given)
    name = str(given[0]) if len(given) == 1 else count(len(sources), "file")
    title = real_path(given[0]).name if len(given) == 1 else name
    return _read(sources, options or ReadOptions(), name, title, watcher or Watcher(), defer_faults)


def read_pasted(
    text: str,
    options: ReadOptions | None = None,
    watcher: Watcher | None = None,
    defer_faults: bool = False,
) -> Dataset:
    """Reads cells copied from a spreadsheet, or any text that a file could hold."""
    title = "Pasted data"
    with in_file(title):
        size_limits.check_bytes(len(text))
    source = Source(title, lambda: text.encode(errors="replace") + b"\n")
    options = replace(options or ReadOptions(), encoding=None)
    return _read([source], options, title, title, watcher or Watcher(), defer_faults)


@dataclass
class _Haul:
    """What the files have given so far."""

    findings: Findings
    watcher: Watcher
    panels: list[Panel] = field(default_factory=list)
    squares: list[Square] = field(default_factory=list)
    undated: list[Grid] = field(default_factory=list)  # may hold the lists that go with a matrix
    unused: list[InputError] = field(default_factory=list)
    broken: list[Fault] = field(default_factory=list)  # files that could not be read
    shown: dict[str, set[str]] = field(default_factory=dict)  # values of _SHARED_OPTIONS
    finished: Dataset | None = None
    values: int = 0


def _read(
    sources: list[Source],
    options: ReadOptions,
    name: str,
    title: str,
    watcher: Watcher,
    defer_faults: bool,
) -> Dataset:
    haul = _Haul(Findings(options), watcher)
    questions: list[tuple[Source, Ambiguous]] = []
    with (
        np.errstate(over="ignore", invalid="ignore", divide="ignore"),
        stoppable(watcher.check_stop),
    ):
        for done, source in enumerate(sources):
            checkpoint()
            watcher.before_file(done, len(sources))
            try:
                _take(source, options, haul, alone=len(sources) == 1)
            except Ambiguous as question:
                if question.option not in _SHARED_OPTIONS:
                    raise
                questions.append((source, question))
        _answer_from_siblings(questions, haul, sources)
        with in_file(name), watcher.keeping(haul.findings):
            try:
                dataset = _finish(haul)
            except InputError:
                if haul.broken:
                    raise haul.broken[0].error() from None
                raise
    findings, faults = haul.findings, (*haul.broken, *dataset.faults)
    if faults and not defer_faults:
        raise faults[0].error(name)
    summary = summarise(dataset, findings.guesses)
    notes = (summary, *dict.fromkeys(findings.notes), *fault_notes(faults))
    dataset = replace(dataset, faults=faults)
    return replace(dataset, title=title, guesses=tuple(findings.guesses.values()), notes=notes)


def _take(source: Source, options: ReadOptions, haul: _Haul, alone: bool) -> None:
    findings = Findings(options, several_files=not alone)
    try:
        with in_file(source.name), haul.watcher.keeping(findings):
            grids = read_cells(source, findings)
            with haul.watcher.showing(grids, findings):
                _take_cells(source, grids, findings, haul, alone)
    except NoTable as error:
        if isinstance(error, NothingPicked) and not alone:
            haul.unused.append(error)
            return
        if alone or source.named:
            cause = " ".join([error.cause, *(note.text for note in findings.notes if note.warning)])
            raise NoTable(cause, error.remedy, file=error.file, place=error.place) from None
        haul.unused.append(error)
        return
    except InputError as error:
        if alone or isinstance(error, (Ambiguous, size_limits.TooLarge)):
            raise
        haul.broken.append(Fault.of(error, source.stem))
        return
    if not alone:
        origin = PurePath(source.name).name
        findings.notes = [
            replace(note, text=f"{origin}: {note.text}", file=origin) if note.warning else note
            for note in findings.notes
        ]
    haul.findings.absorb(findings)
    for option in findings.guesses.keys() & _SHARED_OPTIONS:
        haul.shown.setdefault(option, set()).add(findings.guesses[option].value)


def _take_cells(
    source: Source, grids: list[Grid], findings: Findings, haul: _Haul, alone: bool
) -> None:
    layout = findings.options.layout
    if len(grids) == 1 and layout in (None, "moments") and is_orlib(grids[0]):
        if not alone:
            raise InputError("An OR-Library file is a whole market.", "Open it by itself.")
        haul.finished = read_orlib(grids[0], findings)
        return
    oriented = [orient(grid, layout) for grid in grids]
    if layout in (None, "moments") and not any(dates for _, dates in oriented):
        squares = [square for grid in grids for square in find_squares(grid)]
        squares = squares or _bare_matrices(grids, findings)
        if squares and findings.options.sheet is None:
            findings.guesses.pop("sheet", None)
        if squares or not alone or layout:
            haul.squares += squares
            haul.undated += grids
            if not squares:
                haul.unused.append(NoTable("It has no dates.", "Add them.", file=source.name))
            return
    panel = read_sheets(oriented, findings)
    names = [name or source.stem for name in panel.names]
    lowest = panel.lowest and replace(panel.lowest, file=source.name)
    faults = (*findings.faults, *panel.faults)
    panel = replace(panel, origin=source.name, names=names, lowest=lowest, faults=faults)
    haul.panels.append(replace(panel, faults=panel.named_faults(source.name)))
    haul.values += panel.values.size
    size_limits.check_market(1, haul.values)


def _bare_matrices(grids: list[Grid], findings: Findings) -> list[Square]:
    """A matrix without names is read only when asked for, and never as a history."""
    largest = max(grids, key=lambda grid: np.count_nonzero(grid.numeric))
    if (square := find_bare_matrix(largest, findings)) is None:
        return []
    if findings.options.layout is None:
        raise not_a_history(square)
    findings.warn(
        f"The matrix does not have its names both across and down. Its assets are taken to be "
        f"{listing(square.names)}, and any figures beside it are not used."
    )
    return [square]


def _answer_from_siblings(
    questions: list[tuple[Source, Ambiguous]], haul: _Haul, sources: list[Source]
) -> None:
    """A short file may not show its date order or decimal mark, where those beside it do."""
    known = {option: min(values) for option, values in haul.shown.items() if len(values) == 1}
    for source, question in questions:
        if question.option not in known:
            raise question
        _take(source, replace(haul.findings.options, **known), haul, alone=False)  # type: ignore[arg-type]
        haul.findings.note(f"{PurePath(source.name).name} is read as the other files are written.")
    order = {source.name: index for index, source in enumerate(sources)}
    haul.panels.sort(key=lambda panel: order[panel.origin])


def _finish(haul: _Haul) -> Dataset:
    findings = haul.findings
    if findings.options.columns and (haul.finished or (haul.squares and not haul.panels)):
        raise InputError(
            "Columns cannot be picked from a matrix.", "Leave assets out instead (`exclude`)."
        )
    if haul.finished:
        return haul.finished
    if haul.squares and not haul.panels:
        return read_moments(haul.squares, haul.undated, findings)
    if haul.squares:
        raise InputError("There is both a matrix and a history.", "Open one or the other.")
    if findings.options.layout == "moments":
        raise InputError(
            "No matrix with the same names across and down was found.",
            "Name its rows and columns alike, or choose another layout (`layout`).",
        )
    if not haul.panels:
        raise haul.unused[0]
    for error in haul.unused:
        file = PurePath(error.file).name
        findings.notes.append(Note(f"{file} is not used. {error.cause}", True, file=file))
    if absent := [name for name in findings.options.columns if name not in findings.picked]:
        raise no_such_column(absent, list(findings.offered))
    return interpret(join_files(haul.panels, findings), findings)
