"""mixed, and xtmixed, which is its earlier name."""

from typing import Any

from limina.commands.models.shared.estimation_command import READERS, estimator
from limina.commands.models.shared.levels import with_levels
from limina.commands.models.shared.multilevel_options import LEVEL_OPTIONS
from limina.commands.models.shared.options import (
    DISPLAY,
    EFORM,
    MAXIMIZE,
    NOCONSTANT,
    NOGROUP,
    ROBUST,
    SPREAD,
)
from limina.commands.models.shared.request import Request
from limina.fitting.models.mixed import WEIGHT_SCALES, MixedModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option

_DECLARATION: dict[str, Any] = {
    "weights": ("fweight", "pweight"),
    "options": (
        Option("MLe", "fit by maximum likelihood, as is the default"),
        Option("reml", "fit by restricted maximum likelihood"),
        Option("pwscale", "rescale the rows' sampling weights in each group", "size | effective"),
        Option("vce", "oim, robust, cluster varname, bootstrap or jackknife", "vcetype"),
        *ROBUST,
        NOCONSTANT,
        *(option for option in MAXIMIZE if option.name not in ("from", "technique")),
        EFORM,
        *SPREAD,
        NOGROUP,
        *DISPLAY,
    ),
    "part_options": tuple(option for option in LEVEL_OPTIONS if option.name != "iweight"),
}


@estimator(
    "mixed", example="sysuse nlswork\nmixed ln_wage age grade || idcode:, reml", **_DECLARATION
)
def mixed(request: Request) -> ModelSpec:
    """Fit a linear mixed model, by maximum likelihood or by REML."""
    restricted = request.options.one_of("mle", "reml") == "reml"
    scale = request.options.choice("pwscale", WEIGHT_SCALES, "")
    return with_levels(request, request.spec(MixedModel(restricted, scale)))


@estimator("xtmixed", example="sysuse nlswork\nxtmixed ln_wage age || idcode:", **_DECLARATION)
def xtmixed(request: Request) -> ModelSpec:
    """Fit a linear mixed model as mixed does, and show standard deviations."""
    return READERS["mixed"](request)
