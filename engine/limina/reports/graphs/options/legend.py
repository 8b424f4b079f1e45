"""The `legend()` option."""

import math
from collections.abc import Sequence

from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.graphs.description import Legend
from limina.output.graphs.markup import plain
from limina.output.graphs.styles import WHITE, Colour, Region, Stroke
from limina.reports.graphs.options.cosmetic import pass_over
from limina.reports.graphs.options.lengths import length
from limina.reports.graphs.options.merging import last_of, renamed, suboptions
from limina.reports.graphs.options.regions import REGION_OPTIONS, region
from limina.reports.graphs.options.texts import lettering, text_lines, titled

LEGEND_OPTION = Option(
    "LEGend",
    'off, on, order(2 "text" 1), label(# "text"), rows(#), cols(#), position(#), ring(0) for '
    "inside the plot, size(), color(), title(), symxsize(), region(), nobox",
    "suboptions",
    repeat=True,
)
_ROW = 70  # letters
_SUBOPTIONS = (
    Option("off", "hide the legend"),
    Option("on", "show the legend even for one variable"),
    Option("ORDer", "the keys to show, each with its text if that is to change", "keys"),
    Option("LABel", "the text of one key", "# text", repeat=True),
    Option("Rows", "the number of rows", "#"),
    Option("Cols", "the number of columns", "#"),
    Option("POSition", "where it stands, as on a clock face", "#"),
    Option("ring", "0 for inside the plot, more for outside", "#"),
    Option("SIze", "the size of the text", "size"),
    Option("color", "the colour of the text", "colour"),
    Option("TItle", "a heading", "text", repeat=True),
    Option("SUBtitle", "a heading, or its second line", "text", repeat=True),
    Option("SYMXsize", "the width of the samples", "size"),
    Option("REGion", "the background and outline", "suboptions", repeat=True),
    Option("nobox", "draw no outline"),
)
_INSIDE = Region(WHITE, Stroke(Colour("#cccccc"), 0.8))
_SAMPLE = 18  # points


def legend(
    options: Options, names: Sequence[str], usual: Sequence[int] | None = None
) -> Legend | None:
    """The legend for layers with these names.

    By default it has a key for each of the `usual` layers, or for all, if they are several.
    """
    usual = range(len(names)) if usual is None else usual
    given = suboptions(options.all("legend"), _SUBOPTIONS)
    texts = list(names)
    for label in filter(None, given.all("label")):
        # As in Stata, a label for a key that the graph lacks is no fault: loops rely on that.
        if (layer := _key_number(label)) <= len(texts):
            texts[layer - 1] = text_lines(label.first_word()[1])
    order = given.get("order")
    keys = (
        _ordered(order, texts) if order else [(at, texts[at]) for at in usual or range(len(names))]
    )

    if not keys:
        return None

    clock = given.integer("position", 6, 0, 12)
    inside = given.real("ring", 1, 0, 100) == 0 or clock == 0
    below = clock in (6, 12) or (clock in (5, 7, 11, 1) and not inside)
    columns = given.integer("cols", _columns([text for _, text in keys]) if below else 1, 1)
    if last_of(given, "rows", "cols") == "rows":
        columns = math.ceil(len(keys) / given.integer("rows", 1, 1))
    headings = [titled(given, name, "") for name in ("title", "subtitle")]
    box = Region(WHITE) if "nobox" in given else _INSIDE
    sample = given.get("symxsize")
    found = Legend(
        tuple(keys),
        clock,
        inside,
        min(columns, len(keys)),
        title="\n".join(text for text, _ in headings if text),
        lettering=lettering(renamed(given, {"size": "size", "color": "color"})),
        title_lettering=lettering(Options(headings[1][1].given | headings[0][1].given)),
        region=region(
            suboptions(given.all("region"), REGION_OPTIONS), box if inside else Region()
        ),
        sample_width=None if sample is None else length(sample, {}, _SAMPLE),
    )
    asked = last_of(given, "on", "off")
    wanted = len(usual) > 1 or "order" in given or "label" in given
    return found if asked == "on" or (wanted and not asked) else None


def unused_labels(options: Options, count: int) -> list[str]:
    """A note for each `label()` of a key that a graph of so many layers lacks."""
    labels = filter(None, suboptions(options.all("legend"), _SUBOPTIONS).all("label"))
    keys = sorted({_key_number(label) for label in labels})
    return [f"(the legend has no key {key} to label)" for key in keys if key > count]


def _key_number(label: Fragment) -> int:
    return numbers.integer(label.first_word()[0], "the number of a legend key", 1)


def _columns(texts: Sequence[str]) -> int:
    """The number of columns that spreads the keys evenly over the fewest rows below a plot."""
    letters = [len(plain(text)) + 8 for text in texts]  # with the sample and the gap
    if sum(letters) < _ROW:
        return len(texts)
    rows = math.ceil(len(texts) / max(2, _ROW // max(letters)))
    return math.ceil(len(texts) / rows)


def _ordered(order: Fragment, texts: list[str]) -> list[tuple[int | None, str]]:
    """The keys of an `order()`, in which `-` is a key without a sample."""
    keys: list[tuple[int | None, list[str]]] = []
    for word in order.words():
        if keys and word.is_quoted:
            keys[-1][1].append(text_lines(word))
        elif word.text == "-":
            keys.append((None, []))
        else:
            number = numbers.integer(word, "the number of a legend key", 1)
            keys.append((number - 1, []))
    for at, _ in keys:
        if at is not None and at >= len(texts):
            pass_over(f"legend key {at + 1}, which has no plot")
    keys = [(at, lines) for at, lines in keys if at is None or at < len(texts)]
    return [(at, "\n".join(lines) if lines or at is None else texts[at]) for at, lines in keys]
