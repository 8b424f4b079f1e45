"""Report a model with one random intercept as the panel commands do."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.parameter_names import FREE, Name
from limina.estimation.multilevel import pooled_problem, with_random
from limina.estimation.variance.inference import Link
from limina.families.jet import Jet
from limina.fitting.estimator import Estimation
from limina.fitting.model_tests import highest, ratio_test
from limina.fitting.parameters import Derived, Parameter
from limina.fitting.result import Fit, Result


def as_panel(job: Estimation, fit: Fit) -> Fit:
    """The fit with rho, the panels' share of the latent variance; and its groups' sizes."""
    model = fit.fitted_model()
    assert model.random is not None
    jets = [Jet.variable(value, at, order=1) for at, value in enumerate(fit.b)]
    later = zip(model.equations[1:], model.places[1:], strict=True)
    indices = [Jet(0.0), *(equation.natural(jets[place.start]) for equation, place in later)]
    between, within = (
        model.random.variance(jets[model.random_place.start]),
        model.family.latent_variance(indices),
    )

    def derived(name: str, function: Jet, link: Link) -> Derived:
        slopes = np.array([function.d(at) for at in range(len(fit.b))])
        row = Parameter(Name(FREE, name), label=name, link=link, tested=False)
        variance = float(slopes @ fit.V @ slopes)
        return Derived(row, float(function.value), variance**0.5 if variance >= 0 else np.nan)

    rows = [derived("sigma_u", between**0.5, "log")] if model.random.as_log_variance else []
    details: dict[str, Result] = {"sigma_u": float(between.value) ** 0.5}
    if within is not None:
        rows.append(derived("rho", between / (between + within), "logit"))
        details["rho"] = rows[-1].value
    if within is not None and model.random.as_sd:
        details["sigma_e"] = float(within.value) ** 0.5
    if model.random.as_panel_variance:  # that variance is all that the table shows
        rows = []
    details |= {"ivar": model.random.keys[0], "n_quad": float(model.random.points)}
    for key in ("N_g", "g_min", "g_avg", "g_max"):
        if isinstance(sizes := fit.details[key], Matrix):
            details[key] = float(sizes.values[0, 0])
    fit = fit.amended(details, derived=tuple(rows))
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
