"""The figure of a check of fit: the distribution, a Q–Q plot, the residuals and the effects."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from limina.core.arrays import Bools, Floats, Ints
from limina.core.errors import LiminaError
from limina.families.categorical import Categorical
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
from limina.output.graphs.styles import BLACK, CLEAR, Colour, Marker, Stroke
from limina.postestimation.checks.fit_check import DrawnEffect, FitCheck
from limina.postestimation.checks.histogram import Histogram
from limina.postestimation.checks.measures import limits_of
from limina.reports.check_axes import in_readable_units, outcome_axis, percent_axis
from limina.reports.graphs.schemes import Scheme

PANELS = ("distribution", "qq", "residuals", "effects")
_BAND = Colour("#000000", 0.13)
_GUIDE = Stroke(Colour("#555555"), 0.8, (4, 3))
_NO_LINE = Stroke(CLEAR, 0.0)
_NO_MARK = Marker(CLEAR, 0.0, "none")
_MOST_POINTS = 3000  # in a scatter, which would otherwise be one blot
_MOST_EFFECTS = 3  # that get a panel in the whole figure
_LONGEST_LABEL = 40  # of an outcome. A longer one would take three lines, so the name is used.
_MOST_LEVELS = 6  # of a variable that is drawn level by level, and not by its quarters


def check_figure(
    check: FitCheck, look: Scheme, panel: str | None = None, outcome_label: str = ""
) -> Graph:
    """The whole figure, or one of its `PANELS`.

    If the check has a variable to plot against, the distribution or the Q–Q plot, when it is drawn
    alone, is repeated for each level or quarter of that variable.
    """
    if panel == "effects" and not check.effects:
        raise LiminaError(198, "this model has no random effects to plot", option="plot")
    drawing = _Drawing(check, look, outcome_label if len(outcome_label) <= _LONGEST_LABEL else "")
    everyone = np.zeros(check.sample.frame.size, np.intp)
    strata, names = _strata(check) if panel in ("distribution", "qq") else (everyone, [""])
    plots = []
    if panel in (None, "distribution"):
        shares = check.histogram(strata)
        plots += [_titled(drawing.distribution(shares, at), name) for at, name in enumerate(names)]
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
    summary = f"check of fit after {check.sample.fit.command}, in {len(plots)} panels"
    return Panels(tuple(plots), rows, columns, UNTITLED, size, text_scale=0.9, summary=summary)


def normal_envelope(shares: Floats, size: float, level: float) -> tuple[Floats, Floats]:
    """The band that holds a whole Q–Q plot of `size` normal numbers in `level` percent of samples.

    Each order statistic gets its beta interval, at the small local level that Weine, McPeek and
    Abney (2023) give for such a band.
    """
    log_size = np.log(max(size, 20))
    log_log = np.log(log_size)
    local = -np.log(level / 100) / (2 * log_log * log_size) * (1 - 1.3 * np.log(log_log) / log_log)
    rank = np.clip(shares * size + 0.5, 1, size)
    lower, upper = (
        special.betaincinv(rank, size + 1 - rank, p) for p in (local / 2, 1 - local / 2)
    )
    return special.ndtri(lower), special.ndtri(upper)


@dataclass(frozen=True)
class _Drawing:
    check: FitCheck
    look: Scheme
    outcome_label: str

    @property
    def _model_colour(self) -> Colour:
        return BLACK if self.look.monochrome else self.look.pen(1).colour

    @property
    def _data_colour(self) -> Colour:
        return Colour("#707070") if self.look.monochrome else self.look.pen(0).colour

    def distribution(self, shares: Histogram, stratum: int) -> Plot:
        """Bars for the roots of the observed shares, and a curve for the model's.

        The bars of a count hang from the curve, as in the rootogram of Kleiber and Zeileis (2016).
        All others stand on the axis.
        """
        bins, sample = shares.bins, self.check.sample
        hanging = sample.family.is_count and not bins.categories
        piled = bins.limits or {}
        shown = np.array(["lower" in piled, *[True] * bins.count, "upper" in piled])
        x, observed = bins.centres[shown], np.sqrt(shares.observed[stratum, shown])
        share = shares.expected[stratum, shown]
        margin = special.ndtri(0.5 + self.check.level / 200) * shares.spread[stratum, shown]
        expected, low, high = (np.sqrt(np.clip(share + by, 0, 1)) for by in (0, -margin, margin))

        base = expected - observed if hanging else np.zeros(len(x))
        fill, model = self._data_colour.at_intensity(0.45), self._model_colour
        bars = Ranges("bar", x, base, base + observed, _NO_LINE, fill, breadth=0.88 * bins.width)
        # The curve breaks between a limit and the bins beside it, and joins no categories.
        gaps = np.flatnonzero(np.diff(x) > 1.2 * bins.width) + 1
        across, up = (np.insert(values, gaps, np.nan) for values in (x, expected))
        line = _NO_LINE if bins.categories else Stroke(model, 1.3)
        layers: list[Layer] = [bars, Curve(across, up, line, Marker(model, 3.0))]
        if hanging:  # A bar that fits ends within this band.
            ends = (expected - high, expected - low)
            shade = Colour("#000000", 0.22)
            layers.append(Ranges("bar", x, *ends, _NO_LINE, shade, breadth=bins.width))
        else:
            layers.append(Ranges("spike", x, low, high, Stroke(model, 1.0), CLEAR))

        tallest = expected.max() if hanging else max(observed.max(), high.max())
        y_axis = replace(
            percent_axis(np.sqrt(max(shares.expected.max(), shares.observed.max()))),
            reach=(1.18 * tallest,),  # This leaves the top of the panel to the legend.
            lines=(Reference(0.0, Stroke(_GUIDE.colour, 0.8)),),
        )
        x_axis = outcome_axis(bins, self._outcome_title, limits_of(sample.family, sample.frame))
        legend = Legend(((0, "Observed"), (1, "Model")), 12, inside=True, columns=2)
        title = Titles(subtitle="Rootogram" if hanging else "Distribution")
        return Plot(tuple(layers), x_axis, y_axis, legend, title, USUAL_SIZE, self.look.backdrop)

    @property
    def _outcome_title(self) -> str:
        outcomes = self.check.sample.fit.outcomes
        if self.check.sample.fit.command.endswith("intreg"):
            return f"Outcome between {outcomes[0]} and {outcomes[-1]}"
        return self.outcome_label or outcomes[0]

    def qq(self, rows: Bools) -> Plot:
        residuals, weights = self.check.residuals[rows], self.check.sample.weights[rows]
        return self._normal_plot(residuals, weights, "Quantile residual", "Normal Q–Q plot")

    def residuals(self) -> Plot:
        check, chosen = self.check, self.check.against
        if chosen:
            x, across = chosen.values[check.sample.rows], Axis(chosen.title, names=chosen.labels)
        elif isinstance(check.sample.family, Categorical):
            x, across = check.prediction, Axis("Predicted mean category")
        else:
            x, across = check.prediction, Axis("Predicted mean")
        skewed = np.nanmin(x) > 0 and np.nanmax(x) > 8 * np.nanmedian(x)
        across = replace(across, log=bool(skewed) and not across.names)
        plot = self._scatter(x, check.residuals, check.sample.weights, across)
        plot = plot.with_axis("y", title="Quantile residual")
        return _titled(plot, "Residuals and their centiles")

    def effect(self, effect: DrawnEffect) -> Plot:
        """The effect's Q–Q plot, or its scatter against each group's mean of a chosen variable."""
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
        # Keep the points nearest to a fine grid, which thins the middle and spares the tails.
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
        if not (across.log or across.names):
            unit, title = in_readable_units(np.abs(x).max(), across.title)
            x, across = x / unit, replace(across, title=title, count=4 if x[-1] > 999 else None)
        every = -(-len(x) // _MOST_POINTS)
        shown = np.union1d(np.arange(0, len(x), every), [y.argmin(), y.argmax(), len(x) - 1])
        ink = replace(self._data_colour, opacity=0.25 if len(shown) > 500 else 0.6)
        places = x[shown] if across.log else _jittered(x[shown])
        layers: list[Layer] = [Points(places, y[shown], Marker(ink, 2.4, outline_width=0.0))]

        centiles, line = np.array([0.1, 0.5, 0.9]), self._model_colour
        levels = np.unique(x)
        count = len(levels) if len(levels) <= _MOST_LEVELS else int(np.clip(len(x) // 60, 2, 12))
        slices = _slices(x, count)
        middles = np.array([np.median(x[rows]) for rows in slices])
        by_slice = [_weighted_quantiles(y[rows], weights[rows], centiles) for rows in slices]
        for curve in np.transpose(by_slice):
            layers.append(Curve(middles, curve, Stroke(line, 1.4), Marker(line, 2.8)))
        if len(levels) <= _MOST_LEVELS and (levels == levels.round()).all():
            across = replace(across, ticks=tuple(_level_ticks(levels, across)))
        guides = tuple(Reference(float(z), _GUIDE) for z in special.ndtri(centiles))
        axes = replace(across, grid=None), Axis(lines=guides, grid=None)
        return Plot(tuple(layers), *axes, None, UNTITLED, USUAL_SIZE, self.look.backdrop)


def _titled(plot: Plot, subtitle: str) -> Plot:
    return replace(plot, titles=Titles(subtitle=subtitle)) if subtitle else plot


def _level_ticks(levels: Floats, axis: Axis) -> list[Tick]:
    return [Tick(level, axis.names.get(level, f"{level:g}")) for level in levels]


def _jittered(x: Floats) -> Floats:
    """Spread the points sideways if they take so few values that they would hide each other."""
    levels = np.unique(x)
    if not 2 <= len(levels) <= _MOST_LEVELS:
        return x
    return x + np.diff(levels).min() * np.random.default_rng(0).uniform(-0.15, 0.15, len(x))


def _slices(values: Floats, count: int) -> list[Bools]:
    """A mask for each distinct value, or if those are over `count`, for that many equal shares."""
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
    few = len(np.unique(values[~np.isnan(values)])) <= _MOST_LEVELS
    for at, rows in enumerate(_slices(values, _MOST_LEVELS if few else 4)):
        strata[rows], low, high = at, values[rows].min(), values[rows].max()
        span = chosen.labels.get(low, f"{low:.6g}") if low == high else f"{low:.4g} to {high:.4g}"
        names.append(f"{chosen.name}: {span}")
    return strata, names


def _weighted_quantiles(values: Floats, weights: Floats, shares: Floats) -> Floats:
    order = np.argsort(values)
    places = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.interp(shares, places, values[order])
