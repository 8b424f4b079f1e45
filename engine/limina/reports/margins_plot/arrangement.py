"""Which dimensions make the axis, the lines, the panels and the graphs; and their labels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.language.varlist import match_variable
from limina.postestimation.margins.summary import AT
from limina.reports.margins_plot.estimates import Dimension, Estimate, Place

Key: TypeAlias = tuple[Place | None, ...]  # a place along each dimension of a role
ROLES = ("xdimension", "plotdimension", "bydimension", "graphdimension")
LABELLING = (
    Option("NOLABels", "show values and names, not their labels"),
    Option("ALLSIMplelabels", "never put a variable's name before its value"),
    Option("NOSIMplelabels", "always put a variable's name before its value"),
    Option("SEParator", "what stands between the labels of several dimensions", "text"),
)
_LEVEL_LABELS = (
    Option("LABels", "a quoted label for each level", "labels"),
    Option("ELABels", "the number of a level and then its label, for some levels", "pairs"),
)
_FIRST_CHOICE = ("pair", "at", "factor", "over", "within", "effect", "predict")


@dataclass(frozen=True)
class Role:
    """Dimensions that are crossed to give, say, one line for each key."""

    dimensions: tuple[Dimension, ...]
    labels: dict[Key, str]  # in the order shown

    def key(self, estimate: Estimate) -> Key:
        return tuple(estimate.places.get(dimension.name) for dimension in self.dimensions)

    def within(self, estimates: Sequence[Estimate], key: Key) -> list[Estimate]:
        return [estimate for estimate in estimates if self.key(estimate) == key]


def arranged(known: list[Dimension], estimates: list[Estimate], options: Options) -> list[Role]:
    """A role for each of `ROLES`. Dimensions that no option names go to the axis, then lines."""
    left, chosen, suboptions = list(known), [], []
    for option in ROLES:
        listed, rest = (options.get(option) or Fragment.of("")).partition(",")
        chosen.append(
            [dimension for word in listed.words() for dimension in _taken(word, known, left)]
        )
        suboptions.append(parse_options(rest, [*_LEVEL_LABELS, *LABELLING]))
    chosen[0] = chosen[0] or _usual_axis(left, estimates)
    varying = [
        dimension
        for dimension in left
        if len({estimate.places.get(dimension.name) for estimate in estimates}) > 1
    ]
    chosen[1] += [dimension for dimension in varying if dimension not in chosen[0]]
    roles = []
    for at, (dimensions, given) in enumerate(zip(chosen, suboptions, strict=True)):
        role, merged = Role(tuple(dimensions), {}), Options(options.given | given.given)
        keys = sorted(dict.fromkeys(map(role.key, estimates)), key=lambda key: _order(role, key))
        texts = [_label(role, key, merged, on_axis=at == 0) for key in keys]
        roles.append(replace(role, labels=dict(zip(keys, _typed(texts, given), strict=True))))
    return roles


def _taken(word: Fragment, known: list[Dimension], left: list[Dimension]) -> list[Dimension]:
    """The dimensions that a word names, which are removed from those `left`."""
    names = [dimension.name for dimension in known]
    name = match_variable(word[3:-1] if word.text.startswith("at(") else word, names)
    found = [
        dimension
        for dimension in known
        if dimension.name == name or (word.text, dimension.role) == (AT, "at")
    ]
    if not found:
        choices = f"they are: {', '.join(names)}" if names else "there are none"
        raise word.error(322, f"{word} is not a dimension of these margins; {choices}")
    for dimension in found:
        if dimension not in left:
            raise word.error(198, f"dimension {dimension.name} may be used only once")
        left.remove(dimension)
    return found


def _usual_axis(left: list[Dimension], estimates: list[Estimate]) -> list[Dimension]:
    def preference(dimension: Dimension) -> tuple[bool, int]:
        fixed = len({estimate.places.get(dimension.name) for estimate in estimates}) == 1
        return fixed, _FIRST_CHOICE.index(dimension.role)

    first = min(left, key=preference, default=None)
    if first is None:
        return []
    # After `margins a b` the levels of b stand beside those of a, since no line joins the two.
    lacking = [estimate for estimate in estimates if first.name not in estimate.places]
    others = [
        dimension for dimension in left if dimension.role == first.role and dimension is not first
    ]
    return [
        first,
        *(
            dimension
            for dimension in others
            if any(dimension.name in estimate.places for estimate in lacking)
        ),
    ]


def _order(role: Role, key: Key) -> list[float]:
    """Sort keys by term and then by value. Contrasts stay in the order of the table."""
    values = []
    for dimension, place in zip(role.dimensions, key, strict=True):
        if place is None or math.isnan(place.value):
            values.append(math.inf)
        else:
            values.append(0.0 if dimension.counted else place.value)
    return [sum(place is not None for place in key) or math.inf, *values]


def _label(role: Role, key: Key, options: Options, on_axis: bool) -> str:
    simple = options.one_of("allsimplelabels", "nosimplelabels")
    texts = []
    for dimension, place in zip(role.dimensions, key, strict=True):
        if place is not None:
            label = "" if "nolabels" in options else place.label
            plain = bool(label) or (on_axis and len(key) == 1) or dimension.role == "effect"
            plain = plain if simple is None else simple == "allsimplelabels"
            text = label or place.bare
            texts.append(text if plain else f"{dimension.name}={text}")
    return options.text("separator", ", ").join(texts) or "Overall"


def _typed(texts: list[str], given: Options) -> list[str]:
    """The labels, with those of `labels()` or `elabels()` in their places."""
    option = given.one_of("labels", "elabels")
    listed = given.get(option) if option else None
    words = listed.words() if listed else []
    if listed and option == "labels":
        if len(words) > len(texts):
            raise listed.error(198, f"there are only {len(texts)} levels to label")
        return [word.unquoted() for word in words] + texts[len(words) :]
    if listed and (len(words) % 2 or not all(word.is_quoted for word in words[1::2])):
        raise listed.error(198, 'elabels() takes pairs of a number and a label, as in 1 "Men"')
    for number, word in zip(words[::2], words[1::2], strict=True):
        texts[numbers.integer(number, "the number of a level", 1, len(texts)) - 1] = (
            word.unquoted()
        )
    return texts
