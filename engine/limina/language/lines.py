"""Cut do-file text into commands: strip comments, join continued lines, obey `#delimit`."""

import re
from collections.abc import Iterator

from limina.core.errors import UnfinishedError
from limina.language.fragment import Fragment, string_end

_MARK = re.compile(r'`"|"|/\*|(?<![^\s;])///?|[;\n]')
_COMMENT_MARK = re.compile(r"/\*|\*/")
_DELIMIT = re.compile(r"\s*#\s*d(?:e|el|eli|elim|elimi|elimit)?\b\s*(.*?)\s*")


def logical_lines(
    script: str, typing: bool = False, unclosed: list[int] | None = None
) -> Iterator[str]:
    """The commands, one to a line, that are left once comments are gone.

    As in Stata, the end of a line closes a quote, and the end of the text closes a comment. It
    also ends a command that lacks its semicolon. None of this is so while the user is still
    `typing`. On reaching such a comment, the number of its line is added to `unclosed`.
    """
    return (line for _, line in numbered_lines(script, typing, unclosed))


def numbered_lines(
    script: str, typing: bool = False, unclosed: list[int] | None = None
) -> Iterator[tuple[int, str]]:
    """The `logical_lines`, each after the number of the line of text on which it starts."""
    script = script.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n") + "\n"
    line, position, delimiter = "", 0, "\n"
    number, counted = 1, 0
    while found := _MARK.search(script, position):
        if not line.strip():
            number, counted = number + script.count("\n", counted, position), position
        # Pasted web pages bring no-break spaces. Within quotes they may be meant.
        line += script[position : found.start()].replace("\xa0", " ")
        mark, position = found.group(), found.end()
        starred = line.lstrip().startswith("*")
        if mark in ";\n" and (directive := _DELIMIT.fullmatch(line)):
            line, delimiter = "", _delimiter(directive, mark)
        elif mark == delimiter or (mark == "\n" and _is_brace(line) and not starred):
            if line.strip() and not starred:
                yield number, line.strip()
            line = ""
        elif mark in ";\n":
            line += mark.replace("\n", " ")
        elif mark.startswith("//"):
            if found.start() and script[found.start() - 1] == ";" and delimiter != ";":
                line += mark
            else:
                position = script.index("\n", position) + (mark == "///")
        elif mark == "/*":
            end = _comment_end(script, found.start(), typing)
            if end is None and unclosed is not None:
                unclosed.append(1 + script.count("\n", 0, found.start()))
            position = end or len(script) - 1
            line += " "
        elif not starred:
            position = _quote_end(script, found.start(), spans_lines=delimiter == ";")
            string = script[found.start() : position].replace("\n", " ")
            line += string if typing or delimiter == ";" else _closed(string, line)
    if line.strip() and not line.lstrip().startswith("*"):
        if delimiter == ";" and typing:
            message = "after #delimit ; every command must end with ;"
            raise UnfinishedError(198, message, Fragment.of(line))
        yield number, line.strip()


def _delimiter(directive: re.Match[str], mark: str) -> str:
    if directive[1] == "cr":
        return "\n"
    if directive[1] or mark != ";":
        raise Fragment.of(directive[0]).error(198, "the forms are #delimit ; and #delimit cr")
    return ";"


def _is_brace(line: str) -> bool:
    """Whether the line opens or closes a block, which ends it even without its semicolon."""
    return line.rstrip().endswith("{") or line.strip() == "}"


def _quote_end(script: str, start: int, spans_lines: bool) -> int:
    """The position past the string; a quote that is never closed takes the rest of its line."""
    line_end = script.index("\n", start)
    end = string_end(script, start) if spans_lines else string_end(script[start:line_end], 0)
    if end < 0:
        return line_end
    return end if spans_lines else start + end


def _closed(string: str, before: str) -> str:
    """The string with its closing quote. A quote within a word, as in `5"`, opens no string.

    One that a curly quote was meant to close is left open, for the error that names that quote.
    """
    is_open = string.startswith('"') and not re.search('["“”„«»]', string[1:])
    if is_open and string[1:].strip() and re.search(r"[\s=]$", before):
        return string.rstrip() + '"'
    return string


def _comment_end(script: str, start: int, typing: bool) -> int | None:
    depth = 0
    for mark in _COMMENT_MARK.finditer(script, start):
        depth += 1 if mark.group() == "/*" else -1
        if depth == 0:
            return mark.end()
    if not typing:
        return None
    opening = Fragment.of(script[start:].partition("\n")[0])
    message = "this comment is never closed"
    raise UnfinishedError(198, message, opening[:2])
