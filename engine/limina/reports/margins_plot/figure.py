"""From margins to their graphs: choose the axis, the lines, their looks and the titles."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.data.dataset import Dataset
from limina.language.fragment import Fragment
from limina.language.options import Options
from limina.output.figure import Figure
from limina.output.graphs.description import Graph, Titles
from limina.postestimation.margins.summary import EFFECT, PAIR, Margins
from limina.reports.graphs.options.texts import titles
from limina.reports.graphs.schemes import SCHEMES, Scheme
from limina.reports.margins_plot.arrangement import Role, arranged
from limina.reports.margins_plot.estimates import Estimate, dimensions, estimates
from limina.reports.margins_plot.looks import INTERVALS, MARKS, Look
from limina.reports.margins_plot.picture import NOTHING_ADDED, AddedPlots, Picture
from limina.reports.margins_plot.ruler import Ruler

# The arguments of options such as plot2opts() and ci1opts(), by "plot" or "ci" and the number.
NumberedOptions: TypeAlias = Mapping[tuple[str, int], Fragment]
_MOST = {"lines": 100, "panels": 36, "graphs": 36}


def margins_figure(margins: Margins, data: Dataset | None = None) -> Figure:
    """The plot that `marginsplot` draws when it is given no options.

    Margins that are not estimable are left out. `data`, if given, supplies the variable labels
    that name marginal effects.
    """
    (graph,) = MarginsPlot.of(margins, data, SCHEMES["limina"], Options(), {}).graphs()
    return Figure("Graph", graph)


@dataclass(frozen=True)
class MarginsPlot:
    """Margins that have been given their places in one graph or several."""

    estimates: list[Estimate]
    picture: Picture
    by_panel: Role
    by_graph: Role
    titles: Titles

    @classmethod
    def of(
        cls,
        margins: Margins,
        data: Dataset | None,
        scheme: Scheme,
        options: Options,
        numbered: NumberedOptions,
        ratios: bool = False,
    ) -> MarginsPlot:
        """Arrange the margins as the options of `marginsplot` say. `ratios` plots exp(b)."""
        shown = estimates(_exponentiated(margins) if ratios else margins, data)
        if all(math.isnan(estimate.value) for estimate in shown):
            message = "none of these margins is estimable, so there is nothing to plot"
            raise LiminaError(322, message)
        along, lines, panels, graphs = arranged(dimensions(margins), shown, options)
        for role, (what, most) in zip([lines, panels, graphs], _MOST.items(), strict=True):
            if len(role.labels) > most:
                raise LiminaError(
                    103, f"this would make {len(role.labels)} {what}; at most {most}"
                )
        if "csort" in options:
            along = _by_size(along, shown)
        marks, intervals = _looks(options, numbered, margins, along, len(lines.labels), scheme)
        response, no_difference = _response(margins), 0
        if ratios:
            response, no_difference = f"exp({response})", 1
        reference = None if margins.kind == "margins" else no_difference
        ruler = Ruler.of(along)
        if any(look.kind == "bar" for look in marks) and not _uses_codes(options, marks):
            ruler = ruler.evenly_spaced()
        picture = Picture(
            options, ruler, lines, marks, intervals, NOTHING_ADDED, response, reference, scheme
        )
        headings = titles(options, Titles(_title(margins, shown, bool(intervals))))
        return cls(shown, picture, panels, graphs, headings)

    def graphs(self, added: AddedPlots = NOTHING_ADDED) -> Iterator[Graph]:
        """Each graph in turn, with the `added` plots drawn over it."""
        picture = replace(self.picture, added=added)
        for key, label in self.by_graph.labels.items():
            subtitles = [self.titles.subtitle, label if self.by_graph.dimensions else ""]
            headings = replace(self.titles, subtitle="\n".join(filter(None, subtitles)))
            yield picture.graph(self.by_graph.within(self.estimates, key), self.by_panel, headings)


def _uses_codes(options: Options, marks: list[Look]) -> bool:
    """Whether an option places or measures something in the units of the factor's codes."""
    axis = "y" if "horizontal" in options else "x"
    placing = [f"{axis}{name}" for name in ("label", "tick", "mlabel", "mtick", "line")]
    places = [
        text.partition(",")[0].text for name in placing for text in options.all(name) if text
    ]
    return (
        any(re.search(r"\d", text) for text in places)
        or any(name in options for name in ("addplot", "text", f"{axis}scale"))
        or any("barwidth" in look.options for look in marks)
    )


def _exponentiated(margins: Margins) -> Margins:
    """The estimates and their confidence limits as ratios."""
    with np.errstate(over="ignore"):
        b, lower, upper = np.exp([margins.b, margins.lower, margins.upper])
    return replace(margins, b=b, lower=lower, upper=upper)


def _by_size(along: Role, shown: list[Estimate]) -> Role:
    sizes = {
        along.key(estimate): np.nan_to_num(estimate.value, nan=math.inf)
        for estimate in reversed(shown)
    }
    return replace(
        along, labels=dict(sorted(along.labels.items(), key=lambda item: sizes[item[0]]))
    )


def _looks(
    options: Options,
    numbered: NumberedOptions,
    margins: Margins,
    along: Role,
    count: int,
    scheme: Scheme,
) -> tuple[list[Look], list[Look]]:
    """The look of each of `count` lines, and of their intervals if those are drawn."""
    drawn = "noci" not in options and not np.isnan(margins.lower).all()
    if not drawn:
        reason = "needs confidence intervals"
        options.refuse(["recastci", "ciopts", "level", "mcompare"], reason)
    for (kind, number), text in numbered.items():
        if number > count or (kind == "ci" and not drawn):
            raise text.error(198, f"this graph has nothing for {kind}{number}opts() to change")
    # A line from one covariate's effect to another's would mean nothing.
    joined = not {EFFECT, PAIR} & {dimension.name for dimension in along.dimensions}
    mark = options.choice("recast", MARKS, "connected" if joined else "scatter")
    interval = options.choice("recastci", INTERVALS, "rcap")

    def looks(kind: str, kinds: tuple[str, ...], usual: str) -> Iterator[Look]:
        for at in range(count):
            texts = [*options.all(f"{kind}opts"), numbered.get((kind, at + 1))]
            yield Look.read(texts, kinds, usual, scheme.pen(at, varied=True))

    marks = list(looks("plot", MARKS, mark))
    return marks, list(looks("ci", INTERVALS, interval)) if drawn else []


def _response(margins: Margins) -> str:
    """The title of the estimates' axis."""
    response = margins.responses[0] if len(margins.responses) == 1 else "Predictions"
    steps = []
    if margins.kind in ("contrasts", "comparisons"):
        steps.append(f"{margins.kind} of")
    if margins.derivative:
        steps.append("effects on" if margins.derivative == "dy/dx" else f"{margins.derivative} of")
    if not steps:
        return response
    if re.match(r"[A-Z][a-z]+\b(?!\()", response):  # Lower the case of a word, but not of Pr(y).
        response = response[0].lower() + response[1:]
    text = " ".join([*steps, response])
    return text if "/" in steps[0] else text[0].upper() + text[1:]


def _title(margins: Margins, shown: list[Estimate], intervals: bool) -> str:
    effects = {estimate.places[EFFECT].bare for estimate in shown if EFFECT in estimate.places}
    title = margins.title + (f" of {effects.pop()}" if len(effects) == 1 else "")
    method = {"noadjust": "", "sidak": "Šidák ", "scheffe": "Scheffé "}.get(
        margins.method, "Bonferroni "
    )
    return f"{title} with {general(margins.level, 9)}% {method}CIs" if intervals else title
