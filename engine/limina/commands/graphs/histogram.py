"""histogram and spikeplot."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.assembly import Assembly
from limina.commands.graphs.distributions import (
    ADD_PLOT,
    ADDED_OPTIONS,
    added_plots,
    curve_series,
    read_command,
)
from limina.commands.graphs.overlay import Overlay, plot_options
from limina.commands.graphs.plots.distributions import (
    HISTOGRAM,
    SMOOTHING,
    PlottedValues,
    Smoother,
    bar_area,
    read_bins,
)
from limina.commands.graphs.plots.series import Kind, PlotRequest, Plotter
from limina.commands.graphs.twoway import SHARED_OPTIONS
from limina.commands.state import State
from limina.core.arrays import Ints
from limina.core.formats import general
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.reports.graphs.marks import LABEL_OPTIONS, MARKS
from limina.reports.graphs.options.merging import renamed, suboptions
from limina.reports.graphs.series import Measure, Series

_HISTOGRAM = replace(
    HISTOGRAM,
    options=(
        *HISTOGRAM.options,
        *ADDED_OPTIONS,
        Option("KDENsity", "add a kernel density"),
        Option(
            "KDENOPts",
            "kernel(), bwidth(), n() and line options for it",
            "suboptions",
            repeat=True,
        ),
        Option("ADDLabels", "write its height on each bar"),
        Option(
            "ADDLABOPts",
            "mlabsize(), mlabcolor(), mlabformat() and so on",
            "suboptions",
            repeat=True,
        ),
    ),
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
    request, options, sample = read_command(state, call, _HISTOGRAM, SHARED_OPTIONS)
    bar_options = request.options
    for name, needed in [("kdenopts", "kdensity"), ("addlabopts", "addlabels")]:
        if name in bar_options:  # Styling a part implies drawing it.
            bar_options = Options({needed: bar_options.given[name]} | bar_options.given)
    styles = suboptions(bar_options.all("addlabopts"), LABEL_OPTIONS)
    request = replace(request, options=Options(bar_options.given | styles.given))
    bins = read_bins(bar_options, sample)
    turned = renamed(bar_options, {"horizontal": "horizontal"})

    def curve(name: str, key: str, declared: Sequence[Option]) -> Overlay:
        given = suboptions(bar_options.all(name), [*declared, *MARKS["line"]])
        at = replace(request, options=given).points(bins.start, bins.end, 300)

        def series(rows: Ints) -> list[Series]:
            part = PlottedValues.of(request, rows)
            heights = Smoother.of(given, part).density(at) if declared else part.normal(at)
            return [
                curve_series(at, heights * bar_area(bar_options, bins, part), key, given, turned)
            ]

        return Overlay(request, series)

    overlays = [Overlay(request, HISTOGRAM.prepare(request))]
    if "normal" in bar_options or "normopts" in bar_options:
        overlays.append(curve("normopts", "Normal density", ()))
    if "kdensity" in bar_options:
        overlays.append(curve("kdenopts", "Kernel density", SMOOTHING))
    added, options = added_plots(state, bar_options.all("addplot"), options)
    outputs = Assembly(
        state, overlays + added, options, keyed=None if added else range(0)
    ).outputs()
    start = bins.start + bins.width / 2 if "discrete" in bar_options else bins.start
    results = {"bin": float(bins.count), "start": start, "width": bins.width}
    state.r = {"N": sample.total, **results}
    shown = [f"{name}={general(value, 10)}" for name, value in results.items()]
    note = ", ".join(shown[1:] if "discrete" in bar_options else shown)
    return outputs if "by" in options else [Note(f"({note})"), *outputs]


def _spikes(request: PlotRequest) -> Plotter:
    options, (name,) = request.options, request.variables(1, 1, "one variable")
    scale, step = options.one_of("fraction", "root"), options.real("round", 0, 0)
    title = {"fraction": "Fraction", "root": "Root of frequency", None: "Frequency"}[scale]
    measures = Measure.of(request.state.data, name), Measure(title)

    def series(rows: Ints) -> list[Series]:
        sample = PlottedValues.of(request, rows)
        rounded = step * np.floor(sample.x / step + 0.5) if step else sample.x
        x, positions = np.unique(rounded, return_inverse=True)
        heights = np.bincount(positions, sample.w).astype(np.float64)
        if scale:
            heights = heights / sample.total if scale == "fraction" else np.sqrt(heights)
        return [Series(request.mark, x, heights, title, *measures, options)]

    return series


_SPIKE_OPTIONS = (
    Option("Round", "first round the values to multiples of this", "#"),
    Option("FRACtion", "the heights sum to 1"),
    Option("ROOT", "the heights are square roots of the counts"),
    ADD_PLOT,
)
_SPIKES = Kind("spikeplot", "spike", _spikes, _SPIKE_OPTIONS, ("fweight",))


@command(
    "spikeplot",
    "graphics",
    arguments="varname",
    qualifiers=("if", "in"),
    weights=_SPIKES.weights,
    options=(*plot_options(_SPIKES), *SHARED_OPTIONS),
    raw=True,
    example="sysuse randhie\nspikeplot mdvis, fraction",
)
def spikeplot(state: State, call: Call) -> Outputs:
    """Draw a spike at each value of a variable, as high as the value is frequent."""
    request, options, _ = read_command(state, call, _SPIKES, SHARED_OPTIONS)
    spikes = Overlay(request, _SPIKES.prepare(request))
    added, options = added_plots(state, request.options.all("addplot"), options)
    return Assembly(state, [spikes, *added], options, keyed=None if added else range(0)).outputs()
