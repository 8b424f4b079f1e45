"""Read the lists and formats that the options of `esttab`, `estout` and `outreg2` take."""

import re
from collections.abc import Sequence

from limina.core.formats import parse_format
from limina.language.fragment import Fragment, string_end
from limina.language.options import Option, Options, declaration, match_options, split_options


def texts(listed: Fragment | None) -> list[str]:
    """The words of a list, without their quotes. Brackets, which LaTeX is full of, are letters."""
    found, rest = [], listed.text.strip() if listed else ""
    while rest:
        if rest.startswith(('"', '`"')) and (end := string_end(rest, 0)) > 0:
            found.append(Fragment.of(rest[:end]).unquoted())
        else:
            end = len(rest.split()[0])
            found.append(rest[:end])
        rest = rest[end:].lstrip()
    return found


def pairs(listed: Fragment | None, what: str) -> list[tuple[str, str]]:
    words = texts(listed)
    if listed and len(words) % 2:
        raise listed.error(198, f"{what}() takes pairs of words; quote any that has blanks")
    return list(zip(words[::2], words[1::2], strict=True))


def lines(listed: Fragment | None) -> list[str]:
    """Lines of text, each in quotes. Text with no quotes is one line."""
    return texts(listed) if not listed or '"' in listed.text else [listed.text]


def formats(listed: Fragment | None, strings: bool = False) -> list[str]:
    """Display formats, which may also be given as decimals, `3`, or significant digits, `a3`.

    With `strings`, one such as `%s` may hold the place of a result that is text.
    """
    found = []
    for word in " ".join(texts(listed)).split():
        if re.fullmatch(r"[0-9]{1,2}", word):
            word = f"%18.{word}f"
        elif strings and re.fullmatch(r"%[-~]?[0-9]*s", word):
            word = "%9.0g"  # Text is shown as it is, so this serves only if a number comes.
        elif word == "a":
            word = "a3"
        elif not re.fullmatch(r"a[1-9]", word) and parse_format(word).kind == "s":
            assert listed is not None
            raise listed.error(120, f"{word} is not a format for numbers")
        found.append(word)
    return found


def first_format(listed: Fragment | None, default: str) -> str:
    return [*formats(listed), default][0]


def nth(values: Sequence[str], at: int, default: str) -> str:
    """The value in this place of a list whose last value goes on for ever."""
    return values[min(at, len(values) - 1)] if values else default


def labelled(
    argument: Fragment | None, declared: Sequence[Option], passed_over: list[str]
) -> tuple[Fragment | None, Options]:
    """Cut `labels, suboptions` in two. Suboptions that are not declared go into `passed_over`."""
    if not argument:
        return None, Options()
    # The labels may hold unpaired brackets, so the comma is found by its quotes alone.
    bare = re.sub(r'`".*?"\'|"[^"]*"|\{[^{}]*\}', lambda m: "x" * len(m[0]), argument.text)
    comma = bare.find(",")
    if comma < 0:
        return argument, Options()
    typed = split_options(argument[comma + 1 :])
    passed_over += [item.word for item in typed if not declaration(item, declared)]
    known = [item for item in typed if declaration(item, declared)]
    return argument[:comma].strip(), match_options(known, declared)
