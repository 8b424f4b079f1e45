"""Say what `margins` averaged and where the covariates were fixed: in words, and as r(at)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from limina.commands.after.margins.responses import Responses
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.postestimation.margins.compute import Job
from limina.postestimation.margins.fixing import Fixing
from limina.postestimation.margins.record import derivative_name, filled_groups, fixed_variables
from limina.postestimation.margins.scenarios import AtRule, Scenario


def legend(job: Job, responses: Responses, with_at: bool) -> list[str]:
    pairs = list(zip(responses.labels, responses.typed, strict=True))
    texts = [label if label == typed else f"{label}, {typed}" for label, typed in pairs]
    headed = [(f"{number}._predict", text) for number, text in enumerate(texts, 1)]
    headed = headed if len(texts) > 1 else [("Expression", texts[0])]
    for heading, names in (
        (f"{derivative_name(job)} wrt", [one.name for one in job.effects if not one.is_base]),
        ("Over", [axis.variable for axis in job.population.over]),
        ("Within", [axis.variable for axis in job.population.within]),
        ("Empty cells", ["reweight"] if job.reweight else []),
    ):
        if names:
            headed.append((heading, " ".join(names)))
    width = max(len(heading) for heading, _ in headed) + 1
    lines = [f"{heading + ':':<{width}} {text}" for heading, text in headed]
    return lines + list(_at_lines(job) if with_at else ())


def at_matrix(job: Job) -> Matrix:
    """r(at): a row for each scenario and group, missing where a covariate is as observed."""
    factors = job.covariates.factors
    names = dict.fromkeys([*job.covariates.names, *fixed_variables(job)])
    terms = [
        (n, level) for n in names for level in (factors[n].levels if n in factors else [None])
    ]
    labels, rows = [], []
    for number, fixings in enumerate(job.fixings, 1):
        for group, fixing in filled_groups(job, fixings).items():
            labels.append("#".join(filter(None, [f"{number}._at", group])))
            reduced = (fixing.reduce((term,)) for term in terms)
            rows.append([np.nan if free else value for value, free in reduced])
    columns = [name if level is None else f"{level}.{name}" for name, level in terms]
    return Matrix.of(np.reshape(rows, (len(labels), len(terms))), labels, columns)


def _at_lines(job: Job) -> Iterator[str]:
    several = len(job.scenarios) > 1
    width = len(f"{len(job.scenarios)}._at:") if several else len("At:")
    for number, (scenario, fixings) in enumerate(zip(job.scenarios, job.fixings, strict=True), 1):
        filled = filled_groups(job, fixings).items()
        groups = {group: _assignments(job, scenario, fixing) for group, fixing in filled}
        lines = next(iter(groups.values()))
        if any(own != lines for own in groups.values()):
            lines = [
                line for name, own in groups.items() for line in (name, *map("  ".__add__, own))
            ]
        heading = f"{number}._at:" if several else "At:"
        if several and not lines:
            lines = ["(asobserved)"]
        for line in lines:
            yield f"{heading:<{width}} {line}"
            heading = ""


def _assignments(job: Job, scenario: Scenario, fixing: Fixing) -> list[str]:
    names = [name for name in fixed_variables(job) if name in scenario]
    pairs = [pair for name in names for pair in _assigned(job, name, scenario[name], fixing)]
    width = max((len(name) for name, _ in pairs), default=0)
    return [f"{name:<{width}} {text}" for name, text in pairs]


def _assigned(job: Job, name: str, rule: AtRule, fixing: Fixing) -> Iterator[tuple[str, str]]:
    statistic = f"o{rule.kind}" if rule.overall else rule.kind
    remark = "" if rule.kind in ("value", "shares") else f" ({statistic})"
    if rule.kind == "generate":
        yield name, f"= {rule.text}"
    elif rule.kind == "asbalanced":
        yield name, remark
    elif name in fixing.mixed:
        for level in job.covariates.factors[name].levels:
            yield f"{level}.{name}", f"= {general(fixing.reduce(((name, level),))[0], 9)}{remark}"
    if name in fixing.values:
        yield name, f"= {general(fixing.values[name], 9)}{remark}"
