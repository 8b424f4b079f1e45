"""Read which statistic is wanted of a fit, from the options that `predict` and `margins` share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from limina.commands.models.shared.limits import read_limit
from limina.commands.models.shared.outcomes import read_category
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.design.frame import Limit
from limina.estimation.model import Model
from limina.families.categorical import Categorical
from limina.fitting.models.categorical import place_by_name
from limina.fitting.result import Fit
from limina.language.equations import find_equation
from limina.language.options import Option, Options
from limina.postestimation.prediction_spec import PredictionSpec, prediction_spec, statistic_name

STATISTICS = (
    Option("xb", "linear prediction, without any random effects"),
    Option("index", "after probit or logit, the same as xb"),
    Option("stdp", "standard error of xb"),
    Option("eta", "linear prediction with the random effects"),
    Option("FITted", "after mixed, the linear prediction with the random effects"),
    Option("mu", "after glm or with random effects, the mean of the outcome, or of its successes"),
    Option("Pr", "probability of a value, or of lying between two", "a,b", bare=True),
    Option("sigma", "after a model with het(), the standard deviation of the error"),
    Option("pu0", "after a panel model, the probability of a success if the effect is 0"),
    Option("pc1", "after clogit, the probability of being its group's one success"),
    Option("pr0", "after a panel model, pr() if the effect is 0", "a,b"),
    Option("e0", "after a panel model, e() if the effect is 0", "a,b"),
    Option("ystar0", "after a panel model, ystar() if the effect is 0", "a,b"),
    Option("nu0", "after xtpoisson, the expected count if the effect is 0"),
    Option("iru0", "after xtpoisson, that count per unit of exposure"),
    Option("e", "mean of the outcome given that it lies between a and b", "a,b"),
    Option("YStar", "mean of the outcome once it is censored at a and b", "a,b", bare=True),
    Option("cdf", "probability that the outcome, as it is observed, is at most a", "a"),
    Option("above", "probability that the outcome, as it is observed, exceeds a", "a"),
    Option("quantile", "the quantile p of the outcome as it is observed", "p"),
    Option("XBSel", "after heckman, the linear prediction of the selection"),
    Option("PSel", "after heckman, the probability of being selected"),
    Option("YCond", "after heckman, the mean of the outcome given that it is selected"),
    Option("YExpected", "after heckman, the mean of the outcome, taken as 0 if not selected"),
    Option("PMargin", "after heckprobit, the probability of a success, selected or not"),
    Option("PCond", "after heckprobit, the probability of a success given selection"),
    Option("p11", "after heckprobit, the probability of a success and selection"),
    Option("p10", "after heckprobit, the probability of a success and no selection"),
    Option("p01", "after heckprobit, the probability of a failure and selection"),
    Option("p00", "after heckprobit, the probability of a failure and no selection"),
    Option("Mills", "after heckman, the inverse Mills ratio"),
    Option("NShazard", "the same as mills"),
    Option("Residuals", "the outcome less its prediction"),
    Option("response", "after glm, the outcome less its mean"),
    Option("PEArson", "the outcome less its mean, over its standard deviation"),
    Option("DEviance", "deviance residuals"),
    Option("GRESiduals", "generalized residuals: the mean of the error, given what is observed"),
    Option("GENeralized", "the same as gresiduals"),
    Option("LOGLikelihood", "each row's log likelihood"),
    Option("duan", "after churdle exponential or twopm with logs, the mean by Duan's smearing"),
    Option("normal", "after twopm with logs, the mean if the errors are normal"),
    Option("n", "expected count, before any censoring or truncation"),
    Option("ir", "expected count per unit of exposure"),
    Option("cm", "expected count given that it lies within the limits"),
    Option("cpr", "as pr(), given that the count lies within the limits", "n | a,b"),
)
MODIFIERS = (
    Option("EQuation", "the equation of xb, stdp or eta", "name | ##"),
    Option("Outcome", "the category of an ordered or multinomial outcome", "# | label | ##"),
    Option("NOOFFset", "leave out the offset or exposure"),
    Option("CONDitional", "the random effects: ebmeans, ebmodes or fixedonly", "ctype"),
    Option("marginal", "average over the random effects"),
    Option("FIXEDonly", "the same as conditional(fixedonly)"),
)
RANDOM = (
    Option("SIMulate", "a draw of the outcome; by default with new random effects"),
    Option("QRESiduals", "randomized quantile residuals, standard normal if the model is right"),
)
_OLDER = {"index": "xb", "pr0": "pr", "e0": "e", "ystar0": "ystar"}
_PROBABILITIES = ("pr", "mu", "pu0")
_TREATMENTS = ("conditional", "marginal", "fixedonly")  # of the random effects


def read_statistic(
    state: State, fit: Fit, options: Options, effects: str = "ebmeans", place: int | None = None
) -> PredictionSpec:
    """`effects` is how to treat the random effects if the options do not say.

    `place` is that of a category of the outcome, from `every_outcome`.
    """
    options = _in_current_spelling(fit, options)
    model, given = fit.fitted_model(), options.one_of(*(option.name for option in STATISTICS))
    with pointing_at(options):
        name = statistic_name(fit, given)
        option, treatment = read_treatment(options, effects)
        bounds = _read_bounds(state, options, name)
        equation = read_equation(model, options) if "equation" in options else None
        if not isinstance(family := model.family, Categorical):
            options.refuse(["outcome"], "is for ordered and multinomial models")
        elif (word := options.get("outcome")) is not None or place is not None:
            if bounds or equation is not None:
                raise LiminaError(198, "the outcome is named twice", option="outcome")
            if word is not None:
                place = place_by_name(family, read_category(word))
            assert place is not None
            if name in _PROBABILITIES:
                given, bounds = given or (name if word else None), [family.categories[place]]
            elif family.has_cut_points:
                options.refuse(["outcome"], f"has no meaning for {name}")
            else:
                equation = place
        return prediction_spec(
            fit,
            given,
            bounds,
            effects=treatment,
            default_effects=effects,
            effects_option=option,
            equation=equation,
            offset="nooffset" not in options,
        )


def _in_current_spelling(fit: Fit, options: Options) -> Options:
    """`index` is now `xb`, and `ystar0()` is `ystar()` with `fixedonly`."""
    older = options.one_of(*(option.name for option in STATISTICS))
    if older not in _OLDER:
        return options
    given = {name: typed for name, typed in options.given.items() if name != older}
    model = fit.fitted_model()
    if older == "index" and model.family.mean != "pr":
        options.refuse([older], "is for models of a yes-or-no outcome; use xb")
    if older != "index":
        if not (model.random and model.random.is_panel):
            options.refuse([older], "is for xttobit and xtintreg")
        options.refuse(_TREATMENTS, f"has no meaning for {older}(), which sets the effect to 0")
        given["fixedonly"] = options.given[older]
    return Options(given | {_OLDER[older]: options.given[older]})


def read_treatment(options: Options, default: str = "ebmeans") -> tuple[str, str | None]:
    """The option that says how to treat the random effects, and what it says; if there is one."""
    option = options.one_of(*_TREATMENTS)
    if option == "conditional":
        return option, options.choice(option, ["EBMEANs", "EBMODEs", "FIXEDonly"], default)
    return option or "", option


def every_outcome(fit: Fit, options: Options) -> Sequence[int]:
    """The places of all the categories, if the options ask for a probability and name none."""
    family, given = fit.fitted_model().family, options.one_of(*(one.name for one in STATISTICS))
    if not isinstance(family, Categorical) or "outcome" in options or options.get("pr"):
        return ()
    return range(len(family.categories)) if (given or "pr") in _PROBABILITIES else ()


@contextmanager
def pointing_at(options: Options) -> Iterator[None]:
    """Make an error that names one of these options underline it."""
    try:
        yield
    except LiminaError as error:
        if error.at is None and error.option in options:
            error.at = options.at(error.option)
        raise


def _read_bounds(state: State, options: Options, name: str) -> list[Limit]:
    argument = options.get(name)
    words = [] if argument is None else argument.split(",")
    if not all(words):
        raise options.at(name).error(198, "a bound is a number, a variable, or . for none")
    bounds = [read_limit(word, state) for word in words]
    for bound in bounds:
        if isinstance(bound, str):
            state.data.numbers(bound)
    return bounds


def read_equation(model: Model, options: Options) -> int:
    word, names = options.get("equation"), [equation.name for equation in model.equations]
    return 0 if word is None else find_equation(word, names)
