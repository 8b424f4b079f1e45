"""The options of coefplot, and how its models are grouped into plots and subgraphs.

An option of a model or a plot may also be given further out, as the default for all within.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from limina.commands.graphs.assembly import TWOWAY_OPTIONS
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, Typed, declaration, split_options
from limina.reports.graphs.marks import LABEL_OPTIONS
from limina.reports.graphs.options.axes import by_axis
from limina.reports.graphs.options.merging import rightmost
from limina.reports.margins_plot.looks import STYLES

_LIST = "coefficients"
_OF_MODEL = (
    Option("keep", "plot only these, such as x*, 2.a, eq: or *: for every equation", _LIST),
    Option("drop", "leave these out", _LIST),
    Option("OMITted", "include omitted coefficients"),
    Option("BASElevels", "include base levels"),
    Option("REName", "match coefficients under new names; suboption regex", "old = new ..."),
    Option("EQREName", "do that for equations", "old = new ..."),
    Option("ASEQuation", "put them in one equation, by default the model's name", "name", True),
    Option("SWAPnames", "swap the names of coefficients and equations"),
    Option("eform", "plot exp(b), of all or of these", _LIST, bare=True),
    Option("REScale", "multiply by a number, all or as in x = 100", "factors"),
    Option("if", "plot only where this holds; it may use @b, @se, @t, @pval, @ll, @ul", "exp"),
    Option("Levels", "the confidence levels, in percent", "numlist"),
    Option("noci", "draw no confidence intervals"),
    Option("se", "with matrix(): the row or column that has the standard errors", "#"),
    Option("ci", "levels; or with matrix(), the rows or columns of the limits", "(# #)"),
)
_OF_PLOT = (
    Option("LABel", "the plot's text in the legend", "text"),
    Option("NOKEY", "leave the plot out of the legend"),
    Option("OFFset", "shift the plot along the list of coefficients", "#"),
    Option("recast", "scatter, line, connected, bar, area, spike, dropline or dot", "kind"),
    Option("CIOPts", "the look of the intervals, such as recast(rcap)", "suboptions", repeat=True),
    Option("CIREcast", "the same as ciopts(recast())", "kind"),
    Option("citop", "draw the intervals over the estimates"),
    Option("MLabels", "label each estimate with its value, or as in if()", "exp", bare=True),
    Option("Format", "the format of those values and of their axis", "%fmt"),
    *LABEL_OPTIONS,
    *STYLES.values(),
)
_BYLABEL = Option("BYLABel", "the title of a subgraph", "text")
_OF_GRAPH = (
    Option("VERTical", "list the coefficients along the x axis"),
    Option("HORizontal", "list them down the y axis, as is the default"),
    Option("ORDer", "put these first, in this order; a dot leaves a gap", _LIST),
    Option("sort", "order them by the first plot's estimates", ", descending", bare=True),
    Option("COEFLabels", "their labels; suboptions wrap(), truncate()", 'name = "text" ...'),
    Option("NOLABels", "show names rather than the labels of variables and values"),
    Option("HEADings", "a heading before each of these", 'name = "text" ...'),
    Option("GROUPs", "a heading before the first of each list", 'names = "text" ...'),
    Option("EQLabels", "the headings of the equations", "texts"),
    Option("NOEQLABels", "give equations no headings"),
    Option("PLOTLabels", "the plots' texts in the legend", "texts"),
    Option("BYLABELs", "the titles of the subgraphs", "texts"),
    Option("at", "after margins, post: place the estimates at the values of at()"),
    Option("CISmooth", "not drawn; the usual intervals are", "suboptions", bare=True),
    Option("NOOFFsets", "draw all plots on the same line"),
    Option("BYCoefs", "make a subgraph of each coefficient, and list the subgraphs in it"),
    Option("BYOPts", "as twoway's by(), such as xrescale or rows()", "suboptions", repeat=True),
    Option("grid", "none for no grid lines along the coefficients", "kind"),
    *TWOWAY_OPTIONS,
)
OPTIONS = (*_OF_MODEL, *_OF_PLOT, _BYLABEL, *_OF_GRAPH)
_NUMBERED = re.compile(r"p([1-9][0-9]?)")


@dataclass(frozen=True)
class Source:
    """One model, or a wildcard for several, with every option that applies to it."""

    name: Fragment
    options: Options


@dataclass(frozen=True)
class Subgraph:
    plots: list[list[Source]]
    label: str | None


@dataclass(frozen=True)
class Request:
    subgraphs: list[Subgraph]
    looks: list[Options]  # of the plots, which keep their looks from one subgraph to the next
    options: Options  # of the whole graph


def read_request(text: Fragment, stored: list[str]) -> Request:
    """Read `(m1, options \\ m2) m3, options || m4, options`. `stored` is for wildcards."""
    pieces = [_with_options(piece) for piece in text.split("||")]
    # The options of the last subgraph are those of the whole graph too.
    outer = [typed for typed in pieces[-1][1] if not _is(typed, _BYLABEL)]
    numbered = [typed for typed in outer if _NUMBERED.fullmatch(typed.word) and typed.argument]
    outer = [typed for typed in outer if typed not in numbered]
    if len(pieces) > 1 and not pieces[-1][0]:
        pieces.pop()
    subgraphs, looks, everything = [], dict[int, list[Typed]](), list[Typed]()
    for main, own in pieces:
        own = [typed for typed in own if typed not in outer and typed not in numbered]
        plots = []
        for number, models in enumerate(_plots(main, stored)):
            given = [typed.argument for typed in numbered if typed.word == f"p{number + 1}"]
            usual = [typed for argument in given if argument for typed in split_options(argument)]
            # Likewise, the options of a plot's last model are those of the plot.
            shared = [*own, *usual, *models[-1][1]]
            looks.setdefault(number, []).extend(shared)
            named = [model for model in models if model[0]] or models[:1]
            plots.append(
                [Source(name, _merged([*outer, *shared, *typed])) for name, typed in named]
            )
            everything += [typed for _, listed in models for typed in listed]
        everything += own
        labelled = _merged(own)
        subgraphs.append(
            Subgraph(plots, labelled.text("bylabel") if "bylabel" in labelled else None)
        )
    of_graph = [typed for typed in everything if _is(typed, *_OF_GRAPH)]
    return Request(
        subgraphs,
        [_merged([*outer, *typed]) for typed in looks.values()],
        by_axis(_merged([*of_graph, *outer])),
    )


def _merged(typed: list[Typed]) -> Options:
    # With an argument, base() is where bars start.
    spelled = (
        replace(item, word="baselevels") if item.whole.text == "base" else item for item in typed
    )
    return rightmost(dict.fromkeys(spelled), OPTIONS)


def _is(typed: Typed, *options: Option) -> bool:
    return declaration(typed, OPTIONS) in options


def _with_options(text: Fragment) -> tuple[Fragment, list[Typed]]:
    main, *lists = text.split(",")
    return main, [typed for listed in lists for typed in split_options(listed)]


def _plots(text: Fragment, stored: list[str]) -> list[list[tuple[Fragment, list[Typed]]]]:
    """The models of each plot, with their options. Outside parentheses each model is a plot."""
    plots = []
    for found in re.finditer(r"\w*\(\0*\)|[^\s(]+", text.outline):
        word = text[found.start() : found.end()]
        if (inner := word.inside()) is not None:
            models = [_with_options(model) for model in inner.split("\\")]
            plots.append([(name, own) for main, own in models for name in main.words() or [main]])
        elif {"*", "?"} & set(word.outline):
            matches = [name for name in stored if pattern(word.text).fullmatch(name)]
            plots += [[(name, [])] for name in [*map(Fragment.of, matches)] or [word]]
        else:
            plots.append([(word, [])])
    return plots or [[(text, [])]]


def pattern(text: str) -> re.Pattern[str]:
    """The regular expression for a name with the wildcards * and ?."""
    return re.compile(re.escape(text).replace(r"\*", ".*").replace(r"\?", "."))


def assignments(text: Fragment) -> list[tuple[list[str], Fragment]]:
    """The names and the value in each of `a b = "text" c = 2`; or of `a "text"`, with no signs."""
    words = [text[at.start() : at.end()] for at in re.finditer(r"=|[^\s=]+", text.outline)]
    if "=" not in text.outline and len(words) % 2 == 0:
        return [
            ([name.unquoted()], value) for name, value in zip(words[::2], words[1::2], strict=True)
        ]
    pairs, names, remaining = [], list[str](), iter(words)
    for word in remaining:
        if word.text != "=":
            names.append(word.unquoted())
        elif names and (value := next(remaining, None)) is not None:
            pairs.append((names, value))
            names = []
        else:
            raise word.error(198, "the form is name = value")
    if names:
        raise words[-1].error(198, "the form is name = value")
    return pairs


def for_level(typed: Typed, number: int, count: int) -> Typed | None:
    """The suboption for one of several intervals, of which lwidth(thin thick) styles each."""
    words = typed.argument.words() if typed.argument else []
    if count == 1 or len(words) < 2:
        return typed
    words = [word for word in words if word.text not in ("..", "...")]
    word = words[min(number, len(words) - 1)]
    return None if word.text == "." else replace(typed, argument=word)
