"""A model's two pages: how to fit it, and what can follow it."""

import re
from collections.abc import Iterable

from limina.commands.declaration import Command
from limina.commands.help.models import ModelNotes
from limina.commands.help.passages import example, option_table, syntax, table
from limina.commands.help.random_forms import model_notes
from limina.commands.help.stored import MEANINGS
from limina.commands.help.topics import SHARED_OPTIONS
from limina.commands.models.shared.options import COLLINEAR, CONSTRAINTS, NOCONSTANT, OFFSET
from limina.commands.registry import all_commands
from limina.output.help import Code, Definition, Definitions, Help, Passage, References, Section

_LEVELS = (
    "Each `||` adds a level of groups. `|| id:` gives every value of id a random intercept, and "
    "`|| id: x` a random slope on x as well. `|| school: || class:` nests classes in schools. "
    "`help me` has the rest."
)
_OF_ANY_INDEX = (NOCONSTANT, OFFSET, COLLINEAR, CONSTRAINTS)
_AFTER_ANY = ("test", "lincom", "nlcom", "estimates store", "etable")


def model_help(declared: Command) -> Help:
    name, notes = declared.name, model_notes(declared.name)
    shared = {option for _, options in SHARED_OPTIONS.values() for option in options}
    own = [option for option in declared.options if option not in shared]
    own.sort(key=lambda option: option in _OF_ANY_INDEX)
    blocks = [declared.summary, f"{notes.use} {notes.use_alone}".strip(), *syntax(declared)]
    if forms := _forms(name):
        blocks.append(_pages("Forms", forms))
        blocks.append(
            f"The outcome and the regressors follow the form. Typed with no form, `{name}` "
            "shows its last fit again."
        )
    blocks.append(Code(notes.formula, "The model"))
    if declared.part_options is not None:
        blocks.append(Section("Random effects", _LEVELS))
    blocks += [
        *option_table("Options", own),
        *option_table("Options after each ||", declared.part_options or ()),
        *_shared_options(declared),
        *example(declared.example),
        Section("After the fit", _what_follows(name, notes)),
        _stored(notes),
        "`ereturn list` shows all that a fit has stored. A result that does not apply is absent.",
    ]
    return Help(name, tuple(blocks))


def postestimation_help(declared: Command) -> Help:
    """For a command with forms, such as churdle, it also leads to the page of each form."""
    name, notes = declared.name, model_notes(declared.name)
    blocks: list[Passage] = [f"What can follow `{name}`. For the model itself, see `help {name}`."]
    if forms := _forms(name):
        terms = (
            Definition(f"{form} postestimation", "its statistics and checks") for form in forms
        )
        blocks.append(References("Each form's own page", tuple(terms)))
        if notes.statistics != model_notes(forms[-1]).statistics:
            blocks.append("The statistics below are those of the linear and exponential forms.")
    if notes.statistics:
        blocks += _predictions(notes)
    blocks += [
        _pages("Checks and summaries of this model", _checks(notes)),
        _pages("Tests and tables", _AFTER_ANY),
        "`help postestimation` lists more.",
        *example(f"{declared.example.strip()}\n{_follow_up(notes)}"),
    ]
    return Help(f"{name} postestimation", tuple(blocks))


def _follow_up(notes: ModelNotes) -> str:
    """Commands to try after the model's example."""
    return f"predict predicted\n{notes.then}" if notes.statistics else notes.then


def defaults(notes: ModelNotes) -> tuple[str, str]:
    """The statistics that predict and margins take if none is named."""
    first = next(iter(notes.statistics))
    return first, notes.margins or first


def _forms(name: str) -> list[str]:
    return [other for other in all_commands() if other.startswith(f"{name} ")]


def _checks(notes: ModelNotes) -> list[str]:
    return [*(f"estat {form}" for form in notes.estat.split()), *notes.tests.split()]


def _pages(heading: str, names: Iterable[str]) -> References:
    commands = all_commands()
    return References(heading, tuple(Definition(name, commands[name].summary) for name in names))


def _shared_options(declared: Command) -> list[Passage]:
    terms = []
    if re.search("indepvars|exogenous", declared.arguments) or _forms(declared.name):
        terms.append(Definition("fvvarlist", "Regressors: i.group, c.x#c.x and their like"))
    if declared.weights:
        terms.append(Definition("weights", "What each kind of weight means"))
    for title, (purpose, options) in SHARED_OPTIONS.items():
        if taken := [str(option) for option in options if option in declared.options]:
            terms.append(Definition(title, f"{purpose}: {', '.join(taken)}"))
    return [References("Shared with other models", tuple(terms))] if terms else []


def _what_follows(name: str, notes: ModelNotes) -> str:
    checks = ", ".join(f"`{check}`" for check in _checks(notes))
    sentences = [f"To check or describe the fit: {checks}."]
    if notes.statistics:
        of_predict, of_margins = defaults(notes)
        meaning = _meaning(of_predict, notes.statistics[of_predict])
        averaged = "it" if of_margins == of_predict else f"`{of_margins}`"
        usual = f"By default `predict` gives `{of_predict}` ({meaning}), and `margins` averages"
        sentences.insert(0, f"{usual} {averaged}.")
    return " ".join([*sentences, f"See `help {name} postestimation`."])


def _predictions(notes: ModelNotes) -> list[Passage]:
    of_predict, of_margins = defaults(notes)
    meanings = {form: _meaning(form, meaning) for form, meaning in notes.statistics.items()}
    meanings[of_predict] += "; the default"
    remarks = [notes.caution] if notes.caution else []
    if any("(a,b)" in form for form in meanings):
        remarks.insert(0, "Each of a and b is a number, a variable, or `.` to leave it out.")
    margins = (
        f"`margins` averages `{of_margins}` unless its option `predict()` names another "
        "statistic, and `margins, dydx(*)` gives each regressor's average effect on it. Standard "
        "errors, residuals, scores and random draws have no margins. See `help margins`."
    )
    return [
        Code("predict newvar [if] [in] [, statistic]", "Predictions"),
        table("", meanings),
        *remarks,
        Section("Margins", margins),
    ]


def _meaning(form: str, meaning: str) -> str:
    """If the model gives none, that which predict declares, less the models that it names."""
    if meaning:
        return meaning
    declared = {option.name: option.help for option in all_commands()["predict"].options}
    return re.sub(r"^after \w+, ", "", declared[form.partition("(")[0]])


def _stored(notes: ModelNotes) -> Definitions:
    keys = f"N b V {notes.stored} {notes.stored_alone}".split()
    return table("Stored results", {f"e({key})": MEANINGS[key] for key in keys})
