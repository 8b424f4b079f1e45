"""The within, between and random-effects estimators: least squares on transformed data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.coded import Coded, Regressors, stacked
from limina.core.errors import LiminaError
from limina.core.large_matrices import product
from limina.design.columns import Column, Design, Part
from limina.design.frame import Frame
from limina.design.whitening import COLLINEAR, basis_of_codes, without_collinear
from limina.design.within import coded_deviations, coded_means, codes_within
from limina.estimation.model import Model
from limina.estimation.ols import Ols
from limina.families.least_squares import GroupedLeastSquares, GroupedMethod
from limina.multilevel.groups import group_numbers


@dataclass(frozen=True, eq=False)
class GroupedData:
    """A regression's variables, each less its overall mean, and the groups of its rows.

    The indicators of a large factor may be kept as codes. Those keep their means.
    """

    design: Design  # with a constant
    values: Regressors  # (1 + slopes, rows): the outcome, and then the kept regressors
    centres: Floats  # the means that were taken out
    groups: Ints
    weights: Floats

    @classmethod
    def of(cls, model: Model) -> GroupedData:
        family, frame, weights = model.family, model.frame, model.weights
        assert isinstance(family, GroupedLeastSquares)
        design = without_collinear(model.equations[0].design, frame, weights)
        groups = group_numbers(frame, [family.group])
        codes = codes_within(design, frame, groups)
        regressors = design.matrix(frame) if codes is None else codes
        values = stacked([frame[family.outcome][None], regressors[:-1]])
        if values[0].min() == values[0].max():
            raise LiminaError(498, f"{family.outcome} does not vary, so there is nothing to fit")
        centres = values @ weights / weights.sum()
        if isinstance(values, Coded):
            centres *= np.isin(np.arange(len(values)), values.places)
            values = replace(values, dense=values.dense - centres[values.places, None])
            return cls(design, values, centres, groups, weights)
        return cls(design, values - centres[:, None], centres, groups, weights)

    def with_copies(self) -> GroupedData:
        """The data with each group repeated, as new groups, as often as its rows' weight says."""
        copies = np.rint(self.weights).astype(np.intp)
        rows = np.repeat(np.arange(len(copies)), copies)
        copy = np.arange(len(rows)) - (np.cumsum(copies) - copies)[rows]
        groups = np.unique(self.groups[rows] * copies.max() + copy, return_inverse=True)[1]
        return replace(
            self, values=self.values.take(rows, axis=1), groups=groups, weights=np.ones(len(rows))
        )

    @cached_property
    def sizes(self) -> Floats:
        """Each group's total weight."""
        return np.bincount(self.groups, self.weights).astype(np.float64)

    @cached_property
    def means(self) -> Regressors:
        """(1 + slopes, groups)."""
        if isinstance(self.values, Coded):
            means = coded_means(self.values, self.groups, self.weights)
            return replace(means, dense=self._without_rounding(means.dense, self.sizes))
        totals = [np.bincount(self.groups, self.weights * row) for row in self.values]
        return self._without_rounding(np.array(totals) / self.sizes, self.sizes)

    @cached_property
    def deviations(self) -> Regressors:
        """(1 + slopes, rows): the values less their groups' means."""
        if isinstance(self.values, Coded):
            within = coded_deviations(self.values, self.groups, self.weights)
            return replace(within, dense=self._without_rounding(within.dense, self.weights))
        means = np.asarray(self.means)[:, self.groups]
        return self._without_rounding(self.values - means, self.weights)

    def _without_rounding(self, part: Floats, weights: Floats) -> Floats:
        """Set to 0 each dense variable of which this part is no more than rounding error."""
        whole = self.values.dense if isinstance(self.values, Coded) else self.values
        negligible = part**2 @ weights <= COLLINEAR * (whole**2 @ self.weights)
        negligible[0] = part[0] ** 2 @ weights <= 1e-26 * (whole[0] ** 2 @ self.weights)
        part[negligible] = 0.0
        return part


@dataclass(frozen=True, eq=False)
class GroupedOls:
    """A regression of transformed data, with its estimates in the terms of the model's design."""

    ols: Ols
    design: Design  # the columns that the transformation made collinear are omitted
    b: Floats
    outer: Floats  # takes a variance from the basis of `ols` to b
    sigma_u: float = np.nan  # these two are for random effects
    sigma_e: float = np.nan

    @property
    def slopes(self) -> Floats:
        """The coefficients of the regressors in `GroupedData.values`."""
        return self.ols.b[:-1]


def grouped_ols(data: GroupedData, method: GroupedMethod) -> GroupedOls:
    if method == "fe":
        return within(data)
    return random_effects(data) if method == "re" else between(data, weighted=method == "wls")


def within(data: GroupedData) -> GroupedOls:
    """Regress deviations from the groups' means. The constant is the mean of their effects."""
    if not data.deviations[0].any():
        raise LiminaError(498, "the outcome does not vary within any group")
    return _regression(_fully_centred(data), data.deviations, data.weights)


def _fully_centred(data: GroupedData) -> GroupedData:
    """The data with the `centres` that deviations lack, which include the coded columns' means."""
    if not isinstance(data.values, Coded):
        return data
    return replace(data, centres=data.centres + data.values @ data.weights / data.weights.sum())


def between(data: GroupedData, weighted: bool = False) -> GroupedOls:
    """Regress the groups' means, which count equally unless they are `weighted` by size."""
    if len(data.sizes) < 2 or not data.means[0].any():
        raise LiminaError(498, "the outcome does not vary between groups")
    weights = data.sizes / data.sizes.mean() if weighted else np.ones(len(data.sizes))
    fitted = _regression(data, data.means, weights)
    if len(weights) <= fitted.ols.rank:
        raise LiminaError(2001, "there are too few groups for this many regressors")
    return fitted


def random_effects(data: GroupedData) -> GroupedOls:
    """Feasible GLS, with the variances of Swamy and Arora.

    It regresses y − θȳ on x − θx̄, where θ = 1 − σ_e / √(T σ_u² + σ_e²) in a group of T rows.
    """
    inside, across, sizes = within(data).ols, between(data).ols, data.sizes
    df = sizes.sum() - len(sizes) - inside.rank + 1
    if df <= 0 or not inside.rss:
        raise LiminaError(2001, "no variation is left within the panels to estimate sigma_e")
    var_e = inside.rss / df
    var_u = max(across.rss / (len(sizes) - across.rank) - var_e * np.mean(1 / sizes), 0.0)
    kept_share = np.sqrt(var_e / (sizes * var_u + var_e))[data.groups]  # 1 − θ
    values = data.deviations + data.means.take(data.groups, axis=1) * kept_share
    fitted = _regression(data, values, data.weights, constant=kept_share)
    return replace(fitted, sigma_u=float(var_u**0.5), sigma_e=float(var_e**0.5))


def explaining(model: Model, column: Floats) -> Floats:
    """The b by which the kept regressors explain a column that was omitted as collinear.

    They do so only within groups, or only between them, as the model's method has it.
    """
    assert isinstance(model.family, GroupedLeastSquares)
    data, centre = GroupedData.of(model), np.average(column, weights=model.weights)
    values = stacked([(column - centre)[None], data.values[1:]])
    data = replace(data, values=values, centres=np.append(centre, data.centres[1:]))
    values, weights = data.values, data.weights
    if model.family.method == "fe":
        values, data = data.deviations, _fully_centred(data)
    elif model.family.method != "re":
        values, weights = data.means, data.sizes
    if np.ptp(values[0]) == 0:
        return centre * np.eye(len(data.design.columns))[-1]
    return _regression(data, values, weights).b


def _regression(
    data: GroupedData, values: Regressors, weights: Floats, constant: Floats | None = None
) -> GroupedOls:
    """Regress the first row of `values` on the rest and `constant`, which is 1 by default."""
    kept, original = data.design.kept, list(data.design.columns)
    if isinstance(values, Coded):
        last = Column() if constant is None else Column((Part("the constant"),))
        design = Design((*(original[at] for at in kept[:-1]), last))
        ones = np.ones(len(weights)) if constant is None else constant
        basis = basis_of_codes(design, Coded.stacked([values[1:], ones[None]]), weights)
        ols = Ols.on_basis("the outcome", values[0], basis, weights)
    else:
        regressors = [*values[1:], *([] if constant is None else [constant])]
        named = {f"x{at}": row for at, row in enumerate(regressors)}
        columns = [Column((Part(name),)) for name in named] + [Column()] * (constant is None)
        frame = Frame(len(weights), {"the outcome": values[0], **named})
        ols = Ols.of("the outcome", Design(tuple(columns)), frame, weights)
    for at, column in zip(kept, ols.basis.design.columns, strict=True):
        original[at] = replace(original[at], omission=column.omission)
    # The constant takes back the means that were removed from the data.
    uncentring = np.eye(len(original))[:, kept]
    uncentring[-1, :-1] = -data.centres[1:]
    b = uncentring @ ols.b
    b[-1] += data.centres[0]
    design = replace(data.design, columns=tuple(original))
    return GroupedOls(ols, design, b, product(uncentring, ols.basis.transform))
