"""Read which statistics of each estimate `esttab` and `estout` show, and how they are marked."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from limina.commands.after.estimates.picking import picked
from limina.commands.reports.estout.options import Request
from limina.commands.reports.estout.words import first_format, formats, pairs, texts
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.output.layout import Formatted
from limina.reports.alignment import Match
from limina.reports.etable_cells import CellStatistic
from limina.reports.stars import NO_STARS, Stars

_FIGURES = {"t": "z", "ci_l": "lb", "ci_u": "ub"}  # the table model's names for them
_SUBOPTIONS = (
    Option("Fmt", "the format, or one for each row", "formats"),
    Option("par", "put it in parentheses, or between these marks", "left right", bare=True),
    Option("Label", "its heading", "text"),
    Option("Keep", "show it only for these coefficients", "coefficients"),
    Option("Drop", "do not show it for these", "coefficients"),
    Option("PATtern", "show it only in the models marked 1", "pattern"),
    Option("PValue", "the vector of e() that earns the marks", "name"),
    Option("Vacant", "what stands for a coefficient that a model lacks", "text"),
    *(Option(name, "") for name in ("Star", "NOStar", "nopar", "abs")),
)
_SECOND = {
    "t": ("%18.2f", "t statistics"),
    "z": ("%18.2f", "z statistics"),
    "se": ("", "Standard errors"),
    "p": ("%18.3f", "p-values"),
    "ci": ("", "confidence intervals"),
}


def read_stars(options: Options) -> tuple[Stars, str]:
    """The marks of significance, and their legend."""
    listed = options.get("star") or options.get("starlevels")
    listed = listed.partition(",")[0] if listed else Fragment.of("* 0.05 ** 0.01 *** 0.001")
    levels = pairs(listed, "star")
    rules = [(numbers.real(Fragment.of(p), "a p-value", 0, 1), mark) for mark, p in levels]
    return Stars(tuple(rules)), ", ".join(f"{mark} p<{p}" for mark, p in levels if mark.strip())


def read_pattern(listed: Fragment, count: int) -> list[bool]:
    """For each of so many models, whether a list of 1 and 0 marks it. Its last entry goes on."""
    marks = [bool(numbers.integer(word, "a pattern", 0, 1)) for word in listed.words()] or [True]
    return (marks + marks[-1:] * count)[:count]


@dataclass(frozen=True)
class Element(CellStatistic):
    """A statistic with its heading, and the suboptions that were typed for it."""

    label: str = ""
    given: Options = field(default_factory=Options)


class Cells:
    """The lines of statistics that each estimate takes, their headings, and a note on them."""

    def __init__(self, request: Request) -> None:
        self.request, self.note = request, ""
        self.stars, self.legend = read_stars(request.options)
        self._has_format = False
        self.format = "a3" if request.dressed and "cells" not in request.options else "%9.0g"
        typed = request.options.get("cells")
        self.lines = self._usual() if typed is None else self._typed(typed)

    @property
    def statistics(self) -> list[CellStatistic]:
        found: list[CellStatistic] = [statistic for line in self.lines for statistic in line]
        return found + [statistic.joined for statistic in found if statistic.joined]

    def restricted(self, matches: Sequence[Match], owners: list[int]) -> list[list[Element]]:
        """The lines, with each statistic confined as its keep(), drop() and pattern() say.

        `owners` gives the number of the model in each of the table's places for one.
        """

        def confined(statistic: Element) -> Element:
            given = statistic.given
            keep, drop = given.get("keep"), given.get("drop")
            if keep or drop:
                rows = {
                    m.parameter.name for m in (picked(matches, keep, False) if keep else matches)
                }
                rows -= {m.parameter.name for m in (picked(matches, drop, False) if drop else ())}
                statistic = replace(statistic, rows=rows)
            if pattern := given.get("pattern"):
                marked = read_pattern(pattern, max(owners) + 1)
                statistic = replace(
                    statistic, models=[n for n, m in enumerate(owners) if marked[m]]
                )
            return statistic

        return [list(map(confined, line)) for line in self.lines]

    def _named(self, name: str, look: Formatted, starred: bool) -> Element:
        stars = self.stars if starred and "nostar" not in self.request.options else NO_STARS
        return Element(_FIGURES.get(name, name), look, stars, label=name)

    def _usual(self) -> list[list[Element]]:
        """The estimate, and below it the statistic that an option such as `se` chooses."""
        request, options = self.request, self.request.options
        name, said = "b", []
        self.format = first_format(options.get("b"), self.format)
        main_format = self.format
        if options.one_of("beta", "main") == "beta":
            name, main_format = "beta", first_format(options.get("beta"), "%18.3f")
            said.append("Standardized beta coefficients")
        elif listed := options.get("main"):
            word, rest = listed.first_word()
            name, main_format = word.text, first_format(rest, self.format)
            said.append(f"{name} coefficients")
        starred = request.dressed or "star" in options
        on_second = "staraux" in options
        look = Formatted(math.nan, main_format)
        first = self._named(name, look, starred and not on_second)
        # The test statistic gives way to any other, as in `t(2) se`, and to `not`.
        tests = () if "not" in options else ("z", "t")
        rivals = [key for key in ("se", "p", "ci", "aux", *tests) if key in options]
        if not rivals and ("not" in options or not request.is_esttab):
            self.note = "; ".join(said)
            return [[first]]
        other = [*rivals, "t"][0]
        if other == "aux":
            word, rest = (options.get("aux") or options.at("aux")).first_word()
            other, called, number_format = word.text, word.text, first_format(rest, main_format)
        else:
            usual, called = _SECOND[other]
            usual = usual if request.dressed else ""
            number_format = first_format(options.get(other), usual or self.format)
        request.passed_over.extend(key for key in rivals[1:] if key not in "tz")
        if other == "ci":
            called = f"{options.level(request.state.settings['level']):g}% {called}"
        square = "brackets" in options or (other == "ci" and "parentheses" not in options)
        left, right = "", ""
        if request.switch("parentheses", request.dressed or "brackets" in options):
            left, right = "[]" if square else "()"
        look = Formatted(math.nan, number_format, left, right, between=",")
        second = self._named(other, look, starred and on_second)
        if "abs" in options and second.name == "z":
            second, called = replace(second, absolute=True), f"Absolute {called}"
        place = "second column" if "wide" in options else "second row"
        said.append(
            f"{called} in {place if not left else 'brackets' if square else 'parentheses'}"
        )
        self.note = "; ".join(said)
        if "onecell" in options:
            return [[replace(first, joined=second, label=f"{name} {other}")]]
        both = [first, second]
        return [both] if "wide" in options else [[statistic] for statistic in both]

    def _typed(self, listed: Fragment) -> list[list[Element]]:
        """The lines of cells(), in which quotes or parentheses hold those side by side."""
        if listed.text == "none":
            return []
        lines = []
        for word in _elements(listed):
            row = Fragment.of(word.unquoted()) if word.is_quoted else word.inside() or word
            lines.append([self._element(element) for element in _elements(row)])
        return [line for line in lines if line]

    def _element(self, text: Fragment) -> Element:
        text, joined = text.partition("&")
        found = re.fullmatch(
            r"(\w+(?:\[[0-9]+\])?|\.)\s*(\(\0*\))?", re.sub(r"\[\0\]", "[1]", text.outline)
        )
        if found is None:
            raise text.error(
                198, f"{text} is not a statistic with its suboptions, as b(fmt(3)) is"
            )
        name = text[: found.end(1)].text
        given = parse_options(text[found.start(2) :].inside() if found[2] else None, _SUBOPTIONS)
        listed = formats(given.get("fmt")) or [self.format]
        if not self._has_format:  # The first statistic's format is the default of all the others.
            self.format, self._has_format = listed[0], True
        marks = texts(given.get("par")) if "par" in given and "nopar" not in given else ["", ""]
        marks = marks or (["[", "]"] if name == "ci" else ["(", ")"])
        # The writer of CSV guards its cells itself, so the usual ="(" and ")" need no help.
        left, right = (
            re.sub(r'^="|"$', "", mark) for mark in (marks[0], [*marks, ""][len(marks) // 3 + 1])
        )
        look = Formatted(math.nan, listed[-1], left, right, between=marks[1] if marks[2:] else ",")
        statistic = replace(
            self._named(name, look, "star" in given and "nostar" not in given),
            p_name=given.text("pvalue", "p"),
            absolute="abs" in given,
            row_formats=tuple(listed[:-1]),
            vacant=given.text("vacant") or None,
            joined=self._element(joined) if joined else None,
        )
        level = f"{self.request.options.level(self.request.state.settings['level']):g}"
        usual = {"ci": f"ci{level}", "ci_l": f"min{level}", "ci_u": f"max{level}", ".": ""}
        return replace(statistic, label=given.text("label", usual.get(name, name)), given=given)


def column_headings(lines: Sequence[Sequence[Element]], place: int) -> dict[int, str]:
    """The columns of the model in this place, each with the names of its statistics: `b/se`.

    The keys are positions in the lines. A column that pattern() leaves empty is not among them.
    """
    labels: dict[int, list[str]] = {}
    for line in lines:
        for at, statistic in enumerate(line):
            if statistic.models is None or place in statistic.models:
                labels.setdefault(at, []).append(statistic.label)
    return {at: "/".join(filter(None, labels[at])) for at in sorted(labels)} or {0: ""}


def _elements(listed: Fragment) -> list[Fragment]:
    """The words of cells(), with `b & se` as one, and so too `mean (fmt(2))`."""
    found: list[Fragment] = []
    for word in listed.words():
        detached = re.match(r"\(\s*(fmt|label|par|star|pattern)\b", word.text)
        if found and (detached or word.text.startswith("&") or found[-1].text.endswith("&")):
            found[-1] = found[-1].through(word)
        else:
            found.append(word)
    return found
