"""Curves that follow the data: lowess, local polynomials, and median bands and splines."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from limina.commands.graphs.plots.distributions import KERNEL_SPELLINGS
from limina.commands.graphs.plots.fits import INTERVAL, fitted_series
from limina.commands.graphs.plots.series import POINTS, Kind, PlotRequest, Plotter
from limina.core.arrays import Floats, Ints
from limina.data.curves import cross_medians
from limina.data.densities import KERNELS
from limina.data.local_polynomials import LocalPolynomial
from limina.data.lowess import lowess
from limina.language.options import Option
from limina.reports.graphs.series import Measure, Series

LOWESS_OPTIONS = (
    Option("BWidth", "the share of the data in each window; by default 0.8", "#"),
    Option("Mean", "a running mean, not a running line"),
    Option("NOWeight", "weight all the rows of a window alike"),
    Option("Logit", "show the logit of the smooth"),
    Option("Adjust", "multiply the smooth so that it has the mean of y"),
)
LPOLY_OPTIONS = (
    Option("Kernel", ", ".join(KERNELS), "name"),
    Option("BWidth", "the kernel's half-width; by default a rule of thumb", "#"),
    Option("DEGree", "of the polynomial; by default 0, a local mean", "#"),
    POINTS,
)
PILOT_WIDTH = Option(
    "PWidth", "the bandwidth for the variance; by default 1.5 rules of thumb", "#"
)
LPOLY_WEIGHTS = ("aweight", "fweight")
_BANDS = Option("Bands", "the number of equally wide bands of x", "#")
_BETWEEN = Option("n", "the number of points from one median to the next; by default 10", "#")


def sorted_pairs(request: PlotRequest, rows: Ints) -> tuple[Ints, Floats, Floats]:
    """Those of the rows that have both variables, in order of x; and their x and y."""
    data, (y, x) = request.state.data, request.y_and_x()
    rows = request.complete(rows, x, y)
    rows = rows[np.argsort(data.numbers(x)[rows], kind="stable")]
    return rows, data.numbers(x)[rows], data.numbers(y)[rows]


def lowess_values(request: PlotRequest, x: Floats, y: Floats) -> Floats:
    """The smooth that the options ask for, at each of the sorted values x."""
    options = request.options
    bandwidth = options.real("bwidth", 0.8, 1e-300, 1e6)
    smooth = lowess(x, y, bandwidth, "mean" not in options, "noweight" not in options)
    if "adjust" in options and len(y):
        if not smooth.mean():
            raise options.at("adjust").error(498, "a smooth whose mean is 0 cannot be adjusted")
        smooth *= y.mean() / smooth.mean()
    if "logit" in options and len(y):
        inside = np.where(smooth < 0.0001, 1 / len(y), smooth)
        smooth = special.logit(np.where(smooth > 0.9999, 1 - 1 / len(y), inside))
    return smooth


def lowess_plot(request: PlotRequest) -> Plotter:
    """Rows with the same x have slightly different windows, and the curve takes their mean."""
    key = "lowess " + " ".join(request.y_and_x())

    def series(rows: Ints) -> list[Series]:
        _, x, y = sorted_pairs(request, rows)
        at, which = np.unique(x, return_inverse=True)
        means = np.bincount(which, lowess_values(request, x, y)) / np.bincount(which)
        (curve,) = fitted_series(request, key, at, means)
        if "logit" in request.options:
            return [replace(curve, up=Measure(f"Logit of {curve.up.title}"))]
        return [curve]

    return series


class LocalFit:
    """The local polynomial that a plot's options ask for, in some rows. r(498) if it has none."""

    def __init__(self, request: PlotRequest, rows: Ints) -> None:
        self.request, options = request, request.options
        rows, x, y = sorted_pairs(request, rows)
        weights, frequencies = request.weights_of(rows), request.weight_kind == "fweight"
        weights = np.ones(len(x)) if weights is None else weights
        weights = weights if frequencies else weights / weights.mean()
        self.kernel = options.choice("kernel", KERNEL_SPELLINGS, "epanechnikov")
        degree = options.integer("degree", 0, 0, 10)
        self.model = LocalPolynomial(x, y, weights, frequencies, KERNELS[self.kernel], degree)
        self.bandwidth = self._width("bwidth", 1)

    @property
    def pilot_bandwidth(self) -> float:
        return self._width("pwidth", 1.5)

    def grid(self) -> Floats:
        x = self.model.x
        return self.request.points(x[0], x[-1], max(min(len(x), 50), 2))

    def smooth(self, at: Floats) -> Floats:
        return self.model.smooth(at, self.bandwidth)

    def standard_errors(self, at: Floats) -> Floats:
        return self.model.standard_errors(at, self.bandwidth, self.pilot_bandwidth)

    def series(self, at: Floats, banded: bool) -> list[Series]:
        critical = special.ndtri(0.5 + self.request.level / 200)
        half = critical * self.standard_errors(at) if banded else None
        return fitted_series(self.request, "lpoly smooth", at, self.smooth(at), half)

    def _width(self, name: str, multiple: float) -> float:
        options = self.request.options
        width = options.real(name, 0, 1e-300) or multiple * self.model.usual_bandwidth()
        if not width > 0:
            raise self.request.arguments.error(498, f"these data suggest no width; give {name}()")
        return width


def _local_polynomial(request: PlotRequest, banded: bool) -> Plotter:
    def series(rows: Ints) -> list[Series]:
        if not len(request.complete(rows, *request.y_and_x())):
            nothing = np.empty(0)
            half = nothing if banded else None
            return fitted_series(request, "lpoly smooth", nothing, nothing, half)
        fit = LocalFit(request, rows)
        return fit.series(fit.grid(), banded)

    return series


def _medians(request: PlotRequest, spline: bool) -> Plotter:
    """The cross medians, joined by straight lines or by a natural cubic spline."""
    options, key = request.options, "Median spline" if spline else "Median bands"

    def series(rows: Ints) -> list[Series]:
        _, x, y = sorted_pairs(request, rows)
        if count := len(x):
            by_log = round(10 * math.log10(count))
            usual = max(min(by_log, round(count**0.5)), 2) if spline else max(by_log, 10)
            x, y = cross_medians(x, y, options.integer("bands", usual, 1, 10_000))
        if spline and len(x) > 2:
            # Importing this is slow, and nothing else in a graph needs it.
            from scipy.interpolate import CubicSpline

            steps = np.linspace(0, len(x) - 1, (len(x) - 1) * options.integer("n", 10, 1, 100) + 1)
            at = np.interp(steps, np.arange(len(x)), x)
            x, y = at, CubicSpline(x, y, bc_type="natural")(at)
        return fitted_series(request, key, x, y)

    return series


KINDS = (
    Kind("lowess", "line", lowess_plot, LOWESS_OPTIONS),
    Kind("lpoly", "line", partial(_local_polynomial, banded=False), LPOLY_OPTIONS, LPOLY_WEIGHTS),
    Kind(
        "lpolyci",
        "line",
        partial(_local_polynomial, banded=True),
        (*LPOLY_OPTIONS, PILOT_WIDTH, *INTERVAL),
        LPOLY_WEIGHTS,
    ),
    Kind("mband", "line", partial(_medians, spline=False), (_BANDS,)),
    Kind("mspline", "line", partial(_medians, spline=True), (_BANDS, _BETWEEN)),
)
