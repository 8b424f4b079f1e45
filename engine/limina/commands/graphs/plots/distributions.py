"""Histograms, kernel densities and the normal curves that go with them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from limina.commands.graphs.plots.series import (
    MAX_POINTS,
    POINTS,
    RANGE,
    Kind,
    PlotRequest,
    Plotter,
)
from limina.core.arrays import Floats, Ints
from limina.core.formats import parse_format
from limina.data.curves import fitted_normal_density, kernel_density
from limina.data.densities import KERNELS, Bins, usual_bandwidth, usual_bin_count
from limina.language.options import Option, Options
from limina.reports.graphs.marks import HORIZONTAL
from limina.reports.graphs.series import Measure, Series

_HEIGHTS = ("density", "fraction", "frequency", "percent")
_BINNING = (
    Option("bin", "the number of bins; by default min(sqrt(N), 10 log10(N))", "#"),
    Option("Width", "the width of the bins", "#"),
    Option("start", "where the first bin starts, or with discrete, its centre", "#"),
    Option("Discrete", "one bin for each value"),
    Option("DENsity", "bars have a total area of 1, as is the default"),
    Option("FRACtion", "their heights sum to 1"),
    Option("FREQuency", "their heights are counts"),
    Option("PERCent", "their heights sum to 100"),
    Option("gap", "narrow the bars by this percentage", "#"),
)
KERNEL_SPELLINGS = ["EPanechnikov", "epan2", "BIweight", "COSine", "GAUssian", "PARzen"]
KERNEL_SPELLINGS += ["RECtangle", "TRIangle"]
SMOOTHING = (
    Option("Kernel", ", ".join(KERNELS), "name"),
    Option("BWidth", "the kernel's half-width; by default 0.9 min(sd, IQR/1.349) / N^0.2", "#"),
    POINTS,
)
_EXTENT = (
    RANGE,
    Option("BOUNDary", "go on for one bandwidth beyond the least and greatest value"),
    Option("area", "the area under the curve; by default 1", "#"),
    HORIZONTAL,
)


@dataclass(frozen=True)
class PlottedValues:
    """The values of a plot's one variable that are present, with their weights."""

    name: str
    x: Floats
    w: Floats | None
    kind: str

    @classmethod
    def of(cls, request: PlotRequest, rows: Ints | None = None) -> PlottedValues:
        """The values in these rows; by default, in all that the request selects."""
        (name,) = request.variables(1, 1, "one variable")
        rows = request.complete(np.flatnonzero(request.selected) if rows is None else rows, name)
        x = request.state.data.numbers(name)[rows]
        return cls(name, x, request.weights_of(rows), request.weight_kind)

    @property
    def total(self) -> float:
        return float(len(self.x) if self.w is None else self.w.sum())

    def sorted(self) -> PlottedValues:
        if self.w is None:
            return PlottedValues(self.name, np.sort(self.x), None, self.kind)
        order = np.argsort(self.x)
        return PlottedValues(self.name, self.x[order], self.w[order], self.kind)

    def normal(self, at: Floats) -> Floats:
        """The normal density that has this sample's mean and standard deviation."""
        return fitted_normal_density(self.x, self.w, self.kind, at)


def read_bins(options: Options, sample: PlottedValues) -> Bins:
    """The bins that the options ask for, for a sample that is not empty."""
    low, high = float(sample.x.min()), float(sample.x.max())
    start = options.real("start", low)
    # A float's .7 lies a hair below the .7 that is typed.
    if start > low and np.float32(start) != np.float32(low):
        raise options.at("start").error(198, f"start() may not exceed the least value, {low:g}")
    options.one_of("bin", "width")
    options.one_of("bin", "discrete")
    width = options.real("width", 0, 1e-300)
    if "discrete" in options:
        steps = np.diff(np.unique(sample.x))
        width = width or (float(steps.min()) if len(steps) else 1.0)
        count = math.floor(min((high - start) / width, 1e18) + 0.5) + 1
        bins = Bins(start - width / 2, width, count)
    elif width:
        bins = Bins.reaching(start, width, high)
    else:
        count = options.integer("bin", usual_bin_count(sample.total), 1)
        bins = Bins(start, (high - start) / count, count) if high > start else Bins(start, 1.0, 1)
    if bins.count > MAX_POINTS:
        at = options.at(next(name for name in ("bin", "width", "discrete") if name in options))
        raise at.error(198, f"this would make more than {MAX_POINTS:,} bins")
    return bins


def bar_area(options: Options, bins: Bins, sample: PlottedValues) -> float:
    """The total area of a histogram's bars."""
    heights = {"density": 1 / bins.width, "fraction": 1, "frequency": sample.total, "percent": 100}
    return heights[options.one_of(*_HEIGHTS) or "density"] * bins.width


def histogram(request: PlotRequest) -> Plotter:
    """Every panel has the same bins, so that they can be compared."""
    options, whole = request.options, PlottedValues.of(request)
    bins = read_bins(options, whole) if len(whole.x) else Bins(0, 1, 1)
    title = (options.one_of(*_HEIGHTS) or "density").capitalize()
    measures = Measure.of(request.state.data, whole.name), Measure(title)
    breadth = bins.width * (1 - options.real("gap", 0, 0, 99.9) / 100)
    usual = "%12.0g" if "frequency" in options else "%6.0g"
    show = parse_format(options.number_format("mlabformat", usual))

    def series(rows: Ints) -> list[Series]:
        sample = PlottedValues.of(request, rows)
        totals = bins.totals(sample.x, sample.w)
        filled = totals > 0
        heights = totals[filled] / sample.total * bar_area(options, bins, sample) / bins.width
        heights = totals[filled] if "frequency" in options else heights
        labels = tuple(map(show, heights)) if "addlabels" in options else ()
        x = bins.centres[filled]
        return [Series(request.mark, x, heights, title, *measures, options, None, breadth, labels)]

    return series


@dataclass(frozen=True)
class Smoother:
    sample: PlottedValues  # sorted
    kernel: str
    bandwidth: float  # not positive, or missing, if the sample has no spread

    @classmethod
    def of(cls, options: Options, sample: PlottedValues) -> Smoother:
        sample, bandwidth = sample.sorted(), options.real("bwidth", 0, 1e-300)
        if not bandwidth and len(sample.x):
            bandwidth = usual_bandwidth(sample.x, sample.w, sample.kind)
        kernel = options.choice("kernel", KERNEL_SPELLINGS, "epanechnikov")
        return cls(sample, kernel, bandwidth if len(sample.x) else 0.0)

    def density(self, at: Floats) -> Floats:
        sample = self.sample
        return kernel_density(sample.x, sample.w, sample.kind, at, self.kernel, self.bandwidth)


def kdensity(request: PlotRequest) -> Plotter:
    options, (name,) = request.options, request.variables(1, 1, "one variable")
    measures = Measure.of(request.state.data, name), Measure("Density")

    def series(rows: Ints) -> list[Series]:
        smoother = Smoother.of(options, PlottedValues.of(request, rows))
        at = heights = np.empty(0)
        if smoother.bandwidth > 0:
            x, beyond = smoother.sample.x, smoother.bandwidth if "boundary" in options else 0.0
            at = request.points(x[0] - beyond, x[-1] + beyond, 300)
            heights = smoother.density(at) * options.real("area", 1, 0)
        else:
            request.notes.append(f"note: {name} has too few distinct values for a density")
        return [Series(request.mark, at, heights, f"kdensity {name}", *measures, options)]

    return series


HISTOGRAM = Kind("HISTogram", "bar", histogram, _BINNING, ("fweight",))
KDENSITY = Kind("KDENsity", "line", kdensity, (*SMOOTHING, *_EXTENT), ("fweight", "aweight"))
