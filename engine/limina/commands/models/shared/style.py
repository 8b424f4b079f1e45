"""Read the display options of a table of estimates."""

from __future__ import annotations

from limina.commands.models.shared.options import EXPONENTIATED
from limina.commands.state import State
from limina.language.options import Options
from limina.reports.style import DEFAULT_FORMATS, Style


def read_style(options: Options, state: State) -> Style:
    """Return the style that a command's options and the session's settings ask for."""
    formats = {
        name: options.number_format(name, state.settings[name] or default)
        for name, default in DEFAULT_FORMATS.items()
    }
    options.one_of("beta", "coeflegend")
    options.one_of("variance", "stddeviations")
    ratio = options.one_of(*EXPONENTIATED) or ""
    if ratio:
        options.one_of("beta", ratio)
    return Style(
        options.level(state.settings["level"]),
        frozenset(options) | {"coeflegend"} if "noestimate" in options else frozenset(options),
        formats,
        0 if "nofvlabel" in options else options.integer("fvwrap", 1, 0, 100),
        options.choice("fvwrapon", ["word", "width"], "word"),
        options.text("eform") or EXPONENTIATED.get(ratio, ""),
    )
