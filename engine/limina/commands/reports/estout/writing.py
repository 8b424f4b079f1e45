"""Show the table of `esttab` or `estout`, or write it to a file."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from limina.commands.declaration import Call
from limina.commands.reports.estout.heads import Heads
from limina.commands.reports.estout.options import FORMAT_OPTIONS, FRAME_OPTIONS, Request
from limina.commands.reports.estout.words import pairs, texts
from limina.data.writing import write_file
from limina.language.file_names import file_path
from limina.output.base import Note, Output
from limina.output.export import FORMATS, exported
from limina.output.latex import LatexStyle
from limina.output.latex_markup import as_meant
from limina.output.latex_text import escaped
from limina.output.layout import Raw
from limina.output.rtf import with_codes
from limina.output.table_files import existing_contents, save_table
from limina.reports.listing import Listing, TextStyle

_SPELLINGS = {"booktabs": "tex", "md": "markdown"}
_SUFFIXES = {"smcl": "txt", "fixed": "txt", "tab": "txt", "scsv": "csv", "markdown": "md"}


def destination(call: Call, is_esttab: bool) -> tuple[Path | None, str]:
    """The file, if there is one, and the format that an option or else its suffix gives."""
    options = call.options
    typed = [name for name in FORMAT_OPTIONS if name in options]
    named = typed[-1] if typed else options.choice("style", FORMAT_OPTIONS, "")
    named = _SPELLINGS.get(named, named)
    if call.using is None:
        return None, named or "smcl"
    path = file_path(call.using, f".{_SUFFIXES.get(named, named) or 'txt'}" if is_esttab else "")
    by_suffix = FORMATS.get(path.suffix[1:].lower(), "txt")
    if by_suffix == "txt" or (by_suffix != "tex" and "delimiter" in options and not is_esttab):
        by_suffix = "fixed" if is_esttab else "tab"
    return path, named or by_suffix


def written(
    request: Request, call: Call, path: Path | None, table: Listing, heads: Heads, legend: str
) -> list[Output]:
    """Write any file, and return what is to be shown."""
    options, format = request.options, request.format
    source = _source_options(request, table, heads, legend)
    on_screen = replace(table, style=_text_style(request, "smcl"))
    if "fragment" in options:
        table = replace(table, title="", footnotes=())
    overwrite = "replace" in options
    append = "append" in options and not overwrite
    notes = _unknown_markup(table) if format == "tex" else []
    if format in ("smcl", "fixed", "tab") or (format == "tex" and not request.is_esttab):
        if format == "tex":
            table = table.reworded(lambda text: escaped(as_meant(text)), str)
        table = replace(table, style=replace(_text_style(request, format), **source))
        if path is None:
            return [table if format == "smcl" else Note(table.text())]
        earlier = existing_contents(path, call.using) if append else b""
        contents = earlier + f"{table.text()}\n".encode(errors="replace")
        write_file(path, contents, overwrite or append, call.using)
    else:
        latex = None
        if format == "tex":
            latex = _latex_style(request, table, heads, source)
            table = table.reworded(as_meant, _latex_mark("fragment" in options))
        else:
            request.passed_over.extend(n for n in (*FRAME_OPTIONS, "substitute") if n in options)
        if format == "rtf":
            table = table.reworded(with_codes, str)
        whole = "page" in options or (format == "html" and "fragment" not in options)
        choices: dict[str, Any] = {"whole": whole, "latex": latex, "plain": "plain" in options}
        if path is None:
            return [Note(exported(table, format, **choices).decode().rstrip("\n"))]
        notes += save_table(
            table, path, format, replace=overwrite, append=append, at=call.using, **choices
        )
    shown: list[Output] = [on_screen] if request.switch("type", False) else []
    # A warning must not be lost with the notes of a fragment.
    warnings = [Note(note) for note in on_screen.footnotes if note.startswith("Warning")]
    return [*(shown or warnings), Note(f"(output written to {path})"), *notes]


def _unknown_markup(table: Listing) -> list[Note]:
    """A note on each text whose backslashes will be printed, and not obeyed."""
    words = [table.title, *table.footnotes, *(row.label for row in table.rows)]
    words += [text for tier in table.heads for text, _ in tier]
    return [
        Note(f"note: {text} is printed as typed; substitute() can put any LaTeX in its place")
        for text in dict.fromkeys(words)
        if "\\" in text and not isinstance(as_meant(text), Raw)
    ]


def _source_options(request: Request, table: Listing, heads: Heads, legend: str) -> dict[str, Any]:
    """The options that hold raw lines and substitutions, with @M and the like filled in."""
    options, is_latex = request.options, request.format == "tex"
    words = {"title": table.title, "note": options.text("note"), "starlegend": legend}
    if is_latex:
        words = {name: escaped(as_meant(text)) for name, text in words.items()}
    columns = len(table.columns)
    models = len({column.key[0] for column in table.columns})
    words |= {"span": str(columns + 1), "M": str(models), "E": str(columns), "discrete": ""}
    if is_latex:
        words["hline"] = r"\hline"

    def filled(line: str) -> str:
        return re.sub(f"@({'|'.join(words)})", lambda found: words[found[1]], line)

    source: dict[str, Any] = {
        name: tuple(map(filled, texts(options.get(name))))
        for name in FRAME_OPTIONS
        if name in options
    }
    # Users escape signs such as _ in this way, and here that has been done already.
    substitutions = [
        (old, new)
        for old, new in pairs(options.get("substitute"), "substitute")
        if not (is_latex and new == f"\\{old}")
    ]
    return source | {"substitutions": (*heads.substitutions, *substitutions)}


def _text_style(request: Request, format: str) -> TextStyle:
    options = request.options
    narrow, filled_out = "compress" in options, format != "tab"
    labels = (16 if narrow else 20) if request.labelled else 10 if narrow else 12
    widths = options.get("modelwidth")
    model_width = widths.first_word()[0].text if widths else ""
    delimiter = options.text("delimiter", {"tab": "\t", "tex": "&"}.get(format, " "))
    ruled = format == "smcl" or (format == "fixed" and request.is_esttab)
    return TextStyle(
        options.integer("varwidth", labels * filled_out, 0, 244),
        min(int(model_width), 244)
        if model_width.isdecimal()
        else (9 if narrow else 12) * filled_out,
        options.text("begin"),
        "\t" if delimiter == "_tab" else delimiter,
        options.text("end", r"\\" if format == "tex" else ""),
        request.switch("lines", ruled and "plain" not in options),
    )


def _latex_style(
    request: Request, table: Listing, heads: Heads, source: dict[str, Any]
) -> LatexStyle:
    options = request.options
    request.passed_over.extend(name for name in ("begin", "delimiter", "end") if name in options)
    if not request.switch("lines", "plain" not in options):
        source = {"posthead": (), "prefoot": ()} | source
    return LatexStyle(
        booktabs="booktabs" in options,
        fragment="fragment" in options,
        longtable="longtable" in options,
        floating=request.switch("float", bool(table.title)),
        # The user's LaTeX counts on one column of its own for each of the table's.
        alignment=options.text(
            "alignment", "c" if heads.has_source or "substitute" in options else ""
        ),
        width=options.text("width"),
        **source,
    )


def _latex_mark(is_fragment: bool) -> Callable[[str], str]:
    r"""How a mark is raised. A fragment cannot define the usual \sym."""

    def raised(mark: str) -> str:
        if re.search(r"\$|\\\(|\\sym|\\textsuperscript", mark):
            return Raw(mark)
        sign = mark.lstrip("^") if re.fullmatch(r"[*+]+|.*[\\^].*", mark) else escaped(mark)
        return Raw(rf"\ensuremath{{^{{{sign}}}}}" if is_fragment else rf"\sym{{{sign}}}")

    return raised
