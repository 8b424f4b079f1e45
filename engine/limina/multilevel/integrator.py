"""What every method of integrating out one block's random effects provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeAlias

from limina.core.arrays import Floats
from limina.multilevel.blocks import Block, Parameters
from limina.multilevel.coded_derivatives import CodedDerivatives
from limina.multilevel.modes import Mode

# For each term, the means (effects, groups) and covariances (effects, effects, groups) of v.
Moments: TypeAlias = list[tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Integral:
    values: Floats  # each top-level group's log likelihood
    scores: Floats | None = None  # (dense parameters, top-level groups)
    hessian: Floats | None = None  # of the weighted sum
    drift: float = 0.0
    coded: CodedDerivatives | None = None  # the derivatives in the coefficients of large factors


class Integrator(ABC):
    """It remembers its last mode and nodes, to start from at the next θ."""

    def __init__(self, block: Block, basis: Floats) -> None:
        self.block, self.basis = block, basis
        self.mode: Mode | None = None
        self.frozen = False

    def finer(self, points: int) -> Integrator:
        """A mean–variance rule for the same block, which starts from this one's modes."""
        raise NotImplementedError

    @abstractmethod
    def integrate(self, parameters: Parameters, accuracy: float, derivatives: bool) -> Integral:
        """The block's log likelihood, with whichever derivatives the method has."""

    @abstractmethod
    def means(
        self, parameters: Parameters, tolerance: float, iterations: int
    ) -> tuple[Moments, bool]:
        """The posterior moments of the effects, and whether they converged."""
