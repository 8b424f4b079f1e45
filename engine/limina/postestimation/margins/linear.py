"""Estimates that can be combined linearly, with their variance and their estimability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.core.large_matrices import product
from limina.design.columns import Factor, Part
from limina.estimation.flatness import FlatDirections
from limina.estimation.variance.factored import Factored
from limina.fitting.result import Fit
from limina.postestimation.margins.estimability import NullSpace
from limina.postestimation.margins.summary import Level

MAX_ESTIMATES = 6_000  # their variance matrix takes 288 MB
_BY_ROW = ("b", "jacobian", "loadings", "leaks", "sizes", "void")


def check_count(count: int) -> None:
    if count > MAX_ESTIMATES:
        message = f"this asks for {count:,} estimates, and the most is {MAX_ESTIMATES:,}"
        raise LiminaError(915, message)


@dataclass(frozen=True, eq=False)
class LinearEstimates:
    """Each array but `inner` has a row for each estimate. The variance is L inner L′."""

    b: Floats
    jacobian: Floats  # in e(b)
    loadings: Floats  # L; the Jacobian, for the delta method
    inner: Factored
    leaks: Floats  # the slopes along the design's null vectors
    sizes: Floats  # the scale against which each of those slopes is judged
    void: Floats  # above 0 if it involves a cell that has no estimate at all
    flat: FlatDirections | None = None  # those of the fit

    @classmethod
    def of(cls, b: Floats, jacobian: Floats, fit: Fit, null: NullSpace | None) -> LinearEstimates:
        """Functions of the parameters, by the delta method."""
        none = np.zeros((len(b), 0))
        leaks, sizes = null.leaks(jacobian) if null else (none, none)
        void = np.zeros(len(b))
        return cls(b, jacobian, jacobian, fit.variance, leaks, sizes, void, fit.flat_directions)

    @classmethod
    def stack(cls, parts: Sequence[LinearEstimates]) -> LinearEstimates:
        joined = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in _BY_ROW
        }
        return cls(inner=parts[0].inner, flat=parts[0].flat, **joined)

    def take(self, rows: Ints | Sequence[int]) -> LinearEstimates:
        rows = np.asarray(rows, np.intp)
        return replace(self, **{name: getattr(self, name)[rows] for name in _BY_ROW})

    def combined(self, weights: Floats | sparse.csr_array) -> LinearEstimates:
        """Return the linear combinations given by `weights`, (combinations, estimates).

        A combination that is 0 by construction, such as an interaction in an additive model, is
        set to exactly 0. Otherwise the ratio of two rounding errors would be shown as a test
        statistic.
        """
        sizes = abs(weights)
        b, loadings = weights @ self.b, _times(weights, self.loadings)
        noise = sizes @ (
            1e-9 * self._errors(self.loadings) + 1e-14 * self.inner.ceiling(self.loadings)
        )
        exact = self._errors(loadings) <= noise
        loadings[exact] = 0
        b[exact & (np.abs(b) <= 1e-12 * (sizes @ np.abs(self.b)) + 100 * noise)] = 0
        leaks = _times(weights, self.leaks), _times(sizes, self.sizes), sizes @ self.void
        jacobian = np.where(exact[:, None], 0.0, _times(weights, self.jacobian))
        return LinearEstimates(b, jacobian, loadings, self.inner, *leaks, self.flat)

    def variance(self) -> Floats:
        return self.inner.matrix(self.loadings)

    def estimable(self, tolerance: float | None) -> Bools:
        """Return a mask of the estimable rows. With no tolerance, only empty cells are not."""
        if tolerance is None:
            return self.void == 0
        determined = (np.abs(self.leaks) <= tolerance * self.sizes).all(axis=1)
        if self.flat is not None:
            determined &= ~self.flat.affect(self.jacobian, self.inner.diagonal(self.loadings))
        return determined & (self.void == 0)

    def _errors(self, loadings: Floats) -> Floats:
        return np.sqrt(np.abs(self.inner.diagonal(loadings)))


def _times(weights: Floats | sparse.csr_array, values: Floats) -> Floats:
    return product(weights, values) if isinstance(weights, np.ndarray) else weights @ values


@dataclass(frozen=True, eq=False)
class Cells:
    """The margins of every combination of the levels of `axes`, the last varying fastest."""

    axes: tuple[Factor, ...]
    values: LinearEstimates
    counts: Floats  # the observations in each
    effect: Level | None = None  # the derivative that they are margins of
    equation: str = ""  # in their names
    part: Part | None = None  # the variable, or the level, whose effect it is

    @property
    def base(self) -> bool:
        """Whether they are the zeros that a factor's effects start from."""
        return self.part is not None and self.part.mark == "b"

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.levels) for axis in self.axes)
