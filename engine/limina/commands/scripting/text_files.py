"""file open, file write and file close: write a text file, such as a table made by hand."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scripting.display import Printer
from limina.commands.state import State, TextFile
from limina.core.errors import LiminaError
from limina.data.paths import announce_file
from limina.data.writing import write_file
from limina.language.file_names import file_path
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option
from limina.language.tokens import Tokens
from limina.output.base import Note

_EXAMPLE = (
    "sysuse nlswork\nsummarize age\nfile open out using age.tex, write replace\n"
    'file write out "Age & " %5.2f (r(mean)) _n\nfile query\nfile close out'
)


@command(
    "file open",
    "programming",
    arguments="handle using filename",
    qualifiers=("using",),
    options=(
        Option("Write", "open it for writing; required"),
        Option("Text", "it is text, as is the default"),
        Option("replace", "empty the file if it exists"),
        Option("append", "add to the file if it exists"),
    ),
    example=_EXAMPLE,
)
def file_open(state: State, call: Call) -> Outputs:
    """Open a text file for file write."""
    if not call.main or call.using is None or "write" not in call.options:
        raise call.line.error(198, "the form is file open handle using filename, write")
    if (handle := valid_name(call.main)) in state.text_files:
        raise call.main.error(110, f"file handle {handle} is already open; use file close")
    path = file_path(call.using).absolute()
    mode = call.options.one_of("replace", "append")
    if mode != "append" or not path.is_file():
        write_file(path, b"", mode is not None, call.using)
    state.text_files[handle] = TextFile(path)
    return []


@command(
    "file write",
    "programming",
    arguments='handle ["text" | [%fmt] (exp) | _newline[(#)] | _tab[(#)] | _column(#) | _skip(#) '
    "| _dup(#) | _char(#)] ...",
    raw=True,
    example=_EXAMPLE,
)
def file_write(state: State, call: Call) -> Outputs:
    """Add text and the values of expressions to an open file."""
    tokens = Tokens(call.main)
    handle = call.main if tokens.next.kind == "end" else tokens.take().at
    file = _opened(state, handle, call)
    writer = _Writer(state, tokens)
    writer.text, writer.as_is = file.last_line, True
    while tokens.next.kind != "end":
        writer.read_item()
    announce_file()
    try:
        with file.path.open("a", encoding="utf-8", errors="replace") as stream:
            stream.write(writer.text[len(file.last_line) :])
    except OSError as fault:
        raise LiminaError(603, f"{file.path} could not be written: {fault.strerror}") from None
    state.text_files[handle.text] = TextFile(file.path, writer.text.rpartition("\n")[2])
    return []


class _Writer(Printer):
    """Reads the items of `display`, and `_tab` too."""

    def read_item(self) -> None:
        if self.tokens.next.text == "_tab":
            self._write("\t" * self._count(self.tokens.take().at, default=1))
        else:
            super().read_item()


@command("file close", "programming", arguments="{handle | _all}", example=_EXAMPLE)
def file_close(state: State, call: Call) -> Outputs:
    """Close a text file, or all of them."""
    if call.main.text == "_all":
        state.text_files = {}
    else:
        _opened(state, call.main, call)
        del state.text_files[call.main.text]
    return []


@command("file query", "programming", example=_EXAMPLE)
def file_query(state: State, call: Call) -> Outputs:
    """List the open text files."""
    lines = [f"{handle}: {file.path}" for handle, file in state.text_files.items()]
    return [Note("\n".join(lines) or "(no file is open)")]


def _opened(state: State, handle: Fragment, call: Call) -> TextFile:
    if handle.text not in state.text_files:
        raise (handle or call.line).error(111, f"file handle {handle} is not open")
    return state.text_files[handle.text]
