"""collect style and collect stars."""

from __future__ import annotations

from limina.commands.declaration import Call, Outputs, command
from limina.commands.reports.collect import arranging
from limina.commands.reports.collect.arranging import COLUMN, PLACING, ROW
from limina.commands.reports.collect.collection import Collection, Starring, StyleRule
from limina.commands.reports.collect.headers import SHOWN
from limina.commands.reports.collect.layout import LAID_OUT
from limina.commands.reports.collect.memory import CLEAR, NAME, Target, read_call
from limina.commands.reports.collect.tags import PARTS, named_levels, read_dimension, read_terms
from limina.commands.reports.looks import DELIMITER, LOOK, read_look, read_marks
from limina.commands.state import State
from limina.core.names import is_name
from limina.language.fragment import Fragment
from limina.language.names import keyword
from limina.language.options import Option, Options
from limina.output.base import Note

_HEADER = (
    Option("LEVel", "header: show each level's label or value, or hide it", "how"),
    Option("TItle", "header: show the dimension's label or name, or hide it", "how"),
)
# The omissions that each word hides.
_SWITCHES = {
    "showbase": {"off": {"base", "interacted base"}, "factor": {"interacted base"}, "all": set()},
    "showomit": {"off": {"omitted"}, "on": set()},
    "showempty": {"off": {"empty"}, "on": set()},
}
_FORMS = {
    "cell": (*LOOK, DELIMITER, *PLACING),
    "row": ROW,
    "column": COLUMN,
    "header": _HEADER,
    "autolevels": (CLEAR,),
    **dict.fromkeys([*_SWITCHES, "clear"], ()),
}
_STYLES = ("cells", "headers", "rows", "columns", "autolevels", "hidden", "layout")
_STARS = (
    Option("ATTach", "the results that get the marks; without it they are result[stars]", "names"),
    Option("SHOWNote", "explain the marks below the table"),
    Option("NOSHOWNote", "do not explain them, as is the default"),
    CLEAR,
)


@command(
    "collect style",
    "postestimation",
    arguments="{cell [tags] | header [tags] | row {stack | split} | column | "
    "autolevels dimension [levels] | showbase {off | factor | all} | showomit {on | off} | "
    "showempty {on | off} | clear}",
    options=(NAME, *dict.fromkeys(option for declared in _FORMS.values() for option in declared)),
    raw=True,
    example=LAID_OUT + 'collect style cell result[_r_se], nformat(%6.3f) sformat("(%s)")\n'
    "collect style header result[_r_b _r_se], level(hide)\ncollect preview",
)
def collect_style(state: State, call: Call) -> Outputs:
    """Say how a collection's cells and headings look, and which levels are shown."""
    word = call.main.partition(",")[0].first_word()[0]
    form = keyword(word, _FORMS, "what follows collect style")
    target, main, options = read_call(state, call.main[len(form) :], _FORMS[form])
    if form in _SWITCHES:
        choices = _SWITCHES[form]
        hidden = choices[keyword(main, choices, f"what follows {form}")]
        target.change(hidden=target.collection.hidden - choices["off"] | hidden)
    elif form == "clear":
        if main:
            raise main.error(198, "collect style clear takes no arguments")
        target.change(**{name: getattr(Collection(), name) for name in _STYLES})
    elif form == "row":
        target.change(rows=arranging.arranged_rows(target.collection.rows, main, options))
    elif form == "autolevels":
        return _autolevels(target, main, options)
    elif not set(options) - {"name"}:
        raise call.line.error(198, f"give an option: {', '.join(map(str, _FORMS[form]))}")
    elif form == "column":
        target.change(columns=arranging.arranged_columns(target.collection.columns, main, options))
    else:
        return _add_rule(target, form, main, options)
    return []


def _add_rule(target: Target, form: str, main: Fragment, options: Options) -> Outputs:
    collection = target.collection
    rule = StyleRule(
        read_terms(main, collection, PARTS if form == "cell" else ()) or ((),), options
    )
    # Bad arguments are refused now, and not when a table is next drawn.
    if form == "cell":
        read_look(options, "%9.0g", "%s")
        arranging.read_alignment(options)
        arranging.check_borders(options)
        rule = StyleRule(arranging.value_terms(rule.terms, options, main), options)
        target.change(cells=(*collection.cells, rule))
    else:
        for part in ("level", "title"):
            options.choice(part, SHOWN, "")
        if any(len(term) > 1 for term in rule.terms):
            raise main.error(198, "a heading is of one dimension, so # is not allowed here")
        target.change(headers=(*collection.headers, rule))
    return [
        note for term in rule.terms for factor in term for note in _absent(collection, *factor)
    ]


def _autolevels(target: Target, main: Fragment, options: Options) -> Outputs:
    collection, (name, listed) = target.collection, main.first_word()
    dimension = read_dimension(name, collection)
    if not listed and "clear" not in options:
        raise main.error(198, "name levels after the dimension, or give the option clear")
    earlier = () if "clear" in options else collection.autolevels.get(dimension, ())
    typed = tuple(word.unquoted() for word in listed.words())
    target.change(autolevels={**collection.autolevels, dimension: (*earlier, *typed)})
    return _absent(collection, dimension, typed)


def _absent(collection: Collection, dimension: str, levels: tuple[str, ...]) -> list[Note]:
    """A note for each level that may be misspelt, or may be still to come."""
    absent = [level for level in levels if not named_levels(collection, dimension, [level])]
    absent = [
        level for level in absent if collection.items and (dimension, level) != ("result", "stars")
    ]
    return [Note(f"({dimension}[{level}] is not in the collection yet)") for level in absent]


@command(
    "collect STARs",
    "postestimation",
    arguments='[result] # "mark" [# "mark" ...]',
    options=(NAME, *_STARS),
    raw=True,
    example=LAID_OUT + 'collect stars _r_p .01 "**" .05 "*", attach(_r_b) shownote',
)
def collect_stars(state: State, call: Call) -> Outputs:
    """Mark the values whose p-values are below some limits."""
    target, main, options = read_call(state, call.main, _STARS)
    if "clear" in options and not main:
        options.refuse(["attach", "shownote", "noshownote"], "needs p-values and their marks")
        target.change(starring=None)
        return []
    word, rest = main.first_word()
    source, pairs = (word.text, rest) if is_name(word.text) else ("_r_p", main)
    attached = tuple(options.text("attach").split())
    explained = options.one_of("shownote", "noshownote") == "shownote"
    stars = read_marks(pairs, "collect stars")
    target.change(starring=Starring(source, stars, attached, explained))
    return _absent(target.collection, "result", (source, *attached))
