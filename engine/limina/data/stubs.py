"""How `reshape` names its variables. The data remember it, to be reshaped back."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field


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
        """The name, stub and value of j of each variable that fits a stub; the longest, if two."""
        longest_first = sorted(self.stubs, key=lambda stub: -len(long_name(stub)))
        value = "(.+)" if self.string else "([0-9]{1,15})"
        patterns = {stub: re.compile(wide_name(stub, value)) for stub in longest_first}
        found = []
        for name in names:
            for stub, pattern in patterns.items():
                if name not in self.i and (match := pattern.fullmatch(name)):
                    text = match[1] if self.string else str(int(match[1]))
                    if not self.values or text in self.values:
                        found.append((name, stub, text))
                        break
        return found

    def in_order(self, values: Iterable[str]) -> list[str]:
        """The distinct values of j, ascending."""
        return sorted(set(values)) if self.string else sorted(set(values), key=int)


def long_name(stub: str) -> str:
    return stub.replace("@", "")


def wide_name(stub: str, value: str) -> str:
    return stub.replace("@", value) if "@" in stub else stub + value
