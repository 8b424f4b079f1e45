"""Finish a fit whose variance comes from a survey's design or from replicates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.fitting.estimator import Estimation
from limina.fitting.model_tests import slope_positions, slope_test
from limina.fitting.result import Fit, ModelTest
from limina.fitting.survey_results import with_survey


def with_design_based_results(job: Estimation, fit: Fit) -> Fit:
    """The fit with the degrees of freedom and the Wald test that such a variance calls for."""
    survey = job.options.survey
    if survey is None and np.isnan(fit.n_replicates):
        return fit
    # A model's own residual degrees of freedom do not hold for such a variance.
    df = fit.details.get("df_reps")
    fit = replace(fit.without("chi2", "chi2type"), df=df if isinstance(df, float) else None)
    if survey:
        fit = with_survey(job, fit)
    return with_slope_test(fit, adjust=bool(survey and survey.adjust))


def with_slope_test(fit: Fit, adjust: bool) -> Fit:
    """The fit with the Wald test of its slopes, as an F test if it has degrees of freedom."""
    slopes, test = slope_positions(fit), slope_test(fit)
    own = fit.variance if fit.model_based is None else fit.bread
    wanted = own.wald(fit.b[slopes], np.eye(len(fit.b))[slopes]).df
    if test.df < wanted:  # a singular variance cannot test all the slopes
        test = replace(test, chi2=np.nan)
    if fit.df is None:
        return replace(fit, test=ModelTest("Wald", test.chi2, float(wanted), test.p()))
    statistic, _, p = test.against(fit.df, adjust)
    fit = replace(fit, test=ModelTest("F", statistic, float(wanted), p))
    return fit if adjust else fit.amended({"adjust": "noadjust"})
