"""notes and lookfor: the texts that are kept with the data."""

import re
from collections.abc import Sequence
from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import run_command
from limina.commands.state import State
from limina.commands.system import system_value
from limina.data.dataset import Dataset
from limina.data.dta.characteristics import WHOLE
from limina.data.notes import notes_in, with_notes
from limina.language.fragment import Fragment
from limina.language.varlist import varlist
from limina.language.words import plain_words
from limina.output.base import Note


@command(
    "NOTEs",
    "data",
    arguments="[varname]: text | [list] [_dta] [varlist] | drop {_dta | varlist}",
    raw=True,
    example="sysuse nlswork\nnotes: checked on TS\nnotes ln_wage: deflated\nnotes",
)
def notes(state: State, call: Call) -> Outputs:
    """Add, show or drop notes on the data or on a variable. In a note, TS becomes the time."""
    listed, text = call.main.partition(":")
    if text is not None:
        _add(state, listed, text)
        return []
    verb, rest = listed.first_word()
    if verb.text == "drop":
        if not rest:
            raise verb.error(100, "name the variables whose notes are to go, or _dta")
        for owner in _owners(state.data, rest):
            state.data = _noted(state.data, owner, [])
        return []
    listed = rest if verb.text == "list" else listed
    owners = _owners(state.data, listed) or [WHOLE, *state.data.names]
    return [_listing(owner, found) for owner in owners if (found := _notes(state.data, owner))]


def _add(state: State, listed: Fragment, text: Fragment) -> None:
    owner, *others = _owners(state.data, listed) or [WHOLE]
    if others or not text:
        raise (listed if others else text).error(198, "the form is notes [varname]: text")
    day, time = (str(system_value(state, f"current_{part}")) for part in ("date", "time"))
    note = re.sub(r"(?<!\S)TS(?!\S)", f"{day.strip()} {time[:5]}", text.text)
    state.data = _noted(state.data, owner, [*_notes(state.data, owner), note])


def _owners(data: Dataset, listed: Fragment) -> list[str]:
    first, rest = listed.first_word()
    if first.text == WHOLE:
        return [WHOLE, *varlist(rest, data.variables)]
    return varlist(listed, data.variables)


def _notes(data: Dataset, owner: str) -> list[str]:
    return notes_in((data if owner == WHOLE else data.variables[owner]).characteristics)


def _noted(data: Dataset, owner: str, texts: Sequence[str]) -> Dataset:
    if owner == WHOLE:
        return replace(data, characteristics=with_notes(data.characteristics, texts), changed=True)
    own = data.variables[owner].characteristics
    return data.amended(owner, characteristics=with_notes(own, texts))


def _listing(owner: str, texts: Sequence[str]) -> Note:
    lines = [f"{number:>3}.  {text}" for number, text in enumerate(texts, 1)]
    return Note("\n".join([f"{owner}:", *lines]))


@command("lookfor", "data", arguments="words", raw=True, example="sysuse nlswork\nlookfor wage")
def lookfor(state: State, call: Call) -> Outputs:
    """Describe the variables whose name or label holds any of the words; fill r(varlist)."""
    if not (words := plain_words(call.main.text.casefold())):
        raise call.line.error(198, "give a word to look for")
    found = " ".join(
        name
        for name, variable in state.data.variables.items()
        if any(word in f"{name}\n{variable.label}".casefold() for word in words)
    )
    outputs = list(run_command(state, Fragment.of(f"describe {found}"))) if found else []
    state.r = {"varlist": found} if found else {}
    return outputs
