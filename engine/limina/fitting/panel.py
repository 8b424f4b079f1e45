"""Report a model with one random intercept as the panel commands do."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import FREE, Name
from limina.estimation.multilevel import pooled_problem, with_random
from limina.fitting.estimator import Estimation
from limina.fitting.model_tests import highest, ratio_test
from limina.fitting.parameters import Derived, Parameter
from limina.fitting.result import Fit, Result


def as_panel(job: Estimation, fit: Fit) -> Fit:
    """The fit with rho = σ_u² / (σ_u² + σ_e²), and with its groups' sizes as scalars."""
    model = fit.fitted_model()
    assert model.random is not None
    positions = [model.random_place.start, model.places[model.family.lnsigma].start]
    sigma_u, sigma_e = fit.b[positions].tolist()
    total, slopes = sigma_u**2 + sigma_e**2, np.zeros(len(fit.b))
    slopes[positions] = np.array([sigma_e, -sigma_u]) * 2 * sigma_u * sigma_e / total**2
    rho, error = sigma_u**2 / total, float(slopes @ fit.V @ slopes) ** 0.5
    details: dict[str, Result] = {"sigma_u": sigma_u, "sigma_e": sigma_e, "rho": rho}
    details |= {"ivar": model.random.keys[0], "n_quad": float(model.random.points)}
    for key in ("N_g", "g_min", "g_avg", "g_max"):
        if isinstance(sizes := fit.details[key], Matrix):
            details[key] = float(sizes.values[0, 0])
    row = Parameter(Name(FREE, "rho"), label="rho", link="logit", tested=False)
    fit = fit.amended(details, derived=(Derived(row, rho, error),))
    return _with_ratio_test(fit) if job.options.ratio_test else fit


def _with_ratio_test(fit: Fit) -> Fit:
    if fit.vce != "oim":
        raise LiminaError(198, "option lrmodel needs vce(oim)", option="lrmodel")
    model = fit.fitted_model().without_slopes(1)
    loglik = highest(with_random(pooled_problem(model), model))
    if loglik is None:
        raise LiminaError(430, "the model with no slopes, which lrmodel needs, did not converge")
    assert fit.test is not None
    df = fit.test.df
    fit = replace(fit, null_loglik=loglik)
    return replace(fit, test=ratio_test(fit, df))
