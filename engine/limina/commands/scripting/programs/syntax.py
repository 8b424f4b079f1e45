"""syntax: read a program's arguments, which are in the local `0', against a syntax diagram."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import first_value
from limina.commands.scripting.programs.argument_types import LISTS, ArgumentType, new_names
from limina.commands.state import State
from limina.core.formats import macro_text
from limina.data.dataset import Variable
from limina.language.clauses import Clauses, row_range, split_clauses
from limina.language.expressions import parse_expression
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.options import Option, Typed, declaration, match_options

_ITEM = re.compile(r"=\s*/?\s*exp\b|[\w*]+(?:\s*\(\0*\))?\s*/?|\S")
_WEIGHTS = ("FWeights", "AWeights", "PWeights", "IWeights")
_WEIGHT_CLAUSE = "weight"


@dataclass(frozen=True)
class _Part:
    """One element of the diagram."""

    word: str
    required: bool
    argument: Fragment | None
    bare: bool  # a slash follows it, so its local omits the keyword


@dataclass
class _Diagram:
    main: _Part | None = None
    clauses: dict[str, _Part] = field(default_factory=dict)  # exp, if, in, using and weight
    weights: list[str] = field(default_factory=list)
    options: list[_Part] = field(default_factory=list)


@command(
    "syntax",
    "programming",
    arguments="[varlist | newvarlist | namelist | anything] [=exp] [if] [in] [using] [weights] "
    "[, options]",
    raw=True,
    example="sysuse nlswork\nlocal 0 age if union == 1, level(90)\n"
    "syntax varlist(numeric) [if] [, Level(cilevel) noCONStant]\ndisplay `level'",
)
def syntax(state: State, call: Call) -> Outputs:
    """Check a program's arguments against this diagram, and put each part in a local."""
    diagram, typed = _read_diagram(call.main), Fragment.of(state.locals.get("0", ""))
    main_type = _main_type(diagram.main)
    if main_type and "everything" in main_type.flags:
        text, options = typed.partition(",")
        clauses = Clauses(text, {}, None, split_clauses(Fragment.of(f", {options or ''}")).options)
    else:
        clauses = split_clauses(typed)
    main, assigned = clauses.main, None
    if not (main_type and main_type.flags & {"equalok", "everything"}):
        main, assigned = clauses.main.partition("=")
    found = _clause_locals(state, diagram, clauses, assigned, typed)
    found |= _option_locals(state, diagram.options, clauses.options, typed)
    if diagram.main and main_type:
        found |= _main_locals(state, diagram.main, main_type, main)
    elif main:
        raise main.error(101, "this program takes no variables or other arguments here")
    state.locals = {name: text for name, text in (state.locals | found).items() if text}
    return []


def _read_diagram(text: Fragment) -> _Diagram:
    """Square brackets only mark what is optional, so they are noted and then blanked."""
    depth, optional, letters = 0, [], list(text.line)
    for at, letter in enumerate(text.text, text.start):
        depth += (letter == "[") - (letter == "]")
        optional.append(depth > 0)
        letters[at] = " " if letter in "[]" else letter
    plain, diagram, in_options = (
        Fragment("".join(letters), text.start, text.end),
        _Diagram(),
        False,
    )
    for found in _ITEM.finditer(plain.outline):
        item = plain[found.start() : found.end()].strip()
        word = "exp" if item.text[0] == "=" else re.split(r"[\s(/]", item.text)[0]
        argument = item[len(word) :].inside() if word != "exp" else None
        part = _Part(word, not optional[found.start()], argument, "/" in item.outline)
        weight = next((kind for kind in _WEIGHTS if abbreviates(word, kind)), None)
        if word == ",":
            in_options = True
        elif in_options and re.fullmatch(r"\w+|\*", word):
            diagram.options.append(part)
        elif word in ("exp", "if", "in", "using"):
            diagram.clauses[word] = part
        elif weight:
            diagram.weights.append(weight.lower().removesuffix("s"))
            diagram.clauses[_WEIGHT_CLAUSE] = _Part(word, False, None, part.bare)
        elif word in (*LISTS, "anything") and diagram.main is None:
            diagram.main = part
        else:
            raise item.error(197, f"{item} has no place in a syntax diagram")
    return diagram


def _main_type(part: _Part | None) -> ArgumentType | None:
    return ArgumentType.of(part.word, part.argument or Fragment.of("")) if part else None


def _main_locals(state: State, part: _Part, type: ArgumentType, text: Fragment) -> dict[str, str]:
    usual = {"anything": "anything", "name": "namelist", "namelist": "namelist"}
    local = type.values.get("name", usual.get(part.word, "varlist"))
    what = type.values.get("id", "something" if part.word == "anything" else part.word)
    if not text:
        if part.required:
            raise text.error(100, f"{what} is required")
        if part.word != "varlist" or type.values.get("default") == "none":
            return {local: ""}
        kinds = {
            name: "numeric" if one.is_string else "string"
            for name, one in state.data.variables.items()
        }
        return {local: " ".join(name for name, other in kinds.items() if other not in type.flags)}
    if part.word == "anything":
        return {local: text.text}
    found = {local: type.read(state, text, what)}
    if part.word.startswith("new"):
        pairs = new_names(state, text)
        found["typlist"] = " ".join(storage for _, storage in pairs)
        for name, storage in pairs if "generate" in type.flags else ():
            blank = np.full(len(state.data), np.nan)
            state.data = state.data.with_variable(name, Variable.of(blank, storage))
    return found


def _clause_locals(
    state: State, diagram: _Diagram, clauses: Clauses, assigned: Fragment | None, typed: Fragment
) -> dict[str, str]:
    weight, given = clauses.weight, dict(clauses.qualifiers)
    given |= {"exp": assigned} if assigned is not None else {}
    given |= {_WEIGHT_CLAUSE: weight.expression} if weight else {}
    found = dict.fromkeys([*diagram.clauses, *(["exp"] if diagram.weights else [])], "")
    for word, part in diagram.clauses.items():
        if part.required and word not in given:
            raise typed.error(100, f"{'=exp' if word == 'exp' else word} is required")
    for word, text in given.items():
        if word not in diagram.clauses:
            raise text.error(101, f"{'=exp' if word == 'exp' else word} is not allowed")
        bare, keyword = diagram.clauses[word].bare, word if word in clauses.qualifiers else "="
        if word == "in":
            row_range(text, len(state.data))
        elif word != "using":
            first_value(state, parse_expression(text))
        contents = text.unquoted() if bare and word == "using" else text.text
        found[word if keyword != "=" else "exp"] = contents if bare else f"{keyword} {contents}"
    if weight:
        kind = diagram.weights[0] if weight.kind == "weight" else weight.kind
        if kind not in diagram.weights:
            raise weight.whole.error(101, f"{kind}s are not allowed")
        found["weight"] = kind
    return found


def _option_locals(
    state: State, parts: list[_Part], typed: list[Typed], line: Fragment
) -> dict[str, str]:
    """`noCONStant`, with its small no, is kept in `constant`, and is also typed without the no."""
    named = [part for part in parts if part.word != "*"]
    declared = [Option(part.word, "", "" if part.argument is None else "...") for part in named]
    negated = {
        part.word.lower()
        for part in named
        if re.match(r"no[A-Za-z]", part.word) and part.argument is None
    }
    declared += [
        Option(part.word[2:], "")
        for part in named
        if part.word.lower() in negated
        and part.word[2:].lower() not in {one.name for one in declared}
    ]
    passes_on = len(named) < len(parts)
    others = [item for item in typed if passes_on and not declaration(item, declared)]
    given = match_options([item for item in typed if item not in others], declared)
    found = {"options": " ".join(item.whole.text for item in others)} if passes_on else {}
    for part in named:
        name = part.word.lower()
        if part.required and name not in given:
            raise line.error(
                198, f"option {name}{'' if part.argument is None else '()'} is required"
            )
        if part.argument is not None:
            found[name] = _value(state, name, part.argument, given.get(name))
        else:
            local = name[2:] if name in negated else name
            found[local] = name if name in given else found.get(local, "")
    return found


def _value(state: State, name: str, declared: Fragment, text: Fragment | None) -> str:
    type = ArgumentType.of_option(declared)
    if not text:  # As in Stata, an option with nothing in its parentheses was not given.
        return macro_text(state.settings["level"]) if type.kind == "cilevel" else type.default
    return f"{name}({text})" if type.kind == "passthru" else type.read(state, text, f"{name}()")
