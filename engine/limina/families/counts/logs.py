"""Arithmetic on logarithms of probabilities, as jets."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Ints
from limina.families import jet
from limina.families.jet import Jet, Pair, Values

Rows: TypeAlias = Ints | slice
Case: TypeAlias = tuple[Bools, Callable[[Rows], Jet]]

_CELLS = 12_000  # values in an array that stays in the cache


def by_cases(*cases: Case) -> Jet:
    """For each row, the jet of the first case that holds there; missing if none does.

    A case is a condition, and a function that is given only the rows left to it.
    """
    size = len(cases[0][0])
    left, value = np.ones(size, bool), np.full(size, np.nan)
    first: dict[int, Values] = {}
    second: dict[Pair, Values] = {}
    for condition, function in cases:
        rows = np.flatnonzero(condition & left)
        if len(rows) == 0:
            continue
        if len(rows) == size:
            return function(slice(None))
        part, left[rows] = function(rows), False
        value[rows] = part.value
        for key, slope in part.first.items():
            first.setdefault(key, np.zeros(size))[rows] = slope
        for pair, curvature in (part.second or {}).items():
            second.setdefault(pair, np.zeros(size))[rows] = curvature
    for derivative in (*first.values(), *second.values()):
        derivative[left] = np.nan
    return Jet(value, first, second)


def in_chunks(function: Callable[[slice], Jet], size: int, width: int) -> Jet:
    """The jet of all rows, from a function that works on `width` values for each of some rows."""
    step = _CELLS // width
    parts = [function(slice(at, at + step)) for at in range(0, size, step)]
    return Jet(
        np.concatenate([part.value for part in parts]),
        {i: np.concatenate([part.d(i) for part in parts]) for i in parts[0].first},
        {ij: np.concatenate([part.d(*ij) for part in parts]) for ij in parts[0].second or {}},
    )


def taken(x: Jet, rows: Rows) -> Jet:
    """These rows of a jet."""
    return x.mapped(lambda values: values[rows] if np.ndim(values) else values)


def log_complement(x: Jet) -> Jet:
    """ln(1 − eˣ), for x < 0."""
    probability, rest = np.exp(x.value), -np.expm1(x.value)
    # Where x is near 0 so are its derivatives. Dividing them first keeps 1/x² from overflowing.
    scaled = {key: slope / rest for key, slope in x.first.items()}
    first = {key: -probability * slope for key, slope in scaled.items()}
    second = {
        (i, j): first[i] * scaled[j] - x.d(i, j) / rest * probability
        for i in first
        for j in first
        if i <= j
    }
    return Jet(np.log(rest), first, second)


def log_difference(larger: Jet, smaller: Jet) -> Jet:
    """ln(eᵃ − eᵇ)."""
    return larger + log_complement(smaller - larger)


def log_sum(first: Jet, second: Jet) -> Jet:
    """ln(eᵃ + eᵇ)."""
    leads = first.value > second.value
    larger, smaller = jet.where(leads, first, second), jet.where(leads, second, first)
    return larger + softplus(smaller - larger)


def softplus(x: Jet) -> Jet:
    """ln(1 + eˣ)."""
    slope = special.expit(x.value)
    return x.apply(np.logaddexp(0, x.value), slope, slope * special.expit(-x.value))


def log1p(x: Jet) -> Jet:
    slope = 1 / (1 + x.value)
    return x.apply(np.log1p(x.value), slope, -(slope**2))
