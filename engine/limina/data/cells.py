"""Turn a column of text cells into a variable."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from limina.core.arrays import Array, Floats
from limina.core.numbers import number_or_none
from limina.data import storage
from limina.data.columns import EXACT_INTEGERS
from limina.data.dataset import Variable

# How other programs write a missing number or a failed formula, in lower case. The World Bank
# and the OECD write two points, and Eurostat a colon.
MISSING_WORDS = frozenset({"na", "n/a", "nan", "null", "..", ":"}) | {
    f"#{error}" for error in ("n/a", "div/0!", "value!", "ref!", "name?", "num!", "null!")
}
_AS_MISSING = " read as missing"
_PROBE = 2000  # cells, which are enough to tell a column of many different words
_SEPARATED = re.compile(r"[-+−]?\d*(?:[.,'’\s]\d+)+")
_SIGNED = re.compile(r"[^\w.,]*\d[\d.,]*[^\w.,]*")  # as in $12, 40% and <0.5
_DATE = re.compile(r"\d\.\d\d?\.\d")


@dataclass(frozen=True)
class Notation:
    """How the file writes its numbers."""

    decimal: str = "."
    group: str = ""

    @cached_property
    def _grouped(self) -> re.Pattern[str]:
        group, decimal = re.escape(self.group), re.escape(self.decimal)
        whole = rf"[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}}"
        return re.compile(rf"[-+]?{whole}(?:{decimal}\d*)?")

    def number(self, cell: str) -> float | None:
        """The number or missing value in the cell, or None if it holds other text."""
        cell = cell.strip().replace("−", "-").replace("’", "'")
        if cell in ("", ".") or is_missing_word(cell):
            return np.nan
        if self.group and self._grouped.fullmatch(re.sub(r"\s", " ", cell)):
            cell = re.sub(r"\s", "", cell).replace(self.group, "")
        if self.decimal != "." and not re.fullmatch(r"\.[a-z]", cell):
            if "." in cell:
                return None
            cell = cell.replace(self.decimal, ".")
        return number_or_none(cell)


def numeric_variable(values: Floats, fractions: str) -> Variable:
    """Whole numbers in the smallest type that is exact, and others in the type `fractions`."""
    present = values[~np.isnan(values)]
    if np.array_equal(np.trunc(present), present):
        type = storage.smallest_type(present)
        return Variable.of(values + 0.0, type if type in storage.INTEGER_RANGES else "double")
    sizes = np.abs(present[present != 0])
    beyond_float = sizes.max() >= storage.FLOAT_LIMIT or sizes.min() < np.finfo(np.float32).tiny
    return Variable.of(values, "double" if beyond_float else fractions)


def read_cells(
    name: str,
    cells: Array,
    notation: Notation,
    fractions: str,
    forced: bool = False,
    remedy: str = "give decimalseparator() or groupseparator()",
) -> tuple[Variable, str]:
    """The variable, numeric if every cell is or if `forced`, and a note (perhaps empty).

    `remedy` tells the user how to read numbers that have other separators.
    """
    if len(cells) > _PROBE and not forced:
        probe = dict.fromkeys(cells[:: len(cells) // _PROBE])
        odd = [cell for cell in probe if notation.number(cell) is None]
        if len(odd) > _PROBE / 2:
            return Variable.of(cells), _text_note(name, odd, len(odd), 0, remedy)
    codes, distinct = pd.factorize(cells)
    numbers = [notation.number(cell) for cell in distinct]
    is_text = np.array([number is None for number in numbers], bool)
    values = np.array([np.nan if number is None else number for number in numbers], np.float64)
    odd = list(distinct[is_text])
    huge = distinct[np.abs(values) >= EXACT_INTEGERS]
    too_long = [cell for cell in huge if cell.strip().lstrip("+-").isdigit()]
    if forced or not (odd or too_long):
        lost = odd + [cell for cell in distinct if is_missing_word(cell)]
        return numeric_variable(values[codes], fractions), read_as_missing(name, lost)
    if not odd:
        note = f"{name} is text: as a number, {some(too_long[:1])} would lose digits"
    else:
        counts = is_text[codes].sum(), (~np.isnan(values))[codes].sum()
        note = _text_note(name, odd, *counts, remedy)
    return Variable.of(cells, storage.smallest_type(distinct)), note


def read_as_missing(name: str, cells: list[str]) -> str:
    """The note, if any is due, that these cells were read as missing values."""
    return f"{name}: {some(cells)}{_AS_MISSING}" if cells else ""


def gathered(notes: list[str]) -> list[str]:
    """The notes, with one for all the variables in which the same cells are read as missing."""
    names: dict[str, list[str]] = {}
    for note in notes:
        name, _, cells = note.partition(": ") if note.endswith(_AS_MISSING) else ("", "", note)
        names.setdefault(cells, []).append(name)
    return [f"{', '.join(each)}: {rest}" if any(each) else rest for rest, each in names.items()]


def is_missing_word(cell: str) -> bool:
    return cell.strip().lower() in MISSING_WORDS


def _text_note(name: str, odd: list[str], texts: int, numbers: int, remedy: str) -> str:
    """Why a column that may be meant for numbers is text, or what is suspect in its text."""
    because = f"{name} is text because of {some(odd)}"
    if all(_SEPARATED.fullmatch(cell.strip()) and not _DATE.search(cell) for cell in odd):
        return f"{because}; for numbers, {remedy}"
    mostly_numbers = numbers and (len(odd) <= 3 or texts <= numbers)
    if mostly_numbers or all(_SIGNED.fullmatch(cell) and not _DATE.search(cell) for cell in odd):
        return because
    if broken := [cell.partition("\n")[0] for cell in odd if "\n" in cell]:
        return f"{name} has a line break after {some(broken)}; check the quotes there"
    if padded := [cell for cell in odd if cell != cell.strip()]:
        return f"{name} keeps the blanks around {some(padded)}; strtrim() removes them"
    return ""


def some(cells: list[str]) -> str:
    """The first few cells, quoted for a note."""
    return ", ".join(f'"{cell[:30]}"' for cell in cells[:3]) + (", ..." if len(cells) > 3 else "")
