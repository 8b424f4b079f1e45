"""Schemes: the colours and backgrounds that a graph has where its options are silent."""

from dataclasses import dataclass, replace

from limina.output.graphs.description import AxisName
from limina.output.graphs.styles import (
    BLACK,
    BLANK,
    GRID,
    WHITE,
    Backdrop,
    Colour,
    Region,
    Shape,
    Stroke,
)
from limina.reports.graphs.options.colours import COLOURS
from limina.reports.graphs.options.strokes import DASHES

_SHAPES: tuple[Shape, ...] = ("circle", "square", "triangle", "diamond", "x", "plus")


_PATTERNS = ("solid", "dash", "dash_dot", "dot", "longdash", "shortdash")


@dataclass(frozen=True)
class Pen:
    """How one series looks by default."""

    colour: Colour
    shape: Shape = "circle"
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Scheme:
    palette: tuple[Colour, ...]
    backdrop: Backdrop = BLANK
    gridded: tuple[AxisName, ...] = ("x", "y")
    grid_line: Stroke = GRID
    monochrome: bool = False

    def pen(self, number: int, varied: bool = False) -> Pen:
        """The pen of a series, counted from 0. Shapes and dashes vary in grey, or if `varied`."""
        variant = number % len(_SHAPES) if varied or self.monochrome else 0
        return Pen(
            self.palette[number % len(self.palette)], _SHAPES[variant], DASHES[_PATTERNS[variant]]
        )

    def grid(self, name: AxisName) -> Stroke | None:
        return self.grid_line if name in self.gridded else None


def _palette(names: str) -> tuple[Colour, ...]:
    return tuple(COLOURS.get(name, Colour(name)) for name in names.split())


def _tinted(palette: tuple[Colour, ...], tint: str) -> Scheme:
    backdrop = Backdrop(graph=Region(COLOURS[tint]), plot=Region(WHITE))
    return Scheme(palette, backdrop, ("y",), Stroke(COLOURS[tint], 1.0))


_GREYS = _palette("gs2 gs7 gs10 gs4 black gs8")


_BOXED = Backdrop(plot=Region(outline=Stroke(BLACK, 0.8)))


_S1 = "dkgreen orange_red navy maroon teal sienna orange magenta cyan red lime brown purple"


_S2 = "navy maroon forest_green dkorange teal cranberry lavender khaki sienna emidblue emerald"


_S2MONO = replace(_tinted(_GREYS, "gs15"), monochrome=True)


_STMONO = Scheme(_GREYS, grid_line=replace(GRID, dashes=DASHES["dash"]), monochrome=True)


_STCOLOR = Scheme(_palette(" ".join(f"stc{n}" for n in range(1, 16))), grid_line=_STMONO.grid_line)


SCHEMES = {
    # Okabe and Ito's colours, which readers with colour blindness can tell apart.
    "limina": Scheme(_palette("#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 black")),
    **dict.fromkeys(["stcolor", "stcolor_alt", "stgcolor"], _STCOLOR),
    **dict.fromkeys(["stmono1", "stmono2", "stsj"], _STMONO),
    "s1color": Scheme(_palette(_S1), _BOXED, ()),
    **dict.fromkeys(["s1mono", "s1manual"], Scheme(_GREYS, _BOXED, (), monochrome=True)),
    "s2color": _tinted(_palette(_S2), "ltbluishgray"),
    **dict.fromkeys(["s2mono", "s2manual", "sj"], _S2MONO),
}
