"""The only types that a file of results can hold, each under a tag that never changes.

A record's keys are its class's fields. Files last for ever, so when a class changes:

- if it moves or is renamed, only the import here changes;
- a new field needs a default that means what files without it meant;
- a renamed field gets an entry in `keys`, so that files go on using its first name.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from typing import Any, get_type_hints

import numpy as np

from limina.core.matrix import Matrix
from limina.core.parameter_names import Name
from limina.design.coding import Coding
from limina.design.columns import Column, Design, Factor, Part
from limina.design.frame import Frame
from limina.estimation.draws import Draws
from limina.estimation.estimate import Plan
from limina.estimation.flatness import FlatDirections
from limina.estimation.model import Model
from limina.estimation.optimize.constraints import Constraints
from limina.estimation.optimize.settings import Settings
from limina.estimation.sample_summary import AbsentFrame, GroupEffects, SampleSummary
from limina.estimation.smearing import Smearing
from limina.estimation.variance.factored import Factors
from limina.estimation.variance.vce import Vce
from limina.families.binary import Cloglog, Logit, Probit
from limina.families.binomial import Binomial
from limina.families.categorical import Multinomial, Ordered
from limina.families.censored import FlaggedCensoring, IntervalOutcome, Tobit
from limina.families.counts.families import CensoredCounts, Counts, TruncatedCounts
from limina.families.counts.inflated import InflatedCounts
from limina.families.cragg import TwoTiers
from limina.families.endogenous import EndogenousProbit, EndogenousTobit
from limina.families.exponential_hurdle import ExponentialHurdle
from limina.families.family import Equation
from limina.families.fractional import Fractional, HeteroskedasticProbit
from limina.families.gamma import Gamma
from limina.families.gaussian import Gaussian, LogLinkGaussian
from limina.families.glm import Glm
from limina.families.grouped.logit import ConditionalLogit
from limina.families.grouped.negative_binomial import PanelNegativeBinomial
from limina.families.grouped.poisson import ConditionalPoisson, GammaPoisson
from limina.families.heckman import Heckman
from limina.families.hurdle import Hurdle
from limina.families.index_only import IndexOnly
from limina.families.instrumented import InstrumentedLeastSquares
from limina.families.interval_means import IntervalMeans
from limina.families.least_squares import GroupedLeastSquares, LeastSquares
from limina.families.linear_mixed import LinearMixed
from limina.families.selected_probit import SelectedProbit
from limina.families.truncated import TruncatedNormal
from limina.families.two_part import CountHurdle, TwoPart
from limina.families.two_part_glm import TwoPartGlm, TwoPartLog
from limina.fitting.parameters import Derived, Parameter
from limina.multilevel.equations import RandomEquation, RandomPart
from limina.saved.estimates import SavedEstimates


@dataclass(frozen=True)
class Record:
    tag: str
    kind: Any
    # Fields with an item for each observation are never written. These make their stand-ins.
    withheld: Mapping[str, Callable[[], Any]] = field(default_factory=dict)
    keys: Mapping[str, str] = field(default_factory=dict)  # by field, where the two differ

    @cached_property
    def fields(self) -> dict[str, str]:
        """The field that each key of the record fills."""
        kind = self.kind
        names = [member.name for member in fields(kind)] if is_dataclass(kind) else kind._fields
        return {self.keys.get(name, name): name for name in names if name not in self.withheld}

    @cached_property
    def hints(self) -> dict[str, Any]:
        return get_type_hints(self.kind)


RECORDS = (
    Record("estimates", SavedEstimates),
    Record("parameter", Parameter),
    Record("derived", Derived),
    Record("variance-factors", Factors),
    Record("flat-directions", FlatDirections),
    Record("smearing", Smearing),
    Record("name", Name),
    Record("matrix", Matrix),
    Record(
        "model",
        Model,
        {"frame": AbsentFrame, "weights": lambda: np.zeros(0)},
        keys={"sample_summary": "digest"},
    ),
    Record("equation", Equation),
    Record("design", Design),
    Record("column", Column),
    Record("part", Part),
    Record("factor", Factor),
    Record("coding", Coding),
    Record("random-part", RandomPart),
    Record("random-equation", RandomEquation),
    Record("digest", SampleSummary),
    Record("group-effects", GroupEffects),
    Record("groups", Frame),
    Record("draws", Draws),
    Record("plan", Plan),
    Record("settings", Settings),
    Record("vce", Vce, {"clusters": lambda: None, "design": lambda: None}),
    Record("constraints", Constraints),
    Record("least-squares", LeastSquares),
    Record("two-stage-least-squares", InstrumentedLeastSquares),
    Record("grouped-least-squares", GroupedLeastSquares),
    Record("probit", Probit),
    Record("logit", Logit),
    Record("cloglog", Cloglog),
    Record("fractional", Fractional),
    Record("heteroskedastic-probit", HeteroskedasticProbit),
    Record("flagged-censoring", FlaggedCensoring),
    Record("two-tiers", TwoTiers),
    Record("binomial", Binomial),
    Record("ordered", Ordered),
    Record("multinomial-logit", Multinomial),
    Record("gaussian", Gaussian),
    Record("gaussian-log-link", LogLinkGaussian),
    Record("tobit", Tobit),
    Record("endogenous-probit", EndogenousProbit),
    Record("endogenous-tobit", EndogenousTobit),
    Record("index-only", IndexOnly),
    Record("heckman", Heckman),
    Record("selected-probit", SelectedProbit),
    Record("linear-mixed", LinearMixed),
    Record("interval-normal", IntervalOutcome),
    Record("interval-normal-means", IntervalMeans),
    Record("truncated-normal", TruncatedNormal),
    Record("linear-hurdle", Hurdle),
    Record("exponential-hurdle", ExponentialHurdle),
    Record("counts", Counts),
    Record("truncated-counts", TruncatedCounts),
    Record("censored-counts", CensoredCounts),
    Record("inflated-counts", InflatedCounts),
    Record("conditional-logit", ConditionalLogit),
    Record("conditional-poisson", ConditionalPoisson),
    Record("gamma-effect-poisson", GammaPoisson),
    Record("panel-negative-binomial", PanelNegativeBinomial),
    Record("gamma", Gamma),
    Record("glm", Glm),
    Record("two-part", TwoPart),
    Record("two-part-glm", TwoPartGlm),
    Record("two-part-log", TwoPartLog),
    Record("count-hurdle", CountHurdle),
)
BY_TAG = {record.tag: record for record in RECORDS}
BY_KIND = {record.kind: record for record in RECORDS}
