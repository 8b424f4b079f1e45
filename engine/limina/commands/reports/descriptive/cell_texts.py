"""The cells of `dtable`, each of which holds several statistics."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from limina.commands.reports.descriptive import shared
from limina.commands.reports.descriptive.shared import (
    FREQUENCIES,
    OF_FACTORS,
    SUMMARIES,
    read_statistic,
)
from limina.commands.reports.looks import read_look
from limina.language.fragment import Fragment
from limina.language.names import valid_name
from limina.language.options import Option, Options, Typed, parse_options

TEST = "_dtable_test"  # Stata's name for the result that holds the p-values
TESTS = {
    "continuous": ("REGress", "KWallis", "none"),
    "factor": ("PEARson", "lrchi2", "fisher", "exact", "none"),
}
_COUNTS = ("frequency", "sumw", "count", "fvfrequency", "fvrawfrequency")


class CellTexts:
    """Writes several statistics as the text of one cell, such as 27.435 (9.415)."""

    def __init__(self, options: Options) -> None:
        self.composites: dict[str, tuple[list[str], str]] = {}
        for text in filter(None, options.all("define")):
            main, rest = text.partition(",")
            name, listed = main.partition("=")
            if not listed:
                raise text.error(198, "the form is define(name = statistics[, delimiter(text)])")
            spellings = [*SUMMARIES, *OF_FACTORS, *FREQUENCIES]
            between = parse_options(rest, [Option("DELIMiter", "", "text")]).text("delimiter", " ")
            members = [read_statistic(word, spellings) for word in listed.words()]
            self.composites[valid_name(name.strip())] = members, between
        tests = [test.lower() for tests in TESTS.values() for test in tests]
        self._looks = shared.read_looks(options, {*self.composites, *tests, TEST})

    def read(self, text: Fragment, spellings: Mapping[str, str]) -> tuple[str, ...]:
        """The statistics and composites listed, all of which must be of this kind."""
        for word in text.words():
            for member in self.composites.get(word.text, ([word.text],))[0]:
                at = word if member == word.text else Fragment.of(member)
                read_statistic(at, spellings, percentiles=spellings is SUMMARIES)
        return tuple(
            word.text if word.text in self.composites else read_statistic(word, spellings)
            for word in text.words()
        )

    def members(self, statistics: tuple[str, ...]) -> list[str]:
        return [one for name in statistics for one in self.composites.get(name, ([name],))[0]]

    def text(self, statistics: tuple[str, ...], figures: Mapping[str, float]) -> str:
        pieces = []
        for name in statistics:
            if name not in self.composites:
                pieces.append(self._number(name, figures[name]))
                continue
            members, between = self.composites[name]
            look = read_look(self._options({name}, general=False), "%9.0g", "%s")
            inner = between.join(self._number(one, figures[one], name) for one in members)
            pieces.append(look.before + inner + look.after)
        return " ".join(pieces)

    def p_text(self, test: str, p: float) -> str:
        look = read_look(self._options({test, TEST}), "%6.3f", "%s")
        if p < 0.001:
            return f"{look.before}<0.001{look.after}"
        return str(replace(look, value=p))

    def _number(self, name: str, value: float, composite: str = "") -> str:
        format, around = "%21.0fc" if name in _COUNTS else "%21.3fc", "%s"
        if name.endswith("percent"):
            format, around = "%21.1fc", "(%s%%)"
        elif name == "sd":
            around = "(%s)"
        given = self._options({name}).given
        if composite and "nformat" in (own := self._options({composite}, general=False)):
            given = given | {"nformat": own.given["nformat"]}
        return str(replace(read_look(Options(given), format, around), value=value))

    def _options(self, names: set[str], general: bool = True) -> Options:
        """The formats given for any of these results, or if `general` for all. The last wins."""
        given: dict[str, list[Typed]] = {}
        for named, look in self._looks:
            if names & set(named) or (general and not named):
                given |= look.given
        return Options(given)
