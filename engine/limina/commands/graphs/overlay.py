"""Cut up a twoway command: `(scatter y x) (line z x), ...` or `scatter y x || line z x`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call
from limina.commands.graphs.plots import (
    distributions,
    fits,
    function,
    immediate,
    smoothers,
    variables,
)
from limina.commands.graphs.plots.series import Kind, PlotRequest, Plotter
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.names import suggestion
from limina.language.clauses import Clauses, split_clauses
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.options import Option, Options, Typed, declaration
from limina.reports.graphs.marks import MARKS, RANGE_MARKS, RECAST
from limina.reports.graphs.options.axes import by_axis
from limina.reports.graphs.options.cosmetic import is_undrawn
from limina.reports.graphs.options.merging import modern, rightmost

KINDS = {
    kind.spelling.lower(): kind
    for kind in (
        *variables.KINDS,
        *fits.KINDS,
        *smoothers.KINDS,
        *immediate.KINDS,
        function.KIND,
        distributions.HISTOGRAM,
        distributions.KDENSITY,
    )
}
_Y_AXIS = Option("YAXis", "2 measures it on an axis at the right", "#")
_BRACKETED = re.compile(r"\(\0*\)|\S+")


@dataclass(frozen=True)
class Overlay:
    """One plot of a graph, ready to give its series."""

    request: PlotRequest
    plotter: Plotter

    @property
    def on_y2(self) -> bool:
        return self.request.options.integer("yaxis", 1, 1, 2) == 2


def plot_options(kind: Kind, mark: str = "") -> list[Option]:
    """The options of this kind of plot, when it is drawn with this mark or its own."""
    return list(dict.fromkeys([*kind.options, *MARKS[mark or kind.mark], RECAST, _Y_AXIS]))


def read_overlays(
    state: State, text: Fragment, shared: Sequence[Option], added: bool = False
) -> tuple[list[Overlay], Options]:
    """Each plot, and the `shared` options from wherever they stood.

    `added` says that the plots join a graph that has others on its first y axis.
    """
    overlays: list[Overlay] = []
    left: list[Typed] = []
    second: list[Typed] = []
    for clauses, *outer in _plots(text, []):
        word, arguments = clauses.main.first_word()
        kind = _kind(word)
        request, others = read_request(
            state, kind, [replace(clauses, main=arguments), *outer], shared
        )
        overlays.append(Overlay(request, kind.prepare(request)))
        if overlays[-1].on_y2:
            second += others
        left += [*others, *(typed for enclosing in outer for typed in enclosing.options)]
    if not overlays:
        raise text.error(100, "a plot is required, as in: twoway scatter y x")
    for typed in left:
        of_a_plot = any(declaration(typed, plot_options(kind)) for kind in KINDS.values())
        if of_a_plot and not declaration(typed, shared) and not is_undrawn(typed, shared):
            raise typed.whole.error(198, f"option {typed.word}() belongs within one plot")
    if not added and all(overlay.on_y2 for overlay in overlays):
        second = []  # A lone axis counts as the first.
    in_order = sorted(set(left), key=lambda typed: typed.whole.start)
    return overlays, by_axis(rightmost(in_order, shared), second)


def read_request(
    state: State, kind: Kind, nested: Sequence[Clauses], shared: Sequence[Option]
) -> tuple[PlotRequest, list[Typed]]:
    """One plot, from its clauses and those around it; and the `shared` options among its own."""
    clauses = nested[0]
    recast = rightmost([option for option in clauses.options if option.word == "recast"], [RECAST])
    family = [mark for mark in MARKS if (mark in RANGE_MARKS) == (kind.mark in RANGE_MARKS)]
    mark = recast.choice("recast", family, kind.mark)
    declared = plot_options(kind, mark)
    typed = [modern(option, [*declared, *shared]) for option in clauses.options]
    others = [
        option
        for option in typed
        if declaration(option, shared) and not declaration(option, declared)
    ]
    # All are declared, so that any can be suggested.
    options = rightmost([option for option in typed if option not in others], [*declared, *shared])

    selected, weights, weight_kind = np.ones(len(state.data), bool), None, ""
    for part in nested:
        if "using" in part.qualifiers:
            raise part.qualifiers["using"].error(101, "graphs do not allow using")
        weight = part.weight
        if weight and weight.kind == "weight" and kind.weights:
            weight = replace(weight, kind=kind.weights[0])
        if weight and (weight.kind not in kind.weights or weight_kind):
            name = kind.spelling.lower()
            raise weight.whole.error(101, f"{name} does not allow these {weight.kind}s")
        condition, within = part.qualifiers.get("if"), part.qualifiers.get("in")
        found = Selection.of(state, Call(part.main, part.main, condition, within, weight=weight))
        row_weights = np.zeros(len(selected))
        row_weights[found.rows] = 1 if found.weights is None else found.weights
        selected &= row_weights != 0
        weights, weight_kind = (row_weights, weight.kind) if weight else (weights, weight_kind)
    return PlotRequest(state, clauses.main, mark, options, selected, weights, weight_kind), others


def unknown_in_plots(text: Fragment, shared: Sequence[Option]) -> Iterator[str]:
    """A message for each kind of plot and each option that Limina lacks. No data are needed."""
    for nested in _plots(text, []):
        try:
            kind = _kind(nested[0].main.first_word()[0])
        except LiminaError as error:
            yield error.message
            continue
        declared = [*(one for mark in MARKS for one in plot_options(kind, mark)), *shared]
        for typed in (modern(one, declared) for clauses in nested for one in clauses.options):
            if not (declaration(typed, declared) or is_undrawn(typed, declared)):
                hint = suggestion(typed.word, (option.name for option in declared))
                yield f"twoway has no option {typed.word}{hint}"


def _plots(text: Fragment, outer: list[Clauses]) -> Iterator[list[Clauses]]:
    """The clauses of each plot, followed by those that apply to several."""
    pieces = [split_clauses(piece) for piece in text.split("||")]
    grouped = [not part.main or part.main.text.startswith("(") for part in pieces]
    outer = [*(part for part, group in zip(pieces, grouped, strict=True) if group), *outer]
    for clauses, group in zip(pieces, grouped, strict=True):
        if not group:
            yield [clauses, *outer]
            continue
        for found in _BRACKETED.finditer(clauses.main.outline):
            piece = clauses.main[found.start() : found.end()]
            if (inner := piece.inside()) is None:
                raise piece.error(198, "each plot needs its own parentheses, as in (scatter y x)")
            yield from _plots(inner, outer)


def _kind(word: Fragment) -> Kind:
    for kind in KINDS.values():
        if abbreviates(word.text, kind.spelling):
            return kind
    raise word.error(198, f"{word} is not a kind of plot; there are: {', '.join(KINDS)}")
