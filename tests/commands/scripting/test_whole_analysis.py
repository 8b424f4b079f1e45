"""A researcher's do-file, from raw files to an exported table and figure, beside pandas."""

from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from limina import Session

SCRIPT = Path(__file__).parent / "cohort" / "analysis.do"


def write_raw_files(folder, count=150):
    """Write the files, and return the rows that the do-file should make of them."""
    random, ids = np.random.default_rng(1), np.arange(1, count + 1)
    born = pd.Timestamp("1950") + pd.to_timedelta(random.integers(12_000, size=count), "D")
    enrolled = pd.Timestamp("2018") + pd.to_timedelta(random.integers(300, size=count), "D")
    base = pd.DataFrame({"Patient ID": ids, "DOB": born.strftime("%d/%m/%Y")}).assign(
        Sex=random.choice(["M", "F", "f ", ""], count),
        Site=random.choice(["North", "South", "East"], count),
        Smoker=random.choice([0, 1, 9], count),
        Enrolled=enrolled,
    )
    base.to_excel(folder / "patients.xlsx", sheet_name="Base", index=False)
    own, waves = random.normal(size=count), []
    for year in (2019, 2020, 2021):
        wave = pd.DataFrame({"id": ids, "income": random.integers(500, 90_000, count)}).assign(
            load=np.maximum(random.normal(2 + own), 1).round(2),
            visits=random.negative_binomial(2, 0.4, count),
        )
        waves.append(wave.sample(frac=0.9, random_state=year).assign(year=year))
        written = waves[-1].drop(columns="year").assign(income=wave.income.map("${:,}".format))
        written.to_csv(folder / f"wave{year}.csv", index=False)
    base = base.assign(id=ids, age=(enrolled - born).days // 365.25)
    return pd.concat(waves).merge(base, on="id").sort_values(["id", "year"], ignore_index=True)


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    folder, session = tmp_path_factory.mktemp("cohort"), Session()
    expected = write_raw_files(folder)
    with chdir(folder):
        session.run(f'do "{SCRIPT}"')
    return session, expected, folder / "out"


def test_the_saved_data_are_those_that_pandas_makes(analysis):
    _, rows, out = analysis
    saved = pd.read_stata(out / "cohort.dta", convert_categoricals=False)
    groups = rows.groupby("id")
    expected = rows[["id", "year", "load", "income", "age"]].assign(
        female=rows.Sex.map({"M": 0, "F": 1, "f ": 1}),
        smoker=rows.Smoker.where(rows.Smoker < 9),
        visit=groups.cumcount() + 1,
        usual=groups.load.transform("mean"),
        change=groups.load.diff().where(groups.year.diff() == 1),
    )
    np.testing.assert_allclose(saved[expected.columns].astype(float), expected, rtol=1e-12)


def test_the_exported_and_logged_means(analysis):
    _, rows, out = analysis
    means = pd.read_csv(out / "means.csv", index_col="clinic")
    expected = rows.pivot_table("load", "Site", "year")
    assert list(means.index) == list(expected.index)
    np.testing.assert_allclose(means, expected, rtol=1e-12)
    for site, mean in rows.groupby("Site").load.mean().items():
        assert f"\n{site:<9}{mean:5.2f}\n" in (out / "analysis.log").read_text(encoding="utf-8")


def test_the_table_and_the_figure(analysis):
    session, rows, out = analysis
    known, table = rows[rows.Sex != ""], (out / "table1.html").read_text(encoding="utf-8")
    assert table.count(f">{len(known)}<") == 3
    assert f">{(known.visits > 0).sum()}<" in table
    assert f"{session.evaluate('_b[1.female]'):.3f}"[-4:] in table
    assert imread(out / "figure1.png").shape[:2] == (400, 900)
