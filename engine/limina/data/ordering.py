"""Put rows in Stata's order: numbers, then missing values; strings by their code points."""

from collections.abc import Sequence

import numpy as np

from limina.core.arrays import Array, Ints, is_string
from limina.core.missing import comparable


def sort_key(values: Array) -> Array:
    """Numbers that sort as the values do."""
    return ranks(values) if is_string(values) else comparable(values)


def ranks(values: Array) -> Ints:
    """Whole numbers from 0 to under `len(values)` that sort, and tie, as the values do."""
    if is_string(values):
        if (packed := _packed(values)) is not None:
            return np.unique(packed, return_inverse=True)[1]
        places = {text: place for place, text in enumerate(sorted(set(values)))}
        return np.fromiter(map(places.__getitem__, values), np.intp, len(values))
    keys = comparable(values)
    if len(keys) and keys.max() / 2 - (low := keys.min()) / 2 < len(keys) / 2:
        whole = (keys - low).astype(np.intp)
        if (whole + low == keys).all():  # such as identifiers, which then need no sorting
            return whole
    return np.unique(keys, return_inverse=True)[1]


def _packed(texts: Array) -> Array | None:
    """Short ASCII strings in a form that NumPy sorts; None if too few are distinct to gain."""
    if len(set(texts[:: len(texts) // 4096 + 1])) < 2048:
        return None
    lengths = np.fromiter(map(len, texts), np.intp, len(texts))
    if (width := max(lengths.max(), 8)) > 40:
        return None
    try:
        packed = texts.astype(f"S{width}")
    except UnicodeEncodeError:
        return None
    if (np.strings.str_len(packed) != lengths).any():  # a final NUL would pass for padding
        return None
    return packed.view(">u8").astype(np.uint64) if width == 8 else packed


def joint_ranks(columns: Sequence[Array]) -> Ints:
    """As `ranks`, for rows of several keys, of which the first counts most."""
    joint = ranks(columns[0])
    for column in columns[1:]:
        further = ranks(column)
        joint = joint * (further.max(initial=0) + 1) + further
        if joint.max(initial=0) >= len(joint):
            joint = np.unique(joint, return_inverse=True)[1]
    return joint


def sort_order(columns: Sequence[Array]) -> Ints:
    """The rows in ascending order of these keys. Ties keep their order."""
    return grouped_order(joint_ranks(columns))


def grouped_order(ids: Ints) -> Ints:
    """The rows in ascending order of their ids. Ties keep their order."""
    rows = np.arange(len(ids))
    if is_ascending(ids):
        return rows
    # Sorting numbers that carry their row is several times faster than a stable argsort.
    bits = len(ids).bit_length()
    rows |= ids << bits
    rows.sort()
    rows &= 2**bits - 1
    return rows


def is_ascending(ids: Ints) -> bool:
    return bool((ids[1:] >= ids[:-1]).all())
