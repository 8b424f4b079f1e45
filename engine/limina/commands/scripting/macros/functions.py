"""Macro functions, which follow a colon: `local n : word count ...`."""

import itertools
import re
from collections.abc import Callable
from fnmatch import fnmatchcase

import numpy as np

from limina.commands.data.variables.characteristics import characteristic
from limina.commands.declaration import Call
from limina.commands.registry import all_commands
from limina.commands.scope import evaluate_matrix
from limina.commands.scripting.macros.lists import list_function
from limina.commands.state import State
from limina.core.formats import macro_text
from limina.core.missing import comparable
from limina.core.names import MAX_LENGTH, is_name
from limina.core.numbers import number_or_none
from limina.core.parameter_names import Name
from limina.data.dataset import Variable
from limina.data.paths import local_path
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.numbers import integer
from limina.language.options import Option, parse_options
from limina.language.varlist import varname
from limina.language.words import plain_words, quoted

Function = Callable[[State, Fragment], str]


def macro_function(state: State, text: Fragment) -> str:
    """The value of the function that the text names, for the arguments that follow its name."""
    typed = list(re.finditer(r"\w+", text.text))[:2]
    for spelling, function in _FUNCTIONS.items():
        words = spelling.split()
        if len(words) <= len(typed) and all(map(abbreviates, (one[0] for one in typed), words)):
            return function(state, text[typed[len(words) - 1].end() :].strip())
    known = ", ".join(map(str.lower, _FUNCTIONS))
    raise text.error(101, f"this is not a macro function that Limina has; there are: {known}")


def _word(state: State, text: Fragment) -> str:
    found = re.match(r"(\S+)\s+of\b", text.text)
    if found is None:
        raise text.error(198, "the forms are word # of text, and word count text")
    number = integer(text[: found.end(1)], "the word's number", 1)
    return "".join(plain_words(text.text[found.end() :])[number - 1 : number])


def _variable(state: State, text: Fragment) -> Variable:
    return state.data.variables[varname(text, state.data.variables)]


def _label(state: State, text: Fragment) -> str:
    """The label of a value, or the value itself if it has none."""
    main, options = text.partition(",")
    found = re.fullmatch(r"(\(.*\)|\w+)\s*(\S+)(?:\s+([0-9]{1,9}))?", main.text)
    value = number_or_none(found[2]) if found else None
    if found is None or value is None:
        raise text.error(198, "the form is label name # or label (varname) #")
    inside = main[: found.end(1)].inside()
    name = found[1] if inside is None else _variable(state, inside).value_label
    strict = "strict" in parse_options(options, [Option("strict", "")])
    key = float(comparable(np.array([value]))[0])
    label = state.data.value_labels.get(name, {}).get(key, "" if strict else macro_text(value))
    return label[: int(found[3])] if found[3] else label


def _display(state: State, text: Fragment) -> str:
    """What `display` makes of the text, even under `quietly` or on a line that is left open."""
    screen = state.quiet, state.unfinished
    state.quiet, state.unfinished = False, ""
    try:
        shown = all_commands()["display"].action(state, Call(text, text))
        return "".join(output.text() for output in shown) + state.unfinished
    finally:
        state.quiet, state.unfinished = screen


def _contents(state: State, text: Fragment) -> tuple[str, Fragment]:
    """The contents of the macro in `local name ...` or `global name ...`, and what follows."""
    macros, name, rest = _macro(state, text)
    return macros.get(name, ""), rest


def _macro(state: State, text: Fragment) -> tuple[dict[str, str], str, Fragment]:
    """The locals or the globals, the macro's name among them, and what follows it."""
    found = re.match(r"(\w+)\s+(\w+)", text.text)
    for spelling, macros in (("LOCal", state.locals), ("GLobal", state.globals)):
        if found and abbreviates(found[1], spelling):
            return macros, found[2], text[found.end() :].strip()
    raise text.error(198, "name a macro here, as in local name or global name")


def _whole(state: State, text: Fragment) -> str:
    contents, rest = _contents(state, text)
    if rest:
        raise rest.error(198, "nothing may follow the macro's name")
    return contents


def _substituted(state: State, text: Fragment) -> str:
    contents, rest = _contents(state, text)
    listed, suboptions = rest.partition(",")
    declared = [Option("All", ""), Option("Word", ""), Option("Count", "", "local name")]
    options = parse_options(suboptions, declared)
    words = plain_words(listed.text)
    if len(words) != 2:
        raise text.error(198, 'the form is subinstr local name "from" "to" [, all word]')
    old = rf"(?<!\S){re.escape(words[0])}(?!\S)" if "word" in options else re.escape(words[0])
    count = 0 if "all" in options else 1
    changed, made = re.subn(old if words[0] else "(?!)", lambda _: words[1], contents, count=count)
    if (counter := options.get("count")) is not None:
        macros, name, rest = _macro(state, counter)
        if rest:
            raise rest.error(198, "nothing may follow the macro's name")
        macros[name] = str(made)
    return changed


def _free_name(state: State, text: Fragment) -> str:
    """A name like the one suggested that no variable has."""
    word, suboptions = text.partition(",")
    options = parse_options(suboptions, [Option("Length", "", "#")])
    length = options.integer("length", MAX_LENGTH, 8, MAX_LENGTH)
    stem = re.sub(r"\W", "_", word.unquoted())
    if not stem:
        raise text.error(198, "the form is permname name [, length(#)]")
    stem = stem if is_name(stem[:length]) else f"_{stem}"
    endings = itertools.chain([""], map(str, itertools.count(1)))
    names = (stem[: length - len(ending)] + ending for ending in endings)
    return next(name for name in names if is_name(name) and name not in state.data.variables)


def _names(side: str, part: Callable[[Name], str]) -> Function:
    def names(state: State, text: Fragment) -> str:
        return " ".join(map(part, getattr(evaluate_matrix(state, text), side)))

    return names


def _directory(state: State, text: Fragment) -> str:
    words = plain_words(text.text)
    if len(words) != 3 or words[1] not in ("files", "dirs"):
        raise text.error(198, 'the form is dir "folder" files "pattern", or dirs for files')
    try:
        entries = sorted(local_path(words[0]).iterdir())
    except (OSError, ValueError):
        raise text.error(601, f"folder {words[0]} not found") from None
    wanted = [entry.name for entry in entries if entry.is_dir() == (words[1] == "dirs")]
    matching = [name for name in wanted if fnmatchcase(name, words[2])]
    return " ".join(quoted(name) if '"' in name else f'"{name}"' for name in matching)


_FUNCTIONS: dict[str, Function] = {
    "word count": lambda state, text: str(len(plain_words(text.text))),
    "word": _word,
    "list": list_function,
    "subinstr": _substituted,
    "strlen": lambda state, text: str(len(_whole(state, text).encode(errors="replace"))),
    "length": lambda state, text: str(len(_whole(state, text).encode(errors="replace"))),
    "ustrlen": lambda state, text: str(len(_whole(state, text))),
    "copy": _whole,
    "permname": _free_name,
    "DIsplay": _display,
    "Type": lambda state, text: _variable(state, text).type,
    "Format": lambda state, text: _variable(state, text).format,
    "VARiable Label": lambda state, text: _variable(state, text).label,
    "VALue Label": lambda state, text: _variable(state, text).value_label,
    "Data Label": lambda state, text: state.data.label,
    "LABel": _label,
    "char": characteristic,
    "SORTedby": lambda state, text: " ".join(state.data.sorted_by),
    "ROWNames": _names("rows", lambda name: name.name),
    "COLNames": _names("columns", lambda name: name.name),
    "ROWFullnames": _names("rows", str),
    "COLFullnames": _names("columns", str),
    "ROWEq": _names("rows", lambda name: name.equation or "_"),
    "COLEq": _names("columns", lambda name: name.equation or "_"),
    "rowsof": lambda state, text: str(len(evaluate_matrix(state, text).rows)),
    "colsof": lambda state, text: str(len(evaluate_matrix(state, text).columns)),
    "dir": _directory,
}
