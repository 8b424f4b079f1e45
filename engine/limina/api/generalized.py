"""The functions for panel models, and for generalized linear models with random effects."""

from __future__ import annotations

from typing import Any, Literal, Unpack

from limina.api import keywords
from limina.api.keywords import Limit, one_of
from limina.api.request import Request
from limina.api.results import Results
from limina.core.errors import LiminaError
from limina.families.binary import BinaryLink
from limina.fitting.estimator import Estimator
from limina.fitting.models.binary import BinaryModel
from limina.fitting.models.generalized import FAMILIES, GeneralizedModel
from limina.fitting.models.normal import IntervalModel


@keywords.model
def cloglog(formula: str, data: Any, **options: Unpack[keywords.Regression]) -> Results:
    """Fit a complementary log-log model of whether the outcome is other than 0."""
    return Request("cloglog", formula, data, options).fit(BinaryModel("cloglog"))


@keywords.model
def melogit(
    formula: str, data: Any, *, binomial: Limit = None, **options: Unpack[keywords.Multilevel]
) -> Results:
    """Fit a logistic model with random effects, which are written as for `metobit`.

    binomial : int or str
        The number of trials, or its column. The outcome then counts the successes.
    """
    return _binary(Request("melogit", formula, data, options), "logit", binomial)


@keywords.model
def meprobit(
    formula: str, data: Any, *, binomial: Limit = None, **options: Unpack[keywords.Multilevel]
) -> Results:
    """Fit a probit model with random effects, which are written as for `metobit`.

    binomial : int or str
        The number of trials, or its column. The outcome then counts the successes.
    """
    return _binary(Request("meprobit", formula, data, options), "probit", binomial)


@keywords.model
def mecloglog(
    formula: str, data: Any, *, binomial: Limit = None, **options: Unpack[keywords.Multilevel]
) -> Results:
    """Fit a complementary log-log model with random effects, written as for `metobit`.

    binomial : int or str
        The number of trials, or its column. The outcome then counts the successes.
    """
    return _binary(Request("mecloglog", formula, data, options), "cloglog", binomial)


@keywords.model
def meglm(
    formula: str,
    data: Any,
    *,
    family: str = "gaussian",
    link: str | None = None,
    binomial: Limit = None,
    dispersion: Literal["mean", "constant"] | None = None,
    exposure: str | None = None,
    **options: Unpack[keywords.Multilevel],
) -> Results:
    """Fit a generalized linear model with random effects, which are written as for `metobit`.

    family : {"gaussian", "bernoulli", "binomial", "ordinal", "poisson", "nbinomial", "gamma"}
        The outcome's distribution, given the random effects.
    link : {"identity", "log", "logit", "probit", "cloglog"}
        By default it is the family's usual one.
    binomial : int or str
        For the binomial family, the number of trials or its column.
    dispersion : {"mean", "constant"}
        For nbinomial, the variance over the mean is 1 + alpha * mean, or is 1 + delta.
    exposure : str
        With the log link, a column whose logarithm is added to the linear predictor.
    """
    request = Request("meglm", formula, data, {**options, "exposure": exposure})
    takes = FAMILIES[one_of("family", family, list(FAMILIES))].argument
    if binomial is not None and takes != "trials":
        raise LiminaError(198, "binomial= needs family='binomial'")
    if dispersion is not None and takes != "dispersion":
        raise LiminaError(198, "dispersion= needs family='nbinomial'")
    argument = _trials(request, binomial)
    if dispersion is not None:
        argument = one_of("dispersion", dispersion, ("mean", "constant"))
    return request.fit(GeneralizedModel.of(family, link, argument), "multilevel")


@keywords.model
def xtlogit(formula: str, data: Any, **options: Unpack[keywords.Panel]) -> Results:
    """Fit a logistic model with a random intercept for each panel, written `(1 | panel)`."""
    return _panel(Request("xtlogit", formula, data, options), BinaryModel("logit"))


@keywords.model
def xtprobit(formula: str, data: Any, **options: Unpack[keywords.Panel]) -> Results:
    """Fit a probit model with a random intercept for each panel, written `(1 | panel)`."""
    return _panel(Request("xtprobit", formula, data, options), BinaryModel("probit"))


@keywords.model
def xtcloglog(formula: str, data: Any, **options: Unpack[keywords.Panel]) -> Results:
    """Fit a complementary log-log model with a random intercept, written `(1 | panel)`."""
    return _panel(Request("xtcloglog", formula, data, options), BinaryModel("cloglog"))


@keywords.model
def xtintreg(formula: str, data: Any, **options: Unpack[keywords.Panel]) -> Results:
    """Fit an interval regression with a random intercept for each panel.

    The formula has both ends, as in "lower + upper ~ x + (1 | panel)". A missing end leaves the
    interval open.
    """
    return _panel(Request("xtintreg", formula, data, options), IntervalModel())


def _binary(request: Request, link: BinaryLink, binomial: Limit) -> Results:
    return request.fit(BinaryModel(link, _trials(request, binomial)), "multilevel")


def _trials(request: Request, binomial: Limit) -> Limit:
    trials = request.limit("binomial", binomial)
    if trials is None and binomial is not None:
        raise LiminaError(198, "binomial= must be a finite number, or a column's heading")
    return trials


def _panel(request: Request, estimator: Estimator) -> Results:
    return request.fit(estimator, "panel", weights=("iweight",))
