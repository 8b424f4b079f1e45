"""Simulated data, and a model of each kind that can be saved."""

from functools import cache

import numpy as np
import pandas as pd

from limina import Session

# The command, and the options of `predict` that a saved file must answer.
MODELS = {
    "regress": ("regress y x twice i.a [pw=w], vce(cluster town)", ["xb", "stdp", "pr(0,1)"]),
    "ivregress": ("ivregress 2sls y i.a (x = z d), vce(cluster town)", ["xb", "stdp"]),
    "probit": ("probit d x i.a", ["pr"]),
    "logit": ("logit d c.x##i.b [fw=f]", ["pr"]),
    "tobit": ("tobit y x z [aw=w], ll(0) ul(top) constraints(1)", ["ystar(0,1)"]),
    "intreg": ("intreg low high x, het(z)", ["e(0,.)"]),
    "intreg-means": ("intreg low high x [aweight=w]", ["e(0,.)"]),
    "truncreg": ("truncreg y x if y > -1, ll(-1) offset(z)", ["e(-1,.)"]),
    "churdle-linear": ("churdle linear h x, select(z) ll(0) het(b)", ["ystar"]),
    "churdle-exponential": ("churdle exponential h x, select(z) ll(0)", ["ystar"]),
    "poisson": ("poisson n x i.a##i.b, exposure(w)", ["n", "ir"]),
    "nbreg": ("nbreg n x, dispersion(constant)", ["pr(1)"]),
    "tnbreg": ("tnbreg n x if n > 0", ["cm"]),
    "clogit": ("clogit d x i.a, group(wave)", ["pu0"]),
    "xtpoisson": ("xtpoisson n x, exposure(w)", ["n", "iru0"]),
    "xtpoisson-fe": ("xtpoisson n x twice, fe vce(robust)", ["nu0"]),
    "xtnbreg": ("xtnbreg n x, exposure(w)", ["nu0"]),
    "heckprobit": ("heckprobit d x, select(b = z x)", ["pmargin", "pcond"]),
    "cpoisson": ("cpoisson n x, ll(1) ul(5)", ["cm"]),
    "metobit": (
        "metobit y x || town: || id: x, cov(unstructured) ul(2) intpoints(3)",
        ["eta", "ystar(.,2) conditional(ebmodes)", "pr(.,2) marginal"],
    ),
    "mixed": ("mixed y x || id: x, cov(identity)", ["xb", "fitted"]),
    "crossed": ("metobit y x || _all: R.wave || id:, ll(0)", ["eta"]),
    "meintreg": ("meintreg low high x || id:, vce(cluster town)", ["eta"]),
    "xttobit": ("xttobit y x [iw=g], ll(0)", ["ystar(0,.)"]),
}


@cache
def simulated():
    rng, count = np.random.default_rng(5), 144
    row = np.arange(count)
    person, town, wave = row // 4, row // 16, row % 4
    x, z = rng.normal(size=(2, count)).round(2)
    own, slope = rng.normal(size=(2, 36))[:, person]
    effects = 0.8 * own + 0.5 * slope * x + rng.normal(size=9)[town] + (wave - 1.5) / 3
    y = (0.5 + 0.7 * x + effects + rng.normal(0, 0.6, count)).round(3)
    a = rng.integers(1, 4, count)
    columns = {"y": y, "x": x, "z": z, "twice": 2 * x, "a": a, "id": person + 7001, "wave": wave}
    columns |= {
        "b": rng.integers(0, 2, count) * (a < 3),  # so that one cell of a#b is empty
        "town": [f"town {letter}" for letter in np.array(list("ABCDEFGHI"))[town]],
        "d": (x + rng.normal(size=count) > 0).astype(int),
        "n": rng.negative_binomial(3, 3 / (3 + np.exp(1 + 0.4 * x))),
        "h": (np.abs(3 + x + rng.normal(size=count)) * (z + rng.normal(size=count) > 0)).round(3),
        "low": np.floor(y),
        "high": np.floor(y) + 1,
        "top": 2.5 + wave / 4,
        "w": rng.uniform(0.5, 2, count).round(2),
        "f": rng.integers(1, 4, count),
        "g": 1 + person % 3,
    }
    return pd.DataFrame(columns)


def session_with(data):
    session = Session()
    session.data = data
    session.run("set type double\nxtset id\nconstraint 1 x = z")
    return session


def predictions(session, name):
    """A column for each of the model's statistics, and then for its random effects."""
    command, statistics = MODELS[name]
    for number, options in enumerate(statistics):
        session.run(f"predict p_{number}, {options}")
    if command.startswith("me"):
        session.run("predict p_mean*, reffects reses(p_se*)")
        session.run("predict p_mode*, reffects ebmodes reses(p_spread*)")
    predicted = session.data.filter(regex="^p_")
    session.run("drop p_*")
    return predicted
