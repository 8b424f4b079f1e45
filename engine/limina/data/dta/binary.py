"""Hold the bytes of a binary strL in a string, so that they can be saved again exactly.

Whatever is valid UTF-8 is read as text. Any other byte b becomes the private-use character
U+10FE00 + b. Python's own `surrogateescape` works alike, but its strings are not valid Unicode,
and so cannot be printed or passed to Arrow.
"""

import re

_STAND_INS = re.compile("[\U0010fe80-\U0010feff]")
_FROM_SURROGATES = {0xDC00 + byte: 0x10FE00 + byte for byte in range(128, 256)}
_TO_SURROGATES = {stand_in: surrogate for surrogate, stand_in in _FROM_SURROGATES.items()}


def binary_text(content: bytes) -> str:
    """The string that stands for these bytes. Different bytes give different strings."""
    text = content.decode(errors="surrogateescape")
    # Bytes that happen to spell a stand-in are taken one by one too.
    text = _STAND_INS.sub(lambda found: found[0].encode().decode("ascii", "surrogateescape"), text)
    return text.translate(_FROM_SURROGATES)


def binary_content(text: str) -> bytes:
    """The bytes that the string stands for."""
    valid = text.encode(errors="replace").decode()
    return valid.translate(_TO_SURROGATES).encode(errors="surrogateescape")


def is_binary(text: str) -> bool:
    """Whether only a binary strL can hold this: it has a zero, or bytes that are not text."""
    return "\0" in text or (not text.isascii() and _STAND_INS.search(text) is not None)
