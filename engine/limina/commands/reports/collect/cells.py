"""How the items of a collection look in their cells."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from limina.commands.reports.collect.arranging import read_alignment
from limina.commands.reports.collect.collection import Collection, Item, TagLevel, TagTerm
from limina.commands.reports.collect.tags import named_levels
from limina.commands.reports.looks import read_delimiter, read_look
from limina.language.options import Options, Typed
from limina.output.layout import Cell

STARS = "stars"  # the result that holds the marks
_FORMATS = {"_r_z": "%9.2f", "_r_p": "%9.3f"}


def with_stars(collection: Collection) -> Collection:
    """The collection, with the mark of each p-value as a result of its own."""
    if (starring := collection.starring) is None or starring.attached:
        return collection
    marks = [
        Item({**item.tags, "result": STARS}, starring.stars.mark(item.value))
        for item in collection.items
        if item.tags["result"] == starring.source and not isinstance(item.value, str)
    ]
    results = {**collection.levels.get("result", {}), STARS: TagLevel()}
    levels = {**collection.levels, "result": results}
    return replace(collection, items=(*collection.items, *marks), levels=levels)


class CollectedCells:
    def __init__(self, collection: Collection) -> None:
        self._collection = collection
        self._rules = [
            ([self._picked(term) for term in rule.terms], rule.options)
            for rule in collection.cells
        ]
        source = collection.starring.source if collection.starring else None
        self._p = {
            _of(item): item.value for item in collection.items if item.tags["result"] == source
        }

    def _picked(self, term: TagTerm) -> list[tuple[str, set[str]]]:
        collection = self._collection
        return [
            (name, set(named_levels(collection, name, typed or collection.ordered(name))))
            for name, typed in term
        ]

    def cell(self, members: Iterable[int]) -> Cell:
        """The one item that belongs in a cell; or, if several do, how many."""
        items = [self._collection.items[at] for at in members]
        if len(items) != 1:
            return f"({len(items)} values)" if items else None
        item, options = items[0], self._options(items[0])
        look = read_look(options, _FORMATS.get(item.tags["result"], "%9.0g"), "%s")
        if isinstance(item.value, str):
            return item.value and look.before + item.value + look.after
        between, mark = read_delimiter(options), self._mark(item)
        return replace(look, value=item.value, upper=item.upper, between=between, mark=mark)

    def alignment(self, members: frozenset[int]) -> str:
        """Where a cell's value stands."""
        options = self._options(self._collection.items[min(members)]) if members else Options()
        return read_alignment(options)

    def _options(self, item: Item) -> Options:
        """Those of each rule that picks the item. The last to speak wins."""
        given: dict[str, list[Typed]] = {}
        for terms, options in self._rules:
            if any(all(item.tags.get(name) in levels for name, levels in term) for term in terms):
                given |= options.given
        return Options(given)

    def _mark(self, item: Item) -> str:
        starring, p = self._collection.starring, self._p.get(_of(item))
        if not (starring and item.tags["result"] in starring.attached and isinstance(p, float)):
            return ""
        return f" {starring.stars.mark(p)}".rstrip()


def _of(item: Item) -> frozenset[tuple[str, str]]:
    """What the item is a result of."""
    return frozenset(tag for tag in item.tags.items() if tag[0] != "result")
