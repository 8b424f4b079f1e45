"""twoway scatteri and pci, whose coordinates are typed and not taken from the data."""

from dataclasses import replace

import numpy as np

from limina.commands.graphs.plots.series import Kind, PlotRequest, Plotter
from limina.language import numbers
from limina.reports.graphs.marks import LABEL_OPTIONS
from limina.reports.graphs.options.cosmetic import pass_over
from limina.reports.graphs.options.texts import text_lines
from limina.reports.graphs.series import Measure, Series


def _points(request: PlotRequest) -> Series:
    """The pairs `y x`, each of which may be followed by a clock position and a quoted label."""
    coordinates, labels = list[float](), dict[int, str]()
    for word in request.arguments.words():
        if word.is_quoted and coordinates:
            labels[(len(coordinates) - 1) // 2] = text_lines(word)
        elif word.inside() is not None:
            pass_over(f"the label position {word}")
        else:
            coordinates.append(numbers.real(word, "a coordinate"))
    if not coordinates or len(coordinates) % 2:
        raise request.arguments.error(198, "give the coordinates in pairs, as y x")
    y, x = np.reshape(coordinates, (-1, 2)).T
    texts = tuple(labels.get(at, "") for at in range(len(x))) if labels else ()
    return Series(request.mark, x, y, "y", Measure(), Measure(), request.options, labels=texts)


def _scatter(request: PlotRequest) -> Plotter:
    series = _points(request)
    return lambda rows: [series]


def _segments(request: PlotRequest) -> Plotter:
    """A line from each odd point to the next."""
    points = _points(request)
    if len(points.x) % 2 or points.labels:
        raise request.arguments.error(198, "the form is pci y1 x1 y2 x2 ...")
    breaks = np.arange(2, len(points.x), 2)
    x, y = (np.insert(values, breaks, np.nan) for values in (points.x, points.y))
    return lambda rows: [replace(points, x=x, y=y)]


KINDS = (Kind("scatteri", "scatter", _scatter, LABEL_OPTIONS), Kind("pci", "line", _segments))
