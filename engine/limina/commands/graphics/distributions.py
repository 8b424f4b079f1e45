"""histogram and kdensity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from limina.commands.data.new_variables import unused_name
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphics.assembly import TWOWAY_OPTIONS, Assembly
from limina.commands.graphics.options.axes import by_axis
from limina.commands.graphics.options.merging import renamed, rightmost, suboptions
from limina.commands.graphics.overlay import Overlay, plot_options, read_overlays, read_request
from limina.commands.graphics.plots.distributions import (
    HISTOGRAM,
    KDENSITY,
    SMOOTHING,
    Sample,
    Smoother,
    bar_area,
    read_bins,
)
from limina.commands.graphics.plots.looks import LABEL_OPTIONS, MARKS
from limina.commands.graphics.plots.series import MAX_POINTS, Kind, Measure, Request, Series
from limina.commands.graphics.twoway import SHARED_OPTIONS
from limina.commands.state import State
from limina.data.dataset import Variable
from limina.language.arrays import Floats, Ints
from limina.language.clauses import split_clauses
from limina.language.formats import general
from limina.language.options import Option, Options
from limina.language.varlist import varname
from limina.output.base import Note
from limina.output.graphs.description import Titles

_ADDED = (
    Option("NORmal", "add the normal density of the same mean and standard deviation"),
    Option("NORMOPts", "lcolor(), lwidth() and lpattern() for it", "suboptions"),
    Option("addplot", "more plots, as in twoway", "plots"),
)
_HISTOGRAM = replace(
    HISTOGRAM,
    options=(
        *HISTOGRAM.options,
        *_ADDED,
        Option("KDENsity", "add a kernel density"),
        Option("KDENOPts", "kernel(), bwidth(), n() and line options for it", "suboptions"),
        Option("ADDLabels", "write its height on each bar"),
        Option("ADDLABOPts", "mlabsize(), mlabcolor(), mlabformat() and so on", "suboptions"),
    ),
)
_KDENSITY = replace(
    KDENSITY,
    options=(
        *SMOOTHING,
        *_ADDED,
        Option("Generate", "store the points and the density; with at(), the density", "newvars"),
        Option("at", "estimate the density at this variable's values", "varname"),
        Option("NOGRaph", "draw nothing"),
    ),
    weights=("fweight", "aweight", "iweight"),
)


@command(
    "HISTogram",
    "graphics",
    arguments="varname",
    qualifiers=("if", "in"),
    weights=_HISTOGRAM.weights,
    options=(*plot_options(_HISTOGRAM), *SHARED_OPTIONS),
    raw=True,
    example="sysuse nlswork\nhistogram ln_wage, percent normal",
)
def histogram(state: State, call: Call) -> Outputs:
    """Draw a histogram, and put its bins in r()."""
    request, options, sample = _read(state, call, _HISTOGRAM, SHARED_OPTIONS)
    own = request.options
    for name, needed in [("kdenopts", "kdensity"), ("addlabopts", "addlabels")]:
        if name in own:  # the one implies the other
            own = Options({needed: own.given[name]} | own.given)
    styles = suboptions(own.all("addlabopts"), LABEL_OPTIONS)
    request = replace(request, options=Options(own.given | styles.given))
    bins = read_bins(own, sample)
    turned = renamed(own, {"horizontal": "horizontal"})

    def curve(name: str, key: str, declared: Sequence[Option]) -> Overlay:
        given = suboptions(own.all(name), [*declared, *MARKS["line"]])
        at = replace(request, options=given).points(bins.start, bins.end, 300)

        def series(rows: Ints) -> list[Series]:
            part = Sample.of(request, rows)
            heights = Smoother.of(given, part).density(at) if declared else part.normal(at)
            return [_line(at, heights * bar_area(own, bins, part), key, given, turned)]

        return Overlay(request, series)

    overlays = [Overlay(request, HISTOGRAM.prepare(request))]
    if "normal" in own or "normopts" in own:
        overlays.append(curve("normopts", "Normal density", ()))
    if "kdensity" in own:
        overlays.append(curve("kdenopts", "Kernel density", SMOOTHING))
    added = _added(request)
    outputs = Assembly(
        state, overlays + added, options, keyed=None if added else range(0)
    ).outputs()
    start = bins.start + bins.width / 2 * ("discrete" in own)
    results = {"bin": float(bins.count), "start": start, "width": bins.width}
    state.r = {"N": sample.total, **results}
    shown = [f"{name}={general(value, 10)}" for name, value in results.items()]
    note = ", ".join(shown["discrete" in own :])
    return [*[Note(f"({note})")] * ("by" not in options), *outputs]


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
    request, options, sample = _read(state, call, _KDENSITY, TWOWAY_OPTIONS)
    own, smoother = request.options, Smoother.of(request.options, sample)
    if not smoother.bandwidth > 0:
        raise request.arguments.error(198, f"{sample.name} does not vary, so give bwidth()")
    points = _points(request, smoother)
    known = ~np.isnan(points)
    heights = np.full(len(points), np.nan)
    heights[known] = smoother.density(points[known])
    at, first = np.unique(points[known], return_index=True)
    outputs: Outputs = []
    if "nograph" not in own:
        measures = Measure.of(state.data, sample.name), Measure("Density")
        key = "Kernel density estimate"
        series = [Series(request.mark, at, heights[known][first], key, *measures, own)]
        if "normal" in own or "normopts" in own:
            fine, given = (
                np.linspace(at[0], at[-1], 300),
                suboptions(own.all("normopts"), MARKS["line"]),
            )
            series.append(_line(fine, sample.normal(fine), "Normal density", given))
        width = smoother.bandwidth
        note = (
            f"kernel = {smoother.kernel}, bandwidth = {width:{'.4f' if width >= 0.01 else '.4g'}}"
        )
        overlays = [Overlay(request, lambda rows: series), *_added(request)]
        outputs = Assembly(state, overlays, options, Titles(key, note=note)).outputs()
    _generate(request, sample.name, points, heights)
    step = (at[-1] - at[0]) / max(len(at) - 1, 1)
    state.r = {"bwidth": smoother.bandwidth, "n": float(known.sum()), "scale": float(step)}
    state.r = {**state.r, "kernel": smoother.kernel}
    return outputs


def _read(
    state: State, call: Call, kind: Kind, shared: Sequence[Option]
) -> tuple[Request, Options, Sample]:
    request, others = read_request(state, kind, [split_clauses(call.main)], shared)
    sample = Sample.of(request)
    if not len(sample.x):
        raise request.arguments.error(2000, "no observations")
    return request, by_axis(rightmost(others, shared)), sample


def _line(x: Floats, y: Floats, key: str, *styles: Options) -> Series:
    options = Options({name: typed for one in styles for name, typed in one.given.items()})
    return Series("line", x, y, key, Measure(), Measure(), options)


def _added(request: Request) -> list[Overlay]:
    """The plots of `addplot()`, which leave the axis titles as they are."""
    text = request.options.get("addplot")
    if text is None:
        return []

    def untitled(overlay: Overlay) -> Overlay:
        return replace(
            overlay,
            plotter=lambda rows: [
                replace(one, across=Measure(), up=one.up if overlay.on_y2 else Measure())
                for one in overlay.plotter(rows)
            ],
        )

    return list(map(untitled, read_overlays(request.state, text, ())[0]))


def _points(request: Request, smoother: Smoother) -> Floats:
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


def _generate(request: Request, name: str, points: Floats, heights: Floats) -> None:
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
