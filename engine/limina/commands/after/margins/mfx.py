"""mfx, which gave marginal effects at the means before there was `margins`."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from limina.commands.after.margins.at import covariate_list
from limina.commands.after.margins.options import DERIVATIVES
from limina.commands.after.margins.sample import read_sample
from limina.commands.after.statistics import MODIFIERS, STATISTICS, read_statistic
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.core.matrix import Matrix
from limina.core.threads import serial_blas
from limina.core.wording import counted
from limina.data.summary import percentiles
from limina.design.columns import Design
from limina.estimation.variance.inference import critical_value, two_sided_p
from limina.fitting.result import Fit, Result
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.numbers import numlist, real
from limina.language.options import Option, Options, parse_options
from limina.output.layout import Band, Column, Fact, Row
from limina.output.table import Table
from limina.postestimation.margins.at_point import effects_at_point, without_perfect_rows
from limina.postestimation.margins.population import Population
from limina.postestimation.margins.requests import margins_response
from limina.postestimation.margins.scenarios import Covariates, designs_of
from limina.postestimation.responses import Response
from limina.reports.stored_results import stored_number

_STORED = "Xmfx_"
_SETTING = re.compile(r"[\s,]*(?:([^\s,=]+)\s*=\s*([^\s,=]+)|([^\s,]+))")
_NO_EFFECT = "allowed, and changes nothing, since the derivatives are exact"


@command(
    "mfx",
    "postestimation",
    arguments="[compute | replay]",
    qualifiers=("if", "in"),
    options=(
        Option("Predict", "the statistic, as predict names it", "statistic"),
        Option("VARlist", "show the effects of these covariates only", "varlist"),
        Option("EQlist", "show the effects of the covariates of these equations only", "names"),
        Option("dydx", "derivatives, as is the default"),
        Option("eyex", "elasticities, d ln y / d ln x"),
        Option("dyex", "semielasticities, d y / d ln x"),
        Option("eydx", "semielasticities, d ln y / d x"),
        Option("at", "mean, median or zero, and any x=#; or a value for each covariate", "spec"),
        Option("NODiscrete", "differentiate in 0/1 covariates too"),
        Option("NOSe", "leave out the standard errors"),
        Option("NOEsample", "take means over rows outside the estimation sample too"),
        Option("NOWght", "take means without the weights of the fit"),
        Option("force", _NO_EFFECT),
        Option("NONLinear", _NO_EFFECT),
        Option("DIAGnostics", _NO_EFFECT, "what"),
        Option("TRacelvl", _NO_EFFECT, "#"),
        Option("Level", "the confidence level", "#"),
    ),
    example="sysuse nlswork\nquietly tobit ln_wage union age grade, ul(1.96)\n"
    "mfx compute, predict(ystar(.,1.96))",
)
def mfx(state: State, call: Call) -> Outputs:
    """Find marginal effects or elasticities at the means of the covariates."""
    fit, level = state.active_fit(), call.options.level(state.settings["level"])
    notes: list[str] = []
    if call.main and keyword(call.main, ["Compute", "Replay"], "the word after mfx") == "replay":
        call.options.refuse(set(call.options) - {"level"}, "is for mfx compute")
        if f"{_STORED}type" not in fit.details:
            raise LiminaError(301, "mfx has not been run on these estimates")
    else:
        results, notes = _computed(state, call, fit)
        earlier = [key for key in fit.details if key.startswith(_STORED)]
        state.fit = fit = fit.without(*earlier).amended(
            {_STORED + key: value for key, value in results.items()}
        )
    return [_table(fit, level, notes)]


def _computed(state: State, call: Call, fit: Fit) -> tuple[dict[str, Result], list[str]]:
    """What mfx adds to e(), under names that lack `Xmfx_`; and notes for below the table."""
    options, model = call.options, fit.fitted_model()
    derivative = options.one_of(*DERIVATIVES) or "dydx"
    covariates = Covariates.of(designs_of(model))
    regressors = _regressors([equation.design for equation in model.equations])
    chosen = parse_options(options.get("predict"), (*STATISTICS, *MODIFIERS))
    wanted = read_statistic(state, fit, chosen, "fixedonly")
    response = margins_response(fit, wanted, at=options.get("predict"))
    if "nowght" in options:
        call = replace(call, options=Options(options.given | {"noweights": []}))
    sample = read_sample(state, call, covariates, [response], [], [])
    frame, notes = sample.population.frame, [*sample.notes, *fit.warnings]
    population = without_perfect_rows(fit, response, sample.population)
    if perfect := frame.size - population.frame.size:
        notes.append(
            f"Note: X leaves out {counted(perfect, 'row')} that the model fits perfectly."
        )
    point = _point(state, options.get("at"), population, regressors, response)
    names = _listed(state, options, fit, regressors)
    for name in set(names) & set(response.extras):
        raise LiminaError(322, f"{name} is also a limit, so no derivative is taken in it")
    # Whether a covariate is a dummy is a fact about the fit, whichever rows give the means.
    fitted = frame if model.sample_summary else model.frame
    changes = derivative == "dydx" and "nodiscrete" not in options
    discrete = [name for name in names if changes and np.isin(fitted[name], (0, 1)).all()]
    with serial_blas():
        found = effects_at_point(fit, response, point, names, derivative, discrete)
    variances, lacking = found.variance().diagonal(), _without_estimates(fit)
    known = np.array([True, *(name not in lacking for name in names)])
    if found.flat:
        known &= ~found.flat.affect(found.jacobian, variances)
    values, errors = np.where(known, [found.b, np.sqrt(variances)], np.nan)
    notes += [
        f"Note: {name} is held at {general(value, 9)}."
        for name, value in point.items()
        if name not in covariates.names
    ]
    results: dict[str, Result] = {
        "cmd": "mfx",
        "type": derivative,
        "discrete": "discrete" if changes else "nodiscrete",
        "dummy": " ".join(str(int(name in discrete)) for name in names),
        "label_p": response.label,
        "y": float(values[0]),
        "X": Matrix.of([point[name] for name in names], None, names),
        derivative: Matrix.of(values[1:], None, names),
    }
    if text := options.get("predict"):
        results["predict"] = text.text
    if "nose" not in options:
        results[f"se_{derivative}"] = Matrix.of(errors[1:], None, names)
    return results, [*notes, *wanted.notes_with_slopes]


def _regressors(designs: list[Design]) -> list[str]:
    """The covariates that have a coefficient; r(321) if any is in a factor or a product."""
    columns = [column for design in designs for column in design.columns if column.parts]
    if any(column.levels or len(column.parts) > 1 for column in columns):
        message = "mfx does not take factor variables or interactions"
        raise LiminaError(321, f"{message}; use margins, dydx(*) atmeans")
    names = (column.parts[0].variable for column in columns if not column.omission)
    return list(dict.fromkeys(names))


def _without_estimates(fit: Fit) -> set[str]:
    """The covariates that have a coefficient which the data do not determine."""
    return {parameter.name.name for parameter in fit.parameters if parameter.undetermined}


def _listed(state: State, options: Options, fit: Fit, regressors: list[str]) -> list[str]:
    """The covariates whose effects are asked for, in the model's order."""
    model, wanted = fit.fitted_model(), set(regressors)
    if text := options.get("varlist"):
        lists = (covariate_list(word, state, model.covariates) for word in text.words())
        wanted &= {name for names in lists for name in names}
    if text := options.get("eqlist"):
        designs = {equation.name: equation.design for equation in model.equations}
        for word in (word for word in text.words() if word.text not in designs):
            raise word.error(303, f"equation {word} not found")
        wanted &= {name for word in text.words() for name in designs[word.text].covariates}
    if not wanted:
        raise LiminaError(102, "there is no covariate to take an effect of")
    return [name for name in regressors if name in wanted]


def _point(
    state: State,
    text: Fragment | None,
    population: Population,
    regressors: list[str],
    response: Response,
) -> dict[str, float]:
    """The value of each variable that the prediction reads.

    Offsets and limits stay at their means. An exposure is at its geometric mean, since the term
    in the index is its logarithm.
    """
    statistic, given = _read_at(state, text, regressors) if text else ("mean", {})
    exposures = {index.design.exposure for index in response.indices}
    point, weights = {}, population.weights
    for name, x in population.frame.columns.items():
        if name in regressors and statistic == "zero":
            point[name] = 0.0
        elif name in regressors and statistic == "median":
            order = np.argsort(x)
            point[name] = percentiles(x[order], weights[order], (50,))["p50"]
        elif name in exposures and name not in regressors:
            point[name] = float(np.exp(np.average(np.log(x), weights=weights)))
        elif 0 < np.isnan(x).sum() < len(x):
            raise LiminaError(322, f"{name} is missing in some rows, so it has no mean to be at")
        else:
            point[name] = float(np.average(x, weights=weights))
    return point | given


def _read_at(state: State, text: Fragment, regressors: list[str]) -> tuple[str, dict[str, float]]:
    """The statistic at which to hold the covariates, and the values of those that are set."""
    if text.text in state.matrices or re.match(r"[-+.0-9]", text.text):
        matrix = state.matrices.get(text.text)
        values = matrix.values.ravel().tolist() if matrix else list(numlist(text))
        # A last value of 1 stands for the constant.
        if len(values) < len(regressors) or values[len(regressors) :] not in ([], [1]):
            raise text.error(198, f"at() needs a value for each of {' '.join(regressors)}")
        return "mean", dict(zip(regressors, values, strict=False))
    statistic, given = "mean", dict[str, float]()
    for number, found in enumerate(_SETTING.finditer(text.text)):
        name, value, word = (text[found.start(at) : found.end(at)] for at in (1, 2, 3))
        if found[3] and number:
            raise word.error(198, "the form is at(mean x=# z=#)")
        if found[3]:
            statistic = keyword(word, ["mean", "median", "zero"], "the first word of at()")
        else:
            names = covariate_list(name, state, state.active_fit().fitted_model().covariates)
            given |= dict.fromkeys(names, real(value, f"the value of {name}"))
    return statistic, given


def _table(fit: Fit, level: float, notes: list[str]) -> Table:
    """The table of what `mfx` has stored with the fit."""
    keys = [key for key in fit.details if key.startswith(_STORED)]
    stored = {key.removeprefix(_STORED): fit.details[key] for key in keys}
    derivative = str(stored["type"])
    effects, errors, point = (stored.get(key) for key in (derivative, f"se_{derivative}", "X"))
    assert isinstance(effects, Matrix) and isinstance(point, Matrix)
    heading, dummies = f"{derivative[:2]}/{derivative[2:]}", str(stored["dummy"]).split()
    columns, figures = [Column(heading)], [effects.values[0]]
    if isinstance(errors, Matrix):
        b, se = effects.values[0], errors.values[0]
        z, reach = b / np.where(se > 0, se, np.nan), critical_value(level) * se
        figures += [se, z, np.array([two_sided_p(value) for value in z]), b - reach, b + reach]
        columns += [
            Column("Std. err.", "%8.5f", 12, nudge=1),
            Column("z", "%7.2f", 8, nudge=-2),
            Column("P>|z|", "%6.3f", 8),
            Column(f"[ {f'{level:g}% C.I.':^14} ]", "%8.0g", 10, span=2),
            Column("", "%8.0g", 9),
        ]
    columns.append(Column("X", "%8.0g", 10, nudge=-3))
    cells = np.column_stack([*figures, point.values[0]]).tolist()
    rows = (
        Row(name.name + "*" * int(dummy), tuple(row), key=(name.name,))
        for name, dummy, row in zip(effects.columns, dummies, cells, strict=True)
    )
    if "1" in dummies:
        notes = ["(*) dy/dx is for discrete change of dummy variable from 0 to 1", *notes]
    how = f"predict, {stored['predict']}" if "predict" in stored else "predict"
    y = general(stored_number(fit, f"{_STORED}y"), 10)
    facts = (Fact("      y ", f"{stored['label_p']} ({how})"), Fact(" " * 8, y))
    title = f"{'Marginal effects' if derivative == 'dydx' else 'Elasticities'} after {fit.command}"
    return Table(
        tuple(columns),
        tuple(rows),
        "variable",
        title,
        above=(Band(facts),),
        footnotes=tuple(notes),
        stub_width=8,
    )
