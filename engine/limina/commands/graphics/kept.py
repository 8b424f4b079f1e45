"""graph dir, display, drop, rename, close and export: the graphs that a session keeps."""

from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphics import frame
from limina.commands.state import State
from limina.data.writing import file_path, write_file
from limina.language.names import valid_name
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.output.figure import Figure

_FIRST = "sysuse nlswork\nscatter ln_wage age in 1/500, name(wages) nodraw\n"
_PIXELLED = ("png", "jpg", "tif")
_KINDS = (*_PIXELLED, "svg", "pdf", "eps")
_SUFFIXES = {"jpeg": "jpg", "tiff": "tif"}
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
    "GRaph rename",
    "graphics",
    arguments="[old] new",
    options=(Option("replace", "take the place of a graph of the new name"),),
    example=_FIRST + "graph rename wages by_age",
)
def rename(state: State, call: Call) -> Outputs:
    """Give a graph, by default the last one, another name."""
    words = call.main.words()
    if len(words) not in (1, 2):
        raise (call.main or call.line).error(198, "the form is graph rename [old] new")
    figure = frame.kept_figure(state, words[0] if words[1:] else None)
    name = valid_name(words[-1])
    if name in state.graphs and name != figure.name and "replace" not in call.options:
        raise words[-1].error(110, f"graph {name} already exists; add the option replace")
    del state.graphs[figure.name]
    frame.make_current(state, Figure(name, figure.graph))
    return []


@command("GRaph close", "graphics", arguments="[names | _all]", example=_FIRST + "graph close")
def close(state: State, call: Call) -> Outputs:
    """Forget the graph that has no name. Named ones stay in memory; none has a window."""
    names = [word.text for word in call.main.words()] or list(state.graphs)[-1:]
    if {"_all", frame.UNNAMED} & set(names):
        state.graphs.pop(frame.UNNAMED, None)
    return []


@command(
    "GRaph export",
    "graphics",
    arguments="filename",
    options=(
        Option("name", "the graph to write; by default the last one", "name"),
        Option("as", f"{', '.join(_KINDS)}; by default the file's suffix", "format"),
        Option("WIDth", "the width of a PNG, JPEG or TIFF in pixels; by default 300 an inch", "#"),
        Option("HEIght", "its height in pixels; with width(), this reshapes the graph", "#"),
        Option("replace", "overwrite the file if it exists"),
    ),
    example=_FIRST + "graph export wages.pdf, replace",
)
def export(state: State, call: Call) -> Outputs:
    """Write a graph to a PNG, JPEG, TIFF, SVG, PDF or EPS file."""
    options, path = call.options, file_path(call.main)
    kind = options.choice("as", [*_KINDS, *_SUFFIXES], path.suffix[1:].lower())
    kind = _SUFFIXES.get(kind, kind)
    if kind not in _KINDS:
        raise call.main.error(198, f"the file name must end in one of: .{', .'.join(_KINDS)}")
    if kind not in _PIXELLED:
        options.refuse(["width", "height"], "is only for PNG, JPEG and TIFF files")
    figure = frame.kept_figure(state, options.get("name"))
    size, dpi = figure.graph.size, float(_PRINT_DPI)
    if kind in _PIXELLED:
        size, dpi = _in_pixels(options, *size)
    contents = Figure(figure.name, replace(figure.graph, size=size)).render(kind, dpi)
    write_file(path, contents, "replace" in options, call.main)
    return [Note(f"file {path} saved as {kind.upper()} format")]


def _in_pixels(options: Options, width: float, height: float) -> tuple[tuple[float, float], float]:
    """The inches, and the dots to an inch, that give the pixels asked for."""
    across, down = (options.integer(name, 0, 100, _MAX_PIXELS) for name in ("width", "height"))
    dpi = min([one for one in (across / width, down / height) if one], default=_PRINT_DPI)
    pixels = across or round(dpi * width), down or round(dpi * height)
    if max(pixels) > _MAX_PIXELS:
        at = options.at("width" if across else "height")
        raise at.error(198, f"a picture may have at most {_MAX_PIXELS:,} pixels each way")
    # A little more, since matplotlib rounds down.
    return ((pixels[0] + 0.01) / dpi, (pixels[1] + 0.01) / dpi), dpi
