"""Turn the bytes of a text file into text, working out its encoding."""

import codecs
import re
from contextlib import suppress

from limina.core.errors import LiminaError
from limina.data.signatures import other_format

_STRAY = re.compile("[\udc80-\udcff]")  # how Python holds a byte that is not UTF-8
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def decoded(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """The file's text, with `\\n` ending each line. A guess at the encoding adds a note."""
    if kind := other_format(content, "import delimited"):
        raise LiminaError(610, f"this is not a text file but {kind}")
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(content)
    try:
        text = content.decode(encoding) if encoding else _guessed(content, notes)
    except LookupError:
        raise LiminaError(198, f"{encoding} is not a known encoding") from None
    except UnicodeError:
        message = f"the file is not text in {encoding or 'UTF-8'}; name its encoding in encoding()"
        raise LiminaError(610, message) from None
    if "\0" in text:
        text = _without_zeros(text, notes)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:2000]
    for name, zeros, others in (("le", start[1::2], start[::2]), ("be", start[::2], start[1::2])):
        if zeros.count(0) > len(zeros) / 2 and not others.count(0):
            return f"utf-16-{name}"
    return None


def _guessed(content: bytes, notes: list[str]) -> str:
    """The text as UTF-8, or as Windows-1252 where it is not that."""
    with suppress(UnicodeDecodeError):
        return content.decode()
    mixed = content.decode(errors="surrogateescape")
    strays = len(_STRAY.findall(mixed))
    if strays * 2 > len(mixed) - len(mixed.encode("ascii", errors="ignore")):
        notes.append("the file is not UTF-8 and is read as windows-1252; see encoding()")
        return content.decode("cp1252")
    notes.append("a few bytes of the file are not UTF-8 and are read as windows-1252")
    return _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252"), mixed)


def _without_zeros(text: str, notes: list[str]) -> str:
    """The text less the zero bytes that some exports pad cells with."""
    if re.search(r"[\x01-\x08]|\0[^\0]\0[^\0]\0", text):
        raise LiminaError(610, "this is not a text file; or else name its encoding in encoding()")
    notes.append("zero bytes in the file are left out")
    return text.replace("\0", "")
