"""char: named texts that belong to a variable, or to the whole dataset."""

import re
from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.data.dataset import Dataset
from limina.data.dta.characteristics import WHOLE, characteristics_of, with_characteristics
from limina.language.fragment import Fragment
from limina.language.varlist import varname
from limina.language.words import unquoted
from limina.output.base import Note

_NAMED = re.compile(r"(\w+)\s*\[\s*(\w{1,32})\s*\]")
_EXAMPLE = "sysuse nlswork\nchar race[omit] 2\nchar list"


@command(
    "char",
    "data",
    arguments="{varname | _dta}[name] [text]",
    raw=True,
    aliases=["char DEFine"],
    example=_EXAMPLE,
)
def char(state: State, call: Call) -> Outputs:
    """Set a characteristic, such as the category that xi omits; with no text, remove it."""
    data = state.data
    owner, name, rest = _named(data, call.main or call.line)
    found = dict(characteristics_of(data))
    texts = {**found.get(owner, {}), name: unquoted(rest.text)}
    found[owner] = {key: text for key, text in texts.items() if text}
    state.data = replace(with_characteristics(data, found), changed=True)
    return []


@command("char List", "data", arguments="[varname | _dta]", raw=True, example=_EXAMPLE)
def char_list(state: State, call: Call) -> Outputs:
    """Show the characteristics."""
    word, _ = call.main[: len(call.main.text.partition("[")[0])].first_word()
    lines = [
        f"{owner}[{name}]: {text}"
        for owner, texts in characteristics_of(state.data).items()
        if not word or owner == _owner(state.data, word)
        for name, text in texts.items()
    ]
    return [Note("\n".join(lines))] if lines else []


def characteristic(state: State, text: Fragment) -> str:
    """The text of `x[name]`; empty if there is none."""
    owner, name, _ = _named(state.data, text)
    return characteristics_of(state.data).get(owner, {}).get(name, "")


def _named(data: Dataset, text: Fragment) -> tuple[str, str, Fragment]:
    """The owner and the name in `x[name]`, and what follows."""
    if (found := _NAMED.match(text.text)) is None:
        raise text.error(198, "name a characteristic, as in x[omit] or _dta[source]")
    return _owner(data, text[: found.end(1)]), found[2], text[found.end() :].strip()


def _owner(data: Dataset, word: Fragment) -> str:
    return WHOLE if word.text == WHOLE else varname(word, data.variables)
