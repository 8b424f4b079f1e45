"""The globals that Stata keeps itself."""

from tests.support import session_with


def test_system_globals_follow_the_session_and_outlast_macro_drop():
    session = session_with(x=[1, 2])
    session.run("macro drop _all\nset level 90\ngenerate level = $S_level\nassert level == 90")
    session.run('generate stamp = "$S_DATE ${S_TIME}"')
    session.run('assert abs(clock(stamp, "DMYhms") - clock(c(current_date), "DMY")) <= 864e5')
    session.run("summarize level")
    assert session.r["mean"] == 90
