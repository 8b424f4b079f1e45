"""Fitted lines and parabolas, with or without their confidence intervals."""

from dataclasses import replace
from functools import partial

import numpy as np

from limina.commands.graphs.plots.series import POINTS, RANGE, Kind, PlotRequest, Plotter
from limina.core.arrays import Floats, Ints
from limina.core.formats import general
from limina.data.curves import band_half_width
from limina.data.trends import Trend, trend
from limina.language.options import Option
from limina.reports.graphs.marks import FILL_OPTIONS, RANGE_MARKS
from limina.reports.graphs.options.merging import renamed
from limina.reports.graphs.options.strokes import STROKE_OPTIONS
from limina.reports.graphs.series import Measure, Series

_INTERVAL = (
    Option("LEVel", "confidence level, in percent", "#"),
    Option("stdp", "the interval of the mean, as is the default"),
    Option("stdf", "the interval of a forecast"),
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


def _fitted(request: PlotRequest, degree: int, banded: bool) -> Plotter:
    data, options = request.state.data, request.options
    y, x = request.variables(2, 2, "a y variable and an x variable")
    measures = Measure.of(data, x), Measure.of(data, y)
    level = options.level(request.state.settings["level"])
    if options.one_of("stdp", "stdf") == "stdf" and request.weight_kind == "pweight":
        options.refuse(["stdf"], "cannot go with pweights")
    band_mark = options.choice("ciplot", RANGE_MARKS, "rarea")
    # With an interval, color() is the interval's; on both it would hide the line.
    of_line = [name for name in options if not (banded and name in _OF_BAND)]
    line_options = renamed(options, dict(zip(of_line, of_line, strict=True)))

    def series(rows: Ints) -> list[Series]:
        at, fit = _fit(request, request.complete(rows, x, y), x, y, degree)
        line = Series(request.mark, at, fit.values, "Fitted values", *measures, line_options)
        if not banded:
            return [line]
        half = band_half_width(fit, level, forecast="stdf" in options)
        key, styles = f"{general(level, 9)}% CI", renamed(options, _OF_BAND)
        band = Series(band_mark, at, fit.values + half, key, *measures, styles, fit.values - half)
        return [band] if "nofit" in options else [replace(band, band=True), line]

    return series


def _fit(request: PlotRequest, rows: Ints, x: str, y: str, degree: int) -> tuple[Floats, Trend]:
    """The values of x to draw at, and the fit there."""
    if len(rows) < 2:
        request.notes.append(f"note: too few observations to fit {y} on {x}")
        return np.empty(0), Trend(np.empty(0), np.empty(0), np.nan, np.nan)
    across, up = (request.state.data.numbers(name)[rows] for name in (x, y))
    at = request.points(across.min(), across.max(), 100)
    return at, trend(across, up, request.weights_of(rows), request.weight_kind, degree, at)


KINDS = tuple(
    Kind(
        name + "ci" if banded else name,
        "line",
        partial(_fitted, degree=degree, banded=banded),
        (POINTS, RANGE, *_INTERVAL) if banded else (POINTS, RANGE),
        _WEIGHTS,
    )
    for banded in (False, True)
    for name, degree in [("lfit", 1), ("qfit", 2)]
)
