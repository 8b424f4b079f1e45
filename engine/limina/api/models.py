"""One function for each model, named as its command."""

from __future__ import annotations

from typing import Any, Literal, Unpack

from limina.api import keywords
from limina.api.keywords import Limit, one_of
from limina.api.request import WEIGHTS, Request
from limina.api.results import Results
from limina.core.errors import LiminaError
from limina.families.latent import LINKS, Link
from limina.fitting.models.binary import BinaryModel
from limina.fitting.models.counts import CountModel, GeneralizedNegativeBinomialModel
from limina.fitting.models.hurdle import HurdleModel
from limina.fitting.models.least_squares import LinearModel
from limina.fitting.models.normal import IntervalModel, TobitModel, TruncatedModel
from limina.fitting.models.two_part import TwoPartModel

_DISPERSIONS = ("mean", "constant")


@keywords.model
def regress(formula: str, data: Any, **options: Unpack[keywords.LeastSquares]) -> Results:
    """Fit a linear regression by least squares."""
    request = Request("regress", formula, data, options)
    return request.fit(LinearModel(), weights=(*WEIGHTS, "aweight"))


@keywords.model
def probit(formula: str, data: Any, **options: Unpack[keywords.Regression]) -> Results:
    """Fit a probit model of whether the outcome is other than 0."""
    return Request("probit", formula, data, options).fit(BinaryModel("probit"))


@keywords.model
def logit(formula: str, data: Any, **options: Unpack[keywords.Regression]) -> Results:
    """Fit a logistic model of whether the outcome is other than 0."""
    return Request("logit", formula, data, options).fit(BinaryModel("logit"))


@keywords.model
def tobit(
    formula: str,
    data: Any,
    *,
    ll: Limit = None,
    ul: Limit = None,
    **options: Unpack[keywords.Regression],
) -> Results:
    """Fit a linear regression whose outcome is censored.

    ll, ul : float or str
        The lower and upper limits, as numbers or columns. An outcome at or beyond one is censored.
    """
    request = Request("tobit", formula, data, options)
    return request.fit(TobitModel(*request.limits(ll, ul)), weights=(*WEIGHTS, "aweight"))


@keywords.model
def metobit(
    formula: str,
    data: Any,
    *,
    ll: Limit = None,
    ul: Limit = None,
    **options: Unpack[keywords.Multilevel],
) -> Results:
    """Fit a multilevel linear regression whose outcome is censored.

    Random effects are written as in lme4: `(1 + x | g)`, `(1 + x || g)` if they are independent,
    `(1 | a/b)` if b is nested in a, and `(1 | a) + (1 | b)` if they are crossed.

    ll, ul : float or str
        The lower and upper limits, as numbers or columns. An outcome at or beyond one is censored.
    """
    request = Request("metobit", formula, data, options)
    return request.fit(TobitModel(*request.limits(ll, ul)), "multilevel")


@keywords.model
def xttobit(
    formula: str,
    data: Any,
    *,
    ll: Limit = None,
    ul: Limit = None,
    **options: Unpack[keywords.Panel],
) -> Results:
    """Fit a tobit regression with a random intercept for each panel, written `(1 | panel)`.

    ll, ul : float or str
        The lower and upper limits, as numbers or columns. An outcome at or beyond one is censored.
    """
    request = Request("xttobit", formula, data, options)
    return request.fit(TobitModel(*request.limits(ll, ul)), "panel", weights=("iweight",))


@keywords.model
def intreg(
    formula: str, data: Any, *, het: str | None = None, **options: Unpack[keywords.Regression]
) -> Results:
    """Fit a linear regression whose outcome is known to lie in an interval.

    The formula has both ends, as in "lower + upper ~ x". A missing end leaves the interval open.

    het : str
        The regressors of ln sigma, as in "x + C(region)".
    """
    request = Request("intreg", formula, data, options)
    return request.fit(IntervalModel(request.scale("het", het)), weights=(*WEIGHTS, "aweight"))


@keywords.model
def meintreg(formula: str, data: Any, **options: Unpack[keywords.Multilevel]) -> Results:
    """Fit a multilevel linear regression whose outcome is known to lie in an interval.

    The formula has both ends, as in "lower + upper ~ x + (1 | group)". A missing end leaves the
    interval open. Random effects are written as for `metobit`.
    """
    return Request("meintreg", formula, data, options).fit(IntervalModel(), "multilevel")


@keywords.model
def truncreg(
    formula: str,
    data: Any,
    *,
    ll: Limit = None,
    ul: Limit = None,
    **options: Unpack[keywords.Regression],
) -> Results:
    """Fit a linear regression to a sample that holds only outcomes between limits.

    ll, ul : float or str
        The lower and upper limits, as numbers or columns. Rows at or beyond one are left out.
    """
    request = Request("truncreg", formula, data, options)
    return request.fit(TruncatedModel(*request.limits(ll, ul)), weights=(*WEIGHTS, "aweight"))


@keywords.model
def churdle(
    formula: str,
    data: Any,
    *,
    select: str,
    model: Literal["linear", "exponential", "gamma", "poisson", "nbinomial"],
    ll: Limit = None,
    ul: Limit = None,
    het: str | None = None,
    select_het: str | None = None,
    select_link: Link = "probit",
    **options: Unpack[keywords.Count],
) -> Results:
    """Fit a hurdle model: a selection for passing a limit, and a regression for those that do.

    select : str
        The regressors of the selection, as in "x + C(region)".
    model : {"linear", "exponential", "gamma", "poisson", "nbinomial"}
        The outcome's law between its limits: normal, lognormal, gamma, or a truncated count. The
        last three have their hurdle at 0, and only they take an offset or an exposure.
    ll, ul : float or str
        The lower and upper limits, as numbers or columns. The first two models need at least one.
    het, select_het : str
        In the first two models, the regressors of ln sigma in the outcome and in the selection.
    select_link : {"probit", "logit"}
        The model of the selection.
    """
    request = Request("churdle", formula, data, options)
    form = one_of("model", model, ("linear", "exponential", "gamma", "poisson", "nbinomial"))
    selection, link = (
        request.selection("select", select),
        one_of("select_link", select_link, LINKS),
    )
    lower, upper = request.limits(ll, ul)
    scales = request.scale("het", het), request.scale("select_het", select_het)
    if model == "linear" or model == "exponential":
        if options.get("offset") or options.get("exposure"):
            raise LiminaError(198, f"the {form} model takes no offset or exposure")
        return request.fit(HurdleModel(model, selection, lower, upper, *scales, link))
    if lower not in (None, 0) or upper is not None or any(scales):
        message = f"the {form} model has its hurdle at ll=0, and takes no ul=, het= or select_het="
        raise LiminaError(198, message)
    return request.fit(TwoPartModel(model, selection, link))


@keywords.model
def poisson(formula: str, data: Any, **options: Unpack[keywords.Count]) -> Results:
    """Fit a Poisson regression."""
    return Request("poisson", formula, data, options).fit(CountModel())


@keywords.model
def cpoisson(
    formula: str,
    data: Any,
    *,
    ll: Limit = None,
    ul: Limit = None,
    **options: Unpack[keywords.Count],
) -> Results:
    """Fit a Poisson regression whose counts are censored.

    ll, ul : int or str
        The lower and upper limits, as numbers or columns. A count at or beyond one is censored.
    """
    request = Request("cpoisson", formula, data, options)
    return request.fit(CountModel("", "censored", *request.limits(ll, ul)))


@keywords.model
def tpoisson(
    formula: str,
    data: Any,
    *,
    ll: Limit = None,
    ul: Limit = None,
    **options: Unpack[keywords.Count],
) -> Results:
    """Fit a Poisson regression to a sample that holds only the counts between limits.

    ll, ul : int or str
        Only counts above `ll` and below `ul` are seen. If neither is given, `ll` is 0.
    """
    request = Request("tpoisson", formula, data, options)
    limits = request.limits(0 if ll is None and ul is None else ll, ul)
    return request.fit(CountModel("", "truncated", *limits))


@keywords.model
def nbreg(
    formula: str,
    data: Any,
    *,
    dispersion: Literal["mean", "constant"] = "mean",
    **options: Unpack[keywords.Count],
) -> Results:
    """Fit a negative binomial regression.

    dispersion : {"mean", "constant"}
        The variance over the mean is 1 + alpha * mean, or is 1 + delta.
    """
    counts = CountModel(one_of("dispersion", dispersion, _DISPERSIONS))
    return Request("nbreg", formula, data, options).fit(counts)


@keywords.model
def gnbreg(
    formula: str, data: Any, *, lnalpha: str = "1", **options: Unpack[keywords.Count]
) -> Results:
    """Fit a negative binomial regression whose dispersion depends on regressors.

    lnalpha : str
        The regressors of the logarithm of alpha, as in "x + C(region)".
    """
    request = Request("gnbreg", formula, data, options)
    return request.fit(GeneralizedNegativeBinomialModel(request.equation("lnalpha", lnalpha)))


@keywords.model
def cnbreg(
    formula: str,
    data: Any,
    *,
    ll: Limit = None,
    ul: Limit = None,
    dispersion: Literal["mean", "constant"] = "mean",
    **options: Unpack[keywords.Count],
) -> Results:
    """Fit a negative binomial regression whose counts are censored.

    ll, ul : int or str
        The lower and upper limits, as numbers or columns. A count at or beyond one is censored.
    dispersion : {"mean", "constant"}
        The variance over the mean is 1 + alpha * mean, or is 1 + delta.
    """
    request = Request("cnbreg", formula, data, options)
    spread = one_of("dispersion", dispersion, _DISPERSIONS)
    return request.fit(CountModel(spread, "censored", *request.limits(ll, ul)))


@keywords.model
def tnbreg(
    formula: str,
    data: Any,
    *,
    ll: float | str = 0,
    dispersion: Literal["mean", "constant"] = "mean",
    **options: Unpack[keywords.Count],
) -> Results:
    """Fit a negative binomial regression to a sample that holds only the counts above a limit.

    ll : int or str
        Only counts above this number or column are seen.
    dispersion : {"mean", "constant"}
        The variance over the mean is 1 + alpha * mean, or is 1 + delta.
    """
    request = Request("tnbreg", formula, data, options)
    if (lower := request.limit("ll", ll)) is None:
        raise LiminaError(198, f"{request.command} needs ll=; without a limit, the model is nbreg")
    return request.fit(
        CountModel(one_of("dispersion", dispersion, _DISPERSIONS), "truncated", lower)
    )
