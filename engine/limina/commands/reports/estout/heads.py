"""The lines of headings that `esttab` and `estout` put above their columns."""

from collections import Counter
from collections.abc import Mapping, Sequence

from limina.commands.after.estimates.memory import ACTIVE, TITLE
from limina.commands.reports.estout.cells import read_pattern
from limina.commands.reports.estout.options import Request
from limina.commands.reports.estout.words import labelled, texts
from limina.fitting.result import Fit
from limina.language.options import Option, Options
from limina.output.latex_markup import as_meant
from limina.output.latex_text import escaped
from limina.output.layout import Raw
from limina.reports.labels import Labels
from limina.reports.listing import Tier

_SUBOPTIONS = (
    Option("PATtern", "1 for each model that starts a group", "pattern"),
    Option("Prefix", "LaTeX before each label", "text"),
    Option("Suffix", "LaTeX after each label", "text"),
    Option("ERepeat", "LaTeX after the line, once for each label", "text"),
    *(Option(name, "") for name in ("span", "none", "DEPvars", "NODEPvars", "Titles", "NUMbers")),
)


def read_list(request: Request, name: str) -> tuple[list[str] | None, Options]:
    """The labels in an option such as mlabels(), or None for `none`; and its suboptions."""
    listed, given = labelled(request.options.get(name), _SUBOPTIONS, request.passed_over)
    return None if "none" in given or (listed and listed.text == "none") else texts(listed), given


def overlaid(typed: Sequence[str], usual: Sequence[str]) -> list[str]:
    """The labels that were typed, and the usual ones where those run out."""
    return [*typed, *usual[len(typed) :]][: len(usual)]


class Heads:
    """The tiers of headings, and the substitutions that put LaTeX's rules below them."""

    def __init__(
        self,
        request: Request,
        fits: Mapping[str, Fit],
        places: Sequence[tuple[int, str]],
        statistics: Sequence[Mapping[int, str]],
    ) -> None:
        """`places` has a model's number and any equation's label for each run of statistics.

        `statistics` has the headings of each such run, by their positions in cells().
        """
        self.request, options = request, request.options
        self.tiers: list[Tier] = []
        self.substitutions: list[tuple[str, str]] = []
        self.has_source = False  # the user's LaTeX counts the columns
        widths = [len(headings) for headings in statistics]
        owners = (number for (number, _), run in zip(places, statistics, strict=True) for _ in run)
        spans = list(Counter(owners).values())
        if "mgroups" in options:
            self._add_groups(spans)
        if request.switch("numbers", request.dressed):
            left, right = [*(texts(options.get("numbers")) or "()"), ""][:2]
            self._add([f"{left}{n + 1}{right}" for n in range(len(spans))], spans, Options())
        self._add_models(fits, spans)
        if any(equation for _, equation in places):
            self._add([equation for _, equation in places], widths, Options())
        typed, given = read_list(request, "collabels")
        wanted = not request.dressed or "cells" in options or "collabels" in options
        if typed is not None and wanted and any(labels := _column_labels(typed, statistics)):
            self._add(labels, [1] * len(labels), given)

    def _add_groups(self, spans: list[int]) -> None:
        typed, given = read_list(self.request, "mgroups")
        pattern = given.get("pattern")
        starts = [True] * len(spans)
        if pattern:  # Models beyond the pattern belong to the last group.
            starts = read_pattern(pattern, len(pattern.words())) + [False] * len(spans)
        widths: list[int] = []
        for span, starts_group in zip(spans, starts, strict=False):
            if starts_group or not widths:
                widths.append(0)
            widths[-1] += span
        if typed:
            self._add(overlaid(typed, [""] * len(widths)), widths, given)

    def _add_models(self, fits: Mapping[str, Fit], spans: list[int]) -> None:
        request, options = self.request, self.request.options
        typed, given = read_list(request, "mlabels" if "mlabels" in options else "mtitles")
        if typed is None or ("nomtitles" in options and "mlabels" not in options):
            return
        by_default = request.dressed and not {"mtitles", "mlabels"} & set(options)
        by_outcome = "depvars" in given or request.switch("depvars", by_default)
        titled = request.labelled or "titles" in given or "mtitles" in options
        labels = Labels(request.state.data if request.labelled else None)
        usual = []
        for name, fit in fits.items():
            title = str(fit.details.get(TITLE, "")) if titled else ""
            if by_outcome:
                usual.append(labels.variable_label(fit.outcomes[0]) if fit.outcomes else title)
            else:
                usual.append(title or ("." if name == ACTIVE else name))
        headings = overlaid(typed, usual)
        if "numbers" in given:
            headings = [f"({number}) {text}" for number, text in enumerate(headings, 1)]
        if any(headings):
            self._add(headings, spans, given)

    def _add(self, labels: Sequence[str], spans: Sequence[int], given: Options) -> None:
        if self.request.format == "tex" and {"prefix", "suffix", "erepeat"} & set(given):
            self.has_source = True
            labels = [_source(*pair, given) for pair in zip(labels, spans, strict=True)]
            rules, first = "", 2
            for span in spans:
                rules += given.text("erepeat").replace("@span", f"{first}-{first + span - 1}")
                first += span
            for ending in (r" \\", r"\\"):
                self.substitutions.append((labels[-1] + ending, labels[-1] + ending + rules))
        self.tiers.append(list(zip(labels, spans, strict=True)))


def _column_labels(typed: list[str], statistics: Sequence[Mapping[int, str]]) -> list[str]:
    """collabels() has a label for each column of the table, or else for each one of cells()."""
    if len(typed) == sum(map(len, statistics)):
        return typed
    return [
        typed[at] if at < len(typed) else usual
        for headings in statistics
        for at, usual in headings.items()
    ]


def _source(label: str, span: int, given: Options) -> Raw:
    before, after = (given.text(key).replace("@span", str(span)) for key in ("prefix", "suffix"))
    text = before + escaped(as_meant(label)) + after
    return Raw(
        text if text.startswith(r"\multicolumn") else rf"\multicolumn{{{span}}}{{c}}{{{text}}}"
    )
