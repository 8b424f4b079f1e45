"""What a check of fit measures, in the observed sample and in each simulated one.

Every measure is a weighted mean of a term for each row. That form gives it a design-based variance
where the rows are clustered or sampled.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from limina.core.arrays import Floats
from limina.core.formats import macro_text
from limina.design.frame import Frame, Limit
from limina.families.categorical import Categorical
from limina.families.counts.families import Counts
from limina.families.family import Family

Kind: TypeAlias = Literal[
    "lower",
    "upper",
    "category",
    "mean",
    "variance",
    "tail",
    "skewness",
    "kurtosis",
    "trend",
    "spread",
]

_TAILS = {0.95: 100, 0.99: 1000}  # a quantile, and the rows that it takes to check it


@dataclass(frozen=True, eq=False)
class Samples:
    """Values of one quantity in several samples, as (samples, rows). The weights add up to 1."""

    values: Floats
    weights: Floats

    @cached_property
    def deviations(self) -> Floats:
        return self.values - (self.values @ self.weights)[:, None]

    @cached_property
    def standard(self) -> Floats:
        """The values with mean 0 and variance 1 in each sample."""
        return np.asarray(self.deviations / np.sqrt(self.deviations**2 @ self.weights)[:, None])

    @cached_property
    def squares(self) -> Floats:
        return self.standard**2


@dataclass(frozen=True, eq=False)
class Measure:
    """One row of the table: the sum over the sample of weight × covariate × term.

    With several covariates there is a sum for each, and the one furthest from 0 is reported.
    """

    kind: Kind
    labels: tuple[str, ...]  # one for each covariate
    terms: Callable[[Samples], Floats]
    covariates: Floats | None = None  # as (covariates, rows); by default the constant 1


def outcome_measures(family: Family, frame: Frame, pilot: Floats) -> list[Measure]:
    """The shares at the limits, the mean, the variance and the upper tail.

    The tail's thresholds come from `pilot`, some simulated outcomes, and so do not depend on how
    the observed tail happened to fall.
    """
    if isinstance(family, Categorical):
        return [
            _share("category", f"Share of {family.name_of(place)}", np.equal, value)
            for place, value in enumerate(family.categories)
        ]
    mean = Measure("mean", ("Mean",), lambda y: y.values)
    if family.is_count and pilot.max() <= 1:  # Of a yes or no, the mean says everything.
        return [mean]
    measures = []
    ends = limits_of(family, frame)
    for kind, reaches in (("lower", np.less_equal), ("upper", np.greater_equal)):
        if kind in ends:
            name, limit = ends[kind]
            measures.append(_share(kind, f"Share at {name}", reaches, limit))  # type: ignore[arg-type]
    measures += [mean, Measure("variance", ("Variance",), lambda y: y.deviations**2)]
    shares = [share for share, least in _TAILS.items() if frame.size >= least] or [0.9]
    rounded = (
        _rounded(np.quantile(pilot, share), pilot.std(), family.is_count) for share in shares
    )
    for threshold in dict.fromkeys(rounded):
        beyond = pilot > threshold
        at_limit = pilot >= ends["upper"][1] if "upper" in ends else False
        # A tail that lies mostly at the upper limit would only repeat that limit's row.
        if (beyond & ~np.asarray(at_limit)).mean() > beyond.mean() / 2:
            label = f"Share above {macro_text(threshold)}"
            measures.append(_share("tail", label, np.greater, threshold))
    return measures


def limits_of(family: Family, frame: Frame) -> dict[str, tuple[str, Floats]]:
    """The ends at which outcomes pile up, as `lower` and `upper`: a name, and each row's value."""
    limits: dict[str, Limit] = {
        kind: limit
        for kind, side in (("lower", "ll"), ("upper", "ul"))
        if (limit := family.censoring.get(side)) is not None
    }
    ends = {
        kind: (
            limit if isinstance(limit, str) else _limit_text(limit or 0.0),
            frame.limit(limit, np.nan),
        )
        for kind, limit in limits.items()
    }
    if family.is_count and "lower" not in ends and not isinstance(family, Categorical):
        lowest = family.support(frame)[0] if isinstance(family, Counts) else np.zeros(frame.size)
        name = "the lowest count" if np.ptp(lowest) else macro_text(float(lowest[0]))
        ends = {"lower": (name, lowest), **ends}
    return ends


def shape_measures() -> list[Measure]:
    """Skewness and kurtosis.

    The terms are z³ − 3z and z⁴ − 6z² + 6, whose means in a standardized sample are those of z³
    and z⁴. Their variances also allow for the sample's mean and variance being estimated.
    """
    return [
        Measure("skewness", ("Skewness",), lambda r: r.standard * (r.squares - 3)),
        Measure("kurtosis", ("Kurtosis",), lambda r: r.squares * (r.squares - 6) + 6),
    ]


def residual_measures(covariates: Mapping[str, Floats], weights: Floats) -> list[Measure]:
    """The residuals' shape, and their strongest relation to any covariate, in mean and in spread.

    A trend is roughly the correlation of the residual with a covariate's rank, or with the square
    of the rank. A spread is the same for the squared residual.
    """
    measures = [Measure("variance", ("Variance",), lambda r: r.deviations**2), *shape_measures()]
    names, columns = [], []
    for name, values in covariates.items():
        for column in _rank_polynomials(values, weights):
            names.append(name)
            columns.append(column)
    if columns:
        z = np.array(columns)
        trends, spreads = (
            tuple(f"{lead} {name}" for name in names) for lead in ("Trend in", "Spread by")
        )
        measures.append(Measure("trend", trends, lambda r: r.standard, z))
        measures.append(Measure("spread", spreads, lambda r: (r.squares - 1) / np.sqrt(2), z))
    return measures


def _limit_text(limit: float) -> str:
    """The limit to seven digits, so that one taken from a float variable reads .1 as typed."""
    return macro_text(float(f"{limit:.7g}" if abs(limit) < 1e6 else round(limit)))


def _share(
    kind: Kind, label: str, relation: Callable[..., Floats], value: Floats | float
) -> Measure:
    return Measure(kind, (label,), lambda y: relation(y.values, value).astype(np.float64))


def _rounded(value: float, spread: float, whole: bool) -> float:
    """The value, to the digits that matter in an outcome with this standard deviation."""
    decimals = 1 - int(np.floor(np.log10(spread))) if spread > 0 else 0
    return float(round(value, min(decimals, 0) if whole else decimals))


def _rank_polynomials(values: Floats, weights: Floats) -> list[Floats]:
    """The ranks and their squares, orthogonal to each other and to 1; 0 where a value is missing.

    They are scaled so that a weighted sum over each varies as much as the weighted mean does.
    """
    known = np.flatnonzero(~np.isnan(values))
    _, places, counts = np.unique(values[known], return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[places] / max(len(known), 1)
    root, columns = np.sqrt(weights[known]), list[Floats]()
    powers = np.vander(ranks, min(len(counts), 3), increasing=True)
    orthogonal, _ = np.linalg.qr(powers * root[:, None])
    for power in orthogonal.T[1:]:
        column = np.zeros(len(values))
        column[known] = power / root * np.sign(power @ (root * ranks ** (len(columns) + 1)))
        columns.append(column * np.linalg.norm(weights) / np.linalg.norm(weights * column))
    return columns
