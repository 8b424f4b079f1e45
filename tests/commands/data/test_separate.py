"""separate, and the labels of recode that name its groups."""

import numpy as np

from tests.support import refusal, session_with


def test_a_copy_for_each_group():
    session = session_with(y=np.array([5.0, 6, 7, 8]), x=np.array([1, 2, 3, np.nan]))
    session.run('recode x (1 2 = 0 Low) (3 = 4 "Very high"), generate(g)')
    session.run("separate y, by(g) veryshortlabel")
    assert session.r["varlist"] == "y0 y4"
    np.testing.assert_array_equal(session.data.y0, [5, 6, np.nan, np.nan])
    session.run('local label : variable label y0\nassert "`label\'" == "Low"')
    assert refusal(session, "separate y, by(g)").code == 110
    session.run("separate y if x > 1, by(y > 6) generate(z) sequential")
    np.testing.assert_array_equal(session.data.z2, [np.nan, np.nan, 7, 8])
