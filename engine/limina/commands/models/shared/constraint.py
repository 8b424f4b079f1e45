"""constraint: keep numbered linear constraints, and apply them to a model's parameters."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.models.shared.coefficient_lists import (
    CoefficientLists,
    check_list_options,
    is_list,
)
from limina.commands.scope import evaluate_matrix, evaluate_scalar
from limina.commands.state import State
from limina.core.parameter_names import Name
from limina.estimation.optimize.constraints import Constraints
from limina.fitting.result import Fit
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.numbers import integer, integers
from limina.language.options import Option, Options, parse_options
from limina.language.trees import Node
from limina.output.base import Note
from limina.symbolic.linear import LinearReader, sides

_LIST_OPTIONS = (
    Option("CONStant", "with whole equations, constrain their constants too"),
    Option("COMmon", "with [one = other], equate only the coefficients that both have"),
)
_EXAMPLE = "constraint 1 age = 2*grade\n"


@command(
    "CONStraint",
    "programming",
    arguments="[define] # exp = exp | # coefficients | # [equation [= equation]][: coefficients]",
    options=_LIST_OPTIONS,
    aliases=["CONStraint DEfine"],
    raw=True,
    example=f"sysuse nlswork\n{_EXAMPLE}tobit ln_wage age grade, ul(1.96) constraints(1)",
)
def constraint(state: State, call: Call) -> Outputs:
    """Define a linear constraint, for the option constraints() to apply."""
    number, text = call.main.first_word()
    key = integer(number, "a constraint's number", 1, 1999)
    listed, _ = _with_options(text)
    if not is_list(listed):
        for side in sides(listed):
            parse_expression(side)
    state.constraints[key] = text.text
    return []


@command(
    "CONStraint List",
    "programming",
    arguments="[numlist | _all]",
    aliases=["CONStraint DIr"],
    example=_EXAMPLE + "constraint list",
)
def constraint_list(state: State, call: Call) -> Outputs:
    """Show constraints."""
    lines = [f"{key:>6}:  {state.constraints[key]}" for key in _chosen(state, call.main)]
    return [Note("\n".join(lines))] if lines else []


@command(
    "CONStraint drop", "programming", arguments="numlist | _all", example="constraint drop _all"
)
def constraint_drop(state: State, call: Call) -> Outputs:
    """Forget constraints."""
    if not call.main:
        raise call.main.error(100, "say which constraints to drop, or _all")
    for key in _chosen(state, call.main):
        del state.constraints[key]
    return []


def linear_reader(state: State, names: Sequence[Name]) -> LinearReader:
    """Reads linear expressions in these parameters, and the session's scalars and results."""

    def constant(node: Node) -> float:
        value = evaluate_scalar(state, node)
        if isinstance(value, str):
            raise node.at.error(109, "type mismatch: a number is needed here, not a string")
        return value

    scalars = frozenset([*state.scalars, *state.matrices, "_pi"])
    return LinearReader(names, constant, scalars)


def fitted_reader(state: State, fit: Fit) -> LinearReader:
    """The same for a fitted model, whose parameters may also go by their older names."""
    return replace(linear_reader(state, fit.names), estimates=fit.b, aliases=fit.labelled_means)


def read_constraints(
    state: State, text: Fragment | None, names: Sequence[Name]
) -> Constraints | None:
    """The constraints that `constraints()` lists. One that cannot be applied is an error."""
    if text is None:
        return None
    if text and not text.text[0].isdigit():
        values = evaluate_matrix(state, text).values
        if values.shape[1] != len(names) + 1 or np.isnan(values).any():
            wanted = f"{len(names)} columns for e(b), one for the right side, and no missing value"
            raise text.error(503, f"a matrix of constraints needs {wanted}")
        return Constraints(values[:, :-1], values[:, -1])
    reader, forms = linear_reader(state, names), []
    bases = {at for at, name in enumerate(names) if _is_base(name)}
    for key in _numbers(text):
        if key not in state.constraints:
            raise text.error(412, f"constraint {key} is not defined")
        listed, options = _with_options(Fragment.of(state.constraints[key]))
        forms += CoefficientLists(reader, bases, options).forms(listed)
    return Constraints.of(np.array(forms))


def _with_options(text: Fragment) -> tuple[Fragment, Options]:
    """A constraint's text before its comma, and the options after it."""
    listed, rest = text.partition(",")
    options = parse_options(rest, _LIST_OPTIONS)
    check_list_options([listed], options)
    return listed, options


def _is_base(name: Name) -> bool:
    """`1b.a`, `1b.a#2o.b` and `1b.a#co.x` are base levels, whereas `1b.a#c.x` is estimated."""
    marks = [re.match(r"[0-9]+(b)\.|[0-9]*c?o\.", part) for part in name.name.split("#")]
    return all(marks) and any(mark and mark[1] for mark in marks)


def _numbers(text: Fragment) -> list[int]:
    """A numlist, in which 1-3 also means 1/3."""
    line = text.line[: text.start] + text.text.replace("-", "/") + text.line[text.end :]
    return list(dict.fromkeys(integers(Fragment(line, text.start, text.end), low=1)))


def _chosen(state: State, text: Fragment) -> list[int]:
    wanted = state.constraints if text.text in ("", "_all") else _numbers(text)
    return sorted(key for key in wanted if key in state.constraints)
