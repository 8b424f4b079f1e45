"""Set the scale, ticks and reference lines of one matplotlib axis."""

from collections.abc import Callable

from matplotlib import markers, ticker
from matplotlib.axes import Axes

from limina.core.formats import parse_format
from limina.output.graphs.dates import date_ticks
from limina.output.graphs.description import Axis, AxisName, Plot
from limina.output.graphs.layers import Ranges
from limina.output.graphs.looks import line_look
from limina.output.graphs.typesetting import breadth, font, typeset

_MARGIN = 0.04  # of the span, left free at each end
_SIDES = {"x": "bottom", "y": "left", "y2": "right"}


def set_axis(axes: Axes, plot: Plot, name: AxisName, inches: float, size: float) -> None:
    """Make the axis as the plot describes it. It is `inches` long, with text of this size."""
    described, direction = plot.axes[name], name[0]
    axis = axes.xaxis if name == "x" else axes.yaxis
    axes.set(**{f"{direction}scale": "log" if described.log else "linear"})
    low, high = _limits(plot, name)
    look = font(described.tick_lettering, size)

    if described.ticks is not None:
        ticks = described.ticks
        axis.set_ticks([tick.value for tick in ticks], [typeset(tick.label) for tick in ticks])
    else:
        axis.set_major_locator(_locator(plot, name, (low, high), inches, look["size"]))
        axis.set_major_formatter(_formatter(described, high - low))
    axis.set_minor_locator(ticker.FixedLocator(described.minor))
    axis.set_minor_formatter(ticker.NullFormatter())
    side, hidden = _SIDES[name], described.hidden
    axis.set_tick_params(
        which="both",
        reset=False,
        labelrotation=described.angle,
        labelsize=look["size"],
        labelcolor=look["color"],
        **{side: "ticks" not in hidden, f"label{side}": "labels" not in hidden},
    )
    axes.spines[side].set_visible("line" not in hidden)
    if name == "x" and 0 < abs(described.angle) < 90:  # a slanted label ends at its tick
        for label in axis.get_ticklabels():
            label.set(ha="right" if described.angle > 0 else "left", rotation_mode="anchor")
    if described.bare:
        _draw_ticks(axes, name, described.bare)
    if described.grid:
        axis.grid(True, **line_look(described.grid))

    draw_line = axes.axvline if name == "x" else axes.axhline
    for line in described.lines:
        draw_line(line.value, zorder=2.2, **line_look(line.stroke))
    axes.set(**{f"{direction}lim": (high, low) if described.reverse else (low, high)})


def _draw_ticks(axes: Axes, name: AxisName, values: tuple[float, ...]) -> None:
    """As markers on the axis line, since matplotlib's own ticks of full size all have labels."""
    edge = [float(name == "y2")] * len(values)
    transform = axes.get_xaxis_transform() if name == "x" else axes.get_yaxis_transform()
    marker = {"x": markers.TICKDOWN, "y": markers.TICKLEFT, "y2": markers.TICKRIGHT}[name]
    (ticks,) = axes.plot(*((values, edge) if name == "x" else (edge, values)), transform=transform)
    ticks.set(marker=marker, ms=3.5, mew=0.8, color="black", linestyle="none", clip_on=False)


def title_axis(axes: Axes, described: Axis, name: AxisName, inches: float, size: float) -> None:
    axis, lettering = axes.xaxis if name == "x" else axes.yaxis, described.title_lettering
    axis.set_label_text(
        typeset(described.title, inches, lettering.points(size)), **font(lettering, size)
    )
    if name != "x" and lettering.angle == 0:
        axis.label.set(ha="right" if name == "y" else "left", va="center")
    axis.labelpad += lettering.gap or 0


def _limits(plot: Plot, name: AxisName) -> tuple[float, float]:
    low, high = plot.extremes(name) or (1.0, 1.0)
    # Bars stand on the axis, and need room for any labels.
    bars = [
        layer
        for layer in plot.measured(name)
        if isinstance(layer, Ranges) and layer.along != name[0]
    ]
    below = _MARGIN if low != 0 or all(bar.start.any() for bar in bars) else 0.0
    above = 2 * _MARGIN if any(bar.labels for bar in bars) else _MARGIN
    if margin := plot.backdrop.plot.margin:
        below, above = margin[:2] if name == "x" else margin[2:]
    if plot.axes[name].log:
        ratio = high / low
        return (low / ratio**below, high * ratio**above) if ratio > 1 else (low / 2, high * 2)
    if high == low:
        room = max(abs(low) * _MARGIN, 1.0)
        return low - room, high + room
    return low - (high - low) * below, high + (high - low) * above


def _locator(
    plot: Plot, name: AxisName, limits: tuple[float, float], inches: float, size: float
) -> ticker.Locator:
    """Round values, few enough that their labels stay apart."""
    axis, (low, high) = plot.axes[name], limits
    if axis.ends:
        return ticker.FixedLocator(plot.span(name))
    show = parse_format(axis.format or "%12.0f")
    labels = [show(low), show(high), "0.00", *axis.names.values()]
    lengthwise = axis.angle == (0 if name == "x" else 90)
    each = breadth(labels, size) + 0.2 if lengthwise else size / 28
    most = axis.count + 1 if axis.count else min(max(int(inches / each), 3), 8)
    if show.date and (dates := date_ticks(show.date, low, high, most)) is not None:
        return ticker.FixedLocator(list(dates))
    if axis.log and high / low >= 10:
        subs = (1, 2, 5) if high / low < 1000 else (1,)
        return ticker.LogLocator(subs=subs, numticks=axis.count)
    whole = axis.whole or bool(axis.names)
    return ticker.MaxNLocator(most, steps=[1, 2, 5, 10], min_n_ticks=3 - whole, integer=whole)


def _formatter(axis: Axis, span: float) -> ticker.Formatter | Callable[[float, float], str]:
    if not (axis.format or axis.names or axis.log or axis.ends):
        # An offset in the corner, such as +1.97e3, makes every label misleading.
        return ticker.ScalarFormatter(useOffset=False)
    usual = "{:.6g}" if axis.ends else "{:.10g}"
    show = parse_format(axis.format) if axis.format else usual.format

    def label(value: float, _: float) -> str:
        value *= axis.log or abs(value) > 1e-12 * span  # 0 may have been computed as 1e-17
        return typeset(axis.names.get(value, show(value)))

    return label
