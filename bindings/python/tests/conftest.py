import os
import subprocess
import sys
import textwrap
import warnings
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

import lagcut

matplotlib.use("Agg")
ROOT = Path(__file__).parents[3]


@pytest.fixture(autouse=True)
def _quiet_statistical_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lagcut.LagcutWarning)
        yield


@pytest.fixture(scope="session")
def shared():
    """Read one of the public data sets."""
    folder = Path(os.environ.get("LAGCUT_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no data sets in {folder}")
    return lambda name, **options: pd.read_csv(folder / name, **options)


@pytest.fixture(scope="session")
def curves():
    """X, y and lags of a small problem."""
    return lagcut.simulate(scenario=2, n=120, seed=1, points=21, snr=8, quadrature="trapezoid")


@pytest.fixture(scope="session")
def fitted(curves):
    return lagcut.fit(*curves)


@pytest.fixture(scope="session")
def _series():
    rng = np.random.default_rng(7)
    n = 600
    rain, temp, noise = rng.normal(size=(3, n))
    for i in range(1, n):
        noise[i] += 0.6 * noise[i - 1]
    kind = rng.choice(["dry", "mild", "wet"], n)
    flow = np.convolve(rain, [2.0, 1.8, 1.4, 0.9, 0.4])[:n] + 0.5 * temp + (kind == "wet")
    columns = {"rain": rain, "temp": temp, "kind": kind, "flow": flow + 0.5 * noise}
    return pd.DataFrame({"date": pd.date_range("2020-01-01", periods=n), **columns})


@pytest.fixture
def series(_series):
    """A daily series: flow follows five days of rain, temp and kind, with AR(1) errors."""
    return _series.copy()


@pytest.fixture(scope="session")
def same():
    """Assert that two fits are one model."""

    def check(got, want, tolerance=1e-7):
        assert (got.nobs, len(got.curves)) == (want.nobs, len(want.curves))
        for a, b in zip(got, want, strict=True):
            assert got[a].cutoff == pytest.approx(want[b].cutoff)
            assert got[a].cutoff_interval() == pytest.approx(want[b].cutoff_interval())
            slope = want[b].slope()
            np.testing.assert_allclose(got[a].slope(), slope, atol=tolerance * abs(slope).max())
        estimates = [fit.table("covariates")["estimate"] for fit in (got, want)]
        np.testing.assert_allclose(*estimates, rtol=tolerance, atol=tolerance)
        np.testing.assert_allclose(got.ar, want.ar, atol=tolerance)

    return check


@pytest.fixture(scope="session")
def python():
    """Run code in a new interpreter, and return what it prints."""

    def run(code, *arguments, timeout=240, **environment):
        command = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=timeout, env=os.environ | environment
        )
        assert done.returncode == 0, done.stderr
        assert "Exception ignored" not in done.stderr
        return done.stdout

    return run
