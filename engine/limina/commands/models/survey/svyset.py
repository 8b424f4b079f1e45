"""svyset."""

from __future__ import annotations

from dataclasses import replace

from limina.commands.declaration import Call, LevelClause, Outputs, command
from limina.commands.models.survey.settings import show_settings
from limina.commands.state import State
from limina.core.formats import macro_text
from limina.core.numbers import number_or_none
from limina.data.dataset import Dataset
from limina.data.survey import REPLICATE_WEIGHTS, StageNames, Svyset, without_svyset
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.language.varlist import varlist, varname

METHODS = ("LINEARized", "BOOTstrap", "brr", "JACKknife", "sdr")
_STAGE = (
    Option("STRata", "the strata of this stage", "varname"),
    Option(
        "fpc", "each stratum's sampling rate, or its number of units in the population", "varname"
    ),
    Option("weight", "the sampling weight of this stage", "varname"),
)
_OPTIONS = (
    *_STAGE,
    Option("SINGLEunit", "for a stratum of one unit", "missing | certainty | scaled | centered"),
    Option("POSTStrata", "the poststrata", "varname"),
    Option("POSTWeight", "each poststratum's size in the population", "varname"),
    Option("vce", "the usual method", "linearized | bootstrap | brr | jackknife | sdr"),
    Option("BRRweight", "weights of balanced repeated replicates", "varlist"),
    Option("fay", "Fay's adjustment, with which those weights were made", "#"),
    Option("BSRweight", "weights of bootstrap replicates", "varlist"),
    Option("bsn", "how many bootstrap samples each of those is the mean of", "#"),
    Option(
        "JKRweight",
        "weights of jackknife replicates; each suboption takes one number, or one for each",
        "varlist[, stratum() fpc() multiplier() reset]",
        repeat=True,
    ),
    Option("SDRweight", "weights of successive-difference replicates", "varlist[, fpc(#)]"),
    Option("mse", "centre replicates on the full-sample estimate"),
    Option("dof", "the design's degrees of freedom", "#"),
    Option("NOCLEAR", "change only what is given, and keep the other settings"),
    Option("clear", "forget all the settings"),
)
_JACKKNIFE = (
    Option("STRatum", "", "numbers"),
    Option("fpc", "", "numbers"),
    Option("MULTiplier", "", "numbers"),
    Option("reset", ""),
)
EXAMPLE = "sysuse nlswork\ngenerate w = 1 + (race == 1)\nsvyset idcode [pweight=w], strata(race)\n"


@command(
    "svyset",
    "survey",
    arguments="[psu | _n]",
    weights=("pweight", "iweight"),
    options=_OPTIONS,
    part_options=_STAGE,
    example=EXAMPLE,
)
def svyset(state: State, call: Call) -> Outputs:
    """Declare how the sample was drawn; alone, show that. Each || starts a further stage."""
    options, data = call.options, state.data
    if options.one_of("clear", "noclear") == "clear":
        if call.main or call.weight or call.parts or len(options.given) > 1:
            raise options.at("clear").error(198, "clear takes nothing else")
        state.data = without_svyset(data)
        return []
    if call.main or call.weight or call.parts or options.given:
        before = Svyset.of(data) if "noclear" in options else None
        declared = Svyset(_stages(data, call, before), _settings(data, call, before))
        _check(declared, call.line)
        state.data = declared.stored_in(_with_jackknife_details(data, options))
    return show_settings(state, Svyset.of(state.data))


def _name(data: Dataset, word: Fragment | None, numeric: bool = True) -> str:
    if word is None:
        return ""
    name = varname(word, data.variables)
    if numeric and data.variables[name].is_string:
        raise word.error(109, f"{name} is a string variable, and numbers are needed here")
    return name


def _stages(data: Dataset, call: Call, before: Svyset | None) -> tuple[StageNames, ...]:
    if before and not (
        call.main or call.parts or {option.name for option in _STAGE} & {*call.options}
    ):
        return before.stages
    stages: list[StageNames] = []
    for part in (LevelClause(call.main, call.options), *call.parts):
        if stages and not stages[-1].su:
            raise part.main.error(198, "only the last stage may sample observations")
        unit = "" if part.main.text in ("", "_n") else _name(data, part.main, numeric=False)
        strata = _name(data, part.options.get("strata"), numeric=False)
        fpc, weight = (_name(data, part.options.get(option)) for option in ("fpc", "weight"))
        stages.append(StageNames(unit, strata, fpc, weight))
    return tuple(stages)


def _settings(data: Dataset, call: Call, before: Svyset | None) -> dict[str, str]:
    options, found = call.options, dict(before.settings if before else {})
    if call.weight:
        name = _name(data, call.weight.expression)
        found |= {"wtype": call.weight.kind, "wvar": name, "wexp": f"= {name}"}
    kinds = ("MISsing", "CERtainty", "SCAled", "CENtered")
    given = {
        "vce": options.choice("vce", METHODS, found.get("vce", "linearized")),
        "singleunit": options.choice("singleunit", kinds, found.get("singleunit", "missing")),
        "posts": _name(data, options.get("poststrata"), numeric=False),
        "postw": _name(data, options.get("postweight")),
        "mse": "mse" if "mse" in options else "",
        "fay": macro_text(options.real("fay", 0, 0, 2)) if "fay" in options else "",
        "bsn": str(options.integer("bsn", 1, 1)) if "bsn" in options else "",
        "dof": macro_text(options.real("dof", 1, 1)) if "dof" in options else "",
    }
    for option in REPLICATE_WEIGHTS.values():
        lists = [text.partition(",") for text in options.all(option) if text is not None]
        names = [name for listed, _ in lists for name in _replicate_names(data, listed)]
        given[option] = " ".join(dict.fromkeys(names))
        if lists and option != "jkrweight":
            rate = [Option("fpc", "", "#")] if option == "sdrweight" else []
            if "fpc" in (suboptions := parse_options(lists[0][1], rate)):
                given["sdrfpc"] = macro_text(suboptions.real("fpc", 0, 0, 1))
    return found | {key: text for key, text in given.items() if text}


def _replicate_names(data: Dataset, listed: Fragment) -> list[str]:
    names = varlist(listed, data.variables)
    if not names or any(data.variables[name].is_string for name in names):
        raise listed.error(109 if names else 100, "replicate weights are numeric variables")
    return names


def _check(declared: Svyset, at: Fragment) -> None:
    staged = any(stage.weight for stage in declared.stages)
    faults = {
        "give one overall weight, or weight() for the stages": staged and declared["wvar"],
        "poststrata() and postweight() go together": bool(declared["posts"])
        != bool(declared["postw"]),
        "fay() needs brrweight()": declared["fay"] and not declared["brrweight"],
        "fay() cannot be 1": declared["fay"] == "1",
        "bsn() needs bsrweight()": declared["bsn"] and not declared["bsrweight"],
    }
    for message, is_so in faults.items():
        if is_so:
            raise at.error(198, message)


def _with_jackknife_details(data: Dataset, options: Options) -> Dataset:
    """Each replicate's stratum, rate and multiplier are characteristics of its variable."""
    for text in filter(None, options.all("jkrweight")):
        listed, rest = text.partition(",")
        names, given = varlist(listed, data.variables), parse_options(rest, _JACKKNIFE)
        details = {
            f"jk_{key}": _one_each(given, key, len(names)) for key in given if key != "reset"
        }
        for at, name in enumerate(names):
            characteristics = data.variables[name].characteristics.items()
            kept = {
                key: setting
                for key, setting in characteristics
                if not ("reset" in given and key[:3] == "jk_")
            }
            new = {key: macro_text(numbers[at]) for key, numbers in details.items()}
            variable = replace(data.variables[name], characteristics=kept | new)
            data = replace(data, variables={**data.variables, name: variable})
    return data


def _one_each(options: Options, key: str, count: int) -> list[float]:
    """The numbers of a suboption, repeated in turn until there is one for each variable."""
    text = options.get(key) or options.at(key)
    numbers = [number_or_none(word.text) for word in text.words()]
    valid = [number for number in numbers if number is not None and number >= 0]
    if len(valid) != len(numbers) or len(valid) not in (1, count):
        raise text.error(198, f"{key}() takes one number, or {count}, none of them negative")
    return valid * (count // len(valid))
