"""How a table of estimates is shown: its confidence level, formats and switches."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

# The formats of estimates and their limits, of test statistics, and of p-values.
DEFAULT_FORMATS = {"cformat": "%9.0g", "sformat": "%8.2f", "pformat": "%5.3f"}


@dataclass(frozen=True)
class Style:
    """The display options, under Stata's names. `"noci" in style` asks about a switch."""

    level: float = 95.0  # of the confidence intervals, in percent
    switches: frozenset[str] = frozenset()  # such as "noci", "noheader" or "baselevels"
    formats: Mapping[str, str] = field(default_factory=DEFAULT_FORMATS.copy)
    label_lines: int = 1  # how many lines a value label may take; 0 shows the value instead
    wrap_on: str = "word"  # or "width", to break a label within a word
    exponentiated: str = ""  # the heading, if the first equation is shown as exp(b)

    def __contains__(self, switch: str) -> bool:
        return switch in self.switches

    @property
    def stub_limit(self) -> int:
        """The greatest width of the column of names."""
        return 12 if "nolstretch" in self else 40


DEFAULT_STYLE = Style()
