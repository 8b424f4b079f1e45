"""What `table` and `dtable` share: their statistics, their formats and their collection."""

from __future__ import annotations

import re
from collections.abc import Collection as Container
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from limina.commands.reports.collect.collection import (
    Collection,
    Item,
    StyleRule,
    TagLevel,
    TagTerm,
)
from limina.commands.reports.collect.memory import Target
from limina.commands.reports.collect.tables import tables
from limina.commands.reports.exporting import EXPORT, export
from limina.commands.reports.looks import read_look
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.data.aggregation import Aggregate
from limina.language.fragment import Fragment
from limina.language.names import keyword, valid_name
from limina.language.options import Option, Options, Typed
from limina.output.base import Note, Output
from limina.output.table import Table

TOTAL = ".m"  # Stata's name for the level of a dimension that holds its totals
MAX_ITEMS = 100_000
FREQUENCIES = {
    "FREQuency": "Frequency",
    "sumw": "Sum of weights",
    "PROPortion": "Proportion",
    "PERCent": "Percent",
}
OF_FACTORS = {
    "FVFREQuency": "Factor-variable frequency",
    "FVRAWFREQuency": "Unweighted factor-variable frequency",
    "FVPROPortion": "Factor-variable proportion",
    "FVPERCent": "Factor-variable percent",
}
SUMMARIES = {
    "mean": "Mean",
    "SEMean": "Standard error of the mean",
    "SEBinomial": "Standard error of the mean, binomial",
    "SEPoisson": "Standard error of the mean, Poisson",
    "VARiance": "Variance",
    "sd": "Standard deviation",
    "SKewness": "Skewness",
    "Kurtosis": "Kurtosis",
    "cv": "Coefficient of variation",
    "count": "Number of nonmissing values",
    "MEDian": "Median",
    "q1": "First quartile",
    "q2": "Second quartile",
    "q3": "Third quartile",
    "iqr": "Interquartile range",
    "min": "Minimum value",
    "max": "Maximum value",
    "range": "Range",
    "total": "Total",
    "rawtotal": "Unweighted total",
}
# The names that `Aggregate` has for some of these.
_AGGREGATED = {
    "median": "p50",
    "q1": "p25",
    "q2": "p50",
    "q3": "p75",
    "total": "scaled_sum",
    "rawtotal": "rawsum",
}
OPTIONS = (
    Option("NFORmat", "the format of these statistics, or of all", "%fmt [names]", repeat=True),
    Option("SFORmat", "text around them, which %s stands for", '"text" [names]', repeat=True),
    Option("TItle", "a title above the table", "text"),
    Option("NOTEs", "a note below the table", "text", repeat=True),
    Option("name", "the collection that is to hold the table", "name"),
    Option("replace", "with name(): replace that collection if it exists"),
    EXPORT,
)


def read_statistic(word: Fragment, spellings: Iterable[str], percentiles: bool = True) -> str:
    if percentiles and re.fullmatch(r"p[1-9][0-9]?", word.text):
        return word.text
    return keyword(word, spellings, "a statistic" + " besides p1 to p99" * percentiles)


def statistic_label(name: str) -> str:
    for spelling, label in (FREQUENCIES | OF_FACTORS | SUMMARIES).items():
        if spelling.lower() == name:
            return label
    rank = int(name[1:])
    ending = "th" if 10 < rank < 14 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank}{ending} percentile"


def summary(aggregate: Aggregate, name: str) -> Floats:
    """One of `SUMMARIES` in each group. Except in a total, pweights count as aweights do."""
    if aggregate.kind == "pweight" and name != "total":
        if name.startswith("se"):
            raise LiminaError(135, f"{name} does not allow pweights; use mean, with over()")
        aggregate = replace(aggregate, kind="aweight")
    return aggregate.statistic(_AGGREGATED.get(name, name))


def typed_option(name: str, argument: Fragment | str) -> Options:
    """The option `name(argument)`, as if it had been typed."""
    text = Fragment.of(argument) if isinstance(argument, str) else argument
    return Options({name: [Typed(text, name, text)]})


def style_rule(dimension: str, levels: Iterable[str], name: str, argument: str) -> StyleRule:
    return StyleRule((((dimension, tuple(levels)),),), typed_option(name, argument))


def read_looks(options: Options, results: Container[str]) -> list[tuple[list[str], Options]]:
    """Each `nformat()` and `sformat()`: the results that it names, and the option without them."""
    looks = []
    for name in ("nformat", "sformat"):
        for text in filter(None, options.all(name)):
            format, listed = text.first_word()
            look = typed_option(name, format)
            read_look(look, "%9.0g", "%s")  # A bad format is refused now.
            spellings = [*FREQUENCIES, *OF_FACTORS, *SUMMARIES]
            named = [
                word.text if word.text in results else read_statistic(word, spellings)
                for word in listed.words()
            ]
            looks.append((named, look))
    return looks


@dataclass
class Gathered:
    """The items of a collection in the making, and the levels of its dimensions."""

    items: list[Item] = field(default_factory=list)
    levels: dict[str, dict[str, TagLevel]] = field(default_factory=dict)

    def declare(self, dimension: str, level: str, known: TagLevel) -> str:
        self.levels.setdefault(dimension, {}).setdefault(level, known)
        return level

    def add(self, value: float | str, tags: dict[str, str]) -> None:
        if len(self.items) == MAX_ITEMS:
            raise LiminaError(134, f"too many values: a table may have {MAX_ITEMS:,} cells")
        self.items.append(Item({**tags, "cmdset": "1"}, value))

    def collection(self, options: Options, layout: Iterable[TagTerm]) -> Collection:
        """The collection, with the title and notes that `options` give."""
        notes = [text.unquoted() for text in options.all("notes") if text]
        return Collection(
            tuple(self.items),
            {**self.levels, "cmdset": {"1": TagLevel()}},
            layout=tuple((term,) if term else () for term in layout),
            title=options.text("title"),
            notes=tuple(notes),
        )


def keep_and_lay_out(
    state: State, collection: Collection, options: Options, default_name: str
) -> list[Table]:
    """Make the collection the current one, and return its tables."""
    word = options.get("name")
    name = default_name if word is None else valid_name(word)
    if word is None:
        # In the older syntax of table, replace would put the table in place of the data.
        options.refuse(["replace"], "needs name(); to replace the data, use collapse")
    elif name in state.collections.named and "replace" not in options:
        raise word.error(110, f"collection {name} already exists; add the option replace")
    Target(state, name).keep(collection)
    state.collections = replace(state.collections, current=name)
    return [
        replace(table, columns=tuple(replace(column, margin=0) for column in table.columns))
        for table in tables(collection)
    ]


def finished(found: list[Table], options: Options, undrawn: Iterable[str]) -> list[Output]:
    """Export the tables if that is wanted, and add a note on options that are not drawn."""
    whole = found[0] if len(found) == 1 else Table(above=tuple(found))
    typed = [options.at(name).text for name in undrawn if name in options]
    notes = [Note(f"note: Limina does not draw {', '.join(typed)}")] if typed else []
    return [*found, *notes, *export(whole, options)]
