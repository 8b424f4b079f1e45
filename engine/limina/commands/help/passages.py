"""The parts of a page that come straight from the declaration of a command or a function."""

from collections.abc import Iterable, Sequence

from limina.commands.declaration import Command
from limina.commands.registry import family
from limina.language.functions.declaration import Declared
from limina.language.names import shortest
from limina.language.options import Option
from limina.output.help import Code, Definition, Definitions, Help, Passage


def plain_help(declared: Command) -> Help:
    """The page of a command that fits no model."""
    relatives = [command.name for command in family(declared.name) if command is not declared]
    blocks = [
        declared.summary,
        *syntax(declared),
        *option_table("Options", declared.options),
        *option_table("Options after each ||", declared.part_options or ()),
        *example(declared.example),
        *see_also(relatives),
    ]
    return Help(declared.name, tuple(blocks))


def function_help(function: Declared) -> Help:
    others = [f"{alias}()" for alias in function.aliases]
    spelled = [f"Also spelled {', '.join(others)}."] if others else []
    return Help(f"{function.name}()", (Code(function.syntax), function.summary, *spelled))


def syntax(declared: Command) -> list[Passage]:
    facts = " ".join(declared.facts("`"))
    return [Code(declared.syntax, "Syntax"), *([facts] if facts else [])]


def option_table(heading: str, options: Iterable[Option]) -> list[Passage]:
    terms = tuple(map(option_term, options))
    return [Definitions(heading, terms)] if terms else []


def option_term(option: Option) -> Definition:
    enough = len(shortest(option.spelling))
    return Definition(str(option), option.help, enough if enough < len(option.name) else 0)


def table(heading: str, meanings: dict[str, str]) -> Definitions:
    return Definitions(heading, tuple(Definition(*term) for term in meanings.items()))


def example(source: str) -> list[Passage]:
    return [Code(source.strip(), "Example", runs=True)] if source else []


def see_also(titles: Sequence[str]) -> list[Passage]:
    pages = ", ".join(f"`help {title}`" for title in titles)
    return [f"See also: {pages}."] if titles else []
