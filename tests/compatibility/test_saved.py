"""What release 0.1.0 saved or pickled gives the results that it gave then."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

import lagcut

FOLDER = Path(__file__).parent / "testdata" / "0.1.0"
RESULTS = json.loads((FOLDER / "results.json").read_text())
INPUTS = {
    name: {column: np.array(values) for column, values in data.items()}
    for name, data in json.loads((FOLDER / "inputs.json").read_text()).items()
}
# Relative tolerances. What is computed again, as bands and fits of moments are, differs by up to
# about 1e-6 between the kernels of different processors.
STORED, RECOMPUTED = 1e-8, 1e-5

pytestmark = pytest.mark.filterwarnings(
    "ignore::lagcut.LagcutWarning", "ignore::sklearn.exceptions.InconsistentVersionWarning"
)


def unpickled(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def files(pattern):
    return sorted(path.name for path in FOLDER.glob(pattern))


def same(got, want, what="", tolerance=STORED):
    """Compare text exactly, and numbers on the scale of the largest."""
    if any(isinstance(value, str) for value in want):
        assert list(got) == want, what
        return
    want = np.array(want, float)
    tolerance *= np.abs(np.nan_to_num(want)).max(initial=0)
    got = np.array(got, float)
    np.testing.assert_allclose(got, want, rtol=0, atol=tolerance, err_msg=what, strict=True)


def columns(want, name):
    return next(table["columns"] for table in want["tables"] if table["name"] == name)


def check_curve(curve, want, tolerance=STORED):
    for name in ("cutoff", "p_effect", "p_beyond", "smoothing", "shrinkage"):
        same([getattr(curve, name)], want["model"][f"{curve.name}/{name}"], name, tolerance)
    ends = [want["model"][f"{curve.name}/{end}"][0] for end in ("lower", "upper")]
    same(curve.cutoff_interval(), ends, "interval", tolerance)
    same(curve.coefficients, want["model"][f"{curve.name}/coefficients"], "coefficients", tolerance)


def check(fit, want, tolerance=STORED):
    assert isinstance(fit, lagcut.Fit)
    assert fit.pending == want["model"]["/pending"][0]
    if fit.pending:
        same([fit.intercept], want["model"]["/intercept"], "intercept", tolerance)
        return
    for name in ("intercept", "sigma", "df", "bic", "nobs", "dropped", "method", "family"):
        same([getattr(fit, name)], want["model"][f"/{name}"], name, tolerance)
    same(fit.ar, want["model"].get("/ar", []), "ar", tolerance)
    assert list(fit.table("warnings")["code"]) == want["model"].get("/warning_code", [])
    for name in fit.curves:
        check_curve(fit[name], want, tolerance)
    for asked in want.get("tables", []):
        table = fit.table(asked["name"], **asked["keys"])
        kept = table["chosen"] if asked["name"] == "tuning" else slice(None)
        for name, values in asked["columns"].items():
            same(table[name][kept], values, f"{asked['name']} {name}", RECOMPUTED)
    if "inputs" in want:
        same(fit.predict(INPUTS[want["inputs"]]), want["predictions"], "predictions", tolerance)
    assert "utoff" in fit.summary()


def check_moments(moments, want):
    check(lagcut.fit(moments), want, RECOMPUTED)
    check(lagcut.fit(moments + moments), want["doubled"], RECOMPUTED)


@pytest.mark.parametrize("name", files("*.model"))
def test_a_model_file(name):
    check(lagcut.load(FOLDER / name), RESULTS[name])


@pytest.mark.parametrize("name", files("*.moments"))
def test_the_bytes_of_moments(name):
    check_moments(lagcut.Moments((FOLDER / name).read_bytes()), RESULTS[name])


@pytest.mark.parametrize(("name", "model"), [("fit", "bridge"), ("pending", "pending")])
def test_a_pickled_fit(name, model):
    fit = unpickled(name)
    check(fit, RESULTS[f"{model}.model"])
    check(pickle.loads(pickle.dumps(fit)), RESULTS[f"{model}.model"])
    assert not hasattr(fit, "residuals")


def test_a_pickled_fit_of_several_curves_and_one_of_them():
    saved, want = unpickled("several"), RESULTS["several.model"]
    check(saved["fit"], want)
    assert isinstance(saved["curve"], lagcut.CurveFit)
    assert saved["curve"].name == "other"
    check_curve(saved["curve"], want)
    same([saved["curve"].total_effect().estimate], columns(want, "total")["effect"][1:])


def test_pickled_moments():
    check_moments(unpickled("moments"), RESULTS["curves.moments"])


@pytest.mark.parametrize(
    ("name", "method"), [("regressor", "predict"), ("classifier", "decision_function")]
)
def test_a_pickled_estimator(name, method):
    estimator, want = unpickled(name), RESULTS[f"{name}.pickle"]
    X = np.column_stack([INPUTS["curves"]["x"], INPUTS["curves"]["load"]])
    same(getattr(estimator, method)(X), want["answers"])
    check(estimator.fit_, want)
    same([estimator.cutoff_], want["model"]["x/cutoff"])
    same([estimator.intercept_], want["model"]["/intercept"])
    same(estimator.slope_, estimator.fit_.slope(estimator.lags_))


@pytest.mark.parametrize("name", ["regressor", "classifier"])
def test_a_pickled_estimator_has_every_parameter_and_fits_again(name):
    estimator = unpickled(name)
    assert "covariates=[11]" in repr(estimator)
    X, y, _ = lagcut.simulate(n=100, seed=1, points=12)
    for again in (clone(estimator), estimator):
        again.fit(X, y > np.median(y) if name == "classifier" else y)
        assert again.fit_.nobs == 100
        assert (again.cutoff_, again.intercept_) == (again.fit_.cutoff, again.fit_.intercept)
        same(again.slope_, again.fit_.slope(again.lags_))


@pytest.mark.parametrize("name", ["regressor", "classifier"])
def test_a_pickled_estimator_keeps_the_profile_it_was_made_with(name):
    assert clone(unpickled(name)).profile == "even"


def test_a_released_model_has_timing():
    for fit in (unpickled("fit"), lagcut.load(FOLDER / "series.model")):
        assert fit.onset == fit.lags.min()
        assert np.isnan(fit.onset_interval()).all()
        for estimate, lower, upper in (fit.reach(), fit.peak()):
            assert fit.onset <= lower <= estimate <= upper <= fit.lags.max()
        assert fit.table("timing")["estimate"][-1] == fit.cutoff


def test_pickled_results():
    saved, want = unpickled("values"), RESULTS["bridge.model"]
    assert isinstance(saved["table"], lagcut.Table)
    for name, values in columns(want, "covariates").items():
        same(saved["table"][name], values, name)
    total = [columns(want, "total")[name][0] for name in ("effect", "se", "lower", "upper")]
    assert isinstance(saved["total"], lagcut.TotalEffect)
    same(saved["total"], total)
    assert isinstance(saved["cumulative"], lagcut.CumulativeEffect)
    same(saved["cumulative"].estimate[-1:], total[:1])
    assert isinstance(saved["smoothed"], lagcut.SmoothedCurves)
    np.testing.assert_allclose(saved["smoothed"].X, np.arange(12).reshape(2, 6), atol=1e-6)
    assert "utoff" in saved["summary"]
    assert repr(saved["summary"]) == str(saved["summary"])


def test_pickled_exceptions():
    saved = unpickled("values")
    for kind in (lagcut.InputError, lagcut.FormatError, lagcut.LagcutWarning):
        assert type(saved[kind.__name__]) is kind
        assert str(saved[kind.__name__]) == "a message"
    assert isinstance(saved["unavailable"], lagcut.InputError)
    assert isinstance(saved["unavailable"], AttributeError)


def test_a_pickle_loads_before_lagcut_is_imported():
    code = "import pickle, sys; print(pickle.loads(sys.argv[1].encode()).__name__)"
    named = "clagcut._curve\nTotalEffect\n."
    assert subprocess.check_output([sys.executable, "-c", code, named]).strip() == b"TotalEffect"
