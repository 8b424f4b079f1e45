"""forecast solve."""

from dataclasses import replace

import numpy as np

from limina.commands.after.forecast.horizon import read_horizon
from limina.commands.after.forecast.naming import AFFIXES, Affix, new_names
from limina.commands.after.forecast.shared import MODEL, current_model
from limina.commands.after.forecast.simulating import Simulate, saved_draws
from limina.commands.data.files.loading import pointing_at
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import StateScope
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.missing import valid_or_missing
from limina.core.threads import serial_blas
from limina.core.wording import counted
from limina.data.dataset import Dataset, Variable
from limina.fitting.result import Result
from limina.forecasting.iteration import SolverSettings
from limina.forecasting.model import Fitted, Solved
from limina.forecasting.solver import ForecastProblem
from limina.forecasting.timeline import Timeline
from limina.language.names import keyword
from limina.language.numbers import real
from limina.language.options import Option, Options
from limina.output.base import Note

_TECHNIQUES = ("DAMPedgaussseidel", "GAUSSseidel", "BROYDENpowell", "NEWTONraphson")
_OPTIONS = (
    *AFFIXES,
    Option("Begin", "the first period; by default the first with an unknown outcome", "time"),
    Option("End", "the last period; by default the last of the data", "time"),
    Option("PERiods", "how many periods to forecast", "#"),
    Option("DOuble", "store the forecasts as doubles"),
    Option("STatic", "take lags from the actual values, not from the forecasts"),
    Option("ACtuals", "keep the values of endogenous variables wherever they are known"),
    Option(
        "SIMulate", "betas, errors or residuals; statistic(), reps(), saving()", "methods, ..."
    ),
    Option("log", "how much to report: off, brief, on or detail", "level"),
    Option("VTOLerance", "tolerance for the change in the variables; 1e-9", "#"),
    Option("ZTOLerance", "tolerance for the gap between an equation's two sides; 1e-9", "#"),
    Option("ITERate", "most iterations in a period; 500", "#"),
    Option(
        "TECHnique", "dampedgaussseidel [#], gaussseidel, broydenpowell, newtonraphson", "name"
    ),
)


@command(
    "FOREcast Solve",
    "postestimation",
    options=_OPTIONS,
    example=MODEL + "forecast solve, simulate(betas errors, statistic(stddev, prefix(sd_)))",
)
def solve(state: State, call: Call) -> Outputs:
    """Store forecasts of the endogenous variables as new variables."""
    options, text = call.options, call.options.get("simulate")
    simulate = None if text is None else Simulate.read(text)
    log = options.choice("log", ("on", "off", "BRief", "DEtail"), "on")
    affix, statistics = Affix.read(options) or Affix(), simulate.statistics if simulate else ()
    type = "double" if "double" in options else str(state.settings["type"])
    with pointing_at(call.line), serial_blas():
        problem = _problem(state, call)
        names = new_names(state, [affix, *(statistic_affix for _, statistic_affix in statistics)])
        values, iterations = problem.forecast()
        _store(state, problem, values, affix, "forecast", type)
        results = _results(problem, options, affix) | {"logtype": log}
        notes = _log(problem, iterations, log, names)
        if simulate:
            count, remarks = _simulate(state, problem, simulate, values, type)
            results |= {"sim_nreps": float(count), "sim_technique": " ".join(simulate.methods)}
            notes += remarks
    state.r, state.forecast = results, replace(problem.model, solved=Solved(results, tuple(names)))
    return notes


def _problem(state: State, call: Call) -> ForecastProblem:
    model, options = current_model(state), call.options
    if not model.endogenous:
        raise call.line.error(459, "the forecast model has no equations yet")
    for entry in model.entries:
        if isinstance(entry, Fitted):
            _require_fitted_codes(entry, state.data)
    timeline = Timeline.of(state.data)
    horizon = read_horizon(state, options, timeline)
    static, actuals = "static" in options, "actuals" in options
    return ForecastProblem(
        model, timeline, StateScope(state), horizon, static, actuals, _method(options)
    )


def _require_fitted_codes(entry: Fitted, data: Dataset) -> None:
    """A model's equations share their variables, so no one fit can put them in its own codes."""
    recoded = entry.fit.recoded(data)[0]
    for name, variable in data.variables.items():
        if variable.differs(recoded.variables[name]).any():
            message = f"the categories of {name} are numbered otherwise than when {entry.command}"
            raise LiminaError(459, f"{message} was fitted; give it the same categories")


def _method(options: Options) -> SolverSettings:
    usual = SolverSettings()
    method = SolverSettings(
        vtolerance=options.real("vtolerance", usual.vtolerance, 1e-15, 1),
        ztolerance=options.real("ztolerance", usual.ztolerance, 1e-15, 1),
        iterations=options.integer("iterate", usual.iterations, 1, 100_000),
    )
    if (text := options.get("technique")) is None:
        return method
    word, rest = text.first_word()
    technique = keyword(word, _TECHNIQUES, "technique()")
    damped = technique == usual.technique
    if rest and not damped:
        raise rest.error(198, f"{technique} takes no damping factor")
    default = usual.damping if damped else 0.0
    damping = real(rest, "the damping factor", 0, 0.999) if rest else default
    return replace(method, technique=technique, damping=damping, fallback=False)


def _simulate(
    state: State, problem: ForecastProblem, simulate: Simulate, centre: Floats, type: str
) -> tuple[int, list[Note]]:
    """Store the statistics; give the number of draws that were solved, and what to say."""
    moments, batches = simulate.run(state, problem, centre)
    for statistic, affix in simulate.statistics:
        _store(state, problem, moments.statistic(statistic), affix, statistic, type)
    notes = []
    if failed := simulate.reps - moments.count:
        message = "could not be solved, and the results are those of the rest"
        notes.append(Note(f"warning: {failed:,} of {simulate.reps:,} draws {message}"))
    if simulate.saving:
        notes.append(simulate.saving.write(saved_draws(problem, batches, type)))
    return moments.count, notes


def _store(
    state: State, problem: ForecastProblem, values: Floats, affix: Affix, kind: str, type: str
) -> None:
    """Before the horizon a forecast is the actual value, which has no variance."""
    timeline, horizon = problem.timeline, problem.horizon
    for name, path in zip(problem.model.endogenous, values, strict=True):
        past = timeline.actual(name)[: horizon.start]
        column = np.full(len(state.data), np.nan)
        column[timeline.rows[: horizon.start]] = past if kind in ("forecast", "mean") else past * 0
        column[timeline.rows[horizon]] = path
        label = f"{name} ({' '.join(filter(None, (problem.model.name, kind)))})"
        variable = Variable.of(valid_or_missing(column), type, label[:80])
        state.data = state.data.with_variable(affix.on(name), variable)


def _results(problem: ForecastProblem, options: Options, affix: Affix) -> dict[str, Result]:
    timeline, horizon, method = problem.timeline, problem.horizon, problem.method
    results: dict[str, Result] = {
        "first_obs": timeline.rows[horizon[0], 0] + 1.0,
        "last_obs": timeline.rows[horizon[-1], 0] + 1.0,
        "periods": float(len(horizon)),
        "Npanels": float(timeline.panels),
        "Nvar": float(len(problem.model.endogenous)),
        "vtolerance": method.vtolerance,
        "ztolerance": method.ztolerance,
        "iterate": float(method.iterations),
        "begin": timeline.date(horizon[0]),
        "end": timeline.date(horizon[-1]),
        "technique": method.technique,
        affix.side: affix.text,
    }
    results |= {"damping": method.damping} if method.damping else {}
    return results | {name: name for name in ("actuals", "static", "double") if name in options}


def _log(
    problem: ForecastProblem, iterations: list[int], level: str, names: list[str]
) -> list[Note]:
    timeline, horizon = problem.timeline, problem.horizon
    kind = "Static" if problem.static else "Dynamic"
    panels = f" in each of {counted(timeline.panels, 'panel')}" if timeline.unit else ""
    lines = [
        f"{kind} forecasts for {counted(len(horizon), 'period')}{panels}, "
        f"{timeline.date(horizon[0])} to {timeline.date(horizon[-1])}"
    ]
    if level == "detail":
        order = (" ".join(block.variables).join("()") for block in problem.blocks)
        lines.append(f"Order of solution: {' '.join(order)}")
    # Equations that are solved one after another have no iterations worth showing.
    if level == "detail" or (
        level == "on" and any(block.simultaneous for block in problem.blocks)
    ):
        counts = zip(horizon, iterations, strict=True)
        lines += [f"  {timeline.place(at)}: {counted(n, 'iteration')}" for at, n in counts]
    lines.append(f"New variables: {' '.join(names)}")
    return [] if level == "off" else [Note("\n".join(lines))]
