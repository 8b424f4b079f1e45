"""histogram."""

from collections.abc import Sequence
from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.assembly import Assembly
from limina.commands.graphs.distributions import (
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
from limina.commands.graphs.twoway import SHARED_OPTIONS
from limina.commands.state import State
from limina.core.arrays import Ints
from limina.core.formats import general
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.reports.graphs.marks import LABEL_OPTIONS, MARKS
from limina.reports.graphs.options.merging import renamed, suboptions
from limina.reports.graphs.series import Series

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
