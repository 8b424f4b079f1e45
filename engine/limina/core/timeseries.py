"""The time-series operators `L.`, `F.`, `D.` and `S.`, as polynomials in the lag."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

OPERATORS = r"(?:[LlFfDdSs][0-9]{0,3})+"


@dataclass(frozen=True)
class Operator:
    """L^lag (1 − L)^differences Π (1 − L^s) over `seasons`. A negative lag is a lead."""

    lag: int = 0
    differences: int = 0
    seasons: tuple[int, ...] = ()

    @classmethod
    def parse(cls, text: str) -> Operator:
        """Read operators such as `L2D` or `L.D`."""
        lag, differences, seasons = 0, 0, []
        for letter, digits in re.findall(r"([LFDS])([0-9]*)", text.upper()):
            order = int(digits or 1)
            if letter in "LF":
                lag += order if letter == "L" else -order
            elif letter == "D":
                differences += order
            elif order:
                seasons.append(order)
        return cls(lag, differences, tuple(sorted(seasons)))

    def __str__(self) -> str:
        parts = [("L" if self.lag > 0 else "F", abs(self.lag)), ("D", self.differences)]
        parts += [("S", season) for season in self.seasons]
        return "".join(letter + (str(n) if n > 1 else "") for letter, n in parts if n)

    def on(self, variable: str) -> str:
        """The canonical name of the operated variable."""
        return f"{self}.{variable}" if str(self) else variable

    def weights(self) -> dict[int, int]:
        """The coefficient of each lag of the variable."""
        weights = Counter({self.lag: 1})
        for span in (1,) * self.differences + self.seasons:
            weights.subtract({lag + span: weight for lag, weight in weights.items()})
        return dict(weights)


@lru_cache(maxsize=1024)
def split_operator(name: str) -> tuple[Operator, str]:
    """The operator in front of a name (the identity if there is none), and the bare name."""
    found = re.fullmatch(rf"((?:{OPERATORS}\.)+)([^.]+)", name)
    return (Operator.parse(found[1]), found[2]) if found else (Operator(), name)


def canonical_name(name: str) -> str:
    """`l.l.x` as `L2.x`; any other name as it is."""
    operator, variable = split_operator(name)
    return operator.on(variable)
