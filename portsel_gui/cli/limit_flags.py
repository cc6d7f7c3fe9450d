"""The mandate's flags."""

import argparse
from dataclasses import replace

from portsel_gui.cli.values import given, number, whole
from portsel_gui.model.mandate import Mandate

_VALUES = (
    ("--max-assets", "K", whole, "most holdings (default: no limit)"),
    ("--min-assets", "M", whole, "fewest holdings; needs --min-weight"),
    ("--min-weight", "W", number, "smallest position of an asset that is held (default: 0)"),
    ("--max-weight", "W", number, "largest position (default: 1)"),
    ("--max-turnover", "T", number, "cap on half the sum of the changes in weight"),
    ("--cost", "C", number, "trading cost, as a share of what is traded (default: 0)"),
    ("--horizon", "H", number, "periods over which costs are spread (default: 1)"),
)


def add_limit_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("limits", "Weights are fractions: write 0.1 or 10%.")
    for flag, metavar, kind, text in _VALUES:
        group.add_argument(flag, metavar=metavar, type=kind, help=text)
    group.add_argument(
        "--assets",
        metavar="FILE",
        action="append",
        help="table of per-asset limits, current weights, prices and groupings; may be repeated",
    )
    group.add_argument("--groups", metavar="FILE", help="table of limits on groups")
    group.add_argument(
        "--holdings", metavar="FILE", help="the current portfolio, as weights, values or shares"
    )
    group.add_argument(
        "--holdings-as",
        choices=("weights", "values", "shares"),
        help="what the amounts of --holdings are (default: detected)",
    )
    group.add_argument(
        "--unknown-holdings",
        choices=("refuse", "sell", "set-aside"),
        help="what to do with current holdings that the data lacks (default: refuse)",
    )


def mandate_from(args: argparse.Namespace, base: Mandate) -> Mandate:
    """`base`, changed by the flags that were given."""
    names = [flag.removeprefix("--").replace("-", "_") for flag, *_ in _VALUES]
    return replace(base, **given(args, *names, "unknown_holdings"))
