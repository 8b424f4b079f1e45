"""bitest and bitesti."""

import numpy as np
from scipy import stats

from limina.commands.data.weighting import Selection
from limina.commands.declaration import Call, Outputs, command
from limina.commands.state import State
from limina.core.errors import LiminaError
from limina.language.fragment import Fragment
from limina.language.numbers import integer, real
from limina.language.options import Option
from limina.language.varlist import varname
from limina.output.layout import Column, Row
from limina.output.table import Table

_DETAIL = Option("Detail", "also show the probability of the observed count")


@command(
    "bitest",
    "data",
    arguments="varname == #p",
    qualifiers=("if", "in"),
    weights=("fweight",),
    by="repeated",
    options=(_DETAIL,),
    example="sysuse nlswork\nbitest union == 0.25",
)
def bitest(state: State, call: Call) -> Outputs:
    """Test exactly that the probability of a 1 equals a number."""
    left, right = call.main.partition("==" if "==" in call.main.outline else "=")
    if right is None:
        raise (call.main or call.line).error(198, "the form is bitest x == #")
    name = varname(left, state.data.variables)
    used = Selection.of(state, call).complete(name)
    x, weights = used.numbers(name), np.ones(len(used)) if used.weights is None else used.weights
    if not len(x):
        raise LiminaError(2000, "no observations")
    if not np.isin(x, (0, 1)).all():
        raise left.error(450, f"{name} is not a 0/1 variable")
    return _test(state, call, name, int(weights.sum()), int(weights @ x), right)


@command(
    "bitesti",
    "data",
    arguments="#obs #successes #p",
    options=(_DETAIL,),
    example="bitesti 15 7 0.3",
)
def bitesti(state: State, call: Call) -> Outputs:
    """Test exactly the probability of success, from a count that is typed."""
    words = call.main.words()
    if len(words) != 3:
        raise (call.main or call.line).error(198, "give three numbers")
    n = integer(words[0], "the number of observations", 1, 1e15)
    return _test(state, call, "", n, integer(words[1], "the count", 0, n), words[2])


def _test(state: State, call: Call, name: str, n: int, k: int, word: Fragment) -> Outputs:
    """The two-sided p-value sums the probabilities of all counts that are no likelier than k."""
    p = real(word, "the probability", 0, 1)
    counts = stats.binom(n, p)
    results = {
        "p_u": counts.sf(k - 1),
        "p_l": counts.cdf(k),
        "p": stats.binomtest(k, n, p).pvalue,
        "P_k": counts.pmf(k),
    }
    state.r = {key: float(value) for key, value in (results | {"N": n, "k": k, "P_p": p}).items()}
    lines = [
        f"Pr(k >= {k}) = {results['p_u']:.6f}  (one-sided test)",
        f"Pr(k <= {k}) = {results['p_l']:.6f}  (one-sided test)",
        f"Pr(a count no likelier than {k}) = {results['p']:.6f}  (two-sided test)",
    ]
    if "detail" in call.options:
        lines.append(f"Pr(k == {k}) = {results['P_k']:.6f}  (observed)")
    columns = (
        *(Column(heading, "%12.0gc", 13) for heading in ("N", "Observed k", "Expected k")),
        *(Column(heading, "%9.5f", 13) for heading in ("Assumed p", "Observed p")),
    )
    row = Row(name, (n, k, n * p, p, k / n))
    return [
        Table(columns, (row,), "Variable", "Binomial probability test", footnotes=("", *lines))
    ]
