"""A large fit's mild quadrature error is confirmed by a second rule, without a refit."""

from limina import Session
from limina.estimation import quadrature_error


def test_the_confirmed_error_is_what_a_refit_finds(monkeypatch):
    session = Session()
    session.run("sysuse randhie\ngenerate copies = 10")
    command = "mepoisson mdvis logc disea female xage linc || zper:, fweight(copies)"
    session.run(f"{command} intpoints(41)")
    exact = session.r["table"]
    monkeypatch.setattr(quadrature_error, "_DEAR", 1e5)
    monkeypatch.delattr(quadrature_error, "_refined")
    shown = " ".join(str(session.run(command)).split())
    shift = ((session.r["table"].loc["b"] - exact.loc["b"]).abs() / exact.loc["se"]).max()
    assert shift > quadrature_error.MATERIAL
    assert f"by about {shift:.1f} standard errors." in shown
