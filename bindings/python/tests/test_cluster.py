"""Fits on a cluster of two worker processes."""

import os
import re
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import lagcut

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")
OPENING, *SECTIONS = re.split(r"^## ", PAGE, flags=re.MULTILINE)
RECIPES = {section.splitlines()[0]: section for section in SECTIONS if "```" in section}


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as own,
    ):
        yield own


def assert_same_sizes(got, want):
    """Hold the sizes to a hundredth of their standard errors, and the warnings to the letter."""
    assert (got.nobs, got.dropped, got.warnings) == (want.nobs, want.dropped, want.warnings)
    tables = [("covariates", "estimate", got, want)]
    for curve in want.curves:
        assert got[curve].cutoff_interval() == pytest.approx(want[curve].cutoff_interval())
        tables.append(("cumulative", "effect", got[curve], want[curve]))
    for table, size, ours, theirs in tables:
        a, b = ours.table(table), theirs.table(table)
        for column in (size, "se", "lower", "upper"):
            close = np.isclose(a[column], b[column], rtol=0, atol=b["se"] / 100, equal_nan=True)
            assert close.all(), f"{column} of {table}"


def in_parts(data):
    if isinstance(data, dict):
        return {name: in_parts(curves) for name, curves in data.items()}
    return dd.from_pandas(data, npartitions=3, sort=False)


@pytest.fixture
def twice(client, monkeypatch):
    """Make each fit of the test on the cluster too, and hold it to the one in memory."""
    compared = []

    def both(call):
        def fit(data, *arguments, **options):
            expected = call(data, *arguments, **options)
            assert_same_sizes(call(in_parts(data), *arguments, **options), expected)
            compared.append(expected)
            return expected

        return fit

    monkeypatch.setattr(lagcut, "fit", both(lagcut.fit))
    monkeypatch.setattr(lagcut, "fit_series", both(lagcut.fit_series))
    yield
    assert compared


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_recipe_gives_its_answer_in_memory(twice, monkeypatch, recipe):
    monkeypatch.setattr(lagcut.Fit, "plot", lambda *_, **__: None)
    blocks = re.findall(r"^```python\n(.*?)^```", OPENING + RECIPES[recipe], re.M | re.S)
    exec("".join(blocks), {})


# The next tests hold the figures that the recipes quote for the public data.


def test_the_odet(twice, shared):
    fit = lagcut.fit_series(shared("odet.csv"), "flow", "rain", 150, time="date", season="1 year")
    assert fit.total_effect().estimate == pytest.approx(0.85, abs=0.025)
    assert 45 <= fit.reach().estimate <= 75
    assert list(fit.table("warnings")["code"]) == ["nonlinear"]


def test_chicago(twice, shared):
    options = {"family": "quasipoisson", "nonlinear": True, "trend": 98, "season": 7}
    fit = lagcut.fit_series(shared("chicago.csv"), "death", "temp", 30, time="date", **options)
    ratios = np.exp(fit.table("exposure", at=[-15, 30], reference=20)["effect"])
    assert ratios == pytest.approx([1.2, 1.4], abs=0.05)
    assert fit.minimum().estimate == pytest.approx(26, abs=1)
    assert not fit.warnings


def test_eight_rivers(twice, shared):
    rivers = shared("rivers.csv").query("date >= '2014'")
    fit = lagcut.fit_series(rivers, "flow", "rain", 100, time="date", season="1 year", by="river")
    estimate, _, lower, upper = fit.total_effect()
    assert (estimate, lower, upper) == pytest.approx((0.61, 0.55, 0.67), abs=0.005)
    shares = fit.table("levels")["effect"]
    assert (shares.min(), shares.max()) == pytest.approx((0.22, 0.83), abs=0.005)


def test_the_public_chicks(twice, shared):
    chicks, weather = shared("chick_mass.csv"), shared("chick_climate.csv")
    may = pd.to_datetime(chicks["Date"].str[-4:] + "-05-20")
    fit = lagcut.fit(lagcut.histories(weather, "Temp", "Date", may, 150), chicks["Mass"])
    estimate, _, lower, upper = fit.total_effect()
    assert (estimate, lower, upper) == pytest.approx((-4.8, -5.5, -3.7), abs=0.05)
    assert not fit.warnings


def test_the_public_cohort(twice, shared):
    roles = {"time": "Stop", "group": "Id", "absorb": "Stop", "covariates": ["sex", "age"]}
    cohort = shared("drug_cohort.csv")
    fit = lagcut.fit_series(cohort, "Event", "dose", 89, before=0, family="poisson", **roles)
    estimate, _, lower, upper = fit.total_effect()
    assert (estimate, lower, upper) == pytest.approx((1.02, 0.70, 1.28), abs=0.005)
    assert list(fit.table("warnings")["code"]) == ["window"]


def test_columns_of_a_merged_frame_keep_their_rows(client, curves, fitted, same):
    X, y, lags = curves
    left = dd.from_pandas(pd.DataFrame(X).add_prefix("lag").assign(id=range(len(y))), 4)
    right = dd.from_pandas(pd.DataFrame({"id": range(len(y)), "y": y}).iloc[::-1], 4, sort=False)
    m = left.merge(right, on="id")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*shuffle")
        same(lagcut.fit(m.drop(columns=["id", "y"]), m["y"], lags), fitted, 1e-6)
    with pytest.warns(lagcut.LagcutWarning, match="paired at random"):
        lagcut.fit(m.drop(columns=["id", "y"]), y, lags, checks=False)


def test_the_warnings_of_workers_reach_the_user(client, series):
    lazy = dd.from_pandas(series[["rain", "temp", "flow"]], 2)
    with pytest.warns(lagcut.LagcutWarning, match='given as values named "flow"'):
        lagcut.fit(lazy, series["flow"] + series["temp"].abs().rename("flow"), checks=False)

    fit = lagcut.fit_series(series, "flow", "rain", 12, absorb="kind")
    unseen, told = series.assign(kind="new"), threading.Event()
    with warnings.catch_warnings():
        warnings.simplefilter("always", lagcut.LagcutWarning)
        warnings.showwarning = lambda message, *_: "average" in str(message) and told.set()
        predicted = fit.predict(dd.from_pandas(unseen, 2)).compute()
        assert told.wait(60)
    np.testing.assert_allclose(predicted, fit.predict(unseen))


def test_a_worker_killed_during_a_pass_changes_nothing(client, series, tmp_path):
    log = tmp_path / "reads"

    def read(start):
        if start == 200:
            with log.open("a") as file:
                file.write(f"{os.getpid()}\n")
            if len(log.read_text().split()) == 3:
                os._exit(1)
        return series.iloc[start : start + 200]

    lazy = dd.from_delayed(list(map(dask.delayed(read), (0, 200, 400))), meta=series.iloc[:0])
    options = {"time": "date", "absorb": "kind", "trend": 4, "robust": True}
    fit = lagcut.fit_series(lazy, "flow", "rain", 12, **options)
    readers = log.read_text().split()
    assert readers[2] not in readers[3:]
    assert len(readers) > 4
    assert_same_sizes(fit, lagcut.fit_series(series, "flow", "rain", 12, **options))


def test_the_cluster_example_runs():
    example = ROOT / "examples" / "cluster.py"
    done = subprocess.run([sys.executable, example, "20000"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "cutoff" in done.stdout.lower()
