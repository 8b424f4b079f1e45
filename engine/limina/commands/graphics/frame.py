"""What every graph has: titles, a size, and a name under which the session keeps it."""

from limina.commands.declaration import Outputs
from limina.commands.state import State
from limina.language.errors import LiminaError
from limina.language.fragment import Fragment
from limina.language.names import suggestion, valid_name
from limina.language.options import Option, Options, parse_options
from limina.output.figure import Figure
from limina.output.graphs.description import Graph, Titles

UNNAMED = "Graph"
MAX_INCHES = 20
SIZE_OPTIONS = (
    Option("XSIZe", "the width in inches", "#"),
    Option("YSIZe", "the height in inches", "#"),
)
FRAME_OPTIONS = (
    Option("TItle", "the title; each quoted string is one line", "text"),
    Option("SUBtitle", "a line below the title", "text"),
    Option("note", "a note at the foot", "text"),
    Option("CAPtion", "a caption below the note", "text"),
    *SIZE_OPTIONS,
    Option("name", "keep the graph under this name", "name[, replace]"),
    Option("nodraw", "keep the graph without showing it"),
)
_REPLACE = (Option("replace", "take the place of a graph of that name"),)


def title_text(options: Options, name: str, default: str = "") -> str:
    """The text of a title option, in which each quoted string is a line."""
    argument = options.get(name)
    if argument is None:
        return default
    text, suboptions = argument.partition(",")
    if suboptions is not None:
        raise argument.error(198, f"{name}() has no suboptions; quote a text that has a comma")
    return text_lines(text)


def text_lines(text: Fragment) -> str:
    """Quoted strings as lines, or unquoted words as they are."""
    words = text.words()
    if all(map(is_quoted, words)):
        return "\n".join(word.unquoted() for word in words)
    return text.text


def is_quoted(word: Fragment) -> bool:
    return word.unquoted() != word.text


def titles(options: Options) -> Titles:
    names = ("title", "subtitle", "note", "caption")
    return Titles(**{name: title_text(options, name) for name in names})


def size(options: Options, width: float, height: float) -> tuple[float, float]:
    """The size asked for, in inches; by default the one given here."""
    return (
        options.real("xsize", min(width, MAX_INCHES), 1, MAX_INCHES),
        options.real("ysize", min(height, MAX_INCHES), 1, MAX_INCHES),
    )


def keep(state: State, graph: Graph, options: Options, suffix: str = "") -> Outputs:
    """Store the graph as `name()` says, and return it for display unless `nodraw` is given.

    A command that makes several graphs gives each name a `suffix`.
    """
    name = UNNAMED + suffix
    if (argument := options.get("name")) is not None:
        word, suboptions = argument.partition(",")
        name = valid_name(word) + suffix
        replace = "replace" in parse_options(suboptions, _REPLACE)
        if name in state.graphs and name != UNNAMED and not replace:
            raise word.error(110, f"graph {name} already exists; use name({word}, replace)")
    figure = make_current(state, Figure(name, graph))
    return [] if "nodraw" in options else [figure]


def make_current(state: State, figure: Figure) -> Figure:
    """Store the figure last, which is where the current graph stands."""
    state.graphs.pop(figure.name, None)
    state.graphs[figure.name] = figure
    return figure


def kept_figure(state: State, name: Fragment | None) -> Figure:
    """The graph of this name, or the current one; r(111) if there is none."""
    if name and name.text not in state.graphs:
        raise name.error(111, f"graph {name} not found{suggestion(name.text, state.graphs)}")
    if not state.graphs:
        raise LiminaError(111, "there is no graph in memory")
    figure = state.graphs[name.text if name else next(reversed(state.graphs))]
    assert isinstance(figure, Figure)
    return figure
