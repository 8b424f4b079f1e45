"""The functions for outcomes that are categories."""

from __future__ import annotations

from typing import Any, Unpack

from limina.api import keywords
from limina.api.request import Request
from limina.api.results import Results
from limina.fitting.models.categorical import MultinomialModel, OrderedModel


@keywords.model
def ologit(formula: str, data: Any, **options: Unpack[keywords.Regression]) -> Results:
    """Fit an ordered logistic model. Cut points take the place of the constant."""
    return Request("ologit", formula, data, options).fit(OrderedModel("logit"))


@keywords.model
def oprobit(formula: str, data: Any, **options: Unpack[keywords.Regression]) -> Results:
    """Fit an ordered probit model. Cut points take the place of the constant."""
    return Request("oprobit", formula, data, options).fit(OrderedModel("probit"))


@keywords.model
def mlogit(
    formula: str,
    data: Any,
    *,
    baseoutcome: float | str | None = None,
    **options: Unpack[keywords.Likelihood],
) -> Results:
    """Fit a multinomial logistic model of unordered categories.

    baseoutcome : float or str
        The category that the others are compared with; by default the most frequent.
    """
    model = MultinomialModel(baseoutcome, labels_first=True)
    return Request("mlogit", formula, data, options).fit(model)


@keywords.model
def xtologit(formula: str, data: Any, **options: Unpack[keywords.Panel]) -> Results:
    """Fit an ordered logistic model with a random intercept, written `(1 | panel)`."""
    request = Request("xtologit", formula, data, options)
    return request.fit(OrderedModel("logit"), "panel", weights=("iweight",))


@keywords.model
def xtoprobit(formula: str, data: Any, **options: Unpack[keywords.Panel]) -> Results:
    """Fit an ordered probit model with a random intercept, written `(1 | panel)`."""
    request = Request("xtoprobit", formula, data, options)
    return request.fit(OrderedModel("probit"), "panel", weights=("iweight",))


meologit = keywords.with_random_effects(ologit)
meoprobit = keywords.with_random_effects(oprobit)
