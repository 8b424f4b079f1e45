"""The named collections: collect create, set, dir, drop and clear."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.collect.collection import DEFAULT, Collection, Collections
from limina.commands.state import State
from limina.core.names import suggestion
from limina.language.fragment import Fragment
from limina.language.names import listed_names, valid_name
from limina.language.options import Option, Options, parse_options
from limina.output.base import Note
from limina.output.layout import Column, Row
from limina.output.table import Table

NAME = Option("name", "the collection; by default the current one", "name")
CLEAR = Option("clear", "forget what was given before")
EXAMPLE = (
    "sysuse nlswork\n"
    "quietly collect _r_b _r_se, tag(model[(1)]): regress ln_wage age\n"
    "quietly collect _r_b _r_se, tag(model[(2)]): tobit ln_wage age grade, ul(1.96)\n"
)


@dataclass(frozen=True)
class Target:
    """The collection that a command works on."""

    state: State
    name: str

    @classmethod
    def named(cls, state: State, options: Options, create: bool = False) -> Target:
        """The one in `name()`, or the current one; r(111) if it must exist and does not."""
        if (word := options.get("name")) is None:
            return cls(state, state.collections.current)
        known = state.collections.named
        if valid_name(word) not in known and not create:
            raise word.error(111, f"collection {word} not found{suggestion(word.text, known)}")
        return cls(state, word.text)

    @property
    def collection(self) -> Collection:
        return self.state.collections.named.get(self.name, Collection())

    def keep(self, collection: Collection) -> None:
        held = self.state.collections
        self.state.collections = replace(held, named={**held.named, self.name: collection})

    def change(self, **fields: Any) -> None:
        self.keep(replace(self.collection, **fields))


def read_call(
    state: State, text: Fragment, declared: Sequence[Option] = ()
) -> tuple[Target, Fragment, Options]:
    """The collection, the arguments and the options. Brackets hold levels here, not weights."""
    main, rest = text.partition(",")
    options = parse_options(rest, (*declared, NAME))
    return Target.named(state, options), main, options


@command(
    "collect create",
    "postestimation",
    arguments="name",
    options=(Option("replace", "empty the collection if it exists"),),
    example="collect create wages",
)
def collect_create(state: State, call: Call) -> Outputs:
    """Start an empty collection, and make it the current one."""
    name = valid_name(call.main)
    if name in state.collections.named and "replace" not in call.options:
        raise call.main.error(110, f"collection {name} already exists; replace empties it")
    return _make_current(Target(state, name), Collection())


@command("collect set", "postestimation", arguments="name", example="collect set wages")
def collect_set(state: State, call: Call) -> Outputs:
    """Make a collection the current one, and start it if it is new."""
    target = Target(state, valid_name(call.main))
    return _make_current(target, target.collection)


def _make_current(target: Target, collection: Collection) -> Outputs:
    target.keep(collection)
    target.state.collections = replace(target.state.collections, current=target.name)
    return [Note(f"(current collection is {target.name})")]


@command("collect dir", "postestimation", example=EXAMPLE + "collect dir")
def collect_dir(state: State, call: Call) -> Outputs:
    """List the collections."""
    named, title = state.collections.named, f"Current collection: {state.collections.current}"
    rows = tuple(Row(name, (float(len(collection.items)),)) for name, collection in named.items())
    return [Table((Column("No. items"),), rows, "Name", title, plain=True)]


@command(
    "collect drop",
    "postestimation",
    arguments="names",
    example="collect create wages\ncollect drop wages",
)
def collect_drop(state: State, call: Call) -> Outputs:
    """Forget collections. If the current one is among them, default becomes current."""
    named, current = state.collections.named, state.collections.current
    dropped = listed_names(call.main, named, "collection")
    kept = {name: collection for name, collection in named.items() if name not in dropped}
    current = current if current in kept else DEFAULT
    state.collections = Collections({current: Collection(), **kept}, current)
    return []


@command("collect clear", "postestimation", example=EXAMPLE + "collect clear")
def collect_clear(state: State, call: Call) -> Outputs:
    """Forget every collection."""
    state.collections = Collections()
    return []
