"""The same data gives the same fit in Python, R and C, and each reads the others' models."""

import json
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lagcut

EXAMPLES = Path(__file__).parents[2] / "examples"

pytestmark = pytest.mark.filterwarnings("ignore::lagcut.LagcutWarning")


@dataclass
class Case:
    """One model as each language's user would write it, and the same for its new data."""

    file: str
    python: Callable
    r: str
    c: dict
    python_new: Callable = lambda data: data
    r_new: str = "data"
    c_new: dict = field(default_factory=dict)
    says: str = ""  # in the summary, to show that the case reaches what it is there for


def series(file, y, x, max_lag, time=None, says=""):
    return Case(
        file,
        lambda data: lagcut.fit_series(data, y=y, x=x, max_lag=max_lag, time=time),
        f"lagcut({y} ~ past({x}, max_lag = {max_lag}), data, time = {time or 'NULL'})",
        {"y": y, "x": x, "max_lag": max_lag, "time": time},
        says=says,
    )


def tracts(data):
    return {name: data.filter(regex=f"^{name}_") for name in ("cca", "rcst")}


R_TRACTS = 'lapply(c(cca = "cca_", rcst = "rcst_"), function(p) data[startsWith(names(data), p)])'
C_TRACTS = [
    {"name": name, "columns": [f"{name}_{j + 1}" for j in range(count)]}
    for name, count in (("cca", 93), ("rcst", 55))
]

SURFACE = {"family": "quasipoisson", "nonlinear": True, "trend": 60, "season": 7}

CASES = {
    "curves": Case(
        "curves.csv",
        lambda data: lagcut.fit(data.drop(columns="y"), data["y"], method="average"),
        'lagcut(data[-1], data$y, method = "average")',
        {"method": "average"},
    ),
    "panel": Case(
        "panel.csv",
        lambda data: lagcut.fit_series(
            data, "flow", "rain", "10 days", time="date", group="site", covariates=["crew", "site"]
        ),
        'lagcut(flow ~ past(rain, max_lag = "10 days") + crew + site, data, date, site)',
        {"y": "flow", "x": "rain", "max_lag": "10 days", "time": "date", "group": "site"}
        | {"covariates": ["crew", "site"]},
    ),
    "truck": Case(
        "truck.csv",
        lambda data: lagcut.fit(data.to_numpy()[:, 1:], data["pm"], lags=np.arange(121) / 2),
        "lagcut(data[-1], data$pm)",
        {"y": "pm"},
    ),
    "gas": series("gas_furnace.csv", "co2", "gas", 20),
    "odet": series("odet.csv", "flow", "rain", 150, "date", says="Robust errors, since"),
    "absorbed": Case(
        "panel.csv",
        lambda data: lagcut.fit_series(
            data, "flow", "rain", 10, time="date", group="site", absorb="site", robust=True
        ),
        "lagcut(flow ~ past(rain, max_lag = 10) | site, data, date, site, robust = TRUE)",
        {"y": "flow", "x": "rain", "max_lag": 10, "time": "date", "group": "site"}
        | {"absorb": "site", "robust": True},
    ),
    "random": Case(
        "towns.csv",
        lambda data: lagcut.fit_series(data, "y", "x", 10, group="town", random=["town", "day"]),
        "lagcut(y ~ past(x, max_lag = 10) + (1 | town) + (1 | day), data, group = town)",
        {"y": "y", "x": "x", "max_lag": 10, "group": "town", "random": ["town", "day"]},
        says="Random intercepts of day",
    ),
    "shared": Case(
        "towns.csv",
        lambda data: lagcut.fit_series(data, "y", "x", 10, time="day", group="town", absorb="town"),
        "lagcut(y ~ past(x, max_lag = 10) | town, data, day, town)",
        {"y": "y", "x": "x", "max_lag": 10, "time": "day", "group": "town", "absorb": "town"},
        says="The series share their errors",
    ),
    "levels": Case(
        "panel.csv",
        lambda data: lagcut.fit_series(data, "flow", "rain", 10, time="date", by="site"),
        "lagcut(flow ~ past(rain, max_lag = 10), data, date, by = site)",
        {"y": "flow", "x": "rain", "max_lag": 10, "time": "date", "by": "site"},
        says="P(levels differ)",
    ),
    "surface": Case(
        "chicago.csv",
        lambda data: lagcut.fit_series(data, "death", "temp", 15, time="date", **SURFACE),
        "lagcut(death ~ past(temp, max_lag = 15, nonlinear = TRUE), data, date,"
        " family = quasipoisson, trend = 60, season = 7)",
        {"y": "death", "x": "temp", "max_lag": 15, "time": "date", **SURFACE},
    ),
    "chicago": Case(
        "chicago.csv",
        lambda data: lagcut.fit_series(
            data, "death", ["temp", "o3"], 30, covariates=["dow"], family="quasipoisson"
        ),
        "lagcut(death ~ past(temp) + past(o3) + dow, data, max_lag = 30, family = quasipoisson)",
        {"y": "death", "x": ["temp", "o3"], "max_lag": 30, "covariates": ["dow"]}
        | {"family": "quasipoisson"},
    ),
    "dti": Case(
        "dti.csv",
        lambda data: lagcut.fit(
            tracts(data), data["case"], family="binomial", missing="interpolate"
        ),
        f'lagcut({R_TRACTS}, data$case, family = binomial, missing = "interpolate")',
        {"y": "case", "curves": C_TRACTS, "family": "binomial", "missing": "interpolate"},
        python_new=tracts,
        r_new=R_TRACTS,
        c_new={"curves": C_TRACTS},
    ),
}


def assert_close(found, expected, label):
    """Within 1e-8, both absolutely and as a share of the largest value."""
    size = min(1, np.nanmax(np.abs(expected)))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8 * size, err_msg=label)


@pytest.mark.parametrize("name", CASES)
def test_fits_agree_and_models_cross_languages(name, data_file, in_r, in_c, tmp_path):
    case = CASES[name]
    path = data_file(case.file)
    data = pd.read_csv(path)
    models = {language: tmp_path / f"{language}.lagcut" for language in ("python", "r", "c")}

    fit = case.python(data)
    fit.save(models["python"])
    slope = fit.table("slope")["slope"]
    assert np.any(slope != 0)
    assert case.says in fit.summary()
    reports = {
        "r": in_r("fit", path, case.r, models["r"]),
        "c": in_c("fit", path, json.dumps(case.c), models["c"]),
    }
    for language, report in reports.items():
        assert report.get("error") is None
        for column in ("cutoff", "lower", "upper"):
            np.testing.assert_array_equal(report[column], fit.table("interval")[column], language)
        assert_close(report["slope"], slope, language)

    keys = {"share": 0.8, "level": 0.9}
    timing = fit.table("timing", **keys)
    reports = {"r": in_r("timing", models["r"]), "c": in_c("timing", json.dumps(keys), models["c"])}
    for language, report in reports.items():
        for column in ("share", "estimate", "lower", "upper"):
            np.testing.assert_allclose(report[column], timing[column], rtol=1e-8, err_msg=language)

    fitted = fit.predict(case.python_new(data))
    assert np.isfinite(fitted).mean() > 0.7
    size = np.nanmax(np.abs(fitted))
    for writer, model in models.items():
        expected = lagcut.load(model).predict(case.python_new(data))
        # Each language fitted what its own CSV reader gave, and those differ in the last bit.
        np.testing.assert_allclose(expected, fitted, rtol=0, atol=1e-8 * size, err_msg=writer)
        reports = {
            "r": in_r("predict", path, case.r_new, model),
            "c": in_c("predict", path, json.dumps(case.c_new), model),
        }
        for reader, report in reports.items():
            label = f"saved in {writer}, read in {reader}"
            assert report.get("error") is None, label
            found = report["prediction"]
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12 * size, err_msg=label)


def test_r_finds_a_covariate_that_read_csv_renamed(data_file, in_r, tmp_path):
    path = data_file("panel.csv")
    data = pd.read_csv(path)
    fit = lagcut.fit_series(
        data, "flow", "rain", 10, time="date", group="site", covariates=["air temp"]
    )
    fit.save(tmp_path / "model")
    report = in_r("predict", path, "data", tmp_path / "model")
    assert_close(report["prediction"], fit.predict(data), "r")


def test_the_truck_examples_print_the_same(data_file, run, compile_c):
    path = data_file("truck.csv")
    printed = run(sys.executable, EXAMPLES / "truck.py", path)
    assert run("Rscript", EXAMPLES / "truck.R", path) == printed
    assert run(compile_c(EXAMPLES / "truck.c"), path) == printed
    cutoff, lower, upper = re.search(r"cutoff (\S+) s.* (\S+) to (\S+) s", printed).groups()
    assert 15 <= float(cutoff) <= 30
    assert float(lower) <= 20 <= float(upper)


@pytest.mark.parametrize("scenario", [1, 2, 3])
def test_a_seed_gives_the_same_simulation(scenario, in_r, in_c):
    X, y, lags = lagcut.simulate(scenario=scenario, n=7, seed=123456789012)
    from_r = in_r("simulate", f"simulate_curves({scenario}, n = 7, seed = 123456789012)")
    from_c = in_c("simulate", json.dumps({"scenario": scenario, "n": 7, "seed": 123456789012}))
    np.testing.assert_array_equal(from_r["x"], X.ravel(order="F"))
    np.testing.assert_array_equal(from_r["lags"], lags)
    np.testing.assert_array_equal(from_r["y"], y)
    np.testing.assert_array_equal(from_c["y"], y)
    np.testing.assert_array_equal(from_c["signal"], from_r["signal"])
