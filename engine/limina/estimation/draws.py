"""A sample from a posterior, as a `Fit` keeps it."""

from __future__ import annotations

from dataclasses import dataclass

from limina.core.arrays import Floats
from limina.core.parameter_names import Name


@dataclass(frozen=True, eq=False)
class Draws:
    """The fit's parameters come first, and then any random effects that were kept."""

    names: tuple[Name, ...]
    values: Floats  # (names, chains, draws)
    log_likelihoods: Floats  # (chains, draws), given the random effects
    summary: str  # the model and its priors, in words
