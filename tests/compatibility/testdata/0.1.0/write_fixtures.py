"""Write the models, moments and pickles of release 0.1.0, and the results that it gave.

It must be run with the library and the package of commit 01bdb27: write_fixtures.py FOLDER
"""

import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np

import lagcut
from lagcut.sklearn import LagcutClassifier, LagcutRegressor

FORMAT_FIXTURES = Path(__file__).parents[4] / "engine" / "testdata" / "v1"
SERIES = {"y": "flow", "x": "rain", "max_lag": 10, "time": "date", "group": "site"}
COUNTS = {"y": "count", "x": "dose", "max_lag": 8, "family": "poisson"}


def draw_curves(rng, n, points):
    """Two curves, with responses that follow the nearer lags of the first or of both."""
    lags = np.linspace(0, 1, points)
    x, other = rng.normal(size=(2, n, points)).round(2)
    load, crew = rng.uniform(1, 3, n).round(2), rng.choice(["day", "night"], n)
    signal = x @ np.maximum(1 - 2 * lags, 0) * (11 / points) ** 0.5
    y = signal + 0.5 * load + (crew == "night") + 0.4 * rng.normal(size=n)
    both = y + other @ np.maximum(0.8 - 3 * lags, 0)
    case = (signal + rng.logistic(size=n) > 0).astype(float)
    responses = {"y": y, "both": both, "case": case, "noise": rng.normal(size=n)}
    return {"x": x, "other": other, "load": load, "crew": crew, **responses}, lags


def draw_series(rng, n):
    """Daily series at two sites, with AR(1) errors."""
    rain, temp, noise = rng.normal(size=(3, 2 * n)).round(2)
    for i in range(1, 2 * n):
        noise[i] += 0.6 * noise[i - 1]
    site, soil = np.repeat(["a", "b"], n), rng.choice(["dry", "wet"], 2 * n)
    flow = np.convolve(rain, [2, 1.8, 1.4, 0.9, 0.4])[: 2 * n] + 0.5 * temp + (soil == "wet")
    date = np.tile(np.datetime64("2020-01-01") + np.arange(n), 2)
    columns = {"date": date, "site": site, "soil": soil, "rain": rain, "temp": temp}
    return columns | {"flow": flow + 0.5 * noise}


def draw_long_series(rng, n, reach):
    x = rng.integers(-4, 5, n).astype(float)
    return {"x": x, "y": np.convolve(x, np.linspace(1, 0, reach))[:n] + 4 * rng.normal(size=n)}


def draw_counts(rng, n):
    dose = rng.normal(size=n).round(2)
    mean = np.exp(1 + np.convolve(dose, [0.3, 0.25, 0.15])[:n])
    return {"dose": dose, "count": rng.poisson(mean).astype(float)}


def rows(data, selection, *names):
    return {name: data[name][selection] for name in names}


def listed(values):
    """Return values for JSON, where null stands for NaN."""
    values = np.asarray(values)
    if values.ndim > 1:
        return [listed(row) for row in values]
    if values.dtype.kind in "OUM":
        return values.astype(str).tolist()
    return [None if np.isnan(v) else float(f"{v:.11g}") for v in values.astype(float)]


def described(fit):
    """Return the model table as lists by "curve/name", less what is long and plain."""
    table, found = fit.table("model"), {}
    for curve, name, number, text in zip(
        *(table[column] for column in ("curve", "name", "number", "text")), strict=True
    ):
        if name not in ("lags", "knots", "field", "warning"):
            found.setdefault(f"{curve}/{name}", []).append(text or listed([number])[0])
    return found


def tables(fit):
    first = fit[fit.curves[0]].lags
    t = listed(first.min() + np.ptp(first) * np.array([0, 0.1, 0.25, 0.45, 0.9]))
    asked = [("interval", {"level": 0.8}), ("covariates", {}), ("cutoff", {}), ("tuning", {})]
    for kind in ["posterior", "bootstrap"][: 1 + (described(fit)["/bootstrap"][0] > 0)]:
        along = {"t": t, "kind": kind}
        asked += [("slope", along), ("cumulative", along), ("total", {"kind": kind})]
    for name, keys in asked:
        table = fit.table(name, **keys)
        kept = table["chosen"] if name == "tuning" else slice(None)
        columns = ["probability"] if name == "cutoff" else table.columns
        yield {"name": name, "keys": keys, "columns": {c: listed(table[c][kept]) for c in columns}}


class Release:
    """Writes files, and gathers what the release says about each."""

    def __init__(self, folder):
        self.folder, self.inputs, self.cases = folder, {}, {}

    def results(self, fit, inputs):
        found = {"model": described(fit)}
        if not fit.pending:
            found["tables"] = list(tables(fit))
        if inputs and not fit.pending:
            found |= {"inputs": inputs, "predictions": listed(fit.predict(self.inputs[inputs]))}
        return found

    def model(self, name, fit, inputs):
        fit.save(self.folder / f"{name}.model")
        self.cases[f"{name}.model"] = self.results(fit, inputs)
        return fit

    def moments(self, name, moments, inputs):
        (self.folder / f"{name}.moments").write_bytes(bytes(moments))
        self.fits_of(f"{name}.moments", moments, inputs)
        return moments

    def fits_of(self, name, moments, inputs):
        self.cases[name] = self.results(lagcut.fit(moments), inputs)
        if name != "v1/series.moments":  # with both weights and ar, moments do not add
            self.cases[name]["doubled"] = {"model": described(lagcut.fit(moments + moments))}

    def pickle(self, name, value):
        (self.folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))

    def finish(self):
        inputs = {k: {c: listed(v) for c, v in data.items()} for k, data in self.inputs.items()}
        for name, entries in (("inputs", inputs), ("results", self.cases)):
            lines = (
                f'"{key}":{json.dumps(value, separators=(",", ":"), allow_nan=False)}'
                for key, value in entries.items()
            )
            (self.folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_curves(release, rng):
    data, lags = draw_curves(rng, 150, 11)
    release.inputs["curves"] = rows(data, slice(4), "x", "other", "load", "crew")
    plain = {"x": "x", "lags": lags, "covariates": ["load", "crew"]}

    def model(name, y="y", **options):
        return release.model(name, lagcut.fit(data, y, **plain | options), "curves")

    bridge = model("bridge", unit="s")
    model("average", method="average")
    model("spline", method="spline")
    model("bic", tuning="bic", smoothing=[1e-6, 1e-5], shrinkage=[0.001, 0.01, 0.1])
    model("no_effect", "noise")
    model("binomial", "case", family="binomial")
    model("bootstrap", bootstrap=20, seed=1)
    several = model("several", "both", x={"x": "x", "other": "other"})
    moments = release.moments("curves", lagcut.moments(data, "y", **plain), "curves")
    pair = lagcut.moments(data, "both", **plain | {"x": {"x": "x", "other": "other"}})
    release.moments("several", pair, "curves")

    release.pickle("fit", bridge)
    release.pickle("several", {"fit": several, "curve": several["other"]})
    release.pickle("moments", moments)
    write_values(release, bridge)
    write_estimators(release, data, lags)

    wide, lags = draw_curves(rng, 200, 321)
    release.inputs["wide"] = rows(wide, slice(2), "x")
    release.moments("wide", lagcut.moments(wide["x"], wide["y"], lags, intervals=12), "wide")


def write_values(release, fit):
    """Pickle what a fit returns or raises."""
    long = {"id": np.repeat([1, 2], 6), "lag": np.tile(np.arange(6.0), 2), "v": np.arange(12.0)}
    try:
        _ = pickle.loads(pickle.dumps(fit)).residuals
    except lagcut.InputError as error:
        unavailable = error
    values = {
        "table": fit.table("covariates"),
        "total": fit.total_effect(),
        "cumulative": fit.cumulative(),
        "summary": fit.summary(),
        "smoothed": lagcut.smooth_curves(long, id="id", lag="lag", value="v"),
        "unavailable": unavailable,
    }
    kinds = (lagcut.InputError, lagcut.FormatError, lagcut.LagcutWarning)
    release.pickle("values", values | {kind.__name__: kind("a message") for kind in kinds})


def write_estimators(release, data, lags):
    X = np.column_stack([data["x"], data["load"]])
    regressor = LagcutRegressor(lags, covariates=[11]).fit(X, data["y"])
    labels = np.where(data["case"], "yes", "no")
    classifier = LagcutClassifier(lags, covariates=[11], method="average").fit(X, labels)
    for name, estimator, answer in (
        ("regressor", regressor, regressor.predict),
        ("classifier", classifier, classifier.decision_function),
    ):
        release.pickle(name, estimator)
        answers = {"answers": listed(answer(X[:4]))}
        release.cases[f"{name}.pickle"] = release.results(estimator.fit_, None) | answers


def write_series(release, rng):
    data = draw_series(rng, 150)
    release.inputs["series"] = rows(data, np.r_[:14, 150:163], *list(data)[:-1])
    request = SERIES | {"covariates": ["temp", "soil"]}
    release.model("series", lagcut.fit_series(data, **request), "series")
    release.moments("series", lagcut.moments(data, **request), "series")

    long = draw_long_series(rng, 900, 50)
    release.inputs["long"] = rows(long, slice(156), "x")
    release.model("long", lagcut.fit_series(long, "y", "x", 152), "long")

    longest = draw_long_series(rng, 2500, 300)
    release.inputs["longest"] = rows(longest, slice(1013), "x")
    request = {"x": "x", "max_lag": 1010, "intervals": 10, "ar": 1}
    release.moments("longest", lagcut.moments(longest, "y", **request), "longest")


def write_counts(release, rng):
    data = release.inputs["counts"] = draw_counts(rng, 120)
    release.model("poisson", lagcut.fit(data, **COUNTS), "counts")
    pending = release.model("pending", lagcut.fit(lagcut.moments(data, **COUNTS)), "counts")
    release.pickle("pending", pending)
    moments = release.moments("round", lagcut.moments(data, current=pending, **COUNTS), "counts")
    while (fit := lagcut.fit(moments)).pending:
        moments = lagcut.moments(data, current=fit, **COUNTS)
    release.moments("last_round", moments, "counts")


def main(folder):
    warnings.simplefilter("ignore", lagcut.LagcutWarning)
    folder.mkdir(parents=True, exist_ok=True)
    release = Release(folder)
    for seed, write in enumerate((write_curves, write_series, write_counts)):
        write(release, np.random.default_rng(seed))
    for path in sorted(FORMAT_FIXTURES.glob("*.model")):
        release.cases[f"v1/{path.name}"] = release.results(lagcut.load(path), None)
        moments = lagcut.Moments(path.with_suffix(".moments").read_bytes())
        release.fits_of(f"v1/{path.stem}.moments", moments, None)
    release.finish()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
