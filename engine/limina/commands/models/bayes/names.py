"""Read parameters in braces: `{y:x _cons}`, `{y:}`, `{U0:sigma2}`, `{U:Sigma}`, `{U0[1/5]}`."""

from __future__ import annotations

import re
from collections.abc import Sequence

from limina.core.formats import macro_text
from limina.core.names import suggestion
from limina.core.parameter_names import Name, find_all
from limina.language.fragment import Fragment
from limina.language.numbers import numlist

_EFFECT = re.compile(r"([A-Z]+[0-9]+)(?:\[(.*)\])?")


def listed_parameters(text: Fragment, names: Sequence[Name]) -> list[int]:
    """Where each parameter that the text lists stands among the names, without repeats."""
    found: list[int] = []
    for item in re.finditer(r"\{\0*\}|[^\s{]+", text.outline):
        word = text[item.start() : item.end()]
        if (inside := word.inside("{")) is None:
            raise word.error(198, "a parameter stands in braces, as in {y:x} or {U0:sigma2}")
        found += named_parameters(inside, names)
    if not found:
        raise text.error(100, "name a parameter here, as in {y:x}")
    return list(dict.fromkeys(found))


def named_parameters(inside: Fragment, names: Sequence[Name]) -> list[int]:
    """The parameters that one pair of braces holds."""
    listed, kind = inside.partition(",")
    if kind is not None and not "matrix".startswith(kind.text or "?"):
        raise kind.error(198, "only matrix may follow the comma")
    equation, words = listed.partition(":")
    scope = "" if words is None else equation.text
    words = listed if words is None else words
    if not words:
        return _required(
            [at for at, name in enumerate(names) if name.equation == scope != ""], inside, names
        )
    return [
        at
        for word in words.words()
        for at in _required(_matching(scope, word, names), word, names)
    ]


def _matching(equation: str, word: Fragment, names: Sequence[Name]) -> list[int]:
    if (effect := _EFFECT.fullmatch(word.text)) and (found := _effects(effect, word, names)):
        return found
    if equation.startswith("e.") and Name("", word.text) in names:  # tobit's lone {sigma2}
        equation = ""
    candidates = [at for at, name in enumerate(names) if name.equation == equation or not equation]
    if Name(equation, word.text) in names:
        return [names.index(Name(equation, word.text))]
    # A matrix stands for its elements, and i.x for its levels.
    levels = re.sub(r"(?<![\w.])i(?:bn|b[0-9]+)?\\\.", r"[0-9]+(?:bn)?\\.", re.escape(word.text))
    found = [
        at for at in candidates if re.fullmatch(rf"{levels}(?:_[0-9]+_[0-9]+)?", names[at].name)
    ]
    found = found or [
        at for at in candidates if find_all([names[at]], Name(names[at].equation, word.text))
    ]
    if len(equations := {names[at].equation for at in found}) > 1:
        raise word.error(111, f"{word} could be that of {' or '.join(sorted(equations))}")
    return found


def _effects(effect: re.Match[str], word: Fragment, names: Sequence[Name]) -> list[int]:
    """All of `U0`'s effects, or those of the groups in its brackets."""
    places = {
        name.name: at for at, name in enumerate(names) if name.name.startswith(effect[1] + "[")
    }
    if effect[2] is None or word.text in places or not places:
        return [places[word.text]] if word.text in places else list(places.values())
    wanted = [f"{effect[1]}[{macro_text(code)}]" for code in numlist(word[effect.start(2) : -1])]
    return [places[name] for name in wanted if name in places]


def _required(found: list[int], at: Fragment, names: Sequence[Name]) -> list[int]:
    if found:
        return found
    if _EFFECT.fullmatch(at.text):
        raise at.error(111, f"{at} not found; bayes keeps random effects only with showreffects")
    known = [text for name in names[:1000] for text in (name.name, str(name))]
    raise at.error(111, f"parameter {at} not found{suggestion(at.text, known)}")
