"""Read dimensions and their levels, as in `colname#result[_r_b _r_se] result[N]`."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from limina.commands.reports.collect.collection import Collection, TagTerm
from limina.core.names import NAME, suggestion
from limina.core.parameter_names import Name, find_all
from limina.language.fragment import Fragment

BUILT_IN = {
    "cmdset": "Command results index",
    "coleq": "Equations",
    "colname": "Covariates and column names",
    "result": "Result",
    "roweq": "Row equations",
    "rowname": "Row names",
}
PARTS = ("cell_type", "border_block")  # dimensions whose levels are the parts of a table


def read_terms(
    text: Fragment, collection: Collection | None = None, also: Sequence[str] = ()
) -> tuple[TagTerm, ...]:
    """The terms of a list. With a collection, their dimensions must be its own or `also`."""
    words = re.finditer(r"(?:\s*#\s*|\S)+", text.outline)
    return tuple(
        tuple(
            _factor(piece, collection, also)
            for piece in text[word.start() : word.end()].split("#")
        )
        for word in words
    )


def _factor(
    text: Fragment, collection: Collection | None, also: Sequence[str]
) -> tuple[str, tuple[str, ...]]:
    found = re.fullmatch(rf"({NAME})(\[\0*\])?", text.outline)
    if found is None:
        raise text.error(198, "a dimension is needed here, as in result or result[_r_b _r_se]")
    name, listed = text[: found.end(1)], text[found.end(1) + 1 : -1]
    levels = tuple(dict.fromkeys(word.unquoted() for word in listed.words()))
    if collection is None or name.text in also:
        return name.text, levels
    return read_dimension(name, collection), levels


def read_dimension(word: Fragment, collection: Collection) -> str:
    """The name of a dimension, or r(111). Before anything is collected, any name may be one."""
    if not re.fullmatch(NAME, word.text):
        raise word.error(198, "the name of a dimension is needed here")
    if word.text in PARTS:
        raise word.error(198, f"{word} is only for collect style cell")
    if collection.items and word.text not in {*collection.levels, *BUILT_IN}:
        hint = suggestion(word.text, collection.levels) or "; collect dims lists them"
        raise word.error(111, f"dimension {word} not found{hint}")
    return word.text


def read_tags(text: Fragment | None) -> dict[str, str]:
    """The level that `tags()` gives to each dimension."""
    tags: dict[str, str] = {}
    for dimension, levels in (
        factor for term in read_terms(text or Fragment.of("")) for factor in term
    ):
        assert text is not None
        if len(levels) != 1 or dimension in tags:
            raise text.error(198, f"a tag is a dimension with one level, as in {dimension}[1]")
        if dimension in ("result", "cmdset"):
            raise text.error(198, f"collect sets {dimension} itself; name another dimension")
        tags[dimension] = levels[0]
    return tags


def named_levels(collection: Collection, dimension: str, typed: Iterable[str]) -> list[str]:
    """The levels that these words name, in their order. `i.a` names each level of a factor."""
    levels = collection.ordered(dimension)
    found: list[str] = []
    for word in typed:
        if word in levels:
            found.append(word)
        elif dimension == "colname":
            found += _coefficients(collection, levels, word)
    return list(dict.fromkeys(found))


def _coefficients(collection: Collection, levels: list[str], word: str) -> list[str]:
    same = find_all([Name("", level) for level in levels], Name("", word))
    pattern = _bare(word).replace("[", "[[]")
    return [
        level
        for at, level in enumerate(levels)
        if at in same or fnmatchcase(_bare(collection.levels["colname"][level].term), pattern)
    ]


def _bare(term: str) -> str:
    """The term's variables, in an order that does not depend on how it was typed."""
    return "#".join(sorted(re.sub(r"^[ic]\.", "", part) for part in term.split("#")))


def spelled(terms: Iterable[TagTerm]) -> str:
    """The terms as they would be typed."""
    return " ".join(
        "#".join(f"{name}[{' '.join(levels)}]" if levels else name for name, levels in term)
        for term in terms
    )
