"""The statistics of whole models at the foot of `esttab` and `estout`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from limina.commands.reports.estout.options import Request
from limina.commands.reports.estout.words import first_format, formats, nth, texts
from limina.fitting.result import Fit
from limina.language.fragment import Fragment
from limina.language.options import Option, parse_options
from limina.output.layout import Cell, Formatted
from limina.reports.etable_cells import filled
from limina.reports.etable_estimates import model_statistic
from limina.reports.stars import Stars
from limina.reports.stored_results import stored_number

# For each option: the result, and its label without and with the option `label`.
_USUAL = {
    "obs": ("N", "N", "Observations"),
    "r2": ("r2", "R-sq", "R-squared"),
    "ar2": ("r2_a", "adj. R-sq", "Adjusted R-squared"),
    "pr2": ("r2_p", "pseudo R-sq", "Pseudo R-squared"),
    "aic": ("aic", "AIC", "AIC"),
    "bic": ("bic", "BIC", "BIC"),
}
_SUBOPTIONS = (
    Option("Fmt", "the formats", "formats"),
    Option("Labels", "the labels of the rows", "labels"),
    Option("LAYout", "a pattern for each row, with @ for each statistic", "patterns"),
    Option("Star", "mark these, or the first, by the model's test", "names", bare=True),
)


@dataclass(frozen=True)
class Measure:
    """A result of e() as a table is to show it."""

    name: str
    format: str
    stars: Stars | None = None

    def cell(self, fit: Fit) -> Cell:
        value = model_statistic(fit, self.name)
        if not isinstance(value, float | int):
            return value
        mark = self.stars.mark(stored_number(fit, "p")) if self.stars else ""
        return replace(filled(Formatted(math.nan, self.format), value), mark=mark)


@dataclass(frozen=True)
class FootRow:
    label: str
    measures: Sequence[Measure]
    layout: str = "@"  # each @ stands for a measure

    def cell(self, fit: Fit) -> Cell:
        cells = [measure.cell(fit) for measure in self.measures]
        if all(cell is None for cell in cells):
            return None
        if len(cells) == 1 and isinstance(cells[0], Formatted):
            before, _, after = self.layout.partition("@")
            return replace(cells[0], before=before, after=after)
        remaining = iter(cells)
        return re.sub("@", lambda _: str(next(remaining, None) or ""), self.layout)


def read_foot(request: Request, default_format: str, stars: Stars) -> list[FootRow]:
    options = request.options
    if (argument := options.get("stats")) is not None:
        return _stats(argument, default_format, stars)
    rows = []
    for option, (name, short, long) in _USUAL.items():
        if request.switch(option, option == "obs" and request.is_esttab):
            usual = "%18.3f" if "r2" in option and request.dressed else default_format
            number_format = first_format(options.get(option), "%18.0g" if name == "N" else usual)
            rows.append(
                FootRow(long if request.labelled else short, [Measure(name, number_format)])
            )
    listed = formats(options.get("sfmt"), strings=True)
    for at, text in enumerate(filter(str.strip, texts(options.get("scalars")))):
        name, _, label = text.strip().partition(" ")
        if name == "N":
            rows = [row for row in rows if row.measures[0].name != "N"]
        measure = Measure(name, nth(listed, at, _usual_format(name, default_format)))
        rows.append(FootRow(label.strip() or name, [measure]))
    if "obslast" in options:
        rows.sort(key=lambda row: row.measures[0].name == "N")
    return rows


def _usual_format(name: str, default: str) -> str:
    return "%18.0g" if name.partition("_")[0] == "N" else default


def _stats(argument: Fragment, default_format: str, stars: Stars) -> list[FootRow]:
    listed, rest = argument.partition(",")
    names, given = texts(listed), parse_options(rest, _SUBOPTIONS)
    number_formats = formats(given.get("fmt"), strings=True)
    starred = (texts(given.get("star")) or names[:1]) if "star" in given else []
    measures = [
        Measure(
            name,
            nth(number_formats, at, _usual_format(name, default_format)),
            stars if name in starred else None,
        )
        for at, name in enumerate(names)
    ]
    typed = given.get("labels")
    labels, layouts = texts(typed and typed.partition(",")[0]), texts(given.get("layout"))
    rows: list[FootRow] = []
    while measures:
        layout = layouts.pop(0) if layouts else "@"
        taken, measures = measures[: layout.count("@")], measures[layout.count("@") :]
        label = labels.pop(0) if labels else "/".join(measure.name for measure in taken)
        rows.append(FootRow(label, taken, layout))
    return rows
