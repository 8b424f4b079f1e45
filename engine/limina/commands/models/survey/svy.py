"""The prefixes that choose a model's variance: svy, bootstrap and jackknife."""

from __future__ import annotations

from dataclasses import replace

from limina.commands.declaration import Call, Outputs, Prefix, command
from limina.commands.interpreter import run_call
from limina.commands.models.shared.options import EFORM, LEVEL
from limina.commands.models.shared.vce import BOOTSTRAP, JACKKNIFE, REPLICATION
from limina.commands.models.survey.sample import declared_design
from limina.commands.models.survey.svyset import EXAMPLE, METHODS
from limina.commands.registry import find_command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.fitting.means import KINDS
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, Options, parse_options

# These mean the same before the colon as after it.
_DISPLAY = (
    LEVEL,
    Option("NOHeader", "hide the header"),
    Option("NOTABle", "hide the table of estimates"),
    Option("NOCNSReport", "do not list the constraints"),
    Option("COEFLegend", "show how to name each parameter in an expression"),
    *(Option(name, "show exp(b), where the model allows that") for name in ("irr", "or")),
    EFORM,
)
_DOF = Option("dof", "the design's degrees of freedom", "#")
_NOISILY = Option("NOIsily", "show the iteration log")
_FOR_REPLICATES = (
    *REPLICATION,
    Option("bsn", "with bootstrap, replaces the bsn() of svyset", "#"),
    Option("fay", "with brr, replaces the fay() of svyset", "#"),
    Option("dots", "show the progress bar, as is the default; dots(0) is nodots", "#", bare=True),
)
_SVY = (
    Option("vce", "the method, as before the comma, with its options", "method[, options]"),
    Option("SUBpop", "fit to this subpopulation, within the whole design", "[varname] [if exp]"),
    _DOF,
    Option("NOADJust", "do not adjust the model's F test for the design"),
    _NOISILY,
    *_FOR_REPLICATES,
    *_DISPLAY,
)
_WAGES = "sysuse nlswork\nkeep if idcode <= 20\n"


@command(
    "svy",
    "survey",
    arguments="[linearized | bootstrap | brr | jackknife | sdr] [, options]: command",
    options=_SVY,
    prefix=True,
    example=EXAMPLE + "svy, subpop(south): tobit ln_wage age grade, ul(1.96)",
)
def svy(state: State, call: Call) -> Outputs:
    """Fit a model with the weights and variance of the design that svyset declared."""
    head, inner = call.main.partition(":")
    words, rest = head.partition(",")
    options = parse_options(rest, _SVY)
    if inner is None and not words:
        return _replay(state, call, options)
    word, statistics = words.first_word()
    _check_statistics(statistics)
    method = keyword(word, METHODS, "the method") if word else ""
    if "vce" in options:
        method, options = _read_vce(options, method)
    method = method or declared_design(state.data)["vce"]
    if method == "linearized":
        names = [option.name for option in _FOR_REPLICATES]
        options.refuse(names, "is for replicates, not linearization")
    for option, needed in (("bsn", "bootstrap"), ("fay", "brr")):
        if method != needed:
            options.refuse([option], f"is for svy {needed}")
    options.one_of("dots", "nodots")
    if options.get("dots") is not None and options.integer("dots", 1, 0) == 0:
        options = Options(options.given | {"nodots": options.given["dots"]})
    return _run(state, call, inner, Prefix("svy", method, options, call.line))


def _read_vce(options: Options, named: str) -> tuple[str, Options]:
    """The method in `vce()`, and svy's options with its suboptions added.

    `named` is the method that stands before the comma, if there is one.
    """
    word, rest = (options.get("vce") or options.at("vce")).partition(",")
    method = keyword(word, METHODS, "vce()")
    if named not in ("", method):
        raise options.at("vce").error(198, f"svy {named} cannot be combined with vce({method})")
    suboptions = parse_options(rest, (*_FOR_REPLICATES, _DOF, _NOISILY))
    suboptions.refuse(options, "is given both inside and outside vce()")
    return method, Options(options.given | suboptions.given)


@command(
    "bootstrap",
    "estimation",
    arguments="[_b] [, options]: command",
    options=(*BOOTSTRAP, *_DISPLAY),
    prefix=True,
    aliases=["bs"],
    example=_WAGES + "bootstrap, reps(20) seed(1) cluster(idcode): tobit ln_wage age, ul(1.96)",
)
def bootstrap(state: State, call: Call) -> Outputs:
    """Fit a model with vce(bootstrap)."""
    return _resample(state, call, "bootstrap", BOOTSTRAP)


@command(
    "jackknife",
    "estimation",
    arguments="[_b] [, options]: command",
    options=(*JACKKNIFE, *_DISPLAY),
    prefix=True,
    example=_WAGES + "jackknife, cluster(idcode): tobit ln_wage age, ul(1.96)",
)
def jackknife(state: State, call: Call) -> Outputs:
    """Fit a model with vce(jackknife)."""
    return _resample(state, call, "jackknife", JACKKNIFE)


def _resample(state: State, call: Call, name: str, declared: tuple[Option, ...]) -> Outputs:
    head, inner = call.main.partition(":")
    statistics, rest = head.partition(",")
    options = parse_options(rest, (*declared, *_DISPLAY))
    if inner is None and not statistics:
        return _replay(state, call, options)
    _check_statistics(statistics)
    return _run(state, call, inner, Prefix(name, name, options, call.line))


def _check_statistics(text: Fragment) -> None:
    if text.text not in ("", "_b"):
        raise text.error(198, "only a model's coefficients are replicated; nlcom combines them")


def _run(state: State, call: Call, inner: Fragment | None, prefix: Prefix | None) -> Outputs:
    if not inner or call.block is not None:
        raise call.line.error(198, "a colon, and then a model, must follow")
    model, arguments = find_command(inner)
    if not model.estimates:
        raise inner.error(322, f"{model.name} does not fit a model, so it cannot follow here")
    model_call = model.parse(inner, arguments)
    if prefix and not model_call.main:
        raise inner.error(100, f"{model.name} needs an outcome variable")
    shown = {option.name for option in _DISPLAY} & set(prefix.options if prefix else ())
    if prefix:
        allowed = {option.name for option in model.options}
        prefix.options.refuse(shown - allowed, f"is not option that {model.name} has")
        prefix.options.refuse(
            shown & set(model_call.options), "is given on both sides of the colon"
        )
        given = {name: prefix.options.given[name] for name in shown}
        model_call = replace(
            model_call, options=Options(model_call.options.given | given), prefix=prefix
        )
    return run_call(state, model, model_call)


def _replay(state: State, call: Call, options: Options) -> Outputs:
    name = call.line.first_word()[0].partition(",")[0].text.replace("bs", "bootstrap")
    shown = state.fit is not None and (state.fit.model or state.fit.command in KINDS)
    if state.fit is None or state.e.get("prefix") != name or not shown:
        raise LiminaError(
            301, f"the last estimates are not from {name}; give a model after a colon"
        )
    typed = " ".join(options.at(option).text for option in options)
    return _run(state, call, Fragment.of(f"{state.fit.command}, {typed}"), None)
