"""Styles as the properties that matplotlib takes."""

from typing import Any

from limina.output.graphs.styles import Colour, Region, Stroke


def rgba(colour: Colour) -> Any:
    return colour.hex, colour.opacity


def line_look(stroke: Stroke) -> dict[str, Any]:
    return {
        "color": rgba(stroke.colour),
        "linewidth": stroke.width,
        "linestyle": (0, stroke.dashes) if stroke.dashes and stroke.width else "-",
    }


def patch_look(region: Region) -> dict[str, Any]:
    look = line_look(region.outline)
    return {"edgecolor": look.pop("color"), "facecolor": rgba(region.fill), **look}
