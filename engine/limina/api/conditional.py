"""The models whose likelihood is a sum over groups."""

from __future__ import annotations

from typing import Any, Literal, Unpack

from limina.api import keywords
from limina.api.request import Request
from limina.api.results import Results
from limina.core.errors import LiminaError
from limina.fitting.models.counts import CountModel
from limina.fitting.models.grouped import (
    ConditionalLogitModel,
    PanelNegativeBinomialModel,
    PanelPoissonModel,
)


@keywords.model
def clogit(
    formula: str, data: Any, *, group: str, **options: Unpack[keywords.Regression]
) -> Results:
    """Fit a logistic model given the number of successes in each group.

    This is also the logit model with a fixed effect for each panel. Weights are those of groups.

    group : str
        The column that marks the matched groups, or the panels.
    """
    request = Request("clogit", formula, data, options)
    return request.fit(ConditionalLogitModel(request.group("group", group)))


@keywords.model
def xtpoisson(
    formula: str,
    data: Any,
    *,
    effects: Literal["gamma", "normal", "fixed"] = "gamma",
    **options: Unpack[keywords.PanelCount],
) -> Results:
    """Fit a Poisson regression with an effect for each panel, written `(1 | panel)`.

    effects : {"gamma", "normal", "fixed"}
        A gamma effect multiplies the mean, and a normal one is added to its logarithm. Fixed
        effects are conditioned away.
    """
    request = Request("xtpoisson", formula, data, options)
    if keywords.one_of("effects", effects, ("gamma", "normal", "fixed")) == "normal":
        return request.fit(CountModel(), "panel", weights=("iweight",))
    if "intmethod" in request.options or "intpoints" in request.options:
        raise LiminaError(198, "intmethod= and intpoints= are for effects='normal' only")
    model = PanelPoissonModel(request.take_panel(), fixed=effects == "fixed")
    return request.fit(model, weights=("iweight",))


@keywords.model
def xtnbreg(
    formula: str,
    data: Any,
    *,
    effects: Literal["random", "fixed"] = "random",
    **options: Unpack[keywords.Count],
) -> Results:
    """Fit a negative binomial regression with a dispersion for each panel, written `(1 | panel)`.

    effects : {"random", "fixed"}
        Random dispersions follow a beta distribution. Fixed ones are conditioned away.
    """
    request = Request("xtnbreg", formula, data, options)
    fixed = keywords.one_of("effects", effects, ("random", "fixed")) == "fixed"
    model = PanelNegativeBinomialModel(request.take_panel(), fixed)
    return request.fit(model, weights=("iweight",))
