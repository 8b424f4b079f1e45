"""The options of the bootstrap and the jackknife, within `vce()` or on a prefix."""

from limina.language.options import Option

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
