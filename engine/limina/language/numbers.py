"""Numbers and lists of numbers, as typed in commands and options."""

import itertools
import math
import re
from collections.abc import Iterator

from limina.core.numbers import UNSIGNED, number_or_none
from limina.language.fragment import Fragment

MAX_NUMLIST = 2500
_NUMBER = rf"[+-]?{UNSIGNED}"
_ITEM = re.compile(
    rf"[\s,]*({_NUMBER})"
    rf"(?:\s*/\s*({_NUMBER})|\s*[(\[]\s*({_NUMBER})\s*[)\]]\s*({_NUMBER})"
    rf"|\s*(?:to|:)\s*({_NUMBER}))?(?![^\s,])[\s,]*"
)


def real(word: Fragment, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    """The number typed, which must lie from `low` to `high`."""
    value = number_or_none(word.text)
    if value is None or math.isnan(value):
        raise word.error(198, f"{what} must be a number")
    if not low <= value <= high:
        bounds = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise word.error(198, f"{what} must be {bounds}")
    return value


def integer(word: Fragment, what: str, low: float = -math.inf, high: float = math.inf) -> int:
    """The whole number typed, which must lie from `low` to `high`."""
    value = real(word, what, low, high)
    if not value.is_integer():
        raise word.error(198, f"{what} must be a whole number")
    return int(value)


def numlist(text: Fragment) -> list[float]:
    """The numbers of a list such as `1 3/5 10(5)20 30 40 to 70`."""
    numbers: list[float] = []
    position = 0
    while text[position:]:
        item = _ITEM.match(text.text, position)
        if item is None:
            raise text[position:].strip().error(121, "this is not a list of numbers")
        at, position = text[item.start() : item.end()].strip(), item.end()
        first = float(item[1])
        if item[2]:
            numbers += _sequence(first, 1 if float(item[2]) >= first else -1, float(item[2]), at)
        elif item[3]:
            numbers += _sequence(first, float(item[3]), float(item[4]), at)
        elif item[5]:
            numbers += _sequence(first, first - numbers[-1] if numbers else 0, float(item[5]), at)
        else:
            numbers.append(first)
        if len(numbers) > MAX_NUMLIST or not math.isfinite(first):
            raise text.error(123, f"a list may hold at most {MAX_NUMLIST:,} finite numbers")
    if not numbers:
        raise text.error(122, "the list of numbers is empty")
    return numbers


def integers(text: Fragment, low: float = -math.inf) -> list[int]:
    """A numlist of whole numbers, none below `low`."""
    numbers = numlist(text)
    if not all(number.is_integer() for number in numbers):
        raise text.error(126, "this list must hold whole numbers")
    if min(numbers) < low:
        raise text.error(125, f"this list may hold no number below {low:g}")
    return [int(number) for number in numbers]


def progression(first: float, step: float, last: float) -> Iterator[float]:
    """first, first + step, and so on, as far as `last`; none if that lies the other way."""
    steps = (last - first) / step + 1e-9
    if first % 1 == step % 1 == last % 1 == 0 and max(abs(first), abs(last)) < 1e14:
        return map(float, range(int(first), int(last) + (1 if step > 0 else -1), int(step)))
    # Rounding gives 0(.1).3 the numbers that typing them would give.
    digits = 14 - math.floor(math.log10(max(abs(first), abs(last), abs(step))))
    counted = itertools.takewhile(lambda k: k <= steps, itertools.count())
    return (round(first + k * step, max(digits, 0)) + 0.0 for k in counted)


def _sequence(first: float, step: float, last: float, at: Fragment) -> list[float]:
    if step == 0 or math.isinf(step) or (last - first) / step < 0:
        raise at.error(121, "this range never reaches its end")
    if not (last - first) / step + 1e-9 < MAX_NUMLIST:
        raise at.error(123, f"a list may hold at most {MAX_NUMLIST:,} numbers")
    return list(progression(first, step, last))
