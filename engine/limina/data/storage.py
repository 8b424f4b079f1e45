"""Storage types. Every number is held as float64; its type says how it was rounded."""

import re

import numpy as np

from limina.core.arrays import Array, Floats, is_string

INTEGER_RANGES = {
    "byte": (-127, 100),
    "int": (-32767, 32740),
    "long": (-2147483647, 2147483620),
}
NUMERIC_TYPES = (*INTEGER_RANGES, "float", "double")
FLOAT_LIMIT = 2.0**127
MAX_STR = 2045  # bytes; longer strings are strL
_FORMATS = {"byte": "%8.0g", "int": "%8.0g", "long": "%12.0g", "double": "%10.0g"}


def is_type(word: str) -> bool:
    """Whether `word` names a storage type."""
    if width := re.fullmatch(r"str([1-9][0-9]{0,3})", word):
        return int(width[1]) <= MAX_STR
    return word in (*NUMERIC_TYPES, "strL")


def default_format(storage: str) -> str:
    if storage.startswith("str"):
        return "%9s" if storage == "strL" else f"%{max(int(storage[3:]), 9)}s"
    return _FORMATS.get(storage, "%9.0g")


def rounded(values: Floats, storage: str) -> Floats:
    """The numbers as this type stores them. Those out of its range become missing."""
    if storage == "double":
        return values
    if storage == "float":
        with np.errstate(over="ignore", invalid="ignore"):
            single = np.array(values, np.float32)
        single[np.abs(single) >= FLOAT_LIMIT] = np.nan
        return single.astype(np.float64)
    low, high = INTEGER_RANGES[storage]
    whole = np.trunc(values) + 0.0
    return np.where((whole < low) | (whole > high), np.nan, whole)


def stored(values: Array, storage: str) -> Array:
    """Numbers or strings as this type stores them. A character that would be split is lost."""
    if not is_string(values):
        return rounded(values, storage)
    if storage == "strL":
        return values
    width = int(storage[3:])
    cut = {text: text.encode()[:width].decode(errors="ignore") for text in set(values)}
    return np.array([cut[text] for text in values], object)


def smallest_type(values: Array) -> str:
    """The smallest type that holds these values exactly."""
    if is_string(values):
        texts = values.ravel().tolist()
        if not all(map(str.isascii, texts)):
            texts = [text.encode(errors="replace") for text in set(texts)]
        width = max(map(len, texts), default=1)
        return "strL" if width > MAX_STR else f"str{max(width, 1)}"
    present = values[~np.isnan(values)]
    return next(name for name in NUMERIC_TYPES if np.array_equal(rounded(present, name), present))


def widened(storage: str, values: Array) -> str:
    """The type that `replace` promotes a variable to, so that it can take these values."""
    if storage in ("double", "strL"):
        return storage
    if storage == "float":
        return "double" if (np.abs(values) >= FLOAT_LIMIT).any() else storage
    needed = smallest_type(values)
    if is_string(values):
        return needed if needed == "strL" or int(needed[3:]) > int(storage[3:]) else storage
    if needed in INTEGER_RANGES:
        return max(storage, needed, key=NUMERIC_TYPES.index)
    # A float keeps 7 digits, too few for a long or for a whole number of more.
    too_large = (np.abs(values) > INTEGER_RANGES["long"][1]).any()
    whole = values[np.trunc(values) == values]
    loses_digits = too_large or (rounded(whole, "float") != whole).any()
    return "double" if storage == "long" or loses_digits else "float"
