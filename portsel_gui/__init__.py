"""Efficient frontiers under real mandates.

The names in `__all__` are the public API; everything else may change. Each is imported on first
use, so that importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from portsel_gui.engine.control import StopFlag
    from portsel_gui.engine.solve import attainable_range, prove_frontier, solve_frontier
    from portsel_gui.files.export import write_frontier
    from portsel_gui.loading import load_market
    from portsel_gui.model.data_options import EstimateOptions, ReadOptions
    from portsel_gui.model.errors import InputError, LimitsConflict, PortselError
    from portsel_gui.model.frontier import Frontier, Point, Status
    from portsel_gui.model.mandate import AssetRule, GroupLimit, Mandate
    from portsel_gui.model.market import Market
    from portsel_gui.model.portfolio import Portfolio
    from portsel_gui.model.settings import SolverSettings
    from portsel_gui.projects import open_project

__version__ = "1.0.0"
__all__ = [
    "AssetRule",
    "EstimateOptions",
    "Frontier",
    "GroupLimit",
    "InputError",
    "LimitsConflict",
    "Mandate",
    "Market",
    "Point",
    "Portfolio",
    "PortselError",
    "ReadOptions",
    "SolverSettings",
    "Status",
    "StopFlag",
    "attainable_range",
    "load_market",
    "open_project",
    "prove_frontier",
    "solve_frontier",
    "write_frontier",
]

_HOMES = {
    "engine.control": ("StopFlag",),
    "engine.solve": ("attainable_range", "prove_frontier", "solve_frontier"),
    "files.export": ("write_frontier",),
    "loading": ("load_market",),
    "model.data_options": ("EstimateOptions", "ReadOptions"),
    "model.errors": ("InputError", "LimitsConflict", "PortselError"),
    "model.frontier": ("Frontier", "Point", "Status"),
    "model.mandate": ("AssetRule", "GroupLimit", "Mandate"),
    "model.market": ("Market",),
    "model.portfolio": ("Portfolio",),
    "model.settings": ("SolverSettings",),
    "projects": ("open_project",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
