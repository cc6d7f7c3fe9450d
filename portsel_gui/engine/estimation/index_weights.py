"""A benchmark that is given by its weights: a portfolio of the assets, rebalanced each period."""

import numpy as np

from portsel_gui.model.arrays import Floats
from portsel_gui.model.data.options import EstimateOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.market import Note
from portsel_gui.model.wording import count, listing

LEAST_COVERED = 0.5  # with less of its weight among the assets, it would be another index


def index_weights(
    names: tuple[str, ...], options: EstimateOptions, notes: list[Note] | None
) -> Floats:
    """(n,), adding up to 1. With `notes` None, as in a back-test, any part of it will do."""
    given = options.benchmark_weights
    weights = np.array([given.get(name, 0.0) for name in names])
    covered, here = weights.sum() / sum(given.values()), set(names)
    lacking = sorted((n for n in given if given[n] and n not in here), key=lambda n: -given[n])
    text = (
        f"{1 - covered:.1%} of the benchmark {options.benchmark} is in "
        f"{count(len(lacking), 'name')} that the assets lack: {listing(lacking)}."
    )
    if not covered or (notes is not None and covered < LEAST_COVERED):
        raise InputError(text, "Add their prices, or give the index's history (`benchmark`).")
    if lacking and notes is not None:
        text += " The other weights are scaled up to 100%."
        if set(lacking) & set(options.exclude):
            text += " To keep a member in the index but never hold it, exclude it (`assets`)"
            text += " and do not leave it out."
        notes.append(Note(text, warning=True))
    return np.asarray(weights / weights.sum())


def weighted_returns(returns: Floats, weights: Floats) -> Floats:
    """(T,). In a period that some members lack, the others stand for the whole; NaN if none."""
    result = returns @ weights
    for row in np.flatnonzero(np.isnan(result)):
        own = ~np.isnan(returns[row])
        total = weights[own].sum()
        result[row] = returns[row, own] @ weights[own] / total if total else np.nan
    return result
