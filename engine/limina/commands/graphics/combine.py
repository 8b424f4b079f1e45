"""graph combine."""

import math

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphics import frame
from limina.commands.state import State
from limina.language.options import Option, Options
from limina.output.graphs.description import Direction, Graph, Panels, on_common_scale, plots

_MAX_PLOTS = 100
_OPTIONS = (
    Option("Rows", "the number of rows", "#"),
    Option("Cols", "the number of columns", "#"),
    Option("XCOMmon", "give all x axes the same range"),
    Option("YCOMmon", "give all y axes the same range"),
    *frame.FRAME_OPTIONS,
)


@command(
    "GRaph combine",
    "graphics",
    arguments="names",
    options=_OPTIONS,
    example="sysuse nlswork\n"
    "scatter ln_wage age in 1/500, name(by_age) nodraw\n"
    "scatter ln_wage grade in 1/500, name(by_grade) nodraw\n"
    "graph combine by_age by_grade, ycommon",
)
def combine(state: State, call: Call) -> Outputs:
    """Arrange named graphs in rows and columns."""
    options = call.options
    if not call.main:
        raise call.line.error(100, "name the graphs to combine")
    graphs = tuple(frame.kept_figure(state, name).graph for name in call.main.words())
    if sum(1 for graph in graphs for _ in plots(graph)) > _MAX_PLOTS:
        raise call.main.error(103, f"a graph may hold at most {_MAX_PLOTS} plots")
    rows, columns = _grid(options, len(graphs))
    size = frame.size(options, max(6.5, 4.0 * columns), max(4.0, 3.0 * rows))
    graph: Graph = Panels(graphs, rows, columns, frame.titles(options), size)
    graph = _common(_common(graph, "x", options), "y", options)
    return frame.keep(state, graph, options)


def _grid(options: Options, count: int) -> tuple[int, int]:
    """The rows and columns; by default nearly a square."""
    if options.one_of("rows", "cols") == "rows":
        rows = options.integer("rows", 1, 1, _MAX_PLOTS)
        return rows, math.ceil(count / rows)
    columns = options.integer("cols", math.ceil(math.sqrt(count)), 1, _MAX_PLOTS)
    return math.ceil(count / columns), columns


def _common(graph: Graph, direction: Direction, options: Options) -> Graph:
    name = f"{direction}common"
    if name not in options:
        return graph
    axes = [plot.axis(direction) for plot in plots(graph)]
    if len({(axis.log, axis.reverse) for axis in axes}) > 1:
        raise options.at(name).error(
            198, f"{name} needs the same {direction}scale() in each graph"
        )
    return on_common_scale(graph, direction)
