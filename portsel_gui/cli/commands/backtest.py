"""`portsel backtest`: what a rule earned on data that it had not seen."""

import argparse
import contextlib
import copy
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from portsel_gui.cli.console import say
from portsel_gui.cli.options import output
from portsel_gui.cli.options.problem import add_problem_flags, load_problem, say_notes
from portsel_gui.cli.options.solver_flags import add_choice_flags
from portsel_gui.cli.options.values import given, rate, whole
from portsel_gui.cli.watching import Watch
from portsel_gui.engine.backtest import commentary, tables
from portsel_gui.engine.backtest.run import run_backtest
from portsel_gui.files.export.backtest import write_backtest_returns, write_backtest_weights
from portsel_gui.files.export.csv_writer import Destination
from portsel_gui.files.paths import real_path
from portsel_gui.files.project import is_project, save_project
from portsel_gui.model.backtest import Backtest, Rule, Schedule
from portsel_gui.model.data.faults import FAULT_KIND
from portsel_gui.model.data.options import EstimateOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.market import Note
from portsel_gui.model.project import Project

_CHOICES = ("pick", "target_risk", "target", "targets", "position")
_SUSPECTS = ("jump", "stale", "twin")


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "backtest",
        help="what a rule earned on data it had not seen",
        usage="%(prog)s DATA... --pick WHICH [flags]",
        description="Repeats an estimate, the limits and a choice of portfolio through history, "
        "each time knowing nothing later, and holds each portfolio until the next.",
    )
    group = parser.add_argument_group("back-test", "Lengths are in periods of the data.")
    group.add_argument(
        "--window",
        metavar="N",
        type=whole,
        help="the returns behind each estimate (default: 2 years; 5 of monthly data)",
    )
    group.add_argument(
        "--every",
        metavar="M",
        type=whole,
        help="from one rebalance to the next (default: 3 months)",
    )
    group.add_argument(
        "--expanding", action="store_true", default=None, help="estimate from all returns so far"
    )
    group.add_argument(
        "--from-cash", action="store_true", default=None, help="ignore any current holdings"
    )
    group.add_argument(
        "--versus",
        metavar="'FLAGS'",
        action="append",
        default=[],
        help="also test the rule with these flags changed, as in --versus '--max-assets 5'",
    )
    _add_rule_flags(parser)
    group = output.add_output_flags(parser)
    group.add_argument("--weights-out", metavar="CSV", help="also write each rebalance's holdings")
    group.add_argument("--save", metavar="PROJECT", help="also save a project for the window")


def run(args: argparse.Namespace) -> int:
    destination = _checked_outputs(args)
    variants = [args, *(_changed(args, flags) for flags in args.versus)]
    projects = [_loaded(each) for each in variants]
    schedule = projects[0].schedule if is_project(args.data[0]) else Schedule()
    schedule = replace(schedule, **given(args, "window", "every", "expanding", "from_cash"))
    backtests = []
    with Watch(args) as watch:
        for number, (flags, project) in enumerate(zip(variants, projects, strict=True), 1):
            rule = _rule(flags, project)
            found = run_backtest(project.dataset, rule, schedule, watch.observer, watch.stop)
            if found.rebalances:
                backtests.append(found.named(f"Rule {number}") if args.versus else found)
        watch.clear()
        if backtests:
            _write(args, destination, replace(projects[0], schedule=schedule), backtests)
    if backtests:
        _report(args, backtests)
    return watch.exit_status(bool(backtests))


def _add_rule_flags(parser: argparse.ArgumentParser) -> None:
    add_choice_flags(parser).add_argument(
        "--position",
        metavar="SHARE",
        type=rate,
        help="so far up each window's frontier, from 0 (least risk) to 1 (highest return)",
    )
    add_problem_flags(parser)


def _changed(args: argparse.Namespace, flags: str) -> argparse.Namespace:
    """`args`, with the flags of a --versus laid over them."""
    parser = argparse.ArgumentParser("portsel backtest --versus", "%(prog)s 'FLAGS'")
    parser.allow_abbrev = False
    _add_rule_flags(parser)
    unchosen = copy.deepcopy(args)
    vars(unchosen).update(dict.fromkeys(_CHOICES), quiet=True)
    try:
        changed = parser.parse_args([*args.data, *shlex.split(flags)], unchosen)
    except (SystemExit, ValueError):
        remedy = "Give flags for the estimates, the limits or the choice of portfolio."
        raise InputError(f"--versus {flags!r} cannot be used.", remedy) from None
    if not given(changed, *_CHOICES):
        vars(changed).update(given(args, *_CHOICES))
    return changed


def _loaded(args: argparse.Namespace) -> Project:
    """Of the notes on the whole history, only those on suspect figures hold for each window."""

    def wanted(note: Note) -> bool:
        return note.kind in _SUSPECTS

    if is_project(args.data[0]):
        project = load_problem(args, wanted).project
    else:  # the rule for gaps is for each window: no asset need last through the whole history
        project = load_problem(argparse.Namespace(**vars(args) | {"gaps": "keep"}), wanted).project
        options = replace(project.estimate_options, gaps=args.gaps or EstimateOptions.gaps)
        project = replace(project, estimate_options=options)
    say_notes(args, (note for note in project.dataset.notes if note.kind != FAULT_KIND))
    return project


def _rule(args: argparse.Namespace, project: Project) -> Rule:
    """With no choice among the flags, a project's first back-test gives it."""
    settings, position = project.settings, args.position
    if position is None and settings.choice is None and project.backtests:
        saved = project.backtests[0].rule
        settings, position = settings.choosing(saved.settings.choice), saved.position
    return Rule(project.mandate, settings, project.estimate_options, position)


def _checked_outputs(args: argparse.Namespace) -> Destination:
    destination = output.destination(args)
    if args.save:
        output.check_project_path(args)
    if args.weights_out:
        others = [real_path(path) for path in (args.out, args.save) if path]
        if real_path(args.weights_out) in others:
            cause = "--weights-out names the same file as another output."
            raise InputError(cause, "Give each its own.", file=args.weights_out)
        output.check_output(args, args.weights_out, "--weights-out")
    return destination


def _write(
    args: argparse.Namespace, destination: Destination, project: Project, found: list[Backtest]
) -> None:
    form = output.csv_form(args)
    with contextlib.ExitStack() as rest:  # one failed write must not cost the others
        if args.save:
            rest.callback(save_project, args.save, replace(project, backtests=tuple(found)))
        if args.weights_out:
            rest.callback(write_backtest_weights, Path(args.weights_out), found, form)
        write_backtest_returns(destination, found, form)


def _report(args: argparse.Namespace, backtests: Sequence[Backtest]) -> None:
    first, several = backtests[0], len(backtests) > 1
    for backtest in backtests:
        for note in commentary.happenings(backtest):
            if note.warning or not args.quiet:
                whose = f"{backtest.name}: " * several
                say(f"{'Warning' if note.warning else 'Note'}: {whose}{note.text}")
    if args.quiet:
        return
    say(f"Out of sample from {first.span}. {commentary.method(first)}")
    for backtest in backtests:
        title = commentary.rule_title(backtest.rule, backtest.periods_per_year)
        details = commentary.rule_details(backtest.rule)
        say(f"{backtest.name}: {title}; {details}. {commentary.outcome(backtest)}")
    for table in (tables.figures_table(backtests), tables.years_table(backtests)):
        if table.rows:
            say(f"\n{_aligned([table.headings, *table.texts()])}")
    say("")
    for sentence in (*commentary.verdicts(backtests), commentary.NOISE_TEXT):
        say(sentence)
    say(" ".join(first.hindsight))


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )
