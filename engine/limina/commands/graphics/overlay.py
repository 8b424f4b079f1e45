"""Cut up a twoway command: `(scatter y x) (scatter z x), ...` or `scatter y x || scatter z x`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from limina.language.clauses import Clauses, split_clauses
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.options import Option, Options, Typed, declaration, match_options

_BRACKETED = re.compile(r"\(\0*\)|\S+")


@dataclass(frozen=True)
class Overlay:
    """One plot of a graph, as typed."""

    variables: Fragment
    qualifiers: tuple[dict[str, Fragment], ...]  # its own if and in, then the whole graph's
    options: Options


def split_overlays(
    text: Fragment, own: Sequence[Option], shared: Sequence[Option]
) -> tuple[list[Overlay], Options]:
    """Each plot with its `own` options, and the `shared` options from wherever they stood."""
    plots: list[Clauses] = []
    whole: list[Clauses] = []
    for clauses in map(_clauses, text.split("||")):
        if clauses.main and not clauses.main.text.startswith("("):
            plots.append(clauses)
        else:
            plots += map(_clauses, _bracketed(clauses.main))
            whole.append(clauses)
    if not plots:
        raise text.error(100, "a plot is required, as in: twoway scatter y x")

    overlays = []
    left: list[Typed] = [typed for clauses in whole for typed in clauses.options]
    for typed in left:
        if declaration(typed, own):
            raise typed.whole.error(198, f"option {typed.word}() belongs within one plot")
    for clauses in plots:
        left += [typed for typed in clauses.options if declaration(typed, shared)]
        mine = [typed for typed in clauses.options if not declaration(typed, shared)]
        qualifiers = tuple(one.qualifiers for one in [clauses, *whole])
        options = match_options(mine, [*own, *shared])  # all, so that any can be suggested
        overlays.append(Overlay(_variables(clauses.main), qualifiers, options))
    return overlays, match_options(left, shared)


def _clauses(text: Fragment) -> Clauses:
    clauses = split_clauses(text)
    if clauses.weight:
        raise clauses.weight.whole.error(101, "graphs do not allow weights")
    if "using" in clauses.qualifiers:
        raise clauses.qualifiers["using"].error(101, "graphs do not allow using")
    return clauses


def _bracketed(text: Fragment) -> list[Fragment]:
    plots = []
    for found in _BRACKETED.finditer(text.outline):
        piece = text[found.start() : found.end()]
        if not (inner := piece.inside()):
            raise piece.error(198, "each plot needs its own parentheses, as in (scatter y x)")
        plots.append(inner)
    return plots


def _variables(main: Fragment) -> Fragment:
    kind, variables = main.first_word()
    if not abbreviates(kind.text, "SCatter"):
        raise kind.error(198, f"{kind} is not a kind of plot that Limina draws; it has scatter")
    return variables
