"""fvset."""

from limina.commands.data.varlists import listed_variables, named_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.numbers import integer
from limina.output.layout import Column, Row
from limina.output.table import Table

_SET = "sysuse nlswork\nfvset base 2 race"


@command(
    "fvset Base",
    "data",
    arguments="# | first | last | frequent | none | default varlist",
    example=f"{_SET}\nregress ln_wage i.race",
)
def fvset_base(state: State, call: Call) -> Outputs:
    """Choose the base level that i. gives these variables in every model."""
    word, listed = call.main.first_word()
    if word.text[:1].isalpha():
        rule = keyword(word, ("default", "First", "Last", "FREQuent", "None"), "a base")
        return _set(state, listed, {"default": None, "frequent": "freq"}.get(rule, rule))
    return _set(state, listed, integer(word, "a base level", low=0, high=2**31))


@command("fvset clear", "data", arguments="varlist", example=f"{_SET}\nfvset clear race")
def fvset_clear(state: State, call: Call) -> Outputs:
    """Make the lowest level the base again."""
    return _set(state, call.main, None)


@command("fvset report", "data", arguments="[varlist]", example=f"{_SET}\nfvset report")
def fvset_report(state: State, call: Call) -> Outputs:
    """Show the bases that have been chosen."""
    data = state.data
    bases = {name: data.variables[name].base for name in named_variables(data, call.main)}
    shown = {
        name: "frequent" if base == "freq" else str(base)
        for name, base in bases.items()
        if base is not None
    }
    state.r = {"varlist": " ".join(shown), "baselist": " ".join(shown.values())}
    columns = (Column("Variable", width=16, left=True), Column("Base", left=True))
    rows = tuple(Row(cells=pair) for pair in shown.items())
    return [Table(columns, rows, stub=None)] if rows else []


def _set(state: State, listed: Fragment, base: int | str | None) -> Outputs:
    for name in listed_variables(state.data, listed):
        if base is not None:
            state.data.numbers(name)
        state.data = state.data.amended(name, base=base)
    return []
