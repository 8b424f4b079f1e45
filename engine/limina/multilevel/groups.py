"""Number the groups of each level, and gather the covariates and weights that go with them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
from scipy.linalg import block_diag

from limina.core.arrays import Array, Floats, Ints
from limina.core.errors import LiminaError
from limina.design.frame import Frame
from limina.families.likelihood import consecutive
from limina.multilevel.covariance import Covariance, LogVariance, StandardDeviation
from limina.multilevel.equations import RandomEquation, RandomPart
from limina.multilevel.logarithms import LogCovariance

MAX_DENSE_LEVELS = 60


@dataclass(frozen=True, eq=False)
class GroupTerm:
    """The effects that vary over one set of groups. Groups are numbered in order of `top`."""

    span: slice  # its part of a row's stacked effects
    groups: Ints  # of each row
    top: Ints  # each group's top-level group
    parent: Ints  # each group's group in the term before, where terms are nested
    weights: Floats  # of each group, given its parent; 1 at the top level

    @property
    def count(self) -> int:
        return len(self.top)

    @property
    def size(self) -> int:
        return int(self.span.stop - self.span.start)


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """A row's random part is z′Λv, with z, Λ and v stacked over the levels.

    Each equation of the model takes the entries of z that `targets` gives to it.
    """

    terms: list[GroupTerm]
    covariances: list[Covariance]
    z: Floats  # (effects, rows), rescaled by each covariance's T
    top: Ints  # each row's top-level group
    top_weights: Floats
    nested: bool
    targets: Ints  # for each effect, the equation that it enters

    @classmethod
    def of(cls, random: RandomPart, frame: Frame, units: Floats) -> Hierarchy:
        """`units` has a natural size for the effects in each of the model's equations."""

        # Only Laplace's method can take the levels of an R. factor as separate effects.
        def keys(equation: RandomEquation) -> tuple[str, ...]:
            separate = random.method == "laplace" and equation.structure == "identity"
            return equation.keys if separate else equation.path

        raw = [_covariates(one, frame, keys(one) != one.keys) for one in random.equations]
        kind = StandardDeviation if random.as_sd else Covariance
        kind = LogVariance if random.as_log_variance else kind
        kind = LogCovariance if random.as_logarithms else kind
        covariances = [kind.of(*pair, units) for pair in zip(random.equations, raw, strict=True)]
        z = np.vstack([one.transform.T @ z for one, z in zip(covariances, raw, strict=True)])
        top = group_numbers(frame, random.levels[0])
        runs = groupby(zip(random.equations, raw, strict=True), lambda pair: keys(pair[0]))
        sizes = [(key, sum(len(z) for _, z in run)) for key, run in runs]
        terms: list[GroupTerm] = []
        for (key, _), span in zip(sizes, consecutive([size for _, size in sizes]), strict=True):
            groups = top if key == random.levels[0] else group_numbers(frame, key)
            name = random.weight_of(key) if key in random.levels[1:] else ""
            parent = per_group(terms[-1].groups if terms else top, groups)
            weights = group_weights(frame, name, groups)
            terms.append(GroupTerm(span, groups, per_group(top, groups), parent, weights))
        weights = group_weights(frame, random.weight_of(random.levels[0]), top)
        nested = all(key in random.levels for key, _ in sizes)
        pairs = zip(random.equations, raw, strict=True)
        targets = np.concatenate([np.resize(equation.enters, len(z)) for equation, z in pairs])
        return cls(terms, covariances, z, top, weights, nested, targets)

    @cached_property
    def basis(self) -> Floats:
        """E for the stacked Λ, as (parameters, effects, effects)."""
        blanks = [np.zeros_like(one.transform) for one in self.covariances]
        return np.array(
            [
                block_diag(*blanks[:at], matrix, *blanks[at + 1 :])
                for at, covariance in enumerate(self.covariances)
                for matrix in covariance.basis
            ]
        )


def group_numbers(frame: Frame, keys: Sequence[str]) -> Ints:
    """Each row's group, numbered from 0 in the sorted order of the keys."""
    groups = np.zeros(frame.size, np.intp)
    for at, key in enumerate(keys):
        codes = ranks(frame[key])
        groups = ranks(groups * (codes.max(initial=0) + 1) + codes) if at else codes
    return groups


def ranks(values: Array) -> Ints:
    """Each value's place among the distinct values, from 0."""
    if len(values) and (values[1:] >= values[:-1]).all():  # panels usually come sorted
        return np.concatenate([[0], np.cumsum(values[1:] != values[:-1])])
    import pandas as pd  # only here, so that most workers start without it

    return pd.factorize(values, sort=True, use_na_sentinel=False)[0]


def per_group(values: Array, groups: Ints) -> Array:
    """For each group, the value in one of its rows."""
    picked = np.empty(groups.max() + 1, values.dtype)
    picked[groups] = values
    return picked


def is_constant(values: Array, groups: Ints) -> bool:
    """Whether the values are the same throughout each group."""
    return bool((per_group(values, groups)[groups] == values).all())


def group_weights(frame: Frame, name: str, groups: Ints) -> Floats:
    """Each group's weight, or 1 if no variable is named."""
    if not name:
        return np.ones(groups.max() + 1)
    if not is_constant(frame[name], groups):
        raise LiminaError(459, f"{name} must be constant within the groups that it weights")
    return per_group(frame[name], groups)


def path_weights(terms: Sequence[GroupTerm]) -> list[Floats]:
    """For nested terms, each group's weight times those above it, short of the top."""
    products = [terms[0].weights]
    for term in terms[1:]:
        products.append(term.weights * products[-1][term.parent])
    return products


def _covariates(equation: RandomEquation, frame: Frame, indicators: bool) -> Floats:
    if not indicators:
        return equation.design.matrix(frame)
    levels = group_numbers(frame, [equation.factor])
    count = levels.max() + 1
    if count > MAX_DENSE_LEVELS:
        message = f"R.{equation.factor} has {count:,} levels, too many to integrate jointly"
        raise LiminaError(198, f"{message}; use covariance(identity) with intmethod(laplace)")
    if count < 2 and equation.structure == "exchangeable":
        raise LiminaError(459, f"R.{equation.factor} has one level, so it has no covariance")
    return (levels == np.arange(count)[:, None]).astype(np.float64)
