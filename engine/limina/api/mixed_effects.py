"""The functions that are named by putting `me` before a model's own name."""

from __future__ import annotations

from limina.api import inflated, models
from limina.api.keywords import with_random_effects

_TWO_PARTS = """\
Each part has just the random effects that its own formula shows. Beside "y ~ x + (1 | g)":

- select="x + (1 | g)" gives each group an intercept in both parts, and correlates them. This is
  the model that the command fits by default.
- The same with covariance="independent" leaves them uncorrelated.
- select="x" leaves the selection without random effects.

A group's effects in both parts share one covariance matrix, so `||` in either part makes them all
independent."""

mepoisson = with_random_effects(models.poisson)
menbreg = with_random_effects(models.nbreg)
mecpoisson = with_random_effects(models.cpoisson)
mecnbreg = with_random_effects(models.cnbreg)
mezip = with_random_effects(inflated.zip)
mezinb = with_random_effects(inflated.zinb)
metpoisson = with_random_effects(models.tpoisson)
metnbreg = with_random_effects(models.tnbreg)
metruncreg = with_random_effects(models.truncreg)
mechurdle = with_random_effects(models.churdle, _TWO_PARTS)
