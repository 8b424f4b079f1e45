"""Run a fit's replicates, and give it their variance."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from scipy import special
from scipy.linalg import block_diag

from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.wording import counted
from limina.estimation.replicates.refit import Refit
from limina.estimation.replicates.schemes import Scheme
from limina.estimation.variance.factored import Factors
from limina.estimation.variance.inference import critical_value
from limina.estimation.workers import run_jobs
from limina.fitting.estimator import Estimation
from limina.fitting.options import REPLICATION_TITLES
from limina.fitting.resampling import reweighting_for
from limina.fitting.result import Fit, Result


def replicated(job: Estimation, fit: Fit, refitter: Callable[..., Refit] = Refit) -> Fit:
    """The fit with the variance of its replicates, if the options ask for any."""
    method, survey, resampling = job.options.vce, job.options.survey, job.options.resampling
    if method not in REPLICATION_TITLES:
        return fit
    if fit.converged is False:
        raise LiminaError(430, "the fit did not converge, so there is nothing to replicate")
    mse = resampling.mse or bool(survey and survey.declared["mse"])
    reweighting, details = reweighting_for(job, fit)
    assert fit.plan is not None
    undetermined = np.array([parameter.undetermined for parameter in fit.parameters])
    plan = replace(fit.plan, vce=replace(fit.plan.vce, design=None))
    refit = refitter(fit.fitted_model(), plan, fit.b, undetermined, reweighting)
    estimates, failures = _run(job, refit)
    clusters = details.pop("N_clust", fit.n_clusters)
    assert isinstance(clusters, float)
    fit = replace(fit, vce=method, n_clusters=clusters).amended(details)
    level = resampling.level if not survey else None
    return with_replicate_variance(fit, reweighting.scheme, estimates, failures, mse, level)


def with_replicate_variance(
    fit: Fit,
    scheme: Scheme,
    estimates: Floats,
    failures: Counter[str],
    mse: bool,
    level: float | None,
) -> Fit:
    """The fit with the variance of these replicates, by the method that `fit.vce` names.

    `estimates` is (parameters, replicates), missing where one failed, and `failures` counts the
    reasons. If a `level` is given, a bootstrap also gets its intervals.
    """
    done = ~np.isnan(estimates.sum(axis=0))
    if done.sum() < 2:
        reason = f"; most often, {failures.most_common(1)[0][0]}" if failures else ""
        raise LiminaError(2000, f"too few replicates succeeded to give a variance{reason}")
    factors = _factors(fit, scheme.root(estimates, done, fit.b if mse else None))
    variance = factors.variance.matrix()
    rank = factors.variance.wald(fit.b, np.eye(len(fit.b))).df
    details: dict[str, Result] = {"N_misreps": float((~done).sum())}
    if fit.vce == "bootstrap" and level is not None:
        details |= _bootstrap_results(fit, estimates[:, done], variance, level)
    fit = replace(
        fit,
        V=variance,
        factors=factors,
        rank=float(np.fmin(rank, fit.rank)),
        vce_label=REPLICATION_TITLES[fit.vce],
        prefix=fit.vce,
        n_replicates=float(done.sum()),
        mse=mse,
        replicates=estimates,
    )
    return fit.amended(details, notes=_failure_notes(failures, len(done)))


def _run(job: Estimation, refit: Refit) -> tuple[Floats, Counter[str]]:
    """The estimates as (parameters, replicates), missing where one failed; and why they did."""
    count, counter = refit.reweighting.scheme.count, job.progress.counter
    estimates, reasons = np.full((len(refit.b), count), np.nan), dict[int, str]()
    label = f"{REPLICATION_TITLES[job.options.vce]} replications"
    with counter(label, count) if counter else nullcontext(lambda *_: None) as advance:
        for number, answer in run_jobs(refit, count, job.options.resampling.scheduler):
            if isinstance(answer, str):
                reasons[number] = answer
            else:
                estimates[:, number] = answer
            advance(1, f"{len(reasons):,} failed" if reasons else "")
    job.sample.notes.append(f"({label}: {count - len(reasons):,} done, {len(reasons):,} failed)")
    return estimates, Counter(reasons[number] for number in sorted(reasons))


def _factors(fit: Fit, root: Floats) -> Factors:
    """The replicates' variance and the model's own, on the columns of both their roots."""
    root = np.linalg.qr(root.T).R.T
    own = np.eye(root.shape[1])
    if fit.model_based is None:
        return Factors(root, own)
    bread = fit.bread
    outer = np.hstack([root, bread.outer])
    return Factors(outer, block_diag(own, 0 * bread.inner), block_diag(0 * own, bread.inner))


def _failure_notes(failures: Counter[str], count: int) -> tuple[str, ...]:
    if not failures:
        return ()
    reasons = "; ".join(f"in {times:,}, {reason}" for reason, times in failures.most_common(3))
    return (
        f"Warning: {failures.total():,} of {counted(count, 'replicate')} failed ({reasons}). "
        "The standard errors rest on the others, and may be too small.",
    )


def _bootstrap_results(
    fit: Fit, estimates: Floats, variance: Floats, level: float
) -> dict[str, Result]:
    """The replicates' mean, and the normal, percentile and bias-corrected intervals."""
    errors, sides = np.sqrt(np.diag(variance)), np.array([[-1], [1]]) * critical_value(level)
    bias = special.ndtri((estimates <= fit.b[:, None]).mean(axis=1))
    intervals = {
        "normal": fit.b + sides * errors,
        "percentile": _percentiles(estimates, special.ndtr(sides + 0 * errors)),
        "bc": _percentiles(
            estimates, np.where(np.isinf(bias), np.nan, special.ndtr(2 * bias + sides))
        ),
    }
    rows = {"b_bs": estimates.mean(axis=1), "bias": estimates.mean(axis=1) - fit.b, "se": errors}
    return {
        "level": level,
        **{key: Matrix.of(values, ["y1"], fit.names) for key, values in rows.items()},
        **{f"ci_{key}": Matrix.of(one, ["ll", "ul"], fit.names) for key, one in intervals.items()},
    }


def with_bca_intervals(fit: Fit, jackknifed: Floats, level: float) -> Fit:
    """The bootstrapped fit with bias-corrected and accelerated intervals.

    `jackknifed` is (parameters, clusters), the estimates without each cluster. If d holds their
    mean less each of them, the acceleration is a = Σd³ / 6(Σd²)^1.5. The limits are the
    replicates' quantiles at Φ(z₀ + w / (1 − aw)), where w = z₀ ± z. See Efron (1987), Better
    bootstrap confidence intervals, JASA 82, 171–185.
    """
    assert fit.replicates is not None
    estimates, left_out = (each[:, ~np.isnan(each[0])] for each in (fit.replicates, jackknifed))
    bias = special.ndtri((estimates <= fit.b[:, None]).mean(axis=1))
    shifted = bias + np.array([[-1], [1]]) * critical_value(level)
    with np.errstate(all="ignore"):  # an estimate that never varies has no interval
        deviations = left_out.sum(axis=1, keepdims=True) / left_out.shape[1] - left_out
        acceleration = (deviations**3).sum(axis=1) / (6 * (deviations**2).sum(axis=1) ** 1.5)
        shares = special.ndtr(bias + shifted / (1 - acceleration * shifted))
    intervals = Matrix.of(_percentiles(estimates, shares), ["ll", "ul"], fit.names)
    notes = []
    if failed := jackknifed.shape[1] - left_out.shape[1]:
        notes.append(f"Warning: {counted(failed, 'jackknife replicate')} for bca failed.")
    details = {"accel": Matrix.of(acceleration, ["y1"], fit.names), "ci_bca": intervals}
    return fit.amended(details, notes=tuple(notes))


def _percentiles(estimates: Floats, shares: Floats) -> Floats:
    """For each parameter, its replicates' quantiles at its column of `shares`."""
    known = np.round(np.nan_to_num(shares), 12)
    columns = [
        np.quantile(own, at, method="averaged_inverted_cdf")
        for own, at in zip(estimates, known.T, strict=True)
    ]
    return np.where(np.isnan(shares), np.nan, np.transpose(columns))
