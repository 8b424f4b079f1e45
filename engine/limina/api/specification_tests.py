"""The classical tests of a model's specification, as pandas objects."""

from __future__ import annotations

import pandas as pd

from limina.api.keywords import replicate_seed, whole_number
from limina.api.wording import warn
from limina.core.errors import LiminaError
from limina.estimation.variance.inference import two_sided_p
from limina.fitting.resampling import MAX_REPLICATES
from limina.fitting.result import Fit
from limina.postestimation.checks.goodness_of_fit import LEAST_GROUPS, goodness_of_fit
from limina.postestimation.checks.link import link_test
from limina.postestimation.checks.tobit_normality import LEAST_REPLICATES, normality_test
from limina.postestimation.likelihood_ratio import (
    Hypothesis,
    by_size,
    likelihood_ratio,
    ratio_cautions,
    why_not_comparable,
)


def tobcm(fit: Fit, reps: int | None, seed: int | None) -> pd.Series:
    if reps is None:
        if seed is not None:
            raise LiminaError(198, "seed= needs reps=")
        test = normality_test(fit)
    else:
        count = whole_number("reps", reps, LEAST_REPLICATES, MAX_REPLICATES)
        test = normality_test(fit, count, replicate_seed(seed))
    warn(note.replace("Option pbs", "reps=500") for note in test.notes)
    figures = {"chi2": test.statistic, "df": test.df, "p_value": test.p}
    if reps is not None:
        figures["p_bootstrap"] = test.bootstrap_p
        figures |= {f"critical_{level}": value for level, value in test.critical_values.items()}
    return pd.Series(figures)


def linktest(fit: Fit) -> pd.Series:
    test = link_test(fit)
    warn(test.notes)
    estimate, error = float(test.b[1]), float(test.errors[1])
    figures = {"estimate": estimate, "std_error": error, "statistic": estimate / error}
    if test.df is not None:
        figures["df_residual"] = test.df
    return pd.Series(figures | {"p_value": two_sided_p(estimate / error, test.df)})


def gof(fit: Fit, groups: int | None) -> pd.DataFrame:
    count = None if groups is None else whole_number("groups", groups, LEAST_GROUPS, 10**9)
    test = goodness_of_fit(fit, count)
    warn(note.replace("Option group(10)", "groups=10") for note in test.notes)
    rows = [(name, chi2, test.df, test.p(name)) for name, chi2 in test.statistics.items()]
    return pd.DataFrame(rows, columns=["test", "chi2", "df", "p_value"])


def lrtest(fit: Fit, other: Fit, force: bool) -> pd.Series:
    sides = {"self": fit, "other": other}
    small, large = by_size([Hypothesis(name, {name: side}) for name, side in sides.items()])
    if not force and (doubt := why_not_comparable(small, large)):
        raise LiminaError(498, f"{doubt}; force=True tests them anyway")
    test = likelihood_ratio(small, large)
    warn(ratio_cautions(small, large, test.chi2))
    return pd.Series({"chi2": test.chi2, "df": test.df, "p_value": test.p})
