"""The functions for a probit or tobit with endogenous regressors."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Unpack

from limina.api import keywords
from limina.api.keywords import Limit
from limina.api.request import Request
from limina.api.results import Results
from limina.core.errors import LiminaError
from limina.fitting.instruments import Instruments
from limina.fitting.models.endogenous import EndogenousModel
from limina.fitting.spec import Predictor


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
    request = _Instrumented("ivprobit", formula, data, options)
    return request.fit(EndogenousModel(request.read(endogenous, instruments), None, twostep))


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
    request = _Instrumented("ivtobit", formula, data, options)
    listed = request.read(endogenous, instruments)
    return request.fit(EndogenousModel(listed, request.limits(ll, ul), twostep))


class _Instrumented(Request):
    """A call whose predictor has the endogenous terms before those of its formula."""

    def read(self, endogenous: str, instruments: str) -> Instruments:
        self._endogenous = self.equation("endogenous", endogenous).terms
        if not self._endogenous:
            raise LiminaError(100, "endogenous= needs at least one regressor")
        return Instruments(self._endogenous, self.equation("instruments", instruments).terms)

    def _predictor(self) -> Predictor:
        exogenous = super()._predictor()
        return replace(exogenous, terms=(*self._endogenous, *exogenous.terms))
