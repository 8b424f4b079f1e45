"""Check a fit against samples that are simulated from it.

Three things are checked. The outcome is set against new outcomes, with new random effects. Its
quantile residuals are set against standard normal numbers, and so are the random effects. In a
multilevel model both of those are taken at one draw of the effects from their posterior, which
makes them independent and standard normal if the model is right.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.missing import valid_or_missing
from limina.data.dataset import Dataset
from limina.data.origin import row_positions
from limina.families.censored import CensoredNormal
from limina.families.jet import Jet
from limina.fitting.result import Fit
from limina.postestimation.checks.checked_sample import CheckedSample
from limina.postestimation.checks.histogram import Bins, Histogram, histogram
from limina.postestimation.checks.measures import (
    Measure,
    outcome_measures,
    residual_measures,
    shape_measures,
)
from limina.postestimation.checks.simulated_intervals import (
    Comparison,
    Subject,
    comparisons,
    design_widening,
)
from limina.postestimation.distribution import quantile_residuals
from limina.postestimation.effect_draws import posterior_draw

PREDICTION = "the prediction"  # its name among the covariates
USUAL_REPS, FEWEST_REPS, MOST_REPS = 1000, 50, 100_000
_PILOT_CELLS = 50_000  # simulated outcomes, from which to choose thresholds and bins
_MOST_COVARIATES = 16
_FEWEST_GROUPS = 10  # for a skewness or kurtosis to mean anything


@dataclass(frozen=True, eq=False)
class Covariate:
    """A variable against which to plot, with a value for each row of the model's frame."""

    name: str
    values: Floats
    title: str
    labels: Mapping[float, str]  # of its values

    @classmethod
    def of(cls, fit: Fit, data: Dataset, name: str) -> Covariate:
        """The variable `name`, which is missing in any fitted row that the data no longer have."""
        places = row_positions(data.row_ids, fit.sample)
        values = np.append(valid_or_missing(data.numbers(name)), np.nan)[places]
        if len(np.unique(values[~np.isnan(values)])) < 2:
            raise LiminaError(459, f"{name} does not vary in the fitted rows", option="against")
        return cls(name, values, data.variable(name).label or name, data.labels_of(name))


@dataclass(frozen=True, eq=False)
class DrawnEffect:
    """One random effect in each of its groups, in standard deviations."""

    name: str
    values: Floats
    groups: Ints  # of each row


@dataclass(frozen=True, eq=False)
class FitCheck:
    sample: CheckedSample
    rows: list[Comparison]
    level: float  # of all the intervals together, in percent
    reps: int
    outcome: Subject
    imputed: int  # the number of rows whose outcome was drawn within its recorded interval
    residuals: Floats
    prediction: Floats  # each row's mean, given the drawn effects
    effects: list[DrawnEffect]
    against: Covariate | None
    bins: Bins
    seed: int

    @property
    def misfits(self) -> list[Comparison]:
        return [row for row in self.rows if row.miss]

    def histogram(self, strata: Ints) -> Histogram:
        return histogram(self.outcome, self.bins, strata, np.random.default_rng([self.seed, 1]))


def check_fit(
    fit: Fit,
    seed: int,
    reps: int = USUAL_REPS,
    level: float = 95.0,
    against: Covariate | None = None,
    advance: Callable[[int], None] = lambda count: None,
) -> FitCheck:
    """Each measure of the observed sample, with its range over `reps` simulated samples.

    If the model is right, all the ranges hold together in at least `level` percent of samples: by
    Bonferroni's rule, each gets an equal part of the chance of a miss. `advance` reports progress,
    and is called with the size of each batch of simulated outcomes.
    """
    sample, rng = CheckedSample.of(fit), np.random.default_rng(seed)
    family, frame, weights = sample.family, sample.frame, sample.weights
    indices, effects = _given_drawn_effects(sample, rng)

    def tail(threshold: Floats, above: bool) -> Floats:
        return np.asarray(
            (family.above if above else family.at_most)(indices, frame, threshold).value
        )

    with np.errstate(all="ignore"):
        y, highest = family.recorded(frame)
        residuals = quantile_residuals(tail, y, highest, rng)
        prediction = family.observed_mean().function(indices, frame).value
    # An outcome that is known only to an interval takes the value that its residual implies.
    if (in_interval := y < highest).any():
        assert isinstance(family, CensoredNormal)  # No other family records intervals.
        sigma = np.exp(family.row_lnsigma(indices[1], frame).value)
        y = np.where(in_interval, indices[0].value + sigma * residuals, y)
    pilot = sample.simulated(rng, max(_PILOT_CELLS // frame.size, 1))
    covariates = _covariates(sample, prediction, against)
    subjects = [
        Subject("outcome", y, weights, sample.simulated, outcome_measures(family, frame, pilot)),
        _normal("residuals", residuals, weights, residual_measures(covariates, weights)),
        *(
            _normal(effect.name, effect.values, np.full(count, 1 / count), shape_measures())
            for effect in effects
            if (count := len(effect.values)) >= _FEWEST_GROUPS
        ),
    ]
    each_side = (1 - level / 100) / 2 / sum(len(subject.measures) for subject in subjects)

    rows = []
    for subject in subjects:
        widening = design_widening(subject, sample, each_side, rng)
        progress = advance if subject is subjects[0] else lambda count: None
        rows += comparisons(subject, widening, each_side, reps, rng, progress)
    return FitCheck(
        sample=sample,
        rows=rows,
        level=level,
        reps=reps,
        outcome=subjects[0],
        imputed=int(in_interval.sum()),
        residuals=residuals,
        prediction=prediction,
        effects=effects,
        against=against,
        bins=Bins.of(sample, np.array([y, pilot[0]])),
        seed=seed,
    )


def _given_drawn_effects(
    sample: CheckedSample, rng: np.random.Generator
) -> tuple[list[Jet], list[DrawnEffect]]:
    """The indices at one draw of the effects from their posterior; and those effects."""
    indices, effects = sample.indices, []
    if sample.levels:
        drawn = posterior_draw(sample.family, sample.frame, indices, sample.levels, rng)
        for level, standard in zip(sample.levels, drawn, strict=True):
            indices = level.added_to(indices, standard)
            spreads = np.linalg.norm(level.root, axis=1)
            # The correlated levels of a factor have one name, and are not independent: zip drops
            # all but the first.
            for name, values, spread in zip(
                level.equation.effects, level.root @ standard, spreads, strict=False
            ):
                if spread > 0:
                    effects.append(DrawnEffect(name, values / spread, level.groups))
    return [Jet(index) for index in indices], effects


def _normal(name: str, observed: Floats, weights: Floats, measures: Sequence[Measure]) -> Subject:
    """A quantity whose values are independent and standard normal if the model is right."""

    def simulate(rng: np.random.Generator, count: int) -> Floats:
        return rng.standard_normal((count, len(observed)))

    return Subject(name, observed, weights, simulate, measures)


def _covariates(
    sample: CheckedSample, prediction: Floats, against: Covariate | None
) -> dict[str, Floats]:
    """The prediction, any chosen variable, and the model's first covariates."""
    chosen = {against.name: against.values[sample.rows]} if against else {}
    names = sample.fit.fitted_model().covariates[:_MOST_COVARIATES]
    return {PREDICTION: prediction, **chosen, **{name: sample.frame[name] for name in names}}
