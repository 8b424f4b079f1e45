"""marginsplot."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from limina.commands.after.estimates.last_margins import MARGINS_COMMANDS, last_margins
from limina.commands.after.margins.options import read_method
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs import frame
from limina.commands.graphs.assembly import TWOWAY_OPTIONS, layers, series_of
from limina.commands.graphs.marginsplot.arrangement import LABELLING, Role, arranged
from limina.commands.graphs.marginsplot.estimates import Estimate, dimensions, estimates
from limina.commands.graphs.marginsplot.looks import INTERVALS, MARKS, Look
from limina.commands.graphs.marginsplot.picture import Picture
from limina.commands.graphs.marginsplot.ruler import Ruler
from limina.commands.graphs.options.axes import by_axis
from limina.commands.graphs.options.markers import usual_size
from limina.commands.graphs.options.merging import rightmost
from limina.commands.graphs.options.texts import titles
from limina.commands.graphs.overlay import read_overlays
from limina.commands.graphs.schemes import Scheme, scheme
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, split_options
from limina.output.base import Note
from limina.output.graphs.description import Titles
from limina.output.graphs.layers import Layer
from limina.postestimation.contrasts.multiple import adjusted
from limina.postestimation.margins.summary import EFFECT, PAIR, Margins

_LISTED = "dimensions[, suboptions]"
_OPTIONS = (
    Option("Xdimension", "what runs along the axis; suboptions labels(), elabels()", _LISTED),
    Option("PLOTdimension", "what has a line for each level", _LISTED),
    Option("BYdimension", "what has a panel for each level", _LISTED),
    Option("GRaphdimension", "what has a graph for each level", _LISTED),
    Option("recast", "scatter, line, connected, bar, area, spike, dropline or dot", "kind"),
    Option(
        "PLOTOPts",
        "color(), lcolor(), lwidth(), lpattern(), fcolor(), barwidth(), msymbol(), mcolor(), "
        "msize(), recast(); plot1opts() and so on are for one line",
        "suboptions",
        repeat=True,
    ),
    Option("HORIZontal", "swap the axes"),
    Option("noci", "draw no confidence intervals"),
    Option("recastci", "rcap, rspike, rarea, rline or rbar", "kind"),
    Option(
        "CIOPts",
        "as plotopts(), for the intervals; ci1opts() is for one",
        "suboptions",
        repeat=True,
    ),
    Option("Level", "confidence level, in percent", "#"),
    Option("MCOMPare", "adjust the intervals: noadjust, bonferroni, sidak, scheffe", "method"),
    Option("ALLXlabels", "put a tick at every value that is plotted"),
    *LABELLING,
    Option("DERIVLABels", "name effects by their variables' labels, as is the default"),
    Option("UNIQue", "plot each pairwise comparison once, as is the default"),
    Option("csort", "put pairwise comparisons in order of size"),
    Option("addplot", "plots to draw as well, as in twoway", "plots", repeat=True),
    Option(
        "BYOPts",
        "the suboptions of twoway's by() that arrange and title panels",
        "suboptions",
        repeat=True,
    ),
    *TWOWAY_OPTIONS,
)
_NUMBERED = re.compile(r"(plot|ci)([1-9][0-9]{0,3})(?:o|op|opt|opts)?")
_MOST = {"lines": 100, "panels": 36, "graphs": 36}


@command(
    "marginsplot",
    "graphics",
    options=_OPTIONS,
    raw=True,
    example="sysuse nlswork\nquietly tobit ln_wage c.age##i.race, ul(1.96)\n"
    "quietly margins race, at(age=(20(5)45))\nmarginsplot, recast(line) recastci(rarea)",
)
def marginsplot(state: State, call: Call) -> Outputs:
    """Plot the results of the last margins, contrast or pwcompare, with their intervals."""
    options, numbered = _read_options(call.main)
    margins = _margins(state, options)
    ratios = _table_was_exponentiated(state)
    shown = estimates(_exponentiated(margins) if ratios else margins, state.data)
    missing = sum(math.isnan(one.value) for one in shown)
    if missing == len(shown):
        raise LiminaError(322, "none of these margins is estimable, so there is nothing to plot")
    along, lines, panels, graphs = arranged(dimensions(margins), shown, options)
    for role, (what, most) in zip([lines, panels, graphs], _MOST.items(), strict=True):
        if len(role.labels) > most:
            raise LiminaError(103, f"this would make {len(role.labels)} {what}; at most {most}")
    if "csort" in options:
        along = _by_size(along, shown)
    look = scheme(state, options)
    marks, intervals = _looks(options, numbered, margins, along, len(lines.labels), look)
    added = _added(state, options.all("addplot"), look, len(marks))
    response, null = _response(margins), 0
    if ratios:
        response, null = f"exp({response})", 1
    reference = None if margins.kind == "margins" else null
    picture = Picture(
        options, Ruler.of(along), lines, marks, intervals, added, response, reference, look
    )
    heading = titles(options, Titles(_title(margins, shown, bool(intervals))))
    for number, (key, label) in enumerate(graphs.labels.items(), 1):
        several = bool(graphs.dimensions)
        subtitle = "\n".join(filter(None, [heading.subtitle, label * several]))
        graph = picture.graph(
            graphs.within(shown, key), panels, replace(heading, subtitle=subtitle)
        )
        yield from frame.keep(state, graph, options, str(number) * several)
    if missing:
        yield Note(f"note: {missing} of the {len(shown)} are not estimable, and are left out")


def _read_options(text: Fragment) -> tuple[Options, dict[tuple[str, int], Fragment]]:
    """The declared options; and the arguments of such as plot2opts(), by kind and number."""
    before, listed = text.partition(",")
    if before:
        raise before.error(101, "marginsplot takes only options, after a comma")
    others, numbered = [], dict[tuple[str, int], Fragment]()
    for typed in split_options(listed) if listed else []:
        found = _NUMBERED.fullmatch(typed.word)
        if found is None or typed.argument is None:
            others.append(typed)
        elif numbered.setdefault((found[1], int(found[2])), typed.argument) is not typed.argument:
            raise typed.whole.error(198, f"option {typed.word}() may be given only once")
    return by_axis(rightmost(others, _OPTIONS)), numbered


def _margins(state: State, options: Options) -> Margins:
    """The last margins, with the intervals that the options ask for."""
    margins = last_margins(state)
    if margins.kind != "comparisons":
        options.refuse(["unique", "csort"], "is for pairwise comparisons")
    if not margins.derivative:
        options.refuse(["derivlabels"], "is for marginal effects")
    options.one_of("derivlabels", "nolabels")
    if "level" not in options and "mcompare" not in options:
        return margins
    level, method = options.level(margins.level), margins.method
    method, everything = (
        read_method(options) if "mcompare" in options else (method, margins.adjust_all)
    )
    limits = adjusted(margins, level, method, everything)
    return replace(margins, lower=limits.lower, upper=limits.upper, level=level, method=method)


def _table_was_exponentiated(state: State) -> bool:
    """Whether the results in r() were shown with `eform`, `irr`, `or` or the like."""
    table = state.r.get("table")
    if state.r.get("cmd") not in MARGINS_COMMANDS or not isinstance(table, Matrix):
        return False
    row = [name.name for name in table.rows].index("eform")
    return bool((table.values[row] == 1).any())


def _exponentiated(margins: Margins) -> Margins:
    """The estimates and their confidence limits as ratios."""
    with np.errstate(over="ignore"):
        b, lower, upper = np.exp([margins.b, margins.lower, margins.upper])
    return replace(margins, b=b, lower=lower, upper=upper)


def _added(
    state: State, texts: list[Fragment | None], look: Scheme, first: int
) -> list[tuple[str, Layer]]:
    """The layers of `addplot()` with their names, drawn with the pens from number `first` on."""
    overlays = [one for text in filter(None, texts) for one in read_overlays(state, text, ())[0]]
    for overlay in overlays:
        overlay.request.options.refuse(["yaxis"], "is not available in marginsplot")
    series = [one for overlay in overlays for one in series_of(overlay)]
    drawn = layers(series, look, usual_size(sum(len(one.x) for one in series)), first)
    return [(one.key, layer) for one, layer in zip(series, drawn, strict=True)]


def _by_size(along: Role, shown: list[Estimate]) -> Role:
    sizes = {along.key(one): np.nan_to_num(one.value, nan=math.inf) for one in reversed(shown)}
    return replace(
        along, labels=dict(sorted(along.labels.items(), key=lambda item: sizes[item[0]]))
    )


def _looks(
    options: Options,
    numbered: dict[tuple[str, int], Fragment],
    margins: Margins,
    along: Role,
    count: int,
    look: Scheme,
) -> tuple[list[Look], list[Look]]:
    """Of each line, and of its intervals if they are drawn."""
    drawn = "noci" not in options and not np.isnan(margins.lower).all()
    if not drawn:
        reason = "needs confidence intervals"
        options.refuse(["recastci", "ciopts", "level", "mcompare"], reason)
    for (kind, number), text in numbered.items():
        if number > count * (drawn or kind == "plot"):
            raise text.error(198, f"this graph has nothing for {kind}{number}opts() to change")
    # A line from one covariate's effect to another's would mean nothing.
    joined = not {EFFECT, PAIR} & {one.name for one in along.dimensions}
    mark = options.choice("recast", MARKS, "connected" if joined else "scatter")
    interval = options.choice("recastci", INTERVALS, "rcap")

    def looks(kind: str, kinds: tuple[str, ...], usual: str) -> Iterator[Look]:
        for at in range(count):
            texts = [*options.all(f"{kind}opts"), numbered.get((kind, at + 1))]
            yield Look.read(texts, kinds, usual, look.pen(at, varied=True))

    return list(looks("plot", MARKS, mark)), list(looks("ci", INTERVALS, interval)) * drawn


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
    if re.match(r"[A-Z][a-z]+\b(?!\()", response):  # a word, and not such as Pr(y)
        response = response[0].lower() + response[1:]
    text = " ".join([*steps, response])
    return text if "/" in steps[0] else text[0].upper() + text[1:]


def _title(margins: Margins, shown: list[Estimate], intervals: bool) -> str:
    effects = {one.places[EFFECT].bare for one in shown if EFFECT in one.places}
    title = margins.title + (f" of {effects.pop()}" if len(effects) == 1 else "")
    method = {"noadjust": "", "sidak": "Šidák ", "scheffe": "Scheffé "}.get(
        margins.method, "Bonferroni "
    )
    return title + f" with {general(margins.level, 9)}% {method}CIs" * intervals
