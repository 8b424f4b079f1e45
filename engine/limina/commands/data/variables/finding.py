"""ds and levelsof: lists of names and of values, for loops to run over."""

import textwrap
from collections.abc import Callable
from fnmatch import fnmatchcase

import numpy as np

from limina.commands.data.varlists import named_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import selected_rows
from limina.commands.scripting.macros.definition import local_names
from limina.commands.scripting.matrices.store import keep
from limina.commands.state import State
from limina.core.arrays import Array
from limina.core.formats import macro_text
from limina.core.matrix import Matrix
from limina.core.names import MAX_LENGTH, shorten
from limina.data import storage
from limina.data.dataset import Variable
from limina.data.distinct import distinct
from limina.language.algebra import MAX_SIDE
from limina.language.fragment import Fragment
from limina.language.names import abbreviates, keyword
from limina.language.options import Option
from limina.language.values import check_length
from limina.language.varlist import varname
from limina.language.words import plain_words
from limina.output.base import Note

_FIELDS = {"format": "format", "varlabel": "label", "vallabel": "value_label"}


@command(
    "ds",
    "data",
    arguments="[varlist]",
    options=(
        Option("has", "those with this type, format, varlabel or vallabel", "kind [patterns]"),
        Option("not", "the variables not listed, or those without this", "kind", bare=True),
        Option("INSEnsitive", "ignore case in the patterns"),
        Option("Alpha", "sort the names"),
        Option("Varwidth", "shorten the names shown to # characters", "#"),
    ),
    example="sysuse nlswork\nds, has(type float)\nds idcode year, not",
)
def ds(state: State, call: Call) -> Outputs:
    """List the names of variables, and store them in r(varlist)."""
    data, options = state.data, call.options
    names = list(dict.fromkeys(named_variables(data, call.main)))
    if "not" in options and options.get("not") is None:
        names = [name for name in data.variables if name not in names]
    tests = {name: text for name in ("has", "not") if (text := options.get(name)) is not None}
    if not tests:
        options.refuse(["insensitive"], "needs has() or not()")
    for option, text in tests.items():
        test = _test(text, str.lower if "insensitive" in options else str)
        names = [name for name in names if test(data.variables[name]) == (option == "has")]
    names = sorted(names) if "alpha" in options else names
    state.r = {"varlist": " ".join(names)}
    width = options.integer("varwidth", MAX_LENGTH, low=5)
    shown = "  ".join(shorten(name, width) for name in names)
    return [Note(textwrap.fill(shown, 78))] if names else []


def _test(text: Fragment, folded: Callable[[str], str]) -> Callable[[Variable], bool]:
    word, rest = text.first_word()
    kind = keyword(word, ("Type", "Format", "VARLabel", "VALLabel"), "the kind")
    if kind == "type":
        types = {type for word in rest.words() or [rest] for type in _types(word)}
        return lambda variable: variable.type in types
    patterns = [folded(word).replace("[", "[[]") for word in plain_words(rest.text)] or ["?*"]
    return lambda variable: any(
        fnmatchcase(folded(getattr(variable, _FIELDS[kind])), pattern) for pattern in patterns
    )


def _types(word: Fragment) -> list[str]:
    fixed = [f"str{width}" for width in range(1, storage.MAX_STR + 1)]
    if storage.is_type(word.text):
        return [word.text]
    if abbreviates(word.text, "NUMeric"):
        return list(storage.NUMERIC_TYPES)
    if word.text == "str#" or abbreviates(word.text, "STRing"):
        return fixed if word.text == "str#" else [*fixed, "strL"]
    raise word.error(198, "a type is numeric, string, str# or a storage type")


@command(
    "levelsof",
    "data",
    aliases=["levels"],
    arguments="varname",
    qualifiers=("if", "in"),
    options=(
        Option("Local", "put the list in this local macro", "name"),
        Option("Clean", "put no quotes around strings"),
        Option("MISSing", "include missing values"),
        Option("Separate", "put this between the values; a blank by default", "text"),
        Option("matrow", "put the numbers in this matrix", "name"),
        Option("matcell", "put their frequencies in this matrix", "name"),
    ),
    example="sysuse nlswork\nlevelsof year, local(years)",
)
def levelsof(state: State, call: Call) -> Outputs:
    """List a variable's distinct values in order, and store them in r(levels)."""
    options = call.options
    variable = state.data.variables[varname(call.main, state.data.variables)]
    used = selected_rows(state, call) & (~variable.missing | ("missing" in options))
    levels, places = distinct(variable.values[used])
    if variable.is_string:
        options.refuse(["matrow"], "needs a numeric variable")
        words = [level if "clean" in options else f'`"{level}"\'' for level in levels]
    else:
        words = [_exact(level) for level in levels.tolist()]
    text = (options.text("separate") or " ").join(words)
    check_length(len(text), call.main)
    if (word := options.get("local")) is not None:
        if len(names := local_names(word)) != 1:
            raise word.error(198, "local() takes one name")
        state.locals[names[0]] = text
    _store_column(state, options.get("matrow"), levels)
    _store_column(state, options.get("matcell"), np.bincount(places))
    state.r = {"N": float(len(places)), "r": float(len(levels)), "levels": text}
    return [Note(text)] if text else []


def _exact(value: float) -> str:
    """The number with enough digits for `x == level` to find it."""
    text = macro_text(value)
    return text if value != value or float(text) == value else repr(value)


def _store_column(state: State, word: Fragment | None, values: Array) -> None:
    if word is None:
        return
    if not 0 < len(values) <= MAX_SIDE:
        code = 915 if len(values) else 2000
        raise word.error(code, f"a matrix cannot hold {len(values):,} levels")
    keep(state, word, Matrix.of(values[:, None]))
