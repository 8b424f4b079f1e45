"""The likelihood-ratio test of one model against another that is nested in it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from limina.core.arrays import Ints
from limina.core.errors import LiminaError
from limina.estimation.variance.inference import chi2_p
from limina.families.fractional import Fractional
from limina.fitting.result import Fit
from limina.postestimation.checks.tobit_in_hurdle import is_hurdle, is_tobit, why_not_nested
from limina.postestimation.criteria import ignores_scale
from limina.postestimation.details import detail_number

# These commands fit special cases of the others' models, and count as the same command.
_NESTED_IN = {"mepoisson": "menbreg"}


@dataclass(frozen=True)
class Hypothesis:
    """One model, or several fitted to separate samples, whose log likelihoods add up."""

    label: str
    fits: Mapping[str, Fit]  # by the name that messages use

    @property
    def loglik(self) -> float:
        return sum(fit.loglik for fit in self.fits.values())

    @property
    def null_loglik(self) -> float:
        return sum(fit.null_loglik for fit in self.fits.values())

    @property
    def rank(self) -> float:
        return sum(fit.rank for fit in self.fits.values())

    @property
    def nobs(self) -> float:
        return sum(fit.nobs for fit in self.fits.values())

    @property
    def sample(self) -> Ints:
        """The identities of the rows used, in order."""
        return np.sort(np.concatenate([fit.sample for fit in self.fits.values()]))

    @property
    def variance_components(self) -> int:
        """The number of variances and covariances of random effects that were estimated."""
        return sum(
            parameter.role in ("variance", "covariance") and parameter.status != "constrained"
            for fit in self.fits.values()
            for parameter in fit.parameters
        )

    def tally(self, key: str) -> float:
        """The total of a count in the fits' details, such as that of the left-censored rows."""
        return sum(detail_number(fit, key) for fit in self.fits.values())


@dataclass(frozen=True)
class LikelihoodRatio:
    chi2: float
    df: float
    p: float


def by_size(sides: Sequence[Hypothesis]) -> tuple[Hypothesis, Hypothesis]:
    """The two sides, the smaller first; or an error if a model has no likelihood to compare."""
    for name, fit in (item for side in sides for item in side.fits.items()):
        if fit.surveyed:
            message = f"model {name} is from svy, which has no true likelihood; use test"
            raise LiminaError(322, message)
        if np.isnan(fit.loglik + fit.rank):
            raise LiminaError(321, f"model {name} has no log likelihood")
    small, large = sorted(sides, key=lambda side: (side.rank, side.loglik))
    return small, large


def likelihood_ratio(
    small: Hypothesis, large: Hypothesis, df: float | None = None
) -> LikelihoodRatio:
    """Refer 2(ln L_large − ln L_small) to the χ² distribution (Wilks, 1938).

    Unless `df` is given, it is the difference in the number of parameters that were estimated.
    """
    df = df or large.rank - small.rank
    if not df:
        raise LiminaError(498, "the models have equally many parameters, so neither is nested")
    chi2 = 2 * (large.loglik - small.loglik)
    return LikelihoodRatio(chi2, df, chi2_p(chi2, df))


def why_not_comparable(small: Hypothesis, large: Hypothesis) -> str:
    """A reason why the test may not be valid, or "" if nothing speaks against it."""
    fits = {**small.fits, **large.fits}
    for name, fit in fits.items():
        if fit.robust:
            return f"model {name} has robust standard errors, so its likelihood is in doubt"
        if fit.model and isinstance(fit.model.family, Fractional):
            return f"model {name} has only a quasi-likelihood"
        if fit.weight_kind == "pweight":
            return f"model {name} has sampling weights, so its likelihood is in doubt"
        if "cluster" in fit.details:
            return f"model {name} was resampled by clusters, so its likelihood is in doubt"
        if ignores_scale(fit):
            return f"the log likelihood of model {name} takes its scale as 1, which it is not"
        if fit.converged is False:
            return f"model {name} did not converge"

    def differ_in(feature: Callable[[Fit], object]) -> bool:
        return {*map(feature, small.fits.values())} != {*map(feature, large.fits.values())}

    tobit_and_hurdle = _tobit_and_hurdle(small, large)
    if not tobit_and_hurdle and differ_in(lambda fit: _NESTED_IN.get(fit.command, fit.command)):
        return "the models were fitted by different commands"
    if differ_in(_absorbed):
        return "the models absorb different effects, which their ranks do not count"
    if differ_in(lambda fit: _restricted_to(fit) is None):
        return "one model was fitted by REML and the other by maximum likelihood"
    if differ_in(_restricted_to):
        return "the REML fits have different fixed parts; fit both by mle"
    if differ_in(lambda fit: fit.outcomes):
        return "the models have different outcomes"
    if differ_in(lambda fit: fit.weight_expression.replace(" ", "")):
        return "the models have different weights"
    if small.nobs != large.nobs:
        return f"the models have {small.nobs:,.0f} and {large.nobs:,.0f} observations"
    # Samples with no row in common may be of the same data, loaded twice.
    if np.isin(small.sample, large.sample).any() and not np.array_equal(
        small.sample, large.sample
    ):
        return "the models were fitted on different observations"
    if tobit_and_hurdle:
        return why_not_nested(*tobit_and_hurdle)
    if any(abs(small.tally(key) - large.tally(key)) > 0 for key in ("N_lc", "N_rc")):
        return "the models censor different observations"
    null_gap = abs(small.null_loglik - large.null_loglik)
    if len(fits) == 2 and null_gap > 1e-6 * abs(large.null_loglik):
        return "the models' constant-only log likelihoods differ"
    return ""


def ratio_cautions(small: Hypothesis, large: Hypothesis, chi2: float) -> list[str]:
    """Notes on how far the statistic can be referred to χ²."""
    notes = []
    if chi2 < -1e-6:
        notes.append(
            "Warning: The smaller model fits better, so it cannot be nested in the other."
        )
    commands = [{fit.command for fit in side.fits.values()} for side in (small, large)]
    if commands == [{"mepoisson"}, {"menbreg"}]:
        notes.append("Note: No overdispersion is a boundary, so this test is conservative.")
    if large.variance_components > small.variance_components:
        notes.append("Note: If the null sets a variance to 0, this test is conservative.")
    for name, fit in {**small.fits, **large.fits}.items():
        if any(parameter.undetermined for parameter in fit.parameters):
            notes.append(
                f"Warning: Model {name} has parameters that the data do not determine, and "
                "e(rank) leaves them out; df() sets the degrees of freedom."
            )
    return notes


def _tobit_and_hurdle(small: Hypothesis, large: Hypothesis) -> tuple[Fit, Fit] | None:
    """The two fits in that order, if one side is a tobit and the other a hurdle model."""
    fits = [*small.fits.values(), *large.fits.values()]
    tobits, hurdles = list(filter(is_tobit, fits)), list(filter(is_hurdle, fits))
    return (tobits[0], hurdles[0]) if len(fits) == 2 and tobits and hurdles else None


def _restricted_to(fit: Fit) -> tuple[frozenset[str], str] | None:
    """The regressors and offset on which a restricted likelihood depends; None for any other."""
    if not (fit.model and fit.model.random and fit.model.random.restricted):
        return None
    design = fit.model.equations[0].design
    return frozenset(design.columns[at].plain_name for at in design.kept), design.offset


def _absorbed(fit: Fit) -> str:
    """The variable whose fixed effects `xtreg` or `areg` took out, if there is one."""
    return str(fit.details.get("absvar") or fit.details["ivar"]) if "df_a" in fit.details else ""
