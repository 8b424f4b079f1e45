"""Every estimation command, on data small enough for all of them to be fitted in a test."""

import numpy as np

from tests.support import session_with

_PLAIN = {
    "regress": "y x",
    "tobit": "censored x, ll(0)",
    "truncreg": "y x, ll(-1)",
    "intreg": "low high x",
    "probit": "d x",
    "logit": "d x",
    "cloglog": "d x",
    "ologit": "k x",
    "oprobit": "k x",
    "poisson": "n x",
    "nbreg": "n x",
    "cpoisson": "n x, ul(6)",
    "cnbreg": "n x, ul(6)",
    "tpoisson": "n x if n > 0",
    "tnbreg": "n x if n > 0",
    "zip": "inflated x, inflate(z)",
    "zinb": "inflated x, inflate(z)",
    "churdle linear": "censored x, select(z) ll(0)",
    "churdle exponential": "spent x, select(z) ll(0)",
    "churdle gamma": "spent x, select(z) ll(0)",
    "churdle poisson": "inflated x, select(z) ll(0)",
    "churdle nbinomial": "inflated x, select(z) ll(0)",
    "glm": "y x, family(gaussian)",
}
_OTHERS = {
    "areg": "y x, absorb(g)",
    "boxcox": "positive x",
    "clogit": "d x, group(g)",
    "cnreg": "censored x, censored(side)",
    "craggit": "d z, second(spent_log x)",
    "dprobit": "d x",
    "fracreg logit": "share x",
    "fracreg probit": "share x",
    "heckman": "y x, select(d = x z)",
    "heckprobit": "side x, select(d = x z)",
    "gnbreg": "n x, lnalpha(z)",
    "hetprobit": "d x, het(w)",
    "ivprobit": "d (x = w)",
    "ivreg": "y (x = w z)",
    "ivregress": "2sls y (x = w z)",
    "ivtobit": "censored (x = w), ll(0)",
    "logistic": "d x",
    "mean": "y",
    "mixed": "y x || g:",
    "xtmixed": "y x || g:",
    "mlogit": "k x",
    "proportion": "k",
    "qreg": "y x",
    "ratio": "(n/positive)",
    "total": "y",
    "twopm": "spent x, firstpart(logit) secondpart(glm, family(gamma) link(log))",
    "ztnb": "n x if n > 0",
    "ztp": "n x if n > 0",
    "xtreg": "y x",
    "bsqreg": "y x",
}
_FIRST_FORMS = {
    "churdle": "churdle linear",
    "mechurdle": "mechurdle linear",
    "fracreg": "fracreg logit",
}


def small_session():
    """Outcomes of every kind, with regressors x, z and w, in 30 groups g that are the panels."""
    rng = np.random.default_rng(21)
    size = 240
    g, (z, w, noise) = np.arange(size) // 8, rng.normal(size=(3, size))
    x, u = w + noise / 2, rng.normal(size=30)[g]
    y = 1.5 + x / 2 + 0.7 * u + rng.normal(size=size)
    d = 0.5 + x / 2 + z + 0.7 * u + rng.normal(size=size) > 0
    n = rng.poisson(np.exp(1.2 + x / 4 + u / 3) * rng.gamma(3, 1 / 3, size))
    session = session_with(
        x=x,
        z=z,
        w=w,
        g=g,
        y=y,
        d=1.0 * d,
        n=n,
        inflated=n * d,
        censored=np.maximum(y, 0),
        side=-1.0 * (y <= 0),
        positive=np.exp(y / 2),
        low=np.floor(y),
        high=np.floor(y) + 1,
        k=np.digitize(y, [1, 2]) + 1,
        spent=d * np.exp(y / 2),
        spent_log=d * np.logaddexp(0, y + 1),
        share=1 / (1 + np.exp(1 - y)),
    )
    session.run("xtset g\nsvyset g")
    return session


def small_model(name):
    """The command that fits this model in `small_session`."""
    if name == "svytab":
        return "svy: tabulate k d"
    name = _FIRST_FORMS.get(name, name)
    if name in _PLAIN | _OTHERS:
        return f"{name} {(_PLAIN | _OTHERS)[name]}"
    main, _, options = _PLAIN[name[2:]].partition(",")
    if name.startswith("xt"):
        return f"{name} {main}, {options}"
    return f"{name} {main} || g:, {options} intpoints(3)"
