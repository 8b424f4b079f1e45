"""The command help, which finds a page by any of the names that users give it."""

from collections.abc import Iterable

from limina.commands.declaration import Call, Command, Outputs, command
from limina.commands.help.model_pages import model_help, postestimation_help
from limina.commands.help.passages import function_help, plain_help
from limina.commands.help.random_forms import has_notes
from limina.commands.help.topics import OTHER_NAMES, TOPICS
from limina.commands.registry import all_commands, by_topic, command_or_none, family
from limina.commands.state import State
from limina.commands.unavailable import why_unavailable
from limina.core.names import suggestion
from limina.language.fragment import Fragment
from limina.language.functions import FAMILIES, FUNCTIONS
from limina.language.names import abbreviates
from limina.output.help import Definition, Definitions, Help, References


@command(
    "Help",
    "programming",
    arguments="[command [postestimation] | topic | function() | functions]",
    raw=True,
    example="help tobit\nhelp tobit postestimation\nhelp weights\nhelp normal()",
)
def help_(state: State, call: Call) -> Outputs:
    """Explain a command, a topic or a function; with no name, list the commands and topics."""
    return [help_page(call.main)]


def help_page(subject: Fragment) -> Help:
    """The help on a command, on those that share a first word, a topic or a function; else r(111).

    As in Stata, `_` may stand for a blank, and a place within the page may follow `##`.
    """
    name = " ".join(subject.text.partition("##")[0].split())
    if not name:
        return _index()
    if name == "functions":
        return _functions()
    spaced = " ".join(name.replace("_", " ").split()) or name
    if page := _on_topic(spaced) or _on_commands(name) or _on_commands(spaced):
        return page
    if function := FUNCTIONS.get(name.removesuffix("()")):
        return function_help(function)
    if reason := why_unavailable(tuple(spaced.split())):
        raise subject.error(111, reason[0])
    known = [*all_commands(), *TOPICS, *(f"{function}()" for function in FUNCTIONS)]
    hint = suggestion(name, known) or "; help alone lists the commands"
    raise subject.error(111, f"there is no help on {name}{hint}")


def command_help(declared: Command) -> Help:
    return model_help(declared) if has_notes(declared.name) else plain_help(declared)


def every_page() -> list[Help]:
    """The pages that the manual holds."""
    commands = all_commands().values()
    after = [postestimation_help(declared) for declared in commands if has_notes(declared.name)]
    return [*map(command_help, commands), *after, *TOPICS.values()]


def index_of_pages() -> list[References]:
    """The commands by topic, and then the shared topics. A model's page leads to what follows."""
    commands = [
        References(topic, tuple(Definition(found.name, found.summary) for found in listed))
        for topic, listed in by_topic(all_commands().values()).items()
    ]
    return [*commands, _topics()]


def _on_topic(spaced: str) -> Help | None:
    name = spaced.replace(" ", "_")
    return TOPICS.get(OTHER_NAMES.get(name, name))


def _on_commands(name: str) -> Help | None:
    if (known := command_or_none(name)) is None:
        if not (members := family(name)):
            return None
        forms = References("", tuple(Definition(form.name, form.summary) for form in members))
        return Help(name, (forms, *([f"See also: {name}()."] if name in FUNCTIONS else [])))
    found, rest = known
    if has_notes(found.name) and abbreviates(rest.text.strip(), "POSTestimation"):
        return postestimation_help(found)
    # `help max` is about the function, even if it should also abbreviate a command.
    return None if rest or (name in FUNCTIONS and name != found.name) else command_help(found)


def _index() -> Help:
    commands = [
        _listed(topic, (command.name.split()[0] for command in commands))
        for topic, commands in by_topic(all_commands().values()).items()
    ]
    advice = (
        "Type `help` and a command's name, as in `help tobit`. For what can follow a model, type "
        "`help tobit postestimation`, and for the functions, `help functions`."
    )
    return Help("Commands", (advice, Definitions("", tuple(commands)), _topics()))


def _topics() -> References:
    terms = (Definition(title, str(page.blocks[0])) for title, page in TOPICS.items())
    return References("What the models share", tuple(terms))


def _functions() -> Help:
    families = [
        _listed(kind, (function.name for function in found)) for kind, found in FAMILIES.items()
    ]
    advice = "Type help and a function's name, as in help round(), for its arguments."
    return Help("Functions", (Definitions("", tuple(families)), advice))


def _listed(heading: str, names: Iterable[str]) -> Definition:
    return Definition(heading, ", ".join(dict.fromkeys(names)))
