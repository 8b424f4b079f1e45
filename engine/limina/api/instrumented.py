"""Linear regression with endogenous regressors."""

from __future__ import annotations

from typing import Any, Unpack

from limina.api import keywords
from limina.api.request import WEIGHTS, Request
from limina.api.results import Results
from limina.fitting.models.two_stage import TwoStageModel


@keywords.model
def ivregress(
    formula: str,
    data: Any,
    *,
    endogenous: str,
    instruments: str,
    small: bool = False,
    **options: Unpack[keywords.LeastSquares],
) -> Results:
    """Fit a linear regression with endogenous regressors, by two-stage least squares.

    The formula has the exogenous regressors only. There are no hc2 or hc3 standard errors.

    endogenous, instruments : str
        The endogenous regressors and the excluded instruments, each as in "z + C(region)".
    small : bool
        Correct the variance for degrees of freedom, and test by t and F.
    """
    request = Request("ivregress", formula, data, options)
    model = TwoStageModel(request.instruments(endogenous, instruments), small)
    return request.fit(model, weights=(*WEIGHTS, "aweight"))
