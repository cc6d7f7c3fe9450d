"""Where a command's CSV goes, and in what form."""

import argparse
import sys
from pathlib import Path

from portsel_gui.files.atomic import check_writable
from portsel_gui.files.export.csv_writer import DECIMAL_COMMA, STANDARD, CsvForm, Destination
from portsel_gui.files.paths import real_path
from portsel_gui.files.project import is_project
from portsel_gui.model.errors import InputError

_INPUT_FLAGS = ("data", "assets", "groups", "holdings", "targets", "scores", "views", "benchmark")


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
    group.add_argument(
        "--all-warnings", action="store_true", help="list every suspect asset, not only the worst"
    )
    return group


def destination(args: argparse.Namespace) -> Destination:
    """Call it before the work, so that a path which cannot be written is refused at once."""
    if args.out in (None, "-"):
        return sys.stdout
    check_output(args, args.out, "--out")
    return Path(args.out)


def check_output(args: argparse.Namespace, path: str, flag: str) -> None:
    """Refuses a path that cannot be written, or that is one of the inputs."""
    _check_output(path, flag, _input_files(args))


def check_project_path(args: argparse.Namespace) -> None:
    """A project may be saved over the one it came from, but over no other input."""
    if args.out and real_path(args.out) == real_path(args.save):
        raise InputError("--out and --save name one file.", "Give each its own.", file=args.save)
    _check_output(args.save, "--save", [p for p in _input_files(args) if not is_project(p)])


def csv_form(args: argparse.Namespace) -> CsvForm:
    return DECIMAL_COMMA if args.out_form == "decimal-comma" else STANDARD


def _input_files(args: argparse.Namespace) -> list[Path]:
    values = [getattr(args, flag, None) for flag in _INPUT_FLAGS]
    paths = [path for value in values for path in (value if isinstance(value, list) else [value])]
    named = [Path(path) for path in paths if isinstance(path, str | Path)]
    inside = [file for folder in named if folder.is_dir() for file in folder.glob("*")]
    return [path for path in named + inside if path.is_file()]


def _check_output(path: str, flag: str, inputs: list[Path]) -> None:
    check_writable(path)
    if Path(path).is_file() and any(map(Path(path).samefile, inputs)):
        cause = "This is one of the inputs, and would be lost."
        raise InputError(cause, f"Give {flag} another name.", file=path)
