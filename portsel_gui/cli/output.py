"""Where a command's CSV goes, and in what form."""

import argparse
import sys
from pathlib import Path

from portsel_gui.files.atomic import check_writable
from portsel_gui.files.csv_out import DECIMAL_COMMA, STANDARD, CsvForm, Destination
from portsel_gui.model.errors import InputError

_INPUT_FLAGS = ("data", "assets", "groups", "holdings", "targets")


def add_output_flags(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("output")
    group.add_argument("--out", metavar="CSV", help="the file to write (default, or -: print it)")
    group.add_argument(
        "--out-form",
        choices=("standard", "decimal-comma"),
        default="standard",
        help="decimal-comma writes 0,25 and separates by semicolons (default: standard)",
    )
    group.add_argument("--quiet", action="store_true", help="print only warnings and errors")
    return group


def destination(args: argparse.Namespace) -> Destination:
    """Call it before the work, so that a path which cannot be written is refused at once."""
    if args.out in (None, "-"):
        return sys.stdout
    check_writable(args.out)
    if Path(args.out).is_file() and any(map(Path(args.out).samefile, _input_files(args))):
        raise InputError(
            "This is one of the inputs, and would be lost.",
            "Give --out another name.",
            file=args.out,
        )
    return Path(args.out)


def csv_form(args: argparse.Namespace) -> CsvForm:
    return DECIMAL_COMMA if args.out_form == "decimal-comma" else STANDARD


def _input_files(args: argparse.Namespace) -> list[Path]:
    values = [getattr(args, flag, None) for flag in _INPUT_FLAGS]
    paths = [path for value in values for path in (value if isinstance(value, list) else [value])]
    return [Path(path) for path in paths if isinstance(path, str | Path) and Path(path).is_file()]
