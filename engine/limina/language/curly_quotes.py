"""Refuse the curly quotes of word processors where they stand in place of straight ones."""

import re

from limina.language.fragment import Fragment

_DOUBLE, _SINGLE = "“”„‟«»", "‘’‚‛"
_CURLY = re.compile(f"[{_DOUBLE}{_SINGLE}]")
# A string in compound quotes, or a reference to a local, with no other inside it.
_INNERMOST = re.compile(rf"""`"(?:(?!`").)*?"'|`(?!"|\w*{_CURLY.pattern})[^`']*'""")
_STRING = re.compile(r'"[^"]*"')
# A single quote is an apostrophe after a letter or before a year, unless it closes a macro.
_MISPLACED = re.compile(rf"[{_DOUBLE}]|(?<!\w)(?!’\d)[{_SINGLE}]|`\w+[{_SINGLE}]")


def refuse_curly_quotes(line: str) -> str:
    """The command as it is, or r(198) if it has a curly quote outside any string."""
    if _CURLY.search(line) and (found := _MISPLACED.search(_without_strings(line))):
        quote = Fragment(line, found.end() - 1, found.end())
        advice = 'type " around text'
        if quote.text in _SINGLE:
            advice += ", and ` and ' around the name of a local"
        name = f"{quote} (U+{ord(quote.text):04X})"
        raise quote.error(198, f"{name} is a curly quote, as word processors make; {advice}")
    return line


def _without_strings(line: str) -> str:
    """The line with underscores over its strings and its macros, which may hold strings too."""

    def hidden(found: re.Match[str]) -> str:
        return "_" * len(found[0])

    count = 1
    while count:
        line, count = _INNERMOST.subn(hidden, line)
    return _STRING.sub(hidden, line)
