"""The terms of a linear predictor: products of continuous variables and factors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from limina.core.errors import Location


@dataclass(frozen=True)
class Atom:
    """One variable within a term, with what its operators asked for."""

    variable: str
    at: Location | None = None  # where it was typed
    factor: bool | None = None  # None until an operator or an interaction decides
    levels: tuple[int, ...] | None = None  # None for all that the sample has
    base: int | str | None = None  # a level, "none", "first", "last", "freq" or "#rank"
    omitted: tuple[int, ...] | bool = False  # these levels, or the whole of it


Term: TypeAlias = tuple[Atom, ...]


def term_variables(terms: Sequence[Term]) -> list[str]:
    return list(dict.fromkeys(atom.variable for term in terms for atom in term))
