"""The display options of a table of estimates."""

from __future__ import annotations

from dataclasses import dataclass, field

from limina.commands.models.shared.options import EXPONENTIATED
from limina.commands.state import State
from limina.language.options import Options


@dataclass(frozen=True)
class Style:
    level: float = 95.0
    switches: frozenset[str] = frozenset()  # such as "noci"
    formats: dict[str, str] = field(default_factory=dict)
    label_lines: int = 1
    wrap_on: str = "word"
    exponentiated: str = ""  # the heading, if the first equation is shown as exp(b)

    @classmethod
    def read(cls, options: Options, state: State) -> Style:
        usual = {"cformat": "%9.0g", "sformat": "%8.2f", "pformat": "%5.3f"}
        formats = {
            name: options.number_format(name, state.settings[name] or usual[name])
            for name in usual
        }
        options.one_of("beta", "coeflegend")
        return cls(
            options.level(state.settings["level"]),
            frozenset(options) | {"coeflegend"} if "noestimate" in options else frozenset(options),
            formats,
            0 if "nofvlabel" in options else options.integer("fvwrap", 1, 0, 100),
            options.choice("fvwrapon", ["word", "width"], "word"),
            EXPONENTIATED.get(options.one_of(*EXPONENTIATED) or "", ""),
        )

    def __contains__(self, switch: str) -> bool:
        return switch in self.switches

    @property
    def stub_limit(self) -> int:
        return 12 if "nolstretch" in self else 40
