"""The prefixes bootstrap and jackknife.

A model's coefficients are replicated by reweighting its sample, which is quick. Anything else
runs the command on each replicate's data.
"""

from __future__ import annotations

from dataclasses import replace

from limina.commands.declaration import Call, Outputs, Prefix, command
from limina.commands.interpreter import Alert, session_command
from limina.commands.models.shared.report import report
from limina.commands.models.shared.style import read_style
from limina.commands.models.shared.vce import BOOTSTRAP, JACKKNIFE
from limina.commands.models.survey.svy import PREFIX_DISPLAY, replay_model, run_model
from limina.commands.repeating.reading import RUNNING, Repetition
from limina.commands.repeating.resampling import resampled
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.fitting.means import KINDS
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.options import Option, Options
from limina.output.layout import Band, Fact

_EITHER = (
    Option("IDcluster", "give each drawn cluster a number of its own in this variable", "newvar"),
    Option("reject", "count a replicate as failed if this is true after it", "exp"),
    Option("NODROP", "also resample the observations outside e(sample), if and in"),
    Option("force", "allow weights and svy, of which the resampling takes no account"),
)
_BOOTSTRAP = (
    Option("SIze", "draw so many observations or clusters from each stratum", "#"),
    Option("bca", "also run a jackknife, for the intervals of estat bootstrap, bca"),
    Option("group", "with idcluster(), renumber this variable within the clusters", "varname"),
)
_JACKKNIFE = (
    Option("Eclass", "the number of observations used is e(N)"),
    Option("Rclass", "the number of observations used is r(N)"),
    Option("n", "the number of observations used is this", "exp"),
)
_SHOWN = (
    *RUNNING,
    Option("NOWARN", "do not remark that the command sets no e(sample)"),
    Option("TItle", "the title of the table", "text"),
    *PREFIX_DISPLAY,
)
_OPTIONS = {
    "bootstrap": (*BOOTSTRAP, *_BOOTSTRAP, *_EITHER, *_SHOWN),
    "jackknife": (*JACKKNIFE, *_JACKKNIFE, *_EITHER, *_SHOWN),
}
_NOT_BY_WEIGHTS = {option.name for option in (*_EITHER, *_BOOTSTRAP)} | {"n", "rclass", "title"}
_WAGES = "sysuse nlswork\nkeep if idcode <= 20\n"


@command(
    "bootstrap",
    "estimation",
    arguments="[expressions] [, options]: command",
    options=_OPTIONS["bootstrap"],
    prefix=True,
    aliases=["bs", "bstrap"],
    example=_WAGES + "bootstrap, reps(20) seed(1) cluster(idcode): tobit ln_wage age, ul(1.96)\n"
    "bootstrap median=r(p50), reps(20): summarize ln_wage, detail",
)
def bootstrap(state: State, call: Call) -> Outputs:
    """Bootstrap a model's coefficients, or any expressions after any command."""
    return _resample(state, call, "bootstrap")


@command(
    "jackknife",
    "estimation",
    arguments="[expressions] [, options]: command",
    options=_OPTIONS["jackknife"],
    prefix=True,
    aliases=["jknife"],
    example=_WAGES + "jackknife, cluster(idcode): tobit ln_wage age, ul(1.96)\n"
    "jackknife sd=r(sd): summarize ln_wage",
)
def jackknife(state: State, call: Call) -> Outputs:
    """Jackknife a model's coefficients, or any expressions after any command."""
    return _resample(state, call, "jackknife")


def _resample(state: State, call: Call, method: str) -> Outputs:
    typed = Repetition.read(call, _OPTIONS[method])
    options, fit = typed.options, state.fit
    if typed.line is None and not typed.expressions:
        if fit is None or fit.prefix != method or fit.model or fit.command in KINDS:
            yield from replay_model(state, call, method, options)
            return
        fitting = set(options) - {option.name for option in _SHOWN}
        options.refuse(fitting, "needs a command after a colon")
        yield from _shown(state, fit, options)
        return
    line = typed.command(call)
    if reweighted := _for_reweighting(state, typed, line):
        try:
            prefix = Prefix(method, method, reweighted[1], call.line)
            yield from list(run_model(state, call, reweighted[0], prefix))
            return
        except LiminaError as error:
            if error.option != "vce":  # which says that the model has no such variance
                raise
    read_style(options, state)  # a slip in these should not wait for the last replicate
    with state.transaction():
        fit = yield from resampled(state, call, typed, method)
        state.fit = replace(fit, title=options.text("title", fit.title))
        state.margins = None  # any that the command left have its own standard errors
        outputs = list(_shown(state, state.fit, options))
    yield from outputs


def _for_reweighting(
    state: State, typed: Repetition, line: Fragment
) -> tuple[Fragment, Options] | None:
    """The model and the prefix's options, if reweighting its sample can do what is asked.

    The model's own robust or clustered variance is taken out, since the replicates replace it.
    As in Stata, its clusters are resampled unless the prefix names others.
    """
    model, arguments = session_command(state, line)
    options = typed.options
    if typed.expressions.text not in ("", "_b") or not model.estimates:
        return None
    if _NOT_BY_WEIGHTS & set(options):
        return None
    model_call = model.parse(line, arguments)
    own = model_call.options
    name = own.one_of("vce", "cluster") or own.one_of("robust")
    if name is None:
        return line, options
    kind, variable = (own.get("vce") or own.at(name)).first_word()
    clustered = name == "cluster" or abbreviates(kind.text, "CLuster")
    if name == "vce" and not (clustered or abbreviates(kind.text, "Robust")):
        return line, options
    if model_call.main.first_word()[0].text == "gmm":  # its estimates depend on that variance
        return None
    if clustered and "cluster" not in options:
        given = replace(own.given[name][0], argument=own.get("cluster") or variable)
        options = Options(options.given | {"cluster": [given]})
    text = line.text
    for option in (own.at(each) for each in ("vce", "cluster", "robust") if each in own):
        start, end = option.start - line.start, option.end - line.start
        text = text[:start] + " " * (end - start) + text[end:]
    return Fragment.of(text), options


def _shown(state: State, fit: Fit, options: Options) -> Outputs:
    """The table, with the command and its expressions above it. r(table) is set."""
    tables = report(state, fit, read_style(options, state))
    if state.quiet:
        return [Alert(warning) for warning in fit.warnings]
    listed = {
        name.name: fit.details[f"exp{number}"]
        for number, name in enumerate(fit.names, 1)
        if f"exp{number}" in fit.details
    }
    if not listed or "nolegend" in options or "noheader" in options:
        return tables
    lines = {"Command": fit.details["command"], **listed}
    legend = Band(tuple(Fact(f"{name:>12}: {text}") for name, text in lines.items()))
    return [replace(table, above=(*table.above, legend)) for table in tables]
