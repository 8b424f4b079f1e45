"""Run chains, and keep what is wanted of them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from limina.bayes.chain import Chain
from limina.bayes.draws import truncated_normal
from limina.bayes.problem import PosteriorProblem
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.core.threads import one_thread
from limina.estimation.step_counts import StepCounts, watched_steps
from limina.estimation.workers import is_long, run_apart
from limina.families.normal import LOG_ROOT_2PI

_REPORT_SECONDS = 0.1  # seconds between reports of progress


@dataclass(frozen=True, eq=False)
class Run:
    """The draws of one chain."""

    values: Floats  # (parameters and then kept effects, draws)
    log_likelihoods: Floats
    effects: Floats  # the mean of every effect, the terms' end to end
    acceptance: float  # of the Metropolis step for coefficients; 1 if there is none


@dataclass(frozen=True, eq=False)
class Sampler:
    """Called with a chain's number, it runs that chain, the same way wherever that is."""

    problem: PosteriorProblem
    burnin: int
    size: int
    thinning: int
    seed: int
    kept: Ints  # the effects whose draws are wanted, as places in `Run.effects`

    @property
    def sweeps(self) -> int:
        return self.burnin + (self.size - 1) * self.thinning + 1

    def __call__(self, number: int, advance: Callable[[int], None] = lambda sweeps: None) -> Run:
        try:
            with np.errstate(all="ignore"):
                run = self._run(
                    Chain(self.problem, np.random.default_rng([self.seed, number])), advance
                )
            if np.abs(run.values).max() < 1e100:
                return run
        except (np.linalg.LinAlgError, ArithmeticError, ValueError):
            pass
        raise LiminaError(430, "the chain ran off; the posterior may not exist under these priors")

    def run_all(self, chains: int, cluster: str, advance: Callable[[int], None]) -> list[Run]:
        """Run the chains, in workers if that saves time. `advance` is told of new sweeps."""
        if chains > 1 and (cluster or is_long(self._seconds(), chains)):
            runs = {}
            with watched_steps(chains, advance) as counts:
                work = partial(self._run_in_worker, counts)
                for number, run in run_apart(work, range(chains), cluster):
                    runs[number] = run
                    counts.record(number, self.sweeps)  # a worker on another computer could not
            return [runs[number] for number in range(chains)]
        with one_thread():
            return [self(number, advance) for number in range(chains)]

    def _run_in_worker(self, counts: StepCounts, number: int) -> Run:
        done = 0

        def advance(sweeps: int) -> None:
            nonlocal done
            done += sweeps
            counts.record(number, done)

        return self(number, advance)

    def _seconds(self) -> float:
        """About how long a chain takes."""
        trial, start = replace(self, burnin=20, size=1), time.perf_counter()
        trial(0)
        return (time.perf_counter() - start) * self.sweeps / trial.sweeps

    def _run(self, chain: Chain, advance: Callable[[int], None]) -> Run:
        values = np.empty((self.size, len(chain.parameters()) + len(self.kept)))
        logs, total = np.empty(self.size), _end_to_end(chain.effects)
        reported, due = 0, time.monotonic() + _REPORT_SECONDS
        for sweep in range(self.sweeps):
            chain.sweep()
            draw, skipped = divmod(sweep - self.burnin, self.thinning)
            if draw >= 0 and not skipped:
                effects = _end_to_end(chain.effects)
                values[draw] = np.concatenate([chain.parameters(), effects[self.kept]])
                logs[draw] = chain.log_likelihood
                total += effects
            if time.monotonic() > due:
                advance(sweep + 1 - reported)
                reported, due = sweep + 1, time.monotonic() + _REPORT_SECONDS
        advance(self.sweeps - reported)
        moves = chain.coefficients
        return Run(
            values.T, logs, total / self.size, moves.accepted / moves.tried if moves.tried else 1.0
        )


def log_likelihood(
    problem: PosteriorProblem, beta: Floats, effects: Floats, variance: float
) -> float:
    """The log likelihood of the data, given β, the residual variance and the random effects.

    `effects` holds each term's (effects, groups) array, flattened, one term after another.
    """
    mean, start = np.linalg.solve(problem.transform, beta) @ problem.x, 0
    for term in problem.terms:
        end = start + len(term.z) * term.count
        term_effects, start = effects[start:end], end
        mean = mean + term.shares(term_effects.reshape(len(term.z), -1)).sum(axis=0)
    sigma, censored = math.sqrt(variance), problem.censored
    bounds = problem.lower[censored], problem.upper[censored]
    logs = truncated_normal(np.random.default_rng(0), mean[censored], sigma, *bounds)[1]
    exact = (problem.lower - mean)[problem.exact] / sigma
    constants = (problem.observations - censored.stop) * (math.log(sigma) + LOG_ROOT_2PI)
    return float(logs.sum() - exact @ exact / 2 - constants)


def _end_to_end(effects: Sequence[Floats]) -> Floats:
    return np.concatenate([np.zeros(0), *effects], axis=None)
