"""What every graph has: titles, a size, and a name under which the session keeps it."""

from dataclasses import replace

from limina.commands.declaration import Outputs
from limina.commands.graphs.files import SAVE_OPTIONS, save_graph
from limina.commands.graphs.schemes import SCHEME_OPTION
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.names import suggestion
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option, Options, declaration, parse_options, split_options
from limina.output.base import Note, Output
from limina.output.figure import USUAL_SIZE, Figure
from limina.output.graphs.description import Graph, plots
from limina.reports.graphs.options.legend import LEGEND_OPTION, unused_labels
from limina.reports.graphs.options.regions import GRAPH_REGION_OPTIONS
from limina.reports.graphs.options.texts import TITLE_OPTIONS
from limina.reports.graphs.sizes import SIZE_OPTIONS, size

UNNAMED = "Graph"
KEEPING_OPTIONS = (
    Option("name", "keep the graph under this name", "name[, replace]"),
    Option("nodraw", "keep the graph without showing it"),
)
FRAME_OPTIONS = (
    *TITLE_OPTIONS,
    *GRAPH_REGION_OPTIONS,
    SCHEME_OPTION,
    *SIZE_OPTIONS,
    *KEEPING_OPTIONS,
    Option("SAVing", "write the graph to a .gph file too", "filename[, replace]"),
)
_REPLACE = (Option("replace", "take the place of a graph of that name"),)


def keep(state: State, graph: Graph, options: Options, suffix: str = "", keys: int = 0) -> Outputs:
    """Store the graph as `name()` says, and return it for display unless `nodraw` is given.

    A command that makes several graphs gives each name a `suffix`. `keys` is the number of
    layers that the legend can show, if not all.
    """
    name = chosen_name(state, options, UNNAMED, suffix)
    figure = make_current(state, Figure(name, _as_set(state, graph, options)))
    notes = unused_labels(_legends(options), keys or len(next(plots(graph)).layers))
    outputs: list[Output] = [*map(Note, notes)]
    if (argument := options.get("saving")) is not None:
        word, rest = argument.partition(",")
        outputs.append(save_graph(figure.graph, word, parse_options(rest, SAVE_OPTIONS), suffix))
    return outputs if "nodraw" in options else [*outputs, figure]


def chosen_name(state: State, options: Options, usual: str, suffix: str = "") -> str:
    """The name that `name()` gives a graph; r(110) if it is taken and is not to be replaced."""
    if (argument := options.get("name")) is None:
        return usual + suffix
    word, suboptions = argument.partition(",")
    name = valid_name(unquoted(word)) + suffix
    replacing = "replace" in parse_options(suboptions, _REPLACE)
    if name in state.graphs and name != UNNAMED and not replacing:
        raise word.error(110, f"graph {name} already exists; use name({word}, replace)")
    return name


def unquoted(name: Fragment) -> Fragment:
    """A graph's name, which Stata's menus write in quotes."""
    return name[1:-1] if name.text.startswith('"') and name.is_quoted else name


def _legends(options: Options) -> Options:
    """Each `legend()` that was typed, inside `by()` or outside it."""
    inner = [
        text.partition(",")[1] for name in ("by", "byopts") for text in options.all(name) if text
    ]
    typed = [suboption for text in inner if text for suboption in split_options(text)]
    found = [suboption for suboption in typed if declaration(suboption, [LEGEND_OPTION])]
    return Options({"legend": [*options.given.get("legend", []), *found]})


def _as_set(state: State, graph: Graph, options: Options) -> Graph:
    """The graph, stretched as the settings stretch one of the usual size; the options prevail."""
    width = graph.size[0] * state.settings["graph_width"] / USUAL_SIZE[0]
    height = graph.size[1] * state.settings["graph_height"] / USUAL_SIZE[1]
    return replace(graph, size=size(options, width, height))


def make_current(state: State, figure: Figure) -> Figure:
    """Store the figure last, which is where the current graph stands."""
    figure = replace(figure, shown_as=state.settings["graph_format"])
    state.graphs.pop(figure.name, None)
    state.graphs[figure.name] = figure
    return figure


def kept_figure(state: State, name: Fragment | None) -> Figure:
    """The graph of this name, or the current one; r(111) if there is none."""
    name = name and unquoted(name)
    if name and name.text not in state.graphs:
        raise name.error(111, f"graph {name} not found{suggestion(name.text, state.graphs)}")
    if not state.graphs:
        raise LiminaError(111, "there is no graph in memory")
    figure = state.graphs[name.text if name else next(reversed(state.graphs))]
    assert isinstance(figure, Figure)
    return figure
