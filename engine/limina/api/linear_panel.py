"""Linear regression with an effect for each panel or category."""

from __future__ import annotations

from typing import Any, Literal, Unpack

from limina.api import keywords
from limina.api.keywords import one_of
from limina.api.request import Request
from limina.api.results import Results
from limina.core.errors import LiminaError
from limina.fitting.models.linear_panel import AbsorbingModel, LinearPanelModel, NormalPanelModel

_METHODS = ("re", "fe", "be", "wls", "mle")


@keywords.model
def xtreg(
    formula: str,
    data: Any,
    *,
    model: Literal["re", "fe", "be", "wls", "mle"] = "re",
    **options: Unpack[keywords.Likelihood],
) -> Results:
    """Fit a linear regression with a fixed or a random effect for each `(1 | panel)`.

    Only `model="mle"` takes `constraints`, `iterate`, and a `vce` of "oim" or "opg".

    model : {"re", "fe", "be", "wls", "mle"}
        Random effects by GLS; fixed effects; the regression of the panels' means, unweighted or
        weighted by their sizes; or random effects by maximum likelihood.
    """
    request = Request("xtreg", formula, data, options)
    if (method := one_of("model", model, _METHODS)) == "mle":
        return request.fit(NormalPanelModel(), "panel", weights=("iweight",))
    if options.get("iterate") is not None:
        raise LiminaError(198, 'iterate= needs model="mle"')
    estimator = LinearPanelModel(request.take_panel(), method)
    return request.fit(estimator, weights=("aweight", "fweight", "pweight"))


@keywords.model
def areg(
    formula: str, data: Any, *, absorb: str, **options: Unpack[keywords.LeastSquares]
) -> Results:
    """Fit a linear regression that absorbs the indicators of one categorical variable.

    It has no `vce` of "hc2" or "hc3".

    absorb : str
        The column whose categories each have an effect.
    """
    request = Request("areg", formula, data, options)
    estimator = AbsorbingModel(request.group("absorb", absorb))
    return request.fit(estimator, weights=("aweight", "fweight", "pweight"))
