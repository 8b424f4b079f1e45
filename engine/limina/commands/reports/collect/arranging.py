"""Read the styles that place things: those of rows, columns, borders and alignment."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from limina.commands.reports.collect.collection import Arrangement, TagTerm
from limina.commands.reports.collect.tags import PARTS
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, Options, parse_options

_JOINTS = (
    Option("DELIMiter", "row, column: what stands between the parts of an interaction", "text"),
    Option("BINDer", "row, column: join a factor to its level with this, on one line", "text"),
    Option("NOBINDer", "row, column: set a factor over its levels, as is the default"),
    Option("dups", "row, column: show a repeated heading first, repeat it, or center it", "how"),
)
ROW = (
    *_JOINTS,
    Option("SPACer", "row: leave a blank line between terms"),
    Option("NOSPACer", "row: leave none, as is the default"),
    Option("INDent", "row: indent stacked headings, as is the default"),
    Option("NOINDent", "row: do not indent them"),
)
COLUMN = (*_JOINTS, Option("EXTRAspace", "column: more blanks between columns, in text", "#"))
PLACING = (
    Option("HALign", "cell: set the values left, center or right", "how"),
    Option("BORder", "cell: only left or right with pattern(nil), as is so", "sides", repeat=True),
)
# Where the text of each part stands, unless it is told otherwise.
_ALIGNED = {"corner": "left", "row-header": "left", "column-header": "center", "item": "right"}


def arranged_rows(before: Arrangement, main: Fragment, options: Options) -> Arrangement:
    split = keyword(main, ("stack", "split"), "what follows collect style row") == "split"
    unfit = ["indent", "noindent"] if split else ["dups"]
    options.refuse(unfit, f"is for collect style row {'stack' if split else 'split'}")
    changes: dict[str, Any] = {"dups": options.choice("dups", ("repeat", "first"), before.dups)}
    for switch in ("spacer", "indent"):
        if given := options.one_of(switch, f"no{switch}"):
            changes[switch] = given == switch
    return replace(_joined(before, options), split=split, **changes)


def arranged_columns(before: Arrangement, main: Fragment, options: Options) -> Arrangement:
    if main:
        raise main.error(198, "collect style column takes only options")
    return replace(
        _joined(before, options),
        dups=options.choice("dups", ("repeat", "first", "center"), before.dups),
        extra=options.integer("extraspace", before.extra, 0, 100),
    )


def _joined(before: Arrangement, options: Options) -> Arrangement:
    given = options.one_of("binder", "nobinder")
    binder = None if given == "nobinder" else options.text("binder") if given else before.binder
    return replace(before, delimiter=options.text("delimiter", before.delimiter), binder=binder)


def read_alignment(options: Options) -> str:
    return options.choice("halign", ("left", "center", "right"), "right")


def check_borders(options: Options) -> None:
    """Our tables have no vertical rules, so a request for none is met; others cannot be."""
    for text in options.all("border"):
        assert text is not None
        sides, rest = text.partition(",")
        pattern = parse_options(rest, [Option("PATtern", "", "name")]).text("pattern")
        if not sides or pattern != "nil" or {*sides.text.split()} - {"left", "right"}:
            message = "only border(left right, pattern(nil)) can be had"
            raise text.error(198, f"the rules of a table are fixed, so {message}")


def value_terms(terms: tuple[TagTerm, ...], options: Options, at: Fragment) -> tuple[TagTerm, ...]:
    """The terms that pick values, less their `PARTS`. What headings cannot do is refused."""
    kept = []
    for term in terms:
        listed = [set(levels) for name, levels in term if name in PARTS and levels]
        for unknown in set().union(*listed) - set(_ALIGNED):
            raise at.error(111, f"a table has no {unknown}; its parts are {', '.join(_ALIGNED)}")
        parts = set.intersection(*listed) if listed else {"item"}
        for part in sorted(parts - {"item"}):
            if "halign" in options and read_alignment(options) != _ALIGNED[part]:
                raise options.at("halign").error(198, f"a {part} is always set {_ALIGNED[part]}")
        if "item" in parts:
            kept.append(tuple(factor for factor in term if factor[0] not in PARTS))
        else:
            options.refuse(["nformat", "sformat", "cidelimiter"], "is for values, not headings")
    return tuple(kept)
