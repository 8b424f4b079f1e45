"""The functions for generalized linear models and two-part models."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any, Literal, Unpack

from limina.api import keywords
from limina.api.formulas import split_sides
from limina.api.keywords import Limit, one_of
from limina.api.request import Request
from limina.api.results import Results
from limina.core.errors import LiminaError
from limina.fitting.models.glm import DEFAULT_LINKS, NAMED_LINKS, GlmModel
from limina.fitting.models.two_part_glm import TwoPartGlmModel


@keywords.model
def glm(
    formula: str,
    data: Any,
    *,
    family: str = "gaussian",
    link: str | float | None = None,
    binomial: Limit = None,
    k: float | None = None,
    scale: str | float | None = None,
    **options: Unpack[keywords.Count],
) -> Results:
    """Fit a generalized linear model.

    family : {"gaussian", "gamma", "igaussian", "poisson", "nbinomial", "binomial"}
        The outcome's distribution.
    link : {"identity", "log", "logit", "probit", "cloglog"} or float
        A number is a power of the mean. By default it is the family's usual link.
    binomial : int or str
        For the binomial family, the number of trials or its column.
    k : float
        For nbinomial, the variance is mean + k * mean**2. It is 1 by default.
    scale : {"x2", "dev"} or float
        By default it is "x2", from Pearson's statistic, for a continuous outcome; else 1.
    """
    request = Request("glm", formula, data, options)
    more: dict[str, Any] = {}
    if binomial is not None:
        if family != "binomial" or (trials := request.limit("binomial", binomial)) is None:
            raise LiminaError(198, "binomial= needs family='binomial', and a number or a column")
        more["trials"] = trials
    if isinstance(scale, str):
        more["scale"] = one_of("scale", scale, ("x2", "dev"))
    elif scale is not None:
        more["scale"] = _number("scale", scale)
    return request.fit(_model(family, link, k, **more), weights=("fweight", "aweight", "pweight"))


@keywords.model
def twopm(
    formula: str,
    data: Any,
    *,
    first: Literal["logit", "probit"],
    second: Literal["glm", "regress", "regress_log"],
    select: str | None = None,
    family: str = "gaussian",
    link: str | float | None = None,
    k: float | None = None,
    **options: Unpack[keywords.Likelihood],
) -> Results:
    """Fit a two-part model: whether the outcome is above 0, and its mean if it is.

    first : {"logit", "probit"}
        The model of whether the outcome is above 0.
    second : {"glm", "regress", "regress_log"}
        The model of the positive outcomes. The last is a regression of their logarithms.
    select : str
        The first part's regressors, as in "x + C(region)". By default they are the formula's.
    family, link, k : str, str or float, float
        As for `glm`, if that is the second part.
    """
    request = Request("twopm", formula, data, options)
    model = _model(family, link, k)
    if (
        one_of("second", second, ("glm", "regress", "regress_log")) != "glm"
        and model != GlmModel()
    ):
        raise LiminaError(198, "family=, link= and k= need second='glm'")
    selection = request.equation("select", split_sides(formula)[1] if select is None else select)
    estimator = TwoPartGlmModel(
        one_of("first", first, ("logit", "probit")), selection, second, model
    )
    return request.fit(estimator, weights=("fweight", "pweight"))


def _model(family: Any, link: str | float | None, k: float | None, **more: Any) -> GlmModel:
    chosen = DEFAULT_LINKS[one_of("family", family, list(DEFAULT_LINKS))]
    if isinstance(link, str):
        chosen = NAMED_LINKS[one_of("link", link, list(NAMED_LINKS))]
    elif link is not None:
        chosen = _number("link", link)
    if k is not None and family != "nbinomial":
        raise LiminaError(198, "k= needs family='nbinomial'")
    return GlmModel(family, chosen, alpha=1.0 if k is None else _number("k", k), **more)


def _number(keyword: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise LiminaError(198, f"{keyword}= must be a finite number")
    return float(value)
