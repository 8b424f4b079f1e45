"""The rows, columns or tables that the terms of a layout make, and their headings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from limina.commands.reports.collect.collection import (
    Arrangement,
    Collection,
    Tag,
    TagLevel,
    TagTerm,
)
from limina.commands.reports.collect.tags import BUILT_IN, named_levels
from limina.reports.labels import joined

SHOWN = ("hide", "label", "value", "name")


@dataclass(frozen=True)
class Header:
    """One row, column or table."""

    tags: tuple[Tag, ...]
    members: frozenset[int]  # the positions of the items that have all those tags

    @property
    def key(self) -> tuple[str, ...]:
        return tuple(level for _, level in self.tags) or ("",)


def headers(
    collection: Collection, terms: Sequence[TagTerm], within: frozenset[int]
) -> list[Header]:
    """Each combination of levels that some of these items have. With no terms, all form one."""
    found: list[Header] = []
    for term in terms or [()]:
        crossed = [Header((), within)]
        for dimension, typed in term:
            wanted = typed or collection.autolevels.get(dimension) or collection.ordered(dimension)
            levels = named_levels(collection, dimension, wanted)
            crossed = [
                part
                for header in crossed
                for part in _split(collection, header, dimension, levels)
            ]
        found += crossed
    return found


def _split(
    collection: Collection, header: Header, dimension: str, levels: list[str]
) -> Iterator[Header]:
    members = defaultdict(set)
    for at in header.members:
        members[collection.items[at].tags.get(dimension)].add(at)
    for level in filter(members.__contains__, levels):
        yield Header((*header.tags, (dimension, level)), frozenset(members[level]))


def headings(collection: Collection, header: Header, how: Arrangement) -> list[tuple[Tag, str]]:
    """The texts that name a header, from the outermost, each with what it stands for."""
    path = []
    for dimension, level in header.tags:
        style, known = _style(collection, dimension, level), collection.levels[dimension][level]
        title, shown = style.get("title"), style.get("level", "label")
        if title not in (None, "hide"):
            label = dimension_label(collection, dimension) if title == "label" else ""
            path.append(((dimension, ""), label or dimension))
        # A label of the user's own is taken to say which factor it is of.
        named = (dimension, level) in collection.labels
        if known.parts and shown == "label" and not named:
            heading, label = _coefficient(known, how, titled=title != "hide")
            if heading:
                path.append(((dimension, known.term), heading))
            path.append(((dimension, level), label))
        elif shown != "hide":
            label = collection.label(dimension, level) if shown == "label" else ""
            path.append(((dimension, level), label or level))
    return path


def _coefficient(known: TagLevel, how: Arrangement, titled: bool) -> tuple[str, str]:
    """The heading of a coefficient's term, if it is to have one, and its label."""
    if how.binder is not None and titled:
        return "", how.delimiter.join(how.binder.join(filter(None, part)) for part in known.parts)
    heading, label = joined(known.parts, how.delimiter)
    return (heading if titled else ""), label


def dimension_label(collection: Collection, dimension: str) -> str:
    return collection.titles.get(dimension, BUILT_IN.get(dimension, ""))


def _style(collection: Collection, dimension: str, level: str) -> dict[str, str]:
    """What `collect style header` last said of a level, and of the title over it."""
    style: dict[str, str] = {}
    for rule in collection.headers:
        listed = [typed for term in rule.terms for name, typed in term if name == dimension]
        if () in rule.terms or any(
            not typed or level in named_levels(collection, dimension, typed) for typed in listed
        ):
            parts = {"level", "title"} & set(rule.options)
            style |= {part: rule.options.choice(part, SHOWN, "") for part in parts}
    return style
