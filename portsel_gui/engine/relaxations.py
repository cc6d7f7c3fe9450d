"""Convex problems swept along the targets: the unconstrained frontier, and a mandate's own."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from portsel_gui.engine.control import StopFlag
from portsel_gui.engine.formulation import Formulation, formulate
from portsel_gui.engine.native.tree import Tree
from portsel_gui.model.arrays import Floats, frozen
from portsel_gui.model.frontier import Curve
from portsel_gui.model.limits import resolve_limits
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market

_CURVE_POINTS = 80


class Relaxed(NamedTuple):
    """The optimum at one target once the counts and the minimum weights are relaxed."""

    bound: float  # infinite if even the relaxation has no portfolio
    variance: float
    weights: Floats | None
    obeys_limits: bool
    merit: Floats  # an asset's weight, or else minus its reduced cost


def relax(formulation: Formulation, targets: Iterable[float], stop: StopFlag) -> Iterator[Relaxed]:
    """Each target starts from the one before, so they should come in order."""
    tree = Tree(formulation.problem, stop.cell)
    return (Relaxed(*tree.relax(formulation.root, target)) for target in targets)


def without_limits(market: Market) -> Formulation:
    return formulate(market, resolve_limits(market, Mandate()))


def unconstrained_variances(
    market: Market, targets: Floats, stop: StopFlag | None = None
) -> Floats:
    """The least variance, long-only and fully invested, at each target; NaN if out of reach."""
    order = np.argsort(targets)
    variances = np.empty(len(order))
    answers = relax(without_limits(market), targets[order].tolist(), stop or StopFlag())
    variances[order] = [variance_of(answer) for answer in answers]
    return variances


def variance_of(relaxed: Relaxed) -> float:
    return math.nan if relaxed.weights is None else max(relaxed.variance, 0.0)


def unconstrained_curve(market: Market, stop: StopFlag) -> Curve | None:
    """From the least-risk portfolio to the best asset. None if stopped."""
    formulation = without_limits(market)
    tree = Tree(formulation.problem, stop.cell)
    calmest = Relaxed(*tree.relax(formulation.root, -math.inf))
    if calmest.weights is None:
        return None
    # The curve bends most near its foot, so the samples crowd there.
    shares = np.linspace(0, 1, _CURVE_POINTS) ** 1.5
    returns = (1 - shares) * float(market.mean @ calmest.weights) + shares * market.mean.max()
    variances = np.array([variance_of(Relaxed(*tree.relax(formulation.root, r))) for r in returns])
    solved = ~np.isnan(variances)
    return None if stop.is_set() else Curve(frozen(returns[solved]), frozen(variances[solved]))
