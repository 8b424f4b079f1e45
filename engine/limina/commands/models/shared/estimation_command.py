"""Declare a command that fits a model: read it, fit it, and show and store the result."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, wraps
from typing import Any, TypeAlias

from limina.commands.declaration import Action, Call, Outputs, command
from limina.commands.interpreter import Alert
from limina.commands.models.shared.fit_options import read_fit_options, read_progress
from limina.commands.models.shared.options import DISPLAY, EXPONENTIATED, NOGROUP, SPREAD
from limina.commands.models.shared.report import report
from limina.commands.models.shared.request import Request
from limina.commands.models.shared.simulating import Saving, replicates_as_data
from limina.commands.models.shared.style import read_style
from limina.commands.models.shared.vce import VCETYPES, VceChoice
from limina.commands.models.survey.settings import stored_settings
from limina.commands.progress import progress_bar, progress_line
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.threads import serial_blas
from limina.fitting import runner
from limina.fitting.options import FitOptions
from limina.fitting.result import Fit, Result
from limina.fitting.spec import ModelSpec
from limina.output.base import Folded, Note, Output
from limina.output.table import Table
from limina.postestimation.component_scales import has_logarithms
from limina.postestimation.design_effects import simple_variances
from limina.reports.fit_table import fit_table
from limina.reports.style import Style

Reader: TypeAlias = Callable[[Request], ModelSpec]
Preliminary: TypeAlias = Callable[[Request, ModelSpec], Sequence[ModelSpec]]
READERS: dict[str, Reader] = {}  # by command, for prefixes that fit a model in another way
WEIGHTS = ("fweight", "iweight", "pweight")
_ON_REPLAY = {option.name for option in (*DISPLAY, *SPREAD, NOGROUP)} | {
    *EXPONENTIATED,
    "beta",
    "coef",
}


def estimator(
    spelling: str,
    vcetypes: Sequence[str] = VCETYPES,
    leading_tables: Callable[[Fit, Style], Outputs] = lambda fit, style: (),
    show: Callable[[State, Fit, Style], list[Table]] = report,
    new_variables: Callable[[State, Call], None] = lambda state, call: None,
    preliminary: Preliminary = lambda request, spec: (),
    more_results: Callable[[State, Call], None] = lambda state, call: None,
    **details: Any,
) -> Callable[[Reader], Action]:
    """Declare a command that fits a model. Typed with no variables, it shows its fit again.

    `leading_tables` gives any that go before the fit's own, such as its first stages.
    `show` makes its tables, and sets r(). `new_variables` stores any that options ask of the fit.
    `preliminary` gives first stages that the fit does not keep, to be fitted on its sample.
    `more_results` adds to the active fit whatever else its options ask for.
    """
    name = spelling.lower()

    def declare(read: Reader) -> Action:
        READERS[name] = read

        @wraps(read)
        def action(state: State, call: Call) -> Outputs:
            style = read_style(call.options, state)
            if not call.main and state.by:
                raise call.line.error(190, "estimates cannot be shown again after by")
            if not call.main:
                return show(state, _replayed(state, call, name), style)
            state.fit, preamble = _fitted(Request(name, state, call), read, vcetypes, preliminary)
            new_variables(state, call)
            more_results(state, call)
            fit = state.fit
            outputs = [*preamble, *leading_tables(fit, style), *show(state, fit, style)]
            return [*outputs, *map(Alert, fit.warnings if state.quiet else ())]

        defaults = {
            "arguments": "depvar [indepvars]",
            "qualifiers": ("if", "in"),
            "weights": WEIGHTS,
            "by": "repeated",
            "estimates": True,
        }
        return command(spelling, "estimation", **(defaults | details))(action)

    return declare


def _fitted(
    request: Request, read: Reader, vcetypes: Sequence[str], preliminary: Preliminary
) -> tuple[Fit, list[Output]]:
    """The fit; and the notes, iteration log and first stages, which go above its table."""
    state, call = request.state, request.call
    choice = VceChoice.read(call, state.data.variables, vcetypes)
    spec, progress = read(request), read_progress(call.options)
    options = read_fit_options(request, choice, multilevel=bool(spec.random))
    saving = Saving.read(choice.resampling)
    progress.counter = partial(progress_bar, state, shown="nodots" not in choice.resampling)
    with progress_line(state, request.name) as progress.watcher, pointing_at_options(call):
        fit = runner.fit(*request.within_group(spec), options, progress)
    if saving:
        saving.write(replicates_as_data(fit))
    log = progress.lines if _shows_log(call) else []
    notes = [Note("\n".join(progress.notes)), Folded("\n".join(log), "Iteration log")]
    details = _as_typed(call, spec, options, fit)
    if request.name == "tobit" and (version := state.script.version) and version < 15:
        details["version"] = float(version)
        notes.append(Note(f"(as in Stata {version}, e(b) and e(V) hold sigma, not its square)"))
    shown: list[Output] = [note for note in notes if note.message]
    for stage in preliminary(request, spec):
        first = runner.fit(
            replace(stage, rows=fit.in_sample(state.data)), state.data, FitOptions()
        )
        titled = replace(first, title="First-stage regression")
        shown.append(fit_table(titled, read_style(call.options, state)))
    return fit.amended(details), shown


@contextmanager
def pointing_at_options(call: Call) -> Iterator[None]:
    """Make an error that names an option underline that option, if it was typed."""
    try:
        yield
    except LiminaError as error:
        if error.at is None and error.option in call.options:
            error.at = call.options.at(error.option)
        raise


def _as_typed(call: Call, spec: ModelSpec, options: FitOptions, fit: Fit) -> dict[str, Result]:
    """The stored results that only a command has: its own text, and the survey's settings."""
    details: dict[str, Result] = {"cmdline": call.line.text}
    if prefix := call.prefix:
        details |= {"cmdline": prefix.line.text, "command": call.line.text}
        if (subpopulation := prefix.options.get("subpop")) is not None:
            details["subpop"] = subpopulation.text
    if options.survey:
        with serial_blas():
            details |= stored_settings(options.survey.declared) | simple_variances(fit)
    if "technique" in call.options:
        details["technique"] = call.options.text("technique", "nr")
    if options.integration.numerical:
        details["ml_method"] = "gf0"
    if spec.form == "multilevel" and not has_logarithms(fit):
        details |= {"cmd": "meglm", "model": spec.estimator.multilevel_noun}
    return details


def _shows_log(call: Call) -> bool:
    """After a prefix it is shown only on request."""
    if call.prefix is None:
        return "nolog" not in call.options
    return "log" in call.options or (
        "noisily" in call.prefix.options and "nolog" not in call.options
    )


def _replayed(state: State, call: Call, name: str) -> Fit:
    # `meglm` shows any fit whose e(cmd) it is.
    names = (state.fit.command, state.fit.details.get("cmd")) if state.fit else ()
    if state.fit is None or name.split()[0] not in names:
        raise LiminaError(
            301, f"the last estimates are not from {name}; name an outcome to fit one"
        )
    if call.condition or call.range or call.weight or call.parts:
        raise call.line.error(100, f"{name} needs an outcome variable")
    call.options.refuse([one for one in call.options if one not in _ON_REPLAY], "needs a new fit")
    return state.fit
