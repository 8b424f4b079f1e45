"""set scheme, and the scheme() option of graphs."""

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scripting.settings import PERMANENTLY, lasting_note
from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.reports.graphs.schemes import SCHEMES, Scheme

SCHEME_OPTION = Option("SCHeme", ", ".join(SCHEMES), "name")


def scheme(state: State, options: Options) -> Scheme:
    """The scheme of the `scheme()` option, or else the session's."""
    word = options.get("scheme")
    return SCHEMES[state.settings["scheme"] if word is None else _known(word)]


@command(
    "SEt scheme",
    "graphics",
    arguments="name",
    example="set scheme s1mono",
    options=[PERMANENTLY],
)
def set_scheme(state: State, call: Call) -> Outputs:
    """Choose the look of later graphs; a session starts with the scheme limina."""
    state.settings["scheme"] = _known(call.main or call.line)
    return lasting_note(call)


def _known(word: Fragment) -> str:
    if word.unquoted() not in SCHEMES:
        raise word.error(111, f"scheme {word} not found; there are: {', '.join(SCHEMES)}")
    return word.unquoted()
