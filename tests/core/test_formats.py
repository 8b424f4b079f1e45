import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from limina import LiminaError
from limina.core.formats import general, macro_text, parse_format
from limina.core.missing import parse_missing

# Figures as Stata printed them: in the wage example of [ME] metobit, and in a margins table.
PRINTED = {
    "%9.0g": ".1418088 .0004068 -.2373995 .048346 .003018 .000876 -6.87305 41.49856",
    "%10.0g": "-6818.5512 -11628.188 -10554.78",
    "%18.0g": ".3192336870169794 .0385359586870765 11.04961445059322 1.19058741285e-16",
}


@pytest.mark.parametrize(
    ("format", "figure"), [(key, one) for key, text in PRINTED.items() for one in text.split()]
)
def test_figures_that_stata_printed(format, figure):
    # The nudge adds digits that the format must drop.
    nudge = 1e-9 if format != "%18.0g" else 0
    assert parse_format(format)(float(figure) * (1 + nudge)) == figure


@pytest.mark.parametrize(
    ("format", "value", "text"),
    [
        ("%9.0g", 1 / 3, " .3333333"),
        ("%9.0g", -200 / 3, "-66.66667"),
        ("%9.0g", 1234567, "  1234567"),
        ("%9.0g", 12345678, " 1.23e+07"),
        ("%9.0g", 9999999.6, " 1.00e+07"),
        ("%9.0g", 0.99999999, "        1"),
        ("%9.0g", 0.0000123456, " .0000123"),
        ("%9.0g", 0.00000123456, " 1.23e-06"),
        ("%9.0g", -0.0, "        0"),
        ("%10.0g", 8.988e307, " 8.99e+307"),
        ("%9.3g", 3.14159, "     3.14"),
        ("%9.0gc", 19224, "   19,224"),
        ("%12.0gc", -1234567, "  -1,234,567"),
        ("%8.2f", 0.5, "    0.50"),
        ("%4.2f", 2812.434, "2812.43"),
        ("%9.2f", 1e15, " 1.00e+15"),
        ("%12.2fc", 1234567.891, "1,234,567.89"),
        ("%9,2fc", 1234.5, " 1.234,50"),
        ("%05.1f", -1.26, "-01.3"),
        ("%-6.1f", 2, "2.0   "),
        ("%10.3e", 12345.678, " 1.235e+04"),
        ("%5.2f", math.nan, "    ."),
        ("%5.0g", parse_missing(".b"), "   .b"),
        ("%5s", "ab", "   ab"),
        ("%-5s", "ab", "ab   "),
        ("%~6s", "ab", "  ab  "),
    ],
)
def test_padded(format, value, text):
    assert parse_format(format).padded(value) == text


@pytest.mark.parametrize("text", ["9.2f", "%9f", "%0.2f", "%9.2x", "%9999s", "%"])
def test_a_bad_format_is_refused(text):
    with pytest.raises(LiminaError) as caught:
        parse_format(text)
    assert caught.value.code == 120


@pytest.mark.parametrize(
    ("value", "text"),
    [(1 / 3, ".3333333333333333"), (0.1 + 0.2, ".3"), (-1e-5, "-.00001"), (2**53, str(2**53))],
)
def test_macro_text(value, text):
    assert macro_text(value) == text


@given(st.floats(-1e300, 1e300, allow_subnormal=False), st.integers(9, 18))
def test_general_fits_its_width_and_stays_near_the_value(value, width):
    text = general(value, width)
    assert len(text) <= width
    assert float(text) == pytest.approx(value, rel=5.1 * 10.0 ** (7 - width), abs=0)
