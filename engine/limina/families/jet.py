"""Forward-mode differentiation in a few indices: a value with its first and second derivatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

Values: TypeAlias = Any  # a number, or an array with an entry per row
Pair: TypeAlias = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Jet:
    """Derivatives that are absent are zero. The keys of `second` are pairs i ≤ j.

    If `second` is None, second derivatives are not wanted, here or in what is computed from it.
    """

    value: Values
    first: Mapping[int, Values] = field(default_factory=dict)
    second: Mapping[Pair, Values] | None = field(default_factory=dict)

    __array_ufunc__ = None  # so that `array * jet` comes to __rmul__

    @classmethod
    def variable(cls, value: Values, key: int, order: int = 2) -> Jet:
        """The index numbered `key`, with derivatives to be carried up to `order`."""
        return cls(value, {key: 1.0} if order else {}, None if order == 1 else {})

    def d(self, *keys: int) -> Values:
        """The derivative in one index, or in two."""
        if len(keys) == 1:
            return self.first.get(keys[0], 0.0)
        assert self.second is not None
        return self.second.get((min(keys), max(keys)), 0.0)

    def through(self, *inputs: Jet) -> Jet:
        """The chain rule: this jet's index k is itself the function `inputs[k]`."""
        first: dict[int, Values] = {}
        for at, slope in self.first.items():
            for key, inner in inputs[at].first.items():
                _add(first, key, _times(slope, inner))
        if self.second is None or any(inner_jet.second is None for inner_jet in inputs):
            return Jet(self.value, first, None)
        second: dict[Pair, Values] = {}
        for at, slope in self.first.items():
            for pair, inner in (inputs[at].second or {}).items():
                _add(second, pair, _times(slope, inner))
        for (row, column), curvature in self.second.items():
            for left, right in dict.fromkeys([(row, column), (column, row)]):
                for i, d_left in inputs[left].first.items():
                    for j, d_right in inputs[right].first.items():
                        if i <= j:
                            _add(second, (i, j), _times(curvature, _times(d_left, d_right)))
        return Jet(self.value, first, second)

    def mapped(self, change: Callable[[Values], Values]) -> Jet:
        """The jet with its value and each derivative rearranged in the same way."""
        first = {key: change(slope) for key, slope in self.first.items()}
        if self.second is None:
            return Jet(change(self.value), first, None)
        return Jet(change(self.value), first, {key: change(c) for key, c in self.second.items()})

    def apply(self, value: Values, slope: Values, curvature: Values) -> Jet:
        """f(self), given f, f′ and f″ at its value."""
        return Jet(value, {0: slope}, {(0, 0): curvature}).through(self)

    def __add__(self, other: Jet | Values) -> Jet:
        other = as_jet(other)
        return Jet(self.value + other.value, {0: 1.0, 1: 1.0}).through(self, other)

    def __sub__(self, other: Jet | Values) -> Jet:
        other = as_jet(other)
        return Jet(self.value - other.value, {0: 1.0, 1: -1.0}).through(self, other)

    def __mul__(self, other: Jet | Values) -> Jet:
        other = as_jet(other)
        product = Jet(self.value * other.value, {0: other.value, 1: self.value}, {(0, 1): 1.0})
        return product.through(self, other)

    def __truediv__(self, other: Jet | Values) -> Jet:
        return self * (other**-1 if isinstance(other, Jet) else 1 / other)

    def __pow__(self, power: float) -> Jet:
        value = np.asarray(self.value, np.float64)
        curvature = power * (power - 1) * value ** (power - 2) if power != 1 else 0.0
        return self.apply(value**power, power * value ** (power - 1), curvature)

    def __neg__(self) -> Jet:
        return self * -1.0

    def __rsub__(self, other: Values) -> Jet:
        return as_jet(other) - self

    def __rtruediv__(self, other: Values) -> Jet:
        return self**-1 * other

    __radd__ = __add__
    __rmul__ = __mul__


def as_jet(value: Jet | Values) -> Jet:
    return value if isinstance(value, Jet) else Jet(value)


def variables(indices: Sequence[Values], order: int = 2) -> list[Jet]:
    """The indices as jets, numbered from 0."""
    return [Jet.variable(index, key, order) for key, index in enumerate(indices)]


def exp(x: Jet) -> Jet:
    value = np.exp(x.value)
    return x.apply(value, value, value)


def log(x: Jet) -> Jet:
    slope = 1 / np.asarray(x.value)
    return x.apply(np.log(x.value), slope, -(slope**2))


def where(condition: Values, chosen: Jet | Values, other: Jet | Values) -> Jet:
    """`chosen` in the rows where the condition holds, and `other` in the rest."""
    yes, no = as_jet(chosen), as_jet(other)

    def merged(left: Mapping[Any, Values], right: Mapping[Any, Values]) -> dict[Any, Values]:
        keys = {**left, **right}
        return {key: np.where(condition, left.get(key, 0), right.get(key, 0)) for key in keys}

    second = None if yes.second is None or no.second is None else merged(yes.second, no.second)
    return Jet(np.where(condition, yes.value, no.value), merged(yes.first, no.first), second)


def _add(totals: dict[Any, Values], key: Any, term: Values) -> None:
    totals[key] = totals[key] + term if key in totals else term


def _times(left: Values, right: Values) -> Values:
    """The product, with no pass over the rows where a factor is the number 1."""
    if isinstance(left, float) and left == 1:
        return right
    return left if isinstance(right, float) and right == 1 else left * right
