"""The parameters of the paper's solvers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PaperSettings:
    fixed_step: bool = False
    exact_weights: bool = False
