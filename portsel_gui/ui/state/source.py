"""Where the window's market came from."""

from dataclasses import dataclass, field
from pathlib import Path

from portsel_gui.model.data.dataset import Dataset
from portsel_gui.model.data.options import EstimateOptions, ReadOptions


@dataclass(frozen=True)
class Source:
    """The data behind the market, and the choices that made one of it."""

    dataset: Dataset
    read_options: ReadOptions = field(default_factory=ReadOptions)
    estimate_options: EstimateOptions = field(default_factory=EstimateOptions)
    paths: tuple[Path, ...] = ()  # none for a paste or a project
