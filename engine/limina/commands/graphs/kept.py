"""graph dir, display, drop, rename, close, save and use: the graphs that a session keeps."""

from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs import frame
from limina.commands.graphs.files import SAVE_OPTIONS, read_graph, save_graph
from limina.commands.state import State
from limina.core.names import is_name
from limina.language.file_names import file_path
from limina.language.names import valid_name
from limina.language.options import Option
from limina.output.base import Note
from limina.output.figure import Figure
from limina.reports.graphs import sizes

ONE_GRAPH = "sysuse nlswork\nscatter ln_wage age in 1/500, name(wages) nodraw\n"


@command("GRaph dir", "graphics", example=ONE_GRAPH + "graph dir")
def graph_dir(state: State, call: Call) -> Outputs:
    """List the graphs in memory, and put their names in r(list)."""
    names = sorted(state.graphs)
    state.r = {"list": " ".join(names)}
    return [Note("    " + "  ".join(names))] if names else []


@command(
    "GRaph DIsplay",
    "graphics",
    arguments="[name]",
    options=sizes.SIZE_OPTIONS,
    example=ONE_GRAPH + "graph display wages, xsize(4)",
)
def display(state: State, call: Call) -> Outputs:
    """Show a graph again, by default the last one."""
    figure = frame.kept_figure(state, call.main)
    graph = replace(figure.graph, size=sizes.size(call.options, *figure.graph.size))
    return [frame.make_current(state, Figure(figure.name, graph))]


@command(
    "GRaph drop", "graphics", arguments="names | _all", example=ONE_GRAPH + "graph drop wages"
)
def drop(state: State, call: Call) -> Outputs:
    """Remove graphs from memory."""
    if not call.main:
        raise call.line.error(100, "name the graphs to drop, or type _all")
    if call.main.text == "_all":
        state.graphs.clear()
        return []
    for name in {frame.kept_figure(state, word).name for word in call.main.words()}:
        del state.graphs[name]
    return []


@command(
    "GRaph rename",
    "graphics",
    arguments="[old] new",
    options=(Option("replace", "take the place of a graph of the new name"),),
    example=ONE_GRAPH + "graph rename wages by_age",
)
def rename(state: State, call: Call) -> Outputs:
    """Give a graph, by default the last one, another name."""
    figure, name = _old_and_new(state, call, "rename")
    del state.graphs[figure.name]
    frame.make_current(state, Figure(name, figure.graph))
    return []


@command(
    "GRaph copy",
    "graphics",
    arguments="[old] new",
    options=(Option("replace", "take the place of a graph of the new name"),),
    example=ONE_GRAPH + "graph copy wages by_age",
)
def copy(state: State, call: Call) -> Outputs:
    """Keep a graph, by default the last one, under a second name."""
    figure, name = _old_and_new(state, call, "copy")
    state.graphs.pop(name, None)
    state.graphs = {name: Figure(name, figure.graph)} | state.graphs  # the last one is current
    return []


def _old_and_new(state: State, call: Call, verb: str) -> tuple[Figure, str]:
    words = call.main.words()
    if len(words) not in (1, 2):
        raise (call.main or call.line).error(198, f"the form is graph {verb} [old] new")
    figure = frame.kept_figure(state, words[0] if words[1:] else None)
    name = valid_name(words[-1])
    if name in state.graphs and name != figure.name and "replace" not in call.options:
        raise words[-1].error(110, f"graph {name} already exists; add the option replace")
    return figure, name


@command("GRaph close", "graphics", arguments="[names | _all]", example=ONE_GRAPH + "graph close")
def close(state: State, call: Call) -> Outputs:
    """Forget the graph that has no name. Named ones stay in memory; none has a window."""
    names = [word.text for word in call.main.words()] or list(state.graphs)[-1:]
    if {"_all", frame.UNNAMED} & set(names):
        state.graphs.pop(frame.UNNAMED, None)
    return []


@command(
    "GRaph save",
    "graphics",
    arguments="[name] filename",
    options=SAVE_OPTIONS,
    example=ONE_GRAPH + "graph save wages, replace",
)
def save(state: State, call: Call) -> Outputs:
    """Write a graph, by default the last one, to a .gph file in Limina's own format."""
    words = call.main.words()
    if len(words) not in (1, 2):
        raise (call.main or call.line).error(198, "the form is graph save [name] filename")
    figure = frame.kept_figure(state, words[0] if words[1:] else None)
    return [save_graph(figure.graph, words[-1], call.options)]


@command(
    "GRaph use",
    "graphics",
    arguments="filename",
    options=frame.KEEPING_OPTIONS,
    example=ONE_GRAPH + "graph save wages, replace\ngraph use wages",
)
def use(state: State, call: Call) -> Outputs:
    """Show a graph that Limina saved, and keep it under the name of its file."""
    graph, stem = read_graph(call.main), file_path(call.main).stem
    name = frame.chosen_name(state, call.options, stem if is_name(stem) else frame.UNNAMED)
    figure = frame.make_current(state, Figure(name, graph))
    return [] if "nodraw" in call.options else [figure]
