"""How to maximize, and the log that is kept of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from itertools import cycle, islice

import numpy as np

from limina.core.arrays import Floats
from limina.core.formats import general


@dataclass(frozen=True)
class Settings:
    """Stata's maximize options: the techniques, the limit on iterations, and the tolerances."""

    techniques: tuple[tuple[str, int], ...] = (("nr", 5),)  # (name, iterations), in rotation
    iterations: int = 300
    tolerance: float = 1e-6  # on the relative change in the parameters
    ltolerance: float = 1e-7  # on the relative change in the log likelihood
    nrtolerance: float = 1e-5  # on g H⁻¹ g′; infinite if it is not to be checked
    # Stata's rule leaves up to 0.003 standard errors, which shows in the digits that it prints.
    # Unless a tolerance is given, iteration goes on until they have all settled.
    polish: bool = True
    difficult: bool = False

    def technique(self, iteration: int) -> str:
        """The name of the technique to use in this iteration."""
        schedule = [name for name, count in self.techniques for _ in range(min(count, 20_000))]
        return next(islice(cycle(schedule), iteration, None))


@dataclass
class Progress:
    """The iteration log. `details` may hold trace, gradient, hessian, showstep, showtolerance."""

    objective: str = "Log likelihood"
    details: frozenset[str] = frozenset()
    lines: list[str] = field(default_factory=list)
    watcher: Callable[[str], None] | None = None  # called with each line as it is logged
    notes: list[str] = field(default_factory=list)  # on the user's rows and variables
    # counter(label, replicates) opens a progress display and yields a function that advances it.
    counter: Callable[[str, int], AbstractContextManager[Callable[[int, str], None]]] | None = None

    def heading(self, text: str) -> None:
        if self.lines:
            self.lines.append("")
        self.lines.append(text)
        if self.watcher:
            self.watcher(text)

    def value(self, label: str, value: float, remark: str = "") -> None:
        line = f"{label + ':':<13} {self.objective} = {general(value, 10):>10}"
        self.lines.append(f"{line}  ({remark})" if remark else line)
        if self.watcher:
            self.watcher(self.lines[-1])

    def detail(self, option: str, text: str) -> None:
        if option in self.details:
            self.lines.append(f"    {text}")

    def vector(self, option: str, title: str, labels: Sequence[str], values: Floats) -> None:
        """Log a vector or a matrix, one line for each parameter, if `option` was asked for."""
        self.detail(option, f"{title}:")
        width = max(map(len, labels))
        for label, row in zip(labels, np.reshape(values, (len(labels), -1)), strict=True):
            numbers = "".join(f"{general(number, 10):>12}" for number in row)
            self.detail(option, f"{label:>{width + 2}}{numbers}")
