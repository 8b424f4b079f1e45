"""A law of counts, and the log probability of any range under it.

With η = ln μ and any other index held still, both laws have ∂Pr(y ≥ k)/∂η = k f(k). A tail is
therefore an integral of k f(k) over η: up to η for the upper tail, and on from η for the lower.
The integrand is smooth and log-concave, so one fixed rule serves for counts of any size, and the
tail's derivatives are moments of the derivatives of ln f.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self, TypeAlias

import numpy as np

from limina.core.arrays import Bools, Floats
from limina.families import jet
from limina.families.counts.logs import (
    Rows,
    by_cases,
    in_chunks,
    log_complement,
    log_difference,
    taken,
)
from limina.families.jet import Jet

Range: TypeAlias = tuple[Floats, Floats]  # each row's lowest and highest count

_NODES, _WEIGHTS = (values[:, None] for values in np.polynomial.legendre.leggauss(24))
_NEARLY_CERTAIN = 1e-40  # −ln Pr(y = 0), below which 1 − Pr(y = 0) needs more care
_FALL = 38.0  # the integral stops where ln f has fallen by this much
_BEND = 6.5  # the integrand does its bending within this distance of its left end


@dataclass(frozen=True, eq=False)
class Law(ABC):
    """Fields are the law's indices, by row. Jets have their derivatives in those, in order."""

    log_mean: Floats

    @abstractmethod
    def kernel(self, count: Floats, log_mean: Floats) -> Jet:
        """The part of ln f(count) that depends on the mean, at this log mean."""

    @abstractmethod
    def normalizer(self, count: Floats) -> Jet:
        """The rest of ln f(count)."""

    @abstractmethod
    def either_tail(self, count: Floats) -> tuple[Bools, Jet]:
        """Where it is the upper, and ln Pr(y ≥ count) or ln Pr(y < count), for counts above 0.

        The tail is one from which the other can be had without losing digits.
        """

    @abstractmethod
    def log_zero(self) -> Jet:
        """ln Pr(y = 0)."""

    def take(self, rows: Rows) -> Self:
        by_row = {key: index[rows] for key, index in vars(self).items() if np.ndim(index)}
        return replace(self, **by_row)

    @property
    def has_nodes(self) -> bool:
        """Whether the indices have axes for the nodes of a quadrature, in front of the rows."""
        return any(np.ndim(index) > 1 for index in vars(self).values())

    def at_nodes(self, function: Callable[..., Jet], *counts: Floats) -> Jet:
        """`function` of this law and these counts, with every node of a row as a row of its own.

        Tails are computed in ways that depend on the mean, and so are sorted into cases by row.
        """
        indices = {key: index for key, index in vars(self).items() if np.ndim(index)}
        shape = np.broadcast_shapes(*(np.shape(index) for index in indices.values()))
        flat = {key: np.broadcast_to(index, shape).ravel() for key, index in indices.items()}
        found = function(
            replace(self, **flat), *(np.broadcast_to(c, shape).ravel() for c in counts)
        )
        return found.mapped(
            lambda values: np.reshape(values, shape) if np.ndim(values) else values
        )

    def log_mass(self, count: Floats) -> Jet:
        """ln Pr(y = count)."""
        return self.kernel(count, self.log_mean) + self.normalizer(count)

    def log_range(self, lowest: Floats, highest: Floats) -> Jet:
        """ln Pr(lowest ≤ y ≤ highest), where `highest` may be infinite; missing if it is empty."""
        above_zero = (lowest == 1).all() and np.isinf(highest).all()  # the usual truncation
        if above_zero and (zero := self.log_zero()).value.max(initial=-1) < -_NEARLY_CERTAIN:
            return log_complement(zero)
        if self.has_nodes:
            return self.at_nodes(Law.log_range, lowest, highest)
        proper, endless = lowest <= highest, np.isinf(highest)
        return by_cases(
            (lowest == highest, lambda rows: self.take(rows).log_mass(lowest[rows])),
            (endless & (lowest == 0), lambda rows: Jet(np.zeros_like(lowest[rows]))),
            (endless & proper, lambda rows: self.take(rows).log_tail(lowest[rows], True)),
            (proper & (lowest == 0), lambda rows: self.take(rows).log_tail(highest[rows] + 1)),
            (proper, lambda rows: self.take(rows)._log_between(lowest[rows], highest[rows])),
        )

    def log_ratio(self, top: Range, bottom: Range) -> Jet:
        """ln [Pr(y in top) / Pr(y in bottom)]."""
        return self.log_range(*top) - self.log_range(*bottom)

    def log_tail(self, count: Floats, upper: bool = False) -> Jet:
        """ln Pr(y < count), or ln Pr(y ≥ count) if `upper`."""
        if self.has_nodes:
            return self.at_nodes(partial(Law.log_tail, upper=upper), count)
        return _on_side(upper, *self.either_tail(count))

    def integrated_tail(self, count: Floats, upper: Bools) -> Jet:
        """ln Pr(y ≥ count) where `upper`, and ln Pr(y < count) elsewhere, by quadrature."""
        with np.errstate(all="ignore"):  # the search tries means at which the kernel overflows
            reach = self._reach(count, np.where(upper, -1.0, 1.0))

        def integral(rows: slice) -> Jet:
            return self.take(rows)._integral(count[rows], upper[rows], reach[rows])

        whole = in_chunks(integral, len(count), 2 * len(_NODES))
        return whole + self.normalizer(count) + np.log(count)

    def _log_between(self, lowest: Floats, highest: Floats) -> Jet:
        """A difference of two tails, on the side where they are smaller."""
        start, end = self.either_tail(lowest), self.either_tail(highest + 1)
        onward, so_far = _on_side(True, *start), _on_side(False, *end)
        above = log_difference(onward, _on_side(True, *end))
        below = log_difference(so_far, _on_side(False, *start))
        return jet.where(onward.value < so_far.value, above, below)

    def _integral(self, count: Floats, upper: Bools, reach: Floats) -> Jet:
        """ln ∫ exp(kernel), by Gauss–Legendre rules on two panels."""
        near = np.minimum(reach / 2, _BEND)
        steps = np.vstack([near * (1 + _NODES) / 2, near + (reach - near) * (1 + _NODES) / 2])
        widths = np.vstack([near * _WEIGHTS / 2, (reach - near) * _WEIGHTS / 2])
        nodes = self.kernel(count, self.log_mean + (steps - np.where(upper, reach, 0.0)))
        top = nodes.value.max(axis=0)
        shares = widths * np.exp(nodes.value - top)
        total = shares.sum(axis=0)
        shares /= total
        first = {i: (shares * slope).sum(axis=0) for i, slope in nodes.first.items()}
        spread = {i: slope - first[i] for i, slope in nodes.first.items()}
        second = {
            (i, j): (shares * (curvature + spread[i] * spread[j])).sum(axis=0)
            for (i, j), curvature in (nodes.second or {}).items()
        }
        return Jet(top + np.log(total), first, second)

    def _reach(self, count: Floats, direction: Floats) -> Floats:
        """How far η must move for the integrand to vanish, by bisection on a log scale."""
        floor = self.kernel(count, self.log_mean).value - _FALL
        reach, factor = np.full(len(count), 1e5), 1e19
        for _ in range(12):
            factor **= 0.5
            trial = reach / factor
            alive = self.kernel(count, self.log_mean + direction * trial).value > floor
            reach = np.where(alive, reach, trial)
        return reach


def _on_side(wanted: bool, upper: Bools, tail: Jet) -> Jet:
    """The upper tail if that is `wanted`, or else the lower, from what `either_tail` gave."""
    return by_cases(
        (upper == wanted, partial(taken, tail)),
        (upper != wanted, lambda rows: log_complement(taken(tail, rows))),
    )
