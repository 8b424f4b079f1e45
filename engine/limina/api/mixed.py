"""The linear mixed model."""

from __future__ import annotations

from typing import Any, Literal, Unpack

from limina.api import keywords
from limina.api.keywords import one_of
from limina.api.request import Request
from limina.api.results import Results
from limina.fitting.models.mixed import WEIGHT_SCALES, MixedModel


@keywords.model
def mixed(
    formula: str,
    data: Any,
    *,
    reml: bool = False,
    pwscale: Literal["size", "effective"] | None = None,
    **options: Unpack[keywords.Multilevel],
) -> Results:
    """Fit a linear mixed model. Random effects are written as for `metobit`.

    The parameters hold ln of each standard deviation, and atanh of each correlation. The summary
    shows variances. The likelihood is exact, so `intmethod` and `intpoints` are refused.

    reml : bool
        Maximize the restricted likelihood, and not the likelihood.
    pwscale : {"size", "effective"}
        Rescale the rows' sampling weights to sum to each group's size, or its effective size.
    """
    scale = "" if pwscale is None else one_of("pwscale", pwscale, WEIGHT_SCALES)
    request = Request("mixed", formula, data, options)
    return request.fit(MixedModel(reml, scale), "multilevel", weights=("fweight", "pweight"))
