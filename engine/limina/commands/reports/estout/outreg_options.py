"""The options of `outreg2`."""

from limina.commands.models.shared.options import LEVEL
from limina.language.options import Option

# For each statistic: its figure, the letter of its option for decimals, and its name in a note.
STATISTICS = {
    "coef": ("b", "b", ""),
    "se": ("se", "s", "standard errors"),
    "tstat": ("z", "t", "t-statistics"),
    "pval": ("p", "p", "pval"),
    "ci": ("ci", "c", "ci"),
    "ci_low": ("lb", "c", "ci_low"),
    "ci_high": ("ub", "c", "ci_high"),
    "beta": ("beta", "b", "normalized beta coefficients"),
}
SECOND = {"Tstat": "tstat", "Pvalue": "pval", "ci": "ci", "BEta": "beta", "se": "se"}
_DECIMALS = {"b": "estimates", "s": "standard errors", "t": "t statistics", "p": "p-values"}
_DECIMALS |= {"c": "confidence limits", "r": "R-squared", "a": "addstat()"}
COSMETIC = ("NOCOMma", "COMma", "NOLz", "LANDscape", "SLOW", "NONOne", "NONIce", "DTA", "QUOte")
OPTIONS = (
    Option("REPLACE", "start a new table"),
    Option("APpend", "add to the table, as is the default"),
    Option("MERGE", "the same"),
    Option("EXCel", "also write a workbook"),
    Option("WORD", "also write a document for Word"),
    Option("TEX", "also write LaTeX; tex(frag) is a piece to include", "kinds", bare=True),
    Option("TEXT", "write the text file, as is always done"),
    Option("SEEout", "show the table"),
    Option("TItle", "a title above the table", "text"),
    Option("CTitles", "the heading of the column, with commas between its lines", "text"),
    Option("CTTop", "a line above the heading", "text"),
    Option("LABel", "use the labels of variables and values", "kind", bare=True),
    Option("NOLABel", "use their names, as is the default"),
    Option("KEEP", "show only these coefficients", "coefficients"),
    Option("DROP", "leave out these coefficients", "coefficients"),
    Option("EQKeep", "show only these equations", "names"),
    Option("EQDrop", "leave out these equations", "names"),
    Option("SORTvar", "show these coefficients first", "coefficients"),
    Option("NOCONstant", "leave out the constant"),
    Option("NOOMITted", "leave out omitted terms, as is the default"),
    Option("NOBASE", "leave out base levels, as is the default"),
    Option("ONEcol", "put all equations in one column"),
    Option("LONG", "the same"),
    Option("SIDEways", "put the statistics side by side"),
    Option("STats", f"the statistics of each estimate: {', '.join(STATISTICS)}", "names"),
    *(Option(spelling, f"the same as stats(coef {name})") for spelling, name in SECOND.items()),
    Option("NOSE", "the same as stats(coef)"),
    Option("SUM", "with log, show N, mean, sd, min and max of variables, and no model", "log"),
    Option("EForm", "show exp(b)"),
    Option("MFX", "show the marginal effects that mfx left"),
    Option("Margin", "the same"),
    LEVEL,
    Option("DEC", "the decimals of all statistics", "#"),
    Option("AUTO", "otherwise, their significant digits", "#"),
    Option("FMT", "with decimals, the kind of format: f, fc, e, g or gc", "kind"),
    *(
        Option(f"{key.upper()}DEc", f"the decimals of {what}", "#")
        for key, what in _DECIMALS.items()
    ),
    *(
        Option(f"{key.upper()}FMt", f"the kind of format of {what}", "kind")
        for key, what in _DECIMALS.items()
    ),
    Option("PARen", "the statistics to put in parentheses", "names", bare=True),
    Option("NOPAren", "put none in parentheses"),
    Option("BRackets", "put these, or all but the first, in brackets", "names", bare=True),
    Option("ALPHA", "the p-values of the stars, with commas between them", "list"),
    Option("SYMbol", "their marks", "list"),
    Option("NOASter", "mark no estimates"),
    Option("2aster", "mark at 0.01 and 0.05 only"),
    Option("3aster", "mark at 0.01, 0.05 and 0.1, as is the default"),
    Option("10pct", "mark with **, * and +"),
    Option("COEFAstr", "put the marks on the estimates, as is the default"),
    Option("ADDStats", "more rows at the foot", "label, exp[, ...]"),
    Option("ADDText", "rows of text at the foot", "label, text[, ...]"),
    Option("E", "scalars of e() at the foot, or all", "names"),
    Option("ADJr2", "show adjusted R-squared"),
    Option("NOR2", "do not show R-squared"),
    Option("NOOBs", "do not show the number of observations"),
    Option("NONI", "do not show the number of groups"),
    Option("ADDNotes", "more notes, with commas between them", "text"),
    Option("NONOTes", "do not say what the cells and marks are"),
    *(Option(name, "accepted with a note, and not drawn", "...", bare=True) for name in COSMETIC),
)
