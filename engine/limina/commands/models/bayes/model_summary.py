"""The likelihood and the priors, in Stata's notation."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from limina.bayes.assignments import Assignment
from limina.bayes.model import BayesModel
from limina.bayes.priors import Wishart
from limina.core.parameter_names import Name
from limina.output.text import PAGE

_LEFT = 42  # the most room for the parameters, before the ~
_RULE = "-" * PAGE


def model_summary(bayes: BayesModel, priors: Sequence[Assignment]) -> str:
    outcomes, names, size = bayes.model.family.outcomes, bayes.names, len(bayes.coefficients)
    mean = "+".join(filter(None, [f"xb_{outcomes[0]}", bayes.model.equations[0].design.offset]))
    likelihood = " ".join(outcomes), f"censored normal({mean},{{{bayes.residual}}})"
    coefficients, residual, hyperpriors = (list[tuple[str, str]]() for _ in range(3))
    for assignment in priors:
        assigned = [names[at] for at in assignment.places]
        is_matrix = isinstance(assignment.prior, Wishart)
        listed = f"{{{assigned[0].equation}:Sigma,m}}" if is_matrix else _listed(assigned)
        if all(size <= at < bayes.residual_place for at in assignment.places):
            hyperpriors.append((listed, assignment.text))
        elif min(assignment.places) < size:
            coefficients.append((listed, assignment.text))
        else:
            residual.append((listed, assignment.text))
    sections = {"Priors:": [*coefficients, *_effects(bayes), *residual]}
    sections["Hyperpriors:" if len(hyperpriors) > 1 else "Hyperprior:"] = hyperpriors
    width = min(
        max(len(left) for statements in sections.values() for left, _ in statements), _LEFT
    )
    lines = ["Model summary", _RULE, "Likelihood:", *_stated(*likelihood, len(likelihood[0]))]
    for heading, pairs in sections.items():
        if pairs:
            lines += ["", heading]
        lines += [line for pair in pairs for line in _stated(*pair, width)]
    if bayes.blocks:
        lines = ["Multilevel structure", _RULE, *_structure(bayes), _RULE, "", *lines]
    return "\n".join([*lines, _RULE])


def _structure(bayes: BayesModel) -> Iterator[str]:
    above = ""
    for block in bayes.blocks:
        if block.level != above:
            yield block.level
        above = block.level
        for stub, column in zip(block.stubs, block.columns, strict=True):
            what = f"coefficients for {column.plain_name}" if column.parts else "intercepts"
            yield f"    {{{stub}}}: random {what}"


def _effects(bayes: BayesModel) -> Iterator[tuple[str, str]]:
    for block in bayes.blocks:
        law = f"normal(0,{{{block.name}}})"
        if block.is_matrix:
            law = f"mvnormal0({len(block.stubs)},{{{block.name},m}})"
        yield " ".join(f"{{{stub}}}" for stub in block.stubs), law


def _listed(names: Sequence[Name]) -> str:
    if len({name.equation for name in names}) == 1 and names[0].equation:
        return f"{{{names[0].equation}:{' '.join(name.name for name in names)}}}"
    return " ".join(f"{{{name}}}" for name in names)


def _stated(left: str, right: str, width: int) -> list[str]:
    """`left ~ right`. A long left side ends on the line where the right one starts."""
    *above, last = textwrap.wrap(left, width, break_long_words=False)
    density = textwrap.wrap(right, max(PAGE - 5 - width, 20), break_long_words=False)
    pairs = zip_longest([f"{last:>{width}} ~"], density, fillvalue="")
    return [f"  {line:>{width}}" for line in above] + [f"  {a:{width + 2}} {b}" for a, b in pairs]
