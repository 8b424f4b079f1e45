"""Options and styles that change only how a graph looks, and that Limina does not draw.

Such an option is passed over, and the command ends with one note that lists all of them. Only
Stata's own names are in the table, so a mistyped option is still an error. Nothing belongs here
that could change a number, a scale, or which observations are shown.
"""

from collections.abc import Iterable, Sequence
from contextvars import ContextVar

from limina.language.names import abbreviates
from limina.language.options import Option, Options, Typed, declaration

# Capitals give the shortest abbreviation. The table includes styles that Limina draws elsewhere,
# since they may be given where there is nothing to act on, as msymbol() is on a line.
_ANYWHERE = """
    COLor FColor FIntensity LColor LWidth LPattern LAlign LSTYle PSTYle STYle ASTYle BSTYle
    Msymbol MColor MSIZe MSAngle MFColor MLColor MLWidth MLAlign MLSTYle MLPattern MSTYle
    MLABSize MLABColor MLABPosition MLABVposition MLABGap MLABANGle MLABSTYle MLABTextstyle
    CLColor CLWidth CLPattern CLSTYle BColor BFColor BLColor BLWidth BLPattern BLSTYle BLAlign
    AColor ALColor ALWidth ALPattern ALSTYle ALAlign BARWidth
    SIze TSTYle Justification ALignment ORIENTation Margins BMargin box nobox BEXpand NOBEXpand
    POSition ring span nospan PLACEment BPLACEment LINEGAP
    ICOLor IFColor ILColor ILWidth ILPattern ILSTYle ILAlign ISTYle IMargin
    GRAPHRegion PLOTRegion BGColor SCHeme COMmonscheme COPYSCheme REFSCheme
    scale ISCale ALTSHRink FXSIZe FYSIZe XSIZe YSIZe ASPECTratio PCYCle COLFirst HOLes
    XMLabel YMLabel XMTIck YMTIck XALTernate YALTernate R1Title R2Title
    EXTend NOEXTend YVARLabel XVARLabel YVARFormat XVARFormat
"""
# These words mean other things elsewhere: width() is also a bandwidth, and stack piles up bars.
# Each group is cosmetic only beside the declared option that is its key.
_BESIDE = {
    "justification": "Width Height",
    "symxsize": """STACk NOSTACk TEXTFirst NOTEXTFirst NOCOLFirst SYMYsize SYMPlacement KEYGap
        COLGap ROWGap TEXTWidth FORCESize at Width Height""",
    "valuelabels": "add NOALTernate GSTYle GLSTYle GEXtend NOGEXtend NOGMIN NOGMAX",
    "axis": """TLength TPosition TLColor TLWidth TLSTYle grid nogrid NOTICKs GLColor GLWidth
        GLPattern""",
    "format": "gap",
    "labsize": "TICKs NOTICKs LABels ALTernate LABGap LABSTYle TLength",
    "titlegap": "alt fill FEXtend LIne OUTERGap AXISGap",
    "yaxis": "sort MLabel MLABFormat jitter jitterseed below",
    "ixaxes": """IXTIck IYTIck IXLabel IYLabel IXTItle IYTItle NOIXTIck NOIYTIck NOIXLabel
        NOIYLabel NOIXTItle NOIYTItle NOIXAxes NOIYAxes EDGELabel NOEDGELabel""",
    "asyvars": """INTENsity LINTENsity OUTERGap MEDType MEDLine MEDMarker CWHIskers LINEs
        ALSize CAPSize Marker BOXGap NDOTs DOTs LINEType RECTangles RWidth
        VERTical HORizontal""",
    "as": """fontface fontfacesans fontfaceserif fontfacemono fontfacesymbol fontdir logo preview
        mag tmargin lmargin pagesize pageheight pagewidth cmyk quality baselineshift ignorefont
        bgfill nbsp clipstroke scalestrokewidth""",
}
_PASSED_OVER: ContextVar[list[str]] = ContextVar("passed_over")


def is_undrawn(typed: Typed, declared: Sequence[Option]) -> bool:
    """Whether the option is cosmetic, and is not among those declared for its place."""
    if declaration(typed, declared):
        return False
    groups = [_ANYWHERE, *(_BESIDE.get(option.name, "") for option in declared)]
    return any(abbreviates(typed.word, spelling) for spelling in " ".join(groups).split())


def pass_over(what: object) -> None:
    """Have the running command's note name this option or style."""
    _PASSED_OVER.get([]).append(str(what))


def pass_over_options(options: Options, names: Iterable[str]) -> None:
    """Pass over whichever of these options were given, since they have nothing to act on."""
    for name in names:
        if name in options:
            pass_over(options.at(name))


def style_choice(options: Options, name: str, spellings: Iterable[str], usual: str) -> str:
    """The style that the option names. One that Limina lacks is passed over for the usual one."""
    if name not in options:
        return usual
    for spelling in spellings:
        if abbreviates(options.text(name), spelling):
            return spelling.lower()
    pass_over(options.at(name))
    return usual


class UndrawnNote:
    """Gives a list that, once the block ends, holds the note on what was passed over, if any."""

    def __init__(self, options: Sequence[Typed]) -> None:
        self._passed = [typed.whole.text for typed in options] if options else []
        self._notes: list[str] = []

    def __enter__(self) -> list[str]:
        self._token = _PASSED_OVER.set(self._passed)
        return self._notes

    def __exit__(self, *failure: object) -> None:
        _PASSED_OVER.reset(self._token)
        if self._passed:
            listed = ", ".join(dict.fromkeys(self._passed))
            self._notes.append(f"(note: not drawn, and only cosmetic: {listed})")
