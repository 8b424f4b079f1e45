"""set scheme, and the scheme() option of graphs."""

import re

from limina.commands.declaration import Call, Outputs, command
from limina.commands.scripting.settings import PERMANENTLY, lasting_note
from limina.commands.state import State
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.reports.graphs.options.cosmetic import pass_over
from limina.reports.graphs.schemes import SCHEMES, Scheme

SCHEME_OPTION = Option("SCHeme", ", ".join(SCHEMES), "name")
_GREY = re.compile(r"mono|manual|bw$|^lean|^plotplain$|^tufte$")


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
    state.settings["scheme"] = _known(call.main)
    return lasting_note(call)


def _known(word: Fragment) -> str:
    """The scheme's name; or, for one that Limina lacks, that of a grey or a coloured stand-in."""
    name = word.unquoted()
    if len(word.words()) != 1:
        raise word.error(198, f"name one scheme; there are: {', '.join(SCHEMES)}")
    if name in SCHEMES:
        return name
    nearest = "stmono1" if _GREY.search(name) else "limina"
    pass_over(f"the scheme {name} ({nearest} is used)")
    return nearest
