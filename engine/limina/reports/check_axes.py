"""The axes of a check's figure, whose labels must fit a panel that is three inches wide."""

from __future__ import annotations

import textwrap

import numpy as np

from limina.core.arrays import Floats
from limina.output.graphs.description import Axis, Tick
from limina.postestimation.checks.histogram import Bins

_CHARACTERS = 36  # of tick labels, that fit side by side under a panel
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def percent_axis(top: float) -> Axis:
    """An axis for the roots of shares up to `top`, labelled with well-spaced percentages."""
    ticks = [Tick(0.0, "0")]
    for percent in (0.1, 0.5, 1, 2, 5, 10, 20, 30, 40, 60, 80, 100):
        if ticks[-1].value + 0.13 * top <= (root := (percent / 100) ** 0.5) <= 1.08 * top:
            ticks.append(Tick(root, f"{percent:g}"))
    return Axis("Percent of rows, root scale", tuple(ticks), grid=None)


def outcome_axis(bins: Bins, title: str, limits: dict[str, tuple[str, Floats]]) -> Axis:
    """The axis under the bins, with a tick for each limit that has a bar to itself."""
    if bins.categories:
        return _category_axis([bins.categories.name_of(at) for at in range(bins.count)], title)
    start, end = bins.start, bins.start + bins.count * bins.width
    if bins.log:
        unit, title, ticks = 1.0, f"{title}, log scale", _log_ticks(start, end)
    else:
        unit, title = in_readable_units(max(abs(start), abs(end)), title)
        ticks = _round_ticks(start, end, unit, whole=bins.limits is None)
    for kind, (name, values) in limits.items():
        constant = np.ptp(values) == 0
        if bins.limits:
            place = bins.centres[0 if kind == "lower" else -1]
            label = f"at {_number(values[0] / unit, 6)}" if constant else f"at {name}"
        elif kind == "upper" and constant and bins.width == 1 and values[0] < end:
            place, label = values[0], f"≥{name}"  # a top-coded count
        else:
            continue
        ticks = [tick for tick in ticks if _apart(tick, Tick(place, label), end - start)]
        ticks.append(Tick(place, label))
    return Axis(title, tuple(ticks), grid=None)


def in_readable_units(size: float, title: str) -> tuple[float, str]:
    """The power of 1,000 by which to divide values of this size, and a title that says so."""
    if size == 0 or 1e-2 <= size < 1e5:
        return 1.0, title
    power = 3 * int(np.log10(size) // 3)
    return 10.0**power, f"{title} (×10{str(power).translate(_SUPERSCRIPTS)})"


def _category_axis(names: list[str], title: str) -> Axis:
    """Long names are wrapped, and slanted if even their single words would touch."""
    width = _CHARACTERS // len(names)
    slanted = any(len(word) > width for name in names for word in name.split())
    ticks = (
        Tick(at, textwrap.fill(name, 18 if slanted else width)) for at, name in enumerate(names)
    )
    return Axis(title, tuple(ticks), angle=45.0 if slanted else 0.0, grid=None)


def _number(value: float, digits: int = 10) -> str:
    return f"{value + 0:,.{digits}g}".replace("-", "−")


def _apart(first: Tick, second: Tick, span: float) -> bool:
    """Whether the two labels leave room between them on an axis of this length."""
    characters = (len(first.label) + len(second.label)) / 2 + 3
    return abs(first.value - second.value) / span > characters / _CHARACTERS


def _log_ticks(start: float, end: float) -> list[Tick]:
    powers = np.arange(np.floor(start), end + 1, max((end - start) // 3, 1))
    leads = (1,) if end - start > 2.5 else (1, 3)
    values = [lead * 10.0**power for power in powers for lead in leads]
    return [Tick(np.log10(v), f"{v:,.6g}") for v in values if start <= np.log10(v) <= end]


def _round_ticks(start: float, end: float, unit: float, whole: bool) -> list[Tick]:
    """Multiples of 1, 2 or 5 times a power of ten, as many as have room for their labels."""
    power = np.floor(np.log10((end - start) / 6))
    for lead in (1, 2, 5, 10, 20, 50):
        step = max(lead * 10**power, 1) if whole else lead * 10**power
        values = np.arange(np.ceil(start / step), end / step) * step
        ticks = [Tick(value, _number(value / unit)) for value in values]
        if len(ticks) <= 7 and sum(len(tick.label) + 2 for tick in ticks) <= _CHARACTERS:
            break
    return ticks
