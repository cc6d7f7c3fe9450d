"""A dataset and the user's choices to a market."""

import numpy as np

from portsel_gui.model.data_options import PERIODS_PER_YEAR, EstimateOptions
from portsel_gui.model.dataset import Dataset
from portsel_gui.model.market import History, Market


def estimate_market(dataset: Dataset, options: EstimateOptions | None = None) -> Market:
    if dataset.mean is not None:
        return Market(dataset.names, dataset.mean, dataset.values, title=dataset.title)
    returns = dataset.values[1:] / dataset.values[:-1] - 1
    return Market(
        dataset.names,
        returns.mean(axis=0),
        np.atleast_2d(np.cov(returns.T)),
        PERIODS_PER_YEAR.get(dataset.frequency or ""),
        History(None if dataset.dates is None else dataset.dates[1:], returns),
        dataset.values[-1],
        dataset.title,
    )
