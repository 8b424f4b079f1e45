"""The prefix svy, and how any prefix that chooses a variance runs its model."""

from __future__ import annotations

from dataclasses import replace

from limina.commands.declaration import Call, Outputs, Prefix, command
from limina.commands.interpreter import run_call, run_command
from limina.commands.models.shared.options import EFORM, LEVEL
from limina.commands.models.shared.vce import REPLICATION
from limina.commands.models.survey.sample import declared_design
from limina.commands.models.survey.svyset import EXAMPLE, METHODS
from limina.commands.registry import find_command, under_svy
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.fitting.means import KINDS
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, Options, parse_options

# These mean the same before the colon as after it.
PREFIX_DISPLAY = (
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
    *PREFIX_DISPLAY,
)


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
        return replay_model(state, call, "svy", options)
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
    return run_model(state, call, inner, Prefix("svy", method, options, call.line))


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


def _check_statistics(text: Fragment) -> None:
    if text.text not in ("", "_b"):
        raise text.error(198, "only a model's coefficients are replicated; nlcom combines them")


def run_model(state: State, call: Call, inner: Fragment | None, prefix: Prefix | None) -> Outputs:
    """Run the model after the colon, with the variance that the prefix asks for."""
    if not inner or call.block is not None:
        raise call.line.error(198, "a colon, and then a model, must follow")
    model, arguments = find_command(inner)
    if model.name == "eststo" and (last := arguments.partition(":")[1]):
        text, start = inner.line, call.line.start  # `svy: eststo:` is run as `eststo: svy:`
        swapped = f"{text[inner.start : last.start]}{text[start : inner.start]}{last}"
        return run_command(state, Fragment.of(swapped))
    if prefix and prefix.name == "svy":
        model = under_svy(model)
    if not model.estimates:
        raise inner.error(322, f"{model.name} does not fit a model, so it cannot follow here")
    model_call = model.parse(inner, arguments)
    if prefix and not model_call.main:
        raise inner.error(100, f"{model.name} needs an outcome variable")
    shown = {option.name for option in PREFIX_DISPLAY} & set(prefix.options if prefix else ())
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


def replay_model(state: State, call: Call, name: str, options: Options) -> Outputs:
    """Show again the model that the prefix `name` fitted."""
    shown = state.fit is not None and (state.fit.model or state.fit.command in KINDS)
    if state.fit is None or state.e.get("prefix") != name or not shown:
        raise LiminaError(
            301, f"the last estimates are not from {name}; give a model after a colon"
        )
    typed = " ".join(options.at(option).text for option in options)
    return run_model(state, call, Fragment.of(f"{state.fit.command}, {typed}"), None)
