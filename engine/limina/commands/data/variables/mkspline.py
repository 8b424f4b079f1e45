"""mkspline."""

import numpy as np

from limina.commands.data.new_variables import names_for, require_room, spread, unused_name
from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.arrays import Floats
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.data.dataset import Variable
from limina.data.summary import percentiles
from limina.language.fragment import Fragment
from limina.language.numbers import integer, numlist, real
from limina.language.options import Option, Options
from limina.language.varlist import varname
from limina.output.layout import Column, Row
from limina.output.table import Table

# The percentiles for each number of knots, from Harrell (2001), Regression Modeling Strategies.
_CUBIC_KNOTS = {
    3: (10, 50, 90),
    4: (5, 35, 65, 95),
    5: (5, 27.5, 50, 72.5, 95),
    6: (5, 23, 41, 59, 77, 95),
    7: (2.5, 18.33, 34.17, 50, 65.83, 81.67, 97.5),
}


@command(
    "mkspline",
    "data",
    arguments="{newvar # newvar ... | stub # | stub} = varname",
    qualifiers=("if", "in"),
    weights=("fweight",),
    options=(
        Option("Marginal", "make each coefficient the change in slope at a knot"),
        Option("Pctile", "with stub #: put the knots at percentiles, not at equal distances"),
        Option("cubic", "make a restricted cubic spline"),
        Option("NKnots", "with cubic: the number of knots, from 3 to 7; 5 by default", "#"),
        Option("Knots", "with cubic: the knots", "numlist"),
        Option("DIsplayknots", "show the knots"),
    ),
    example="sysuse nlswork\nmkspline young 25 middle 35 old = age\n"
    "mkspline ten = tenure, cubic nknots(4) displayknots",
)
def mkspline(state: State, call: Call) -> Outputs:
    """Make the variables of a linear spline, or of a restricted cubic one."""
    options, (left, right) = call.options, call.main.partition("=")
    words, is_cubic = left.words(), "cubic" in options
    if not right or not words or (len(words) == 1) != is_cubic:
        forms = "mkspline a # b = x, mkspline stub # = x and mkspline stub = x, cubic"
        raise (call.main or call.line).error(198, f"the forms are {forms}")
    name = varname(right, state.data.variables)
    used = Selection.of(state, call).complete(name)
    if not len(x := used.numbers(name)):
        raise LiminaError(2000, "no observations")
    if is_cubic:
        options.refuse(["marginal", "pctile"], "is for linear splines")
        knots = _cubic_knots(x, used.weights, options)
    else:
        options.refuse(["nknots", "knots"], "needs the option cubic")
        knots = _linear_knots(x, used.weights, words, options)
    if (np.diff(knots) <= 0).any():
        shown = " ".join(general(knot, 9) for knot in knots)
        raise call.line.error(498, f"the knots must rise, and they are {shown}")
    require_room(len(state.data), len(state.data.variables) + len(knots) + 1, left)
    columns = _cubic(x, knots) if is_cubic else _linear(x, knots, "marginal" in options)
    if len(words) > 2:
        news = names_for(state, [name] * len(columns), Fragment.of(" ".join(map(str, words[::2]))))
    else:
        news = [unused_name(state, words[0], f"{words[0]}{at + 1}") for at in range(len(columns))]
    for new, values in zip(news, columns, strict=True):
        column = spread(values, used.rows, len(state.data))
        state.data = state.data.with_variable(new, Variable.of(column, state.settings["type"]))
    headings = [f"knot{at + 1}" for at in range(len(knots))]
    state.r = {"N_knots": float(len(knots)), "knots": Matrix.of(knots, [name], headings)}
    table = Table(tuple(map(Column, headings)), (Row(name, tuple(knots)),), framed=False)
    return [table] if "displayknots" in options else []


def _linear_knots(
    x: Floats, weights: Floats | None, words: list[Fragment], options: Options
) -> Floats:
    if len(words) > 2:
        options.refuse(["pctile"], "is for the form mkspline stub # = x")
        if len(words) % 2 == 0:
            raise words[-1].error(198, "a new variable must follow the last knot")
        return np.array([real(word, "a knot") for word in words[1::2]])
    pieces = integer(words[1], "the number of pieces", 2, 1000)
    shares = np.arange(1, pieces) / pieces
    if "pctile" not in options:
        return np.asarray(x.min() + shares * np.ptp(x))
    order = np.argsort(x)
    found = percentiles(x[order], None if weights is None else weights[order], (*100 * shares,))
    return np.array(list(found.values()))


def _cubic_knots(x: Floats, weights: Floats | None, options: Options) -> Floats:
    """Those typed; or percentiles, of which the pth is at rank (n + 1)p/100, interpolated."""
    if (text := options.get("knots")) is not None:
        knots = np.array(numlist(text), np.float64)
        if len(knots) < 3 or options.integer("nknots", len(knots)) != len(knots):
            raise text.error(198, "give 3 knots or more, and as many as any nknots() says")
        return knots
    order, wanted = np.argsort(x), np.array(_CUBIC_KNOTS[options.integer("nknots", 5, 3, 7)])
    last_ranks = np.cumsum(np.ones(len(x)) if weights is None else weights[order])
    ranks = np.clip((last_ranks[-1] + 1) * wanted / 100, 1, last_ranks[-1])
    below, above = x[order][np.searchsorted(last_ranks, [np.floor(ranks), np.ceil(ranks)])]
    return np.asarray(below + ranks % 1 * (above - below))


def _linear(x: Floats, knots: Floats, marginal: bool) -> list[Floats]:
    """Each variable rises with x between two knots; or if `marginal`, from its knot on."""
    ends = np.full(len(knots) + 1, np.inf) if marginal else np.append(knots, np.inf)
    later = (np.clip(x, start, end) - start for start, end in zip(knots, ends[1:], strict=True))
    return [np.minimum(x, ends[0]), *later]


def _cubic(x: Floats, knots: Floats) -> list[Floats]:
    """x, and a cubic for each knot but the last two that is linear beyond them (Harrell 2001)."""
    *cubes, next_to_last, last = np.maximum(x - knots[:, None], 0) ** 3
    gap, scale = knots[-1] - knots[-2], (knots[-1] - knots[0]) ** 2
    return [x] + [
        (cube - (next_to_last * (knots[-1] - knot) - last * (knots[-2] - knot)) / gap) / scale
        for cube, knot in zip(cubes, knots, strict=False)
    ]
