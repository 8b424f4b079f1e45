"""reshape long and reshape wide: their syntax and their report."""

import re
from dataclasses import replace

from limina.commands.data.restructuring.to_long import to_long
from limina.commands.data.restructuring.to_wide import to_wide
from limina.commands.data.varlists import distinct_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.names import is_name
from limina.core.wording import counted
from limina.data.dataset import Dataset
from limina.data.stubs import Stubs, long_name, wide_name
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.numbers import integers
from limina.language.options import Option, parse_options
from limina.language.varlist import varlist, varname
from limina.output.base import Note
from limina.output.layout import Cell, Column, Row
from limina.output.table import Table

_STRING = Option("String", "the values of j are text")
_OPTIONS = (
    Option("i", "the variables that identify a row of the wide form", "varlist"),
    Option("j", "the variable that tells rows of one i apart, and its values", "name [values]"),
    _STRING,
)
_EXAMPLE = "sysuse nlswork\nkeep idcode year ln_wage\nreshape wide ln_wage, i(idcode) j(year)"
_SHOWN = 60  # values of j


@command(
    "reshape long",
    "data",
    arguments="[stubs]",
    options=_OPTIONS,
    example=_EXAMPLE + "\nreshape long",
)
def reshape_long(state: State, call: Call) -> Outputs:
    """Turn variables such as inc80 and inc81 into rows of inc; with no stubs, go back to long."""
    before = state.data
    stubs = _stubs(call, before, wide=False)
    if not call.main and stubs.j in before.variables:
        return [Note("(the data are long already)")]
    state.data, values, notes = to_long(before, stubs, call)
    return [*notes, *_report(before, state.data, stubs, values, wide=False)]


@command("reshape wide", "data", arguments="[stubs]", options=_OPTIONS, example=_EXAMPLE)
def reshape_wide(state: State, call: Call) -> Outputs:
    """Turn rows of inc into variables such as inc80 and inc81; with no stubs, go back to wide."""
    before = state.data
    stubs = _stubs(call, before, wide=True)
    if stubs.j not in before.variables and stubs.wide_variables(before.names):
        return [Note("(the data are wide already)")]
    state.data, values, notes = to_wide(before, stubs, call)
    return [*notes, *_report(before, state.data, stubs, values, wide=True)]


def _stubs(call: Call, data: Dataset, wide: bool) -> Stubs:
    """What was typed, or else what the data were last reshaped by."""
    options, last = call.options, data.reshaped
    if not call.main:
        if last is None or options.given:
            raise call.line.error(111, "name the stubs, as in reshape long inc, i(id) j(year)")
        for name in last.i:
            data.variable(name)
        return last
    if not (i := distinct_variables(data, options.get("i"))):
        raise call.line.error(198, "option i() is required")
    if wide and not options.get("j"):
        raise call.line.error(198, "option j() is required")
    listed, rest = (options.get("j") or Fragment.of("_j")).partition(",")
    string = "string" in options or "string" in parse_options(rest, [_STRING])
    word, values = listed.first_word()
    j = varname(word, data.variables) if wide else valid_name(word)
    stubs = dict.fromkeys(stub for word in call.main.words() for stub in _stub(word, data, wide))
    names = [*i, j, *map(long_name, stubs)]
    if twice := [name for at, name in enumerate(names) if name in names[:at]]:
        raise call.line.error(198, f"{twice[0]} may be only one of i, j and the stubs")
    typed = Stubs(tuple(stubs), tuple(i), j, string, _values(values, string))
    if last is None or last.j != j:
        return typed
    return replace(last, stubs=typed.stubs, i=typed.i, string=string, values=typed.values)


def _stub(word: Fragment, data: Dataset, wide: bool) -> list[str]:
    if wide and "@" not in word.text:
        return varlist(word, data.variables)
    if not re.fullmatch(r"\w*@?\w*", word.text):
        raise word.error(198, "a stub is the start of a name, or a name with @ where j goes")
    if not is_name(long_name(word.text)):
        raise word.error(198, f"{word} gives no valid name to the long variable")
    return [word.text]


def _values(text: Fragment, string: bool) -> tuple[str, ...]:
    if string:
        return tuple(word.unquoted() for word in text.words())
    ranges = Fragment(text.line.replace("-", "/"), text.start, text.end)  # 80-82 is 80/82 here
    return tuple(map(str, integers(ranges, low=0))) if text else ()


def _report(
    before: Dataset, after: Dataset, stubs: Stubs, values: list[str], wide: bool
) -> Outputs:
    def row(label: str, old: Cell, new: Cell) -> Row:
        return Row(label, (old, "->", new), key=(label or str(old),))

    j = (stubs.j, "(dropped)") if wide else (None, stubs.j)
    rows = [
        row("Number of observations", float(len(before)), float(len(after))),
        row("Number of variables", float(len(before.names)), float(len(after.names))),
        row(f"j variable ({counted(len(values), 'value')})", *j),
        Row("xij variables:"),
    ]
    for stub in stubs.stubs:
        names = [wide_name(stub, value) for value in values]
        spread = " ".join(names if len(names) < 4 else [*names[:2], "...", names[-1]])
        rows.append(row("", *(long_name(stub), spread)[:: 1 if wide else -1]))
    old, new = ("Long", "Wide") if wide else ("Wide", "Long")
    columns = (Column(old, "%15.0fc"), Column("", width=4), Column(new, "%15.0fc", left=True))
    listed = " ".join(values[:_SHOWN]) + (" ..." if len(values) > _SHOWN else "")
    return [Note(f"(j = {listed})"), Table(columns, tuple(rows), stub="Data")]
