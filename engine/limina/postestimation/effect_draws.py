"""Random draws of the random effects: for new groups, or given the groups' own outcomes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.families.family import Family
from limina.families.jet import Values
from limina.multilevel.equations import RandomEquation
from limina.multilevel.groups import group_numbers
from limina.postestimation.components import covariances
from limina.postestimation.delta import parameter_jets

_SWEEPS = 30  # of the sampler over all effects; those of one level settle within about ten
_MOST_TRIALS = 40  # for one move; each about halves the range that is searched


@dataclass(frozen=True, eq=False)
class LevelEffects:
    """The effects of one random-effects equation in some rows: u = Λv, for standard normal v."""

    equation: RandomEquation
    groups: Ints  # of each row
    z: Floats  # (effects, rows)
    root: Floats  # Λ, (effects, effects)

    @property
    def shape(self) -> tuple[int, int]:
        """That of v: (effects, groups)."""
        return len(self.root), int(self.groups.max(initial=-1)) + 1

    @property
    def enters(self) -> Ints:
        """The model's equation that each effect enters."""
        return np.resize(self.equation.enters, len(self.z))

    def added_to(self, indices: Sequence[Values], standard: Floats) -> list[Values]:
        """The indices plus z′Λv. `standard` is v, and may have axes in front, for simulations."""
        shifted, effects = list(indices), self.root @ standard
        for at, equation in enumerate(self.enters):
            added = effects[..., at, :].take(self.groups, axis=-1) * self.z[at]
            shifted[equation] = shifted[equation] + added
        return shifted


def level_effects(model: Model, b: Floats, frame: Frame) -> list[LevelEffects]:
    """The model's random effects in these rows; none if it has only one level."""
    levels = []
    for equation, entries in covariances(model, parameter_jets(b)[model.random_place]):
        z, keys = equation.design.matrix(frame), equation.keys
        matrix = np.zeros((len(z), len(z)))
        if equation.factor and (0, 1) in entries:  # Its levels' effects are correlated.
            codes, keys = group_numbers(frame, [equation.factor]), equation.path
            z = 1.0 * (codes == np.unique(codes)[:, None])
            matrix = np.full((len(z), len(z)), float(entries[0, 1].value))
            np.fill_diagonal(matrix, entries[0, 0].value)
        else:
            for (j, k), entry in entries.items():
                matrix[j, k] = matrix[k, j] = entry.value
        # Unlike Cholesky's, this root exists for a variance of 0 or a correlation of 1.
        variances, vectors = np.linalg.eigh(matrix)
        root = vectors * np.sqrt(np.maximum(variances, 0))
        levels.append(LevelEffects(equation, group_numbers(frame, keys), z, root))
    return levels


def with_new_effects(
    indices: Sequence[Values], levels: Sequence[LevelEffects], rng: np.random.Generator, count: int
) -> list[Values]:
    """The indices as (count, rows), with a new effect for each group in each of `count` draws."""
    shifted = list(indices)
    for level in levels:
        shifted = level.added_to(shifted, rng.standard_normal((count, *level.shape)))
    shifted[0] = np.broadcast_to(shifted[0], (count, np.shape(shifted[0])[-1]))
    return shifted


def posterior_draw(
    family: Family,
    frame: Frame,
    indices: Sequence[Floats],
    levels: Sequence[LevelEffects],
    rng: np.random.Generator,
) -> list[Floats]:
    """One draw of each level's v, as (effects, groups), given the outcomes.

    If the model is right, such a draw and the data have the joint distribution that the true
    effects and the data have (Waagepetersen, 2006). Predicted effects do not: they are shrunk, and
    they fit the noise. The draw is by elliptical slice sampling (Murray, Adams and MacKay, 2010),
    one effect at a time in all its groups at once, which needs no tuning.
    """
    current = np.array(indices)
    standard = [np.zeros(level.shape) for level in levels]
    for _ in range(_SWEEPS):
        for level, values in zip(levels, standard, strict=True):
            for at, direction in enumerate(level.root.T):
                loadings = np.zeros(current.shape)  # the change in each index, per unit of v
                for equation, change in zip(
                    level.enters, direction[:, None] * level.z, strict=True
                ):
                    loadings[equation] += change
                rest = current - loadings * values[at, level.groups]
                slicer = _Slicer(family, frame, rest, loadings, level.groups)
                values[at] = slicer.moved(values[at], rng)
                current = rest + loadings * values[at, level.groups]
    return standard


@dataclass(frozen=True, eq=False)
class _Slicer:
    """Moves one effect of each group, while all other effects stay in the indices, `rest`."""

    family: Family
    frame: Frame
    rest: Floats  # (equations, rows)
    loadings: Floats
    groups: Ints

    def moved(self, values: Floats, rng: np.random.Generator) -> Floats:
        """Each group tries angles on an ellipse, ever nearer 0, until one is likely enough."""
        count, waiting = len(values), np.ones(len(values), bool)
        floor = self._loglik(values, waiting) - rng.standard_exponential(count)
        other, high = rng.standard_normal(count), rng.uniform(0, 2 * np.pi, count)
        low, angle, moved = high - 2 * np.pi, high, values.copy()
        for _ in range(_MOST_TRIALS):
            trial = values * np.cos(angle) + other * np.sin(angle)
            accepted = waiting & (self._loglik(trial, waiting) >= floor)
            moved[accepted], waiting = trial[accepted], waiting & ~accepted
            if not waiting.any():
                break
            low, high = np.where(angle < 0, angle, low), np.where(angle < 0, high, angle)
            angle = low + (high - low) * rng.random(count)
        return moved

    def _loglik(self, values: Floats, wanted: Bools) -> Floats:
        """Each wanted group's log likelihood if its effect had this value."""
        rows = np.flatnonzero(wanted[self.groups])
        groups, totals = self.groups[rows], np.zeros(len(values))
        indices = self.rest.take(rows, axis=1) + self.loadings.take(rows, axis=1) * values[groups]
        with np.errstate(all="ignore"):
            for piece in self.family.pieces(self.frame.take(rows)):
                logs = piece.density.value(*(indices[at][piece.rows] for at in piece.equations))
                totals += piece.sign * np.bincount(groups[piece.rows], logs, len(values))
        return np.where(np.isnan(totals), -np.inf, totals)
