"""The joint variance of several survey fits, for `suest`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg import block_diag

from limina.commands.declaration import Call
from limina.commands.models.survey.fitted import design_of, positions
from limina.commands.models.survey.sample import declared_design
from limina.commands.state import State
from limina.core.arrays import Floats, Ints
from limina.core.errors import LiminaError
from limina.estimation.variance.factored import Factors
from limina.fitting.options import Survey
from limina.fitting.result import Fit, Result
from limina.fitting.survey_sample import SurveySample
from limina.postestimation.influence import Influence
from limina.reports.stored_results import stored_number


def joined_by_design(
    state: State, call: Call, fits: Mapping[str, Fit], influences: Sequence[Influence]
) -> tuple[Factors, Ints, dict[str, Result]]:
    """The variance over the rows that are in any fit's design; those rows; and their counts.

    Each fit may have left out other strata, so the whole design is read from the data again.
    """
    call.options.refuse(["vce", "robust", "cluster"], "cannot be combined with svy results")
    declared = Survey(declared_design(state.data))
    survey = SurveySample.of(state.data, declared, "linearized", np.ones(len(state.data), bool))
    pairs = zip(fits.items(), influences, strict=True)
    totals = np.vstack([_totals(survey, name, fit, own) for (name, fit), own in pairs])
    rows = np.any([fit.in_design(state.data) for fit in fits.values()], axis=0)
    design = survey.design(rows, rows, None)
    units, strata = len(design.stages[0].strata), len(design.stages[0].sizes)
    given = [
        stored_number(fit, "df_r")
        for fit in fits.values()
        if stored_number(fit, "df_r")
        != stored_number(fit, "N_psu") - stored_number(fit, "N_strata")
    ]
    counts = {"N": rows.sum(), "N_pop": design.weights.sum(), "N_strata": strata, "N_psu": units}
    counts["df_r"] = min(given, default=units - strata)
    results: dict[str, Result] = {key: float(count) for key, count in counts.items()}
    results |= {"prefix": "svy", "vce": "linearized", "vcetype": "Linearized"}
    outer = block_diag(*(influence.outer for influence in influences))
    return Factors(outer, design.sampling_variance(totals[:, rows])), design.row_ids, results


def _totals(survey: SurveySample, name: str, fit: Fit, influence: Influence) -> Floats:
    """Each row's weighted influence; r(322) unless today's design gives the fit's variance."""
    own, data = design_of(fit), survey.data
    rows = fit.in_design(data) & survey.eligible
    if rows.sum() == len(own.row_ids):
        values = own.residuals(own.spread(influence.values * influence.weights))
        totals = np.zeros((len(values), len(data)))
        totals[:, positions(own.row_ids, data.row_ids)] = values
        now = survey.design(rows, rows, None).sampling_variance(totals[:, rows])
        if np.allclose(np.diag(now), np.diag(own.sampling_variance(values)), 1e-8, 0):
            return totals
    raise LiminaError(322, f"model {name} was fitted under another design than the data now have")
