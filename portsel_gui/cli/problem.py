"""From the flags to what the engine takes: a market, a mandate and settings."""

import argparse
from dataclasses import dataclass

from portsel_gui.cli.limit_flags import add_limit_flags, mandate_from
from portsel_gui.cli.solver_flags import add_solver_flags, settings_from
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.settings import SolverSettings


@dataclass(frozen=True, eq=False)
class Problem:
    market: Market
    mandate: Mandate
    settings: SolverSettings


def add_problem_flags(
    parser: argparse.ArgumentParser, *, solver: bool = True, prove: bool = True
) -> None:
    """DATA and the flags for data, limits, targets and solver. `solver=False` omits --solver."""
    from portsel_gui.cli.data_flags import add_data_flags

    add_limit_flags(parser)
    add_solver_flags(parser, solver=solver, prove=prove)
    add_data_flags(parser)


def load_problem(args: argparse.Namespace) -> Problem:
    from portsel_gui.cli.data_flags import market_from

    settings = settings_from(args, SolverSettings())
    market = market_from(args)
    return Problem(market, mandate_from(args, market, Mandate()), settings)
