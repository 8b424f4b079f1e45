"""An expression in parameters, predictions and variables, as a `Response` with exact derivatives.

Whatever varies is a response of its own. The expression's indices are those of all its parts.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Array
from limina.design.columns import Design
from limina.design.frame import Frame
from limina.families.jet import Jet
from limina.language import values
from limina.language.fragment import Fragment
from limina.language.functions import FUNCTIONS, call_function
from limina.language.trees import Function, Node, Operation
from limina.postestimation.responses import LinearIndex, Response
from limina.symbolic.derivatives import RULES, STEP, DerivativeRule

# What a node stands for: a response, a constant, or None if it is to be worked out from operands.
Resolver: TypeAlias = Callable[[Node], Response | Array | None]


def parameter_response(position: int) -> Response:
    """`_b[]`: an index whose design is the constant."""
    return Response("", (LinearIndex(Design(), np.array([position])),), _only_index)


def variable_response(name: str) -> Response:
    """A numeric variable: an index with no columns, and the variable as its offset."""
    index = LinearIndex(Design((), offset=name), np.zeros(0, np.intp))
    return Response("", (index,), _only_index)


def _only_index(indices: Sequence[Jet], frame: Frame) -> Jet:
    return indices[0]


def expression_response(tree: Node, resolve: Resolver) -> Response:
    """The expression as a response; r(198) if it has no known derivative in the parameters.

    Where only its derivative in a variable is unknown, that derivative is missing.
    """
    program = _Program()
    for node, meaning in _operands_first(tree, resolve):
        program.add(node, meaning)
    return Response(tree.at.text, tuple(program.indices), program.run, tuple(program.extras))


def _operands_first(tree: Node, resolve: Resolver) -> list[tuple[Node, Response | Array | None]]:
    """The nodes in the order of evaluation. A loop, since a long sum would exhaust the stack."""
    found, pending = [], [tree]
    while pending:
        node = pending.pop()
        meaning = resolve(node)
        found.append((node, meaning))
        if meaning is None:
            pending += getattr(node, "operands", ())
    return found[::-1]


_Step: TypeAlias = Callable[[list[Jet], Sequence[Jet], Frame], Jet]


@dataclass
class _Program:
    """Each step takes its operands off a stack, and gives the next jet to put on it."""

    steps: list[_Step] = field(default_factory=list)
    indices: list[LinearIndex] = field(default_factory=list)
    extras: dict[str, None] = field(default_factory=dict)
    estimated: set[Fragment] = field(default_factory=set)  # the parts that move with e(b)

    def run(self, indices: Sequence[Jet], frame: Frame) -> Jet:
        stack: list[Jet] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                stack.append(step(stack, indices, frame))
        (result,) = stack
        value = values.numeric(values.as_value(result.value), Fragment.of(""))
        return Jet(np.broadcast_to(value, frame.size), result.first, result.second)

    def add(self, node: Node, meaning: Response | Array | None) -> None:
        if isinstance(meaning, Response):
            self._add_response(node, meaning)
        elif meaning is not None:
            self.steps.append(lambda stack, indices, frame: Jet(meaning))
        elif isinstance(node, Function) or (
            isinstance(node, Operation) and node.operator in RULES
        ):
            self._add_call(node)
        else:
            raise node.at.error(198, "subscripts and matrices here must be constants")

    def _add_response(self, node: Node, response: Response) -> None:
        keys = [self._key(index) for index in response.indices]
        self.extras |= dict.fromkeys(response.extras)
        if any(len(index.positions) for index in response.indices):
            self.estimated.add(node.at)
        self.steps.append(
            lambda stack, indices, frame: response.function([indices[at] for at in keys], frame)
        )

    def _key(self, index: LinearIndex) -> int:
        """The index's number; parts that have the same index share it."""
        for at, known in enumerate(self.indices):
            if known.design == index.design and np.array_equal(known.positions, index.positions):
                return at
        self.indices.append(index)
        return len(self.indices) - 1

    def _add_call(self, node: Function | Operation) -> None:
        count = len(node.operands)
        rule = _rule(node)
        for at, operand in enumerate(node.operands):
            if operand.at in self.estimated and at in rule.fixed:
                message = "depends on the estimates, and the function has no derivative in it"
                raise operand.at.error(198, f"this argument {message}")
            if operand.at in self.estimated and rule is not STEP:
                self.estimated.add(node.at)
        self.steps.append(
            lambda stack, indices, frame: _apply(
                node, rule, [stack.pop() for _ in range(count)][::-1], frame.size
            )
        )


def _rule(node: Function | Operation) -> DerivativeRule:
    if isinstance(node, Operation):
        return RULES[node.operator]
    declared = FUNCTIONS.get(node.name)
    if declared is None:
        call_function(node.name, [], 0, node.at)  # says that it is unknown
    elif declared.running:
        raise node.at.error(198, f"{node.name}() reads other rows; generate its values first")
    elif declared.random:
        raise node.at.error(198, f"{node.name}() is random; generate its values first")
    elif declared.name in RULES:
        return RULES[declared.name]
    return DerivativeRule(STEP.compute, fixed=tuple(range(len(node.operands))))


def _apply(
    node: Function | Operation, rule: DerivativeRule, operands: list[Jet], size: int
) -> Jet:
    given = [values.as_value(operand.value) for operand in operands]
    if isinstance(node, Function):
        value = call_function(node.name, given, size, node.at)
    elif len(given) == 1:
        value = values.unary(node.operator, given[0], node.at)
    else:
        value = values.binary(node.operator, given[0], given[1], node.at)
    if not any(operand.first for operand in operands):
        return Jet(value)
    inputs = [
        Jet(x, operand.first, operand.second) for x, operand in zip(given, operands, strict=True)
    ]
    known = rule.compute(*inputs)
    for at in rule.fixed:
        known = known + inputs[at].apply(np.nan, np.nan, np.nan)
    return Jet(value, known.first, known.second)
