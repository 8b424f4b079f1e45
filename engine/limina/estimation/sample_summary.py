"""What a model has in place of its estimation sample, once it has been saved without it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.frame import Frame


@dataclass(frozen=True, eq=False)
class GroupEffects:
    """Empirical Bayes predictions. Each equation has an array of (effects, rows of `groups`)."""

    groups: Frame  # the grouping variables, with a row for each group
    values: tuple[Floats, ...]
    spreads: tuple[Floats, ...]
    priors: tuple[Floats, ...]  # each effect's standard deviation before any data
    converged: bool


@dataclass(frozen=True, eq=False)
class SampleSummary:
    variables: tuple[str, ...]  # the columns of the sample
    fingerprint: str  # by which the sample is known again, in any order
    mean_weight: float  # some models scale their weights
    null_vectors: Floats  # with `null_units`, what tells which margins are estimable
    null_units: Floats
    means: GroupEffects | None = None
    modes: GroupEffects | None = None


class AbsentFrame(Frame):
    """Stands for a sample that is not at hand, so that any use of it is an error, r(322)."""

    def __init__(self) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        raise LiminaError(
            322,
            "this needs the observations that the model was fitted on, which saved estimates do "
            "not hold; load those data and mark exactly those rows with estimates esample",
        )

    def __repr__(self) -> str:
        return "AbsentFrame()"
