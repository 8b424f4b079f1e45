"""The contrast operators: which weighted differences each makes of one factor's levels."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.design.columns import Factor

OPERATORS = ("r", "a", "ar", "g", "h", "j", "p", "q", "gw", "hw", "jw", "pw", "qw")
_DEGREES = ("linear", "quadratic", "cubic", "quartic", "quintic", "sextic", "septic", "octic")


@dataclass(frozen=True, eq=False)
class Contrast:
    value: int  # the level that it is about, or the polynomial's degree
    name: str  # `r2vs1`, `g3`, `p1`
    label: str  # `2 vs 1`, `3 vs mean`, `linear`
    weights: Floats  # of the levels


def contrasts_of(factor: Factor, operator: str, counts: Floats) -> list[Contrast]:
    """Return the contrasts that an operator makes of a factor's levels.

    A level is compared with the base (r), the next level (a), the previous level (ar), the grand
    mean (g), the mean of later levels (h, Helmert) or that of earlier ones (j). Orthogonal
    polynomials are in the levels' values (p) or their ranks (q). An operator that ends in w
    weights the levels by their `counts`.
    """
    shares = counts if operator.endswith("w") else np.ones(len(counts))
    if not (shares > 0).all():
        message = f"{operator}. needs observations at every level of {factor.variable}"
        raise LiminaError(459, message)
    if operator[0] in "pq":
        points = factor.levels if operator[0] == "p" else range(len(factor.levels))
        return list(_polynomials(operator, np.array(points, np.float64), shares / shares.sum()))
    return list(_differences(factor, operator, shares))


def _differences(factor: Factor, operator: str, shares: Floats) -> Iterator[Contrast]:
    levels, kind, places = factor.levels, operator.removesuffix("w"), np.arange(len(shares))
    texts = [label or str(level) for level, label in zip(levels, factor.labels, strict=True)]
    base = levels.index(factor.base) if factor.base in levels else 0
    for at, level in enumerate(levels):
        others = {
            "r": (places == base) & (at != base),
            "a": places == at + 1,
            "ar": places == at - 1,
            "g": (places >= 0) & (len(levels) > 1),
            "h": places > at,
            "j": places < at,
        }[kind]
        if not others.any():
            continue
        weights = (places == at) - np.where(others, shares, 0.0) / (shares @ others)
        if others.sum() == 1:
            other = int(others.argmax())
            name, versus = f"{level}vs{levels[other]}", texts[other]
        else:
            name = str(level)
            versus = {"g": "mean", "h": f">{texts[at]}"}.get(kind, f"<{texts[at]}")
        yield Contrast(level, operator + name, f"{texts[at]} vs {versus}", weights)


def _polynomials(operator: str, points: Floats, shares: Floats) -> Iterator[Contrast]:
    """The coefficients on polynomials p with Σ share × p² = 1, each orthogonal to those before."""
    points, basis = points - shares @ points, [np.ones(len(points))]
    for degree in range(1, len(points)):
        polynomial = points * basis[-1]
        for _ in range(2):  # the second round removes the rounding of the first
            polynomial = polynomial - (np.array(basis) @ (shares * polynomial)) @ np.array(basis)
        basis.append(polynomial / np.sqrt(shares @ polynomial**2))
        label = _DEGREES[degree - 1] if degree <= len(_DEGREES) else f"degree {degree}"
        yield Contrast(degree, f"{operator}{degree}", label, shares * basis[-1])
