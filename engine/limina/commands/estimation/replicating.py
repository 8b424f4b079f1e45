"""Run a fit's replicates, and give it their variance."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import special
from scipy.linalg import block_diag

from limina.commands.data.new_variables import counted
from limina.commands.estimation.request import Request
from limina.commands.estimation.resampling import read_reweighting
from limina.commands.estimation.simulating import Saving
from limina.commands.progress import progress_bar
from limina.data.dataset import Dataset, Variable
from limina.estimation.factored import Factors
from limina.estimation.fit import Fit, Result
from limina.estimation.inference import critical_value
from limina.estimation.replicates.refit import Refit
from limina.estimation.workers import run_jobs
from limina.language.arrays import Floats
from limina.language.errors import LiminaError
from limina.language.matrix import Matrix, short_labels
from limina.language.names import MAX_LENGTH, is_name
from limina.postestimation.hypotheses import is_undetermined

TITLES = {"bootstrap": "Bootstrap", "jackknife": "Jackknife", "brr": "BRR", "sdr": "SDR"}


def replicated(request: Request, fit: Fit) -> Fit:
    """The fit with the variance of its replicates, if the request asks for any."""
    if request.vce not in TITLES:
        return fit
    if fit.number("converged") == 0:
        raise LiminaError(430, "the fit did not converge, so there is nothing to replicate")
    options, mse = request.resampling, "mse" in request.resampling
    mse |= bool(request.survey and request.survey.declared["mse"])
    saving = Saving.read(options)
    reweighting, results = read_reweighting(request, fit)
    assert fit.plan is not None
    undetermined = np.array([is_undetermined(one) for one in fit.parameters])
    plan = replace(fit.plan, vce=replace(fit.plan.vce, design=None))
    refit = Refit(fit.fitted_model(), plan, fit.b, undetermined, reweighting)
    estimates, failures = _run(request, refit)
    done = ~np.isnan(estimates.sum(axis=0))
    if done.sum() < 2:
        reason = f"; most often, {failures.most_common(1)[0][0]}" if failures else ""
        raise LiminaError(2000, f"too few replicates succeeded to give a variance{reason}")
    factors = _factors(fit, reweighting.scheme.root(estimates, done, fit.b if mse else None))
    variance = factors.variance.matrix()
    results |= {
        "vce": request.vce,
        "vcetype": TITLES[request.vce],
        "prefix": request.vce,
        "N_reps": float(done.sum()),
        "N_misreps": float((~done).sum()),
        "V": Matrix.of(variance, fit.names, fit.names),
        "rank": min(
            float(factors.variance.wald(fit.b, np.eye(len(fit.b))).df), fit.number("rank")
        ),
        **({"mse": "mse"} if mse else {}),
    }
    if request.vce == "bootstrap" and not request.survey:
        level = request.options.real("level", request.state.settings["level"])
        results |= _bootstrap_results(fit, estimates[:, done], variance, level)
    if saving:
        saving.write(_as_data(fit, estimates))
    fit = replace(fit, V=variance, factors=factors)
    return fit.amended(results, notes=_failure_notes(failures, len(done)))


def _run(request: Request, refit: Refit) -> tuple[Floats, Counter[str]]:
    """The estimates as (parameters, replicates), missing where one failed; and why they did."""
    count, state = refit.reweighting.scheme.count, request.state
    estimates, reasons = np.full((len(refit.b), count), np.nan), dict[int, str]()
    label = f"{TITLES[request.vce]} replications"
    with progress_bar(state, label, count, "nodots" not in request.resampling) as advance:
        for number, answer in run_jobs(refit, count, state.settings["dask"]):
            if isinstance(answer, str):
                reasons[number] = answer
            else:
                estimates[:, number] = answer
            advance(1, f"{len(reasons):,} failed" if reasons else "")
    request.notes.append(f"({label}: {count - len(reasons):,} done, {len(reasons):,} failed)")
    return estimates, Counter(reasons[number] for number in sorted(reasons))


def _factors(fit: Fit, root: Floats) -> Factors:
    """The replicates' variance and the model's own, on the columns of both their roots."""
    root, bread = np.linalg.qr(root.T).R.T, fit.bread
    own = np.eye(root.shape[1])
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


def _percentiles(estimates: Floats, shares: Floats) -> Floats:
    """For each parameter, its replicates' quantiles at its column of `shares`."""
    known = np.round(np.nan_to_num(shares), 12)
    columns = [
        np.quantile(own, at, method="averaged_inverted_cdf")
        for own, at in zip(estimates, known.T, strict=True)
    ]
    return np.where(np.isnan(shares), np.nan, np.transpose(columns))


def _as_data(fit: Fit, estimates: Floats) -> Dataset:
    variables: dict[str, Variable] = {}
    for at, (label, values) in enumerate(zip(short_labels(fit.names), estimates, strict=True), 1):
        name = "_b_" + re.sub(r"\W+", "_", label.lstrip("/")).rstrip("_")
        name = name if len(name) <= MAX_LENGTH and is_name(name) else ""
        name = name if name and name not in variables else f"_bs_{at}"
        variables[name] = Variable.of(values, "double", f"_b[{label}]"[:80])
    return Dataset.of(variables)
