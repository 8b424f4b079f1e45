"""The expressions that are collected after each run of a command."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from limina.commands.scope import StateScope
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.names import MAX_LENGTH, is_name
from limina.core.parameter_names import Name
from limina.data.dataset import Variable
from limina.design.columns import Column
from limina.fitting.result import Fit
from limina.language.evaluation import Evaluator
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.trees import Node
from limina.language.values import numeric

_ITEM = re.compile(r"(?:([^\s=()\[\]]+)\s*=(?!=)\s*)?(\S+)")
_VECTOR = re.compile(r"(?:\[([^\]]+)\])?(_b|_se)(?:\[\])?")
_NO_ESTIMATE = ("no finite estimate", "not identified")


class Statistic(NamedTuple):
    """One collected number."""

    name: Name
    text: str  # its expression
    vector: str = ""  # "_b" or "_se", if it is one element of those


Values: TypeAlias = dict[Statistic, float]


@dataclass(frozen=True)
class Expression:
    """One item of the list: a single expression, or all of `_b` or `_se`."""

    at: Fragment
    name: Name  # of a vector, only the equation that it is limited to, if any
    tree: Node | None = None
    vector: str = ""


def read_expressions(text: Fragment, stub: str) -> list[Expression]:
    """Read `exp`, `name=(exp)`, `(equation: ...)`, `_b` and `_se`, in any number.

    An expression with no name is called `stub` and its position, as in `_bs_2`.
    """
    expressions = _items(text, "")
    single = [at for at, expression in enumerate(expressions) if not expression.vector]
    for number, at in enumerate(single, 1):
        if not (expression := expressions[at]).name.name:
            name = expression.name._replace(name=f"{stub}_{number}")
            expressions[at] = replace(expression, name=name)
    seen = set()
    for expression in expressions:
        if (key := (expression.name, expression.vector)) in seen:
            raise expression.at.error(110, f"{expression.name.name or expression.at} is repeated")
        seen.add(key)
    return expressions


def _items(text: Fragment, equation: str) -> list[Expression]:
    expressions = []
    for found in _ITEM.finditer(text.outline):
        body = text[found.start(2) : found.end(2)]
        name = valid_name(text[found.start(1) : found.end(1)]) if found[1] else ""
        label, group = (body.inside() or body).partition(":")
        if group is not None and not name:
            expressions += _items(group, valid_name(label))
        elif (vector := _VECTOR.fullmatch(body.text)) and not name:
            expressions.append(Expression(body, Name(vector[1] or "", ""), vector=vector[2]))
        else:
            body = body[1:-1] if body.is_quoted else body.inside() or body
            expressions.append(Expression(body, Name(equation, name), parse_expression(body)))
    return expressions


@dataclass(frozen=True)
class Reference:
    """The omissions and bases of the whole sample's fit, with which others are compared."""

    lacking: frozenset[Name]
    bases: tuple[Column, ...]

    @classmethod
    def of(cls, fit: Fit) -> Reference:
        columns = (parameter.column for parameter in fit.parameters if parameter.column)
        return cls(_lacking(fit), tuple(column for column in columns if column.omission == "base"))

    def altered(self, fit: Fit) -> dict[Name, str]:
        """The coefficients that do not mean in this fit what they did, each with the reason."""
        lost = _lacking(fit) - self.lacking
        reasons = {name: f"{name.name.removeprefix('o.')} could not be estimated" for name in lost}
        if not self.bases:
            return reasons
        columns = {each.name: each.column for each in fit.parameters if each.column}
        names = {column.plain_name for column in columns.values()}
        terms = {column.term for column in columns.values()}
        absent = (
            base for base in self.bases if base.term in terms and base.plain_name not in names
        )
        # Another base changes the constant, and every term that shares one of these variables.
        rebased = {part.variable for base in absent for part in base.parts}
        for name, column in columns.items() if rebased else ():
            if not column.parts or rebased & {part.variable for part in column.parts}:
                reasons[name] = "a factor's base level did not occur"
        return reasons


def _lacking(fit: Fit) -> frozenset[Name]:
    """The parameters that have no estimate."""
    return frozenset(
        parameter.name
        for parameter in fit.parameters
        if parameter.status in _NO_ESTIMATE or (parameter.column and parameter.column.omission)
    )


@dataclass(frozen=True)
class _CheckedScope(StateScope):
    """A scope in which some coefficients may not be used, since `_b[]` would give 0 for them."""

    altered: Mapping[Name, str] = field(default_factory=dict)

    def coefficient(self, kind: str, name: Name, at: Fragment) -> float:
        fit = self.state.fit if self.altered else None
        if fit and (reason := self.altered.get(fit.names[fit.position(name, at)])):
            raise at.error(498, reason)
        return super().coefficient(kind, name, at)


def collected(
    state: State, expressions: Sequence[Expression], stub: str, reference: Reference | None
) -> tuple[Values, list[LiminaError]]:
    """The values after a command has run, and the errors that left any of them missing.

    With no expressions, they are the coefficients if it fitted a model, and else r()'s scalars.
    """
    fit = state.fit
    if not expressions and fit is None:
        scalars = [(key, value) for key, value in state.r.items() if isinstance(value, float)]
        return {Statistic(Name("", key), f"r({key})"): value for key, value in scalars}, []
    altered = reference.altered(fit) if reference and fit else {}
    evaluator = Evaluator(_CheckedScope(state, altered), np.zeros(1, np.intp))
    values, errors = Values(), []
    for expression in expressions or read_expressions(Fragment.of("_b"), stub):
        at = expression.at
        if expression.tree is not None:
            statistic = Statistic(expression.name, at.text)
            try:
                values[statistic] = float(numeric(evaluator.column(expression.tree), at)[0])
            except LiminaError as error:
                values[statistic] = np.nan
                errors.append(error)
        elif fit is None:
            errors.append(at.error(301, f"the command left no estimates for {at}"))
        else:
            for statistic, value in _vector(fit, expression).items():
                values[statistic] = np.nan if statistic.name in altered else value
                if statistic.name in altered:
                    errors.append(at.error(498, altered[statistic.name]))
    return values, errors


def _vector(fit: Fit, expression: Expression) -> Values:
    kind, equation = expression.vector, expression.name.equation
    if re.fullmatch("#[0-9]+", equation):
        numbered = enumerate(dict.fromkeys(name.equation for name in fit.names), 1)
        equation = {f"#{number}": name for number, name in numbered}.get(equation, equation)
    numbers = fit.b if kind == "_b" else fit.standard_errors
    return {
        Statistic(name, f"{kind}[{name}]", kind): value
        for name, value in zip(fit.names, numbers.tolist(), strict=True)
        if not expression.name.equation or name.equation == equation
    }


def as_variables(
    rows: Sequence[Values], stub: str, storage: str, taken: Iterable[str] = ()
) -> dict[str, Variable]:
    """A variable for each statistic that any row has, under the name that Stata gives it."""
    variables: dict[str, Variable] = {}
    statistics = dict.fromkeys(statistic for row in rows for statistic in row)
    # Beside _b or _se, the other expressions count as one more equation.
    equations = {statistic.name.equation for statistic in statistics if statistic.vector}
    further = f"_eq{len(equations) + 1}" if equations else ""
    for position, statistic in enumerate(statistics, 1):
        equation, name = statistic.name
        if statistic.vector:
            name = f"{equation}{statistic.vector}_{'cons' if name == '_cons' else name}"
        elif equation or further:
            name = f"{equation or further}_{name.removeprefix('_')}"
        usable = is_name(name) and len(name) <= MAX_LENGTH
        while not usable or name in variables or name in taken:
            name, position, usable = f"{stub}_{position}", position + 1, True
        values = np.array([row.get(statistic, np.nan) for row in rows])
        variables[name] = Variable.of(values, storage, statistic.text[:80])
    return variables
