"""The options that set a plot's axes."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

from limina.core.formats import general, parse_format
from limina.language import numbers
from limina.language.fragment import Fragment
from limina.language.options import Option, Options, Typed, declaration, split_options
from limina.output.graphs.description import Axis, AxisName, Plot, Reference, Tick
from limina.output.graphs.styles import BLACK, GRID, Colour, Stroke
from limina.reports.graphs.options.cosmetic import pass_over, style_choice
from limina.reports.graphs.options.lengths import length
from limina.reports.graphs.options.merging import (
    last_of,
    merged,
    renamed,
    rightmost,
    suboptions,
)
from limina.reports.graphs.options.strokes import DASHES, STROKE_OPTIONS, stroke
from limina.reports.graphs.options.texts import (
    LETTERING,
    MARGIN,
    ORIENTATION,
    angle,
    lettering,
    text_lines,
    titled,
)

_EACH_AXIS = (
    ("TItle", "the axis title; by default the variable's label", "text[, suboptions]"),
    (
        "LAbel",
        'ticks: a numlist, pairs such as 1 "Yes", #5, minmax or none; suboptions valuelabel, '
        "format(), angle(), labsize(), labcolor(), noticks, nolabels, grid, nogrid, glcolor()",
        "ticks[, suboptions]",
    ),
    ("TICk", "ticks without labels", "numlist"),
    ("MTIck", "smaller ones", "numlist"),
    ("SCale", "log, reverse, off, noline, titlegap(), or range() to widen the axis", "suboptions"),
    (
        "LIne",
        "reference lines at these values; suboptions lcolor(), lwidth(), lpattern()",
        "numlist[, suboptions]",
    ),
)
AXIS_OPTIONS = tuple(
    Option(axis + spelling, help, argument, repeat=True)
    for axis in "XY"
    for spelling, help, argument in _EACH_AXIS
)
_AXIS_NAMES = {option.name for option in AXIS_OPTIONS}
WHICH_AXIS = Option("AXis", "1, or 2 for the y axis at the right", "#")
_LABEL = (
    Option("VALuelabels", "show the variable's value labels"),
    Option("Format", "the format of the numbers", "%fmt"),
    Option("ANGle", "turn the labels", "degrees"),
    Option("LABSize", "the size of the labels", "size"),
    Option("LABColor", "the colour of the labels", "colour"),
    Option("NOTICKs", "draw no ticks"),
    Option("NOLABels", "write no labels"),
    Option("grid", "draw grid lines"),
    Option("nogrid", "draw no grid lines"),
    Option("gmin", "draw the lowest grid line too, as is the default"),
    Option("gmax", "draw the highest grid line too, as is the default"),
    *(replace(option, spelling=f"G{option.spelling}") for option in STROKE_OPTIONS),
    WHICH_AXIS,
)
_SCALE = (
    Option("log", "a logarithmic scale"),
    Option("REVerse", "run from high to low"),
    Option("Range", "extend the axis to these values", "numlist"),
    Option("off", "hide the axis"),
    Option("NOLIne", "hide the axis line"),
    Option("TITLEGap", "more room between the labels and the title", "size"),
    WHICH_AXIS,
)
_GRID_STROKE = {f"g{option.name}": option.name for option in STROKE_OPTIONS}
_LINE_STYLES = {
    "xyline": Stroke(Colour("#4d4d4d"), 1.0, DASHES["dash"]),
    "foreground": Stroke(BLACK, 0.8),
    "grid": GRID,
}
_LINE_STYLE = Option("LSTYle", ", ".join(_LINE_STYLES), "style")
_MAX_TICKS = 200


def axis(options: Options, name: AxisName, usual: Axis, value_labels: Mapping[float, str]) -> Axis:
    """The axis that the options ask for, which is as `usual` where they are silent."""
    rule, labels = merged(options, f"{name}label", _LABEL)
    scale = suboptions(options.all(f"{name}scale"), _SCALE)
    declared = [*LETTERING, ORIENTATION, MARGIN, WHICH_AXIS]
    title, styles = titled(options, f"{name}title", usual.title, declared)
    look = lettering(styles, {"x": "top", "y": "right", "y2": "left"}[name])
    reach, gap, turn = scale.get("range"), scale.get("titlegap"), labels.get("angle")
    bare, minor = (merged(options, name + kind, [WHICH_AXIS])[0] for kind in ("tick", "mtick"))
    lines = [line for line in options.all(f"{name}line") if line is not None]
    hiding = {"line": "noline" in scale, "ticks": "noticks" in labels}
    hiding["labels"] = "nolabels" in labels
    return replace(
        _ticked(usual, rule, labels, value_labels if "valuelabels" in labels else {}),
        title="" if "off" in scale else title,
        reach=() if reach is None else tuple(numbers.numlist(reach)),
        lines=tuple(reference for line in lines for reference in references(line)),
        angle=angle(turn) if turn is not None else 0.0 if rule else usual.angle,
        grid=_grid(labels, usual.grid),
        log="log" in scale,
        reverse="reverse" in scale,
        bare=_unlabelled(bare),
        minor=_unlabelled(minor),
        hidden=frozenset(part for part, hidden in hiding.items() if hidden or "off" in scale),
        title_lettering=look if gap is None else replace(look, gap=length(gap, {}, 4)),
        tick_lettering=lettering(renamed(labels, {"labsize": "size", "labcolor": "color"})),
    )


def references(argument: Fragment) -> list[Reference]:
    """The lines of an `xline()` or `yline()`, which are grey and dashed by default."""
    values, rest = argument.partition(",")
    given = suboptions([rest], [*STROKE_OPTIONS, _LINE_STYLE, WHICH_AXIS])
    look = stroke(given, _LINE_STYLES[style_choice(given, "lstyle", _LINE_STYLES, "xyline")])
    return [Reference(value, look) for value in numbers.numlist(values)]


def check_log_scales(plot: Plot, options: Options) -> None:
    """Refuse a log scale that cannot hold every point, since such points would vanish silently."""
    for name, plot_axis in plot.axes.items():
        if plot_axis.log and min(plot.extremes(name), default=1) <= 0:
            at = options.at(f"{name}scale")
            raise at.error(411, f"a log scale needs every {name[0]} value to be positive")


def _unlabelled(rule: Fragment | None) -> tuple[float, ...]:
    """The values of `xtick()` and the like. Only a list of numbers is drawn."""
    if not rule or rule.text == "none":
        return ()
    if rule.text.startswith("#") or rule.text == "minmax":
        pass_over(f"the ticks {rule}")
        return ()
    return tuple(numbers.numlist(rule))


def _grid(labels: Options, usual: Stroke | None) -> Stroke | None:
    asked, styles = last_of(labels, "grid", "nogrid"), renamed(labels, _GRID_STROKE)
    line = stroke(styles, usual or GRID)
    return line if asked == "grid" or (not asked and (usual or styles.given)) else None


def _ticked(
    usual: Axis, rule: Fragment | None, labels: Options, names: Mapping[float, str]
) -> Axis:
    """The axis with its ticks listed, or with what the drawing needs to choose them."""
    chosen = replace(usual, format=labels.number_format("format", usual.format), names=names)
    show = parse_format(chosen.format or "%12.0g")
    if not rule:
        if usual.ticks is None or "format" not in labels:
            return chosen
        ticks = [  # those that show value labels keep them
            Tick(tick.value, show(tick.value)) if tick.label == general(tick.value, 9) else tick
            for tick in usual.ticks
        ]
        return replace(chosen, ticks=tuple(ticks))
    if rule.text == "minmax":
        return replace(chosen, ticks=None, ends=True)
    if re.fullmatch(r"#\s*\S+", rule.text):
        count = numbers.integer(rule[1:], "the number of ticks", 0, _MAX_TICKS)
        return replace(chosen, ticks=None if count else (), count=count)
    texts = {} if rule.text == "none" else _listed(rule)
    ticks = [
        Tick(value, names.get(value, show(value)) if text is None else text)
        for value, text in sorted(texts.items())
    ]
    return replace(chosen, ticks=tuple(ticks))


def _listed(rule: Fragment) -> dict[float, str | None]:
    """The values of a list such as `0(5)20 25 "Top"`; a text belongs to the number before it."""
    texts: dict[float, str | None] = {}
    rest = rule
    for word in (word for word in rule.words() if word.is_quoted):
        values = numbers.numlist(rest[: word.start - rest.start])
        texts |= dict.fromkeys(values) | {values[-1]: text_lines(word)}
        rest = rest[word.end - rest.start :]
    if rest:
        texts = dict.fromkeys(numbers.numlist(rest)) | texts
    if len(texts) > _MAX_TICKS:
        raise rule.error(123, f"an axis may have at most {_MAX_TICKS} ticks")
    return texts


def by_axis(options: Options, second: Collection[Typed] = ()) -> Options:
    """The options, with those for the y axis at the right under names such as `y2title`.

    They are the ones with the suboption `axis(2)`, and those in `second` that have no `axis()`.
    """
    given: dict[str, list[Typed]] = {}
    for name, items in options.given.items():
        for typed in items:
            right = name in _AXIS_NAMES and _which(typed, name, 1 + (typed in second)) == 2
            given.setdefault(f"y2{name[1:]}" if right else name, []).append(typed)
    return Options(given)


def _which(typed: Typed, name: str, usual: int) -> int:
    text = typed.argument
    rest = text if text is None or name.endswith("scale") else text.partition(",")[1]
    named = (
        [suboption for suboption in split_options(rest) if declaration(suboption, [WHICH_AXIS])]
        if rest
        else []
    )
    most = 2 if name[0] == "y" else 1
    return rightmost(named, [WHICH_AXIS]).integer("axis", min(usual, most), 1, most)
