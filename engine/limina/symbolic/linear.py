"""Read expressions and equations that are linear in a model's parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from limina.core.arrays import Floats
from limina.core.formats import general
from limina.core.parameter_names import FREE, Name, find, locate, variance_of_sigma
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.trees import Coefficient, Identifier, Node, Operation, walk

Constant: TypeAlias = Callable[[Node], float]  # evaluates what involves no parameter


@dataclass(frozen=True)
class LinearReader:
    """Reads a′b + c as a form: the array of a, one weight for each of `names`, and then c."""

    names: Sequence[Name]
    constant: Constant
    scalars: frozenset[str] = frozenset()  # names that are numbers unless a parameter has them
    estimates: Floats | None = None  # of the parameters, if the model has been fitted
    aliases: Mapping[Name, Name] = field(default_factory=dict)  # other names for some of `names`

    def equations(self, text: Fragment) -> list[Floats]:
        """The forms that `a = b = c` sets to 0. A lone expression is itself set to 0."""
        first, *others = (self.form(parse_expression(side)) for side in sides(text))
        return [first - other for other in others] or [first]

    def form(self, node: Node) -> Floats:
        form = np.zeros(len(self.names) + 1)
        if (sigma := self.sigma(node)) is not None:
            return sigma
        if (position := self._position(node)) is not None:
            form[position] = 1
            return form
        if all(self.sigma(one) is None and self._position(one) is None for one in walk(node)):
            form[-1] = self.constant(node)
        elif isinstance(node, Operation) and node.operator in ("+", "-", "*", "/"):
            form = self._combined(node, [self.form(operand) for operand in node.operands])
        else:
            raise node.at.error(131, "this is not linear in the parameters")
        if not np.isfinite(form).all():
            raise node.at.error(504, "this is missing")
        return form

    def sigma(self, node: Node) -> Floats | None:
        """If the node is tobit's older `/sigma`, the tangent to √v at the estimate of v = σ².

        By the delta method that form has the estimate and the variance of σ itself.
        """
        if self.estimates is None or not isinstance(node, Coefficient) or node.kind != "_b":
            return None
        if (position := variance_of_sigma(self.names, node.name)) is None:
            return None
        form, sigma = np.zeros(len(self.names) + 1), np.sqrt(self.estimates[position])
        form[position], form[-1] = 1 / (2 * sigma), sigma / 2
        return form

    def _combined(self, node: Operation, forms: list[Floats]) -> Floats:
        if node.operator in "+-":
            signed = forms[-1] if node.operator == "+" else -forms[-1]
            return signed + forms[0] if len(forms) == 2 else signed
        left, right = forms
        if node.operator == "*" and not left[:-1].any():
            return right * left[-1]
        if right[:-1].any():
            raise node.at.error(131, "this is not linear in the parameters")
        with np.errstate(all="ignore"):
            return left * right[-1] if node.operator == "*" else left / right[-1]

    def _position(self, node: Node) -> int | None:
        if isinstance(node, Coefficient) and node.kind == "_b":
            return locate(self.names, self.aliases.get(node.name, node.name), node.at)
        if not isinstance(node, Identifier):
            return None
        name = Name("", node.at.text)
        if name.name in self.scalars and find(self.names, name) is None:
            return None
        return locate(self.names, name, node.at)


def describe_equation(form: Floats, names: Sequence[Name]) -> str:
    """The equation form = 0 as text: `[y]a - 2*[y]b = 1`."""
    terms = []
    for at in np.flatnonzero(form[:-1]).tolist():
        weight, name = form[at], names[at]
        label = f"[{name.equation}]{name.name}" if name.equation not in ("", FREE) else str(name)
        size = "" if abs(weight) == 1 else f"{general(abs(weight), 10)}*"
        terms.append(f"{'-' if weight < 0 else '+'} {size}{label}")
    return f"{' '.join(terms).removeprefix('+ ') or 0} = {general(-form[-1], 10)}"


def sides(text: Fragment) -> list[Fragment]:
    """The sides of a chain of equalities, in which `=` and `==` mean the same."""
    return [side for part in text.split("==") for side in part.split("=")]
