"""Commands that later versions of Stata folded into order, rename and xtset."""

from dataclasses import replace

from limina.commands.data.new_variables import unused_name
from limina.commands.data.variables.order import in_sequence
from limina.commands.data.varlists import named_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.panel import Panel
from limina.language.varlist import varlist, varname


@command("aorder", "data", arguments="[varlist]", example="sysuse nlswork\naorder")
def aorder(state: State, call: Call) -> Outputs:
    """Move variables to the start in order of their names, as order, sequential does."""
    names = sorted(named_variables(state.data, call.main), key=in_sequence)
    state.data = state.data.ordered([*names, *state.data.names])
    return []


@command("move", "data", arguments="varname varname", example="sysuse nlswork\nmove age idcode")
def move(state: State, call: Call) -> Outputs:
    """Move the first variable to where the second is."""
    named, names = varlist(call.main, state.data.variables), state.data.names
    if len(named) != 2:
        raise (call.main or call.line).error(198, "name two variables")
    place = names.index(named[1])
    names.remove(named[0])
    state.data = state.data.ordered([*names[:place], named[0], *names[place:]])
    return []


@command("renpfix", "data", arguments="old [new]", example="sysuse nlswork\nrenpfix wks_ weeks_")
def renpfix(state: State, call: Call) -> Outputs:
    """Change or remove the start of the variables' names, as rename old* new* does."""
    words = [word.unquoted() for word in call.main.words()]
    if not 1 <= len(words) <= 2:
        raise (call.main or call.line).error(198, "the form is renpfix old [new]")
    for name in state.data.names:
        if name.startswith(words[0]):
            new = "".join(words[1:]) + name.removeprefix(words[0])
            state.data = state.data.renamed({name: unused_name(state, call.main, new)})
    return []


@command("iis", "data", arguments="varname", example="sysuse nlswork\niis idcode")
def iis(state: State, call: Call) -> Outputs:
    """Declare the panel variable, as xtset does."""
    data, unit = state.data, varname(call.main, state.data.variables)
    data.numbers(unit)
    if not data.panel or data.panel.unit != unit:
        state.data = replace(data, panel=Panel(unit, ""))
    return []


@command("tis", "data", arguments="varname", example="sysuse nlswork\ntis year")
def tis(state: State, call: Call) -> Outputs:
    """Accept a panel's time variable, which no model needs. Lags need xtset or tsset."""
    state.data.numbers(varname(call.main, state.data.variables))
    return []
