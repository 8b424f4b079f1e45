"""The over() option of bar and box charts: the categories, their order, and their places."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from limina.core.arrays import Bools, Floats, Ints
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.graphs.description import Tick
from limina.reports.graphs.options.cosmetic import pass_over, pass_over_options
from limina.reports.graphs.options.merging import suboptions
from limina.reports.graphs.options.texts import text_lines

_SUBOPTIONS = (
    Option("RELabel", "new texts for the first category, the second and so on", '# "text" ...'),
    Option("LABel", "how the categories are written", "suboptions", repeat=True),
    Option("gap", "the room between them, in percent of a bar, or a multiple", "[*]#"),
    Option("sort", "order them by the height of a series, or by a variable", "# | varname"),
    Option("DEScending", "reverse their order"),
    Option("REVerse", "reverse the axis"),
    Option("AXis", "the look of the axis, which is not drawn", "suboptions"),
)
_LABEL = (
    Option("ANGle", "turn the labels", "degrees"),
    Option("LABSize", "their size", "size"),
    Option("LABColor", "their colour", "colour"),
    Option("NOLABels", "write no labels"),
)


@dataclass(frozen=True)
class Grouping:
    """The categories of one `over()`, or the y variables, with the suboptions given for them."""

    texts: Sequence[str]
    options: Options
    label_options: Options

    @classmethod
    def read(cls, texts: Sequence[str], typed: Sequence[Fragment | None]) -> Grouping:
        options = suboptions(typed, _SUBOPTIONS)
        pass_over_options(options, ["axis"])
        labels = suboptions(options.all("label"), _LABEL)
        return cls(_relabelled(texts, options.get("relabel")), options, labels)

    def label(self, number: int) -> str:
        return "" if "nolabels" in self.label_options else self.texts[number]

    def gap(self, usual: float, bar: float) -> float:
        """The room between neighbours, where a bar has the breadth `bar`."""
        word = self.options.get("gap")
        if word is None:
            return usual
        if word.text.startswith("*"):
            return usual * numbers.real(word[1:], "gap()", 0, 1000)
        return bar * numbers.real(word, "gap()", -100, 10_000) / 100


def _relabelled(texts: Sequence[str], listed: Fragment | None) -> list[str]:
    """As in Stata, the numbers in `relabel()` count the categories, and are not their values."""
    texts, words = list(texts), listed.words() if listed else []
    if len(words) % 2:
        raise words[-1].error(198, 'the form is relabel(1 "text" 2 "text" ...)')
    for word, text in zip(words[::2], words[1::2], strict=True):
        number = numbers.integer(word, "the number of a category")
        if 1 <= number <= len(texts):
            texts[number - 1] = text_lines(text)
        else:
            pass_over(f"the label {text}, since there is no category number {number}")
    return texts


@dataclass
class Placement:
    """Lays nested categories out along the axis, and collects their places and labels.

    An item is one statistic in one cell. Each place holds one item of every series.
    """

    breadth: float  # of one place
    bar: float  # the breadth of one bar in it
    shown: Bools  # of each item, whether it needs a place
    sort_keys: Callable[[Fragment, Ints], Floats]  # from sort() and the items of each category
    joined: bool  # outer labels go before each inner one, and not on a line below
    series_labels: Sequence[Tick] = ()  # by distance from the middle of a place
    middles: list[float] = field(default_factory=list)
    items: list[Ints] = field(default_factory=list)
    ticks: list[Tick] = field(default_factory=list)

    def place(
        self, groupings: Sequence[Grouping], items: Ints, start: float, lead: Sequence[str] = ()
    ) -> float:
        """Place the items from `start` on, and return where they end.

        `items` has an axis for each grouping, outermost first, and a last one for the series.
        """
        if not groupings:
            middle = start + self.breadth / 2
            self.middles.append(middle)
            self.items.append(items)
            for tick in self.series_labels or ([Tick(0, "")] if self.joined else []):
                text = ": ".join(filter(None, [*lead, tick.label]))
                self.ticks.append(Tick(middle + tick.value, text))
            return start + self.breadth
        grouping, *inner = groupings
        gap = grouping.gap(0.25 + 0.5 * len(inner), self.bar)
        line = len(inner) + bool(self.series_labels)
        for number in self._order(grouping, items):
            text = grouping.label(number)
            end = self.place(inner, items[number], start, [*lead, text] if self.joined else ())
            if not self.joined:  # A hair aside, so that it is not taken for the tick above it.
                self.ticks.append(Tick((start + end) / 2 + 1e-3 * line, "\n\n" * line + text))
            start = end + gap
        return start - gap

    def _order(self, grouping: Grouping, items: Ints) -> list[int]:
        options, keys = grouping.options, np.arange(len(items), dtype=np.float64)
        if (word := options.get("sort")) is not None:
            keys = self.sort_keys(word, items)
        order = np.argsort(-keys if "descending" in options else keys, kind="stable")
        order = order[::-1] if "reverse" in options else order
        return [number for number in order.tolist() if self.shown[items[number]].any()]
