"""qnorm, pnorm and rvfplot: scatters of values that are computed from the data."""

from dataclasses import replace

import numpy as np
from scipy import special

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.assembly import TWOWAY_OPTIONS, Assembly
from limina.commands.graphs.distributions import ADD_PLOT, added_plots, curve_series, read_plot
from limina.commands.graphs.overlay import KINDS, Overlay, plot_options
from limina.commands.graphs.plots.series import PlotRequest
from limina.commands.interpreter import run_command
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.data.dataset import Variable
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.reports.graphs.marks import MARKS
from limina.reports.graphs.options.cosmetic import pass_over_options
from limina.reports.graphs.options.merging import renamed, suboptions
from limina.reports.graphs.series import Measure, label_of
from limina.reports.stored_results import stored_results

_SCATTER = KINDS["scatter"]
_RESIDUALS = replace(
    _SCATTER, spelling="rvfplot", options=(*_SCATTER.options, ADD_PLOT), weights=()
)
_NORMAL = replace(
    _RESIDUALS,
    spelling="a normal plot",
    options=(
        *_RESIDUALS.options,
        Option("RLOPts", "lcolor(), lwidth() and lpattern() for the line", "styles", repeat=True),
        Option("Grid", "mark percentiles, which is not drawn"),
    ),
)
_DETAILS = {
    "arguments": "varname",
    "qualifiers": ("if", "in"),
    "options": (*plot_options(_NORMAL), *TWOWAY_OPTIONS),
    "raw": True,
}
_Y, _X = "__plotted_y", "__plotted_x"  # in a copy of the data


@command("qnorm", "graphics", example="sysuse nlswork\nqnorm ln_wage in 1/500", **_DETAILS)
def qnorm(state: State, call: Call) -> Outputs:
    """Plot a variable's quantiles against those of a normal distribution."""
    return _against_normal(state, call, quantiles=True)


@command("pnorm", "graphics", example="sysuse nlswork\npnorm ln_wage in 1/500", **_DETAILS)
def pnorm(state: State, call: Call) -> Outputs:
    """Plot the normal probabilities of a variable's values against their empirical ones."""
    return _against_normal(state, call, quantiles=False)


def _against_normal(state: State, call: Call, quantiles: bool) -> Outputs:
    """The i-th least value has probability i / (N + 1). The normal has the same mean and sd."""
    request, shared = read_plot(state, call, _NORMAL, TWOWAY_OPTIONS)
    (name,) = request.variables(1, 1, "one variable")
    rows = request.complete(np.flatnonzero(request.selected), name)
    rows = rows[np.argsort(state.data.numbers(name)[rows], kind="stable")]
    values = state.data.numbers(name)[rows]
    if not len(rows) or values[0] == values[-1]:
        raise request.arguments.error(
            2001 if len(rows) else 2000, f"{name} needs values that vary"
        )
    shares, mean, sd = (
        np.arange(1, len(rows) + 1) / (len(rows) + 1),
        values.mean(),
        values.std(ddof=1),
    )
    if quantiles:
        y, x = values, mean + sd * special.ndtri(shares)
        titles = label_of(state.data, name), "Inverse normal"
    else:
        y, x = special.ndtr((values - mean) / sd), shares
        titles = f"Normal F[({name}-m)/s]", "Empirical P[i] = i/(N+1)"
    pass_over_options(request.options, ["grid"])
    style, ends = suboptions(request.options.all("rlopts"), MARKS["line"]), x[[0, -1]]
    line = Overlay(request, lambda rows: [curve_series(ends, ends, "Reference", style)])
    return _graph(request, [_scatter(request, rows, y, x, titles), line], shared)


@command(
    "rvfplot",
    "graphics",
    options=(*plot_options(_RESIDUALS), *TWOWAY_OPTIONS),
    raw=True,
    example="sysuse nlswork\nquietly regress ln_wage age grade in 1/500\nrvfplot, yline(0)",
)
def rvfplot(state: State, call: Call) -> Outputs:
    """Plot the residuals of the last regress against its fitted values."""
    request, shared = read_plot(state, call, _RESIDUALS, TWOWAY_OPTIONS)
    if request.arguments or not request.selected.all():
        raise call.main.error(101, "rvfplot takes only options, after a comma")
    if stored_results(state.active_fit()).get("cmd") != "regress":
        raise call.line.error(301, "rvfplot follows regress; after other models, see estat check")
    scratch = replace(state)
    for line in [
        f"predict double {_Y} if e(sample), residuals",
        f"predict double {_X}, xb",
    ]:
        list(run_command(scratch, Fragment.of(line)))
    y, x = scratch.data.numbers(_Y), scratch.data.numbers(_X)
    rows = np.flatnonzero(~np.isnan(y))
    if not len(rows):
        raise call.line.error(2000, "no observations of the estimation sample are in the data")
    points = _scatter(request, rows, y[rows], x[rows], ("Residuals", "Fitted values"))
    return _graph(request, [points], shared)


def _scatter(
    request: PlotRequest, rows: Ints, y: Floats, x: Floats, titles: tuple[str, str]
) -> Overlay:
    """A scatter of values that belong to these rows, from which `mlabel()` takes its labels."""
    data = request.state.data
    for name, values in [(_Y, y), (_X, x)]:
        column = np.full(len(data), np.nan)
        column[rows] = values
        data = data.with_variable(name, Variable.of(column, "double"))
    request = replace(
        request,
        state=replace(request.state, data=data),
        arguments=Fragment.of(f"{_Y} {_X}"),
        options=renamed(request.options, {one.name: one.name for one in plot_options(_SCATTER)}),
    )
    (series,) = _SCATTER.prepare(request)(rows)
    series = replace(series, key=titles[0], up=Measure(titles[0]), across=Measure(titles[1]))
    return Overlay(request, lambda rows: [series])


def _graph(request: PlotRequest, overlays: list[Overlay], shared: Options) -> Outputs:
    added, shared = added_plots(request.state, request.options.all("addplot"), shared)
    return Assembly(
        request.state, overlays + added, shared, keyed=None if added else range(0)
    ).outputs()
