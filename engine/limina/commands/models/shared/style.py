"""Read the display options of a table of estimates."""

from __future__ import annotations

from limina.commands.models.shared.options import EXPONENTIATED
from limina.commands.state import State
from limina.language.options import Options
from limina.reports import style


class Style(style.Style):
    """A style that can be read from a command's options and the session's settings."""

    @classmethod
    def read(cls, options: Options, state: State) -> Style:
        formats = {
            name: options.number_format(name, state.settings[name] or default)
            for name, default in style.DEFAULT_FORMATS.items()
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
