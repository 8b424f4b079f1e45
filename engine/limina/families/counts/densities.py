"""Log likelihoods of counts, in the indices of a regression: ln μ, and then ln α or ln δ."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from limina.core.arrays import Floats
from limina.families.counts.law import Law
from limina.families.counts.logs import log_sum
from limina.families.counts.negative_binomial import NegativeBinomial
from limina.families.counts.poisson import Poisson
from limina.families.family import Density
from limina.families.jet import Jet, Values, variables

# The variance is μ with none, μ(1 + αμ) with "mean", and μ(1 + δ) with "constant".
Dispersion: TypeAlias = Literal["", "mean", "constant"]


def law_indices(dispersion: Dispersion, indices: Sequence[Jet]) -> list[Jet]:
    """ln μ, and for a negative binomial ln m, where m is 1/α or μ/δ."""
    if not dispersion:
        return [indices[0]]
    return [indices[0], -indices[1] if dispersion == "mean" else indices[0] - indices[1]]


def law_of(parameters: Sequence[Jet]) -> Law:
    """The law that has these `law_indices`."""
    if len(parameters) == 1:
        return Poisson(parameters[0].value)
    return NegativeBinomial(parameters[0].value, parameters[1].value)


@dataclass(frozen=True, eq=False)
class CountDensity(Density):
    dispersion: Dispersion

    @abstractmethod
    def under(self, law: Law) -> Jet:
        """The log likelihood, in the law's own indices."""

    def value(self, *indices: Values) -> Floats:
        return self.jet(*indices).value

    def jet(self, *indices: Values, value: Floats | None = None) -> Jet:
        parameters = law_indices(self.dispersion, variables(indices))
        with np.errstate(all="ignore"):  # of two formulas, the one not chosen may overflow
            return self.under(law_of(parameters)).through(*parameters)


@dataclass(frozen=True, eq=False)
class Count(CountDensity):
    """ln Pr(y = count)."""

    count: Floats

    def under(self, law: Law) -> Jet:
        return law.log_mass(self.count)


@dataclass(frozen=True, eq=False)
class Within(CountDensity):
    """ln Pr(lowest ≤ y ≤ highest)."""

    lowest: Floats
    highest: Floats

    def under(self, law: Law) -> Jet:
        return law.log_range(self.lowest, self.highest)


@dataclass(frozen=True, eq=False)
class Truncated(CountDensity):
    """ln Pr(y = count | lowest ≤ y ≤ highest)."""

    count: Floats
    lowest: Floats
    highest: Floats

    def under(self, law: Law) -> Jet:
        if np.isinf(self.highest).all():
            return law.log_mass(self.count) - law.log_range(self.lowest, self.highest)
        return law.log_ratio((self.count, self.count), (self.lowest, self.highest))


@dataclass(frozen=True, eq=False)
class Outside(CountDensity):
    """ln Pr(y < lowest or y > highest), where both tails exist."""

    lowest: Floats
    highest: Floats

    def under(self, law: Law) -> Jet:
        return log_sum(law.log_tail(self.lowest), law.log_tail(self.highest + 1, upper=True))
