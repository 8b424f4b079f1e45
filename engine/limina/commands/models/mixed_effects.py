"""The models with random effects that are named by putting `me` before a model's own name."""

from limina.commands.declaration import DECLARED
from limina.commands.models import (  # noqa: F401
    binary,
    categorical,
    churdle,
    nbreg,
    poisson,
    truncreg,
    zero_inflated,
)
from limina.commands.models.shared.estimation_command import READERS, estimator
from limina.commands.models.shared.levels import with_levels
from limina.commands.models.shared.multilevel_options import LEVEL_OPTIONS, RANDOM_ONLY
from limina.commands.models.shared.request import Request
from limina.fitting.spec import ModelSpec
from limina.language.options import Option

_SELECTION = (
    Option("SELSlopes", "random slopes in the selection equations", "varlist"),
    Option("NOSELection", "leave this level out of the selection equations"),
)
_SINGLE_LEVEL_ONLY = ("lrmodel", "zip", "vuong", "forcevuong")
_RAND = "sysuse randhie\nkeep if zper < 130000\n"


def _declare(
    name: str, example: str, level_options: tuple[Option, ...] = (), more: tuple[Option, ...] = ()
) -> None:
    """Declare `me` + name, which reads its model as that command does, and then its levels."""
    plain = DECLARED[name]

    def read(request: Request) -> ModelSpec:
        return with_levels(request, READERS[name](request))

    read.__doc__ = f"{plain.summary.removesuffix('.')}, with random effects."
    options = [option for option in plain.options if option.name not in _SINGLE_LEVEL_ONLY]
    estimator(
        "me" + (plain.spelling if " " in name else name),
        arguments=plain.arguments,
        options=(*more, *options, *RANDOM_ONLY),
        part_options=(*LEVEL_OPTIONS, *level_options),
        example=f"{_RAND}me{name} {example}",
    )(read)


_declare("poisson", "mdvis logc disea || zper:")
_declare("nbreg", "mdvis logc disea || zper:")
_declare("cpoisson", "mdvis logc disea || zper:, ul(10)")
_declare("cnbreg", "mdvis logc disea || zper:, ul(10)")
_declare("zip", "mdvis logc disea || zper:, inflate(logc)")
_declare("zinb", "mdvis logc disea || zper:, inflate(logc)")
_declare("tpoisson", "mdvis logc disea if mdvis > 0 || zper:")
_declare("tnbreg", "mdvis logc disea if mdvis > 0 || zper:")
_declare("probit", "binexp logc disea || zper:", more=(binary.BINOMIAL,))
_declare("logit", "binexp logc disea || zper:, or", more=(binary.BINOMIAL,))
_declare("cloglog", "binexp logc disea || zper:", more=(binary.BINOMIAL,))
_declare("ologit", "mdvis logc disea if mdvis < 3 || zper:, or")
_declare("oprobit", "mdvis logc disea if mdvis < 3 || zper:")
_declare("truncreg", "lnmeddol logc disea || zper:, ll(2)")
_declare("churdle linear", "lnmeddol logc || zper:, select(logc) ll(2)", _SELECTION)
_declare(
    "churdle exponential", "meddol logc disea || zper:, select(logc female) ll(0)", _SELECTION
)
_declare("churdle gamma", "meddol logc || zper:, select(logc) ll(0)", _SELECTION)
_declare("churdle poisson", "mdvis logc || zper:, select(logc) ll(0)", _SELECTION)
_declare("churdle nbinomial", "mdvis logc || zper:, select(logc) ll(0)", _SELECTION)
_declare(
    "churdle",
    "exponential meddol logc || zper:, select(logc) ll(0)\nmechurdle, level(90)",
    _SELECTION,
)
