"""`portsel sweep`: what a limit costs."""

import argparse

from portsel_gui.cli.console import say
from portsel_gui.cli.options import output
from portsel_gui.cli.options.problem import add_problem_flags, load_problem
from portsel_gui.cli.options.solver_flags import add_choice_flags
from portsel_gui.cli.options.values import number
from portsel_gui.cli.watching import Watch
from portsel_gui.engine.analysis.sensitivity import Sweep, sweep_limit
from portsel_gui.engine.analysis.varied_limits import LIMITS
from portsel_gui.files.export.csv_writer import write_table
from portsel_gui.model.choice import level_title


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "sweep",
        help="the cost of a limit, as it varies",
        usage="%(prog)s DATA... [--vary LIMIT] [--at VALUE...] [flags]",
        description="Solves the same targets at several values of one limit, and reports the "
        "risk at each, and how far that is above the unconstrained frontier. With "
        "--target or --pick, the figures are those of that one return. With --target-risk, each "
        "value gets the highest return within that budget.",
    )
    parser.add_argument(
        "--vary",
        choices=[limit.replace("_", "-") for limit in LIMITS],
        default="max-assets",
        help="the limit to vary (default: max-assets)",
    )
    parser.add_argument(
        "--at",
        nargs="+",
        type=number,
        metavar="VALUE",
        help="its values, as in 5 10 15 or 1%% 2%% (default: round values about the present one)",
    )
    add_choice_flags(parser)
    add_problem_flags(parser, prove=False)
    output.add_output_flags(parser)


def run(args: argparse.Namespace) -> int:
    destination = output.destination(args)
    problem = load_problem(args)
    inputs = (problem.market, problem.mandate, problem.settings, args.vary.replace("-", "_"))
    with Watch(args) as watch:
        sweep = sweep_limit(*inputs, args.at, watch.observer, watch.stop)
        watch.clear()
        write_table(destination, *sweep.table(), output.csv_form(args))
    _report(sweep, args)
    return watch.exit_status(any(step.found for step in sweep.steps))


def _report(sweep: Sweep, args: argparse.Namespace) -> None:
    noun = level_title(sweep.risk)
    for note in sweep.notes:
        say(note)
    for step in sweep.steps:
        if step.problem or not args.quiet:
            figures = f"{noun} of {step.risk_level:.4%} a period"
            if sweep.budget is not None:
                figures = f"return {step.expected_return:.4%} at a {figures}"
            elif step.extra_risk_level >= 0:
                figures += f", of which the limits add {step.extra_risk_level:.4%}"
            say(f"--{args.vary} {step.value:g}: {step.problem or figures}")
    if sweep.stopped:
        say("Stopped before every value was solved.")
