"""graph export."""

from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs import frame
from limina.commands.graphs.kept import ONE_GRAPH
from limina.commands.state import State
from limina.data.writing import write_file
from limina.language.file_names import file_path
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.output.figure import Figure
from limina.reports.graphs.options.cosmetic import pass_over_options

_PIXELLED = ("png", "jpg", "tif")
_KINDS = (*_PIXELLED, "svg", "pdf", "eps")
_SUFFIXES = {"jpeg": "jpg", "tiff": "tif"}
_NEAREST = {"emf": "svg", "wmf": "svg", "ps": "eps", "gif": "png"}  # to formats that Limina lacks
_PRINT_DPI = 300
_MAX_PIXELS = 16_000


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
    example=ONE_GRAPH + "graph export wages.pdf, replace",
)
def export(state: State, call: Call) -> Outputs:
    """Write a graph to a PNG, JPEG, TIFF, SVG, PDF or EPS file."""
    options, path = call.options, file_path(call.main)
    kind = options.choice("as", [*_KINDS, *_SUFFIXES, *_NEAREST], path.suffix[1:].lower())
    kind = _SUFFIXES.get(kind, kind)
    notes = []
    if kind in _NEAREST:
        notes.append(Note(f"(note: Limina does not write {kind.upper()} files)"))
        # Both suffixes stay, so that this never replaces another export of the same do-file.
        kind = _NEAREST[kind]
        path = path.with_name(f"{path.name}.{kind}")
    if kind not in _KINDS:
        raise call.main.error(198, f"the file name must end in one of: .{', .'.join(_KINDS)}")
    if kind not in _PIXELLED:
        pass_over_options(options, ["width", "height"])
    figure = frame.kept_figure(state, options.get("name"))
    size, dpi = figure.graph.size, float(_PRINT_DPI)
    if kind in _PIXELLED:
        size, dpi = _in_pixels(options, *size)
    contents = Figure(figure.name, replace(figure.graph, size=size)).render(kind, dpi)
    write_file(path, contents, "replace" in options, call.main)
    return [*notes, Note(f"file {path} saved as {kind.upper()} format")]


def _in_pixels(options: Options, width: float, height: float) -> tuple[tuple[float, float], float]:
    """The inches, and the dots to an inch, that give the pixels asked for."""
    across, down = (options.integer(name, 0, 100, _MAX_PIXELS) for name in ("width", "height"))
    dpi = min(
        [resolution for resolution in (across / width, down / height) if resolution],
        default=_PRINT_DPI,
    )
    pixels = across or round(dpi * width), down or round(dpi * height)
    if max(pixels) > _MAX_PIXELS:
        at = options.at("width" if across else "height")
        raise at.error(198, f"a picture may have at most {_MAX_PIXELS:,} pixels each way")
    # A little more, since matplotlib rounds down.
    return ((pixels[0] + 0.01) / dpi, (pixels[1] + 0.01) / dpi), dpi
