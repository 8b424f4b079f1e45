"""Fitted lines, parabolas and fractional polynomials, with or without intervals."""

from dataclasses import replace
from functools import partial

import numpy as np

from limina.commands.graphs.plots.series import POINTS, RANGE, Kind, PlotRequest, Plotter
from limina.core.arrays import Floats, Ints
from limina.core.formats import general
from limina.data.curves import band_half_width
from limina.data.trends import Trend, fractional_trend, trend
from limina.language.options import Option
from limina.reports.graphs.marks import FILL_OPTIONS, RANGE_MARKS
from limina.reports.graphs.options.merging import renamed
from limina.reports.graphs.options.strokes import STROKE_OPTIONS
from limina.reports.graphs.series import Measure, Series

_ERRORS = (
    Option("stdp", "the interval of the mean, as is the default"),
    Option("stdf", "the interval of a forecast"),
)
INTERVAL = (
    Option("LEVel", "confidence level, in percent", "#"),
    Option("nofit", "draw only the interval"),
    Option("CIPlot", ", ".join(RANGE_MARKS), "kind"),
    Option("AColor", "the colour of the interval", "colour"),
    *FILL_OPTIONS,
    *(
        replace(
            option, spelling=f"A{option.spelling}", help=f"as {option.name}(), for the interval"
        )
        for option in STROKE_OPTIONS
    ),
)
_OF_BAND = {"acolor": "color", "color": "color", "fcolor": "fcolor", "fintensity": "fintensity"}
_OF_BAND |= {f"a{option.name}": option.name for option in STROKE_OPTIONS}
_WEIGHTS = ("aweight", "fweight", "pweight")


def fitted_series(
    request: PlotRequest, key: str, at: Floats, values: Floats, half: Floats | None = None
) -> list[Series]:
    """The curve of a plot of `yvar xvar`, after its interval if that has the half-width `half`."""
    data, options = request.state.data, request.options
    y, x = request.y_and_x()
    measures = Measure.of(data, x), Measure.of(data, y)
    if half is None:
        return [Series(request.mark, at, values, key, *measures, options)]
    # With an interval, color() is the interval's; on both it would hide the line.
    line_options = renamed(options, {name: name for name in options if name not in _OF_BAND})
    line = Series(request.mark, at, values, key, *measures, line_options)
    mark, styles = options.choice("ciplot", RANGE_MARKS, "rarea"), renamed(options, _OF_BAND)
    name = f"{general(request.level, 9)}% CI"
    band = Series(mark, at, values + half, name, *measures, styles, values - half)
    return [band] if "nofit" in options else [replace(band, band=True), line]


def _fitted(request: PlotRequest, degree: int | None, banded: bool) -> Plotter:
    """A polynomial of this degree, or with none, a fractional polynomial."""
    options = request.options
    y, x = request.y_and_x()
    if options.one_of("stdp", "stdf") == "stdf" and request.weight_kind == "pweight":
        options.refuse(["stdf"], "cannot go with pweights")

    def series(rows: Ints) -> list[Series]:
        at, fit = _fit(request, request.complete(rows, x, y), x, y, degree)
        half = band_half_width(fit, request.level, "stdf" in options) if banded else None
        key = "Fitted values" if degree else f"Predicted {y}"
        return fitted_series(request, key, at, fit.values, half)

    return series


def _fit(
    request: PlotRequest, rows: Ints, x: str, y: str, degree: int | None
) -> tuple[Floats, Trend]:
    """The values of x to draw at, and the fit there."""
    if len(rows) < 2:
        request.notes.append(f"note: too few observations to fit {y} on {x}")
        return np.empty(0), Trend(np.empty(0), np.empty(0), np.nan, np.nan)
    across, up = (request.state.data.numbers(name)[rows] for name in (x, y))
    weights, kind = request.weights_of(rows), request.weight_kind
    if degree is None:  # Negative powers can swing far between the values of x that occur.
        at = np.unique(across)
        return at, fractional_trend(across, up, weights, kind, at)
    at = request.points(across.min(), across.max(), 100)
    return at, trend(across, up, weights, kind, degree, at)


KINDS = tuple(
    Kind(
        name + "ci" if banded else name,
        "line",
        partial(_fitted, degree=degree, banded=banded),
        (*((POINTS, RANGE) if degree else ()), *((*INTERVAL, *_ERRORS) if banded else ())),
        _WEIGHTS,
    )
    for banded in (False, True)
    for name, degree in [("lfit", 1), ("qfit", 2), ("fpfit", None)]
)
