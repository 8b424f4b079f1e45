"""Read which variance is asked for: by `vce()`, by its older spellings, or by a prefix."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from limina.commands.declaration import Call
from limina.estimation.variance.vce import LEVERAGE_POWERS
from limina.language.names import abbreviates, keyword
from limina.language.options import Option, Options, parse_options
from limina.language.varlist import varlist, varname

VCETYPES = ("oim", "opg", "Robust", "CLuster", "BOOTstrap", "JACKknife")
REPLICATION = (
    Option("mse", "centre the replicates on the full-sample estimate"),
    Option("NODOTS", "show no progress bar"),
    Option("SAving", "save the replicates' estimates as a .dta file", "filename[, replace]"),
)
JACKKNIFE = (
    Option("CLuster", "resample these groups whole", "varlist"),
    Option("STRata", "resample within these groups", "varlist"),
    *REPLICATION,
)
BOOTSTRAP = (
    Option("Reps", "the number of replicates; 50 by default", "#"),
    Option("seed", "as set seed", "#"),
    *JACKKNIFE,
)
_RESAMPLING = {"bootstrap": BOOTSTRAP, "jackknife": JACKKNIFE}


@dataclass(frozen=True)
class VceChoice:
    kind: str  # "" if none is asked for
    cluster: str = ""  # the variable of vce(cluster)
    resampling: Options = field(default_factory=Options)  # those of replicates, or of a prefix

    @classmethod
    def read(cls, call: Call, known: Collection[str], vcetypes: Sequence[str]) -> VceChoice:
        options = call.options
        if prefix := call.prefix:
            options.refuse(
                ["vce", "robust", "cluster", *LEVERAGE_POWERS],
                f"cannot be combined with {prefix.name}",
            )
            return cls(prefix.method, resampling=prefix.options)
        # A clustered variance is a robust one, so to ask for both is no conflict.
        robust_too = "cluster" in options and abbreviates(options.text("vce"), "Robust")
        rivals = ["cluster"] if robust_too else ["vce", "cluster"]
        if (kind := options.one_of(*rivals, *LEVERAGE_POWERS)) in LEVERAGE_POWERS:
            return cls(kind)
        if kind == "cluster":
            word = options.get("cluster")
            return cls("cluster", "" if word is None else varname(word, known, operators=True))
        if "vce" not in options:
            return cls("robust" * ("robust" in options))
        text, suboptions = (options.get("vce") or options.at("vce")).partition(",")
        word, rest = text.first_word()
        kind = keyword(word, vcetypes, "vce()")
        if kind != "cluster":
            options.one_of("vce", "robust")
        resampling = parse_options(suboptions, _RESAMPLING.get(kind, ()))
        if bool(rest) != (kind == "cluster"):
            wanted = "needs a variable" if kind == "cluster" else "takes nothing more"
            raise options.at("vce").error(198, f"vce({kind}) {wanted}")
        kind = "ols" if kind == "conventional" else kind
        return cls(kind, varname(rest, known, operators=True) if rest else "", resampling)

    def resampled(self, option: str, known: Collection[str]) -> list[str]:
        """The variables in `cluster()` or `strata()` of the bootstrap or the jackknife."""
        text = self.resampling.get(option)
        names = [] if text is None else varlist(text, known)
        if text is not None and not names:
            raise text.error(100, f"{option}() needs a variable")
        return names
