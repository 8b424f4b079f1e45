"""Turn a model into something to maximize: a likelihood, a parameterization and a start."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.coded import Coded, Regressors
from limina.core.errors import LiminaError
from limina.core.memory import is_large
from limina.core.threads import map_rows
from limina.design.frame import Frame
from limina.design.whitening import Basis, CodedBasis, compact_basis, whiten_centred
from limina.design.within import whiten_within
from limina.estimation.computed_index import ComputedIndex
from limina.estimation.model import Model
from limina.estimation.parameterization import (
    Centring,
    EquationMap,
    ExponentialMap,
    LinearMap,
    Parameterization,
)
from limina.families.coded_likelihood import CodedLikelihood
from limina.families.family import Piece
from limina.families.grouped.base import GroupedFamily
from limina.families.jet import Values
from limina.families.likelihood import Index, Likelihood, RowLikelihood, consecutive
from limina.multilevel.groups import group_numbers, per_group
from limina.multilevel.identification import Confounding

_VANISHED = -20.0  # ln σ, less its start, at which it is plain that σ is going to 0


@dataclass(frozen=True, eq=False)
class Problem:
    """A log likelihood in the working parameters θ, and the map from θ to the reported b."""

    model: Model  # with collinear columns marked as omitted
    likelihood: Likelihood
    parameterization: Parameterization
    start: Floats  # the starting value of θ
    pieces: list[Piece]  # sets of rows that share a density, such as the left-censored rows
    indices: list[Index]  # each equation's linear predictor, as a function of θ
    confounding: Confounding | None = None  # variance components that cannot be told apart

    @property
    def dimension(self) -> int:
        """The number of parameters, not counting those of collinear columns that were kept."""
        return self.parameterization.size - sum(int((~index.used).sum()) for index in self.indices)

    @property
    def places(self) -> list[slice]:
        """The slice of θ that holds each equation's coefficients.

        The parameters of the random effects' covariance lie between the first two slices.
        """
        first, *others = (index.size for index in self.indices)
        roots = self.parameterization.size - first - sum(others)
        beta, _, *later = consecutive([first, roots, *others])
        return [beta, *later]

    def index_values(self, theta: Floats) -> list[Values]:
        """Each equation's index at θ, without the random effects."""
        pairs = zip(self.indices, self.places, strict=True)
        return [index.at(theta[place]) for index, place in pairs]

    def watch(self, theta: Floats) -> None:
        """Raise r(430) if θ is running off to where the likelihood has no maximum."""
        for scale, in_theta, _ in self.parameterization.parts():
            if isinstance(scale, ExponentialMap) and theta[in_theta][0] < _VANISHED:
                message = f"{scale.name} is going to 0, as the model fits the outcome exactly"
                raise LiminaError(430, f"the likelihood has no maximum: {message}")
        self.model.family.watch(self.model.frame, lambda: self.index_values(theta))


def centring(model: Model, means: Floats | None) -> Centring | None:
    """How the cut points make up for the regressors' having been centred on these means."""
    if means is None:
        return None
    return Centring(means, slice(model.places[1].start, model.places[-1].stop))


def row_problem(model: Model, keep_collinear: bool = False) -> Problem:
    """Set up the maximization for a model with no random effects.

    Each equation's regressors are orthogonalized, so that the search does not depend on their
    units. Its coefficients are T(origin + step × θ), where T undoes the orthogonalization and
    `origin` holds the family's starting values. The search therefore starts at θ = 0.
    """
    frame, family = model.family.without_gaps(model.frame), model.family
    family.check(frame)
    groups = group_numbers(frame, [family.group]) if isinstance(family, GroupedFamily) else None
    model, indices, parameterization = _whitened(model, frame, groups, keep_collinear)
    pieces: list[Piece] = []
    likelihood: Likelihood
    if isinstance(family, GroupedFamily):
        assert groups is not None
        likelihood = family.likelihood(frame, indices, groups, per_group(model.weights, groups))
    else:
        pieces = family.pieces(frame)
        is_coded = any(index.coded for index in indices)
        likelihood = (CodedLikelihood if is_coded else RowLikelihood)(
            pieces, indices, model.weights
        )
    likelihood.mass *= family.information_scale(frame)
    return Problem(
        model,
        likelihood,
        parameterization,
        np.zeros(parameterization.size),
        pieces,
        indices,
    )


def _whitened(
    model: Model, frame: Frame, groups: Ints | None, keep_collinear: bool
) -> tuple[Model, list[Index], Parameterization]:
    """The model with collinear columns marked, its indices in θ, and the map from θ to b."""
    family, weights = model.family, None if (model.weights == 1).all() else model.weights
    designs = [equation.design for equation in model.equations]
    bases: list[Basis | CodedBasis]
    if isinstance(family, GroupedFamily) and family.absorbs:
        assert groups is not None
        bases = [whiten_within(one, frame, groups, weights, keep_collinear) for one in designs]
    else:
        bases = [compact_basis(design, frame, weights, keep_collinear) for design in designs]
    means = None
    if family.has_cut_points:  # A large mean would leave a regressor nearly collinear with them.
        bases[0], means = whiten_centred(model.equations[0].design, frame, weights, keep_collinear)
    offsets = [basis.design.offsets(frame) for basis in bases]

    def regression(number: int, target: Values) -> Floats:
        """Return the least-squares fit of `target` on the regressors of this equation."""
        basis, offset = bases[number], offsets[number]
        return offset + basis.fitted(target - offset) if np.ndim(offset) else basis.fitted(target)

    starts = family.start(frame, regression)
    scales: list[EquationMap] = []
    indices: list[Index] = []
    equations = []
    # Likelihoods of groups, or with large factors, read all of x at every evaluation.
    in_blocks = groups is None and all(isinstance(basis, Basis) for basis in bases)
    for number, (equation, basis, start, offset) in enumerate(
        zip(model.equations, bases, starts, offsets, strict=True)
    ):
        origin, design = basis.coefficients(start.index - offset), basis.design
        # A later equation with only a constant, such as ln σ, has one value for all rows.
        uniform = number > 0 and design.constant and len(origin) == 1 and not np.ndim(offset)
        x, step = basis.values, start.unit * start.stride
        if uniform:
            first = np.asarray(x)[:, :1]
            x = np.broadcast_to(first * step, x.shape)
            indices.append(Index(x, offset + origin @ first[:, 0], True, start.unit))
        elif in_blocks and isinstance(basis, Basis) and is_large(frame.size):
            indices.append(ComputedIndex(basis, frame, origin, step, start.unit))
        else:
            base = offset + basis.at(origin)
            indices.append(Index(_scaled(x, step), base, False, start.unit))
        scale = LinearMap(basis.transform @ origin, basis.transform * step)
        scales.append(
            ExponentialMap(scale, equation.power, equation.name) if equation.power else scale
        )
        equations.append(replace(equation, design=design))
    model = replace(model, equations=tuple(equations))
    return model, indices, Parameterization(scales, centring=centring(model, means))


def _scaled(x: Regressors, step: float) -> Regressors:
    """x × step, in place if x is an array."""
    if isinstance(x, Coded):
        return x * step
    map_rows(lambda rows: np.multiply(x[:, rows], step, out=x[:, rows]), x.shape[1])
    return x
