"""Reword the engine's errors and notes, which speak of commands and options, for Python."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from sys import _getframe

from limina.core.errors import LiminaError

# The options that Python has as keywords of the same name.
_KEYWORDS = (
    "ll|ul|select|offset|exposure|constraints|intpoints|intmethod|iterate|tolerance|vce|"
    "dispersion|covariance|dydx|eyex|dyex|eydx|at|over|level|equation|limit|ulimit|ignore"
)
_REWORDINGS = tuple(
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"^[Nn]ote: |^[Ww]arning: ", ""),
        (r"; leave them out with if", "; leave them out of the data"),
        (r"; use encode, or give it from Python as a categorical", "; give it as a categorical"),
        (r"; use decode or tostring", "; give it as text"),
        (r"use marginal or conditional\(fixedonly\)", 'use effects="marginal" or "fixedonly"'),
        (r"[;,] (?:add|use|specify) (?:the )?option replace", "; give replace=True"),
        (r"\bvce\((\w+)\)", r'vce="\1"'),
        (r"\b(intmethod|dispersion|covariance)\(([a-z]+)\)", r'\1="\2"'),
        (r"\b(ll|ul|intpoints|iterate)\((-?[0-9.]+)\)", r"\1=\2"),
        (rf"(?:\boption )?\b({_KEYWORDS})\((?:#|varname)?\)", r"\1="),
        (rf"\boption (effects|{_KEYWORDS})\b(?![=(])", r"\1="),
        (r"\b(?:option )?(pr|cpr|e|ystar|above|stdf|leverage)(?:\(\)|(?= not allowed))", r'"\1"'),
        (r"\boption (\w+)(?= not allowed| needs| is not allowed)", r'"\1"'),
        (r"\be\(b\)", "the estimates"),
        (r"\be\(V\)", "the variance matrix"),
        (r"\be\(sample\)", "the estimation sample"),
        # Advice to type a command that Python lacks, as a sentence or as a last clause.
        (r"(?<=\.) [^.]*\b(?:quadchk|estat|xtset|svyset|estimates esample)\b[^.]*\.", ""),
        (r"; [^;.]*\b(?:quadchk|estat|xtset|svyset|estimates esample)\b[^;.]*", ""),
    )
)
_PACKAGE = str(Path(__file__).parents[1])


def in_python(text: str) -> str:
    """The message with `ul=` for `ul()` and so on, and with no advice that Python cannot take."""
    for pattern, replacement in _REWORDINGS:
        text = pattern.sub(replacement, text)
    return text


@contextmanager
def speaking_python() -> Iterator[None]:
    """Reword any `LiminaError` that the block raises. Its code stays the same."""
    try:
        yield
    except LiminaError as error:
        error.message = in_python(error.message)
        error.args = (error.code, error.message, error.at)
        raise


def warn(notes: Iterable[str]) -> None:
    """Issue each note once, as a `UserWarning` from the line that called Limina."""
    level, frame = 1, _getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    for note in dict.fromkeys(notes):
        warnings.warn(in_python(note), stacklevel=level)
