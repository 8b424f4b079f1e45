"""A user's program, and one call of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from limina.language.script import Statement

if TYPE_CHECKING:
    from limina.commands.state import By
    from limina.fitting.result import Result


@dataclass(frozen=True, eq=False)
class Program:
    name: str
    body: tuple[Statement, ...]
    classes: frozenset[str] = frozenset()  # of "rclass", "eclass" and "sclass"
    byable: Literal["", "recall", "onecall"] = ""  # after `by`, it runs for each group, or once
    keeps_order: bool = False  # the rows get their order back when it ends
    file: str = ""  # the ado-file that defined it
    private: tuple[Program, ...] = ()  # that file's other programs, which only it can call

    def line_of(self, statement: object) -> int | None:
        """The place of one of its own statements among its commands and braces, from 1."""
        return next(
            (at for at, line in enumerate(_lines(self.body), 1) if line is statement), None
        )


@dataclass(frozen=True)
class ProgramCall:
    program: Program
    arguments: str
    callable: Mapping[str, Program] = field(default_factory=dict)  # the private ones
    by: By | None = None  # that of the `by` before the call
    returned: Mapping[str, Result] = field(default_factory=dict)  # what becomes r() at its end


def _lines(statements: Sequence[Statement]) -> Iterator[Statement | None]:
    for statement in statements:
        yield statement
        if statement.block is not None:
            yield from _lines(statement.block)
            yield None  # the closing brace
