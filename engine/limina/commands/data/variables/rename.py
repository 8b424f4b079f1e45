"""rename."""

import re
from collections import Counter

from limina.commands.data.new_variables import name_in_use
from limina.commands.data.variables.name_patterns import WILDCARD, Old, matching, new_name
from limina.commands.data.variables.order import in_sequence
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.names import is_name
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.language.varlist import varlist, varlist_items
from limina.output.base import Note

_CASES = {"upper": str.upper, "lower": str.lower, "proper": str.title}


@command(
    "REName",
    "data",
    arguments="old new | (old ...) (new ...) | old",
    options=(
        Option("Upper", "put the names in capitals"),
        Option("Lower", "put the names in small letters"),
        Option("Proper", "start each word of the names with a capital"),
        Option("ADDNUMber", "# in the new name counts up, from 1 or this", "#", bare=True),
        Option("RENUMber", "the same, in place of the old name's number", "#", bare=True),
        Option("sort", "count in order of the names, not of the data"),
        Option("Dryrun", "show what would change, and change nothing"),
        Option("r", "store the old and the new names in r()"),
    ),
    example="sysuse nlswork\nrename ln_wage lw\nrename (age grade) (years school)\n"
    "rename wks_* weeks_*",
)
def rename(state: State, call: Call) -> Outputs:
    """Give variables new names, one at a time, in groups, or by the wildcards * ? and #."""
    options, known = call.options, state.data.names
    sides = _sides(call.main)
    case = options.one_of(*_CASES, "addnumber", "renumber")
    if case not in ("addnumber", "renumber"):
        options.refuse(["sort"], "needs addnumber or renumber")
    if case in _CASES and sides:
        olds = [old for side in sides for item in _items(side) for old in _olds(item, known)]
        pairs = [(old.name, _CASES[case](old.name)) for old in olds]
    elif len(sides) == 2:
        pairs = _pairs(sides[0], sides[1], known, options)
    else:
        raise (call.main or call.line).error(
            198, "the form is rename old new; put lists in parentheses"
        )
    names = _checked(pairs, known, sides[-1])
    if "r" in options:
        olds_and_news = {"oldnames": " ".join(names), "newnames": " ".join(names.values())}
        state.r = {"n": float(len(names)), **olds_and_news}
    if "dryrun" in options:
        return [Note("\n".join(f"{old} -> {new}" for old, new in names.items()) or "(no change)")]
    if names:
        state.data = state.data.renamed(names)
    return []


def _sides(text: Fragment) -> list[Fragment]:
    """The words, of which two groups need no blank between them."""
    if found := re.fullmatch(r"(\(\0*\))\(\0*\)", text.outline):
        return [text[: found.end(1)], text[found.end(1) :]]
    return text.words()


def _items(side: Fragment) -> list[Fragment]:
    inside = side.inside()
    if inside is None or WILDCARD.fullmatch(side.text):
        return [side]
    if not inside:
        raise side.error(198, "these parentheses hold no name")
    return varlist_items(inside)


def _olds(item: Fragment, known: list[str]) -> list[Old]:
    if item.text == "_all":
        return [Old(name, (name,)) for name in known]
    if WILDCARD.search(item.text):
        return matching(item, known)
    return [Old(name) for name in varlist(item, known)]


def _pairs(
    left: Fragment, right: Fragment, known: list[str], options: Options
) -> list[tuple[str, str]]:
    groups, news = [_olds(item, known) for item in _items(left)], _items(right)
    if len(news) == len(groups):
        paired = [(old, new) for olds, new in zip(groups, news, strict=True) for old in olds]
    else:
        olds = [old for group in groups for old in group]
        if len(news) not in (1, len(olds)):
            raise right.error(198, f"there are {len(olds)} old names but {len(news)} new ones")
        paired = list(zip(olds, news * len(olds), strict=False))
    numbering = options.one_of("addnumber", "renumber")
    if numbering and "#" not in right.text:
        raise right.error(198, f"{numbering} needs a # in the new name")
    if "sort" in options:
        paired.sort(key=lambda pair: in_sequence(pair[0].name))
    first = options.integer(numbering or "", 1, low=0, high=1e9)
    return [
        (old.name, new_name(new, old, number if numbering else None, numbering == "addnumber"))
        for number, (old, new) in enumerate(paired, first)
    ]


def _checked(pairs: list[tuple[str, str]], known: list[str], at: Fragment) -> dict[str, str]:
    """The names that change. All change at once, so two may be swapped."""
    names: dict[str, str] = {}
    for old, new in pairs:
        if not is_name(new):
            raise at.error(198, f"{old} would be called {new or 'nothing'}, which is not valid")
        if names.setdefault(old, new) != new:
            raise at.error(198, f"{old} is given two new names")
    uses = Counter(names.get(name, name) for name in known)
    for new in names.values():
        if uses[new] > 1 and new in known and names.get(new, new) == new:
            raise name_in_use(at, new)
        if uses[new] > 1:
            raise at.error(198, f"{uses[new]} variables would be called {new}")
    return {old: new for old, new in names.items() if old != new}
