"""Comparisons that the count models' reference cases share."""

import numpy as np

from tests.reference.compare import loaded, printed


def doctor_visits(shared_data):
    session = loaded(shared_data, "racd10data_with_transformed.csv")
    session.run("drop if private==1 & medicaid==1\ndrop if docvis > 70")
    return session


def check_variance(session, figures):
    """e(V), with each entry's error measured against the two standard errors that it joins."""
    expected = np.array([line.split() for line in figures.strip().splitlines()], float)
    errors = np.sqrt(np.diag(expected))
    assert np.abs((session.e["V"].to_numpy() - expected) / np.outer(errors, errors)).max() < 1e-5


def check_derived(output, line):
    """The table's row for alpha or delta: estimate, standard error, interval; `.` skips one."""
    name, *figures = line.split()
    (row,) = [text for text in str(output).splitlines() if text.split()[:2] == [name, "|"]]
    for shown, figure in zip(row.split()[2:], figures, strict=True):
        assert figure == "." or float(shown) == printed(figure)


def check_means(session, lines):
    """Each line is a statistic and its mean over the sample, which Stata's `margins` reported."""
    for statistic, figure in map(str.split, lines.strip().splitlines()):
        session.run(f"predict double predicted if e(sample), {statistic}")
        session.run("summarize predicted\ndrop predicted")
        assert session.r["mean"] == printed(figure), statistic
