"""The figure of a check of fit: the distribution, a Q–Q plot, the residuals and the effects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.output.figure import USUAL_SIZE
from limina.output.graphs.description import (
    UNTITLED,
    Axis,
    Graph,
    Legend,
    Panels,
    Plot,
    Reference,
    Tick,
    Titles,
    on_common_scale,
)
from limina.output.graphs.description import plots as each_plot
from limina.output.graphs.layers import Curve, Layer, Points, Ranges
from limina.output.graphs.styles import CLEAR, Colour, Marker, Stroke
from limina.postestimation.checks.fit_check import DrawnEffect, FitCheck
from limina.postestimation.checks.histogram import Bins, Histogram
from limina.reports.graphs.schemes import Scheme

PANELS = ("distribution", "qq", "residuals", "effects")
_BAND = Colour("#000000", 0.13)
_GUIDE = Stroke(Colour("#555555"), 0.8, (4, 3))
_NO_LINE = Stroke(CLEAR, 0.0)
_NO_MARK = Marker(CLEAR, 0.0, "none")
_MOST_POINTS = 3000  # in a scatter, which would otherwise be one blot
_MOST_EFFECTS = 3  # that get a panel in the whole figure
_STRATA = 4


def check_figure(check: FitCheck, look: Scheme, panel: str | None = None) -> Graph:
    """All the panels, or one. Alone, the first two are split by any chosen variable."""
    if panel == "effects" and not check.effects:
        raise LiminaError(198, "this model has no random effects to plot", option="plot")
    drawing = _Drawing(check, look)
    everyone = np.zeros(check.sample.frame.size, np.intp)
    strata, names = _strata(check) if panel in ("distribution", "qq") else (everyone, [""])
    plots = []
    if panel in (None, "distribution"):
        found = check.histogram(strata)
        plots += [_titled(drawing.distribution(found, at), name) for at, name in enumerate(names)]
    if panel in (None, "qq"):
        plots += [_titled(drawing.qq(strata == at), name) for at, name in enumerate(names)]
    if panel in (None, "residuals"):
        plots.append(drawing.residuals())
    if panel in (None, "effects"):
        plots += map(drawing.effect, check.effects if panel else check.effects[:_MOST_EFFECTS])
    if len(plots) == 1:
        return plots[0]
    columns = 2 if len(plots) in (2, 4) else 3
    if strata.any():  # Their axes are alike, so that they can be compared.
        whole = Panels(tuple(plots), 1, len(plots), UNTITLED, USUAL_SIZE)
        plots = [*each_plot(on_common_scale(whole, "y"))]
        plots[1:] = [replace(plot, legend=None, y=plots[0].y) for plot in plots[1:]]
    rows = -(-len(plots) // columns)
    size = (7.5, 2.9 * rows) if columns == 2 else (9.6, 3.1 * rows)
    return Panels(tuple(plots), rows, columns, UNTITLED, size, text_scale=0.9)


def normal_envelope(shares: Floats, size: float, level: float) -> tuple[Floats, Floats]:
    """The band that holds a whole Q–Q plot of `size` normal numbers in `level` percent of samples.

    Each order statistic gets its beta interval, at the small local level that Weine, McPeek and
    Abney (2023) give for such a band.
    """
    logs = np.log(np.log(max(size, 20)))
    local = (
        -np.log(level / 100) / (2 * logs * np.log(max(size, 20))) * (1 - 1.3 * np.log(logs) / logs)
    )
    rank = np.clip(shares * size + 0.5, 1, size)
    lower, upper = (
        special.betaincinv(rank, size + 1 - rank, p) for p in (local / 2, 1 - local / 2)
    )
    return special.ndtri(lower), special.ndtri(upper)


@dataclass(frozen=True)
class _Drawing:
    check: FitCheck
    look: Scheme

    def distribution(self, found: Histogram, stratum: int) -> Plot:
        """Counts hang from their expected roots (Kleiber and Zeileis, 2016); amounts stand."""
        bins, hanging = found.bins, self.check.sample.family.is_count
        shown = np.array(
            ["lower" in (bins.limits or ()), *[True] * bins.count, "upper" in (bins.limits or ())]
        )
        x, observed = bins.centres[shown], np.sqrt(found.observed[stratum, shown])
        share, spread = found.expected[stratum, shown], found.spread[stratum, shown]
        reach = special.ndtri(0.5 + self.check.level / 200) * spread
        expected, low, high = (np.sqrt(np.clip(share + side, 0, 1)) for side in (0, -reach, reach))
        data, model = self.look.pen(0).colour, self.look.pen(1).colour
        base = expected - observed if hanging else np.zeros(len(x))
        fill, breadth = data.at_intensity(0.45), 0.88 * bins.width
        bars = Ranges("bar", x, base, base + observed, _NO_LINE, fill, breadth=breadth)
        # The curve breaks between a limit and the bins beside it.
        gaps = np.flatnonzero(np.diff(x) > 1.2 * bins.width) + 1
        across, up = (np.insert(values, gaps, np.nan) for values in (x, expected))
        layers: list[Layer] = [bars, Curve(across, up, Stroke(model, 1.3), Marker(model, 3.0))]
        if hanging:  # A bar that fits ends within this band.
            ends = (expected - high, expected - low)
            layers.append(
                Ranges("bar", x, *ends, _NO_LINE, Colour("#000000", 0.22), breadth=bins.width)
            )
        else:
            layers.append(Ranges("spike", x, low, high, Stroke(model, 1.0), CLEAR))
        top = np.sqrt(max(found.observed.max() * (not hanging), found.expected.max()))
        y = Axis("Percent of rows, root scale", _percent_ticks(top), grid=None)
        y = replace(y, lines=(Reference(0.0, Stroke(_GUIDE.colour, 0.8)),))
        side = 11 if expected[-1] > expected[0] or x[expected.argmax()] > x.mean() else 1
        legend = Legend(((0, "Observed"), (1, "Model")), side, inside=True)
        title = Titles(subtitle="Rootogram" if hanging else "Distribution")
        x_axis = _outcome_axis(bins, self.check.sample.fit.outcomes[0])
        return Plot(tuple(layers), x_axis, y, legend, title, USUAL_SIZE, self.look.backdrop)

    def qq(self, rows: Bools) -> Plot:
        residuals, weights = self.check.residuals[rows], self.check.sample.weights[rows]
        return self._normal_plot(residuals, weights, "Quantile residual", "Normal Q–Q plot")

    def residuals(self) -> Plot:
        check, chosen = self.check, self.check.against
        x = chosen.values[check.sample.rows] if chosen else check.prediction
        across = Axis(chosen.title, names=chosen.labels) if chosen else Axis("Predicted mean")
        known = x[~np.isnan(x)]
        skewed = known.min() > 0 and known.max() > 8 * np.median(known)
        plot = self._scatter(x, check.residuals, check.sample.weights, replace(across, log=skewed))
        return _titled(
            plot.with_axis("y", title="Quantile residual"),
            "Residuals and their centiles",
        )

    def effect(self, effect: DrawnEffect) -> Plot:
        """Its Q–Q plot; or against a chosen variable, a scatter on the groups' means of that."""
        weights, title = np.ones(len(effect.values)), "Drawn effect, standardized"
        subtitle = f"Random effect {effect.name}"
        if (chosen := self.check.against) is None:
            return self._normal_plot(effect.values, weights, title, subtitle)
        values = chosen.values[self.check.sample.rows]
        with np.errstate(invalid="ignore"):
            totals = np.bincount(effect.groups, np.nan_to_num(values))
            means = totals / np.bincount(effect.groups, ~np.isnan(values))
        plot = self._scatter(means, effect.values, weights, Axis(f"{chosen.title}, group's mean"))
        return _titled(plot.with_axis("y", title=title), subtitle)

    def _normal_plot(self, values: Floats, weights: Floats, title: str, subtitle: str) -> Plot:
        order = np.argsort(values)
        weights = weights[order] / weights.sum()
        shares = np.cumsum(weights) - weights / 2
        normal = special.ndtri(shares)
        # Points that are equally spaced along the axis include all those that stand apart.
        spaced = np.linspace(normal[0], normal[-1], 400)
        kept = np.unique(np.searchsorted(normal, spaced).clip(max=len(normal) - 1))
        x, size = normal[kept], 1 / (weights @ weights)
        band = normal_envelope(shares[kept], size, self.check.level)
        layers = (
            Ranges("area", x, *band, _NO_LINE, _BAND, behind=True),
            Curve(x[[0, -1]], x[[0, -1]], _GUIDE, _NO_MARK),
            Points(x, values[order][kept], Marker(self.look.pen(0).colour, 2.6)),
        )
        axes = Axis("Normal quantile", grid=None), Axis(title, grid=None)
        return Plot(layers, *axes, None, Titles(subtitle=subtitle), USUAL_SIZE, self.look.backdrop)

    def _scatter(self, x: Floats, y: Floats, weights: Floats, across: Axis) -> Plot:
        """Points, and their 10th, 50th and 90th centiles along x, beside the normal's."""
        known = np.flatnonzero(~np.isnan(x))
        known = known[np.argsort(x[known], kind="stable")]
        x, y, weights = x[known], y[known], weights[known]
        every = -(-len(x) // _MOST_POINTS)
        shown = np.union1d(np.arange(0, len(x), every), [y.argmin(), y.argmax(), len(x) - 1])
        ink = replace(self.look.pen(0).colour, opacity=0.25 if len(shown) > 500 else 0.6)
        layers: list[Layer] = [Points(x[shown], y[shown], Marker(ink, 2.4, outline_width=0.0))]
        centiles, line = np.array([0.1, 0.5, 0.9]), self.look.pen(1).colour
        parts = [np.flatnonzero(cell) for cell in _cells(x, int(np.clip(len(x) // 60, 2, 12)))]
        middles = np.array([np.median(x[part]) for part in parts])
        for found in np.transpose(
            [_weighted_quantiles(y[p], weights[p], centiles) for p in parts]
        ):
            layers.append(Curve(middles, found, Stroke(line, 1.4), Marker(line, 2.8)))
        guides = tuple(Reference(float(z), _GUIDE) for z in special.ndtri(centiles))
        axes = replace(across, grid=None), Axis(lines=guides, grid=None)
        return Plot(tuple(layers), *axes, None, UNTITLED, USUAL_SIZE, self.look.backdrop)


def _titled(plot: Plot, subtitle: str) -> Plot:
    return replace(plot, titles=Titles(subtitle=subtitle)) if subtitle else plot


def _cells(values: Floats, count: int) -> list[Bools]:
    """Masks of the distinct values, or of `count` ranges that hold about equally many."""
    known = values[~np.isnan(values)]
    if len(tops := np.unique(known)) > count:
        tops = np.unique(np.quantile(known, np.linspace(0, 1, count + 1)[1:], method="lower"))
    places = np.searchsorted(tops, values)
    return [places == at for at in range(len(tops))]


def _strata(check: FitCheck) -> tuple[Ints, list[str]]:
    """Each row's level or quarter of the chosen variable, −1 if it is missing; and their names."""
    strata = np.full(check.sample.frame.size, -1)
    if (chosen := check.against) is None:
        return strata + 1, [""]
    values, names = chosen.values[check.sample.rows], []
    few = len(np.unique(values[~np.isnan(values)])) <= 6
    for at, cell in enumerate(_cells(values, 6 if few else _STRATA)):
        strata[cell], low, high = at, values[cell].min(), values[cell].max()
        span = chosen.labels.get(low, f"{low:.4g}") if low == high else f"{low:.4g} to {high:.4g}"
        names.append(f"{chosen.name}: {span}")
    return strata, names


def _weighted_quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    order = np.argsort(values)
    places = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.interp(shares, places, values[order])


def _percent_ticks(top: float) -> tuple[Tick, ...]:
    """Round percentages up to about `top`, the root of a share, and well spaced on that scale."""
    ticks = [Tick(0.0, "0")]
    for percent in (0.1, 0.5, 1, 2, 5, 10, 20, 30, 40, 60, 80, 100):
        if ticks[-1].value + 0.13 * top <= (root := (percent / 100) ** 0.5) <= 1.08 * top:
            ticks.append(Tick(root, f"{percent:g}"))
    return tuple(ticks)


def _outcome_axis(bins: Bins, title: str) -> Axis:
    if bins.categories:
        ticks = [Tick(at, bins.categories.name_of(at)) for at in range(bins.count)]
        return Axis(title, tuple(ticks), grid=None)
    if not (bins.log or bins.limits):
        return Axis(title, grid=None, whole=bins.width >= 1)
    start, end = bins.start, bins.start + bins.count * bins.width
    ticks, room = list(_round_ticks(start, end, bins.log)), (end - start) / 8
    for kind, (name, _) in (bins.limits or {}).items():
        place = bins.centres[0 if kind == "lower" else -1]
        ticks = [tick for tick in ticks if abs(tick.value - place) > room]
        ticks.append(Tick(place, f"at {name}"))
    return Axis(f"{title}, log scale" if bins.log else title, tuple(ticks), grid=None)


def _round_ticks(start: float, end: float, log: bool) -> Sequence[Tick]:
    if log:
        powers = np.arange(np.floor(start), end + 1, max((end - start) // 4, 1))
        leads = (1,) if end - start > 2.5 else (1, 3)
        values = [lead * 10.0**power for power in powers for lead in leads]
        return [Tick(np.log10(v), f"{v:,.10g}") for v in values if start <= np.log10(v) <= end]
    unit = 10 ** np.floor(np.log10((end - start) / 5))
    step = next(lead * unit for lead in (1, 2, 5, 10) if (end - start) / (lead * unit) <= 6)
    values = list(np.arange(np.ceil(start / step), end / step) * step)
    return [Tick(value, f"{value + 0:,.10g}") for value in values]
