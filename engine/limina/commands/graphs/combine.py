"""graph combine."""

import math
from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs import frame
from limina.commands.graphs.files import read_graph
from limina.commands.graphs.schemes import scheme
from limina.commands.state import State
from limina.core.names import is_name
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.graphs.description import AxisName, Graph, Panels, on_common_scale, plots
from limina.output.graphs.styles import Margin, Region
from limina.reports.graphs import sizes
from limina.reports.graphs.options.lengths import margin
from limina.reports.graphs.options.regions import backdrop
from limina.reports.graphs.options.texts import titles
from limina.reports.graphs.panels import GRID_OPTIONS, MAX_PLOTS, grid, text_scale

_OPTIONS = (
    *GRID_OPTIONS,
    Option("XCOMmon", "give all x axes the same range"),
    Option("YCOMmon", "give all y axes the same range"),
    Option("IMargin", "the room around each graph", "margin"),
    *frame.FRAME_OPTIONS,
)


@command(
    "GRaph combine",
    "graphics",
    arguments="names | filenames",
    options=_OPTIONS,
    example="sysuse nlswork\n"
    "scatter ln_wage age in 1/500, name(by_age) nodraw\n"
    "scatter ln_wage grade in 1/500, name(by_grade) nodraw\n"
    "graph combine by_age by_grade, ycommon",
)
def combine(state: State, call: Call) -> Outputs:
    """Arrange named or saved graphs in rows and columns."""
    options = call.options
    if not call.main:
        raise call.line.error(100, "name the graphs to combine")
    graphs = tuple(_graph(state, word) for word in call.main.words())
    if sum(1 for graph in graphs for _ in plots(graph)) > MAX_PLOTS:
        raise call.main.error(103, f"a graph may hold at most {MAX_PLOTS} plots")
    if (room := options.get("imargin")) is not None:
        graphs = tuple(_with_margin(graph, margin(room, 0)) for graph in graphs)
    rows, columns = grid(options, len(graphs), math.ceil(math.sqrt(len(graphs))))
    size = sizes.roomy_size(options, 4.0 * columns, 3.0 * rows)
    scale = text_scale(options, min(size[0] / columns / 4.0, size[1] / rows / 3.0))
    behind = backdrop(options, replace(scheme(state, options).backdrop, plot=Region()))
    if behind.plot.fill.opacity:  # here that region is what the graphs stand on
        behind = replace(behind, graph=replace(behind.graph, fill=behind.plot.fill))
    graph: Graph = Panels(
        graphs, rows, columns, titles(options), size, None, behind, text_scale=scale
    )
    graph = _common(_common(graph, "x", options), "y", options)
    return frame.keep(state, graph, options)


def _graph(state: State, word: Fragment) -> Graph:
    """As in Stata, a bare name is a graph in memory; one with quotes or a suffix is a file."""
    return frame.kept_figure(state, word).graph if is_name(word.text) else read_graph(word)


def _with_margin(graph: Graph, room: Margin) -> Graph:
    region = replace(graph.backdrop.graph, margin=room)
    return replace(graph, backdrop=replace(graph.backdrop, graph=region))


def _common(graph: Graph, direction: AxisName, options: Options) -> Graph:
    name = f"{direction}common"
    if name not in options:
        return graph
    axes = [plot.axes[direction] for plot in plots(graph)]
    if len({(axis.log, axis.reverse) for axis in axes}) > 1:
        raise options.at(name).error(
            198, f"{name} needs the same {direction}scale() in each graph"
        )
    return on_common_scale(graph, direction)
