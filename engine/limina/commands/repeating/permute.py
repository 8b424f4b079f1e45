"""permute: a randomization test of any command's results."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from limina.commands.data.varlists import distinct_variables
from limina.commands.declaration import Call, Outputs, command
from limina.commands.interpreter import Alert
from limina.commands.models.shared.simulating import Saving, drawn_seed
from limina.commands.repeating.reading import NODOTS, RUNNING, Repetition, narrowed
from limina.commands.repeating.runner import Task, failure_reasons, run_replicates, run_whole
from limina.commands.repeating.statistics import Reference, as_variables, read_expressions
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.matrix import Matrix
from limina.data.dataset import Dataset
from limina.data.partition import Partition
from limina.fitting.resampling import MAX_REPLICATES
from limina.language.fragment import Fragment
from limina.language.options import Option, Options
from limina.language.varlist import varname
from limina.output.layout import Column, Row
from limina.output.table import Table

_OPTIONS = (
    Option("Reps", "the number of permutations; 100 by default", "#"),
    Option("STRata", "permute within the groups of these variables", "varlist"),
    Option("seed", "as set seed", "#"),
    Option("rseed", "the same as seed()", "#"),
    Option("SAving", "save the results as a .dta file", "filename[, replace double]"),
    Option("LEft", "let r(p) be the lower tail"),
    Option("RIght", "let r(p) be the upper tail"),
    Option("eps", "how near two results must be to count as tied; 1e-7 by default", "#"),
    Option("NODROP", "permute over the rows outside the command's sample too"),
    Option("NOWARN", "accepted"),
    NODOTS,
    *RUNNING,
)
_COLUMNS = (
    Column("T(obs)", width=12),
    Column("n", "%12.0fc", 8),
    *(Column(tail, "%9.4f") for tail in ("lower", "upper", "two-sided", "absolute")),
)
_NOTES = (
    "The p-values are the shares of permutations with T <= T(obs) (lower),",
    "T >= T(obs) (upper) and |T| >= |T(obs)| (absolute).",
    "The two-sided one is twice the smaller of lower and upper.",
)


@dataclass(frozen=True, eq=False)
class _Permutations:
    """Each replicate's data, with one variable shuffled within strata."""

    data: Dataset
    name: str
    strata: Ints
    seed: int

    def __call__(self, replicate: int) -> Dataset:
        uniforms = np.random.default_rng([self.seed, replicate]).random(len(self.data))
        source = np.empty(len(self.data), np.intp)
        source[np.argsort(self.strata, kind="stable")] = np.lexsort((uniforms, self.strata))
        variable = self.data.variable(self.name)
        return self.data.with_variable(
            self.name, replace(variable, values=variable.values[source])
        )


@command(
    "permute",
    "programming",
    arguments="varname expressions [, options]: command",
    options=_OPTIONS,
    prefix=True,
    example="sysuse nlswork\npermute south z=r(z), reps(20) seed(1): "
    "ranksum ln_wage in 1/500, by(south)",
)
def permute(state: State, call: Call) -> Outputs:
    """Test a command's results against those that it gives when one variable is shuffled."""
    typed = Repetition.read(call, _OPTIONS)
    options, original, saving = typed.options, state.data, Saving.read(typed.options)
    word, rest = typed.expressions.first_word()
    if not rest:
        raise call.line.error(100, "name the variable to permute, and then the expressions")
    name, expressions = varname(word, original.variables), read_expressions(rest, "_pm")
    keys = distinct_variables(original, options.get("strata") or Fragment.of(""))
    count = options.integer("reps", 100, 1, MAX_REPLICATES)
    with state.transaction():
        data, line, selected = narrowed(state, typed.command(call), keys)
        seed = drawn_seed(state, options, options.one_of("seed", "rseed") or "seed")
        task = Task(line, expressions, "_pm", seed, noisily=typed.noisily)
        state.data, earlier = data, state.fit
        whole = yield from run_whole(state, task)
        observed = np.array(list(whole.values.values()))
        if "nodrop" not in options:
            if state.fit and len(state.fit.sample):
                selected = np.isin(data.row_ids, state.fit.sample)
            data = data.take(selected)
        strata = Partition.of([data.variables[key].values for key in keys], len(data)).ids
        reference = Reference.of(state.fit) if state.fit else None
        task = replace(task, sample=_Permutations(data, name, strata, seed), reference=reference)
        state.data = data
        if len(data) < len(selected):  # a lag, say, may reach the rows that were dropped
            again = yield from run_whole(state, task)
            kept = [again.values.get(key, np.nan) for key in whole.values]
            if not np.allclose(kept, observed, equal_nan=True):
                raise LiminaError(459, "the results need rows outside the sample; see nodrop")
        dots = "nodots" not in options
        outcomes = yield from run_replicates(state, task, count, "Permutations", dots)
        state.data, state.fit = original, earlier
        found = [
            {key: outcome.values.get(key, np.nan) for key in whole.values} for outcome in outcomes
        ]
        results = _tails(observed, np.array([list(row.values()) for row in found]), options)
        if saving:
            storage = "double" if saving.double else "float"
            saving.write(Dataset.of(as_variables(found, "_pm", storage)))
    names = [statistic.name for statistic in whole.values]
    state.r = {key: Matrix.of(values, columns=names) for key, values in results.items()}
    state.r = {**state.r, "N": float(len(data)), "N_reps": float(count), "permvar": name}
    shown = [results[key] for key in ("b", "reps", "p_lower", "p_upper", "p_twosided", "p_abs")]
    rows = (Row(str(label), tuple(cells)) for label, *cells in zip(names, *shown, strict=True))
    title = f"Monte Carlo permutations of {name}, over {len(data):,} observations"
    yield Table(_COLUMNS, tuple(rows), "T", title, footnotes=_NOTES)
    failures = failure_reasons(outcomes)
    for reason, times in failures.most_common(1):
        yield Alert(
            f"Warning: {failures.total():,} of {count:,} permutations failed, and are not "
            f"counted (in {times:,}, {reason})."
        )


def _tails(observed: Floats, permuted: Floats, options: Options) -> dict[str, Floats]:
    """The p-values of each statistic, from its permuted values (replicates, statistics)."""
    eps, valid = options.real("eps", 1e-7, 0), np.isfinite(permuted).sum(axis=0).astype(np.float64)
    extreme = {
        "lower": permuted <= observed + eps,
        "upper": permuted >= observed - eps,
        "abs": abs(permuted) >= abs(observed) - eps,
    }
    results = {"b": observed, "reps": valid}
    for tail, found in extreme.items():
        results[f"c_{tail}"] = np.where(np.isnan(observed), np.nan, found.sum(axis=0))
        results[f"p_{tail}"] = results[f"c_{tail}"] / np.where(valid > 0, valid, np.nan)
    results["p_twosided"] = np.minimum(2 * np.minimum(results["p_lower"], results["p_upper"]), 1)
    chosen = {"left": "lower", "right": "upper"}.get(options.one_of("left", "right") or "", "abs")
    return results | {"c": results[f"c_{chosen}"], "p": results[f"p_{chosen}"]}
