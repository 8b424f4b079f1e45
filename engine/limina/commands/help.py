"""help, written from the declarations of the commands and functions."""

from collections.abc import Iterable, Sequence

from limina.commands.declaration import Call, Command, Outputs, command
from limina.commands.registry import all_commands, by_topic, command_or_none, family
from limina.commands.state import State
from limina.core.names import suggestion
from limina.language.fragment import Fragment
from limina.language.functions import FAMILIES, FUNCTIONS
from limina.language.functions.declaration import Declared
from limina.language.names import shortest
from limina.language.options import Option
from limina.output.help import Code, Definition, Definitions, Help, Passage, References


@command(
    "Help",
    "programming",
    arguments="[command | function() | functions]",
    raw=True,
    example="help tobit\nhelp normal()",
)
def help_(state: State, call: Call) -> Outputs:
    """Show the syntax, options and example of a command, or with no name, list the commands."""
    return [help_page(call.main)]


def help_page(subject: Fragment) -> Help:
    """The help on a command, on those that share a first word, or on a function; else r(111)."""
    name = " ".join(subject.text.split())
    if not name:
        return _index()
    if name == "functions":
        return _functions()
    if page := _on_commands(name):
        return page
    if function := FUNCTIONS.get(name.removesuffix("()")):
        return function_help(function)
    known = [*all_commands(), *(f"{function}()" for function in FUNCTIONS)]
    hint = suggestion(name, known) or "; help alone lists the commands"
    raise subject.error(111, f"there is no help on {name}{hint}")


def every_page() -> list[Help]:
    """The pages that the manual holds."""
    return [command_help(declared) for declared in all_commands().values()]


def index_of_pages() -> list[References]:
    """Those pages, by topic."""
    return [
        References(topic, tuple(Definition(found.name, found.summary) for found in commands))
        for topic, commands in by_topic(all_commands().values()).items()
    ]


def command_help(declared: Command) -> Help:
    relatives = [command.name for command in family(declared.name) if command is not declared]
    blocks: list[Passage] = [declared.summary, Code(declared.syntax)]
    if facts := declared.facts("`"):
        blocks.append(" ".join(facts))
    for heading, options in (
        ("Options", declared.options),
        ("Options after each ||", declared.part_options),
    ):
        if options:
            blocks.append(Definitions(heading, tuple(map(option_term, options))))
    if declared.example:
        blocks.append(Code(declared.example.strip(), "Example", runs=True))
    return Help(declared.name, (*blocks, *_see_also(relatives)))


def option_term(option: Option) -> Definition:
    enough = len(shortest(option.spelling))
    return Definition(str(option), option.help, enough if enough < len(option.name) else 0)


def function_help(function: Declared) -> Help:
    others = [f"{alias}()" for alias in function.aliases]
    spelled = [f"Also spelled {', '.join(others)}."] if others else []
    return Help(f"{function.name}()", (Code(function.syntax), function.summary, *spelled))


def _on_commands(name: str) -> Help | None:
    if (known := command_or_none(name)) is None:
        if not (members := family(name)):
            return None
        forms = Definitions(
            "", tuple(Definition(member.name, member.summary) for member in members)
        )
        return Help(name, (forms, *_see_also([f"{name}()"] if name in FUNCTIONS else [])))
    found, rest = known
    # `help max` is about the function, even if it should also abbreviate a command.
    return None if rest or (name in FUNCTIONS and name != found.name) else command_help(found)


def _see_also(names: Sequence[str]) -> list[str]:
    return [f"See also: {', '.join(names)}."] if names else []


def _index() -> Help:
    topics = [
        _listed(topic, (command.name.split()[0] for command in commands))
        for topic, commands in by_topic(all_commands().values()).items()
    ]
    advice = "Type help and a command's name for its syntax, or help functions for the functions."
    return Help("Commands", (Definitions("", tuple(topics)), advice))


def _functions() -> Help:
    families = [
        _listed(kind, (function.name for function in found)) for kind, found in FAMILIES.items()
    ]
    advice = "Type help and a function's name, as in help round(), for its arguments."
    return Help("Functions", (Definitions("", tuple(families)), advice))


def _listed(heading: str, names: Iterable[str]) -> Definition:
    return Definition(heading, ", ".join(dict.fromkeys(names)))
