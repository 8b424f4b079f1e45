"""scatter and twoway."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphics import frame
from limina.commands.graphics.axes import AXIS_OPTIONS, axis
from limina.commands.graphics.legend import LEGEND_OPTION, legend
from limina.commands.graphics.markers import MARKER_OPTIONS, Styles, marker
from limina.commands.graphics.overlay import Overlay, split_overlays
from limina.commands.scope import selected_rows
from limina.commands.state import State
from limina.data.dataset import Dataset
from limina.language.arrays import Bools
from limina.language.formats import format_or_none, parse_format
from limina.language.fragment import Fragment
from limina.language.missing import comparable
from limina.language.options import Options
from limina.language.varlist import varlist, varname
from limina.output.graphs.description import Axis, Direction, Plot, Points

TWOWAY_OPTIONS = (*AXIS_OPTIONS, LEGEND_OPTION, *frame.FRAME_OPTIONS)
_SIZE = (6.5, 4.0)
_MAX_LABELS = 2000  # more would be unreadable, and take minutes to draw


@dataclass(frozen=True)
class _Series:
    """One y variable of a plot, and the rows that have a point."""

    y: str
    x: str
    rows: Bools
    styles: Styles


@command(
    "SCatter",
    "graphics",
    arguments="yvars xvar",
    qualifiers=("if", "in"),
    options=(*MARKER_OPTIONS, *TWOWAY_OPTIONS),
    raw=True,
    example='sysuse nlswork\nscatter ln_wage age in 1/500, msymbol(Oh) title("Wages by age")',
)
def scatter(state: State, call: Call) -> Outputs:
    """Plot one or more variables against another."""
    return _graph(state, call.line)


@command(
    "TWoway",
    "graphics",
    arguments="(scatter ...) [(scatter ...) ...]",
    qualifiers=("if", "in"),
    options=TWOWAY_OPTIONS,
    aliases=("GRaph TWoway",),
    raw=True,
    example="sysuse nlswork\n"
    "twoway (scatter ln_wage age if union == 0) (scatter ln_wage age if union == 1) ///\n"
    '    in 1/500, legend(order(1 "Not in a union" 2 "In a union"))',
)
def twoway(state: State, call: Call) -> Outputs:
    """Draw several scatterplots on the same axes, each in parentheses or after ||."""
    return _graph(state, call.main)


def _graph(state: State, text: Fragment) -> Outputs:
    data = state.data
    overlays, options = split_overlays(text, MARKER_OPTIONS, TWOWAY_OPTIONS)
    series = [one for overlay in overlays for one in _series(state, overlay)]
    total = sum(int(one.rows.sum()) for one in series)

    y_names = [_label(data, one.y) for one in series]
    y_title = y_names[0] if len(set(y_names)) == 1 else ""  # else the legend names them
    x_title = " / ".join(dict.fromkeys(_label(data, one.x) for one in series))
    plot = Plot(
        layers=tuple(_points(data, one, layer, total) for layer, one in enumerate(series)),
        x=axis(options, "x", Axis(x_title), data.labels_of(series[0].x)),
        y=axis(options, "y", Axis(y_title), data.labels_of(series[0].y)),
        legend=legend(options, y_names),
        titles=frame.titles(options),
        size=frame.size(options, *_SIZE),
    )
    check_log_scales(plot, options)
    return frame.keep(state, plot, options)


def added_points(state: State, text: Fragment, first: int) -> list[tuple[str, Points]]:
    """The scatterplots of an `addplot()` with their names, coloured from layer `first` on."""
    overlays, _ = split_overlays(text, MARKER_OPTIONS, ())
    series = [one for overlay in overlays for one in _series(state, overlay)]
    total = sum(int(one.rows.sum()) for one in series)
    return [
        (_label(state.data, one.y), _points(state.data, one, layer, total))
        for layer, one in enumerate(series, first)
    ]


def _series(state: State, overlay: Overlay) -> Iterator[_Series]:
    data = state.data
    names = varlist(overlay.variables, data.variables, operators=True)
    if len(names) < 2:
        raise overlay.variables.error(102, "scatter needs a y variable and an x variable")
    *ys, x = names
    selected = _selected(state, overlay) & ~np.isnan(data.numbers(x))
    for at, y in enumerate(ys):
        rows = selected & ~np.isnan(data.numbers(y))
        yield _Series(y, x, rows, Styles(overlay.options, at, len(ys)))


def _points(data: Dataset, series: _Series, layer: int, total: int) -> Points:
    rows, styles = series.rows, series.styles
    source = styles.entry("mlabel", lambda word: varname(word, data.variables))
    if source and rows.sum() > _MAX_LABELS:
        at = styles.options.at("mlabel")
        raise at.error(198, f"at most {_MAX_LABELS:,} points can have labels")
    labels = _marker_labels(data, source, rows) if source else ()
    x, y = data.numbers(series.x)[rows], data.numbers(series.y)[rows]
    return Points(x, y, marker(styles, layer, total), labels)


def _selected(state: State, overlay: Overlay) -> Bools:
    text = overlay.variables
    calls = [Call(text, text, found.get("if"), found.get("in")) for found in overlay.qualifiers]
    return np.logical_and.reduce([selected_rows(state, call) for call in calls])


def _marker_labels(data: Dataset, name: str, rows: Bools) -> tuple[str, ...]:
    variable, known = data.variable(name), data.labels_of(name)
    values = variable.values[rows]
    if variable.is_string:
        return tuple(values)
    show = format_or_none(variable.format) or parse_format("%10.0g")
    pairs = zip(comparable(values), values, strict=True)
    return tuple(known.get(key, "" if np.isnan(value) else show(value)) for key, value in pairs)


def _label(data: Dataset, name: str) -> str:
    return data.variable(name).label or name


def check_log_scales(plot: Plot, options: Options) -> None:
    """A point that a log scale cannot hold would otherwise vanish without a word."""
    directions: tuple[Direction, ...] = ("x", "y")
    for direction in directions:
        if plot.axis(direction).log and min(plot.extremes(direction), default=1) <= 0:
            at = options.at(f"{direction}scale")
            raise at.error(411, f"a log scale needs every {direction} value to be positive")
