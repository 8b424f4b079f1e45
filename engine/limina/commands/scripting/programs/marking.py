"""Mark the rows that a program is to use: marksample, mark and markout."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import unused_name
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import evaluate, selected_rows
from limina.commands.scripting.macros.definition import local_names
from limina.commands.scripting.macros.temporary import tempvar
from limina.commands.state import State
from limina.core.arrays import Bools
from limina.data.dataset import Variable
from limina.design.terms import term_variables
from limina.language.clauses import Weight
from limina.language.factor_variables import parse_terms
from limina.language.fragment import Fragment
from limina.language.options import Option
from limina.language.values import numeric
from limina.language.varlist import varname

_STROK = Option("Strok", "keep rows whose strings are not empty; otherwise a string marks none")
_SHARED = (
    Option("ZEROweight", "keep the rows whose weight is 0"),
    Option("noby", "do not keep to the group of a by before the program"),
)
_WEIGHTS = ("fweight", "aweight", "pweight", "iweight")


@command(
    "marksample",
    "programming",
    arguments="name",
    options=(
        Option("NOVarlist", "keep rows with missing values in the varlist"),
        _STROK,
        *_SHARED,
    ),
    example="sysuse nlswork\nlocal 0 age union if year == 88\nsyntax varlist [if]\n"
    "marksample touse\ncount if `touse'",
)
def marksample(state: State, call: Call) -> Outputs:
    """After syntax, name in a local a temporary variable that is 1 in the rows to use."""
    (local, *others), given = local_names(call.main), state.locals
    if others:
        raise call.main.error(103, "marksample takes one name")

    def part(name: str, keyword: str) -> Fragment | None:
        text = given.get(name, "").strip()
        return Fragment.of(text.removeprefix(keyword)) if text else None

    expression = part("exp", "=") if given.get("weight") else None
    weight = Weight(given["weight"], expression, expression) if expression else None
    rows = _rows(
        state, replace(call, condition=part("if", "if "), range=part("in", "in "), weight=weight)
    )
    if "novarlist" not in call.options:
        rows &= _complete(state, Fragment.of(given.get("varlist", "")), "strok" in call.options)
    tempvar(state, call)
    _store(state, state.locals[local], rows)
    return []


@command(
    "mark",
    "programming",
    arguments="newvar",
    qualifiers=("if", "in"),
    weights=_WEIGHTS,
    options=_SHARED,
    example="sysuse nlswork\nmark touse if year == 88",
)
def mark(state: State, call: Call) -> Outputs:
    """Create a variable that is 1 in the chosen rows, and 0 in the others."""
    _store(state, unused_name(state, call.main), _rows(state, call))
    return []


@command(
    "markout",
    "programming",
    arguments="markvar [varlist]",
    options=(_STROK,),
    example="sysuse nlswork\nmark touse\nmarkout touse union age",
)
def markout(state: State, call: Call) -> Outputs:
    """Set a marking variable to 0 wherever one of these variables is missing."""
    word, listed = call.main.first_word()
    name = varname(word, state.data.variables)
    marks = np.where(
        _complete(state, listed, "strok" in call.options), state.data.numbers(name), 0
    )
    variable = state.data.variables[name]
    state.data = state.data.with_variable(name, variable.holding(marks, variable.type))
    return []


def _rows(state: State, call: Call) -> Bools:
    rows, running = selected_rows(state, call), state.script.call
    if running and (by := running.by) and by.current is not None and "noby" not in call.options:
        start, end = by.groups.edges[by.current : by.current + 2]
        rows[:start] = rows[end:] = False
    if call.weight is None:
        return rows
    weights = numeric(evaluate(state, call.weight.expression), call.weight.expression)
    if call.weight.kind != "iweight" and (weights[rows] < 0).any():
        raise call.weight.expression.error(402, "weights cannot be negative")
    return rows & ~np.isnan(weights) & ((weights != 0) | ("zeroweight" in call.options))


def _complete(state: State, listed: Fragment, strings: bool) -> Bools:
    rows = np.ones(len(state.data), bool)
    for name in term_variables(parse_terms(listed, state.data.variables)):
        variable = state.data.variable(name)
        rows &= ~variable.missing & (strings or not variable.is_string)
    return rows


def _store(state: State, name: str, rows: Bools) -> None:
    state.data = state.data.with_variable(name, Variable.of(rows.astype(np.float64), "byte"))
