"""The axis that the estimates are spread along."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass, replace

import numpy as np

from limina.core.formats import general
from limina.output.graphs.description import Tick
from limina.reports.margins_plot.arrangement import Key, Role

_LETTER = 0.075  # inches, in a tick's label
_MOST_NUMBERS = 12  # more ticks than this are left for the drawing to choose


@dataclass(frozen=True)
class Ruler:
    role: Role
    positions: dict[Key, float]
    continuous: bool

    @classmethod
    def of(cls, role: Role) -> Ruler:
        """One variable's values stand where they belong; anything else is numbered from 1."""
        keys = list(role.labels)
        if len(role.dimensions) == 1 and not role.dimensions[0].counted:
            values = [math.nan if key[0] is None else key[0].value for key in keys]
            if not np.isnan(values).any():
                positions = dict(zip(keys, values, strict=True))
                return cls(role, positions, role.dimensions[0].continuous)
        return cls(role, {key: float(at) for at, key in enumerate(keys, 1)}, False)

    def evenly_spaced(self) -> Ruler:
        """A factor's levels numbered from 1, if their codes are at unequal distances."""
        keys = sorted(self.positions, key=self.positions.__getitem__)
        if self.continuous or np.allclose(np.diff(sorted(self.positions.values())), self.gap):
            return self
        return replace(self, positions={key: float(at) for at, key in enumerate(keys, 1)})

    @property
    def title(self) -> str:
        return ", ".join(dimension.title for dimension in self.role.dimensions)

    @property
    def gap(self) -> float:
        """The least distance between two positions."""
        steps = np.diff(sorted(self.positions.values()))
        return float(steps.min()) if len(steps) else 1.0

    @property
    def reach(self) -> tuple[float, ...]:
        """Categories get some room at each end, so that the outer ones do not hug the frame."""
        room, values = 0.35 * self.gap, self.positions.values()
        return () if self.continuous else (min(values) - room, max(values) + room)

    def ticks(
        self, inches: float, upright: bool, every: bool
    ) -> tuple[tuple[Tick, ...] | None, float]:
        """The ticks and their angle, for a plot `inches` wide. `every` keeps all of them."""
        labels = {self.positions[key]: text for key, text in self.role.labels.items()}
        plain = all(text == general(value, 9) for value, text in labels.items())
        span = max(labels) - min(labels) + self.gap
        letters = max(int(inches * (self.gap / span if upright else 0.42) / _LETTER) - 1, 1)
        longest = max(len(word) for text in labels.values() for word in text.split() or [""])
        crowded = upright and longest > letters
        if plain and not every and (crowded or len(labels) > _MOST_NUMBERS):
            return None, 0.0
        if not crowded:
            labels = {value: _wrapped(text, letters) for value, text in labels.items()}
        return tuple(Tick(*item) for item in labels.items()), 45.0 if crowded else 0.0


def _wrapped(text: str, letters: int) -> str:
    return textwrap.fill(text, letters, break_long_words=False)
