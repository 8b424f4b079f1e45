"""The functions for a probit or tobit with endogenous regressors."""

from __future__ import annotations

from typing import Any, Unpack

from limina.api import keywords
from limina.api.keywords import Limit
from limina.api.request import Request
from limina.api.results import Results
from limina.fitting.models.endogenous import EndogenousModel


@keywords.model
def ivprobit(
    formula: str,
    data: Any,
    *,
    endogenous: str,
    instruments: str,
    twostep: bool = False,
    **options: Unpack[keywords.Likelihood],
) -> Results:
    """Fit a probit model with continuous endogenous regressors.

    The formula has the outcome and the exogenous regressors.

    endogenous, instruments : str
        The endogenous regressors and the excluded instruments, each as in "z1 + z2".
    twostep : bool
        Use Newey's minimum chi-squared estimator, and not maximum likelihood.
    """
    request = Request("ivprobit", formula, data, options)
    return request.fit(
        EndogenousModel(request.instruments(endogenous, instruments), None, twostep)
    )


@keywords.model
def ivtobit(
    formula: str,
    data: Any,
    *,
    endogenous: str,
    instruments: str,
    ll: Limit = None,
    ul: Limit = None,
    twostep: bool = False,
    **options: Unpack[keywords.Likelihood],
) -> Results:
    """Fit a tobit regression with continuous endogenous regressors.

    The formula has the outcome and the exogenous regressors.

    endogenous, instruments : str
        The endogenous regressors and the excluded instruments, each as in "z1 + z2".
    ll, ul : float or str
        The lower and upper limits, as numbers or columns. An outcome at or beyond one is censored.
    twostep : bool
        Use Newey's minimum chi-squared estimator, and not maximum likelihood.
    """
    request = Request("ivtobit", formula, data, options)
    listed = request.instruments(endogenous, instruments)
    return request.fit(EndogenousModel(listed, request.limits(ll, ul), twostep))
