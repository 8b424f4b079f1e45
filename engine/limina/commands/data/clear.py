"""clear, preserve and restore."""

from dataclasses import replace

from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.language.names import keyword
from limina.language.options import Option

_RESULTS = ("fit", "estimates", "margins", "etable", "r")
_CLEARED = {
    "": ("data",),
    "results": _RESULTS,
    "programs": ("programs",),
    "matrix": ("matrices",),
    "all": (
        "data",
        *_RESULTS,
        "matrices",
        "scalars",
        "constraints",
        "graphs",
        "forecast",
        "collections",
        "postfiles",
        "text_files",
        "programs",
    ),
    # Do-files open by clearing these too, of which Limina never holds any.
    **dict.fromkeys(("mata", "ado"), ()),
}


@command(
    "clear",
    "data",
    arguments="[all | results | matrix | mata | programs | ado]",
    example="sysuse nlswork\nclear",
)
def clear(state: State, call: Call) -> Outputs:
    """Forget the data and value labels; clear all forgets everything but macros and settings."""
    what = "all" if call.main.text == "*" else call.main.text
    if what not in _CLEARED:
        what = keyword(call.main, filter(None, _CLEARED), "what follows clear")
    fresh = State()
    for part in _CLEARED[what]:
        setattr(state, part, getattr(fresh, part))
    return []


@command("preserve", "data", example="sysuse nlswork\npreserve\nkeep if year == 88\nrestore")
def preserve(state: State, call: Call) -> Outputs:
    """Remember the data, until restore or the end of the do-file brings them back."""
    if state.script.preserved is not None:
        raise LiminaError(621, "the data are already preserved; restore, not forgets that copy")
    state.script = replace(state.script, preserved=state.data)
    return []


@command(
    "restore",
    "data",
    options=(
        Option("not", "keep the data as they are, and forget the preserved ones"),
        Option("PREServe", "bring them back, and keep them preserved"),
    ),
    example="sysuse nlswork\npreserve\nkeep if year == 88\nrestore",
)
def restore(state: State, call: Call) -> Outputs:
    """Bring back the preserved data."""
    preserved, mode = state.script.preserved, call.options.one_of("not", "preserve")
    if preserved is None:
        raise LiminaError(622, "nothing is preserved, so there is nothing to restore")
    if mode != "not":
        state.data = preserved
    if mode != "preserve":
        state.script = replace(state.script, preserved=None)
    return []
