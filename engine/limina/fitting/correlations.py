"""The correlation between a group's effects in two equations, as in the two parts of a hurdle."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.core.parameter_names import FREE, Name
from limina.estimation.variance.inference import chi2_p
from limina.fitting.parameters import Derived, Parameter
from limina.fitting.result import Fit, Result


def with_correlations(fit: Fit) -> Fit:
    """The fit with a row for each such correlation, and a Wald test that they are all 0.

    The test is of the covariances, which are 0 just when the correlations are.
    """
    model = fit.fitted_model()
    assert model.random is not None
    rows, tested, start = [], [], model.random_place.start
    for equation in model.random.equations:
        places = {entry: at for at, entry in enumerate(equation.entries, start)}
        start += len(places)
        for (j, k), at in places.items():
            if not equation.factor and equation.enters[j] != equation.enters[k]:
                rows.append(_correlation(fit, at, places[j, j], places[k, k]))
                tested.append(at)
    if not rows:
        return fit
    fit = fit.amended({"corr": rows[0].value}, derived=tuple(rows))
    test = fit.variance.wald(fit.b[tested], np.eye(len(fit.b))[tested], fit.most_restrictions)
    if any(row.parameter.status for row in rows) or not test.df:
        return fit
    p = chi2_p(test.chi2, test.df)
    details: dict[str, Result] = {"chi2_corr": test.chi2, "df_corr": float(test.df), "p_corr": p}
    left, right = (
        f"Wald test of corr = 0: chi2({test.df}) = {test.chi2:.2f}",
        f"Prob > chi2 = {p:.4f}",
    )
    return replace(fit.amended(details), notes=(left.ljust(78 - len(right)) + right, *fit.notes))


def _correlation(fit: Fit, covariance: int, first: int, second: int) -> Derived:
    """From these positions in b, with its delta-method error."""
    shown, b = fit.parameters[covariance], fit.b
    name, label = (text.replace("cov(", "corr(", 1) for text in (shown.name.name, shown.label))
    row = Parameter(
        Name(FREE, name), section=shown.section, label=label, link="atanh", tested=False
    )
    if not (product := b[first] * b[second]) > 0:
        return Derived(replace(row, status="not identified"), np.nan, np.nan)
    value, slopes = float(b[covariance] / product**0.5), np.zeros(len(b))
    slopes[[covariance, first, second]] = (
        product**-0.5,
        -value / 2 / b[first],
        -value / 2 / b[second],
    )
    if shown.status or abs(value) > 1 - 1e-9:
        return Derived(replace(row, status=shown.status or "boundary"), value, np.nan)
    variance = float(fit.variance.diagonal(slopes[None])[0])  # negative only short of a maximum
    return Derived(row, value, variance**0.5 if variance >= 0 else np.nan)
