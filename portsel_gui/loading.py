"""From files to a market, in two steps that can also be taken apart: read, then estimate."""

from portsel_gui.engine.estimation.estimate import estimate_market
from portsel_gui.files.reading.read import Paths, read_dataset, read_pasted
from portsel_gui.model.data_options import EstimateOptions, ReadOptions
from portsel_gui.model.market import Market

__all__ = ["estimate_market", "load_market", "read_dataset", "read_pasted"]


def load_market(
    paths: Paths,
    read_options: ReadOptions | None = None,
    estimate_options: EstimateOptions | None = None,
) -> Market:
    """The market in a file, several files or a folder. Its notes say what was assumed."""
    return estimate_market(read_dataset(paths, read_options), estimate_options)
