"""Work out which contrasts `margins` is asked for, from operators in several places."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from limina.commands.after.margins.terms import TermReader
from limina.core.errors import LiminaError
from limina.language.fragment import Fragment
from limina.language.options import Options
from limina.postestimation.contrasts.terms import ContrastTerm, Operand
from limina.postestimation.margins.compute import Job
from limina.postestimation.margins.summary import AT, PREDICT


def contrasted_terms(
    job: Job, listed: Sequence[ContrastTerm], groups: Mapping[str, Operand], choices: Options
) -> list[ContrastTerm]:
    """A term for each of the marginlist's. Dimensions with no operator go after its @.

    If that leaves nothing to contrast, the groups, else the scenarios or predictions, are tested.
    """
    people, present = job.population, [axis.variable for axis in job.axes]
    joint = {
        "predictjoint": [PREDICT] * (PREDICT in present),
        "atjoint": [AT] * (AT in present),
        "overjoint": [axis.variable for axis in people.over],
        "withinjoint": [axis.variable for axis in people.within],
    }
    choices.refuse([name for name, own in joint.items() if not own], "has nothing to join")
    joined = [name for option, own in joint.items() if option in choices for name in own]
    typed = {**groups, **_numbered(choices, "atcontrast", AT, present)}
    typed |= _numbered(choices, "predict", PREDICT, present)
    axes = [replace(typed.get(name, Operand((name,))), joint=name in joined) for name in present]
    terms = []
    for term in listed or [ContrastTerm(())]:
        if "marginswithin" in choices:
            if any(one.explicit for one in term.operands) or not term.operands:
                raise choices.at("marginswithin").error(198, "this needs a plain marginlist")
            term = replace(term, operands=(), at=term.operands + term.at)
        chosen = [one for one in axes if one.explicit]
        if not (chosen or term.operands):
            chosen = [one for one in axes if one.variables[0] in groups] or axes[-1:]
        if not (chosen or term.operands):
            raise LiminaError(198, "there is nothing to contrast; name a factor, over() or at()")
        at = (*term.at, *(one for one in axes if one not in chosen))
        nested = term.nested or bool(people.within)
        terms.append(ContrastTerm((*chosen, *term.operands), at, nested))
    return terms


def _numbered(
    choices: Options, option: str, variable: str, present: Sequence[str]
) -> dict[str, Operand]:
    """The operator of `atcontrast(r)`, `atcontrast(r._at)` or `atcontrast({_at -1 1})`."""
    if (text := choices.get(option)) is None:
        return {}
    if variable not in present:
        raise text.error(198, f"{option}() needs more than one {variable[1:]}() to compare")
    whole = text if variable in text.text else Fragment.of(f"{text.text.rstrip('.')}.{variable}")
    terms = TermReader([variable], [variable], lincom="lincom" in choices).terms(whole)
    if len(terms) > 1 or terms[0].at or not terms[0].operands[0].explicit:
        raise text.error(198, f"{option}() takes one contrast operator")
    return {variable: terms[0].operands[0]}
