"""String functions.

As in Stata, the plain ones count UTF-8 bytes and change the case of ASCII letters only. Those
whose names start with `u` work on characters.
"""

import math
import re
from fnmatch import fnmatchcase
from typing import AnyStr

from limina.core.errors import LiminaError
from limina.core.formats import format_or_none
from limina.core.names import MAX_LENGTH, shorten
from limina.core.numbers import number_or_none
from limina.language.functions.declaration import row_by_row
from limina.language.values import check_length


def _bytes(text: str) -> bytes:
    return text.encode(errors="replace")


def _text(data: bytes) -> str:
    return data.decode(errors="replace")


def _part(text: AnyStr, start: float, length: float) -> AnyStr:
    if not 1 <= abs(start) < len(text) + 1 or length < 0:
        return text[:0]
    rest = text[int(start) - (start > 0) :]
    return rest if math.isnan(length) else rest[: int(min(length, len(rest)))]


def _subinstr(text: str, old: str, new: str, times: float) -> str:
    count = text.count(old) if old else 0
    count = count if math.isnan(times) else int(max(min(count, times), 0))
    check_length(len(text) + count * (len(new) - len(old)))
    return text.replace(old, new, count)


def _words(text: str) -> list[str]:
    return [word for word in text.split(" ") if word]


def _word(text: str, number: float) -> str:
    words = _words(text)
    return words[int(number) - (number > 0)] if 1 <= abs(number) < len(words) + 1 else ""


def _proper(text: str) -> str:
    # A letter outside ASCII keeps its case, but it does not start a new word.
    return re.sub(r"[^\W\d_]+", lambda word: _text(_bytes(word[0]).capitalize()), text)


def _real(text: str) -> float:
    number = number_or_none(text)
    return math.nan if number is None else number


def _string(number: float, format: str = "%9.0g") -> str:
    parsed = format_or_none(format)
    if parsed is None or parsed.kind == "s":
        raise LiminaError(120, f"{format} is not a numeric format such as %9.3f")
    return parsed.padded(number).strip()


def _abbrev(text: str, width: float) -> str:
    return text if math.isnan(width) else shorten(text, int(max(width, 8 if "." in text else 5)))


def _char(code: float) -> str:
    if 128 <= code < 256:
        raise LiminaError(198, "char() stops at 127; use uchar() for other characters")
    return chr(int(code)) if 0 <= code < 128 else ""


def _uchar(code: float) -> str:
    return chr(int(code)) if 0 <= code < 0xD800 or 0xE000 <= code < 0x110000 else ""


def _as_name(text: str, prefix: float = 1) -> str:
    name = re.sub(r"\W", "_", text)
    if prefix != 0 and name[:1].isdigit():
        name = "_" + name
    return name[:MAX_LENGTH]


def _subinword(text: str, old: str, new: str, times: float) -> str:
    if not old or times < 1:
        return text
    pieces = re.split(rf"(?<![^ ]){re.escape(old)}(?![^ ])", text)
    count = len(pieces) - 1 if math.isnan(times) else int(min(times, len(pieces) - 1))
    check_length(len(text) + count * (len(new) - len(old)))
    return old.join([new.join(pieces[: count + 1]), *pieces[count + 1 :]])


def _indexnot(text: str, allowed: str) -> int:
    rest = _bytes(text).lstrip(_bytes(allowed))
    return len(_bytes(text)) - len(rest) + 1 if rest else 0


def _plural(count: float, noun: str, form: str = "+s") -> str:
    if abs(count) == 1:
        return noun
    if form.startswith("-"):
        return noun.removesuffix(form[1:])
    return noun + form[1:] if form.startswith("+") else form


FUNCTIONS = (
    row_by_row("strlen(s)", "s -> n", lambda s: len(_bytes(s)), "length in bytes", "length"),
    row_by_row("ustrlen(s)", "s -> n", len, "length in characters"),
    row_by_row(
        "substr(s, start, length)",
        "snn -> s",
        lambda s, start, length: _text(_part(_bytes(s), start, length)),
        "part of s; a negative start counts from the end, and a missing length takes the rest",
    ),
    row_by_row("usubstr(s, start, length)", "snn -> s", _part, "substr() in characters"),
    row_by_row(
        "strpos(s, part)",
        "ss -> n",
        lambda s, part: _bytes(s).find(_bytes(part)) + 1,
        "where part first starts in s, or 0",
    ),
    row_by_row(
        "strrpos(s, part)",
        "ss -> n",
        lambda s, part: _bytes(s).rfind(_bytes(part)) + 1 if part else 1,
        "where part last starts in s, or 0",
    ),
    row_by_row(
        "ustrpos(s, part)", "ss -> n", lambda s, part: s.find(part) + 1, "strpos() in characters"
    ),
    row_by_row("strupper(s)", "s -> s", lambda s: _text(_bytes(s).upper()), "upper case", "upper"),
    row_by_row("strlower(s)", "s -> s", lambda s: _text(_bytes(s).lower()), "lower case", "lower"),
    row_by_row("strproper(s)", "s -> s", _proper, "each word with a capital", "proper"),
    row_by_row("ustrupper(s)", "s -> s", str.upper, "upper case in any alphabet"),
    row_by_row("ustrlower(s)", "s -> s", str.lower, "lower case in any alphabet"),
    row_by_row("strtrim(s)", "s -> s", lambda s: s.strip(" "), "no blank at either end", "trim"),
    row_by_row("strltrim(s)", "s -> s", lambda s: s.lstrip(" "), "no leading blank", "ltrim"),
    row_by_row("strrtrim(s)", "s -> s", lambda s: s.rstrip(" "), "no trailing blank", "rtrim"),
    row_by_row(
        "stritrim(s)",
        "s -> s",
        lambda s: re.sub(r"(?<=[^ ]) +(?=[^ ])", " ", s),
        "single blanks between words",
        "itrim",
    ),
    row_by_row("ustrtrim(s)", "s -> s", str.strip, "no white space of any kind at either end"),
    row_by_row(
        "subinstr(s, old, new, n)",
        "sssn -> s",
        _subinstr,
        "s with old replaced the first n times, or every time if n is missing",
        "usubinstr",
    ),
    row_by_row("word(s, n)", "sn -> s", _word, "word n, counted from the end if n is negative"),
    row_by_row("wordcount(s)", "s -> n", lambda s: len(_words(s)), "the number of words"),
    row_by_row("abbrev(s, width)", "sn -> s", _abbrev, "a name shortened with ~"),
    row_by_row("char(code)", "n -> s", _char, "the ASCII character with this code"),
    row_by_row("uchar(code)", "n -> s", _uchar, "the Unicode character with this code"),
    row_by_row("real(s)", "s -> n", _real, "the number that s spells, or missing"),
    row_by_row("strofreal(x[, format])", "ns -> s", _string, "x as text, in %9.0g", "string"),
    row_by_row(
        "strmatch(s, pattern)",
        "ss -> n",
        lambda s, pattern: fnmatchcase(s, pattern.replace("[", "[[]")),
        "1 if s fits a pattern with the wildcards * and ?",
    ),
    row_by_row(
        "strreverse(s)", "s -> s", lambda s: s[::-1], "s backward", "reverse", "ustrreverse"
    ),
    row_by_row(
        "strtoname(s[, prefix])",
        "sn -> s",
        _as_name,
        "s with _ for what a name cannot hold, and before a leading digit unless prefix is 0",
        "ustrtoname",
    ),
    row_by_row("subinword(s, old, new, n)", "sssn -> s", _subinword, "subinstr() on whole words"),
    row_by_row(
        "indexnot(s, allowed)",
        "ss -> n",
        _indexnot,
        "where s first has a character that is not among those allowed, or 0",
    ),
    row_by_row(
        "plural(n, s[, form])",
        "nss -> s",
        _plural,
        's if n is 1 or -1; else s with "s" added, or form: "+es" adds and "-es" removes',
    ),
)
