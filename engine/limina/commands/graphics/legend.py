"""The `legend()` option."""

import math
from collections.abc import Sequence

from limina.commands.graphics.frame import is_quoted, text_lines
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, match_options, split_options
from limina.output.graphs.description import Legend

LEGEND_OPTION = Option(
    "LEGend",
    'off, on, order(2 "text" 1), label(# "text"), rows(#), cols(#), position(3 or 6); '
    "ring(0) puts it inside, at any clock position",
    "suboptions",
    repeat=True,
)
_ROW = 70  # letters
_SUBOPTIONS = (
    Option("off", "hide the legend"),
    Option("on", "show the legend even for one variable"),
    Option("order", "the keys to show, each with its text if that is to change", "keys"),
    Option("LABel", "the text of one key", "# text", repeat=True),
    Option("Rows", "the number of rows", "#"),
    Option("Cols", "the number of columns", "#"),
    Option("POSition", "where it stands, as on a clock face", "#"),
    Option("ring", "0 for inside the plot, 1 for outside", "#"),
)


def legend(options: Options, names: Sequence[str], usual: range | None = None) -> Legend | None:
    """The legend for layers with these names.

    By default it has a key for each of the `usual` layers, or for all, if they are several.
    """
    usual = usual or range(len(names))
    given = _merged(options)
    texts = list(names)
    for label in filter(None, given.all("label")):
        number, text = label.first_word()
        texts[_layer(number, len(texts))] = text_lines(text)
    order = given.get("order")
    keys = _ordered(order, texts) if order else [(layer, texts[layer]) for layer in usual]

    inside = given.integer("ring", 1, 0, 1) == 0
    clock = given.integer("position", 6, 0, 12)
    if not inside and clock not in (3, 6):
        raise given.at("position").error(198, "without ring(0), the position must be 3 or 6")
    columns = given.integer("cols", _columns([text for _, text in keys]) if clock == 6 else 1, 1)
    if given.one_of("rows", "cols") == "rows":
        columns = math.ceil(len(keys) / given.integer("rows", 1, 1))
    if given.one_of("on", "off") == "off" or (len(usual) == 1 and not given.given):
        return None
    return Legend(tuple(keys), clock, inside, min(columns, len(keys)))


def _columns(texts: Sequence[str]) -> int:
    """As many as make the fewest rows that fit below a plot, with the keys spread evenly."""
    letters = [len(text) + 8 for text in texts]  # with the sample and the gap
    if sum(letters) < _ROW:
        return len(texts)
    rows = math.ceil(len(texts) / max(2, _ROW // max(letters)))
    return math.ceil(len(texts) / rows)


def _merged(options: Options) -> Options:
    """The suboptions of every `legend()` given, as if they stood in one."""
    arguments = filter(None, options.all("legend"))
    typed = [one for argument in arguments for one in split_options(argument)]
    return match_options(typed, _SUBOPTIONS)


def _ordered(order: Fragment, texts: list[str]) -> list[tuple[int, str]]:
    keys: list[tuple[int, list[str]]] = []
    for word in order.words():
        if keys and is_quoted(word):
            keys[-1][1].append(word.unquoted())
        else:
            keys.append((_layer(word, len(texts)), []))
    return [(layer, "\n".join(lines) if lines else texts[layer]) for layer, lines in keys]


def _layer(word: Fragment, count: int) -> int:
    return numbers.integer(word, "the number of a legend key", 1, count) - 1
