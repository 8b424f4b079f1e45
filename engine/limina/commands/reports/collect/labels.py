"""What a collection holds and calls things: collect dims, levelsof, label, title and notes."""

from __future__ import annotations

from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.collect.headers import dimension_label
from limina.commands.reports.collect.memory import CLEAR, EXAMPLE, NAME, Target, read_call
from limina.commands.reports.collect.tags import named_levels, read_dimension
from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.output.layout import Column, Row
from limina.output.table import Table

_MODIFY = Option("modify", "levels, dim: keep the other labels, as is the default")
_REPLACE = Option("replace", "levels: forget your other labels of the dimension")
_ALL = Option("all", "list: also the levels with no label")
_LABEL_OPTIONS = {"levels": (_MODIFY, _REPLACE), "dim": (_MODIFY,), "list": (_ALL,)}


@command("collect dims", "postestimation", options=(NAME,), example=EXAMPLE + "collect dims")
def collect_dims(state: State, call: Call) -> Outputs:
    """List a collection's dimensions."""
    target = Target.named(state, call.options)
    levels = target.collection.levels
    rows = tuple(Row(name, (float(len(levels[name])),)) for name in sorted(levels))
    title = f"Collection: {target.name}"
    return [Table((Column("No. levels"),), rows, "Dimension", title, plain=True)]


@command(
    "collect levelsof",
    "postestimation",
    arguments="dimension",
    options=(NAME,),
    example=EXAMPLE + "collect levelsof colname",
)
def collect_levelsof(state: State, call: Call) -> Outputs:
    """List the levels of a dimension."""
    target = Target.named(state, call.options)
    dimension = read_dimension(call.main, target.collection)
    levels = " ".join(
        f'"{level}"' if " " in level else level for level in target.collection.ordered(dimension)
    )
    return [Note(f"Collection: {target.name}\n Dimension: {dimension}\n    Levels: {levels}")]


@command(
    "collect label",
    "postestimation",
    arguments='{levels dimension level "label" ... | dim dimension "label" | list dimension}',
    options=(NAME, _MODIFY, _REPLACE, _ALL),
    raw=True,
    example=EXAMPLE + 'collect label levels model (1) "Linear"\ncollect label list model',
)
def collect_label(state: State, call: Call) -> Outputs:
    """Label a dimension or its levels, or list the labels."""
    word = call.main.partition(",")[0].first_word()[0]
    form = keyword(word, _LABEL_OPTIONS, "what follows collect label")
    target, main, options = read_call(state, call.main[len(form) :], _LABEL_OPTIONS[form])
    name, rest = main.first_word()
    dimension = read_dimension(name, target.collection)
    if form == "list":
        if rest:
            raise rest.error(198, "collect label list takes one dimension")
        return [_listing(target, dimension, "all" in options)]
    if form == "dim":
        target.change(titles={**target.collection.titles, dimension: rest.unquoted()})
        return []
    return _label_levels(target, dimension, rest, options)


def _label_levels(target: Target, dimension: str, text: Fragment, options: Options) -> Outputs:
    collection, words = target.collection, [word.unquoted() for word in text.words()]
    if not words or len(words) % 2:
        raise text.error(198, 'give pairs of a level and its label, as in N "Observations"')
    labels, notes = dict(collection.labels), []
    if options.one_of("modify", "replace") == "replace":
        labels = {tag: label for tag, label in labels.items() if tag[0] != dimension}
    for typed, label in zip(words[::2], words[1::2], strict=True):
        levels = named_levels(collection, dimension, [typed])
        if len(levels) > 1:
            raise text.error(198, f"{typed} names several levels: {' '.join(levels)}")
        labels[dimension, levels[0] if levels else typed] = label
        if not levels:
            notes.append(Note(f"({dimension}[{typed}] is not in the collection yet)"))
    target.change(labels=labels)
    return notes


def _listing(target: Target, dimension: str, unlabelled: bool) -> Table:
    collection = target.collection
    labels = {level: collection.label(dimension, level) for level in collection.ordered(dimension)}
    rows = tuple(Row(level, (label,)) for level, label in labels.items() if label or unlabelled)
    title = ": ".join(filter(None, [dimension, dimension_label(collection, dimension)]))
    return Table((Column("Label", left=True),), rows, "Level", title)


@command(
    "collect title",
    "postestimation",
    arguments='"text"',
    options=(NAME, CLEAR),
    raw=True,
    example=EXAMPLE + 'collect title "Wage equations"',
)
def collect_title(state: State, call: Call) -> Outputs:
    """Put a title above a collection's tables."""
    target, text, options = read_call(state, call.main, [CLEAR])
    if not text and "clear" not in options:
        raise call.line.error(198, "give a title, or the option clear")
    target.change(title=text.unquoted())
    return []


@command(
    "collect NOTEs",
    "postestimation",
    arguments='[#:] "text"',
    options=(NAME, CLEAR),
    raw=True,
    example=EXAMPLE + 'collect notes "Standard errors in parentheses"',
)
def collect_notes(state: State, call: Call) -> Outputs:
    """Add a note below a collection's tables, or replace the one with that number."""
    target, text, options = read_call(state, call.main, [CLEAR])
    if not text and "clear" not in options:
        raise call.line.error(198, "give a note, or the option clear")
    notes = [] if "clear" in options else list(target.collection.notes)
    number, rest = text.partition(":")
    at = len(notes)
    if rest is not None and (not number or number.text.isdecimal()):
        at, text = int(number.text) - 1 if number else at, rest
    if not 0 <= at <= len(notes):
        raise number.error(198, f"the number of the note must be from 1 to {len(notes) + 1}")
    notes[at : at + 1] = [text.unquoted()] if text else []
    target.change(notes=tuple(notes))
    return []
