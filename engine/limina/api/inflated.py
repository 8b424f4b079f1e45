"""The functions of the zero-inflated count models."""

from __future__ import annotations

from typing import Any, Unpack

from limina.api import keywords
from limina.api.keywords import one_of
from limina.api.request import Request
from limina.api.results import Results
from limina.families.latent import LINKS, Link
from limina.fitting.models.inflated import InflatedModel


@keywords.model
def zip(
    formula: str,
    data: Any,
    *,
    inflate: str,
    link: Link = "logit",
    **options: Unpack[keywords.Count],
) -> Results:
    """Fit a zero-inflated Poisson regression.

    inflate : str
        The regressors of the probability of being always 0, as in "x + C(region)", or "1".
    link : {"logit", "probit"}
        The model of that probability.
    """
    return _fit(Request("zip", formula, data, options), inflate, link, overdispersed=False)


@keywords.model
def zinb(
    formula: str,
    data: Any,
    *,
    inflate: str,
    link: Link = "logit",
    **options: Unpack[keywords.Count],
) -> Results:
    """Fit a zero-inflated negative binomial regression.

    inflate : str
        The regressors of the probability of being always 0, as in "x + C(region)", or "1".
    link : {"logit", "probit"}
        The model of that probability.
    """
    return _fit(Request("zinb", formula, data, options), inflate, link, overdispersed=True)


def _fit(request: Request, inflate: str, link: Link, overdispersed: bool) -> Results:
    inflation = request.equation("inflate", inflate)
    return request.fit(InflatedModel(inflation, overdispersed, one_of("link", link, LINKS)))
