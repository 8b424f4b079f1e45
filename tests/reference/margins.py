"""Run a log of commands, and compare each table of margins with the one that Stata printed."""

import re

import pytest

from tests.reference.compare import printed


def check_log(session, log, se_rel=1e-5):
    """A command follows a dot. Under it stand all the rows of its table, but for base levels.

    A row is a name, estimate and standard error, then perhaps the p-value and the interval; `.`
    skips one. The row `Joint` has the degrees of freedom, statistic and p-value of the last test.
    """
    for block in re.split(r"^ *\. ", log, flags=re.MULTILINE)[1:]:
        command, *lines = block.strip().splitlines()
        session.run(command)
        rows = {name: figures for name, *figures in map(str.split, lines)}
        if joint := rows.pop("Joint", None):
            found = [session.r[key].iloc[-1] for key in ("df", "F", "p")]
            assert found == [printed(figure) for figure in joint], command
        if rows:
            _check_rows(session.r.get("table_vs", session.r["table"]), rows, se_rel, command)


def _check_rows(table, rows, se_rel, command):
    labels = [label for label in table if table.loc["se", label] > 0]
    for label, (name, figures) in zip(labels, rows.items(), strict=True):
        # Python's labels leave out the name of the first equation.
        assert label.replace("bn.", ".") in (name, name.rpartition(":")[2]), command
        for row, figure in zip(("b", "se", "pvalue", "ll", "ul"), figures, strict=False):
            if figure == ".":
                continue
            expected = printed(figure, se_rel if row == "se" else 1e-5)
            if row in ("ll", "ul"):  # a limit may be near 0, and carries the errors of its parts
                slack = 1e-5 * abs(table.loc["b", label]) + 3 * se_rel * table.loc["se", label]
                expected = pytest.approx(float(figure), abs=slack)
            assert table.loc[row, label] == expected, (command, name, row)
