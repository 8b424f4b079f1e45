"""Turn the values that a fit or a graph is made of into JSON and arrays, and back."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Mapping
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

import numpy as np

from limina.core.arrays import Array
from limina.saved.records import BY_KIND, BY_TAG, Record

_TAG = "type"


class UnknownError(ValueError):
    """The file has a type or a field that only a later release can know."""


def encode(
    value: Any, keep: Callable[[Array], str], records: Mapping[Any, Record] = BY_KIND
) -> Any:
    """The value as JSON. `keep` stores an array of numbers, and returns its name."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        # The bits tell .a from . as well as from the infinities.
        return {_TAG: "number", "bits": struct.pack(">d", value).hex()}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if record := records.get(type(value)):
        encoded = {
            key: encode(getattr(value, name), keep, records) for key, name in record.fields.items()
        }
        return {_TAG: record.tag, **encoded}
    if type(value) in (tuple, list):
        return [encode(item, keep, records) for item in value]
    if isinstance(value, frozenset):
        return {_TAG: "set", "items": encode(sorted(value), keep, records)}
    if isinstance(value, Mapping):
        return {_TAG: "map", "items": encode(list(value.items()), keep, records)}
    if isinstance(value, np.ndarray) and value.dtype == object:
        return {_TAG: "strings", "items": value.tolist()}
    if isinstance(value, np.ndarray):
        return {_TAG: "array", "file": keep(value)}
    raise TypeError(f"{type(value).__name__} has no record in the format of saved results")


def decode(
    value: Any, fetch: Callable[[str], Array], records: Mapping[str, Record] = BY_TAG
) -> Any:
    """The inverse of `encode`. Nothing is built but the types in `records`."""
    if isinstance(value, list):
        return tuple(decode(item, fetch, records) for item in value)
    if not isinstance(value, dict):
        return value
    match tag := value[_TAG]:
        case "number":
            return struct.unpack(">d", bytes.fromhex(value["bits"]))[0]
        case "map":
            return dict(decode(value["items"], fetch, records))
        case "set":
            return frozenset(decode(value["items"], fetch, records))
        case "strings":
            return np.array([str(item) for item in value["items"]], dtype=object)
        case "array":
            return fetch(value["file"])
    if tag not in records:
        raise UnknownError(tag)
    decoded = {key: decode(item, fetch, records) for key, item in value.items() if key != _TAG}
    return _built(records[tag], decoded)


def _built(record: Record, values: dict[str, Any]) -> Any:
    arguments = {name: make() for name, make in record.withheld.items()}
    for key, value in values.items():
        if key not in record.fields:
            raise UnknownError(f"{record.tag}.{key}")
        if not _conforms(value, record.hints[record.fields[key]]):
            raise ValueError(f"{record.tag}.{key} is of the wrong type")
        arguments[record.fields[key]] = value
    return record.kind(**arguments)


def _conforms(value: Any, hint: Any) -> bool:
    """Whether the value is what a field's annotation says."""
    hint = getattr(hint, "__value__", hint)  # of a `type` alias
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return any(_conforms(value, part) for part in parts)
    if origin is Literal:
        return isinstance(value, str) and value in parts
    if origin is tuple and isinstance(value, tuple):
        parts = parts[:1] * len(value) if parts[-1] is ... else parts
        return len(parts) == len(value) and all(map(_conforms, value, parts))
    if origin is frozenset and isinstance(value, frozenset):
        return all(_conforms(item, parts[0]) for item in value)
    if origin is Mapping and isinstance(value, dict):
        return all(_conforms(item, tuple[parts]) for item in value.items())  # type: ignore[valid-type]
    return isinstance(value, int | float if hint is float else origin or hint)
