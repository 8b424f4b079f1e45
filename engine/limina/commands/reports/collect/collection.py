"""A collection: tagged values, and all that has been said of how to show them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from limina.language.options import Options
from limina.reports.stars import Stars

Tag: TypeAlias = tuple[str, str]  # a dimension, and one of its levels
TagTerm: TypeAlias = tuple[tuple[str, tuple[str, ...]], ...]  # `a[1 2]#b`; no levels means any
DEFAULT = "default"


@dataclass(frozen=True)
class Item:
    tags: Mapping[str, str]
    value: float | str
    upper: float | None = None  # with it the item is an interval, from `value`
    omission: str = ""  # "base", "interacted base", "empty" or "omitted"


@dataclass(frozen=True)
class TagLevel:
    """What was known of a level when it was collected."""

    label: str = ""
    # The label of each variable of a coefficient, and that of its level if it is a factor.
    parts: tuple[tuple[str, str], ...] = ()
    term: str = ""
    rank: int = 0  # constants, and then free parameters, stand after the rest


@dataclass(frozen=True)
class StyleRule:
    """Options of `collect style`, for whatever one of the terms picks."""

    terms: tuple[TagTerm, ...]
    options: Options


@dataclass(frozen=True)
class Arrangement:
    """What `collect style row` or `collect style column` has said of the headings."""

    dups: str = "repeat"  # what becomes of one that neighbours share; or "first" or "center"
    delimiter: str = " # "
    binder: str | None = None  # with it, a factor and its level are one heading
    split: bool = False  # a row's stand side by side, and not one under another
    spacer: bool = False
    indent: bool = True
    extra: int = 0  # blanks between columns


@dataclass(frozen=True)
class Starring:
    source: str  # the result that holds the p-values
    stars: Stars
    attached: tuple[str, ...]  # the results that get the marks
    explained: bool


@dataclass(frozen=True)
class Collection:
    items: tuple[Item, ...] = ()
    levels: Mapping[str, Mapping[str, TagLevel]] = field(default_factory=dict)  # by dimension
    remarks: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by cmdset
    labels: Mapping[Tag, str] = field(default_factory=dict)  # the user's
    titles: Mapping[str, str] = field(default_factory=dict)  # the user's labels of dimensions
    autolevels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    layout: tuple[tuple[TagTerm, ...], ...] = ()  # of the rows, the columns and the tables
    cells: tuple[StyleRule, ...] = ()
    headers: tuple[StyleRule, ...] = ()
    rows: Arrangement = Arrangement()
    columns: Arrangement = Arrangement("center")
    hidden: frozenset[str] = frozenset()  # the omissions that get no cell
    starring: Starring | None = None
    title: str = ""
    notes: tuple[str, ...] = ()

    def label(self, dimension: str, level: str) -> str:
        """The user's label, or else the one that came with the level; it may be empty."""
        known = self.levels.get(dimension, {}).get(level, TagLevel())
        return self.labels.get((dimension, level), known.label)

    def ordered(self, dimension: str) -> list[str]:
        """The dimension's levels as first met, with those of one term kept together."""
        levels = self.levels.get(dimension, {})
        first: dict[str, int] = {}
        for at, (name, level) in enumerate(levels.items()):
            first.setdefault(level.term or name, at)
        return sorted(
            levels, key=lambda level: (levels[level].rank, first[levels[level].term or level])
        )


@dataclass(frozen=True)
class Collections:
    named: Mapping[str, Collection] = field(default_factory=lambda: {DEFAULT: Collection()})
    current: str = DEFAULT
