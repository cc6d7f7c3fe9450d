"""From files to a market, in two steps that can also be taken apart: read, then estimate."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from portsel_gui.engine.estimation.estimate import estimate_market
from portsel_gui.files.market_data.formats.sources import TABLE_SUFFIXES, as_paths
from portsel_gui.files.market_data.read import Paths, read_dataset, read_pasted
from portsel_gui.files.paths import real_path
from portsel_gui.files.tables.attachment import NameMatcher
from portsel_gui.files.tables.benchmark_file import read_benchmark
from portsel_gui.files.tables.view_table import read_view_table
from portsel_gui.model.data.dataset import Dataset
from portsel_gui.model.data.options import EstimateOptions, ReadOptions
from portsel_gui.model.equilibrium import following_mandate, named_groups
from portsel_gui.model.errors import InputError
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market, Note

__all__ = [
    "estimate_market",
    "load_market",
    "read_dataset",
    "read_pasted",
    "with_benchmark",
    "with_views",
]


def load_market(
    paths: Paths,
    read_options: ReadOptions | None = None,
    estimate_options: EstimateOptions | None = None,
    benchmark: str | os.PathLike[str] | None = None,
) -> Market:
    """The market in a file, several files or a folder. Its notes say what was assumed.

    Args:
        paths: Prices, returns, or expected returns with a covariance.
        read_options: Overrides of what the reader would detect.
        estimate_options: How a history becomes expected returns and a covariance.
        benchmark: A series of the data, or a file with an index's history or its weights.

    Example:
        >>> index = "resources/sample_index.csv"
        >>> market = load_market("resources/sample_prices.csv", benchmark=index)
    """
    dataset = read_dataset(paths, read_options, defer_faults=True)
    options = estimate_options or EstimateOptions()
    notes: tuple[Note, ...] = ()
    if benchmark is not None:
        options, notes = with_benchmark(options, dataset, benchmark, read_options)
    with naming_path(paths):
        market = estimate_market(dataset, options)
    return replace(market, notes=market.notes + notes) if notes else market


def with_benchmark(
    options: EstimateOptions,
    dataset: Dataset,
    benchmark: str | os.PathLike[str],
    read_options: ReadOptions | None = None,
    column: str | None = None,
) -> tuple[EstimateOptions, tuple[Note, ...]]:
    """`options` with this benchmark in place of any other, and the notes of reading it.

    Args:
        benchmark: The name of a series of `dataset`, or else a file with an index's history or a
            table of its weights.
        read_options: The data's. They settle only what the file leaves open.
        column: The heading to use, if the file has several series or columns of figures.
    """
    text = os.fspath(benchmark)
    bare = replace(options, benchmark_history=None, benchmark_weights={})
    named = isinstance(benchmark, str)
    is_file = os.path.isfile(text) or Path(text).suffix.lower() in TABLE_SUFFIXES  # noqa: PTH113
    if named and (text in dataset.names or not (is_file or os.sep in text)):
        return replace(bare, benchmark=NameMatcher(dataset.names).find(text) or text), ()
    found = read_benchmark(text, dataset, read_options, column)
    return replace(
        bare, benchmark=found.name, benchmark_history=found.history, benchmark_weights=found.weights
    ), found.notes


def with_views(
    options: EstimateOptions,
    dataset: Dataset,
    path: Paths,
    mandate: Mandate,
    read_options: ReadOptions | None = None,
) -> tuple[EstimateOptions, tuple[Note, ...]]:
    """`options` with a table's views in place of any others, and the notes of reading it.

    Args:
        path: A table headed subject,against,return,confidence.
        mandate: Gives the groups that a view may name, and the risk-free rate.
    """
    views, notes = read_view_table(path, dataset.names, named_groups(mandate), read_options)
    return following_mandate(replace(options, views=views), mandate), notes


@contextmanager
def naming_path(paths: Paths) -> Iterator[None]:
    """An error of estimating knows only the data's title; this gives it the path, as typed."""
    try:
        yield
    except InputError as error:
        given = as_paths(paths)
        if len(given) == 1 and error.file == real_path(given[0]).name:
            InputError.__init__(
                error, error.cause, error.remedy, file=str(given[0]), place=error.place
            )
        raise
