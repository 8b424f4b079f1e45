"""Turn the line and the body of a command's magic into do-file text."""

import re

from limina.commands.registry import all_commands, command_or_none
from limina.language.fragment import Fragment
from limina.language.lines import logical_lines

GENERAL = ("limina", "stata")  # the magics that take any do-file text
_STAR = re.compile(r"^[ \t]*(?=\*)", re.MULTILINE)
_KEPT = "\0"  # before a leading star, so that the line is not dropped as a comment


def script(name: str, line: str, body: str) -> str:
    """The do-file text for `%%name line` and its body.

    Line and body together are the command's arguments, unless the body spells out the command.
    """
    if name in GENERAL:
        return f"{line}\n{body}"
    commands = list(logical_lines(body))
    if not any(logical_lines(line)):
        if (
            commands
            and command_or_none(commands[0])
            and any(_runs(command, name) for command in commands)
        ):
            return body
    elif repeated := [command for command in commands if command.split()[0] == name]:
        message = f"a body that spells out {name} needs a bare %%{name} line above it"
        raise Fragment.of(repeated[0])[: len(name)].error(198, message)
    return _joined(name, f"{line}\n{body}")


def _joined(name: str, arguments: str) -> str:
    """The command on one line, without its comments."""
    text, unclosed = name, list[int]()
    for piece in logical_lines(_STAR.sub(_KEPT, arguments), unclosed=unclosed):
        if not piece.startswith(_KEPT):
            text += " " + piece.replace(_KEPT, "")
        elif text != name and _may_multiply(text):
            message = "a comment here needs //, and a product needs its * on the line before"
            raise Fragment.of(piece[1:])[:1].error(198, message)
    # A comment with no end stays in its line, so that the session gives its note.
    return text + "".join("\n" * (line - 1) + " /*" for line in unclosed)


def _may_multiply(text: str) -> bool:
    """Whether a star after this text could go on with an expression, rather than a comment."""
    name = text.split()[0]
    topics = {
        command.topic for command in all_commands().values() if command.name.split()[0] == name
    }
    unclosed = text.count("(") + text.count("[") > text.count(")") + text.count("]")
    return topics != {"estimation"} or unclosed or re.search(r"\bif\b", text) is not None


def _runs(line: str, name: str) -> bool:
    """Whether the line is the command `name`, perhaps abbreviated or after a prefix."""
    found = command_or_none(line)
    if found is None:
        return False
    command, arguments = found
    if command.name.split()[0] == name:
        return True
    inner = (arguments.text, arguments.text.partition(":")[2])
    return command.prefix and any(_runs(text, name) for text in inner)
