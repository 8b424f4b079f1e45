"""Take a text apart token by token: gettoken, tokenize and macro shift."""

from __future__ import annotations

import re

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scripting.macros.definition import local_names
from limina.commands.state import State
from limina.core.formats import macro_text
from limina.language.fragment import Fragment, string_end
from limina.language.numbers import integer, numlist
from limina.language.options import Option, parse_options
from limina.language.words import unquoted

_PARSE = Option("Parse", "the characters that end a token; by default a blank", "characters")
_STORE = re.compile(r"\(\s*(local|global)\s*\)\s*")
_CLOSERS = {"(": ")", "[": "]"}


def next_token(text: str, separators: str = " ", bind: bool = False) -> tuple[str, str]:
    """The first token, with any quotes that it stands in, and the rest of the text.

    Any separator but a blank is itself a token. With `bind`, brackets hold a token together.
    """
    text = text.lstrip()
    if text.startswith(('"', '`"')) and (end := string_end(text, 0)) > 0:
        return text[:end], text[end:]
    separators += "\t" if " " in separators else ""
    if text and text[0] in separators and not (bind and text[0] in _CLOSERS):
        end = 2 if text.startswith("==") else 1
        return text[:end], text[end:]
    end = 0
    while end < len(text):
        if bind and text[end] in _CLOSERS:
            end = _bracket_end(text, end)
        elif text[end] in separators:
            break
        elif text.startswith(('"', '`"'), end):
            end = max(string_end(text, end), end + 1)
        else:
            end += 1
    return text[:end], text[end:]


@command(
    "gettoken",
    "programming",
    arguments="first [rest] : source",
    options=(
        _PARSE,
        Option("Quotes", "keep the token's quotes"),
        Option("qed", "put 1 in this local if the token was in quotes, and otherwise 0", "name"),
        Option(
            "Match", 'take a whole (token), and put "(" in this local if there was one', "name"
        ),
        Option("bind", "hold a token together within parentheses and brackets"),
    ),
    example='local model y x1 x2\ngettoken outcome regressors : model\ndisplay "`outcome\'"',
)
def gettoken(state: State, call: Call) -> Outputs:
    """Put the first token of a macro in another, and the rest in a third."""
    left, right = call.main.partition(":")
    targets, sources = _macros(state, left), _macros(state, right) if right else []
    if len(targets) not in (1, 2) or len(sources) != 1:
        raise call.line.error(198, "the form is gettoken first [rest] : source")
    options, text = call.options, sources[0][0].get(sources[0][1], "").lstrip()
    flags = {"qed": "0", "match": ""}
    if "match" in options and text.startswith("("):
        end, flags["match"] = _bracket_end(text, 0), "("
        token, rest = text[1 : end - 1], text[end:]
    else:
        token, rest = next_token(text, options.text("parse", " "), "bind" in options)
        if Fragment.of(token).is_quoted:
            token, flags["qed"] = token if "quotes" in options else unquoted(token), "1"
    for (store, name), contents in zip(targets, (token, rest), strict=False):
        store[name] = contents
    for option, flag in flags.items():
        if (word := options.get(option)) is not None:
            state.locals[local_names(word)[0]] = flag
    return []


@command(
    "TOKENize",
    "programming",
    arguments="text [, parse(characters)]",
    raw=True,
    example='tokenize "a + b", parse(" +")\ndisplay "`3\'"',
)
def tokenize(state: State, call: Call) -> Outputs:
    """Put the words of a text in the locals `1', `2' and so on."""
    typed, options = call.main.partition(",")
    separators = parse_options(options, [_PARSE]).text("parse", " ")
    rest, words = typed.unquoted(), []
    while rest.strip():
        token, rest = next_token(rest, separators)
        words.append(unquoted(token).strip() if " " not in separators else unquoted(token))
    _set_numbered(state, words)
    return []


@command("MAcro SHift", "programming", arguments="[#]", example="tokenize a b\nmacro shift")
def macro_shift(state: State, call: Call) -> Outputs:
    """Drop the local `1', and move `2' to `1', `3' to `2' and so on."""
    count = integer(call.main, "the shift", 0, 1e6) if call.main else 1
    _set_numbered(state, state.numbered_locals()[count:])
    return []


@command(
    "numlist",
    "programming",
    arguments='"numlist"',
    options=(Option("sort", "put the numbers in rising order"),),
    example='numlist "1/3 10(5)20"\ndisplay "`r(numlist)\'"',
)
def numlist_(state: State, call: Call) -> Outputs:
    """Write out a list of numbers, in r(numlist)."""
    numbers = numlist(Fragment.of(call.main.unquoted()))
    ordered = sorted(numbers) if "sort" in call.options else numbers
    state.r = {"numlist": " ".join(map(macro_text, ordered))}
    return []


def _set_numbered(state: State, words: list[str]) -> None:
    numbered = re.compile(r"[1-9]\d*")
    kept = {name: text for name, text in state.locals.items() if not numbered.fullmatch(name)}
    state.locals = kept | {str(number): word for number, word in enumerate(words, 1)}


def _macros(state: State, text: Fragment) -> list[tuple[dict[str, str], str]]:
    """Each name, with the locals or the globals to which it belongs."""
    found, store = [], state.locals
    for word in _STORE.sub(r" (\1) ", text.text).split():
        if _STORE.fullmatch(word):
            store = state.globals if word == "(global)" else state.locals
        else:
            found.append((store, local_names(Fragment.of(word))[0]))
            store = state.locals
    return found


def _bracket_end(text: str, start: int) -> int:
    """The position past the bracket that closes the one at `start`; r(132) if none does."""
    depth, at = 0, start
    while at < len(text):
        if text.startswith(('"', '`"'), at):
            at = max(string_end(text, at), at + 1)
            continue
        depth += (text[at] == text[start]) - (text[at] == _CLOSERS[text[start]])
        at += 1
        if not depth:
            return at
    raise Fragment(text, start, start + 1).error(132, f"this {text[start]} is never closed")
