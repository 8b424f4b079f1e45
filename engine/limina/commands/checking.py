"""Read a do-file without running it, and find the commands and options that Limina lacks.

Nothing is evaluated. A macro is filled in where the file gives it plain text, and otherwise stands
for something unknown, which is never reported.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from limina.commands.data.egen.command import FUNCTIONS as EGEN_FUNCTIONS
from limina.commands.data.xi import read_xi
from limina.commands.declaration import Command
from limina.commands.graphs.overlay import unknown_in_plots
from limina.commands.registry import known_command, under_svy, unknown_command
from limina.commands.scripting.dofiles import script_text
from limina.commands.unavailable import why_unavailable
from limina.core.errors import LiminaError
from limina.core.names import suggestion
from limina.language.clauses import split_clauses
from limina.language.expressions import parse_expression, read_expression
from limina.language.fragment import Fragment
from limina.language.functions import FUNCTIONS
from limina.language.lines import numbered_lines
from limina.language.macros import expand
from limina.language.options import Option, Typed, declaration, split_options
from limina.language.script import Statement
from limina.language.tokens import Tokens
from limina.language.trees import Function, walk
from limina.language.words import plain_words, unquoted
from limina.reports.graphs.options.cosmetic import is_undrawn

_UNKNOWN = "_macro_"
_ASSIGNING = ("generate", "replace", "scalar", "local", "global")
_WITHOUT_COLON = ("quietly", "noisily", "capture", "nobreak", "else")
_NOT_IN_TABLE = (
    "predict",
    "xb",
    "scalar",
    "matrix",
    "nullmat",
)  # functions that the evaluator itself has
_LOOP = re.compile(r"(\w+)\s*(?:in\s+(.*)|.*)")


@dataclass(frozen=True)
class Lack:
    file: str
    line: int
    message: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.message}"


def lacks_in(name: str, extension: str = ".do") -> list[Lack]:
    """What the file needs and Limina lacks; and the same for the files that it runs."""
    reader = _Reader()
    reader.read(name, script_text(name, extension)[0])
    return list(dict.fromkeys(reader.lacks))


@dataclass
class _Reader:
    lacks: list[Lack] = field(default_factory=list)
    programs: set[str] = field(default_factory=set)
    locals: dict[str, str] = field(default_factory=dict)
    globals: dict[str, str] = field(default_factory=dict)
    seen: set[Path] = field(default_factory=set)
    folders: list[Path] = field(default_factory=lambda: [Path()])

    def read(self, name: str, text: str) -> None:
        self.seen.add(Path(name).resolve())
        self.folders.append(Path(name).parent)
        lines, number = list[tuple[int, str]](), 1
        try:
            for number, line in numbered_lines(text):
                lines.append((number, line))
        except LiminaError as error:
            self.lacks.append(Lack(name, number, error.message))
        defining = (line for _, line in lines if Statement(line).defines_program)
        self.programs |= {line.partition(",")[0].split()[-1] for line in defining}
        in_data, depth = False, 0
        for number, line in lines:
            if line == "exit" and not depth:
                break  # What follows is often a note to the reader.
            if not in_data and line != "end":
                self.lacks += [Lack(name, number, lack) for lack in self._in_line(line)]
            opens_block = not in_data and (line.endswith("{") or Statement(line).closer == "end")
            depth += opens_block - (line == "end" or (not in_data and line.startswith("}")))
            in_data = line != "end" and (in_data or Statement(line).has_data)

    def _in_line(self, typed: str) -> Iterator[str]:
        try:
            text = expand(
                typed.removeprefix("}").removesuffix("{"),
                lambda name: self.locals.get(name, _UNKNOWN),
                lambda name: self.globals.get(name, _UNKNOWN),
            )
            yield from self._in_command(Fragment.of(text))
        except LiminaError as error:
            if _UNKNOWN not in typed and not re.search("[`$]", typed):
                yield error.message

    def _in_command(self, line: Fragment, surveyed: bool = False) -> Iterator[str]:
        word = re.split(r"[^\w]", line.text)[0]
        if not line or line.text[0] == "*" or word in self.programs:
            return
        if (known := known_command(line)) is None:
            error = unknown_command(line, self.programs)
            unsure = _UNKNOWN in word or (error.at and _UNKNOWN in line.line[: error.at.end])
            if not (unsure or self._follow(f"{word}.ado")):
                yield error.message
            return
        command, arguments = known
        command = under_svy(command) if surveyed else command
        self._note_macros(command, arguments)
        if command.name in ("do", "run", "include"):
            self._follow(plain_words(arguments.partition(",")[0].text + ' ""')[0], ".do")
        elif command.name == "matrix" and re.match(r"\w+\s+\w", arguments.text):
            if reason := why_unavailable(("matrix", arguments.words()[0].text)):
                yield reason[0]
        elif command.prefix:
            yield from self._in_prefixed(command, arguments)
        elif command.name in ("twoway", "scatter", "line", "tsline"):
            plots = arguments if command.name == "twoway" else line
            yield from (
                lack for lack in unknown_in_plots(plots, command.options) if _UNKNOWN not in lack
            )
        else:
            yield from _in_arguments(command, arguments)

    def _in_prefixed(self, command: Command, arguments: Fragment) -> Iterator[str]:
        if command.name in _WITHOUT_COLON:
            inner: Fragment | None = arguments[arguments.text.startswith(":") :].strip()
        elif command.name in ("if", "while"):
            tokens = Tokens(arguments)
            read_expression(tokens)
            inner = tokens.rest
        elif command.name == "xi":
            _, text, runs = read_xi(arguments)
            inner = text if runs else None
        else:
            own, inner = arguments.partition(":")
            if command.options and (options := own.partition(",")[1]):
                yield from _in_options(command, split_options(options), command.options)
        if inner and command.name not in ("for", "foreach", "forvalues"):
            yield from self._in_command(inner, command.name == "svy")

    def _note_macros(self, command: Command, arguments: Fragment) -> None:
        """Keep a macro's text if it is plain. A loop's local stands for its first item."""
        if command.name in ("local", "global") and (found := re.match(r"\w+", arguments.text)):
            contents = arguments.text[found.end() :].strip()
            computed = contents.startswith(("=", ":"))
            macros = self.locals if command.name == "local" else self.globals
            macros[found[0]] = _UNKNOWN if computed else unquoted(contents)
        elif command.name in ("foreach", "forvalues") and (found := _LOOP.match(arguments.text)):
            self.locals[found[1]] = [*plain_words(found[2] or ""), _UNKNOWN][0]

    def _follow(self, name: str, extension: str = "") -> bool:
        """Read another file too, if it is on this computer, beside a file that was read."""
        file = Path(name.replace("\\", "/"))
        file = file if file.suffix or not file.name else file.with_suffix(extension)
        for path in (folder / file for folder in self.folders):
            if path.is_file():
                if path.resolve() not in self.seen:
                    self.read(str(path), script_text(str(path))[0])
                return True
        return False


def _in_arguments(command: Command, arguments: Fragment) -> Iterator[str]:
    if command.raw and not command.options:
        if command.name in _ASSIGNING and re.match(r"\w+\s*=", arguments.text):
            yield from _in_expression(arguments.partition("=")[1])
        return
    if command.estimates and command.part_options is None and "||" in arguments.outline:
        command.parse(arguments, arguments)  # It refuses, and names the command that takes them.
    declared = [*command.options, *(command.part_options or ())]
    for clauses in map(split_clauses, arguments.split("||")):
        yield from _in_options(command, clauses.options, declared)
        yield from _in_expression(clauses.qualifiers.get("if"))
        weight = clauses.weight.kind if clauses.weight else "weight"
        if weight not in ("weight", *command.weights):
            yield f"{command.name} does not allow {weight}s"
        if command.name in _ASSIGNING:
            yield from _in_expression(clauses.main.partition("=")[1])
        if command.name == "egen":
            for name in re.findall(r"=\s*(\w+)\s*\(", clauses.main.outline):
                if name not in EGEN_FUNCTIONS and _UNKNOWN not in name:
                    yield f"egen has no function {name}(){suggestion(name, EGEN_FUNCTIONS)}"


def _in_options(
    command: Command, typed: Sequence[Typed], declared: Sequence[Option]
) -> Iterator[str]:
    is_graph = command.topic == "graphics"
    for option in typed:
        numbered = is_graph and re.fullmatch(r"[a-z]+[0-9]+o\w*", option.word)  # plot2opts()
        if _UNKNOWN in option.word or numbered or declaration(option, declared):
            continue
        if not (is_graph and is_undrawn(option, declared)):
            hint = suggestion(option.word, (known.name for known in declared))
            yield f"{command.name} has no option {option.word}{hint}"


def _in_expression(text: Fragment | None) -> Iterator[str]:
    nodes = walk(parse_expression(text)) if text else ()
    for name in (node.name for node in nodes if isinstance(node, Function)):
        if not (name in FUNCTIONS or name in _NOT_IN_TABLE or _UNKNOWN in name):
            yield f"there is no function {name}(){suggestion(name, FUNCTIONS)}"
