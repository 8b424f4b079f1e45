"""The names of parameters, such as `y:1.south` and `/var(e.y)`, and how to look one up."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from limina.core.errors import LiminaError, Location
from limina.core.names import suggestion
from limina.core.timeseries import canonical_name

FREE = "/"  # the equation of parameters that belong to none, such as /var(e.y)


_FACTOR_PART = re.compile(r"(?:i?(\d+)(?:bn|b)?o?|c?o?)(\w*)\.(.+)")


class Name(NamedTuple):
    """The label of a row or column: `name` within `equation`."""

    equation: str
    name: str

    def __str__(self) -> str:
        if self.equation == FREE:
            return FREE + self.name
        return f"{self.equation}:{self.name}" if self.equation else self.name

    @classmethod
    def parse(cls, text: str) -> Name:
        """Read `name`, `eq:name` or `/name`."""
        text = text.strip()
        if text.startswith(FREE):
            return cls(FREE, text[1:].removeprefix(":"))
        equation, _, name = text.rpartition(":")
        return cls(equation.strip(), name.strip())


def equations(names: Iterable[Name]) -> list[str]:
    """The distinct equations, in order."""
    return list(dict.fromkeys(name.equation for name in names))


def short_labels(names: Sequence[Name]) -> list[str]:
    """What users type in `_b[]` for each name: the first equation goes unsaid."""
    first = names[0].equation if names and names[0].equation != FREE else ""
    return [name.name if name.equation == first else str(name) for name in names]


def find_all(names: Sequence[Name], wanted: Name) -> list[int]:
    """The positions of the names that `wanted` refers to; every equation's if it gives none.

    Base and omitted marks, `c.` and the order within an interaction do not matter. `#2` is the
    second equation. `/name` and the older `name:_cons` are the same parameter.
    """
    equation, key = wanted.equation, _key(wanted.name)
    if equation.endswith(("model", "eq1")):
        equation = current_equation(equation, equations(names))
    if re.fullmatch(r"#[0-9]{1,4}", equation):
        known = equations(names)
        equation = known[int(equation[1:]) - 1] if 0 < int(equation[1:]) <= len(known) else "?"
    keys = [(name.equation, _key(name.name)) for name in names]
    found = [at for at, (eq, name) in enumerate(keys) if name == key and equation in ("", eq)]
    if not found and equation == FREE:  # Parsing does not split a name such as /mills:lambda.
        found = [at for at, name in enumerate(names) if str(name) == str(wanted)]
    if not found and equation:  # Before Stata 15, /mills:lambda was mills:lambda.
        found = [at for at, name in enumerate(names) if str(name) == f"{FREE}{wanted}"]
    if found := found or _older_mean(names, wanted):
        return found
    other = (wanted.name, _key("_cons")) if equation == FREE else (FREE, _key(equation))
    if equation == FREE or wanted.name == "_cons":
        return [at for at, name in enumerate(keys) if name == other]
    return []


def _older_mean(names: Sequence[Name], wanted: Name) -> list[int]:
    """Before Stata 16, the mean `c.y@1.g` was `y:1`, and the k-th group's was `y:_subpop_k`."""
    older = re.fullmatch(r"(_subpop_)?([0-9]{1,9})", wanted.name)
    if older is None:
        return []
    start, number = f"c.{wanted.equation}@", int(older[2])
    cells = [at for at, name in enumerate(names) if name.name.startswith(start)]
    if older[1]:
        return cells[number - 1 : number]
    level = rf"{number}(?:bn)?\.\w+"
    return [at for at in cells if re.fullmatch(level, names[at].name.removeprefix(start))]


def current_equation(typed: str, known: Sequence[str]) -> str:
    """The name that an equation has now, or `typed` itself if it is no older name.

    Before Stata 15, the one equation of tobit was `model`, which suest turned into `m1_model`.
    That of truncreg was `eq1`.
    """
    older = re.fullmatch(r"(\w+_|)(?:model|eq1)", typed)
    if older is None or typed in known:
        return typed
    found = {name for name in known if name.startswith(older[1]) and name.isidentifier()}
    return found.pop() if len(found) == 1 else typed


def variance_of_sigma(names: Sequence[Name], wanted: Name) -> int | None:
    """The position of `/var(e.y)` if `wanted` is its root, which tobit had before Stata 15.

    That was `/sigma` or `sigma:_cons`, and after suest `m1_sigma:_cons`.
    """
    typed = re.fullmatch(r"/sigma|(?:(\w+)_)?sigma:_cons", str(wanted))
    if typed is None or find_all(names, wanted):
        return None
    start = f"/{typed[1]}:var(e." if typed[1] else "/var(e."
    found = [at for at, name in enumerate(names) if str(name).startswith(start)]
    return found[0] if len(found) == 1 else None


def find(names: Sequence[Name], wanted: Name) -> int | None:
    """The first position that `wanted` refers to, or None."""
    return next(iter(find_all(names, wanted)), None)


def _key(name: str) -> tuple[str, ...]:
    name = re.sub(r"\s+", "", name)
    if pair := re.fullmatch(r"(cov|corr)\((.+),(.+)\)", name):
        return (pair[1], *sorted(pair.groups()[1:]))
    if "(" in name:
        return (name,)
    name = re.sub(r"(?<=[0-9])bn\.", ".", name)  # also within a contrast's, as in r1vs0.a@1bn._at
    return tuple(sorted(_plain_part(part) for part in name.split("#")))


def _plain_part(part: str) -> str:
    found = _FACTOR_PART.fullmatch(part)
    if found is None:
        return part
    level, operators, variable = found.groups()
    variable = canonical_name(f"{operators}.{variable}" if operators else variable)
    return variable if level is None else f"{int(level)}.{variable}"


def locate(names: Sequence[Name], name: Name, at: Location | None = None) -> int:
    """Where a parameter stands, or r(111). A variable's name may be abbreviated."""
    found = find(names, name)
    if found is None:
        longer = {one.name for one in names if one.name.startswith(name.name)}
        if len(longer) == 1 and name.name.isidentifier() and min(longer).isidentifier():
            found = find(names, Name(name.equation, longer.pop()))
    if found is None:
        hint = suggestion(str(name), short_labels(names))
        raise LiminaError(111, f"the model has no parameter {name}{hint}", at)
    return found
