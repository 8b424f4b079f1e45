"""The names of files, as users type them."""

from pathlib import Path

from limina.data.paths import local_path
from limina.language.fragment import Fragment


def file_name(text: Fragment) -> str:
    """The one file or web address to read, without its quotes."""
    if not text.unquoted():
        raise text.error(100, "a file name is required")
    if len(text.words()) > 1:
        raise text.error(198, "put a file name that has spaces in double quotes")
    return text.unquoted()


def file_path(word: Fragment, suffix: str = "") -> Path:
    """The one file to write; `suffix` is added if it has none."""
    name = word.unquoted()
    path = local_path(name)
    if len(word.words()) != 1 or not path.name or "\0" in name:
        raise word.error(198, "give one file name, in quotes if it has blanks")
    return path if path.suffix else path.with_name(path.name + suffix)
