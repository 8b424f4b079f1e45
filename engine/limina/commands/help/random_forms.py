"""The notes of a model's `me` and `xt` forms, composed from those of the plain model."""

from dataclasses import replace

from limina.commands.help import predictions as predicted
from limina.commands.help.models import MODELS, ModelNotes

_WITHOUT_EFFECTS_ONLY = ("classification", "gof", "stdf", "duan", "response")
_BY_FAMILY = (
    "These are the statistics of the gaussian family. A binary, ordinal or count family has the "
    "statistics and the default of its own command, such as `melogit`, `meologit` or `mepoisson`."
)
_STORED = "N_g g_min g_max ivars intmethod n_quad"


def has_notes(name: str) -> bool:
    return name in MODELS or (name[:2] in ("me", "xt") and name[2:] in MODELS)


def model_notes(name: str) -> ModelNotes:
    """Those of a model that `has_notes`."""
    if name in MODELS:
        return MODELS[name]
    plain = name[2:]
    return _panel(plain) if name.startswith("xt") else _multilevel(plain)


def _with_effects(plain: ModelNotes, default: str, more: dict[str, str]) -> ModelNotes:
    """What both forms change, given predict's default and any further statistics."""
    statistics = {default: "", **plain.statistics, **more, **predicted.WITH_EFFECTS}
    return replace(
        plain,
        statistics={
            form: meaning
            for form, meaning in statistics.items()
            if form not in _WITHOUT_EFFECTS_ONLY
        },
        estat=" ".join(form for form in plain.estat.split() if form not in _WITHOUT_EFFECTS_ONLY),
        tests="quadchk",
        stored=f"{plain.stored} {_STORED}",
        use_alone="",
        stored_alone="",
    )


def _multilevel(name: str) -> ModelNotes:
    plain = MODELS[name]
    default = next(iter(plain.statistics))
    notes = _with_effects(plain, "eta" if default == "xb" else default, {})
    effects = "x′β gains z′u, where a group's random effects u are N(0, Σ)"
    stored = "chi2_c p_c"
    if name.startswith("churdle"):
        effects = "each equation gains a group's random effects, which are normal and correlated"
        stored = "corr"
    if name == "glm":
        plain = replace(plain, caution=_BY_FAMILY)
    treatment = (
        "`predict` sets the random effects to their posterior means, unless it is given "
        "`marginal`, which averages over them, or `conditional(fixedonly)`, which sets them to 0. "
        "`margins` averages over them by default."
    )
    return replace(
        notes,
        use=f"It is `{name}` for rows that come in groups, such as the years of one person or the "
        f"pupils of one school. {plain.use} For the model without groups, see `help {name}`.",
        formula=f"{plain.formula}\n{effects}",
        estat=f"group sd {'icc ' if plain.latent else ''}{notes.estat}",
        stored=f"{notes.stored} {stored}",
        caution=f"{plain.caution} {treatment}".strip(),
    )


def _panel(name: str) -> ModelNotes:
    plain = MODELS[name]
    if "pr" in plain.statistics:
        at_zero, margins, stored = {"pu0": "pr for a panel whose effect is 0"}, "pr", ""
    else:
        at_zero, margins, stored = predicted.AT_ZERO_EFFECT, "xb", "sigma_e"
    notes = _with_effects(plain, "xb", at_zero)
    treatment = "Probabilities and means are averaged over the panels' effects."
    if name == "logit":
        treatment += " After `fe`, see `help clogit postestimation` instead."
    return replace(
        notes,
        use=f"It is `{name}` for the panels that `xtset` has declared. {plain.use} For random "
        f"slopes or more levels, see `help me{name}`.",
        formula=f"{plain.formula}\nx′β gains the panel's effect u, which is N(0, σ_u²)",
        margins=margins,
        stored=f"{notes.stored} sigma_u {stored} rho",
        caution=f"{plain.caution} {treatment}".strip(),
    )
