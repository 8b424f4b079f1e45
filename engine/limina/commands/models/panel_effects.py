"""The models with a random intercept for each panel, named by putting `xt` before their own."""

from limina.commands.declaration import DECLARED
from limina.commands.models import binary, categorical, intreg  # noqa: F401
from limina.commands.models.shared.estimation_command import READERS, estimator
from limina.commands.models.shared.levels import panel_spec, panel_variable
from limina.commands.models.shared.multilevel_options import FIXED_EFFECTS, PANEL, RANDOM_EFFECTS
from limina.commands.models.shared.request import Request
from limina.fitting.models.grouped import ConditionalLogitModel
from limina.fitting.spec import ModelSpec
from limina.language.options import Option

_RAND = "sysuse randhie\nkeep if zper < 130000\nxtset zper\n"


def _declare(
    name: str,
    example: str,
    more: tuple[Option, ...] = (RANDOM_EFFECTS,),
    without: tuple[str, ...] = (),
) -> None:
    """Declare `xt` + name. It has that command's options, with `more` and `without` some."""
    plain = DECLARED[name]

    def read(request: Request) -> ModelSpec:
        if name == "logit" and request.options.one_of("re", "fe") == "fe":
            others = ["intmethod", "intpoints", "lrmodel", "noconstant"]
            request.options.refuse(others, "cannot be combined with fe")
            return request.spec(ConditionalLogitModel(panel_variable(request)))
        return panel_spec(request, READERS[name](request).estimator)

    read.__doc__ = f"{plain.summary.removesuffix('.')}, with a random effect for each panel."
    options = [option for option in plain.options if option.name not in without]
    estimator(
        f"xt{name}",
        arguments=plain.arguments,
        weights=("iweight",),
        options=(*more, *PANEL, *options),
        example=_RAND + example,
    )(read)


_declare("probit", "xtprobit binexp logc disea, re")
_declare("logit", "xtlogit binexp logc disea, re or", more=(RANDOM_EFFECTS, FIXED_EFFECTS))
_declare("cloglog", "xtcloglog binexp logc disea, re")
_declare("ologit", "xtologit mdvis logc disea if mdvis < 3, or")
_declare("oprobit", "xtoprobit mdvis logc disea if mdvis < 3")
_declare(
    "intreg",
    "generate low = floor(lnmeddol)\ngenerate high = low + 1\nxtintreg low high logc disea",
    more=(
        RANDOM_EFFECTS,
        Option("intreg", "show the test of the panel variance, against the pooled intreg"),
    ),
    without=("het", "robust", "cluster"),
)
