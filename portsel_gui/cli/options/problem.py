"""From the flags, and a project if DATA is one, to what the engine takes."""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from portsel_gui.cli.console import say
from portsel_gui.cli.options.data_flags import (
    add_data_flags,
    estimate_options,
    read_options,
    with_benchmark_and_views,
)
from portsel_gui.cli.options.limit_flags import add_limit_flags, mandate_from, table_choices
from portsel_gui.cli.options.solver_flags import (
    add_solver_flags,
    require_frequency,
    risk_from,
    settings_from,
)
from portsel_gui.cli.options.values import positive
from portsel_gui.files.project import is_project
from portsel_gui.files.tables.asset_table import read_asset_table
from portsel_gui.files.tables.group_table import read_group_table
from portsel_gui.files.tables.holdings_table import read_holdings
from portsel_gui.files.tables.score_table import read_score_table
from portsel_gui.loading import estimate_market, naming_path, read_dataset
from portsel_gui.model.data.folding import Fold, fold_notes, ranked
from portsel_gui.model.data.options import ReadOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.holdings.positions import (
    Statement,
    capital_of,
    current_weights,
    with_price_factor,
    with_statement,
    with_weights,
)
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market, Note
from portsel_gui.model.project import Project
from portsel_gui.model.rate_checks import cost_warnings, idle_settings
from portsel_gui.model.score_columns import missing_score_notes
from portsel_gui.model.settings import SolverSettings
from portsel_gui.projects import read_project


@dataclass(frozen=True, eq=False)
class Problem:
    market: Market
    project: Project  # all that was chosen; `project.trades.capital` follows the holdings' value

    @property
    def mandate(self) -> Mandate:
        return self.project.mandate

    @property
    def settings(self) -> SolverSettings:
        return self.project.settings


def add_problem_flags(
    parser: argparse.ArgumentParser, *, solver: bool = True, prove: bool = True
) -> None:
    """DATA and the flags for data, limits, targets and solver. `solver=False` omits --solver."""
    add_limit_flags(parser)
    parser.add_argument_group("prices").add_argument(
        "--price-factor",
        metavar="F",
        type=positive,
        help="turns the data's prices into the holdings' money, as 0.01 does pence into pounds",
    )
    add_solver_flags(parser, solver=solver, prove=prove)
    add_data_flags(parser)


def load_problem(args: argparse.Namespace, wanted: Callable[[Note], bool] | None = None) -> Problem:
    """Prints what was assumed on the way; of the market's notes, only those that are `wanted`."""
    project = load_data(args)
    project = replace(
        project,
        mandate=risk_from(args, mandate_from(args, project.mandate)),
        settings=settings_from(args, project.settings),
    )
    shares = None  # from an asset table; they wait for the market, which values them
    for path in args.assets or ():
        project, statement = _with_asset_table(args, project, path)
        shares = statement or shares
    project, notes = with_benchmark_and_views(args, project)
    say_notes(args, notes)
    with naming_path(args.data):
        market = estimate_market(project.dataset, project.estimate_options)
    require_frequency(args, market)
    say_notes(args, filter(wanted, market.notes))
    for path, read in ((args.groups, read_group_table), (args.scores, read_score_table)):
        if path:
            attached = read(path, project.mandate, read_options(args))
            say_notes(args, attached.notes)
            project = replace(project, mandate=attached.mandate)
    if args.price_factor:
        mandate = with_price_factor(market, project.mandate, args.price_factor)
        project = replace(project, mandate=mandate)
    if shares and not current_weights(market, project.mandate):  # or a later table gave weights
        project = replace(project, mandate=with_statement(market, project.mandate, shares))
    if args.holdings:
        project = _with_holdings(args, _with_capital_noted(project, market), market)
    mandate = project.mandate
    doubts = (*cost_warnings(market, mandate), *idle_settings(mandate))
    for warning in (*doubts, *missing_score_notes(market, mandate)):
        say(f"Warning: {warning}")
    return Problem(market, _with_capital_noted(project, market))


def load_data(args: argparse.Namespace) -> Project:
    """DATA as a project, with the flags for estimating laid over its choices."""
    projects = [path for path in args.data if is_project(path)]
    options = read_options(args)
    if not projects:
        estimating = estimate_options(args)  # a bad flag is refused before a long read
        return Project(read_dataset(args.data, options, defer_faults=True), options, estimating)
    if len(args.data) > 1:
        raise InputError("A project holds its own data.", "Give it alone.", file=projects[0])
    # These two also apply to the tables of assets, groups, holdings and targets.
    if replace(options, encoding=None, decimal=None) != ReadOptions():
        raise InputError(
            "A project's data is already read, so the flags for reading cannot change it.",
            "Leave them out, or give the original files.",
            file=projects[0],
        )
    project = read_project(projects[0])
    estimating = estimate_options(args, project.estimate_options)
    return replace(project, estimate_options=estimating, results=None)


def say_notes(args: argparse.Namespace, notes: Iterable[Note]) -> None:
    """Those of one kind, which can be hundreds, are folded into one."""
    wanted = [note for note in notes if note.warning or not args.quiet]
    wanted = ranked(wanted)
    for fold in [Fold((note,)) for note in wanted] if args.all_warnings else fold_notes(wanted):
        hint = " --all-warnings lists them." if len(fold.notes) > 1 else ""
        say(f"{'Warning' if fold.warning else 'Note'}: {fold.text}{hint}")


def _with_asset_table(
    args: argparse.Namespace, project: Project, path: str
) -> tuple[Project, Statement | None]:
    choices = table_choices(args, "assets", path)
    try:
        attached = read_asset_table(
            path, project.dataset.names, project.mandate, read_options(args), **choices
        )
    except InputError as error:
        if len(args.assets) == 1 or not (any(choices.values()) or "`assets_" in error.remedy):
            raise
        remedy = f"{error.remedy} Such a flag goes right after the --assets file that it is for."
        raise InputError(error.cause, remedy, file=error.file, place=error.place) from None
    say_notes(args, attached.notes)
    own_returns = {**project.estimate_options.own_returns, **attached.own_returns}
    estimating = replace(project.estimate_options, own_returns=own_returns)
    if attached.own_returns:
        estimating = replace(estimating, use_own_returns=True)
    if attached.market_weights:  # one table's weights and another's capitalisations do not mix
        estimating = replace(estimating, market_weights=attached.market_weights)
    mandate = with_weights(attached.mandate, {}) if attached.statement else attached.mandate
    return replace(project, mandate=mandate, estimate_options=estimating), attached.statement


def _with_holdings(args: argparse.Namespace, project: Project, market: Market) -> Project:
    choices = table_choices(args, "holdings")
    attached = read_holdings(
        args.holdings, market, project.mandate, args.holdings_as, read_options(args), **choices
    )
    say_notes(args, attached.notes)
    return replace(project, mandate=attached.mandate)


def _with_capital_noted(project: Project, market: Market) -> Project:
    """It still sizes the trades if weights take the place of the holdings."""
    capital = capital_of(market, project.mandate) or project.trades.capital
    return replace(project, trades=replace(project.trades, capital=capital))
