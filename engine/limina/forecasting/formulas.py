"""The expression of an identity or adjustment, whose variables a forecast supplies."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from limina.core.arrays import Array, Floats, Ints
from limina.core.matrix import Matrix
from limina.core.timeseries import split_operator
from limina.design.frame import Frame
from limina.language.evaluation import Evaluator
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.functions import FUNCTIONS
from limina.language.scope import Scope
from limina.language.trees import Function, Identifier, Node, Subscript, walk
from limina.language.values import numeric
from limina.language.varlist import varname


@dataclass(frozen=True, eq=False)
class Formula:
    text: Fragment
    tree: Node
    names: Mapping[Fragment, str]  # the full name of each numeric variable in it
    subscripted: tuple[str, ...]  # these are read from the data, so cannot be endogenous

    @classmethod
    def read(cls, text: Fragment, scope: Scope, known: Collection[str]) -> Formula:
        """Raise r(198) for anything that has no fixed value within one period."""
        tree = parse_expression(text)
        nodes = list(walk(tree))
        calls = [node for node in nodes if isinstance(node, Function)]
        for call in calls:
            declared = FUNCTIONS.get(call.name)
            if declared and (declared.random or declared.running):
                message = f"{call.name}() cannot be part of a forecast model"
                raise call.at.error(198, f"{message}; generate a variable with it first")
        words = [node.at for node in nodes if isinstance(node, Identifier)]
        hidden = [
            operand.at for call in calls if call.name == "scalar" for operand in call.operands
        ]
        names = {
            word: varname(word, known, operators=True)
            for word in words
            if word not in hidden and _is_numeric_variable(word, scope)
        }
        targets = [node.operands[0].at for node in nodes if isinstance(node, Subscript)]
        subscripted = tuple(split_operator(names.pop(at))[1] for at in targets if at in names)
        return cls(text, tree, names, subscripted)

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(self.names.values()))

    def values(self, scope: Scope, rows: Ints, frame: Frame) -> Floats:
        """The expression in these rows of the data, with its variables taken from the frame."""
        given = {word: frame[name] for word, name in self.names.items()}
        return numeric(_Supplied(scope, rows, given=given).column(self.tree), self.tree.at)


@dataclass(frozen=True)
class _Supplied(Evaluator):
    given: Mapping[Fragment, Array] = field(default_factory=dict, kw_only=True)

    def value_or_matrix(self, node: Node) -> Array | Matrix:
        if isinstance(node, Identifier) and node.at in self.given:
            return self.given[node.at]
        return super().value_or_matrix(node)


def _is_numeric_variable(word: Fragment, scope: Scope) -> bool:
    if word.text in ("_n", "_N", "_pi", "_cons"):
        return False
    if "#" in word.text or "." in split_operator(word.text)[1]:
        raise word.error(198, "write this without factor notation, as in (a == 2) * x")
    values = scope.variable(word)
    return values is not None and values.dtype != object
