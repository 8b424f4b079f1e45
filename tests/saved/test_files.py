"""Files that are old, newer, damaged or foreign, and the commands that write and read them."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from limina import LiminaError
from tests.saved.models import predictions, session_with, simulated

# Written by the first release, beside the data and what the fits predicted before they were
# saved. They are never to be written again: every release must read them as they are.
VERSION_1 = Path(__file__).parent / "version1"
TOBIT = (VERSION_1 / "tobit.ster").read_bytes()
EXPECTED = pd.read_csv(VERSION_1 / "predictions.csv", header=[0, 1], index_col=0)


@pytest.fixture
def session(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return session_with(simulated())


def refusal(session, command):
    with pytest.raises(LiminaError) as caught:
        session.run(command)
    return caught.value.code, caught.value.message


def rewritten(change, compression=zipfile.ZIP_STORED, **members):
    """Write m.ster: the tobit's file, with its document changed and these arrays replaced."""
    with (
        zipfile.ZipFile(io.BytesIO(TOBIT)) as old,
        zipfile.ZipFile("m.ster", "w", compression) as new,
    ):
        document = json.loads(old.read("estimates.json"))
        change(document)
        new.writestr("estimates.json", json.dumps(document))
        for name in old.namelist()[1:]:
            new.writestr(
                name,
                members.get("first") if name == "arrays/0.npy" and members else old.read(name),
            )


@pytest.mark.parametrize("name", EXPECTED.columns.unique(0))
def test_files_of_version_1_open_predict_and_know_their_sample(name):
    session = session_with(pd.read_csv(VERSION_1 / "data.csv"))
    session.run(f'estimates use "{VERSION_1 / name}"')
    predicted = predictions(session, name).loc[EXPECTED.index]
    np.testing.assert_allclose(predicted, EXPECTED[name], 1e-9, 1e-12)
    assert session.run("estimates replay").tables
    condition = {"truncreg": "if y > -1", "tnbreg": "if n > 0"}.get(name, "")
    assert session.run(f"estimates esample: {condition}").text() == ""


@pytest.mark.parametrize(
    ("name", "command", "lost"),
    [
        ("poisson", "margins a#b", [False] * 5 + [True]),
        ("regress", "margins, dydx(x a)", [True, False, False, False]),
    ],
)
def test_files_of_version_1_know_what_is_estimable(session, name, command, lost):
    session.run(f'estimates use "{VERSION_1 / name}"\nestimates esample: in 1/100\n{command}')
    assert list(session.r["b"].isna().to_numpy().ravel()) == lost


def test_a_field_that_a_file_lacks_takes_its_default(session):
    rewritten(lambda document: document["estimates"][0].pop("facts"))
    session.run("estimates use m")
    assert "Limits" not in session.run("tobit").text()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(version=2), "later release"),
        (lambda d: d["estimates"][0].update(posterior=1), "later release"),
        (lambda d: d["estimates"][0]["model"]["family"].update(type="os.system"), "later release"),
        (lambda d: d.update(format="other"), "not a file of Limina's"),
        (lambda d: d.update(version="1"), "damaged"),
        (lambda d: d.update(estimates=[]), "damaged"),
        (lambda d: d["estimates"][0].update(b="text"), "damaged"),
        (lambda d: d["estimates"][0].pop("V"), "damaged"),
        (lambda d: d["estimates"][0]["parameters"].pop(), "damaged"),
        (lambda d: d["estimates"][0]["model"]["equations"].pop(), "damaged"),
        (lambda d: d["estimates"][0]["model"].update(digest=None), "damaged"),
        (lambda d: d["estimates"][0]["model"]["family"].update(lower=[]), "damaged"),
    ],
)
def test_a_changed_document_is_refused(session, change, message):
    rewritten(change)
    code, text = refusal(session, "estimates use m")
    assert (code, message in text) == (610, True)


@pytest.mark.parametrize(("kind", "shape"), [("<f8", (10**6, 10**6)), ("|O", (4,))])
def test_an_array_that_is_huge_or_pickled_is_refused(session, kind, shape):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": kind, "fortran_order": False, "shape": shape}
    )
    rewritten(lambda document: None, first=header.getvalue() + bytes(32))
    assert refusal(session, "estimates use m")[0] == 610


def test_compressed_members_are_refused(session):
    rewritten(lambda document: None, zipfile.ZIP_DEFLATED)
    assert refusal(session, "estimates use m")[0] == 610


@pytest.mark.parametrize("contents", [b"", b"*! Stata estimation results\n", b"\x80\x04K\x01."])
def test_a_foreign_file_is_named_as_such(session, contents):
    Path("m.ster").write_bytes(contents)
    code, text = refusal(session, "estimates use m")
    assert (code, "Stata saves cannot be read" in text) == (610, True)
    assert refusal(session, "regress y x\nestimates save m, append")[0] == 610
    assert Path("m.ster").read_bytes() == contents


@given(st.integers(-2000, 200), st.integers(1, 255), st.booleans())
def test_damage_is_noticed_or_harmless(session, at, bits, cut):
    contents = bytearray(TOBIT)
    contents[at] ^= bits
    Path("m.ster").write_bytes(contents[:at] if cut else contents)
    session.run(f'estimates use "{VERSION_1 / "tobit"}"')
    whole = session.run("tobit").text()
    session.run("capture estimates use m")
    assert session.evaluate("_rc") in ((610,) if cut else (0, 610))
    assert session.run("tobit").text() == whole


def test_a_file_is_overwritten_only_on_request(session):
    session.run("regress y x\nestimates save m\nprobit d x")
    before = Path("m.ster").read_bytes()
    assert refusal(session, "estimates save m")[0] == 602
    assert Path("m.ster").read_bytes() == before
    session.run("estimates save m, replace\nclear results\nestimates use m.ster")
    assert session.e["cmd"] == "probit"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(session, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    session.run("regress y x\nestimates save m\nprobit d x")
    before = Path("m.ster").read_bytes()
    monkeypatch.setattr("os.fsync", full)
    assert refusal(session, "estimates save m, replace")[0] == 603
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


def test_a_file_holds_several_estimates(session):
    session.run("regress y x\nestimates title: Linear\nestimates save m, append")
    assert "as number 2" in session.run("probit d x\nestimates save m, append").text()
    for options, command in [("", "regress"), (", number(2)", "probit")]:
        session.run(f"estimates use m{options}")
        assert session.e["cmd"] == command
    session.run("estimates describe using m")
    assert session.r == {"cmdline": "regress y x", "title": "Linear", "nestresults": 2}
    assert "probit d x" in session.run("estimates describe using m, number(2)").text()


@pytest.mark.parametrize(
    ("marks", "count"),
    [
        ("", 144),
        ("gap in 1/20", 10),
        ("if id == 7001", 4),
        ("[fw=wave]", 108),
        ("[fw=wave], zeroweight", 144),
        (", stringvars(word)", 44),
    ],
)
def test_esample_marks_rows(session, marks, count):
    session.run('generate gap = 1 if _n > 10\ngenerate word = "a" if _n > 100')
    session.run("regress y x\nestimates save m\nestimates use m")
    assert "not set" in session.run("estimates esample").text()
    session.run(f"estimates esample: {marks}\ncount if e(sample)")
    assert session.r["N"] == count
    assert refusal(session, "estimates esample:")[0] == 322
    session.run("estimates esample: in 1/7, replace")
    assert "7 rows" in session.run("estimates esample").text()


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("estimates use nowhere", 601),
        ("estimates use", 198),
        ("estimates save no/such/folder", 603),
        ("estimates save " + "x" * 300, 603),
        ("estimates save m, replace append", 184),
        ("estimates save m, noreffects", 198),
        ("estimates save m\nestimates use m, number(2)", 198),
        ("estimates esample if x > 0", 198),
        ("estimates esample: if 0, replace", 2000),
        ("clear results\nestimates save m", 301),
    ],
)
def test_bad_requests(session, command, code):
    assert refusal(session, f"regress y x\n{command}")[0] == code
