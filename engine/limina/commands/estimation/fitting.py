"""Declare an estimation command, and fit a model whose rows are independent."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any, TypeAlias

from limina.commands.declaration import Action, Call, Outputs, command
from limina.commands.estimation.design_results import finished
from limina.commands.estimation.limit_notes import censoring_notes
from limina.commands.estimation.options import DISPLAY, EXPONENTIATED, NOGROUP
from limina.commands.estimation.plan import read_plan
from limina.commands.estimation.report import report
from limina.commands.estimation.request import Request
from limina.commands.estimation.results import make_fit, omission_notes, slope_test
from limina.commands.estimation.style import Style
from limina.commands.estimation.vce import VCETYPES
from limina.commands.interpreter import Alert
from limina.commands.progress import progress_line
from limina.commands.state import State
from limina.design.coding import Coding
from limina.design.frame import Limit
from limina.estimation.estimate import Plan, estimate, maximize
from limina.estimation.fit import Fit, Result
from limina.estimation.inference import chi2_p, chibar2_p
from limina.estimation.model import Model
from limina.estimation.problem import Problem, row_problem
from limina.estimation.restarts import with_best_start
from limina.language.errors import LiminaError
from limina.language.formats import general, macro_text
from limina.models.family import Equation, Family
from limina.output.base import Folded, Note
from limina.threads import serial_blas

Estimator: TypeAlias = Callable[[Request], Fit]
WEIGHTS = ("fweight", "iweight", "pweight")
_ON_REPLAY = {option.name for option in (*DISPLAY, NOGROUP)} | {*EXPONENTIATED, "beta"}


def estimator(
    spelling: str, vcetypes: Sequence[str] = VCETYPES, **details: Any
) -> Callable[[Estimator], Action]:
    """Declare a command that fits a model. Typed with no variables, it shows its fit again."""
    name = spelling.lower()

    def declare(fit_model: Estimator) -> Action:
        @wraps(fit_model)
        def action(state: State, call: Call) -> Outputs:
            style = Style.read(call.options, state)
            if not call.main and state.by:
                raise call.line.error(190, "estimates cannot be shown again after by")
            if not call.main:
                return report(state, _replayed(state, call, name), style)
            request = Request(name, state, call, vcetypes)
            with serial_blas():
                with progress_line(state, name) as request.progress.watcher:
                    fit = fit_model(request)
                fit = finished(request, fit)
            model = fit.fitted_model()
            coding = Coding.of(request.data, model.frame, model.covariates, model.group_variables)
            fit = state.fit = replace(fit, coding=coding)
            request.notes += censoring_notes(request, model.family)
            outputs = [*_preamble(request), *report(state, fit, style)]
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


def fit_rows(
    request: Request,
    family: Family,
    equations: Sequence[Equation],
    title: str,
    *,
    null: int = 1,
    pseudo_r2: bool = False,
) -> Fit:
    """Fit by maximum likelihood, with the header's test.

    That is a likelihood ratio against constants alone in the first `null` equations, where such
    a test is valid, and otherwise a Wald test of the first equation's slopes.
    """
    model = Model(family, tuple(equations), request.frame, request.weights)
    problem = row_problem(model, "collinear" in request.options)
    if not problem.dimension:
        raise LiminaError(102, "with no constant and no regressor, there is nothing to estimate")
    model, plan = problem.model, read_plan(request, problem.model)
    request.notes += omission_notes(model)
    problem = with_best_start(problem, plan)
    fit = make_fit(request, model, plan, estimate(problem, plan, request.progress), title)
    results = wald_results(fit)
    if null and not request.survey and model.equations[0].design.constant and not plan.constraints:
        bare = row_problem(model.without_slopes(null))
        value, df = fit.number("ll"), float(problem.dimension - bare.dimension)
        if (null_value := highest(bare) if df else value) is not None:
            results["ll_0"] = null_value
            if pseudo_r2 and null_value:
                results["r2_p"] = 1 - value / null_value
            if not plan.vce.pseudo:
                chi2 = max(2 * (value - null_value), 0.0)
                results |= {"chi2type": "LR", "chi2": chi2, "df_m": df, "p": chi2_p(chi2, df)}
    return fit.amended(results)


def wald_results(fit: Fit) -> dict[str, Result]:
    test = slope_test(fit)
    return {"df_m": float(test.df), "chi2": test.chi2, "p": test.p(), "chi2type": "Wald"}


def highest(problem: Problem, plan: Plan | None = None) -> float | None:
    """A comparison model's maximum log likelihood; None if it has none."""
    try:
        maximum = maximize(problem, replace(plan or Plan(), initial={}))
    except LiminaError:
        return None
    return maximum.evaluation.value if maximum.converged else None


def with_comparison(fit: Fit, title: str, value: float, df: int = 1, mixture: bool = True) -> Fit:
    """The fit with an LR test against a model on its boundary, whose log likelihood is `value`."""
    chi2 = 2 * (fit.number("ll") - value)
    chi2 = chi2 if chi2 > 1e-9 + 1e-13 * abs(value) else 0.0
    mixture = mixture and df == 1
    p = chibar2_p(chi2) if mixture else chi2_p(chi2, df)
    left = f"{title}: {'chibar2(01)' if mixture else f'chi2({df})'} = {chi2:.2f}    "
    right = f"Prob >= chibar2 = {p:.4f}" if mixture else f"Prob > chi2 = {p:.4f}"
    notes = [left.ljust(78 - len(right)) + right]
    notes += ["Note: The LR test is conservative, as its null is on a boundary."] * (not mixture)
    results = {"ll_c": value, "chi2_c": chi2, "df_c": float(df), "p_c": p}
    return replace(fit.amended(results), notes=(*notes, *fit.notes))


def with_limits(fit: Fit, lower: Limit, upper: Limit) -> Fit:
    """The fit with its limits in e() and in the header."""
    results: dict[str, Result] = {}
    shown = []
    for key, limit, absent in (("llopt", lower, "-inf"), ("ulopt", upper, "+inf")):
        shown.append(general(limit, 9) if isinstance(limit, float) else limit or absent)
        if limit is not None:
            results[key] = limit if isinstance(limit, str) else macro_text(limit)
    lowest, highest = (text.rjust(max(map(len, shown))) for text in shown)
    return fit.amended(results, facts=(("Limits: Lower", lowest), ("Upper", highest)))


def _preamble(request: Request) -> list[Note]:
    """The notes, and the iteration log."""
    log = request.progress.lines * _shows_log(request.call)
    notes = [Note("\n".join(request.notes)), Folded("\n".join(log), "Iteration log")]
    return [note for note in notes if note.message]


def _shows_log(call: Call) -> bool:
    """After a prefix it is shown only on request."""
    if call.prefix is None:
        return "nolog" not in call.options
    return "log" in call.options or (
        "noisily" in call.prefix.options and "nolog" not in call.options
    )


def _replayed(state: State, call: Call, name: str) -> Fit:
    if state.fit is None or state.fit.command != name.split()[0]:
        raise LiminaError(
            301, f"the last estimates are not from {name}; name an outcome to fit one"
        )
    if call.condition or call.range or call.weight or call.parts:
        raise call.line.error(100, f"{name} needs an outcome variable")
    call.options.refuse([one for one in call.options if one not in _ON_REPLAY], "needs a new fit")
    return state.fit
