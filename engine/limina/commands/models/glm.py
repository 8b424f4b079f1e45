"""glm, and twopm, whose second part may be a glm."""

from dataclasses import replace
from typing import Any

from limina.commands.models.binary import read_trials
from limina.commands.models.shared.estimation_command import estimator
from limina.commands.models.shared.limits import read_limit
from limina.commands.models.shared.options import (
    CONSTRAINTS,
    LIKELIHOOD,
    NOCONSTANT,
    REGRESSION,
)
from limina.commands.models.shared.request import Request
from limina.fitting.models.glm import DEFAULT_LINKS, NAMED_LINKS, GlmModel, Scale
from limina.fitting.models.two_part_glm import TwoPartGlmModel
from limina.fitting.spec import ModelSpec
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, Options, parse_options

_FAMILIES = [
    "GAUssian",
    "Normal",
    "GAMma",
    "IGaussian",
    "Poisson",
    "NBinomial",
    "Binomial",
    "BErnoulli",
]
_SYNONYMS = {"normal": "gaussian", "bernoulli": "binomial"}
_LINKS = ["Identity", "log", "Logit", "Probit", "Cloglog", "POWer"]
_MODEL = (
    Option(
        "Family",
        "gaussian (the default), gamma, igaussian, poisson, nbinomial [k] or binomial [trials]",
        "family [argument]",
    ),
    Option("Link", "identity, log, logit, probit, cloglog or power #", "link"),
    Option(
        "SCAle", "the scale: from Pearson's statistic, from the deviance, or given", "x2|dev|#"
    ),
)


@estimator(
    "glm",
    options=(
        *_MODEL,
        Option("EXPosure", "with the log link, add the log of this to the index", "varname"),
        Option("LNOFFset", "the older name of exposure()", "varname", newer="exposure"),
        Option("EForm", "show exp(b)"),
        *REGRESSION,
    ),
    weights=("fweight", "aweight", "pweight"),
    example="sysuse randhie\nglm meddol logc disea if meddol > 0, family(gamma) link(log) eform",
)
def glm(request: Request) -> ModelSpec:
    """Fit a generalized linear model."""
    return request.spec(_read_glm(request, request.options))


@estimator(
    "twopm",
    arguments="depvar [indepvars] | (depvar = indepvars) (depvar = indepvars)",
    options=(
        Option("Firstpart", "the model of whether the outcome is above 0", "logit | probit"),
        Option(
            "Secondpart",
            "the model of the positive outcomes",
            "glm [, family() link() scale()] | regress [, log]",
        ),
        *(option for option in LIKELIHOOD if option is not CONSTRAINTS),
    ),
    weights=("fweight", "pweight"),
    example="sysuse randhie\n"
    "twopm meddol logc disea, firstpart(logit) secondpart(glm, family(gamma) link(log))\n"
    "margins, dydx(logc)",
)
def twopm(request: Request) -> ModelSpec:
    """Fit a two-part model: whether the outcome is above 0, and its mean if it is."""
    options = request.options
    if not ((first := options.get("firstpart")) and (second := options.get("secondpart"))):
        raise request.call.line.error(198, "twopm needs both firstpart() and secondpart()")
    (first, first_rest), (second, second_rest) = first.partition(","), second.partition(",")
    link: Any = keyword(first.strip(), ["logit", "probit"], "firstpart()")
    kind: Any = keyword(second.strip(), ["glm", "REGress"], "secondpart()")
    of_first = parse_options(first_rest, [NOCONSTANT])
    own = _MODEL if kind == "glm" else [Option("log", "regress the outcome's logarithm")]
    of_second = parse_options(second_rest, [NOCONSTANT, *own])
    model = _read_glm(request, of_second) if kind == "glm" else GlmModel()
    selection = None
    if request.call.main.text.lstrip().startswith("("):
        outcome, in_first, in_second = _equations(request.call.main)
        selection = request.predictor(in_first)
        request.call = replace(request.call, main=Fragment.of(f"{outcome} {in_second}"))
    spec = request.spec(model)
    selection = replace(selection or spec.predictor, constant="noconstant" not in of_first)
    return replace(
        spec,
        estimator=TwoPartGlmModel(
            link, selection, "regress_log" if "log" in of_second else kind, model
        ),
        predictor=replace(spec.predictor, constant="noconstant" not in of_second),
    )


def _equations(main: Fragment) -> tuple[str, Fragment, Fragment]:
    """The outcome, and each part's regressors, from (y = x1) (y = x2)."""
    outline = main.outline
    end = outline.find(")") + 1
    sides = []
    for equation in (main[:end].strip(), main[end:].strip()):
        if (inside := equation.inside()) is None:
            raise main.error(
                198, "write the two parts as (depvar = indepvars) (depvar = indepvars)"
            )
        outcome, regressors = inside.partition("=")
        sides.append(inside.strip().first_word() if regressors is None else (outcome, regressors))
    (outcome, in_first), (again, in_second) = sides
    if len(outcome.words()) != 1 or outcome.text.strip() != again.text.strip():
        raise main.error(198, "both parts must have the same one outcome")
    return outcome.text, in_first, in_second


def _read_glm(request: Request, options: Options) -> GlmModel:
    name: Any = "gaussian"
    argument: dict[str, Any] = {}
    if (text := options.get("family")) is not None:
        word, rest = text.first_word()
        typed, rest = keyword(word, _FAMILIES, "family()"), rest.strip()
        name = _SYNONYMS.get(typed, typed)
        if rest and typed == "binomial":
            argument["trials"] = read_trials(request, rest)
        elif rest.text == "ml" and typed == "nbinomial":
            raise rest.error(198, "glm holds k fixed; nbreg estimates it")
        elif rest and typed == "nbinomial":
            argument["alpha"] = _number(request, rest, "a negative binomial's k")
        elif rest:
            raise rest.error(198, f"family({typed}) takes nothing more")
    link = DEFAULT_LINKS[name]
    if (text := options.get("link")) is not None:
        word, rest = text.first_word()
        typed, rest = keyword(word, _LINKS, "link()"), rest.strip()
        if rest and typed != "power":
            raise rest.error(198, f"link({typed}) takes nothing more")
        link = _number(request, rest, "the power") if typed == "power" else NAMED_LINKS[typed]
    return GlmModel(name, link, scale=_scale(request, options.get("scale")), **argument)


def _scale(request: Request, text: Fragment | None) -> Scale | None:
    if text is None:
        return None
    if text.text in ("x2", "dev"):
        return "x2" if text.text == "x2" else "dev"
    return _number(request, text, "a scale other than x2 or dev")


def _number(request: Request, text: Fragment, what: str) -> float:
    if not text or not isinstance(number := read_limit(text, request.state), float):
        raise text.error(198, f"{what} must be a number")
    return number
