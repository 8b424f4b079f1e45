"""The kinds of plot that `bayesgraph` draws of one quantity."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from limina.bayes.diagnostics import autocovariances
from limina.commands.graphs.plots.distributions import (
    HISTOGRAM,
    SMOOTHING,
    PlottedValues,
    Smoother,
    bar_area,
    read_bins,
)
from limina.core.arrays import Floats
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.reports.graphs.marks import MARKS
from limina.reports.graphs.options.merging import renamed, suboptions
from limina.reports.graphs.series import Measure, Series

_HALVES = {"both": (0, 1), "first": (0,), "second": (1,), "none": ()}


@dataclass(frozen=True, eq=False)
class Chains:
    """The draws of one quantity."""

    name: str
    values: Floats  # (chains, draws)
    numbers: Sequence[int]
    step: int  # between the draws that are used

    @property
    def keys(self) -> list[str]:
        return [f"Chain {number}" for number in self.numbers]

    def sample(self, values: Floats) -> PlottedValues:
        return PlottedValues(self.name, values.ravel(), None, "")

    def paths(self, rows: Floats, up: str, options: Options) -> list[Series]:
        """A line through each chain's values."""
        x: Floats = np.arange(1.0, rows.shape[1] * self.step + 1, self.step)
        measures = Measure("Draw"), Measure(up)
        pairs = zip(rows, self.keys, strict=True)
        return [Series("line", x, y, key, *measures, options) for y, key in pairs]


@dataclass(frozen=True)
class Kind:
    title: str
    series: Callable[[Chains, Options], list[Series]]
    options: Sequence[Option]
    rescale: str  # the suboption that parameters side by side need, if any


def _styled(usual: str, options: Options) -> Options:
    """The options, and these usual ones where they are silent."""
    return Options(suboptions([Fragment.of(usual)], MARKS["bar"]).given | options.given)


def _trace(chains: Chains, options: Options) -> list[Series]:
    return chains.paths(chains.values, "", _styled("lwidth(vthin)", options))


def _cusum(chains: Chains, options: Options) -> list[Series]:
    gaps = chains.values - chains.values.mean(axis=1, keepdims=True)
    return chains.paths(gaps.cumsum(axis=1), "Cusum", _styled("lwidth(thin)", options))


def _autocorrelations(chains: Chains, options: Options) -> list[Series]:
    """The chains' spikes stand side by side at each lag."""
    count, size = chains.values.shape
    lags = np.arange(1, options.integer("lags", max(min(size // 2 - 2, 40), 1), 1, size - 1) + 1)
    covariances = autocovariances(chains.values)
    varies = np.ptp(chains.values, axis=1, keepdims=True) > 0
    heights = covariances[:, lags] / np.where(varies, covariances[:, :1], np.nan)
    shifts = (np.arange(count) - (count - 1) / 2) * 0.7 / count
    return [
        Series("spike", lags + shift, y, key, Measure("Lag"), Measure("Autocorrelation"), options)
        for shift, y, key in zip(shifts, heights, chains.keys, strict=True)
    ]


def _histogram(chains: Chains, options: Options) -> list[Series]:
    """The chains have the same bins."""
    whole, size = chains.sample(chains.values), chains.values.shape[1]
    bins = read_bins(options, whole)
    area = bar_area(options, bins, chains.sample(chains.values[0]))
    title = (options.one_of("density", "fraction", "frequency", "percent") or "density").title()
    breadth = bins.width * (1 - options.real("gap", 0, 0, 99.9) / 100)
    measures, found = (Measure(), Measure(title)), []
    for row, key in zip(chains.values, chains.keys, strict=True):
        heights = bins.totals(row, None) / size * area / bins.width
        x, y = bins.centres[heights > 0], heights[heights > 0]
        found.append(Series("bar", x, y, key, *measures, options, breadth=breadth))
    if "normal" in options:
        at = np.linspace(bins.start, bins.end, 300)
        turned = renamed(options, {"horizontal": "horizontal"})
        found.append(Series("line", at, whole.normal(at) * area, "Normal", *measures, turned))
    return found


def _densities(chains: Chains, options: Options, halves: str = "none") -> list[Series]:
    """That of each chain; of a lone chain, those of its halves can be added."""
    parts, points = (
        dict(zip(chains.keys, chains.values, strict=True)),
        options.integer("n", 300, 2, 1e4),
    )
    if len(parts) > 1:
        options.refuse(["show"], "is for one chain; add sepchains or chains()")
    elif shown := _HALVES[options.choice("show", _HALVES, halves)]:
        both = np.array_split(chains.values[0], 2)
        parts = {"All": chains.values[0]} | {
            ("1st half", "2nd half")[at]: both[at] for at in shown
        }
    found = []
    for key, values in parts.items():
        smoother = Smoother.of(options, chains.sample(values))
        reach = np.nan_to_num(smoother.bandwidth)
        at = np.linspace(values.min() - reach, values.max() + reach, points)
        line_options = _styled("lpattern(dash)", options) if key.endswith("half") else options
        found.append(
            Series(
                "line", at, smoother.density(at), key, Measure(), Measure("Density"), line_options
            )
        )
    return found


_LAGS = Option("LAGs", "the number of lags; by default up to 40", "#")
_NORMAL = Option("NORMal", "add the normal density of the same mean and standard deviation")
_SHOW = Option("show", "add the densities of a chain's halves", "both | first | second | none")
KINDS = {
    "trace": Kind("Trace", _trace, MARKS["line"], "yrescale"),
    "ac": Kind("Autocorrelation", _autocorrelations, (_LAGS, *MARKS["spike"]), ""),
    "histogram": Kind(
        "Histogram", _histogram, (*HISTOGRAM.options, _NORMAL, *MARKS["bar"]), "rescale"
    ),
    "kdensity": Kind("Density", _densities, (*SMOOTHING, _SHOW, *MARKS["line"]), "rescale"),
    "cusum": Kind("Cusum", _cusum, MARKS["line"], "yrescale"),
}
# The plots of `bayesgraph diagnostics`, by the option that styles each.
DIAGNOSTICS = {
    "TRACEOPts": KINDS["trace"],
    "HISTOPts": KINDS["histogram"],
    "ACOPts": KINDS["ac"],
    "KDENSOPts": replace(KINDS["kdensity"], series=partial(_densities, halves="both")),
}
