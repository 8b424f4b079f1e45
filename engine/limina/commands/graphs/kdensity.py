"""kdensity."""

from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import unused_name
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.assembly import TWOWAY_OPTIONS, Assembly
from limina.commands.graphs.distributions import (
    ADDED_OPTIONS,
    added_plots,
    curve_series,
    read_command,
)
from limina.commands.graphs.overlay import Overlay, plot_options
from limina.commands.graphs.plots.distributions import (
    KDENSITY,
    SMOOTHING,
    Smoother,
)
from limina.commands.graphs.plots.series import MAX_POINTS, PlotRequest
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.data.dataset import Variable
from limina.language.options import Option
from limina.language.varlist import varname
from limina.output.base import Note
from limina.output.graphs.description import Titles
from limina.reports.graphs.marks import MARKS
from limina.reports.graphs.options.merging import suboptions
from limina.reports.graphs.series import Measure, Series

_KDENSITY = replace(
    KDENSITY,
    options=(
        *SMOOTHING,
        *ADDED_OPTIONS,
        Option("Generate", "store the points and the density; with at(), the density", "newvars"),
        Option("at", "estimate the density at this variable's values", "varname"),
        Option("NOGRaph", "draw nothing"),
    ),
    weights=("fweight", "aweight", "iweight"),
)


@command(
    "kdensity",
    "graphics",
    arguments="varname",
    qualifiers=("if", "in"),
    weights=_KDENSITY.weights,
    options=(*plot_options(_KDENSITY), *TWOWAY_OPTIONS),
    raw=True,
    example="sysuse nlswork\nkdensity ln_wage, normal",
)
def kdensity(state: State, call: Call) -> Outputs:
    """Estimate a density with a kernel, and draw it."""
    request, options, sample = read_command(state, call, _KDENSITY, TWOWAY_OPTIONS)
    curve_options, smoother = request.options, Smoother.of(request.options, sample)
    if not smoother.bandwidth > 0:
        raise request.arguments.error(198, f"{sample.name} does not vary, so give bwidth()")
    points = _points(request, smoother)
    known = ~np.isnan(points)
    heights = np.full(len(points), np.nan)
    heights[known] = smoother.density(points[known])
    at, first = np.unique(points[known], return_index=True)
    outputs: Outputs = list(map(Note, request.notes))
    if "nograph" not in curve_options:
        measures = Measure.of(state.data, sample.name), Measure("Density")
        key = "Kernel density estimate"
        series = [Series(request.mark, at, heights[known][first], key, *measures, curve_options)]
        if "normal" in curve_options or "normopts" in curve_options:
            fine, given = (
                np.linspace(at[0], at[-1], 300),
                suboptions(curve_options.all("normopts"), MARKS["line"]),
            )
            series.append(curve_series(fine, sample.normal(fine), "Normal density", given))
        width = smoother.bandwidth
        note = (
            f"kernel = {smoother.kernel}, bandwidth = {width:{'.4f' if width >= 0.01 else '.4g'}}"
        )
        added, options = added_plots(state, request.options.all("addplot"), options)
        overlays = [Overlay(request, lambda rows: series), *added]
        outputs = Assembly(state, overlays, options, Titles(key, note=note)).outputs()
    _generate(request, sample.name, points, heights)
    step = (at[-1] - at[0]) / max(len(at) - 1, 1)
    state.r = {
        "bwidth": smoother.bandwidth,
        "n": float(known.sum()),
        "scale": float(step),
        "kernel": smoother.kernel,
    }
    return outputs


def _points(request: PlotRequest, smoother: Smoother) -> Floats:
    """Where to estimate: at a variable, or evenly to one bandwidth beyond the values."""
    data, options, x = request.state.data, request.options, smoother.sample.x
    if options.one_of("at", "n") == "at":
        word = options.get("at") or options.at("at")
        points = data.numbers(varname(word, data.variables))
        if np.isnan(points).all():
            raise word.error(2000, f"{word} has no values to estimate the density at")
        return points
    count = options.integer("n", max(min(len(data), 50), 2), 2, MAX_POINTS)
    if count > len(data) and "generate" in options:
        count = len(data)
        request.notes.append(f"(n() is reduced to {count}, the number of observations)")
    return np.linspace(x[0] - smoother.bandwidth, x[-1] + smoother.bandwidth, count)


def _generate(request: PlotRequest, name: str, points: Floats, heights: Floats) -> None:
    state, listed = request.state, request.options.get("generate")
    if listed is None:
        return
    words = listed.words()
    if len(words) != 2 and not (len(words) == 1 and "at" in request.options):
        raise listed.error(198, "generate() takes two new names, or with at(), one")
    label = Measure.of(state.data, name).title
    columns = [(points, label), (heights, f"Density: {label}")][-len(words) :]
    for word, (values, text) in zip(words, columns, strict=True):
        padded = np.concatenate([values, np.full(len(state.data) - len(values), np.nan)])
        variable = Variable.of(padded, "double", text)
        state.data = state.data.with_variable(unused_name(state, word), variable)
