"""marginsplot: read its options, and plot the last margins."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from limina.commands.after.estimates.last_margins import MARGINS_COMMANDS, last_margins
from limina.commands.after.margins.options import read_method
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs import frame
from limina.commands.graphs.assembly import TWOWAY_OPTIONS, layers, measured_axis, series_of
from limina.commands.graphs.distributions import added_plots
from limina.commands.graphs.overlay import Overlay
from limina.commands.graphs.schemes import scheme
from limina.commands.state import State
from limina.core.matrix import Matrix
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, split_options
from limina.output.base import Note
from limina.postestimation.contrasts.multiple import adjusted
from limina.postestimation.margins.summary import Margins
from limina.reports.graphs.marks import is_horizontal
from limina.reports.graphs.options.axes import by_axis
from limina.reports.graphs.options.markers import usual_size
from limina.reports.graphs.options.merging import rightmost
from limina.reports.graphs.schemes import Scheme
from limina.reports.margins_plot.arrangement import LABELLING
from limina.reports.margins_plot.figure import MarginsPlot
from limina.reports.margins_plot.picture import AddedPlots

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
    overlays, options = added_plots(state, options.all("addplot"), options)
    margins = _margins(state, options)
    ratios = _table_was_exponentiated(state)
    look = scheme(state, options)
    plot = MarginsPlot.of(margins, state.data, look, options, numbered, ratios)
    added = _added(state, overlays, options, look, len(plot.picture.marks))
    for number, graph in enumerate(plot.graphs(added), 1):
        suffix = str(number) if plot.by_graph.dimensions else ""
        yield from frame.keep(state, graph, options, suffix)
    if missing := sum(math.isnan(estimate.value) for estimate in plot.estimates):
        total = len(plot.estimates)
        yield Note(f"note: {missing} of the {total} are not estimable, and are left out")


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


def _added(
    state: State, overlays: list[Overlay], options: Options, look: Scheme, first: int
) -> AddedPlots:
    """The plots of `addplot()`, drawn with the pens from number `first` on."""
    found = [(item, overlay.on_y2) for overlay in overlays for item in series_of(overlay)]
    series = [item for item, _ in found]
    drawn = layers(series, look, usual_size(sum(len(item.x) for item in series)), first)
    right = {
        at: (item.across, item.x) if is_horizontal(item.options) else (item.up, item.y)
        for at, (item, on_y2) in enumerate(found)
        if on_y2
    }
    y2 = measured_axis(state.data, options, "y2", [*right.values()], look) if right else None
    return AddedPlots(drawn, [item.key for item in series], y2, frozenset(right))
