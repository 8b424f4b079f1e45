"""Read `prefix expressions, options: command`, and find the rows that the command selects."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.declaration import Call
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.core.arrays import Bools
from limina.core.errors import LiminaError
from limina.data.dataset import Dataset
from limina.language.clauses import Clauses, split_clauses
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options

NODOTS = Option("NODOTS", "show no progress bar")
RUNNING = (
    Option("dots", "show the progress bar, as is the default; dots(0) is nodots", "#", bare=True),
    Option("NOIsily", "show the command's output"),
    Option("TRace", "the same as noisily"),
    Option("NOLegend", "do not list the expressions"),
    Option("Verbose", "allowed; the list of expressions is always whole"),
)
# A condition that would select other rows once the data are resampled, or the results cleared.
_UNSTABLE = re.compile(r"\b_[nN]\b|\[|\b[er]\(")


@dataclass(frozen=True)
class Repetition:
    """The three parts of such a prefix."""

    expressions: Fragment
    options: Options
    line: Fragment | None  # the command; None if there is no colon

    @classmethod
    def read(cls, call: Call, declared: Sequence[Option]) -> Repetition:
        head, line = call.main.partition(":")
        expressions, rest = head.partition(",")
        quoted, others = expressions.first_word()
        if line is None and quoted.is_quoted:  # before Stata 9: prefix "command" expressions
            marks = 1 if quoted.text[0] == '"' else 2
            expressions, line = others, quoted[marks:-marks].strip()
        if call.block is not None:
            raise call.line.error(198, "a colon, and then a command, must follow")
        options = parse_options(rest, declared)
        options.one_of("dots", "nodots")
        if options.integer("dots", 1, 0) == 0:
            options = Options(options.given | {"nodots": options.given["dots"]})
        return cls(expressions, options, line)

    def command(self, call: Call) -> Fragment:
        """The command, which must have been given."""
        if not self.line:
            raise call.line.error(198, "a colon, and then a command, must follow")
        return self.line

    @property
    def noisily(self) -> bool:
        return "noisily" in self.options or "trace" in self.options


def clauses_of(line: Fragment) -> Clauses | None:
    """The clauses of the command past any prefixes; None unless it has the usual shape."""
    with suppress(LiminaError):
        return split_clauses(line.split("||")[0].split(":")[-1])
    return None


def narrowed(
    state: State, line: Fragment, keys: Sequence[str] = ()
) -> tuple[Dataset, Fragment, Bools]:
    """The data and command to repeat, and the rows of those data that its `if` and `in` select.

    Rows in which one of the `keys` is missing are dropped. A qualifier that depends on the order
    of the rows or on earlier results is applied now, once, and taken out of the command.
    """
    data, clauses = state.data, clauses_of(line)
    qualifiers = clauses.qualifiers if clauses else {}
    condition, within = qualifiers.get("if"), qualifiers.get("in")
    selected, kept = np.ones(len(data), bool), np.ones(len(data), bool)
    with suppress(LiminaError):  # a program may select on a variable that it creates
        selected = selected_rows(state, Call(line, line, condition, within))
        if within or (condition and _UNSTABLE.search(condition.text)):
            kept, text = selected.copy(), line.text
            for clause in sorted(filter(None, [condition, within]), key=lambda part: -part.start):
                start, end = clause.start - line.start, clause.end - line.start
                text = text[:start].rstrip()[: -len("if")] + text[end:]
            line = Fragment.of(text)
    for key in keys:
        kept &= ~data.variables[key].missing
    return replace(data if kept.all() else data.take(kept), origin=None), line, selected[kept]
