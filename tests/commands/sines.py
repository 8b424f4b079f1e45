"""Data drawn from a sine in place of a generator, so that any program can make them again."""

from limina import Session


def uniform(key, stream):
    return f"mod(sin({key}*12.9898+{stream})*43758.5453,1)"


def normal(key, stream):
    return f"invnormal({uniform(key, stream)})"


def drawn(rows, **formulas):
    """A session with standard normal x, z and e, and then a variable for each formula."""
    formulas = {"x": normal("_n", 1), "z": normal("_n", 2), "e": normal("_n", 3)} | formulas
    session = Session()
    session.run(f"set obs {rows}")
    for name, formula in formulas.items():
        session.run(f"generate double {name} = {formula}")
    return session
