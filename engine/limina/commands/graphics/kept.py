"""graph dir, display, drop and export: the graphs that a session keeps."""

from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphics import frame
from limina.commands.state import State
from limina.data.writing import file_path, write_file
from limina.language.options import Option
from limina.output.base import Note
from limina.output.figure import Figure

_FIRST = "sysuse nlswork\nscatter ln_wage age in 1/500, name(wages) nodraw\n"
_KINDS = ("png", "svg", "pdf")
_PRINT_DPI = 300
_MAX_PIXELS = 16_000


@command("GRaph dir", "graphics", example=_FIRST + "graph dir")
def graph_dir(state: State, call: Call) -> Outputs:
    """List the graphs in memory, and put their names in r(list)."""
    names = sorted(state.graphs)
    state.r = {"list": " ".join(names)}
    return [Note("    " + "  ".join(names))] if names else []


@command(
    "GRaph DIsplay",
    "graphics",
    arguments="[name]",
    options=frame.SIZE_OPTIONS,
    example=_FIRST + "graph display wages, xsize(4)",
)
def display(state: State, call: Call) -> Outputs:
    """Show a graph again, by default the last one."""
    figure = frame.kept_figure(state, call.main)
    graph = replace(figure.graph, size=frame.size(call.options, *figure.graph.size))
    return [frame.make_current(state, Figure(figure.name, graph))]


@command("GRaph drop", "graphics", arguments="names | _all", example=_FIRST + "graph drop wages")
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
    "GRaph export",
    "graphics",
    arguments="filename",
    options=(
        Option("name", "the graph to write; by default the last one", "name"),
        Option("as", "png, svg or pdf; by default the file's suffix", "format"),
        Option("WIDth", "the width of a PNG in pixels; by default 300 to the inch", "#"),
        Option("replace", "overwrite the file if it exists"),
    ),
    example=_FIRST + "graph export wages.pdf, replace",
)
def export(state: State, call: Call) -> Outputs:
    """Write a graph to a PNG, SVG or PDF file."""
    options, path = call.options, file_path(call.main)
    kind = options.choice("as", _KINDS, path.suffix[1:].lower())
    if kind not in _KINDS:
        raise call.main.error(198, "the file name must end in .png, .svg or .pdf")
    if kind != "png":
        options.refuse(["width"], "is only for PNG files")
    figure = frame.kept_figure(state, options.get("name"))
    width, height = figure.graph.size
    widest = int(_MAX_PIXELS * min(width / height, 1))
    pixels = options.integer("width", round(_PRINT_DPI * width), 200, widest)
    # Half a pixel more, since matplotlib rounds the width down.
    contents = figure.render(kind, (pixels + 0.5) / width)
    write_file(path, contents, "replace" in options, call.main)
    return [Note(f"file {path} saved as {kind.upper()} format")]
