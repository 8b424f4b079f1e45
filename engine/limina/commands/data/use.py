"""use, sysuse and webuse."""

from dataclasses import replace

from limina.commands.data.files.loading import (
    CLEAR,
    REPLACE_DATA,
    as_notes,
    load_dataset,
    pointing_at,
    protect_data,
)
from limina.commands.declaration import Call, Outputs, command
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.data.bundled import EXAMPLES, load_example
from limina.data.dataset import Dataset
from limina.data.dta import read_dta
from limina.data.sources import fetch, is_address
from limina.language.file_names import file_name
from limina.language.options import Option
from limina.language.varlist import varlist
from limina.output.base import Note
from limina.output.layout import Column, Row
from limina.output.table import Table

DEFAULT_SITE = "https://www.stata-press.com/data/r19/"


@command(
    "Use",
    "data",
    arguments="[varlist using] filename",
    qualifiers=("if", "in", "using"),
    options=(CLEAR, REPLACE_DATA, Option("NOLabel", "leave out the value labels")),
    example="sysuse nlswork\nsave panel\nuse idcode year ln_wage if age < 30 using panel",
)
def use(state: State, call: Call) -> Outputs:
    """Load a .dta file, or part of it, from a path or a web address."""
    protect_data(state, call)
    data, notes = load_dataset(call.using or call.main)
    state.data = data
    if call.condition or call.range:
        data = data.take(selected_rows(state, call))
    if call.using and call.main:
        data = data.without(set(data.names) - set(varlist(call.main, data.names)))
    if "nolabel" in call.options:
        data = replace(data, value_labels={})
    return [*notes, *_load(state, replace(data, changed=False))]


@command(
    "sysuse", "data", arguments="name", options=(CLEAR, REPLACE_DATA), example="sysuse nlswork"
)
def sysuse(state: State, call: Call) -> Outputs:
    """Load an example dataset that ships with Limina."""
    name = file_name(call.main).removesuffix(".dta")
    if name not in EXAMPLES:
        known = " and ".join(EXAMPLES)
        raise call.main.error(601, f"{name} does not ship with Limina, which has {known}")
    protect_data(state, call)
    return _load(state, load_example(name))


@command("sysuse dir", "data", example="sysuse dir")
def sysuse_dir(state: State, call: Call) -> Outputs:
    """List the example datasets that ship with Limina."""
    rows = []
    for name, example in EXAMPLES.items():
        rows += [Row(name, (example.title,)), Row("", (f"({example.credit})",))]
    return [Table((Column("Contents", left=True),), tuple(rows), stub="Name", stub_width=8)]


@command("webuse", "data", arguments="name", options=(CLEAR, REPLACE_DATA))
def webuse(state: State, call: Call) -> Outputs:
    """Load a dataset from the site of Stata's manuals, or the one given to webuse set."""
    name = file_name(call.main)
    protect_data(state, call)
    try:
        with pointing_at(call.main):
            source = fetch(_site(state) + name, ".dta")
            data, notes = read_dta(source.content, source.name), source.notes
    except LiminaError as error:
        if (name := name.removesuffix(".dta")) not in EXAMPLES:
            raise
        data, notes = load_example(name), (error.message, f"Limina's own {name} is used instead")
    return [*as_notes(notes), *_load(state, data)]


@command("webuse set", "data", arguments="[address]", example="webuse set")
def webuse_set(state: State, call: Call) -> Outputs:
    """Choose the site that webuse loads from; with no address, go back to the default."""
    site = file_name(call.main) if call.main else DEFAULT_SITE
    if "://" in site and not is_address(site):
        raise call.main.error(198, "the address must start with http:// or https://")
    scheme = "" if is_address(site) else "https://"
    state.settings["webuse"] = scheme + site.rstrip("/") + "/"
    return webuse_query(state, call)


@command("webuse query", "data", example="webuse query")
def webuse_query(state: State, call: Call) -> Outputs:
    """Show the site that webuse loads from."""
    return [Note(f"(webuse loads from {_site(state)})")]


def _site(state: State) -> str:
    return state.settings.get("webuse", DEFAULT_SITE)


def _load(state: State, data: Dataset) -> list[Note]:
    state.data = data
    return [Note(f"({data.label})")] if data.label else []
