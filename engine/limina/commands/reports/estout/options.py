"""The options of `esttab` and `estout`, which differ only in their defaults."""

from dataclasses import dataclass, field

from limina.commands.models.shared.options import LEVEL
from limina.commands.state import State
from limina.language.options import Option, Options


def _both(spelling: str, help: str, negation: str = "") -> tuple[Option, Option]:
    return Option(spelling, help), Option(
        negation or f"NO{spelling}", f"the opposite of {spelling.lower()}"
    )


def _formatted(spelling: str, help: str) -> Option:
    return Option(spelling, help, "format", bare=True)


_CELLS = (
    _formatted("b", "the format of the estimates: %fmt, decimals as in 3, or digits as in a3"),
    _formatted("beta", "show standardized coefficients"),
    Option("main", "show this vector of e() in place of the estimates", "name [format]"),
    _formatted("t", "show t statistics below the estimates, as esttab does by default"),
    _formatted("z", "the same, called z statistics"),
    _formatted("se", "show standard errors"),
    _formatted("p", "show p-values"),
    _formatted("ci", "show confidence intervals"),
    Option("aux", "show this vector of e() below the estimates", "name [format]"),
    Option("not", "show nothing below the estimates"),
    Option("abs", "show the absolute values of t statistics"),
    Option(
        "Cells",
        "the statistics of each estimate, with those in quotes side by side: b, se, t, p, ci, "
        "ci_l, ci_u, var or a vector of e(); suboptions fmt(), par, star, label(), keep(), "
        "drop(), pattern(), pvalue(), vacant(), abs",
        "statistics",
    ),
    Option("Wide", "put the second statistic beside the estimate"),
    Option("ONEcell", "put both in one cell"),
    *_both("PArentheses", "put the second statistic in parentheses"),
    Option("BRackets", "put it in brackets"),
    Option("STAR", "marks and their p-values, as in * 0.1 ** 0.05", "pairs", bare=True),
    Option("STARLevels", "the same", "pairs"),
    Option("NOSTAR", "mark no estimates"),
    Option("STARAUX", "put the marks on the second statistic"),
    Option("eform", "show exp(b), in all models or in those marked 1", "pattern", bare=True),
    Option("TRansform", "show functions of estimates, as in ln*: exp(@) exp(@)", "list"),
    Option("Margin", "show the marginal effects that mfx left"),
    LEVEL,
)
_ROWS = (
    Option("Keep", "show only these coefficients; suboption relax", "coefficients"),
    Option("Drop", "leave out these coefficients; suboption relax", "coefficients"),
    Option("Order", "show these coefficients first", "coefficients"),
    Option(
        "Indicate", 'a row of Yes and No, as in "Years = *.year"; suboption labels()', "groups"
    ),
    Option("REName", "give coefficients other names, so that they share rows", "old new ..."),
    Option("EQuations", "match equations by their numbers, as in estimates table", "list"),
    Option("UNStack", "give each equation a column"),
    *_both("CONstant", "show the constant"),
    *_both("OMITted", "show omitted coefficients, as is the default"),
    *_both("BASElevels", "show base levels, as is the default"),
    *_both("Label", "use the labels of variables and values"),
    Option("VARLabels", "labels for coefficients", "name label ..."),
    Option("COEFlabels", "the same", "name label ..."),
    Option("REFcat", "a row above a coefficient; suboptions label(), nolabel", "name label ..."),
    Option("INTERACTion", "what joins the labels in an interaction", "text"),
    Option("EQLabels", "headings for the equations, or none", "labels"),
)
_FOOT = (
    Option(
        "Stats", "results of e(), aic or bic; suboptions fmt(), labels(), layout(), star", "names"
    ),
    Option("SCAlars", 'results of e() below N, each a name or "name label"', "list"),
    Option("sfmt", "the formats of scalars()", "formats"),
    _formatted("r2", "show R-squared"),
    _formatted("ar2", "show adjusted R-squared"),
    _formatted("pr2", "show pseudo R-squared"),
    _formatted("aic", "show Akaike's information criterion"),
    _formatted("bic", "show the Bayesian information criterion"),
    *_both("OBS", "show the number of observations"),
    Option("obslast", "show it last"),
    *_both("NOTEs", "say what the cells hold", "NONOTEs"),
    Option("note", "say this instead", "text"),
    Option("ADDNotes", "more notes", "lines", repeat=True),
    *_both("LEgend", "explain the marks"),
)
_HEAD = (
    Option("TItle", "a title above the table", "text"),
    Option("MTItles", "headings for the models; by default their titles", "labels", bare=True),
    Option("NOMTItles", "give the models no headings"),
    Option("MLabels", "the same, or none; suboptions depvars, titles, numbers", "labels"),
    Option("MGRoups", "headings for groups of models; suboption pattern()", "labels"),
    Option("COLLabels", "headings for the statistics, or none", "labels"),
    *_both("DEPvars", "head the models by their outcomes"),
    Option("NUMbers", "number the models, between these two marks", "left right", bare=True),
    Option("NONUMbers", "do not number them"),
)
FORMAT_OPTIONS = ("smcl", "fixed", "tab", "csv", "scsv", "rtf", "html", "tex", "booktabs", "md")
FRAME_OPTIONS = ("prehead", "posthead", "prefoot", "postfoot")
_OUTPUT = (
    Option("Replace", "overwrite the file"),
    Option("Append", "add the table to the file"),
    *_both("TYpe", "show the table as well as writing it"),
    *(Option(name, "write this format, whatever the file's suffix") for name in FORMAT_OPTIONS),
    Option("STYle", "the same: smcl, fixed, tab, tex or html", "format"),
    Option("plain", "unrounded numbers, with no marks, parentheses, rules or notes"),
    *_both("GAPs", "leave a line between coefficients"),
    *_both("LInes", "draw rules"),
    *_both("EQLInes", "draw rules between equations"),
    Option("COMPress", "in text, narrow columns"),
    Option("VARWidth", "in text, the least width of the labels", "#"),
    Option("MODELWidth", "in text, the least width of a column", "#"),
    Option("BEGin", "in text, what starts a row", "text"),
    Option("DELimiter", "in text, what parts the cells", "text"),
    Option("end", "in text, what ends a row", "text"),
    Option("Fragment", "only the rows, with no opening, title or notes"),
    Option("page", "in LaTeX, a whole document", "packages", bare=True),
    *_both("FLOAT", "in LaTeX, a table environment, as is the default with a title"),
    Option("LONGtable", "in LaTeX, a table that runs over pages"),
    Option("ALIGNment", "in LaTeX, how the columns are declared", "text"),
    Option("width", "in LaTeX, the width of the table", "text"),
    Option("PREHead", "raw lines before the headings", "lines"),
    Option("POSTHead", "raw lines after the headings", "lines"),
    Option("PREFoot", "raw lines before the statistics of the models", "lines"),
    Option("POSTFoot", "raw lines at the end", "lines"),
    Option("SUBstitute", "replacements in the finished text or LaTeX", "old new ..."),
)
_COSMETIC = """ABbrev NOABbrev WRAP NOWRAP NOIsily STARDetach NOSTARDetach LZ NOLZ DMarker MSign
EXTRAcols LABCOL2 HLinechar INCELLdelimiter SMCLTags NOSMCLTags SMCLRules NOSMCLRules DROPPED
FONTtbl DISCrete NODISCrete SHOWTABS NOSHOWTABS STANDalone"""
COSMETIC = tuple(
    Option(spelling, "accepted with a note, and not drawn", "...", bare=True)
    for spelling in _COSMETIC.split()
)
OPTIONS = (*_CELLS, *_ROWS, *_FOOT, *_HEAD, *_OUTPUT, *COSMETIC)


@dataclass(frozen=True)
class Request:
    """A call of `esttab` or `estout`."""

    state: State
    options: Options
    is_esttab: bool
    format: str  # of the output: "smcl" for the screen, or else as in `output.export`
    passed_over: list[str] = field(default_factory=list)  # cosmetic options that are not drawn

    @property
    def dressed(self) -> bool:
        """Whether the defaults are those of a table for publication."""
        return self.is_esttab and "plain" not in self.options

    def switch(self, name: str, default: bool) -> bool:
        """Whether something is on, given its option, its `no` option and this default."""
        return f"no{name}" not in self.options and (name in self.options or default)

    @property
    def labelled(self) -> bool:
        return self.switch("label", False)
