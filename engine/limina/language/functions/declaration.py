"""A function is declared once. The declaration drives its checks, its errors and its help."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from limina.core.arrays import Array, is_string
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.core.missing import valid_or_missing
from limina.language.values import as_value

_KINDS = {"n": "a number", "s": "a string", "m": "a matrix", "a": "a number or a string"}


@dataclass(frozen=True)
class Declared:
    """`syntax` gives the name and the arity: `round(x[, unit])`, `max(x1, x2, ...)`.

    `kinds` has a letter for each argument: number, string, matrix, or `a` for either of the
    first two. Its last letter serves for all further arguments.
    """

    syntax: str
    kinds: str
    compute: Callable[..., Any]
    summary: str
    aliases: tuple[str, ...] = ()
    # Each of these gives `compute` a first argument that is not typed.
    running: bool = False  # results depend on earlier rows: it gets their by-groups, or None
    random: bool = False  # it gets a uniform draw for each row
    recalls: bool = False  # it gets each row's last match of a regular expression

    @property
    def name(self) -> str:
        return self.syntax.partition("(")[0]

    def kind(self, position: int) -> str:
        return self.kinds[min(position, len(self.kinds) - 1)]

    def check_count(self, count: int) -> None:
        """Raise r(198) unless the function takes this many arguments."""
        required = self.syntax.replace(", ...", "").partition("[")[0]
        least = required.count(",") + 1 if self.kinds and not required.endswith("(") else 0
        most = self.syntax.count(",") + 1 if self.kinds else 0
        if count < least or (count > most and "..." not in self.syntax):
            amount = "few" if count < least else "many"
            raise LiminaError(198, f"too {amount} arguments: the form is {self.syntax}")

    def checked(self, arguments: Sequence[Array | Matrix]) -> list[Array | Matrix]:
        """The arguments, once their number and types are known to be right."""
        self.check_count(len(arguments))
        return [self._checked(argument, at) for at, argument in enumerate(arguments)]

    def _checked(self, argument: Array | Matrix, position: int) -> Array | Matrix:
        kind = self.kind(position)
        if isinstance(argument, Matrix) and kind != "m" and argument.values.shape == (1, 1):
            argument = as_value(argument.values[0, 0])
        if isinstance(argument, Matrix):
            fits = kind == "m"
        else:
            fits = kind in ("a", "s" if is_string(argument) else "n")
        if not fits:
            place = f"argument {position + 1} of {self.name}()"
            raise LiminaError(109, f"type mismatch: {place} must be {_KINDS[kind]}")
        return argument


def numeric(syntax: str, formula: Callable[..., Any], summary: str, *aliases: str) -> Declared:
    """A function of numbers that is `.` if an argument is missing or the formula is undefined."""

    def compute(*arguments: Array) -> Array:
        absent = reduce(np.logical_or, map(np.isnan, arguments))
        return np.where(absent, np.nan, valid_or_missing(formula(*arguments)))

    return Declared(syntax, "n", compute, summary, aliases)


def row_by_row(
    syntax: str, types: str, function: Callable[..., Any], summary: str, *aliases: str
) -> Declared:
    """A function of one row's Python values. `types` reads like `sn -> s`."""
    kinds, result = types.split(" -> ")

    def compute(*arguments: Array) -> Array:
        return np.asarray(
            in_each_row(function, arguments), object if result == "s" else np.float64
        )

    return Declared(syntax, kinds, compute, summary, aliases)


def in_each_row(function: Callable[..., Any], arguments: Sequence[Array]) -> Array:
    """The results, as objects. If one argument alone varies, it is called once for each value."""
    apply = np.frompyfunc(function, len(arguments), 1)
    varying = [argument for argument in arguments if np.ndim(argument)]
    if len(varying) != 1:
        return np.asarray(apply(*arguments), object)
    keys = (varying[0] if is_string(varying[0]) else varying[0].view(np.int64)).tolist()
    places = dict(zip(keys, range(len(keys)), strict=True))
    rows = np.fromiter(places.values(), np.intp)
    found = apply(*(argument[rows] if np.ndim(argument) else argument for argument in arguments))
    return np.fromiter(map(dict(zip(places, found, strict=True)).__getitem__, keys), object)


def where(valid: Any, values: Any) -> Array:
    """The values inside a function's domain, and missing outside it."""
    return np.where(valid, values, np.nan)
