"""Write and read the .gph files of `graph save`, `saving()`, `graph use` and `graph combine`."""

from limina.data.writing import write_file
from limina.language.file_names import file_path
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.base import Note
from limina.output.graphs.description import Graph

SAVE_OPTIONS = (
    Option("replace", "overwrite the file if it exists"),
    Option("asis", "keep the graph's present look, as is always done"),
)


def save_graph(graph: Graph, word: Fragment, options: Options, suffix: str = "") -> Note:
    """Write the file. A command that makes several graphs gives each file's name a `suffix`."""
    from limina.saved.graphs import GRAPH_FILE  # Importing `saved` imports every model.

    path = file_path(word, ".gph")
    path = path.with_stem(path.stem + suffix)
    write_file(path, GRAPH_FILE.packed(graph), "replace" in options, word)
    return Note(f"file {path} saved")


def read_graph(word: Fragment) -> Graph:
    from limina.saved.graphs import GRAPH_FILE

    return GRAPH_FILE.read(file_path(word, ".gph"))
