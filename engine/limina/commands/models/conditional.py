"""clogit, xtpoisson and xtnbreg, whose likelihoods are sums over groups."""

from limina.commands.models.poisson import COUNT_OPTIONS
from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.levels import panel_spec, panel_variable
from limina.commands.models.shared.multilevel_options import FIXED_EFFECTS, PANEL
from limina.commands.models.shared.options import COLLINEAR, LIKELIHOOD, OFFSET
from limina.commands.models.shared.request import Request
from limina.fitting.models.counts import CountModel
from limina.fitting.models.grouped import (
    ConditionalLogitModel,
    PanelNegativeBinomialModel,
    PanelPoissonModel,
)
from limina.fitting.spec import ModelSpec
from limina.language.options import Option

_RAND = "sysuse randhie\nkeep if zper < 130000\n"


@estimator(
    "clogit",
    options=(
        Option("GRoup", "the variable that marks the matched groups; required", "varname"),
        Option("STRata", "the same as group()", "varname"),
        Option("or", "show odds ratios"),
        OFFSET,
        COLLINEAR,
        *LIKELIHOOD,
    ),
    example=f"{_RAND}clogit binexp i.year, group(zper) or",
)
def clogit(request: Request) -> ModelSpec:
    """Fit a logistic model given the number of successes in each group."""
    given = request.options.one_of("group", "strata")
    if not (given and (group := request.variable(request.options.get(given)))):
        raise request.call.line.error(198, "clogit needs group(), with the groups' variable")
    return request.spec(ConditionalLogitModel(group))


@estimator(
    "xtpoisson",
    aliases=["xtpois"],
    weights=("iweight",),
    options=(
        Option("re", "random effects, as is the default"),
        Option("NORMAL", "make the random effect normal, and not the log of a gamma"),
        FIXED_EFFECTS,
        *PANEL,
        *COUNT_OPTIONS,
    ),
    example=f"{_RAND}xtset zper\nxtpoisson mdvis logc disea, re irr",
)
def xtpoisson(request: Request) -> ModelSpec:
    """Fit a Poisson regression, with a random or a fixed effect for each panel."""
    options = request.options
    if fixed := options.one_of("re", "fe") == "fe":
        options.refuse(["normal", "noconstant"], "cannot be combined with fe")
    if "normal" in options:
        return panel_spec(request, CountModel())
    options.refuse(["intmethod", "intpoints", "lrmodel"], "is for normal random effects only")
    return request.spec(PanelPoissonModel(panel_variable(request), fixed))


@estimator(
    "xtnbreg",
    weights=("iweight",),
    options=(
        Option("re", "random effects, as is the default"),
        FIXED_EFFECTS,
        *(option for option in PANEL if option.name == "i"),
        *COUNT_OPTIONS,
    ),
    example=f"{_RAND}xtset zper\nxtnbreg mdvis logc disea, re irr",
)
def xtnbreg(request: Request) -> ModelSpec:
    """Fit a negative binomial regression, with a random or a fixed dispersion for each panel."""
    fixed = request.options.one_of("re", "fe") == "fe"
    return request.spec(PanelNegativeBinomialModel(panel_variable(request), fixed))
