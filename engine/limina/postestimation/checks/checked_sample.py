"""A fit's own rows, as a check of fit needs them: ready to be simulated again and again."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.design.frame import Frame
from limina.estimation.model import Model
from limina.estimation.variance.vce import Vce
from limina.families.family import Family
from limina.families.heckman import Heckman
from limina.families.interval_means import AWEIGHT
from limina.families.jet import Jet
from limina.fitting.result import Fit
from limina.multilevel.groups import group_numbers
from limina.postestimation.checks.requirements import unresampled_vce
from limina.postestimation.distribution import possible_outcomes
from limina.postestimation.effect_draws import LevelEffects, level_effects, with_new_effects

_MOST_COPIES = 10_000_000  # rows, once each is repeated as often as its frequency weight says


@dataclass(frozen=True, eq=False)
class CheckedSample:
    fit: Fit
    rows: Ints  # of the model's frame. A row with a frequency weight comes that many times.
    frame: Frame
    weights: Floats  # they add up to 1
    indices: list[Floats]  # as the family takes them, without any random effects
    levels: list[LevelEffects]

    @classmethod
    def of(cls, fit: Fit) -> CheckedSample:
        """The rows that have an outcome; r(322) where simulation would not be calibrated."""
        model = fit.fitted_model()
        model.family.check_distribution()
        _check_weights(fit, model)
        rows = np.flatnonzero(possible_outcomes(model.family, model.frame))
        always_seen = not isinstance(model.family, Heckman)
        if model.family.is_count and always_seen and (count := model.frame.size - len(rows)):
            message = f"{model.family.outcomes[0]} is not a whole number in {count:,} of the rows"
            raise LiminaError(322, f"{message}, so only its mean is modelled; use linktest")
        weights = model.weights[rows]
        if fit.weight_kind == "fweight":
            rows = np.repeat(rows, weights.astype(np.intp))
            weights = np.ones(len(rows))
        frame = model.frame.take(rows)
        pairs = zip(model.equations, model.index_values(fit.b), strict=True)
        indices = [equation.natural(Jet(index[rows])).value for equation, index in pairs]
        levels = level_effects(model, fit.b, frame)
        return cls(fit, rows, frame, weights / weights.sum(), indices, levels)

    @property
    def family(self) -> Family:
        return self.fit.fitted_model().family

    def simulated(self, rng: np.random.Generator, count: int) -> Floats:
        """`count` new samples of the outcome, as (count, rows), each with new random effects."""
        indices = with_new_effects(self.indices, self.levels, rng, count)
        return self.family.draw(indices, self.frame, rng)

    @cached_property
    def design(self) -> Vce | None:
        """The fit's clusters, sampling weights or survey design; None if it has none of them."""
        fit = self.fit
        vce = unresampled_vce(fit, fit.fitted_model()) if fit.plan else Vce()
        if vce.clusters is None and vce.design is None and fit.weight_kind != "pweight":
            return None
        return replace(vce, frequencies=False)

    @property
    def design_df(self) -> float:
        """The degrees of freedom of `design_variance`."""
        if self.fit.surveyed and self.fit.df is not None:
            return self.fit.df
        assert self.design is not None
        return self.design.count(np.ones(self._units.max() + 1)) - 1

    def design_variance(self, terms: Floats) -> float:
        """The variance of the sum of these terms, one for each row, under the `design`."""
        assert self.design is not None
        totals = np.bincount(self._units[self.rows], terms, self._units.max() + 1)
        return float(self.design.meat(np.array([totals], np.float64), np.ones(len(totals)))[0, 0])

    @cached_property
    def _units(self) -> Ints:
        """The independent unit of the likelihood to which each of the model's rows belongs."""
        model = self.fit.fitted_model()
        return (
            group_numbers(model.frame, model.unit_keys)
            if model.random
            else np.arange(model.frame.size)
        )


def _check_weights(fit: Fit, model: Model) -> None:
    """Refuse weights that do not say how a new sample would be drawn."""
    if model.sample_summary:
        raise LiminaError(
            459, "saved estimates hold no observations to check; fit the model again"
        )
    if model.random and (model.row_weights != 1).any():
        cause = "weights in a multilevel model do not say which rows share a random effect"
        raise LiminaError(322, f"{cause} in the population; check the model without them")
    if fit.weight_kind in ("aweight", "iweight") and AWEIGHT not in model.family.variables:
        cause = f"{fit.weight_kind}s do not say how the rows were drawn"
        raise LiminaError(322, f"{cause}, so they cannot be simulated; use pweights or fweights")
    if fit.surveyed and fit.vce != "linearized":
        cause = "the intervals need the survey's sampling units, and not its replicates"
        raise LiminaError(322, f"{cause}; fit the model with svy linearized")
    if fit.weight_kind == "fweight" and model.weights.sum() > _MOST_COPIES:
        cause = f"the frequency weights add up to over {_MOST_COPIES:,} rows"
        raise LiminaError(459, f"{cause}, which are too many to simulate")
