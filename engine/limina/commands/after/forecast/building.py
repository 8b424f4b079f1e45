"""forecast create, clear, identity, exogenous and adjust."""

import numpy as np

from limina.commands.after.forecast.shared import (
    MODEL,
    SERIES,
    add_entry,
    add_equations,
    current_model,
)
from limina.commands.data.new_variables import unused_name
from limina.commands.data.varlists import listed_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import StateScope, evaluate, first_value
from limina.commands.state import State
from limina.core.wording import counted
from limina.data.dataset import Variable
from limina.forecasting.formulas import Formula
from limina.forecasting.model import Adjustment, Exogenous, ForecastModel, Identity
from limina.language.clauses import row_range
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option
from limina.language.values import numeric
from limina.language.varlist import varname
from limina.output.base import Note


@command(
    "FOREcast CReate",
    "postestimation",
    arguments="[name]",
    options=(Option("replace", "forget the forecast model in memory"),),
    example=SERIES,
)
def create(state: State, call: Call) -> Outputs:
    """Start a forecast model."""
    if state.forecast is not None and "replace" not in call.options:
        raise call.line.error(110, "there is already a forecast model; add the option replace")
    state.forecast = ForecastModel(valid_name(call.main) if call.main else "")
    return [Note(f"{state.forecast.title} started.")]


@command("FOREcast clear", "postestimation", example=MODEL + "forecast clear")
def clear(state: State, call: Call) -> Outputs:
    """Forget the forecast model."""
    state.forecast = None
    return []


@command(
    "FOREcast IDentity",
    "postestimation",
    arguments="varname = exp",
    options=(
        Option("GENerate", "create the variable from the expression"),
        Option("DOUBle", "with generate, store it as a double"),
    ),
    example=MODEL + "forecast identity total = y + x, generate",
)
def identity(state: State, call: Call) -> Outputs:
    """Add to the forecast model a variable that an expression determines exactly."""
    current_model(state)
    word, formula = _assignment(state, call)
    if "generate" in call.options:
        name = unused_name(state, word)
        type = "double" if "double" in call.options else state.settings["type"]
        values = np.array(evaluate(state, formula.tree), np.float64)
        state.data = state.data.with_variable(name, Variable.of(values, type))
    else:
        call.options.refuse(["double"], "needs generate")
        name = varname(word, state.data.variables)
        state.data.numbers(name)
    return [add_equations(state, Identity(call.line.text, name, formula), word)]


@command(
    "FOREcast EXogenous",
    "postestimation",
    arguments="varlist",
    example=MODEL + "forecast exogenous x",
)
def exogenous(state: State, call: Call) -> Outputs:
    """Declare variables that must be known throughout a forecast."""
    model, names = current_model(state), listed_variables(state.data, call.main)
    for name in names:
        state.data.numbers(name)
        if name in model.endogenous:
            raise call.main.error(110, f"{name} has an equation, so it cannot be exogenous")
    add_entry(state, Exogenous(call.line.text, tuple(names)))
    count = len(current_model(state).exogenous)
    return [Note(f"{model.title} now has {counted(count, 'declared exogenous variable')}.")]


@command(
    "FOREcast ADjust",
    "postestimation",
    arguments="varname = exp",
    qualifiers=("if", "in"),
    example=MODEL + "forecast adjust y = y + 1 if t == 33",
)
def adjust(state: State, call: Call) -> Outputs:
    """Change an endogenous variable each time that its equation has been evaluated."""
    model = current_model(state)
    word, formula = _assignment(state, call)
    name = varname(word, state.data.variables)
    if name not in model.endogenous:
        raise word.error(459, f"{name} has no equation in the model; change it with replace")
    if call.range:
        row_range(call.range, len(state.data))
    condition = _formula(state, call.condition) if call.condition else None
    add_entry(state, Adjustment(call.line.text, name, formula, condition, call.range))
    count = len(current_model(state).adjustments(name))
    return [Note(f"Endogenous variable {name} now has {counted(count, 'adjustment')}.")]


def _assignment(state: State, call: Call) -> tuple[Fragment, Formula]:
    word, expression = call.main.partition("=")
    if not word or not expression:
        raise (call.main or call.line).error(198, "write this as varname = exp")
    return word, _formula(state, expression)


def _formula(state: State, text: Fragment) -> Formula:
    formula = Formula.read(text, StateScope(state), state.data.variables)
    numeric(first_value(state, formula.tree), text)
    return formula
