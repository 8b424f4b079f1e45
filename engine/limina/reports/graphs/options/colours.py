"""Colours, as typed: a name, "R G B" or "#rrggbb", with *intensity and %opacity."""

import re

from limina.core.numbers import number_or_none
from limina.language.fragment import Fragment
from limina.language.options import Options
from limina.output.graphs.styles import CLEAR, Colour
from limina.reports.graphs.options.cosmetic import pass_over

_NAMED = """
    black 000000 white ffffff gray 808080 dimgray e8e8e8 bluishgray d9e6eb ltbluishgray eaf2f3
    blue 0000ff ltblue add8e6 midblue 0080ff navy 1a476f dknavy 1e2d53 ebblue 008bbc
    edkblue 3e647d eltblue 82c0e9 emidblue 7b92a8 ebg c6d3df cyan 00ffff teal 6e8e84
    green 008000 dkgreen 006000 midgreen 00b000 forest_green 55752f emerald 2d6d66 lime 00ff00
    mint 00ff80 eltgreen 97b6b0 olive 5c4717 olive_teal c0dcc0 red ff0000 cranberry c10534
    maroon 90353b erose bfa19c pink ff0080 magenta ff00ff purple 800080 lavender 938dd2
    orange ff7f00 dkorange e37e00 orange_red ff4500 sienna a0522d brown 9c8847 chocolate 804000
    yellow ffff00 gold ffd200 sand d9c263 sandb ffe474 khaki cac27e ltkhaki e5daa5 stone d7d29e
    eggshell fffbf0 stblue 1a85ff stred d41159 stgreen 00bf7f styellow ffd400
    stc1 1a85ff stc2 d41159 stc3 00bf7f stc4 ffd400 stc5 4f2c99 stc6 ff6333 stc7 4db7ff
    stc8 7c0015 stc9 0fefaf stc10 faa307 stc11 758bfd stc12 fed9b7 stc13 08234c stc14 f88dad
    stc15 0f5156
"""
COLOURS = {name: Colour(f"#{code}") for name, code in re.findall(r"(\w+) (\w+)", _NAMED)}
COLOURS |= {f"gs{level}": Colour("#" + f"{min(16 * level, 255):02x}" * 3) for level in range(17)}
COLOURS |= {"grey": COLOURS["gray"], "none": CLEAR}


def read_colour(word: Fragment, usual: Colour) -> Colour:
    """Read a colour. An intensity or opacity that is typed alone applies to `usual`."""
    name, *changes = re.split(r"(?=[*%])", word.text.replace('"', ""))
    colour = _named(name.strip(), word) if name.strip() else Colour(usual.hex)
    if colour is None:
        pass_over(f"the colour {name.strip()}")
        return usual
    for change in changes:
        amount = number_or_none(change[1:])
        if change[0] == "%" and amount is not None and 0 <= amount <= 100:
            colour = Colour(colour.hex, colour.opacity and amount / 100)
        elif change[0] == "*" and amount is not None and 0 <= amount <= 255:
            colour = colour.at_intensity(amount)
        else:
            what = "opacity after % must be from 0 to 100"
            what = what if change[0] == "%" else "intensity after * must be from 0 to 255"
            raise word.error(198, f"the {what}")
    return colour


def colour_option(options: Options, name: str, usual: Colour) -> Colour:
    word = options.get(name)
    return usual if word is None else read_colour(word, usual)


def _named(name: str, word: Fragment) -> Colour | None:
    if re.fullmatch(r"([0-9]{1,3}\s+){2}[0-9]{1,3}", name):
        parts = list(map(int, name.split()))
        if max(parts) > 255:
            raise word.error(198, "red, green and blue must each be from 0 to 255")
        name = "#" + bytes(parts).hex()
    if re.fullmatch(r"#[0-9a-fA-F]{6}", name):
        return Colour(name.lower())
    return COLOURS.get(name)
