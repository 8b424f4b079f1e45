"""meglm: a model with random effects, chosen by its family and link."""

from limina.commands.models.binary import read_trials
from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.levels import with_levels
from limina.commands.models.shared.multilevel_options import LEVEL_OPTIONS, MULTILEVEL
from limina.commands.models.shared.options import EFORM
from limina.commands.models.shared.request import Request
from limina.fitting.models.generalized import FAMILIES, GeneralizedModel
from limina.fitting.spec import ModelSpec
from limina.language.names import keyword
from limina.language.options import Option

_FAMILIES = [one.shortest.upper() + name[len(one.shortest) :] for name, one in FAMILIES.items()]
_LINKS = list(dict.fromkeys(link for one in FAMILIES.values() for link in one.links))
_LINK_SPELLINGS = {"identity": "IDENtity", "probit": "PROBit", "cloglog": "CLOGlog"}


@estimator(
    "meglm",
    options=(
        Option("Family", f"{', '.join(FAMILIES)}; the first by default", "family [argument]"),
        Option("Link", f"{', '.join(_LINKS)}; by default the family's usual one", "link"),
        Option("Exposure", "with the log link, add the log of this to the index", "varname"),
        EFORM,
        Option("IRr", "with the log link, show incidence-rate ratios"),
        Option("or", "with the logit link, show odds ratios"),
        *MULTILEVEL,
    ),
    part_options=LEVEL_OPTIONS,
    example="sysuse randhie\nkeep if zper < 130000\n"
    "meglm binexp logc disea || zper:, family(bernoulli) link(probit)",
)
def meglm(request: Request) -> ModelSpec:
    """Fit a generalized linear model with random effects."""
    options, (family, argument) = request.options, _family(request)
    link = options.choice("link", [_LINK_SPELLINGS.get(name, name) for name in _LINKS], "")
    model = GeneralizedModel.of(family, link or None, argument)
    for ratio, needed in {"or": "logit", "irr": "log"}.items():
        if model.link != needed:
            options.refuse([ratio], f"needs link({needed}); eform shows exp(b) for any link")
    return with_levels(request, request.spec(model))


def _family(request: Request) -> tuple[str, float | str | None]:
    """The family's name, and the trials or the kind of dispersion that may follow it."""
    if (text := request.options.get("family")) is None:
        return "gaussian", None
    word, rest = text.first_word()
    name, rest = keyword(word, _FAMILIES, "family()"), rest.strip()
    if not rest:
        return name, None
    if FAMILIES[name].argument == "trials":
        return name, read_trials(request, rest)
    if FAMILIES[name].argument == "dispersion":
        return name, keyword(rest, ["Mean", "CONStant"], "the dispersion")
    raise rest.error(198, f"family({name}) takes nothing more")
