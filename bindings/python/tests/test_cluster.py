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
RECIPES = {section.splitlines()[0]: section for section in SECTIONS}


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
    assert got.cutoff_interval() == pytest.approx(want.cutoff_interval())
    for table, size in (("cumulative", "effect"), ("covariates", "estimate")):
        a, b = got.table(table), want.table(table)
        for column in (size, "se", "lower", "upper"):
            close = np.isclose(a[column], b[column], rtol=0, atol=b["se"] / 100, equal_nan=True)
            assert close.all(), f"{column} of {table}"


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_recipe_gives_its_answer_in_memory(client, shared, monkeypatch, recipe):
    compared = []

    def both(call):
        def fit(data, *arguments, **options):
            expected = call(data, *arguments, **options)
            lazy = dd.from_pandas(pd.DataFrame(data), npartitions=3, sort=False)
            assert_same_sizes(call(lazy, *arguments, **options), expected)
            compared.append(expected)
            return expected

        return fit

    monkeypatch.setattr(lagcut, "fit", both(lagcut.fit))
    monkeypatch.setattr(lagcut, "fit_series", both(lagcut.fit_series))
    monkeypatch.setattr(lagcut.Fit, "plot", lambda *_, **__: None)
    monkeypatch.setattr(pd, "read_csv", shared)
    blocks = re.findall(r"^```python\n(.*?)^```", OPENING + RECIPES[recipe], re.M | re.S)
    exec("".join(blocks), {})
    assert compared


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
