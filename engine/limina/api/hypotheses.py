"""Wald tests and linear combinations, written in the names that `Results.params` has."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from limina.api.names import Names, is_listed
from limina.api.wording import warn
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.parameter_names import Name
from limina.fitting.parameters import Parameter
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.trees import Literal, Node, Operation
from limina.postestimation.cautions import cautions, check_testable, wald_cautions
from limina.postestimation.hypotheses import Functions
from limina.reports.coefficients import Line
from limina.symbolic.linear import LinearReader


def wald_test(fit: Fit, hypotheses: Sequence[str]) -> pd.Series:
    """The joint test: by F if the fit's own tests use t, and otherwise by χ²."""
    forms, labels = [], []
    for text in hypotheses:
        for form in _of_term(fit, text) or linear_forms(fit, text):
            forms.append(form)
            labels.append(text)
    functions, name = _functions(fit, forms), Names(fit).parameter
    check_testable(functions, labels, name)
    test = functions.wald()
    warn(wald_cautions(functions, test, name))
    if fit.df is None:
        return pd.Series({"chi2": test.chi2, "df": test.df, "p_value": test.p()})
    f, denominator, p = test.against(fit.df, adjusted=fit.surveyed)
    return pd.Series({"F": f, "df": test.df, "df_residual": denominator, "p_value": p})


def combinations(fit: Fit, expressions: Sequence[str], level: float) -> list[Line]:
    """The estimate of each expression, with its test and interval."""
    if any("=" in _for_reader(fit, text) for text in expressions):
        raise LiminaError(198, "a linear combination has no = in it; wald() tests equations")
    functions = _functions(fit, [form for text in expressions for form in linear_forms(fit, text)])
    errors = np.sqrt(functions.variances)
    return [
        Line.of(Parameter(Name("", text)), float(value), float(error), level, fit.df)
        for text, value, error in zip(expressions, functions.values, errors, strict=True)
    ]


def _functions(fit: Fit, forms: list[Floats]) -> Functions:
    if not forms:
        raise LiminaError(198, "give at least one expression in the parameters")
    functions = Functions.linear(fit, np.array(forms))
    warn([*cautions(functions, Names(fit).parameter), *fit.warnings])
    return functions


def _of_term(fit: Fit, text: str) -> list[Floats]:
    """A form for each coefficient of a term such as `race` or `race:age`, if it is one."""
    names, forms = Names(fit), []
    for parameter, form in zip(fit.parameters, np.eye(len(fit.b), len(fit.b) + 1), strict=True):
        if parameter.column and not parameter.column.omission:
            term = ":".join(names.variable(part.variable) for part in parameter.column.parts)
            if text == names.within_equation(parameter, term):
                forms.append(form)
    return forms


def linear_forms(fit: Fit, text: str) -> list[Floats]:
    try:
        return LinearReader(fit.names, _constant).equations(Fragment.of(_for_reader(fit, text)))
    except LiminaError as error:  # it would point at text that the user did not write
        raise LiminaError(error.code, f"in {text!r}: {error.message}") from None


def _for_reader(fit: Fit, text: str) -> str:
    """The text with `_b[wage:2.race]` in place of `race[black]`, and so on."""
    if not isinstance(text, str):
        raise LiminaError(198, f"an expression in the parameters is a string, not {text!r}")
    names = Names(fit)
    known = {names.parameter(p): f"_b[{p.name}]" for p in fit.parameters if is_listed(p)}
    choices = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
    pattern = rf"_b\[[^]]*\]|(?<![\w.:\]])(?:{choices})(?![\w:\[])"
    return re.sub(pattern, lambda found: known.get(found[0], found[0]), text)


def _constant(node: Node) -> float:
    if isinstance(node, Literal) and not isinstance(node.value, str):
        return node.value
    if isinstance(node, Operation) and node.operator in ("+", "-", "*", "/"):
        first, second = [0.0, *map(_constant, node.operands)][-2:]
        operation = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
        with np.errstate(all="ignore"):
            return float(operation[node.operator](first, second))
    raise node.at.error(198, "only parameters, numbers and + - * / can be used")
