"""`portsel trades`: the trades that lead from the current holdings to one portfolio."""

import argparse
from dataclasses import replace

from portsel_gui.cli.console import INTERRUPTED, NO_PORTFOLIO, say
from portsel_gui.cli.options import output
from portsel_gui.cli.options.lean_flag import add_lean_flag, check_lean, leaning
from portsel_gui.cli.options.problem import Problem, add_problem_flags, load_problem
from portsel_gui.cli.options.solver_flags import add_choice_flags
from portsel_gui.cli.options.values import given, number
from portsel_gui.cli.watching import Watch
from portsel_gui.engine.frontier.solve import solve_frontier
from portsel_gui.engine.trading.plan import plan_trades
from portsel_gui.files.export.trades import write_trades
from portsel_gui.files.project import is_project, load_project
from portsel_gui.model.choice import Choice, hurdle_note, hurdle_rate, level_title
from portsel_gui.model.errors import InputError, LimitsConflict
from portsel_gui.model.groups import unclassified_warnings
from portsel_gui.model.holdings.positions import current_weights, held_statement, with_capital
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.rate_checks import cost_warnings
from portsel_gui.model.risk import MEASURES
from portsel_gui.model.settings import SolverSettings
from portsel_gui.model.trades import SearchGaveUp, TradeList, TradeSettings
from portsel_gui.model.wording import listing


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "trades",
        help="the trades to one portfolio, in whole lots",
        usage="%(prog)s DATA... [flags]",
        description="Lists the trades from the current holdings to one portfolio: the one that "
        "--pick, --target-risk, --target or --kept names, or else a project's selected one, or "
        "else the best Sharpe ratio.",
    )
    group = parser.add_argument_group("trades")
    group.add_argument(
        "--capital",
        metavar="AMOUNT",
        type=number,
        help="value of the current portfolio, cash included (default: that of --holdings or the "
        "project; with none, trades are in weights); more than the holdings' value adds cash",
    )
    group.add_argument(
        "--lot", metavar="SHARES", type=number, help="for assets with no lot size (default: 1)"
    )
    add_choice_flags(parser).add_argument(
        "--kept", metavar="NAME", help="a portfolio kept in the project"
    )
    add_lean_flag(parser)
    add_problem_flags(parser)
    output.add_output_flags(parser)


def run(args: argparse.Namespace) -> int:
    destination = output.destination(args)
    TradeSettings(**given(args, "capital", "lot"))  # a bad flag is refused before a long read
    # Beside targets, --pick and --target-risk choose among them.
    rule = SolverSettings(**given(args, "pick", "target_risk")).choice
    if given(args, "target", "targets"):
        args.pick = args.target_risk = None
    problem = _with_capital(args, load_problem(args))
    market, project = problem.market, problem.project
    check_lean(args, problem)
    with Watch(args) as watch:
        chosen = _stored(args, problem) or _solved(problem, rule, watch)
        if chosen is None:
            return watch.exit_status(False)
        if (wanted := leaning(args, problem, chosen[0], watch.stop)) != chosen[0]:
            chosen = wanted, f"{chosen[1]}, leaning to the upside"
        try:
            plan = plan_trades(market, project.mandate, chosen[0], project.trades, watch.stop)
        except (LimitsConflict, SearchGaveUp) as error:
            say(f"portsel: no trade list. {error}")
            return INTERRUPTED if watch.stop.is_set() else NO_PORTFOLIO
        write_trades(destination, plan, form=output.csv_form(args))
    _say_warnings(problem, plan)
    risk = project.mandate.risk
    for line in [*plan.notes, *([] if args.quiet else _summary(plan, chosen[1], risk))]:
        say(line)
    return watch.exit_status(True)


def _with_capital(args: argparse.Namespace, problem: Problem) -> Problem:
    """Before solving, since more cash changes the current weights."""
    market, project, known = problem.market, problem.project, problem.project.trades.capital
    mandate = project.mandate
    if known and args.capital and abs(known - args.capital) > 0.005:
        differs = f"The holdings are worth {known:,.2f}, and --capital is {args.capital:,.2f}."
        if held_statement(mandate):
            mandate = with_capital(market, mandate, args.capital)
            fate = "added as cash" if args.capital > known else "taken out of the cash"
            say(f"Warning: {differs} The difference, {abs(args.capital - known):,.2f}, is {fate}.")
        elif current_weights(market, mandate):
            say(f"Warning: {differs} Only their weights are known, so they are scaled with it.")
    trades = replace(project.trades, **given(args, "capital", "lot"))
    return Problem(market, replace(project, mandate=mandate, trades=trades))


def _say_warnings(problem: Problem, plan: TradeList) -> None:
    said_on_loading = cost_warnings(problem.market, problem.mandate)
    with_remedy = unclassified_warnings(problem.mandate, [plan.wanted.holdings])
    for warning in plan.warnings:
        if warning not in said_on_loading:
            say(f"Warning: {next((w for w in with_remedy if w.startswith(warning)), warning)}")


def _stored(args: argparse.Namespace, problem: Problem) -> tuple[Portfolio, str] | None:
    """A portfolio that the project already has, and what to call it."""
    asks_for_a_run = given(args, "target", "targets", "points", "pick", "target_risk")
    if args.kept is not None:
        if asks_for_a_run:
            raise InputError("--kept names a portfolio, and so do the targets.", "Give only one.")
        kept = problem.project.kept
        if args.kept not in kept or not (portfolio := kept[args.kept].portfolio):
            remedy = f"Use one of {listing(list(kept))}." if kept else "Give a project that has it."
            raise InputError(f"No portfolio is kept as {args.kept}.", remedy)
        return portfolio, f"the portfolio kept as {args.kept}"
    if asks_for_a_run or not is_project(args.data[0]):
        return None
    results = load_project(args.data[0]).results
    found = results.frontier.portfolios if results else {}
    if results and results.selection and results.selection[-1] in found:
        return found[results.selection[-1]], "the project's selected portfolio"
    return None


def _solved(problem: Problem, rule: Choice | None, watch: Watch) -> tuple[Portfolio, str] | None:
    market, mandate, settings = problem.market, problem.mandate, problem.settings
    choice = rule or settings.choice or problem.project.choice or Choice()
    if settings.targets is None:
        settings = settings.choosing(choice)
    frontier = solve_frontier(market, mandate, settings, watch.observer, watch.stop)
    watch.clear()
    for note in frontier.notes:
        # Of the risk-free rate, the trade list has its own warning.
        if note != hurdle_note(market, mandate) or mandate.risk == "tracking":
            say(note)
    found = frontier.portfolios
    if settings.choice and choice.kind != "target-risk":
        choice, best = settings.choice, min(found, default=None)
    else:
        best = choice.best_of(found, mandate.risk, hurdle_rate(market, mandate))
    if frontier.stopped or best is None:
        why = "Stopped before the portfolio was settled" if frontier.stopped else "No portfolio"
        say(f"portsel: no trade list. {why}.")
        return None
    among = "" if settings.choice else " among the targets"
    return found[best], f"the portfolio with the {choice.title(mandate.risk)}{among}"


def _summary(plan: TradeList, called: str, risk: str) -> list[str]:
    wanted, reached, noun = plan.wanted, plan.reached, level_title(risk)
    before, after = map(MEASURES[risk].level, (wanted.risk, reached.risk))
    lines = [
        f"Trades to {called}: return {wanted.expected_return:.4%} and {noun} "
        f"{before:.4%} per period, turnover {plan.turnover:.2%}."
    ]
    if plan.capital is None:
        return [*lines, "They are in weights; --capital gives shares in whole lots."]
    return [
        *lines,
        f"In whole lots: return {reached.expected_return:.4%} ({plan.return_change:+.4%}), "
        f"{noun} {after:.4%} ({after - before:+.4%}).",
        f"Of {plan.capital:,.2f}, fees take {plan.fees:,.2f} and {plan.cash_left:,.2f} is left in "
        f"cash. {plan.verdict}",
    ]
