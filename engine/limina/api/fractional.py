"""Fractional regression and the heteroskedastic probit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, Unpack

from limina.api import keywords
from limina.api.keywords import one_of
from limina.api.request import Request
from limina.api.results import Results
from limina.core.errors import LiminaError
from limina.families.latent import Link
from limina.fitting.models.fractional import FractionalModel, HeteroskedasticProbitModel
from limina.fitting.spec import Predictor

_LINKS: tuple[Link, ...] = ("logit", "probit")


@keywords.model
def fracreg(
    formula: str,
    data: Any,
    *,
    link: Literal["logit", "probit"] = "logit",
    het: str | None = None,
    **options: Unpack[keywords.Regression],
) -> Results:
    """Fit the mean of an outcome that lies from 0 to 1. Standard errors are robust by default.

    link : {"logit", "probit"}
        The mean is this distribution function of the index.
    het : str
        With the probit link, the regressors of ln sigma, as the right side of a formula.
    """
    request = Request("fracreg", formula, data, options)
    if one_of("link", link, _LINKS) == "logit" and het is not None:
        raise LiminaError(198, "het= needs link='probit'")
    return request.fit(FractionalModel(link, _scale(request, het)))


@keywords.model
def hetprobit(
    formula: str, data: Any, *, het: str, **options: Unpack[keywords.Regression]
) -> Results:
    """Fit a probit model whose error's standard deviation depends on regressors.

    het : str
        The regressors of ln sigma, as the right side of a formula. It has no constant.
    """
    request = Request("hetprobit", formula, data, options)
    if (scale := _scale(request, het)) is None:
        raise LiminaError(198, "hetprobit needs het=, with the regressors of ln sigma")
    return request.fit(HeteroskedasticProbitModel(scale))


def _scale(request: Request, het: str | None) -> Predictor | None:
    """The estimator takes the constant out itself, once it has judged collinearity with it."""
    scale = request.scale("het", het)
    return scale and replace(scale, constant=True)
