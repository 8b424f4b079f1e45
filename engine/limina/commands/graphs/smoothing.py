"""The commands lowess and lpoly, which draw a smooth over a scatter of the data."""

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import unused_name
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.assembly import TWOWAY_OPTIONS, Assembly
from limina.commands.graphs.distributions import ADD_PLOT, added_plots, read_plot
from limina.commands.graphs.overlay import KINDS, Overlay, plot_options
from limina.commands.graphs.plots import smoothers
from limina.commands.graphs.plots.fits import INTERVAL
from limina.commands.graphs.plots.series import PlotRequest
from limina.commands.graphs.twoway import SHARED_OPTIONS
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.core.formats import general
from limina.data.dataset import Variable
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.language.varlist import varname
from limina.output.graphs.description import Titles
from limina.reports.graphs.marks import MARKS
from limina.reports.graphs.options.merging import renamed, suboptions

_SCATTER = KINDS["scatter"]
_DRAWING = (
    *_SCATTER.options,
    Option("LINEOPts", "lcolor(), lwidth() and lpattern() for the smooth", "styles", repeat=True),
    ADD_PLOT,
    Option("NOGraph", "draw nothing"),
)
_LOWESS = replace(
    _SCATTER,
    spelling="lowess",
    options=(
        *smoothers.LOWESS_OPTIONS,
        Option("Generate", "store the smooth at each row", "newvar"),
        *_DRAWING,
    ),
    weights=(),
)
_LPOLY = replace(
    _SCATTER,
    spelling="lpoly",
    options=(
        *smoothers.LPOLY_OPTIONS,
        smoothers.PILOT_WIDTH,
        Option("at", "smooth at this variable's values", "varname"),
        Option("GENerate", "store the points and the smooth; with at(), the smooth", "newvars"),
        Option("se", "store the standard errors", "newvar"),
        Option("ci", "draw a confidence interval"),
        Option("Level", "confidence level, in percent", "#"),
        Option("CIOPts", "color(), fcolor() and so on, for the interval", "styles", repeat=True),
        Option("NOSCatter", "leave out the data"),
        *_DRAWING,
    ),
    weights=smoothers.LPOLY_WEIGHTS,
)


@command(
    "lowess",
    "graphics",
    arguments="yvar xvar",
    qualifiers=("if", "in"),
    options=(*plot_options(_LOWESS), *SHARED_OPTIONS),
    raw=True,
    example="sysuse nlswork\nlowess ln_wage tenure in 1/500, bwidth(.5)",
)
def lowess(state: State, call: Call) -> Outputs:
    """Smooth y against x with a locally weighted running line, and draw it."""
    request, shared = read_plot(state, call, _LOWESS, SHARED_OPTIONS)
    options, outputs = request.options, []
    rows, x, y = smoothers.sorted_pairs(request, _complete_rows(request))
    if "by" in shared:
        options.refuse(["generate"], "cannot go with by()")
    if "nograph" not in options:
        curve = _curve_request(request, smoothers.LOWESS_OPTIONS)
        overlays = [] if "logit" in options else [_scatter(request)]
        overlays.append(Overlay(curve, smoothers.lowess_plot(curve)))
        note = f"bandwidth = {general(options.real('bwidth', 0.8), 9)}"
        outputs = list(_graph(request, overlays, shared, Titles("Lowess smoother", note=note)))
    if (word := options.get("generate")) is not None:
        label = "lowess: " + " ".join(request.y_and_x())
        _store(state, word, rows, smoothers.lowess_values(request, x, y), label)
    return outputs


@command(
    "lpoly",
    "graphics",
    arguments="yvar xvar",
    qualifiers=("if", "in"),
    weights=_LPOLY.weights,
    options=(*plot_options(_LPOLY), *TWOWAY_OPTIONS),
    raw=True,
    example="sysuse nlswork\nlpoly ln_wage tenure, degree(1) ci noscatter",
)
def lpoly(state: State, call: Call) -> Outputs:
    """Smooth y against x with a kernel-weighted local polynomial, and draw it."""
    request, shared = read_plot(state, call, _LPOLY, TWOWAY_OPTIONS)
    options, outputs = request.options, []
    curve = _curve_request(request, (*smoothers.LPOLY_OPTIONS, smoothers.PILOT_WIDTH, *INTERVAL))
    fit = smoothers.LocalFit(curve, _complete_rows(request))
    rows, at = _points(request, fit)
    banded, degree = bool({"ci", "ciopts"} & set(options)), fit.model.degree
    widths = {"bwidth": fit.bandwidth}
    if banded or "se" in options:
        widths["pwidth"] = fit.pilot_bandwidth
    if "nograph" not in options:
        overlays = [] if "noscatter" in options else [_scatter(request)]
        overlays.append(Overlay(curve, lambda rows: fit.series(np.unique(at), banded)))
        note = f"kernel = {fit.kernel}, degree = {degree}, "
        note += ", ".join(f"{name} = {width:.4g}" for name, width in widths.items())
        titles = Titles("Local polynomial smooth", note=note)
        outputs = list(_graph(request, overlays, shared, titles))
    if (listed := options.get("generate")) is not None:
        words = listed.words()
        if len(words) != 2 and not (len(words) == 1 and "at" in options):
            raise listed.error(198, "generate() takes two new names, or with at(), one")
        for word in words[:-1]:
            _store(state, word, rows, at, "lpoly smoothing grid")
        _store(state, words[-1], rows, fit.smooth(at), f"lpoly smooth: {request.y_and_x()[0]}")
    if (name := options.get("se")) is not None:
        _store(state, name, rows, fit.standard_errors(at), "lpoly standard error")
    state.r = {"degree": float(degree), "ngrid": float(len(at)), **widths, "kernel": fit.kernel}
    return outputs


def _complete_rows(request: PlotRequest) -> Ints:
    rows = request.complete(np.flatnonzero(request.selected), *request.y_and_x())
    if not len(rows):
        raise request.arguments.error(2000, "no observations")
    return rows


def _points(request: PlotRequest, fit: smoothers.LocalFit) -> tuple[Ints, Floats]:
    """The rows in which lpoly would store its results, and the values of x that it smooths at."""
    data, options = request.state.data, request.options
    if options.one_of("at", "n") == "at":
        name = varname(options.get("at") or options.at("at"), data.variables)
        rows = request.complete(np.arange(len(data)), name)
        return rows, data.numbers(name)[rows]
    at = fit.grid()
    if len(at) > len(data):
        options.refuse(["generate", "se"], "needs n() to be at most the number of observations")
    return np.arange(len(at)), at


def _curve_request(request: PlotRequest, method: tuple[Option, ...]) -> PlotRequest:
    """The request for the smooth alone: its `method`, and the styles of its line and interval."""
    options = request.options
    given = renamed(options, {option.name: option.name for option in method}).given
    given |= suboptions(options.all("lineopts"), MARKS["line"]).given
    band = suboptions(options.all("ciopts"), (*MARKS["rarea"], Option("recast", "", "kind")))
    names = {"recast": "ciplot", "fcolor": "fcolor", "fintensity": "fintensity"}
    names |= {name: f"a{name}" for name in ("color", "lcolor", "lwidth", "lpattern")}
    return replace(request, mark="line", options=Options(given | renamed(band, names).given))


def _scatter(request: PlotRequest) -> Overlay:
    styles = renamed(request.options, {one.name: one.name for one in plot_options(_SCATTER)})
    request = replace(request, options=styles, weights=None)
    return Overlay(request, _SCATTER.prepare(request))


def _graph(
    request: PlotRequest, overlays: list[Overlay], shared: Options, titles: Titles
) -> Outputs:
    added, shared = added_plots(request.state, request.options.all("addplot"), shared)
    keyed = None if added else range(0)
    return Assembly(request.state, overlays + added, shared, titles, keyed).outputs()


def _store(state: State, word: Fragment, rows: Ints, values: Floats, label: str) -> None:
    column = np.full(len(state.data), np.nan)
    column[rows] = values
    variable = Variable.of(column, "double", label)
    state.data = state.data.with_variable(unused_name(state, word), variable)
