"""Read the expressions of `predictnl`, `nlcom`, `testnl` and `margins, expression()`."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.after.statistics import MODIFIERS, STATISTICS, read_statistic
from limina.commands.scope import StateScope
from limina.commands.state import State
from limina.core.arrays import Array, is_string
from limina.core.parameter_names import variance_of_sigma
from limina.core.timeseries import split_operator
from limina.design.frame import Frame
from limina.families.jet import Jet, exp, log
from limina.fitting.result import Fit
from limina.language.evaluation import Evaluator
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.options import Options, Typed, parse_options
from limina.language.trees import Coefficient, Function, Identifier, Node, Stored, Subscript, walk
from limina.language.varlist import varname
from limina.postestimation.prediction_spec import PredictionSpec
from limina.postestimation.responses import Response
from limina.symbolic.expressions import (
    expression_response,
    parameter_response,
    variable_response,
)

Predictor = Callable[
    [PredictionSpec, Fragment], Response
]  # the fragment is for errors to point at
_PART = re.compile(r"(?:i?([0-9]+)(?:bn|b)?|c)\.?(.+)")


def read_response(
    state: State,
    fit: Fit,
    text: Fragment,
    effects: str = "marginal",
    predictor: Predictor | None = None,
) -> Response:
    """An expression in `_b[]`, `xb([equation])`, `predict([options])`, variables and constants.

    A numeric variable is an index with no columns and the variable as its offset; a string
    variable is among the `extras`. Only the value is sure to have an entry for each row.

    `effects` is how `predict()` treats random effects unless it says. `predictor` turns each
    `predict()` and `xb()` into a response, and may refuse it. Without one, `stdp` and
    empirical Bayes effects are refused.
    """
    reader = _Reader(state, fit, effects, predictor, rows=True)
    return reader.read(text)


def read_function(state: State, fit: Fit, text: Fragment) -> Response:
    """An expression in `_b[]` and constants alone, to be evaluated on a frame of one row."""
    return _Reader(state, fit, "", None, rows=False).read(text)


@dataclass(frozen=True)
class _Reader:
    state: State
    fit: Fit
    effects: str
    predictor: Predictor | None
    rows: bool  # the value may differ from row to row

    def read(self, text: Fragment) -> Response:
        return expression_response(parse_expression(text), self._resolve)

    def _resolve(self, node: Node) -> Response | Array | None:
        if not any(self._varies(inner) for inner in _parts(node)):
            return Evaluator(StateScope(self.state), np.zeros(1, np.intp)).value(node)
        if isinstance(node, Coefficient):
            return self._parameter(node)
        if isinstance(node, Subscript) or not self._varies(node):
            return None
        if not self.rows:
            hint = f"; its coefficient is _b[{node.at}]" if isinstance(node, Identifier) else ""
            raise node.at.error(198, f"{node.at} differs from row to row{hint}")
        if isinstance(node, Function):
            return self._prediction(node)
        if isinstance(node, Stored) or node.at.text == "_n":
            raise node.at.error(198, f"generate a variable from {node.at}, and use that here")
        return self._variable(node.at)

    def _parameter(self, node: Coefficient) -> Response:
        if (position := variance_of_sigma(self.fit.names, node.name)) is None:
            return parameter_response(self.fit.position(node.name, node.at))
        variance = parameter_response(position)
        return replace(variance, function=lambda indices, frame: exp(0.5 * log(indices[0])))

    def _varies(self, node: Node) -> bool:
        match node:
            case Coefficient(kind="_b") | Function(name="predict" | "xb"):
                return True
            case Stored(store="e", key="sample"):
                return True
            case Identifier(at=word) if word.text not in ("_N", "_pi", "_cons"):
                return word.text == "_n" or StateScope(self.state).variable(word) is not None
        return False

    def _prediction(self, node: Function) -> Response:
        inside = node.at[len(node.name) :].inside()
        if node.name == "predict":
            options = parse_options(inside, (*STATISTICS, *MODIFIERS))
        else:
            typed = {"xb": None, **({"equation": inside} if inside else {})}
            options = Options(
                {name: [Typed(node.at, name, argument)] for name, argument in typed.items()}
            )
        wanted = read_statistic(self.state, self.fit, options, self.effects)
        if self.predictor:
            return self.predictor(wanted, node.at)
        if wanted.name == "stdp" or wanted.effects in ("ebmeans", "ebmodes"):
            raise node.at.error(322, "this prediction is not a function of e(b) alone")
        return wanted.response(self.fit.fitted_model())

    def _variable(self, word: Fragment) -> Response:
        """`x`, `L.x`, the indicator `2.x`, or a product such as `2.a#c.x`."""
        data = self.state.data
        names, levels = [], []
        for part in word.split("#"):
            plain = "." not in part.text or split_operator(part.text)[1] != part.text
            found = None if plain else _PART.fullmatch(part.text)
            name = part[found.start(2) :] if found else part
            names.append(varname(name, data.variables, operators=True))
            levels.append(float(found[1]) if found and found[1] else None)
        if is_string(data.variable(names[0]).values):
            return Response("", (), lambda indices, frame: Jet(frame[names[0]]), (names[0],))

        def product(indices: Sequence[Jet], frame: Frame) -> Jet:
            first, *others = (
                x if level is None else Jet(np.where(np.isnan(x.value), np.nan, x.value == level))
                for x, level in zip(indices, levels, strict=True)
            )
            for other in others:
                first = first * other
            return first

        return Response("", tuple(variable_response(name).indices[0] for name in names), product)


def _parts(node: Node) -> list[Node]:
    """The nodes of a tree, less the names in `scalar()` and `matrix()`, which are no variables."""
    nodes = list(walk(node))
    shielded = {
        operand.at
        for part in nodes
        if isinstance(part, Function) and part.name in ("scalar", "matrix")
        for operand in part.operands
        if isinstance(operand, Identifier)
    }
    return [part for part in nodes if part.at not in shielded]
