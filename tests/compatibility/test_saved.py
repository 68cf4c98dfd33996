"""What a release saved or pickled gives the results that it gave then."""

import json
import pickle
import subprocess
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.base import clone

import lagcut

HERE = Path(__file__).parent
# Relative tolerances. What is computed again, as bands and fits of moments are, differs by up to
# about 1e-6 between the kernels of different processors.
STORED, RECOMPUTED = 1e-8, 1e-5

pytestmark = pytest.mark.filterwarnings(
    "ignore::lagcut.LagcutWarning", "ignore::sklearn.exceptions.InconsistentVersionWarning"
)


class Release:
    """The files that one release saved, and what it gave for them."""

    def __init__(self, version):
        self.version, self.folder = version, HERE / "testdata" / version
        self.results = json.loads((self.folder / "results.json").read_text())
        self.inputs = {
            name: {c: np.array(v, float if None in v else None) for c, v in data.items()}
            for name, data in json.loads((self.folder / "inputs.json").read_text()).items()
        }
        for want in self.results.values():
            if "inputs" in want:
                want["data"] = self.inputs[want["inputs"]]

    def unpickled(self, name):
        return pickle.loads((self.folder / name).read_bytes())


RELEASES = {path.name: Release(path.name) for path in sorted(HERE.glob("interface/*"))}


def each_file(*patterns):
    """Run a test on the files of these names, in every release that has them."""
    cases = [
        pytest.param(release, path.name, id=f"{version}/{path.name}")
        for version, release in RELEASES.items()
        for pattern in patterns
        for path in sorted(release.folder.glob(pattern))
    ]
    assert cases, patterns
    return pytest.mark.parametrize(("release", "name"), cases)


each_release = pytest.mark.parametrize("release", RELEASES.values(), ids=RELEASES)
each_estimator = each_file("*regressor.pickle", "*classifier.pickle")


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
    for name in ("onset", "p_nonlinear"):
        if (key := f"{curve.name}/{name}") in want["model"]:
            same([getattr(curve, name)], want["model"][key], name, tolerance)
    ends = [want["model"][f"{curve.name}/{end}"][0] for end in ("lower", "upper")]
    same(curve.cutoff_interval(), ends, "interval", tolerance)
    same(curve.coefficients, want["model"][f"{curve.name}/coefficients"], "coefficients", tolerance)


@contextmanager
def warning_as(asked):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", lagcut.LagcutWarning)
        yield
    warned = any(issubclass(warning.category, lagcut.LagcutWarning) for warning in caught)
    assert warned == asked.get("warns", False), asked["keys"]


def check_table(fit, asked):
    """Allow new columns, and rows of a new quantity or term."""
    with warning_as(asked):
        table = fit.table(asked["name"], **asked["keys"])
    kept = np.ones(len(table), bool)
    for label in {"quantity", "term", "other", "chosen"} & set(asked["columns"]):
        kept &= np.isin(table[label], asked["columns"][label])
    for name, values in asked["columns"].items():
        same(table[name][kept], values, f"{asked['name']} {asked['keys']} {name}", RECOMPUTED)


def predicted(fit, data, type="response", interval=None, curve=None, **keys):
    """Answer a request to the engine's predict, by the method that a user would call."""
    if interval:
        lower, upper = fit.predict_interval(data, kind=interval, type=type, **keys)
        return {"lower": lower, "upper": upper}
    if not type.startswith("attribution"):
        return {"prediction": fit.predict(data, type=type)}
    total, fraction, rows = fit[curve].attribution(data, **keys)
    if type == "attribution":
        return {"prediction": rows}
    return dict(zip(total._fields, zip(total, fraction, strict=True), strict=True))


def check_predictions(fit, want, tolerance):
    same(fit.predict(want["data"]), want["predictions"], "predictions", tolerance)
    for asked in want.get("predicted", []):
        with warning_as(asked):
            got = predicted(fit, want["data"], **asked["keys"])
        for name, values in got.items():
            same(values, asked["columns"][name], f"{asked['keys']} {name}", RECOMPUTED)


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
    if "warnings" in want:
        assert list(fit.table("warnings")["message"]) == want["warnings"]
    for name in fit.curves:
        check_curve(fit[name], want, tolerance)
    for asked in want.get("tables", []):
        check_table(fit, asked)
    if "data" in want:
        check_predictions(fit, want, tolerance)
    assert "utoff" in fit.summary()


def check_moments(moments, want):
    check(lagcut.fit(moments), want, RECOMPUTED)
    check(lagcut.fit(moments + moments), want["doubled"], RECOMPUTED)


@each_file("*.model")
def test_a_model_file(release, name):
    check(lagcut.load(release.folder / name), release.results[name])


@each_file("*.moments")
def test_the_bytes_of_moments(release, name):
    check_moments(lagcut.Moments((release.folder / name).read_bytes()), release.results[name])


@each_file(
    *(f"{name}.model" for name in ("series", "bends", "weak", "matched", "robust_time", "leads"))
)
def test_a_model_plots(release, name):
    fit, want = lagcut.load(release.folder / name), release.results[name]
    own = ["exposure", "surface"] if want["model"].get("x/nonlinear") == [1] else ["tuning"]
    for kind in ["slope", "cumulative", "cutoff", *own]:
        assert fit.plot(kind, Figure().add_subplot()).has_data(), kind


@each_release
@pytest.mark.parametrize(("name", "model"), [("fit", "bridge"), ("pending", "pending")])
def test_a_pickled_fit(release, name, model):
    fit, want = release.unpickled(f"{name}.pickle"), release.results[f"{model}.model"]
    check(fit, want)
    check(pickle.loads(pickle.dumps(fit)), want)
    assert not hasattr(fit, "residuals")


@each_file("designs.pickle")
def test_pickled_fits_with_bends_and_designs(release, name):
    fits = release.unpickled(name)
    assert fits
    for model, fit in fits.items():
        check(fit, release.results[f"{model}.model"])


@each_release
def test_a_pickled_fit_of_several_curves_and_one_of_them(release):
    saved, want = release.unpickled("several.pickle"), release.results["several.model"]
    check(saved["fit"], want)
    assert isinstance(saved["curve"], lagcut.CurveFit)
    assert saved["curve"].name == "other"
    check_curve(saved["curve"], want)
    total = columns(want, "total")["effect"][1:]
    same([saved["curve"].total_effect().estimate], total)


@each_release
def test_pickled_moments(release):
    check_moments(release.unpickled("moments.pickle"), release.results["curves.moments"])


@each_estimator
def test_a_pickled_estimator(release, name):
    estimator, want = release.unpickled(name), release.results[name]
    X = np.column_stack([release.inputs["curves"]["x"], release.inputs["curves"]["load"]])
    answer = estimator.decision_function if "classifier" in name else estimator.predict
    same(answer(X), want["answers"])
    check(estimator.fit_, want)
    same([estimator.cutoff_], want["model"]["x/cutoff"])
    same([estimator.intercept_], want["model"]["/intercept"])
    same(estimator.slope_, estimator.fit_.slope(estimator.lags_))


@each_estimator
def test_a_pickled_estimator_has_every_parameter_and_fits_again(release, name):
    estimator = release.unpickled(name)
    assert "covariates=[11]" in repr(estimator)
    X, y, _ = lagcut.simulate(n=100, seed=1, points=12)
    for again in (clone(estimator), estimator):
        again.fit(X, y > np.median(y) if "classifier" in name else y)
        assert again.fit_.nobs == 100
        assert (again.cutoff_, again.intercept_) == (again.fit_.cutoff, again.fit_.intercept)
        same(again.slope_, again.fit_.slope(again.lags_))


@pytest.mark.parametrize("name", ["regressor.pickle", "classifier.pickle"])
def test_an_estimator_from_before_profiles_keeps_the_even_one(name):
    assert clone(RELEASES["0.1.0"].unpickled(name)).profile == "even"


def test_a_model_from_before_timing_has_it():
    release = RELEASES["0.1.0"]
    for fit in (release.unpickled("fit.pickle"), lagcut.load(release.folder / "series.model")):
        assert fit.onset == fit.lags.min()
        assert np.isnan(fit.onset_interval()).all()
        for estimate, lower, upper in (fit.reach(), fit.peak()):
            assert fit.onset <= lower <= estimate <= upper <= fit.lags.max()
        assert fit.table("timing")["estimate"][-1] == fit.cutoff


@each_file("estimates.pickle")
def test_pickled_estimates(release, name):
    saved, fit = release.unpickled(name), lagcut.load(release.folder / "bends.model")
    now = {"peak": fit.peak(), "minimum": fit.minimum(), "contrast": fit.contrast(1)}
    attribution = fit.attribution(release.inputs["curves"])
    assert type(saved["attribution"]) is type(attribution)
    for was, got in zip(saved["attribution"], attribution, strict=True):
        same(got, was, "attribution", RECOMPUTED)
    for kind, got in now.items():
        assert type(saved[kind]) is type(got)
        same(got, saved[kind], kind, RECOMPUTED)


@each_release
def test_pickled_results(release):
    saved, want = release.unpickled("values.pickle"), release.results["bridge.model"]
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


@each_release
def test_pickled_exceptions(release):
    saved = release.unpickled("values.pickle")
    for kind in (lagcut.InputError, lagcut.FormatError, lagcut.LagcutWarning):
        assert type(saved[kind.__name__]) is kind
        assert str(saved[kind.__name__]) == "a message"
    assert isinstance(saved["unavailable"], lagcut.InputError)
    assert isinstance(saved["unavailable"], AttributeError)


def test_a_pickle_loads_before_lagcut_is_imported():
    code = "import pickle, sys; print(pickle.loads(sys.argv[1].encode()).__name__)"
    named = "clagcut._curve\nTotalEffect\n."
    assert subprocess.check_output([sys.executable, "-c", code, named]).strip() == b"TotalEffect"
