"""Labelled matrices, and the names that label parameters."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from limina.language.arrays import Floats
from limina.language.errors import LiminaError
from limina.language.fragment import Fragment
from limina.language.missing import comparable
from limina.language.timeseries import canonical_name

FREE = "/"  # the equation of parameters that belong to none, such as /var(e.y)
_FACTOR_PART = re.compile(r"(?:i?(\d+)(?:bn|b)?o?|c?o?)(\w*)\.(.+)")


class Name(NamedTuple):
    """The label of a row or column: `name` within `equation`."""

    equation: str
    name: str

    def __str__(self) -> str:
        if self.equation == FREE:
            return FREE + self.name
        return f"{self.equation}:{self.name}" if self.equation else self.name

    @classmethod
    def parse(cls, text: str) -> Name:
        """Read `name`, `eq:name` or `/name`."""
        text = text.strip()
        if text.startswith(FREE):
            return cls(FREE, text[1:].removeprefix(":"))
        equation, _, name = text.rpartition(":")
        return cls(equation.strip(), name.strip())


@dataclass(frozen=True, eq=False)
class Matrix:
    values: Floats  # (rows, columns); never modified
    rows: tuple[Name, ...]
    columns: tuple[Name, ...]

    @classmethod
    def of(
        cls,
        values: ArrayLike,
        rows: Iterable[Name | str] | None = None,
        columns: Iterable[Name | str] | None = None,
    ) -> Matrix:
        """A matrix of these values; a vector becomes one row. Names default to r1.. and c1..."""
        array = np.atleast_2d(np.array(values, dtype=np.float64))
        return cls(array, _names(rows, "r", len(array)), _names(columns, "c", array.shape[1]))

    @property
    def size(self) -> str:
        """The dimensions as messages give them: `2 x 3`."""
        return f"{len(self.rows)} x {len(self.columns)}"

    @property
    def is_symmetric(self) -> bool:
        """Whether it equals its transpose, apart from the rounding error of products like ABA'."""
        if len(self.rows) != len(self.columns):
            return False
        values = comparable(self.values)
        scale = np.sqrt(np.abs(np.nan_to_num(self.values.diagonal())))
        return bool((np.abs(values / 2 - values.T / 2) <= np.outer(1e-13 * scale, scale)).all())

    def square(self) -> Floats:
        """The values, or r(503) unless there are as many rows as columns."""
        if len(self.rows) != len(self.columns):
            raise LiminaError(503, f"a square matrix is needed, and this one is {self.size}")
        return self.values


def _names(given: Iterable[Name | str] | None, prefix: str, count: int) -> tuple[Name, ...]:
    if given is None:
        given = (f"{prefix}{number + 1}" for number in range(count))
    return tuple(name if isinstance(name, Name) else Name("", name) for name in given)


def equations(names: Iterable[Name]) -> list[str]:
    """The distinct equations, in order."""
    return list(dict.fromkeys(name.equation for name in names))


def find_equation(word: Fragment, known: Sequence[str]) -> int:
    """The place of the equation that is named, or numbered as in `#2`; r(303) if there is none."""
    numbers, text = [f"#{at + 1}" for at in range(len(known))], word.unquoted()
    for names, wanted in ((known, text), (known, text.removeprefix(FREE)), (numbers, text)):
        if wanted and wanted in names:
            return names.index(wanted)
    choices = ", ".join(name or number for name, number in zip(known, numbers, strict=True))
    raise word.error(303, f"equation {word} not found; there are: {choices}")


def short_labels(names: Sequence[Name]) -> list[str]:
    """What users type in `_b[]` for each name: the first equation goes unsaid."""
    first = names[0].equation if names and names[0].equation != FREE else ""
    return [name.name if name.equation == first else str(name) for name in names]


def find_all(names: Sequence[Name], wanted: Name) -> list[int]:
    """The positions of the names that `wanted` refers to; every equation's if it gives none.

    Base and omitted marks, `c.` and the order within an interaction do not matter. `#2` is the
    second equation. `/name` and the older `name:_cons` are the same parameter.
    """
    equation, key = wanted.equation, _key(wanted.name)
    if re.fullmatch(r"#[0-9]{1,4}", equation):
        known = equations(names)
        equation = known[int(equation[1:]) - 1] if 0 < int(equation[1:]) <= len(known) else "?"
    keys = [(name.equation, _key(name.name)) for name in names]
    found = [at for at, (eq, name) in enumerate(keys) if name == key and equation in ("", eq)]
    if found:
        return found
    other = (wanted.name, _key("_cons")) if equation == FREE else (FREE, _key(equation))
    if equation == FREE or wanted.name == "_cons":
        return [at for at, name in enumerate(keys) if name == other]
    return []


def find(names: Sequence[Name], wanted: Name) -> int | None:
    """The first position that `wanted` refers to, or None."""
    return next(iter(find_all(names, wanted)), None)


def _key(name: str) -> tuple[str, ...]:
    name = re.sub(r"\s+", "", name)
    if pair := re.fullmatch(r"(cov|corr)\((.+),(.+)\)", name):
        return (pair[1], *sorted(pair.groups()[1:]))
    if "(" in name:
        return (name,)
    name = re.sub(r"(?<=[0-9])bn\.", ".", name)  # also within a contrast's, as in r1vs0.a@1bn._at
    return tuple(sorted(_plain_part(part) for part in name.split("#")))


def _plain_part(part: str) -> str:
    found = _FACTOR_PART.fullmatch(part)
    if found is None:
        return part
    level, operators, variable = found.groups()
    variable = canonical_name(f"{operators}.{variable}" if operators else variable)
    return variable if level is None else f"{int(level)}.{variable}"
