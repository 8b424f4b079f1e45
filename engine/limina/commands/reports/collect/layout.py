"""collect layout, preview and export."""

from __future__ import annotations

import re

from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import Alert
from limina.commands.reports.collect.collection import Collection, TagTerm
from limina.commands.reports.collect.memory import CLEAR, EXAMPLE, NAME, Target, read_call
from limina.commands.reports.collect.tables import absent_levels, tables
from limina.commands.reports.collect.tags import read_terms, spelled
from limina.commands.reports.exporting import FILE_OPTIONS, write_table
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.language.fragment import Fragment
from limina.output.base import Note, Output
from limina.output.table import Table

LAID_OUT = EXAMPLE + "collect layout (colname#result result[N]) (model)\n"
_EMPTY = "no value has all the tags of any cell of this layout"


@command(
    "collect layout",
    "postestimation",
    arguments="[(rows) [(columns) [(tables)]]]",
    options=(NAME, CLEAR),
    raw=True,
    example=LAID_OUT,
)
def collect_layout(state: State, call: Call) -> Outputs:
    """Say which dimensions make the rows, columns and tables, and show the result."""
    target, main, options = read_call(state, call.main, [CLEAR])
    if main or "clear" in options:
        target.change(layout=_read_layout(main, target.collection) if main else ())
    if "clear" in options and not main:
        return []
    shown = _shown(target.collection)
    parts = zip(("Rows", "Columns", "Tables"), target.collection.layout, strict=True)
    lines = [f"{name:>10}: {spelled(terms)}" for name, terms in parts if terms]
    return [Note("\n".join([f"Collection: {target.name}", *lines])), *shown]


def _read_layout(text: Fragment, collection: Collection) -> tuple[tuple[TagTerm, ...], ...]:
    if not re.fullmatch(r"(\(\0*\)\s*){1,3}", text.outline):
        raise text.error(198, "the form is collect layout (rows) (columns) (tables)")
    found = re.finditer(r"\(\0*\)", text.outline)
    parts = [read_terms(text[match.start() + 1 : match.end() - 1], collection) for match in found]
    if not any(parts):
        raise text.error(198, "a layout needs at least one dimension")
    return (*parts, (), ())[:3]


def _tables(collection: Collection) -> list[Table]:
    if not collection.layout:
        raise LiminaError(198, "there is no layout yet; give one with collect layout")
    return tables(collection)


def _shown(collection: Collection) -> list[Output]:
    found, absent = _tables(collection), absent_levels(collection)
    notes = [Alert(f"(not in the collection: {' '.join(absent)})")] if absent else []
    return [*notes, *found] if found else [*notes, Note(f"({_EMPTY})")]


@command(
    "collect preview", "postestimation", options=(NAME,), example=LAID_OUT + "collect preview"
)
def collect_preview(state: State, call: Call) -> Outputs:
    """Show a collection's tables as they now stand."""
    return _shown(Target.named(state, call.options).collection)


@command(
    "collect export",
    "postestimation",
    arguments="filename",
    options=(NAME, *FILE_OPTIONS),
    raw=True,
    example=LAID_OUT + "collect export wages.html, replace",
)
def collect_export(state: State, call: Call) -> Outputs:
    """Write a collection's tables to a .docx, .xlsx, .tex, .html, .md or .txt file."""
    target, word, options = read_call(state, call.main, FILE_OPTIONS)
    if not (found := _tables(target.collection)):
        raise LiminaError(2000, f"there is nothing to export: {_EMPTY}")
    return write_table(found[0] if len(found) == 1 else Table(above=tuple(found)), word, options)
