"""The flags that say how DATA is read and estimated from, for every command that takes it."""

import argparse
from dataclasses import fields, replace
from typing import Any

from portsel_gui.files.market_data.parsing.date_parser import parse_date
from portsel_gui.files.market_data.parsing.number_parser import parse_number
from portsel_gui.loading import with_benchmark, with_views
from portsel_gui.model.data.options import (
    ESTIMATE_CHOICES,
    READ_CHOICES,
    EstimateOptions,
    ReadOptions,
)
from portsel_gui.model.equilibrium import following_mandate
from portsel_gui.model.errors import InputError
from portsel_gui.model.market import Note
from portsel_gui.model.project import Project

_READ_HELP = {
    "encoding": "of text files, such as utf-8, cp1252 or shift_jis",
    "separator": "comma, semicolon, tab, bar, space, spaces (two or more), or one character",
    "decimal": "the decimal mark",
    "sheet": "a workbook's sheet, by name or number",
    "table": "one of several tables in a file, by number or part of its title",
    "layout": "how the table is laid out",
    "field": "the heading of the values to use, such as 'Adj Close'; none: all are assets",
    "values": "what the numbers are",
    "unit": "of returns written without a %% sign",
    "frequency": "of the data",
    "matrix": "what the matrix of a moments file holds",
    "times": "whether a time such as 23:00Z is the next day's local midnight",
}
_ESTIMATE_HELP = {
    "covariance": "default: sample, or ledoit-wolf when observations are few",
    "half_life": "of ewma, in periods (default: a third of the history)",
    "factors": "of the factor covariance (default: those that stand out from noise)",
    "mean": "expected returns (default: historical); black-litterman needs the asset table's "
    "market_weight",
    "risk_aversion": "of black-litterman (default: 2.5)",
    "own_returns_per": "unit of the asset table's expected_return (default: period)",
    "start": "first date to use",
    "end": "last date to use",
    "resample": "use longer periods than the data's",
    "gaps": "for short histories: leave the asset out (default), shorten all, or keep each own",
    "gap_tolerance": "share of periods that leave-out gives up to keep assets (default: 10%%)",
    "period_dates": "whether a Saturday, Sunday, Monday or first of the month, beside assets "
    "dated otherwise, starts its period or ends one",
}


def add_data_flags(parser: argparse.ArgumentParser) -> None:
    """Adds the positional DATA (`args.data`) and the flags for reading and estimating."""
    parser.add_argument(
        "data", nargs="+", metavar="DATA", help="prices, returns or moments: files or a folder"
    )
    reading = parser.add_argument_group("reading (each is detected unless given)")
    _add_options(reading, _READ_HELP, READ_CHOICES)
    orders = reading.add_mutually_exclusive_group()
    examples = ("31/01/24", "01/31/24", "24/01/31")
    for order, example in zip(READ_CHOICES["date_order"], examples, strict=True):
        orders.add_argument(
            f"--{order}", dest="date_order", action="store_const", const=order, help=example
        )
    reading.add_argument(
        "--missing", action="append", metavar="MARK", help="one more mark of a missing value"
    )
    reading.add_argument(
        "--column",
        dest="columns",
        action="append",
        metavar="HEADING",
        help="read only this column, given by heading or number; may be repeated",
    )
    estimating = parser.add_argument_group("estimating")
    _add_options(estimating, _ESTIMATE_HELP, ESTIMATE_CHOICES)
    estimating.add_argument(
        "--benchmark",
        metavar="NAME|FILE",
        help="a series of the data, which is then no asset; or a file with an index's history, "
        "or its weights",
    )
    estimating.add_argument(
        "--benchmark-column", metavar="HEADING", help="which, if the benchmark's file has several"
    )
    estimating.add_argument(
        "--views",
        dest="views_file",
        metavar="FILE",
        help="for black-litterman: subject,against,return,confidence",
    )
    estimating.add_argument(
        "--leave-out",
        dest="exclude",
        action="append",
        metavar="ASSET",
        help="leave an asset out of the data; may be repeated",
    )
    estimating.add_argument(
        "--repair",
        action="store_const",
        const=True,
        help="mend a matrix that is not positive semidefinite",
    )


def read_options(args: argparse.Namespace, base: ReadOptions | None = None) -> ReadOptions:
    """`base`, changed by the flags that were given."""
    return replace(base or ReadOptions(), **_given(args, ReadOptions))


def estimate_options(
    args: argparse.Namespace, base: EstimateOptions | None = None
) -> EstimateOptions:
    """`base`, changed by the flags that were given."""
    given = _given(args, EstimateOptions)
    given.pop("risk_free", None)  # it is the mandate's
    for name in given.keys() & {"half_life", "gap_tolerance", "factors", "risk_aversion"}:
        given[name] = parse_number(given[name], _flag(name))
    for name in given.keys() & {"start", "end"}:
        given[name] = parse_date(given[name], _flag(name), last=name == "end")
    return replace(base or EstimateOptions(), **given)


def with_benchmark_and_views(
    args: argparse.Namespace, project: Project
) -> tuple[Project, tuple[Note, ...]]:
    """Reads --benchmark and --views, once the mandate has its groups and its risk-free rate."""
    options, dataset, reading = project.estimate_options, project.dataset, read_options(args)
    notes: tuple[Note, ...] = ()
    if args.benchmark:
        options, notes = with_benchmark(
            options, dataset, args.benchmark, reading, args.benchmark_column
        )
    elif args.benchmark_column:
        remedy = "Give that file, or name a series of the data (`benchmark`)."
        raise InputError("--benchmark-column picks a column of the benchmark's file.", remedy)
    if args.views_file:
        if options.mean != "black-litterman":
            raise InputError("Views move equilibrium returns.", "Add `mean=black-litterman`.")
        options, more = with_views(options, dataset, args.views_file, project.mandate, reading)
        notes += more
    return replace(project, estimate_options=following_mandate(options, project.mandate)), notes


def _add_options(group: Any, helps: dict[str, str], choices: dict[str, tuple[str, ...]]) -> None:
    for name, text in helps.items():
        kind = str.lower if name in choices else str
        metavar = "DATE" if name in ("start", "end") else None
        group.add_argument(
            _flag(name), type=kind, choices=choices.get(name), metavar=metavar, help=text
        )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _given(args: argparse.Namespace, options: type[Any]) -> dict[str, Any]:
    values = {field.name: getattr(args, field.name, None) for field in fields(options)}
    return {name: value for name, value in values.items() if value is not None}
