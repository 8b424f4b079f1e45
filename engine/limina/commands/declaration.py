"""A command is declared once. The declaration drives parsing, errors, magics and the reference."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, Literal, TypeAlias

from limina.commands.sample_markers import with_sample_markers
from limina.commands.state import State
from limina.language.clauses import Clauses, Weight, split_clauses
from limina.language.fragment import Fragment
from limina.language.names import shortest
from limina.language.options import Option, Options, Typed, declaration, match_options
from limina.language.script import Statement
from limina.output.base import Output
from limina.reports.graphs.options.cosmetic import is_undrawn

Outputs: TypeAlias = Iterable[Output]
Action: TypeAlias = Callable[[State, "Call"], Outputs]
Topic: TypeAlias = Literal[
    "data", "programming", "estimation", "survey", "postestimation", "graphics"
]
_NO_OPTIONS = Options()


@dataclass(frozen=True)
class LevelClause:
    """What follows one `||`: a random-effects equation."""

    main: Fragment
    options: Options


@dataclass(frozen=True)
class Prefix:
    """What `svy`, `bootstrap` or `jackknife` asks of the model after its colon."""

    name: str
    method: str  # of the variance
    options: Options
    line: Fragment


@dataclass(slots=True)  # never changed, but made too often to be frozen
class Call:
    """A command as typed, cut up and checked against its declaration."""

    line: Fragment  # the whole command, from its name on
    main: Fragment
    condition: Fragment | None = None  # after `if`
    range: Fragment | None = None  # after `in`
    using: Fragment | None = None
    weight: Weight | None = None
    options: Options = field(default_factory=Options)
    parts: tuple[LevelClause, ...] = ()
    prefix: Prefix | None = None
    statement: Statement | None = None  # as typed, before its macros were expanded
    undrawn: tuple[Typed, ...] = ()  # cosmetic options of a graph that are passed over

    @property
    def block(self) -> tuple[Statement, ...] | None:
        return self.statement.block if self.statement else None


@dataclass(frozen=True)
class Command:
    """`spelling` is one or two words, whose capitals give the shortest abbreviation."""

    spelling: str
    action: Action
    topic: Topic
    summary: str
    arguments: str = ""  # how the help shows the main arguments; none are allowed if empty
    qualifiers: Sequence[str] = ()  # which of `if`, `in` and `using` are allowed
    weights: Sequence[str] = ()
    options: Sequence[Option] = ()
    part_options: Sequence[Option] | None = None  # allowed after each `||`; None forbids `||`
    example: str = ""  # do-file text that runs in a new session
    aliases: Sequence[str] = ()
    raw: bool = False  # the arguments follow no standard shape, and all go to `main`
    # After `by`, it is refused, or is repeated for each group, or runs once and keeps within them.
    by: Literal["never", "repeated", "within"] = "never"
    estimates: bool = False  # it fits a model, and so may follow `svy`
    block: bool = False  # lines that are not commands follow it, as data follow `input`
    prefix: bool = False  # it runs other commands, each of which succeeds or fails by itself

    @cached_property
    def name(self) -> str:
        return self.spelling.lower()

    @property
    def syntax(self) -> str:
        """The syntax diagram."""
        words = [self.name, self.arguments]
        words += [f"[{word}]" for word in self.qualifiers if word not in self.arguments.split()]
        if self.weights:
            words.append("[weight]")
        if self.part_options is not None:
            words.append("[|| level: ...]")
        if self.options and not self.prefix:
            words.append("[, options]")
        return " ".join(filter(None, words))

    @property
    def multilevel_name(self) -> str:
        """The name that this model would have with random effects after `||`."""
        linear = self.name in ("regress", "xtreg", "areg")
        return "mixed" if linear else f"me{self.name.removeprefix('xt')}"

    def facts(self, mark: str = "") -> list[str]:
        """Sentences on its spellings, `by` and weights, with `mark` around what users type."""

        def listed(words: Iterable[str]) -> str:
            return ", ".join(f"{mark}{word.lower()}{mark}" for word in words)

        short = " ".join(map(shortest, self.spelling.split()))
        sentences = []
        if short != self.name:
            sentences.append(f"Shortest form: {listed([short])}.")
        if self.aliases:
            sentences.append(f"Also spelled {listed(self.aliases)}.")
        if self.by != "never":
            sentences.append(f"It may follow {listed(['by'])}.")
        if self.weights:
            sentences.append(f"Weights: {listed(self.weights)}.")
        return sentences

    def parse(
        self, line: Fragment, arguments: Fragment, statement: Statement | None = None
    ) -> Call:
        """Cut up the arguments. Anything that the declaration does not allow is refused."""
        if self.raw or self.prefix:
            return Call(line, arguments, options=_NO_OPTIONS, statement=statement)
        if self.estimates and self.part_options is None and "||" in arguments.outline:
            raise arguments.split("||")[1].error(198, self._without_levels())
        pieces = [arguments] if self.part_options is None else arguments.split("||")
        first, *later = (split_clauses(piece) for piece in pieces)
        if first.main and not self.arguments:
            raise first.main.error(101, f"{self.name} takes no arguments here")
        shared, parts = list(first.options), []
        for clauses in later:
            declared = self.part_options or () if clauses.main else ()
            own = [typed for typed in clauses.options if declaration(typed, declared)]
            shared += [typed for typed in clauses.options if typed not in own]
            level_options = match_options(own, declared)
            if clauses.main:
                parts.append(LevelClause(clauses.main, level_options))
        undrawn = self.undrawn(shared)
        shared = [typed for typed in shared if typed not in undrawn]
        found = self._qualifiers([first, *later])
        return Call(
            line,
            first.main,
            condition=found.get("if"),
            range=found.get("in"),
            using=found.get("using"),
            weight=self._weight([first, *later]),
            options=match_options(shared, self.options),
            parts=tuple(parts),
            statement=statement,
            undrawn=undrawn,
        )

    def undrawn(self, options: Iterable[Typed]) -> tuple[Typed, ...]:
        """Those of the options that are passed over with a note, if this command makes a graph."""
        if self.topic != "graphics" and all(option.name != "scheme" for option in self.options):
            return ()
        return tuple(typed for typed in options if is_undrawn(typed, self.options))

    def _without_levels(self) -> str:
        """Why `||` is refused, and which command takes it."""
        advice = f"; use {self.multilevel_name}" if self.multilevel_name in DECLARED else ""
        return f"{self.name} takes no random effects after ||{advice}"

    def _qualifiers(self, pieces: list[Clauses]) -> dict[str, Fragment]:
        found: dict[str, Fragment] = {}
        for word, text in (item for clauses in pieces for item in clauses.qualifiers.items()):
            if word not in self.qualifiers:
                raise text.error(101, f"{self.name} does not allow {word}")
            if word in found:
                raise text.error(198, f"{word} may be given only once")
            found[word] = text
        return found

    def _weight(self, pieces: list[Clauses]) -> Weight | None:
        weights = [clauses.weight for clauses in pieces if clauses.weight]
        if not weights:
            return None
        weight = weights[-1]
        if len(weights) > 1:
            raise weight.whole.error(198, "a weight may be given only once")
        if weight.kind == "weight" and self.weights:
            return replace(weight, kind=self.weights[0])
        if weight.kind not in self.weights:
            raise weight.whole.error(101, f"{self.name} does not allow {weight.kind}s")
        return weight


DECLARED: dict[str, Command] = {}


def command(spelling: str, topic: Topic, **details: Any) -> Callable[[Action], Action]:
    """Declare the decorated function as a command. Its docstring's first line is the summary."""

    def declare(action: Action) -> Action:
        summary = (action.__doc__ or "").strip().partition("\n")[0]
        run = action if details.get("prefix") else _finding_markers(action)
        DECLARED[spelling.lower()] = Command(spelling, run, topic, summary, **details)
        return action

    return declare


def _finding_markers(action: Action) -> Action:
    """The action, able to find the `_est_` variable of stored estimates."""

    @wraps(action)
    def run(state: State, call: Call) -> Outputs:
        if state.estimates and re.search(r"\b_est", call.line.text):
            return with_sample_markers(state, lambda: action(state, call))
        return action(state, call)

    return run
