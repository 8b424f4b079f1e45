"""The axis of coefplot that lists the coefficients: their order, labels and headings."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass

from limina.commands.graphs.coefplot.estimates import Estimate, is_named, name_patterns
from limina.commands.graphs.coefplot.syntax import assignments
from limina.core.parameter_names import Name, equations
from limina.data.dataset import Dataset
from limina.language.fragment import Fragment
from limina.language.options import (
    Option,
    Options,
    Typed,
    declaration,
    match_options,
    parse_options,
    split_options,
)
from limina.output.graphs.description import Tick
from limina.reports.graphs.options.cosmetic import pass_over
from limina.reports.graphs.options.texts import text_lines

_LABELLING = (
    Option("Wrap", "break labels into lines of this many letters", "#"),
    Option("Truncate", "cut labels to this many letters", "#"),
    Option("NOBreak", "break no word, as is the default"),
    Option("INTERaction", "what joins the parts of an interaction", "text"),
)
_DESCENDING = (Option("Descending", "put the greatest first"),)
_PART = re.compile(r"(?:(\d+)\.|c\.)?(\w+)")


@dataclass(frozen=True)
class Listing:
    """The coefficients stand at 1, 2 and so on, unless headings or gaps come between them."""

    positions: dict[Name, float]
    ticks: tuple[Tick, ...]

    @classmethod
    def of(cls, names: list[Name | None], data: Dataset, options: Options) -> Listing:
        """List the names in this order, with a gap for each None."""
        present = [name for name in names if name]
        headings = _headings(present, options)
        positions, ticks, place = {}, list[Tick](), 0.0
        for name in names:
            if name in headings and ticks:
                place += 0.5
            for heading in headings.get(name, []) if name else []:
                place += 1
                ticks.append(Tick(place, heading))
            place += 1
            if name:
                positions[name] = place
                ticks.append(Tick(place, coefficient_label(name, data, options)))
        return cls(positions, tuple(ticks))


def ordered(plots: list[list[Estimate]], options: Options) -> list[Name | None]:
    """The names as they first appear, with equations kept together; or as the options ask."""
    names = list(dict.fromkeys(estimate.name for plot in plots for estimate in plot))
    if "sort" in options:
        before, rest = (options.get("sort") or Fragment.of("")).partition(",")
        if before:
            raise before.error(198, "the form is sort or sort(, descending)")
        sign = -1 if "descending" in parse_options(rest, _DESCENDING) else 1
        values = {found.name: found.value for plot in reversed(plots) for found in plot}
        names.sort(key=lambda name: sign * values[name])
    first = list[Name | None]()
    listed = options.get("order")
    for wanted in name_patterns([word.unquoted() for word in listed.words()] if listed else []):
        if wanted.name == ".":
            first.append(None)
        first += [name for name in names if is_named(name, wanted) and name not in first]
    found = [*first, *(name for name in names if name not in first)]
    order = equations(filter(None, found))
    if len(order) == 1:
        return found
    return [*sorted(filter(None, found), key=lambda name: order.index(name.equation))]


def _headings(names: list[Name], options: Options) -> dict[Name | None, list[str]]:
    """The headings that stand before each coefficient."""
    headings: dict[Name | None, list[str]] = {}
    listed = equations(names)
    given = _main(options, "eqlabels")
    if len(listed) > 1 and "noeqlabels" not in options and given.text != "none":
        texts = dict(zip(listed, map(text_lines, given.words()), strict=False))
        for equation in listed:
            first = next(name for name in names if name.equation == equation)
            headings[first] = [f"{{bf:{texts.get(equation, equation)}}}"]
    for option in ("groups", "headings"):
        for words, text in assignments(_main(options, option)):
            wanted = name_patterns(words)
            found = [name for name in names if any(is_named(name, each) for each in wanted)]
            for equation in equations(found):
                first = next(name for name in found if name.equation == equation)
                headings.setdefault(first, []).append(_lines(text))
    return headings


def _main(options: Options, name: str) -> Fragment:
    """The argument up to its comma. The suboptions of headings only style them."""
    main, rest = (options.get(name) or Fragment.of("")).partition(",")
    if rest:
        pass_over(f"{name}(, {rest})")
    return main


def _lines(text: Fragment) -> str:
    """A label, whose lines may be quoted one by one within compound quotes."""
    inner = Fragment.of(text.unquoted())
    return text_lines(inner) if inner.text.startswith('"') else text.unquoted()


def label_options(options: Options) -> tuple[Fragment, Options, list[Typed]]:
    """The labels of coeflabels(), its own suboptions, and those that are for the axis."""
    main, rest = (options.get("coeflabels") or Fragment.of("")).partition(",")
    typed = split_options(rest) if rest else []
    own = [item for item in typed if declaration(item, _LABELLING)]
    return main, match_options(own, _LABELLING), [item for item in typed if item not in own]


def coefficient_label(name: Name, data: Dataset, options: Options) -> str:
    listed, given, _ = label_options(options)
    label = name.name
    if "nolabels" not in options:
        parts = [_part_label(part, data) for part in name.name.split("#")]
        label = given.text("interaction", " # ").join(parts)
    for words, text in reversed(assignments(listed)):
        if any(is_named(name, wanted) for wanted in name_patterns(words)):
            label = _lines(text)
    label = label[: given.integer("truncate", len(label), 1)]
    if "wrap" in given:
        return textwrap.fill(label, given.integer("wrap", 1, 1), break_long_words=False)
    return label


def _part_label(part: str, data: Dataset) -> str:
    found = _PART.fullmatch(part)
    if found is None or found[2] not in data.variables:
        return part
    label = data.variable(found[2]).label or found[2]
    if found[1] is None:
        return label
    return data.labels_of(found[2]).get(float(found[1])) or f"{label}={found[1]}"
