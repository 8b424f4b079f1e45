"""How `reshape` names its variables. The data remember it, to be reshaped back."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product


@dataclass(frozen=True)
class Stubs:
    """In a stub, `@` stands where the value of j goes; without one, it goes at the end."""

    stubs: tuple[str, ...]
    i: tuple[str, ...]
    j: str
    string: bool = False
    values: tuple[str, ...] = ()  # of j, if they were listed
    # What the last reshape took away, for the next to give back.
    labels: Mapping[str, str] = field(default_factory=dict)  # of variables
    j_format: str = ""
    j_value_label: str = ""

    def wide_variables(self, names: Iterable[str]) -> list[tuple[str, str, str]]:
        """The name, stub and value of j of each variable that fits a stub.

        q11990 fits both q1 and q11. It gets the value that more names share, or the longer stub.
        """
        value = "(.+)" if self.string else "([0-9]{1,15})"
        patterns = {stub: re.compile(wide_name(stub, value)) for stub in self.stubs}
        readings: dict[str, list[tuple[str, str]]] = {}
        for name, (stub, pattern) in product(names, patterns.items()):
            if name not in self.i and (match := pattern.fullmatch(name)):
                text = match[1] if self.string else str(int(match[1]))
                if not self.values or text in self.values:
                    readings.setdefault(name, []).append((stub, text))
        shared = Counter(text for own in readings.values() for _, text in own)
        return [
            (name, *max(own, key=lambda one: (shared[one[1]], len(long_name(one[0])))))
            for name, own in readings.items()
        ]

    def in_order(self, values: Iterable[str]) -> list[str]:
        """The distinct values of j, ascending."""
        return sorted(set(values)) if self.string else sorted(set(values), key=int)


def long_name(stub: str) -> str:
    return stub.replace("@", "")


def wide_name(stub: str, value: str) -> str:
    return stub.replace("@", value) if "@" in stub else stub + value
