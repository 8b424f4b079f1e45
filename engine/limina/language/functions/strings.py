"""String functions.

As in Stata, the plain ones count UTF-8 bytes and change the case of ASCII letters only. Those
whose names start with `u` work on characters.
"""

import math
import re
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import AnyStr

from limina.language.errors import LiminaError
from limina.language.formats import format_or_none
from limina.language.functions.declaration import row_by_row
from limina.language.names import shorten
from limina.language.numbers import number_or_none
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


@lru_cache(maxsize=64)
def _regex(pattern: str) -> re.Pattern[str]:
    # Python would take these for something else and carry on.
    if re.search(r"(?<!\\)\[(?:\[|[^\]]*(?:\[:|&&|\|\||~~|--))", pattern):
        raise LiminaError(
            198, "nested classes such as [[:alpha:]] are not supported; use [a-zA-Z]"
        )
    try:
        return re.compile(pattern)
    except (re.error, OverflowError) as fault:
        raise LiminaError(198, f"{pattern} is not a regular expression: {fault}") from None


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
        "regexm(s, regex)",
        "ss -> n",
        lambda s, regex: _regex(regex).search(s) is not None,
        "1 if the regular expression matches somewhere in s",
    ),
    row_by_row(
        "regexr(s, regex, new)",
        "sss -> s",
        lambda s, regex, new: _regex(regex).sub(lambda _: new, s, count=1),
        "s with the first match replaced",
    ),
)
