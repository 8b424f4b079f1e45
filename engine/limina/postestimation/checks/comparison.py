"""Set rival models of the same data side by side: how well each predicts, and what it implies."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.wording import counted
from limina.estimation.variance.vce import Vce
from limina.estimation.workers import run_jobs
from limina.fitting.result import Fit
from limina.postestimation.checks.comparability import (
    check_same_events,
    common_weights,
    is_sampled,
    scorable_model,
)
from limina.postestimation.checks.cross_validation import (
    FoldJob,
    HeldOut,
    Rival,
    has_separate_scale,
    log_scores,
    with_likeliest_scale,
)
from limina.postestimation.checks.folds import Clusters, Folds, clusters_to_hold_out
from limina.postestimation.checks.implications import Implications, implications
from limina.postestimation.criteria import information_criteria

MAX_FOLDS = 10_000
_TIE = 1e-3  # log scores as close as this differ only by where their searches stopped


@dataclass(frozen=True, eq=False)
class ComparisonRequest:
    folds: int
    seed: int
    clusters: Clusters | None = None  # of the rows in `Rivals.row_ids`
    dydx: Sequence[str] = ()
    scheduler: str = ""  # the address of a Dask cluster, if the folds are to run there


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each array has an entry for each model."""

    names: list[str]
    # "ll", "df", "AIC", "BIC"; then "score", its "diff" from the best, and that one's "se_diff".
    figures: dict[str, Floats]
    implied: Implications
    best: str
    count: float  # of observations
    scored: float  # those that count in the log score
    clusters: Clusters
    notes: list[str]


class Rivals:
    """Fits whose likelihoods can be compared. Any others raise an error that says why."""

    def __init__(self, fits: Mapping[str, Fit]) -> None:
        if len(fits) < 2:
            raise LiminaError(198, "a comparison needs at least two models")
        self.fits = fits
        self.models = {name: scorable_model(name, fit) for name, fit in fits.items()}
        self.weights = common_weights(fits, self.models)
        check_same_events(self.models)
        self.row_ids = np.sort(next(iter(fits.values())).sample)

    def compare(
        self, request: ComparisonRequest, advance: Callable[[int, str], None] | None = None
    ) -> Comparison:
        """Cross-validate the models on the same folds. `advance` is told of each that is done.

        A model's log score is Σ w ln p(y | b), where each cluster's b is estimated without that
        cluster's fold. Higher is better. The difference between two models is a sum over the
        clusters, from whose spread its standard error comes. See Vehtari, Gelman and Gabry (2017),
        Practical Bayesian model evaluation using leave-one-out cross-validation and WAIC.
        """
        names, weights = list(self.fits), self.weights
        clusters = clusters_to_hold_out(self.fits, self.models, request.clusters)
        is_counted = any(fit.weight_kind == "fweight" for fit in self.fits.values())
        frequencies = weights if is_counted and not clusters.name else np.ones(clusters.count)
        folds = Folds.draw(clusters, frequencies, request.folds, request.seed)
        implied = implications(self.fits, self.models, weights, request.dydx)
        criteria, notes = self._criteria()
        job, results = FoldJob([self._rival(name) for name in names], weights, folds), {}
        for fold, result in run_jobs(job, request.folds, request.scheduler):
            results[fold] = result
            if advance:
                advance(1, "")
        by_model = {
            name: [results[fold][at] for fold in range(request.folds)]
            for at, name in enumerate(names)
        }
        scores, best, scored, cautions = _log_scores(by_model, folds, weights, criteria["df"])
        notes = [*notes, *implied.notes, *cautions]
        for name, fit in self.fits.items():
            if fit.warnings:
                notes.append(f"Warning: Model {name} has warnings of its own; see its table.")
        count = float(weights.sum())
        return Comparison(names, criteria | scores, implied, best, count, scored, clusters, notes)

    def _rival(self, name: str) -> Rival:
        fit = self.fits[name]
        assert fit.plan is not None
        plan = replace(fit.plan, vce=Vce(), initial={})
        at_infinity = any(parameter.undetermined for parameter in fit.parameters)
        return Rival(self.models[name], plan, fit.b, at_infinity)

    def _criteria(self) -> tuple[dict[str, Floats], list[str]]:
        """The log likelihoods with all their constants, and the criteria that follow from them."""
        rows, notes, rescaled = [], [], []
        for name, fit in self.fits.items():
            model, loglik, df = self.models[name], fit.loglik, fit.rank
            df += has_separate_scale(model)
            if any(parameter.status == "no finite estimate" for parameter in fit.parameters):
                notes.append(f"Note: The count for {name} includes those with no finite estimate.")
            if is_sampled(fit):
                loglik = np.nan
                notes.append("Note: With sampling weights there is no likelihood for AIC or BIC.")
            elif model.random and model.random.restricted:
                loglik = np.nan
                notes.append(f"Note: {name} was fitted by REML, which gives no AIC or BIC here.")
            elif has_separate_scale(model):
                loglik = float(
                    self.weights @ log_scores(with_likeliest_scale(model, fit.b), fit.b)
                )
                rescaled.append(name)
            criteria = information_criteria(loglik, df, float(self.weights.sum()))
            rows.append((loglik, df, criteria["AIC"], criteria["BIC"]))
        if rescaled:
            notes.append(
                f"Note: For {', '.join(rescaled)}, the scale is estimated by maximum likelihood "
                "and counts as a parameter, which changes AIC and BIC."
            )
        figures = dict(zip(("ll", "df", "AIC", "BIC"), np.transpose(rows), strict=True))
        return figures, list(dict.fromkeys(notes))


def _log_scores(
    results: Mapping[str, list[HeldOut]], folds: Folds, weights: Floats, parameters: Floats
) -> tuple[dict[str, Floats], str, float, list[str]]:
    """The scores with their differences, the best model, the observations scored, and warnings.

    A cluster that any of the models could not score is left out for all, so the sums stay paired.
    Of models that tie, the best is the first with the fewest `parameters`.
    """
    failed, notes = _failed_folds(results)
    members, copies = np.concatenate(folds.members), np.concatenate(folds.copies)
    sizes = (np.bincount(folds.clusters.numbers, weights) / folds.frequencies)[members]
    scores = np.array([np.concatenate([fold.scores for fold in own]) for own in results.values()])
    unpredictable = np.any(
        [np.concatenate([fold.unpredictable for fold in own]) for own in results.values()], axis=0
    )
    if unpredictable.any():
        lost = counted(round(copies @ unpredictable), "cluster" if folds.clusters.name else "row")
        notes.append(
            f"Warning: No model's score counts {lost} with a level of a regressor that the other "
            "folds lack."
        )
    used = ~unpredictable & ~np.repeat(failed, list(map(len, folds.members)))
    scores, copies, sizes = scores[:, used], copies[used], sizes[used]
    if (count := copies.sum()) < 2:
        message = "no fold can be predicted from the others"
        raise LiminaError(498, f"{message}, as happens if each cluster has its own coefficient")
    for name, row in zip(results, scores, strict=True):
        if not np.isfinite(row).all():
            row[:] = np.nan
            notes.append(f"Warning: {name} has no score: it found a held-out outcome impossible.")
        elif separated := sum(fold.separated for fold in results[name]):
            notes.append(
                f"Warning: In {counted(separated, 'fold')}, a coefficient of {name} had no finite "
                "estimate, so its score may depend on where the search stopped."
            )
    if np.isnan(totals := scores @ copies).all():
        raise LiminaError(498, "every model found some held-out outcome impossible")
    best = int(np.argmin(np.where(totals >= np.nanmax(totals) - _TIE, parameters, np.inf)))
    differences = scores - scores[best]
    total, scored = differences @ copies, float(copies @ sizes)
    residuals = differences - np.outer(total, sizes / scored)
    errors = np.sqrt(residuals**2 @ copies * count / (count - 1))
    return {"score": totals, "diff": total, "se_diff": errors}, list(results)[best], scored, notes


def _failed_folds(results: Mapping[str, list[HeldOut]]) -> tuple[list[bool], list[str]]:
    """Whether each fold had a fit that failed, with warnings; r(430) if most of them did."""
    failed = [
        any(result.failure for result in fold) for fold in zip(*results.values(), strict=True)
    ]
    reports = []
    for name, own in results.items():
        if reasons := Counter(fold.failure for fold in own if fold.failure):
            reason = reasons.most_common(1)[0][0]
            reports.append(f"{name} failed in {reasons.total()} of {len(own)} folds ({reason})")
    if 2 * sum(failed) > len(failed):
        raise LiminaError(430, f"too few folds could be fitted: {'; '.join(reports)}")
    consequence = "No model's score counts those folds, which may flatter this one."
    return failed, [f"Warning: Model {report}. {consequence}" for report in reports]
