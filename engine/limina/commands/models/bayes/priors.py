"""Read the priors: Stata's defaults, changed by `prior()` and its kin."""

from __future__ import annotations

import re

import numpy as np

from limina.bayes.assignments import Assignment, Normals
from limina.bayes.model import BayesModel, VarianceBlock
from limina.bayes.priors import LAWS, Prior, Wishart, check_covariance
from limina.commands.models.bayes.names import listed_parameters
from limina.commands.scope import evaluate_matrix, evaluate_scalar
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.core.formats import general
from limina.language.fragment import Fragment
from limina.language.names import abbreviates
from limina.language.numbers import real
from limina.language.options import Option, Options, parse_options

OPTIONS = (
    Option("prior", "the prior of these parameters", "{parameters}, density", repeat=True),
    Option("NORMALPRior", "the standard deviation of the coefficients' priors; 100", "#"),
    Option("IGAMMAPRior", "the shape and scale of the variances' priors; .01 and .01", "# #"),
    Option(
        "IWISHARTPRior",
        "the degrees of freedom and scale of covariance matrices' priors; q + 1 and I",
        "# [matrix] [, relevel(levelvar)]",
        repeat=True,
    ),
)
_JOINT = ("mvnormal", "mvnormal0", "iwishart")
_SPELLINGS = ("Normal", "LOGNormal", "Uniform", "EXPonential", "JEFFreys", *LAWS, *_JOINT)


def read_priors(state: State, options: Options, model: BayesModel) -> list[Assignment]:
    """One assignment for every parameter."""
    given: list[Assignment] = []
    for text in filter(None, options.all("prior")):
        listed, density = text.partition(",")
        if re.search(r"\{\s*[A-Z]+[0-9]+\s*[\[}]", listed.text):
            raise listed.error(
                198, "random effects are normal; give their variance a prior instead"
            )
        places = tuple(listed_parameters(listed, model.names))
        if set(places) & {at for assignment in given for at in assignment.places}:
            raise listed.error(198, "one of these parameters already has a prior")
        if not density:
            raise text.error(198, "the form is prior({parameters}, density)")
        given.append(Assignment(places, _density(state, density), density.text))
        _check_fit(given[-1], model, text)
    taken = {at for assignment in given for at in assignment.places}
    return sorted(
        [*given, *_defaults(state, options, model, taken)],
        key=lambda assignment: assignment.places,
    )


def _density(state: State, text: Fragment) -> Prior | Wishart | Normals:
    word = text[: len(re.split(r"[\s(]", text.text)[0])]
    rest = text[len(word.text) :]
    name = next(
        (spelling.lower() for spelling in _SPELLINGS if abbreviates(word.text, spelling)), ""
    )
    if not name or (rest and rest.inside() is None):
        raise text.error(198, f"the density must be one of: {', '.join([*LAWS, *_JOINT])}")
    if "{" in rest.text:
        raise rest.error(198, "a prior's arguments must be constants, not other parameters")
    inside = rest.inside() if rest else None
    arguments = inside.split(",") if inside else []
    try:
        if name in _JOINT:
            return _joint(state, name, arguments)
        return Prior(name, tuple(_number(state, argument) for argument in arguments))
    except LiminaError as error:
        raise LiminaError(error.code, error.message, error.at or text) from None


def _number(state: State, text: Fragment) -> float:
    if isinstance(value := evaluate_scalar(state, text), str):
        raise text.error(109, "a prior's arguments are numbers")
    return value


def _joint(state: State, name: str, arguments: list[Fragment]) -> Wishart | Normals:
    forms = {"iwishart": "d, df, matrix", "mvnormal": "d, means, matrix", "mvnormal0": "d, matrix"}
    wrong = LiminaError(198, f"the form of this prior is {name}({forms[name]})")
    if len(arguments) < 2:
        raise wrong
    size, matrix = _number(state, arguments[0]), evaluate_matrix(state, arguments[-1]).values
    middle = [evaluate_matrix(state, argument).values.ravel() for argument in arguments[1:-1]]
    numbers = np.concatenate([np.zeros(0), *middle])
    if len(matrix) != size:
        raise arguments[-1].error(
            503, f"this matrix must be {general(size, 9)} x {general(size, 9)}"
        )
    if (
        len(numbers) != {"iwishart": 1, "mvnormal": size, "mvnormal0": 0}[name]
        or np.isnan(numbers).any()
    ):
        raise wrong
    if name == "iwishart":
        return Wishart(float(numbers[0]), matrix)
    check_covariance(matrix, "the variance of a normal prior")
    return Normals(numbers if len(numbers) else np.zeros(len(matrix)), matrix)


def _check_fit(assignment: Assignment, model: BayesModel, at: Fragment) -> None:
    """Raise r(198) unless the density suits the parameters."""
    places, prior, size = assignment.places, assignment.prior, len(model.coefficients)
    matrices = {model.places_of(block): block for block in model.blocks if block.is_matrix}
    if isinstance(prior, Wishart):
        if places not in matrices or len(matrices[places].columns) != len(prior.scale):
            raise at.error(198, "iwishart() is for one covariance matrix, of its own dimension")
    elif set(places) & {place for matrix in matrices for place in matrix}:
        raise at.error(198, "a covariance matrix takes only iwishart(), as a whole")
    elif isinstance(prior, Normals):
        if max(places) >= size or len(places) != len(prior.mean):
            raise at.error(198, "mvnormal() is for as many coefficients as its dimension")
    elif max(places) >= size and not prior.high > 0:
        raise at.error(198, "a variance needs a prior that allows values above 0")
    elif prior.name == "jeffreys" and places != (model.residual_place,):
        raise at.error(198, "jeffreys is for the residual variance; elsewhere no posterior exists")


def _defaults(
    state: State, options: Options, model: BayesModel, taken: set[int]
) -> list[Assignment]:
    size, blocks = len(model.coefficients), [block for block in model.blocks if block.is_matrix]
    in_matrices = {at for block in blocks for at in model.places_of(block)}
    left = [at for at in range(len(model.names)) if at not in taken | in_matrices]
    blocks = [block for block in blocks if not taken & set(model.places_of(block))]
    coefficients, variances = [at for at in left if at < size], [at for at in left if at >= size]
    for option, users in zip(OPTIONS[1:], (coefficients, variances, blocks), strict=True):
        if not users:
            options.refuse([option.name], "has no parameter left to apply to")
    normal = Prior("normal", (0.0, options.real("normalprior", 100, 1e-50, 1e50) ** 2))
    words = (options.get("igammaprior") or Fragment.of(".01 .01")).words()
    if len(words) != 2:
        raise options.at("igammaprior").error(198, "igammaprior() takes a shape and a scale")
    gamma = Prior("igamma", tuple(real(word, "igammaprior()", 1e-100, 1e100) for word in words))
    found = [
        Assignment((at,), gamma, _text(gamma), "igammaprior" not in options) for at in variances
    ]
    if coefficients:
        found.append(
            Assignment(tuple(coefficients), normal, _text(normal), "normalprior" not in options)
        )
    return found + _wisharts(state, options, model, blocks)


def _wisharts(
    state: State, options: Options, model: BayesModel, blocks: list[VarianceBlock]
) -> list[Assignment]:
    typed: dict[VarianceBlock, Fragment] = {}
    for text in filter(None, options.all("iwishartprior")):
        main, rest = text.partition(",")
        level = parse_options(rest, [Option("RELEVel", "", "levelvar")]).text("relevel")
        matching = [
            block for block in blocks if level in ("", *(block.equation.path[-1:] or ("_all",)))
        ]
        if not matching or any(block in typed for block in matching):
            raise text.error(198, "this applies to no covariance matrix, or to one a second time")
        typed |= dict.fromkeys(matching, main)
    found = []
    for block in blocks:
        size = len(block.columns)
        word, name = typed.get(block, Fragment.of(str(size + 1))).first_word()
        scale = evaluate_matrix(state, name).values if name else np.eye(size)
        if len(scale) != size:
            raise name.error(503, f"this matrix must be {size} x {size}")
        prior = Wishart(real(word, "the degrees of freedom"), scale)
        shown = f"iwishart({size},{word},{name or f'I({size})'})"
        found.append(Assignment(model.places_of(block), prior, shown, block not in typed))
    return found


def _text(prior: Prior) -> str:
    return f"{prior.name}({','.join(general(argument, 10) for argument in prior.arguments)})"
