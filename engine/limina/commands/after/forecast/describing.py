"""forecast describe, list and query."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from limina.commands.after.forecast.shared import MODEL, current_model
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.formats import macro_text
from limina.data.writing import write_file
from limina.fitting.result import Result
from limina.forecasting.model import (
    Adjustment,
    Fitted,
    ForecastModel,
    Identity,
    Vector,
)
from limina.language.file_names import file_path
from limina.language.names import keyword
from limina.language.options import Option, parse_options
from limina.language.varlist import varlist
from limina.output.base import Note
from limina.output.layout import Column, Row
from limina.output.table import Table

# What an aspect shows and returns: the headings, a row for each item, and r().
Aspect: TypeAlias = tuple[Sequence[str], Sequence[Sequence[str]], dict[str, Result]]
_SOURCES = {Fitted: "estimates", Vector: "coefvector", Identity: "identity"}


def _estimates(model: ForecastModel, names: list[str]) -> Aspect:
    found = model.all(Fitted)
    rows = [
        (entry.name, entry.command, entry.predictions[0].outcome, entry.statistic)
        for entry in found
    ]
    results = _counts(n_estimates=found, n_lhs=found)
    results |= _lists(
        lhs=(entry.defines[0] for entry in found), estimates=(entry.name for entry in found)
    )
    return ("Estimates", "Command", "Outcome", "Statistic"), rows, results


def _coefvector(model: ForecastModel, names: list[str]) -> Aspect:
    found = model.all(Vector)
    rows = [
        (entry.name, " ".join(entry.defines), entry.variance_name, entry.errors_name)
        for entry in found
    ]
    equations = [prediction for entry in found for prediction in entry.predictions]
    results = _counts(n_coefvectors=found, n_lhs=equations) | _lists(
        lhs=(equation.variable for equation in equations),
        rhs=dict.fromkeys(name for equation in equations for name in equation.response.required),
        names=(entry.name for entry in found),
        Vnames=(entry.variance_name for entry in found),
        Enames=(entry.errors_name for entry in found),
    )
    return ("Vector", "Outcomes", "Variance", "Error variance"), rows, results


def _identity(model: ForecastModel, names: list[str]) -> Aspect:
    rows = [(identity.variable, identity.formula.text.text) for identity in model.all(Identity)]
    quoted = (f'`"{name} = {text}"\'' for name, text in rows)
    results = _counts(n_identities=rows) | _lists(lhs=(row[0] for row in rows), identities=quoted)
    return ("Variable", "Identity"), rows, results


def _exogenous(model: ForecastModel, names: list[str]) -> Aspect:
    results = _counts(n_exogenous=model.exogenous) | _lists(exogenous=model.exogenous)
    return ("Variable", "Role"), [(name, "exogenous") for name in model.exogenous], results


def _endogenous(model: ForecastModel, names: list[str]) -> Aspect:
    sources = {name: _SOURCES[type(entry)] for entry in model.entries for name in entry.defines}
    counts = [str(len(model.adjustments(name))) for name in names]
    rows = [(name, sources[name], count) for name, count in zip(names, counts, strict=True)]
    results = _lists(varlist=names, source_list=map(sources.__getitem__, names), adjust_cnt=counts)
    return ("Variable", "Source", "Adjustments"), rows, _counts(n_endogenous=names) | results


def _adjust(model: ForecastModel, names: list[str]) -> Aspect:
    found = [adjustment for adjustment in model.all(Adjustment) if adjustment.variable in names]
    rows = [(adjustment.variable, adjustment.line.split(maxsplit=2)[2]) for adjustment in found]
    adjusted = dict.fromkeys(adjustment.variable for adjustment in found)
    results = _counts(n_adjustments=found, n_adjust_vars=list(adjusted)) | _lists(
        varlist=adjusted,
        adjust_cnt=(str(len(model.adjustments(name))) for name in adjusted),
        adjust_list=(f'`"{text}"\'' for _, text in rows),
    )
    return ("Variable", "Adjustment"), rows, results


def _solve(model: ForecastModel, names: list[str]) -> Aspect:
    results = {**model.solved.results, "solved": "solved"} if model.solved else {}
    shown = model.solved.results.items() if model.solved else ()
    rows = [
        (key, macro_text(setting) if isinstance(setting, float) else str(setting))
        for key, setting in shown
    ]
    return ("Last solution", "Value"), rows, results


_ASPECTS: dict[str, tuple[str, Callable[[ForecastModel, list[str]], Aspect]]] = {
    "ESTimates": ("estimation results", _estimates),
    "COefvector": ("coefficient vectors", _coefvector),
    "IDentity": ("identities", _identity),
    "EXogenous": ("declared exogenous variables", _exogenous),
    "ENdogenous": ("endogenous variables", _endogenous),
    "ADjust": ("adjustments", _adjust),
    "Solve": ("solution", _solve),
}


@command(
    "FOREcast Describe",
    "postestimation",
    arguments="[estimates | coefvector | identity | exogenous | endogenous | adjust | solve]",
    options=(
        Option("BRief", "show only how many there are"),
        Option("DEtail", "also show the commands that built the model"),
    ),
    example=MODEL + "forecast describe",
)
def describe(state: State, call: Call) -> Outputs:
    """Show what the forecast model holds; endogenous and adjust take a varlist."""
    model, (word, rest) = current_model(state), call.main.first_word()
    chosen = keyword(word, _ASPECTS, "what follows forecast describe") if word else ""
    if rest and chosen not in ("endogenous", "adjust"):
        raise rest.error(101, f"forecast describe {chosen} takes no variables")
    names = varlist(rest, model.endogenous) if rest else model.endogenous
    level = call.options.one_of("brief", "detail")
    outputs, results = list[Note | Table](), dict[str, Result]()
    for spelling, (noun, aspect) in _ASPECTS.items():
        if chosen in ("", spelling.lower()):
            headings, rows, aspect_results = aspect(model, names)
            results = aspect_results | results
            if rows and level != "brief":
                outputs.append(_table(f"{model.title}: {noun}", headings, rows))
            elif chosen or level == "brief":
                count = "stored" if aspect is _solve and rows else len(rows) or "none"
                outputs.append(Note(f"{model.title}, {noun}: {count}"))
    state.r = results
    if level == "detail":
        outputs.append(Note(_commands(model)))
    return outputs or [Note(f"{model.title} is empty.")]


@command(
    "FOREcast List",
    "postestimation",
    options=(
        Option("SAVing", "write the commands to a do-file", "filename[, replace]"),
        Option("NOTRim", "keep the blanks as they were typed"),
    ),
    example=MODEL + "forecast list",
)
def list_commands(state: State, call: Call) -> Outputs:
    """Show the commands that build the forecast model."""
    commands = _commands(current_model(state), "notrim" not in call.options)
    if (text := call.options.get("saving")) is None:
        return [Note(commands)]
    word, rest = text.partition(",")
    path, suboptions = file_path(word, ".do"), parse_options(rest, [Option("replace", "")])
    write_file(path, f"{commands}\n".encode(), "replace" in suboptions, word)
    return [Note(commands), Note(f"(file {path} saved)")]


@command("FOREcast Query", "postestimation", example=MODEL + "forecast query")
def query(state: State, call: Call) -> Outputs:
    """Say whether there is a forecast model."""
    model = state.forecast
    state.r = {"found": float(model is not None)} | _lists(name=[model.name] if model else [])
    return [Note(f"{model.title} exists." if model else "There is no forecast model.")]


def _commands(model: ForecastModel, trim: bool = True) -> str:
    lines = [f"forecast create {model.name}".strip(), *(entry.line for entry in model.entries)]
    # Blanks within a string are part of its value.
    return "\n".join(
        " ".join(line.split()) if trim and '"' not in line else line for line in lines
    )


def _table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    columns = tuple(Column(heading, left=True) for heading in headings[1:])
    return Table(columns, tuple(Row(row[0], tuple(row[1:])) for row in rows), headings[0], title)


def _counts(**items: Sequence[object]) -> dict[str, Result]:
    return {key: float(len(found)) for key, found in items.items()}


def _lists(**items: Iterable[str]) -> dict[str, Result]:
    return {key: text for key, words in items.items() if (text := " ".join(filter(None, words)))}
