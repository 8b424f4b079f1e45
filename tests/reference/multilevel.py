"""Compare multilevel results with Stata's, where its command is not quite ours."""

import numpy as np
import pytest

from tests.reference.compare import check_scalars, check_table, printed


def check_groups(session, *levels):
    """Each level is its number of groups, and their least, mean and greatest size."""
    sizes = np.column_stack([session.e[key] for key in ("N_g", "g_min", "g_avg", "g_max")])
    assert sizes.tolist() == [[printed(one, 0) for one in level.split()] for level in levels]


def check_icc(session, rank, label, figures, rel=1e-5):
    """The figures are the correlation, its standard error and perhaps its limits."""
    results, figures = session.r, figures.split()
    found = [results[f"icc{rank}"], results[f"se{rank}"], *results[f"ci{rank}"]]
    assert results[f"label{rank}"] == label
    assert found[: len(figures)] == [printed(figure, rel) for figure in figures]


def block_variance(session):
    """The coefficients' variance with the Hessian's cross block set to 0, as `mixed` has it."""
    results = session.e
    kept = results["b"].index[results["b"] != 0]
    fixed = [name for name in kept if not name.startswith("/")]
    information = np.linalg.pinv(results["V_modelbased"].loc[kept, kept].to_numpy())
    meat = information @ results["V"].loc[kept, kept].to_numpy() @ information
    own = slice(len(fixed))
    bread = np.linalg.inv(information[own, own])
    return results["b"][fixed], bread @ meat[own, own] @ bread


def check_mixed(session, table, wald=None, rel=1e-5, component_abs=None):
    """Lines of a name, an estimate, a standard error and, for a variance component, limits."""
    b, variance = block_variance(session)
    errors = dict(zip(b.index, np.sqrt(np.diag(variance)), strict=True))
    if wald:
        slopes = b.to_numpy()[:-1]
        assert slopes @ np.linalg.solve(variance[:-1, :-1], slopes) == printed(wald, rel)
    check_mixed_command(session, table, wald, rel)
    session.run("estat sd" if "/sd(" in table else "metobit")
    shown = session.r["table"]
    for name, estimate, *others in (line.split() for line in table.strip().splitlines()):
        assert shown.loc["b", name] == printed(estimate, rel), name
        if name in errors:
            assert errors[name] == printed(others[0], rel), name
        else:
            expected = [printed(figure, rel) for figure in others]
            if component_abs:
                expected = pytest.approx(list(map(float, others)), abs=component_abs)
            assert list(shown.loc[["se", "ll", "ul"], name]) == expected, name


def check_mixed_command(session, table, wald, rel):
    """The last model, fitted by `mixed` itself, shows every figure of the table as it stands."""
    before = {key: session.e[key] for key in ("N", "ll", "df_m", "chi2_c") if key in session.e}
    command = session.e["cmdline"].replace("metobit", "mixed", 1)
    command += " mle" if "," in command.split("||")[-1] else ", mle"
    session.run(f"estimates store by_metobit\n{command} {'stddeviations' * ('/sd(' in table)}")
    assert {key: session.e[key] for key in before} == pytest.approx(before, rel=1e-9)
    check_scalars(session.e, rel, **({"chi2": wald} if wald else {}))
    check_table(session, table, rel=rel)
    session.run("estimates restore by_metobit")


def check_panel(session, b, se, se_rel=1e-5, **scalars):
    """xttobit's estimates, or meintreg's as standard deviations: x1, x2, _cons, σ_u and σ_e."""
    check_scalars(session.e, N="540", **scalars)
    if session.e["cmd"] == "meglm":
        session.run("estat sd")
    table = session.r["table"].iloc[:, :5]  # xttobit's rho follows
    assert list(table.loc["b"]) == [printed(figure) for figure in b.split()]
    assert list(table.loc["se"]) == [printed(figure, se_rel) for figure in se.split()]
