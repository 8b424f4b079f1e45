"""Set the scale, ticks, reference lines and title of one matplotlib axis."""

import textwrap
from collections.abc import Iterable

from matplotlib import ticker
from matplotlib.axes import Axes

from limina.language.formats import parse_format
from limina.output.graphs.description import Direction, Plot
from limina.output.graphs.marks import line_look

_MARGIN = 0.04  # of the span, left free at each end
_LETTER = 0.58 / 72  # the mean width of a letter, in inches for each point of font size


def wrapped(text: str, inches: float, font_size: float) -> str:
    """The text with line breaks added, so that it fits this width."""
    letters = max(int(inches / (_LETTER * font_size)), 12)
    return "\n".join(textwrap.fill(line, letters) for line in text.split("\n"))


def breadth(texts: Iterable[str], font_size: float) -> float:
    """About how many inches the longest line of these texts takes."""
    lengths = [len(line) for text in texts for line in text.split("\n")]
    return max(lengths, default=0) * _LETTER * font_size


def set_axis(axes: Axes, plot: Plot, direction: Direction, inches: float) -> None:
    """Make the axis as the plot describes it. `inches` is the room for its title."""
    described = plot.axis(direction)
    axis = axes.xaxis if direction == "x" else axes.yaxis
    axes.set(**{f"{direction}scale": "log" if described.log else "linear"})
    low, high = _limits(plot.extremes(direction), described.log)

    if described.ticks is not None:
        ticks = described.ticks
        axis.set_ticks([tick.value for tick in ticks], [tick.label for tick in ticks])
    elif described.log:
        axis.set_major_locator(_log_locator(high / low))
        axis.set_major_formatter("{x:.10g}")
    else:
        axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=3))
        # An offset in the corner, such as +1.97e3, makes every label misleading.
        axis.set_major_formatter(ticker.ScalarFormatter(useOffset=False))
    if described.format:
        show = parse_format(described.format)
        # The tick at 0 may have been computed as 1e-17.
        axis.set_major_formatter(lambda value, _: show(value * (abs(value) > 1e-12 * abs(low))))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_tick_params(labelrotation=described.angle)
    if direction == "x" and 0 < described.angle < 90:  # a slanted label ends at its tick
        for label in axis.get_ticklabels():
            label.set(horizontalalignment="right", rotation_mode="anchor")
    axis.grid(described.grid)
    axis.set_label_text(wrapped(described.title, inches, 10))

    draw_line = axes.axvline if direction == "x" else axes.axhline
    for line in described.lines:
        draw_line(line.value, zorder=3, **line_look(line.stroke))
    axes.set(**{f"{direction}lim": (high, low) if described.reverse else (low, high)})


def _limits(extremes: tuple[float, ...], log: bool) -> tuple[float, float]:
    low, high = extremes or (1.0, 1.0)
    if log:
        factor = (high / low) ** _MARGIN if high > low else 2.0
        return low / factor, high * factor
    margin = (high - low) * _MARGIN or max(abs(low) * _MARGIN, 1.0)
    return low - margin, high + margin


def _log_locator(ratio: float) -> ticker.Locator:
    """Round numbers at even distances, for an axis whose ends have this ratio."""
    if ratio < 10:
        return ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
    return ticker.LogLocator(subs=(1, 2, 5) if ratio < 1000 else (1,))
