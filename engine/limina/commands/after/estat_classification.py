"""How well a model of a yes-or-no outcome tells the two apart: estat classification and lroc."""

from dataclasses import replace

import numpy as np

from limina.commands.after.margins.sample import read_sample
from limina.commands.declaration import Call, Outputs, command
from limina.commands.graphs.assembly import TWOWAY_OPTIONS
from limina.commands.graphs.twoway import twoway
from limina.commands.state import State
from limina.core.arrays import Bools, Floats
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.data.dataset import Dataset, Variable
from limina.families.binary import Binary
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.output.base import Note, Output
from limina.output.layout import RULE, Column, Row
from limina.output.table import Table
from limina.postestimation.checks.requirements import check_simple_sample
from limina.postestimation.margins.scenarios import Covariates, designs_of
from limina.postestimation.prediction_spec import prediction_spec

_FIT = "sysuse nlswork\nquietly logit union age grade south\n"
_ALL = Option("all", "use all the data, not only the estimation sample")
_RULE = "-" * 50


@command(
    "estat CLASsification",
    "postestimation",
    qualifiers=("if", "in"),
    weights=("fweight",),
    options=(_ALL, Option("CUToff", "the least probability that counts as a yes; 0.5", "#")),
    aliases=["lstat"],
    example=_FIT + "estat classification, cutoff(0.25)",
)
def estat_classification(state: State, call: Call) -> Outputs:
    """Compare the outcomes that a binary model predicts with those observed."""
    fit, cutoff = state.active_fit(), call.options.real("cutoff", 0.5, 0, 1)
    chance, success, weights, notes = _predictions(state, call, "estat classification")
    counts = np.zeros((3, 3))  # classified + and −, by true D and ~D, with totals
    np.add.at(counts, ((chance < cutoff).astype(int), (~success).astype(int)), weights)
    counts[2] = counts.sum(axis=0)
    counts[:, 2] = counts.sum(axis=1)
    with np.errstate(invalid="ignore"):
        of_true, of_classified = 100 * counts / counts[2], 100 * counts / counts[:, 2:]
    right = {
        "P_p1": ("Sensitivity", "Pr( +| D)", of_true[0, 0]),
        "P_n0": ("Specificity", "Pr( -|~D)", of_true[1, 1]),
        "P_1p": ("Positive predictive value", "Pr( D| +)", of_classified[0, 0]),
        "P_0n": ("Negative predictive value", "Pr(~D| -)", of_classified[1, 1]),
    }
    wrong = {
        "P_p0": ("False + rate for true ~D", "Pr( +|~D)", of_true[0, 1]),
        "P_n1": ("False - rate for true D", "Pr( -| D)", of_true[1, 0]),
        "P_0p": ("False + rate for classified +", "Pr(~D| +)", of_classified[0, 1]),
        "P_1n": ("False - rate for classified -", "Pr( D| -)", of_classified[1, 0]),
    }
    correct = 100 * (counts[0, 0] + counts[1, 1]) / counts[2, 2]
    overall = {"P_corr": ("Correctly classified", "", correct)}
    rates = {key: float(rate) for key, (_, _, rate) in (right | wrong | overall).items()}
    state.r = {**rates, "ctable": Matrix.of(counts, ["+", "-", "Total"], ["D", "~D", "Total"])}
    lines = ["", f"Classified + if predicted Pr(D) >= {general(cutoff, 9)}"]
    lines += [f"True D defined as {fit.outcomes[0]} != 0", _RULE]
    for block in (right, wrong, overall):
        for label, symbol, rate in block.values():
            lines.append(f"{label:32}{symbol:9}{'.' if np.isnan(rate) else f'{rate:.2f}':>8}%")
        lines.append(_RULE)
    plus, minus, total = (tuple(row) for row in counts.tolist())
    rows = (Row("+", plus), Row("-", minus), RULE, Row("Total", total))
    columns = (Column("D", "%12.0f", 13), Column("~D", "%12.0f", 13))
    columns_with_total = (*columns, Column("Total", "%12.0f", ruled=True))
    table = Table(
        columns_with_total, rows, "Classified", _title(state), framed=False, spanner="True"
    )
    return [table, Note("\n".join([*lines, *notes]))]


@command(
    "lroc",
    "postestimation",
    qualifiers=("if", "in"),
    weights=("fweight",),
    options=(_ALL, Option("NOGraph", "give the area only"), *TWOWAY_OPTIONS),
    example=_FIT + "lroc, nograph",
)
def lroc(state: State, call: Call) -> Outputs:
    """Draw a binary model's ROC curve, and find the area under it."""
    chance, success, weights, notes = _predictions(state, call, "lroc")
    if success.all() or not success.any():
        raise LiminaError(2000, "the outcome does not vary in these observations")
    step = np.unique(-chance, return_inverse=True)[1] + 1  # the curve starts at (0, 0)
    false, true = (np.cumsum(np.bincount(step, weights * rows)) for rows in (~success, success))
    false, true = false / false[-1], true / true[-1]
    area, count = float(np.diff(false) @ (true[1:] + true[:-1]) / 2), float(weights.sum())
    lines = [_title(state), "", f"Number of observations = {count:8,.0f}"]
    outputs: list[Output] = [
        Note("\n".join([*lines, f"Area under ROC curve   = {area:8.4f}", *notes]))
    ]
    if "nograph" not in call.options:
        outputs += _curve(state, call.options, false, true, area)
    state.r = {"N": count, "area": area}
    return outputs


def _predictions(state: State, call: Call, test: str) -> tuple[Floats, Bools, Floats, list[str]]:
    """The probability, the outcome and the frequency of each row that is asked for; and notes."""
    fit = state.active_fit()
    model = fit.model
    if model is None or model.random or not isinstance(model.family, Binary):
        raise LiminaError(321, f"{test} follows logit, probit and cloglog, not {fit.command}")
    check_simple_sample(fit, test)
    response = prediction_spec(fit, "pr").response(model)
    call = replace(call, options=Options({"noesample": []} if "all" in call.options else {}))
    sample = read_sample(state, call, Covariates.of(designs_of(model)), [response], [], [])
    frame, y = sample.population.frame, state.data.numbers(fit.outcomes[0])[sample.rows]
    chance = response.values(frame, fit.b)
    if not (known := ~(np.isnan(y) | np.isnan(chance) | response.unseen(frame))).any():
        raise LiminaError(2000, "no observations")
    weights = sample.population.weights
    return chance[known], y[known] != 0, weights[known], [*sample.notes, *fit.warnings]


def _title(state: State) -> str:
    fit = state.active_fit()
    return f"{fit.title.removesuffix(' regression')} model for {fit.outcomes[0]}"


def _curve(state: State, options: Options, false: Floats, true: Floats, area: float) -> Outputs:
    """The graph, which `twoway` draws from the curve's points in place of the data."""
    usual = {
        "ytitle": "Sensitivity",
        "xtitle": "1 - specificity",
        "note": f"Area under ROC curve = {area:.4f}",
        "legend": "off",
    }
    words = [f"{name}({text})" for name, text in usual.items() if name not in options]
    words += [
        typed.whole.text for name in options if name != "all" for typed in options.given[name]
    ]
    text = Fragment.of(f"(line true false) (line false false), {' '.join(words)}")
    data = state.data
    state.data = Dataset.of({"false": Variable.of(false), "true": Variable.of(true)})
    outputs = list(twoway(state, Call(text, text)))
    state.data = data
    return outputs
