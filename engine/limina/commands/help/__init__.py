"""help: pages on commands, on what follows a model, on shared topics and on functions."""

from limina.commands.help.lookup import command_help, every_page, help_page, index_of_pages
from limina.commands.help.passages import function_help, option_term

__all__ = [
    "command_help",
    "every_page",
    "function_help",
    "help_page",
    "index_of_pages",
    "option_term",
]
