"""xtline."""

from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.assembly import TWOWAY_OPTIONS, Assembly
from limina.commands.graphs.distributions import ADD_PLOT, added_plots, read_plot
from limina.commands.graphs.overlay import KINDS, Overlay, plot_options
from limina.commands.graphs.panels import groups
from limina.commands.graphs.plots.series import PlotRequest
from limina.commands.state import State
from limina.core.arrays import Bools, Ints
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, Typed
from limina.language.varlist import varname
from limina.reports.graphs.marks import MARKS
from limina.reports.graphs.options.cosmetic import pass_over_options
from limina.reports.graphs.options.merging import renamed, suboptions
from limina.reports.graphs.panels import MAX_PLOTS
from limina.reports.graphs.series import Series

_LINE = KINDS["line"]
_XTLINE = replace(
    _LINE,
    spelling="xtline",
    options=(
        *_LINE.options,
        Option("OVerlay", "draw all on one pair of axes; plot1opts() and so on style each"),
        Option("i", "the panel variable, if not that of xtset", "varname"),
        Option("t", "the time variable, if not that of xtset", "varname"),
        Option("BYOPts", "the suboptions of twoway's by()", "suboptions", repeat=True),
        ADD_PLOT,
    ),
)
_NUMBERED = tuple(
    Option(f"plot{number}Opts", "the look of one line", "styles", repeat=True)
    for number in range(1, MAX_PLOTS + 1)
)


@command(
    "xtline",
    "graphics",
    arguments="varlist",
    qualifiers=("if", "in"),
    options=(*plot_options(_XTLINE), *TWOWAY_OPTIONS),
    raw=True,
    example="sysuse nlswork\nxtset idcode year\nxtline ln_wage if idcode <= 4, overlay",
)
def xtline(state: State, call: Call) -> Outputs:
    """Draw each panel's values against time, side by side or overlaid."""
    kind = replace(_XTLINE, options=(*_XTLINE.options, *_NUMBERED))
    request, shared = read_plot(state, call, kind, TWOWAY_OPTIONS)
    options, (unit, time) = request.options, _unit_and_time(request)
    if "overlay" in options:
        names = request.variables(1, 1, "one variable, when the panels are overlaid")
    else:
        names = request.variables(1, len(state.data.variables), "a variable")
    styles = renamed(options, {one.name: one.name for one in plot_options(_LINE, request.mark)})
    in_order = Options(styles.given | {"sort": [Typed(call.line, "sort", None)]})
    lines = replace(request, arguments=Fragment.of(" ".join([*names, time])), options=in_order)
    if "overlay" in options:
        pass_over_options(options, ["byopts"])
        panels = groups(state.data, Fragment.of(unit), Options(), request.selected)[0]
        overlays = [
            _one_line(lines, key, rows, options.all(numbered.name))
            for (key, rows), numbered in zip(panels, _NUMBERED, strict=False)
        ]
    else:
        pass_over_options(options, [numbered.name for numbered in _NUMBERED])
        texts = [unit, *(f", {text}" for text in options.all("byopts"))]
        by = [Typed(call.line, "by", Fragment.of(text)) for text in texts]
        shared = Options(shared.given | {"by": by})
        overlays = [Overlay(lines, _LINE.prepare(lines))]
    added, shared = added_plots(state, request.options.all("addplot"), shared)
    return Assembly(state, [*overlays, *added], shared).outputs()


def _unit_and_time(request: PlotRequest) -> list[str]:
    data, names = request.state.data, []
    for option, usual in [
        ("i", data.panel and data.panel.unit),
        ("t", data.panel and data.panel.time),
    ]:
        word = request.options.get(option)
        if not (name := varname(word, data.variables) if word else usual):
            raise request.arguments.error(459, "use xtset panelvar timevar, or give i() and t()")
        names.append(name)
    return names


def _one_line(lines: PlotRequest, key: str, rows: Bools, styles: list[Fragment | None]) -> Overlay:
    options = Options(lines.options.given | suboptions(styles, MARKS[lines.mark]).given)
    request = replace(lines, selected=rows, options=options)
    plotter = _LINE.prepare(request)

    def named(rows: Ints) -> list[Series]:
        return [replace(series, key=key) for series in plotter(rows)]

    return Overlay(request, named)
