"""Plots of the data as they stand: scatter, line, bar, rcap and their relatives."""

import math
import re
from dataclasses import replace

import numpy as np

from limina.commands.graphs.plots.series import Kind, PlotRequest, Plotter, value_texts
from limina.core.arrays import Floats, Ints
from limina.core.formats import parse_format
from limina.data.ordering import sort_order
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, Typed
from limina.language.varlist import varlist, varname
from limina.reports.graphs.marks import LABEL_OPTIONS, RANGE_MARKS
from limina.reports.graphs.options.cosmetic import pass_over
from limina.reports.graphs.series import Measure, Series, label_of

_SORT = Option("sort", "join the points in order of x, or of these", "varlist", bare=True)
_GAPS = Option("CMISsing", "n to break the line at missing values; y joins across", "y | n")
_LABELS = (Option("MLabel", "write this variable beside each point", "varlist"), *LABEL_OPTIONS)
_JITTER = (
    Option("jitter", "shake the points by up to this percentage of their ranges", "#"),
    Option("jitterseed", "the seed for that", "#"),
)
_UNLISTED = ("sort", "jitter", "jitterseed", "recast", "yaxis")
_MAX_LABELS = 2000  # more would be unreadable, and take minutes to draw


def _against(request: PlotRequest) -> Plotter:
    """Each y variable against x."""
    *ys, x = request.variables(2, math.inf, "a y variable and an x variable")
    return _each(request, ys, x)


def _each(request: PlotRequest, ys: list[str], x: str) -> Plotter:
    data = request.state.data
    if request.weights is not None and (request.mark != "scatter" or "connect" in request.options):
        raise request.arguments.error(101, "weights set the size of markers that are not joined")
    styles = [_entries(request.options, at, len(ys)) for at in range(len(ys))]

    def series(rows: Ints, y: str, options: Options) -> Series:
        rows = _drawn(request, options, rows, x, y)
        across, up = _jittered(options, data.numbers(x)[rows], data.numbers(y)[rows])
        measures = Measure.of(data, x), Measure.of(data, y)
        labels, weights = _labels(request, options, rows), request.weights_of(rows)
        return Series(
            request.mark,
            across,
            up,
            label_of(data, y),
            *measures,
            options,
            labels=labels,
            weights=weights,
        )

    return lambda rows: [series(rows, *pair) for pair in zip(ys, styles, strict=True)]


def _over_time(request: PlotRequest) -> Plotter:
    """Each variable against the time variable."""
    panel = request.state.data.panel
    if panel is None or not panel.time:
        raise request.arguments.error(111, "tsline needs a time variable; set one with tsset")
    sort = Typed(request.arguments, "sort", Fragment.of(f"{panel.unit} {panel.time}"))
    options = Options(request.options.given | {"sort": [sort]})
    ys = request.variables(1, math.inf, "a variable")
    return _each(replace(request, options=options), ys, panel.time)


def _between(request: PlotRequest) -> Plotter:
    """The range from one variable to another, against x."""
    data, options = request.state.data, request.options
    low, high, x = request.variables(3, 3, "two y variables and an x variable")
    key = f"{label_of(data, low)}/{label_of(data, high)}"

    def series(rows: Ints) -> list[Series]:
        rows = _drawn(request, options, rows, x, low, high)
        across, start, end = (data.numbers(name)[rows] for name in (x, low, high))
        measures = Measure.of(data, x), Measure("", high)
        return [Series(request.mark, across, end, key, *measures, options, start)]

    return series


def _drawn(request: PlotRequest, options: Options, rows: Ints, x: str, *ys: str) -> Ints:
    """The rows in the order to join them. Incomplete ones stay only to break a line."""
    data = request.state.data
    if "sort" in options and len(rows):
        listed = options.get("sort")
        keys = varlist(listed, data.variables) if listed else [x]
        rows = rows[sort_order([data.variable(name).values[rows] for name in keys])]
    gaps = options.choice("cmissing", ["Yes", "No"], "yes") == "no"
    joined = request.mark != "scatter" or options.text("connect") not in ("", "i", "none")
    return rows if gaps and joined else request.complete(rows, x, *ys)


def _entries(options: Options, at: int, count: int) -> Options:
    """The options as they stand for y variable number `at`, where they list one style for each.

    `.` stands for the default, `=` for the entry before, and a final `..` repeats to the end.
    """
    chosen = {}
    for name, (typed, *_) in options.given.items():
        words = [] if name in _UNLISTED or not typed.argument else _styles(typed.argument, name)
        if not words:
            chosen[name] = [typed]
            continue
        repeats = len(words) > 1 and words[-1].text in ("..", "...")
        if repeats:
            words = words[:-1]
        if len(words) > count:
            pass_over(f"{words[count].through(words[-1])} in {name}(), which has no y variable")
        place = min(at, len(words) - 1) if repeats else at
        while 0 < place < len(words) and words[place].text == "=":
            place -= 1
        if place < len(words) and words[place].text != ".":
            chosen[name] = [replace(typed, argument=words[place])]
    return Options(chosen)


def _styles(argument: Fragment, name: str) -> list[Fragment]:
    """The entries of a list. Three bare numbers are one colour."""
    rgb = name.endswith("color") and re.fullmatch(r"\d+\s+\d+\s+\d+\S*", argument.text)
    return [argument] if rgb else argument.words()


def _labels(request: PlotRequest, options: Options, rows: Ints) -> tuple[str, ...]:
    data, word = request.state.data, options.get("mlabel")
    if word is None:
        return ()
    if len(rows) > _MAX_LABELS:
        raise options.at("mlabel").error(198, f"at most {_MAX_LABELS:,} points can have labels")
    name = varname(word, data.variables)
    if data.variable(name).is_string:
        parse_format(options.get("mlabformat") or "%9s")  # any will do: strings are shown whole
        texts = value_texts(data, name, rows)
    else:
        texts = value_texts(data, name, rows, options.number_format("mlabformat", ""))
    return tuple("" if text == "." else text for text in texts)


def _jittered(options: Options, *columns: Floats) -> list[Floats]:
    """Add uniform noise from a separate generator, so that the session's seed is untouched."""
    share = options.real("jitter", 0, 0, 100) / 100
    random = np.random.default_rng(options.integer("jitterseed", 0, 0, 2**31 - 1))
    if not share or np.isnan(sum(columns)).all():
        return list(columns)
    spans = [np.nanmax(values) - np.nanmin(values) or 1.0 for values in columns]
    return [
        values + share * span * random.uniform(-0.5, 0.5, len(values))
        for values, span in zip(columns, spans, strict=True)
    ]


_WEIGHTS = ("aweight", "fweight", "pweight")
KINDS = (
    Kind("SCatter", "scatter", _against, (_SORT, _GAPS, *_LABELS, *_JITTER), _WEIGHTS),
    Kind("LIne", "line", _against, (_SORT, _GAPS)),
    Kind("tsline", "line", _over_time, (_GAPS,)),
    Kind("CONnected", "connected", _against, (_SORT, _GAPS, *_LABELS)),
    Kind("area", "area", _against, (_SORT, _GAPS)),
    *(Kind(mark, mark, _against, (_SORT, *_LABELS)) for mark in ("bar", "spike", "dropline")),
    *(Kind(mark, mark, _between, (_SORT, _GAPS)) for mark in RANGE_MARKS),
    # These two are drawn without their markers.
    Kind("rconnected", "rline", _between, (_SORT, _GAPS)),
    Kind("rcapsym", "rcap", _between, (_SORT, _GAPS)),
)
