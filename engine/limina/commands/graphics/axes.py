"""The options that set a plot's axes."""

from collections.abc import Mapping

from limina.commands.graphics.frame import is_quoted, title_text
from limina.commands.graphics.strokes import STROKE_OPTIONS, stroke
from limina.language import numbers
from limina.language.formats import general, parse_format
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, parse_options
from limina.output.graphs.description import Axis, Colour, Direction, Reference, Tick

AXIS_OPTIONS = tuple(
    option
    for axis in "XY"
    for option in (
        Option(f"{axis}TItle", "the axis title; by default the variable's label", "text"),
        Option(
            f"{axis}LABel",
            'ticks: a numlist, pairs such as 1 "Yes", or none; '
            "suboptions valuelabel, format(), angle(), grid, nogrid",
            "ticks[, suboptions]",
        ),
        Option(f"{axis}SCale", "log, reverse, or range(numlist) to widen the axis", "suboptions"),
        Option(
            f"{axis}LIne",
            "reference lines at these values; suboptions lcolor(), lwidth(), lpattern()",
            "numlist[, suboptions]",
            repeat=True,
        ),
    )
)
_LABEL = (
    Option("VALuelabel", "show the variable's value labels"),
    Option("format", "the format of the numbers", "%fmt"),
    Option("ANGle", "turn the labels", "degrees"),
    Option("grid", "draw grid lines"),
    Option("nogrid", "draw no grid lines"),
)
_SCALE = (
    Option("log", "a logarithmic scale"),
    Option("REVerse", "run from high to low"),
    Option("Range", "extend the axis to these values", "numlist"),
)
_ANGLES = {"horizontal": 0.0, "forty_five": 45.0, "vertical": 90.0}
_MAX_TICKS = 200


def axis(
    options: Options, direction: Direction, usual: Axis, value_labels: Mapping[float, str]
) -> Axis:
    """The axis that the options ask for, which is as `usual` where they are silent."""
    labelling = options.get(f"{direction}label")
    rule, rest = labelling.partition(",") if labelling else (None, None)
    labels = parse_options(rest, _LABEL)
    scale = parse_options(options.get(f"{direction}scale"), _SCALE)
    reach, grid = scale.get("range"), labels.one_of("grid", "nogrid")
    ticks = _ticks(rule, labels, value_labels) if rule else _relabelled(usual, labels)
    lines = [line for line in options.all(f"{direction}line") if line is not None]
    return Axis(
        title=title_text(options, f"{direction}title", usual.title),
        ticks=ticks,
        reach=() if reach is None else tuple(numbers.numlist(reach)),
        lines=tuple(one for line in lines for one in references(line)),
        angle=_angle(labels) if rule or "angle" in labels else usual.angle,
        grid=usual.grid if grid is None else grid == "grid",
        log="log" in scale,
        reverse="reverse" in scale,
        format=_format(labels) if ticks is None and "format" in labels else "",
    )


def references(argument: Fragment) -> list[Reference]:
    """The lines of an `xline()` or `yline()`, which are grey and dashed by default."""
    values, suboptions = argument.partition(",")
    look = stroke(parse_options(suboptions, STROKE_OPTIONS), Colour("#4d4d4d"), 1.0, "dash")
    return [Reference(value, look) for value in numbers.numlist(values)]


def _relabelled(usual: Axis, labels: Options) -> tuple[Tick, ...] | None:
    """The usual ticks, which already show any value labels, with their numbers in `format()`."""
    if usual.ticks is None:
        labels.refuse(["valuelabel"], "needs the ticks to be listed before the comma")
    if usual.ticks is None or "format" not in labels:
        return usual.ticks
    show = parse_format(_format(labels))
    return tuple(
        Tick(one.value, show(one.value)) if one.label == general(one.value, 9) else one
        for one in usual.ticks
    )


def _format(labels: Options) -> str:
    if parse_format(labels.get("format") or "%12.0g").kind == "s":
        raise labels.at("format").error(120, "format() needs a format for numbers")
    return labels.text("format", "%12.0g")


def _angle(labels: Options) -> float:
    named = _ANGLES.get(labels.text("angle"))
    return labels.real("angle", 0.0, -360, 360) if named is None else named


def _ticks(rule: Fragment, labels: Options, known: Mapping[float, str]) -> tuple[Tick, ...]:
    """The ticks of a list such as `0(5)20 25 "Top"`; a text belongs to the number before it."""
    if rule.text == "none":
        return ()
    show = parse_format(_format(labels))
    known = known if "valuelabel" in labels else {}
    texts: dict[float, str] = {}

    def add(numlist: Fragment) -> float:
        values = numbers.numlist(numlist)
        texts.update({value: known.get(value, show(value)) for value in values})
        return values[-1]

    rest = rule
    for word in filter(is_quoted, rule.words()):
        texts[add(rest[: word.start - rest.start])] = word.unquoted()
        rest = rest[word.end - rest.start :]
    if rest:
        add(rest)
    if len(texts) > _MAX_TICKS:
        raise rule.error(123, f"an axis may have at most {_MAX_TICKS} ticks")
    return tuple(Tick(value, text) for value, text in sorted(texts.items()))
