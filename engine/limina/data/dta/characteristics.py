"""The settings that a .dta file keeps as characteristics: `xtset`, `tsset` and `fvset base`."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from limina.data.dataset import Dataset, Variable
from limina.data.panel import Panel

Characteristics = Mapping[str, Mapping[str, str]]  # by owner, then by name
WHOLE = "_dta"  # the owner of those that belong to no variable
_BASE = "fvset_base"
_RULES = {"first": "first", "last": "last", "frequent": "freq", "freq": "freq", "none": "none"}


def characteristics_of(data: Dataset) -> Characteristics:
    """All that a file must hold of them, with the settings spelled out."""
    found = {WHOLE: {**data.characteristics, **_declaration(data.panel)}}
    for name, variable in data.variables.items():
        base = "frequent" if variable.base == "freq" else variable.base
        found[name] = {**variable.characteristics, **({} if base is None else {_BASE: str(base)})}
    return {owner: texts for owner, texts in found.items() if texts}


def with_characteristics(data: Dataset, found: Characteristics) -> Dataset:
    """The data with the settings that these spell, and the rest of them kept as they are."""
    whole = found.get(WHOLE, {})
    # These are written afresh from the panel, so that they follow a rename or a new xtset.
    spelled = {"_TSpanel", "iis", "_TStvar", "_TSdelta", "_TSitrvl"}
    spelled |= {"tis"} if whole.get("_TStvar") else set()
    return replace(
        data,
        variables={
            name: _based(variable, found.get(name, {}))
            for name, variable in data.variables.items()
        },
        panel=_panel(whole, data.variables),
        characteristics={name: text for name, text in whole.items() if name not in spelled},
    )


def _based(variable: Variable, found: Mapping[str, str]) -> Variable:
    others, text = dict(found), found.get(_BASE, "")
    base = int(text) if text.isdecimal() and len(text) <= 10 else _RULES.get(text)
    if base is not None:
        del others[_BASE]
    return replace(variable, base=base, characteristics=others)


def _panel(found: Mapping[str, str], variables: Mapping[str, Variable]) -> Panel | None:
    panel = Panel(found.get("_TSpanel", found.get("iis", "")), found.get("_TStvar", ""))
    names = [name for name in (panel.unit, panel.time) if name]
    if not names or any(name not in variables or variables[name].is_string for name in names):
        return None
    with suppress(ValueError, OverflowError):
        # The step is in hexadecimal, and so is its exponent: +1.8000000000000X+001 is 3.
        digits, _, exponent = found.get("_TSdelta", "1X0").upper().partition("X")
        return replace(panel, delta=float.fromhex(f"{digits}p{int(exponent, 16)}"))
    return None


def _declaration(panel: Panel | None) -> dict[str, str]:
    if panel is None:
        return {}
    found = {"_TSpanel": panel.unit, "iis": panel.unit} if panel.unit else {}
    if panel.time:
        digits, _, exponent = float(panel.delta).hex().removeprefix("0x").partition("p")
        delta = f"+{digits}X{int(exponent):+04x}"
        found |= {"_TStvar": panel.time, "tis": panel.time, "_TSdelta": delta, "_TSitrvl": "1"}
    return found
