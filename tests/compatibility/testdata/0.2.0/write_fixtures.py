"""Write the models, moments and pickles of release 0.2.0, and the results that it gave.

It must be run with the library and the package of commit 39de3e3: write_fixtures.py FOLDER
"""

import json
import pickle
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

import lagcut
from lagcut._input import prediction  # the public methods leave out a prediction's `se`
from lagcut.sklearn import LagcutClassifier, LagcutRegressor

Entries = dict[str, Any]

FORMAT_FIXTURES = Path(__file__).parents[4] / "engine" / "testdata" / "v2"
SERIES = {"x": "rain", "max_lag": 8, "time": "date", "group": "site"}
COUNTS = {"y": "count", "x": "dose", "max_lag": 8, "family": "poisson"}
PREDICTIONS = (
    {"type": "link"},
    {"type": "innovation"},
    {"interval": "mean"},
    {"interval": "mean", "type": "link", "level": 0.8},
    {"interval": "observation"},
)


def draw_curves(rng: Generator, n: int) -> Entries:
    """Two curves of 11 lags, with a response for each kind of fit."""
    lags = np.linspace(0, 1, 11)
    x, other = rng.normal(size=(2, n, 11)).round(2)
    other = (0.5 * x + other).round(2)
    load, crew = rng.uniform(1, 3, n).round(2), rng.choice(["day", "night"], n)
    slope, noise = np.maximum(1 - 2 * lags, 0), rng.normal(size=n)
    signal, rest = x @ slope, 0.5 * load + (crew == "night") + 0.4 * noise
    unit, levels = np.arange(n) // 4, rng.normal(size=n // 4).repeat(4)
    chosen = (signal + rng.gumbel(size=n)).reshape(-1, 4).argmax(axis=1).repeat(4)
    responses = {
        "y": signal + rest,
        "both": signal + rest + other @ np.maximum(0.8 - 3 * lags, 0),
        "late": x @ np.maximum(1 - 4 * abs(lags - 0.5), 0) + rest,
        "bent": (x - 0.5) ** 2 @ slope + rest,
        "weak": 0.085 * signal + noise,
        "noise": rng.normal(size=n),
        "clustered": signal + rest + levels + load * x[:, 0] * rng.normal(size=n) / 2,
        "case": signal + rng.logistic(size=n) > 0,
        "matched": np.arange(n) % 4 == chosen,
    }
    columns = {"x": x, "other": other, "load": load, "crew": crew, "unit": unit.astype(str)}
    return columns | {name: y.astype(float).round(3) for name, y in responses.items()}


def draw_series(rng: Generator, n: int) -> Entries:
    """Daily series at three sites, with AR(1) errors and a response for each kind of fit."""
    rain, temp, noise = rng.normal(size=(3, 3 * n)).round(2)
    for i in range(1, 3 * n):
        noise[i] += 0.6 * noise[i - 1]

    def past(values: Any, slope: Any = (2, 1.8, 1.4, 0.9, 0.4)) -> Any:
        return np.convolve(values, slope)[: 3 * n]

    day, level = np.tile(np.arange(n), 3), np.repeat([0, 1, -0.5], n)
    soil, size = rng.choice(["dry", "wet"], 3 * n), rng.uniform(1, 3, 3 * n).round(2)
    rest = 0.5 * temp + (soil == "wet") + 0.5 * noise
    responses = {
        "flow": past(rain) + rest,
        "both": past(rain) + past(temp, [0, 0, 0.8, 1, 0.5]) + rest,
        "bent": past((rain - 0.5) ** 2) / 2 + rest,
        "early": np.roll(past(rain), -2) + rest,
        "seasonal": past(rain) + rest + 2 * np.sin(2 * np.pi * day / 30) + (2 * day / n) ** 2,
        "levelled": past(rain) + rest + 3 * level,
        "uneven": past(rain) + rest + rain * noise,
        "weak": 0.033 * past(rain) + noise,
        "visits": rng.poisson(size * np.exp(1 + level + 0.08 * past(rain) + 0.2 * rest)),
        "deaths": rng.poisson(np.exp(1.5 + level + 0.03 * past(rain**2) + 0.1 * temp)),
    }
    columns = {"date": np.datetime64("2020-01-01") + day, "site": np.repeat(["a", "b", "c"], n)}
    columns |= {"soil": soil, "rain": rain, "temp": temp, "size": size}
    columns |= {"exposed": np.log(size).round(3)}
    return columns | {name: y.astype(float).round(3) for name, y in responses.items()}


def draw_counts(rng: Generator, n: int) -> Entries:
    dose = rng.normal(size=n).round(2)
    mean = np.exp(1 + np.convolve(dose, [0.3, 0.25, 0.15])[:n])
    return {"dose": dose, "count": rng.poisson(mean).astype(float)}


def rows(data: Entries, selection: Any) -> Entries:
    return {name: values[selection] for name, values in data.items()}


def listed(values: Any) -> list[Any]:
    """Return values for JSON, where null stands for NaN."""
    values = np.asarray(values)
    if values.ndim > 1:
        return [listed(row) for row in values]
    if values.dtype.kind in "OUM":
        return values.astype(str).tolist()
    return [None if np.isnan(v) else float(f"{v:.10g}") for v in values.astype(float)]


def described(fit: lagcut.Fit) -> Entries:
    """Return the model table as lists by "curve/name", less the warnings' text."""
    table, found = fit.table("model"), {}
    for curve, name, number, text in zip(
        *(table[column] for column in ("curve", "name", "number", "text")), strict=True
    ):
        if name not in ("field", "warning"):
            found.setdefault(f"{curve}/{name}", []).append(text or listed([number])[0])
    return found


def table_requests(fit: lagcut.Fit) -> Iterator[tuple[str, Entries]]:
    model, first = described(fit), fit[fit.curves[0]].lags
    t = listed(first.min() + np.ptp(first) * np.array([0, 0.1, 0.25, 0.45, 0.9]))
    for name in ("covariates", "cutoff", "tuning", "timing", "leads", "covariance"):
        yield name, {}
    for kind in ["posterior", "bootstrap"][: 1 + (model["/bootstrap"][0] > 0)]:
        yield "slope", {"t": t, "kind": kind}
        yield "cumulative", {"t": t, "kind": kind}
        yield "total", {"kind": kind}
    yield "interval", {"level": 0.8}
    yield "total", {"level": 0.8}
    yield "timing", {"share": 0.5, "level": 0.8}
    yield "covariance", {"t": t[:3]}
    yield "draws", {"t": t[:4], "count": 3, "seed": 7}
    yield "exposure", {"at": [-1, 0.25, 1.5]}
    yield "surface", {"t": t[:3], "at": [-1, 1.5]}
    yield "contrast", {"history": [1]}
    history = listed(np.linspace(1.5, -1, len(first)))
    yield "contrast", {"curve": fit.curves[0], "history": history, "baseline": [0.25]}
    if any(model.get(f"{curve}/nonlinear") == [1] for curve in fit.curves):
        against = {"at": [-1.5], "reference": 0.5}
        yield "minimum", {}
        yield "slope", {"t": t} | against
        yield "cumulative", {"t": t} | against
        yield "total", against
        yield "timing", against
        yield "draws", {"t": t[:4], "count": 3, "seed": 7} | against
        yield "exposure", {"at": [-9, 9], "reference": 0.5}


def prediction_requests(fit: lagcut.Fit) -> Iterator[Entries]:
    yield from PREDICTIONS
    for kind in ("attribution", "attribution_total"):
        yield {"type": kind, "curve": fit.curves[0]}
        yield {"type": kind, "curve": fit.curves[-1], "reference": 0.5, "between": [-2, 0.5]}


def kept_rows(name: str, table: Entries) -> Any:
    """Thin the two long tables. A covariance keeps its first terms and a spread of the rest."""
    if name == "tuning":
        return table["chosen"]
    if name == "covariance":
        terms = list(dict.fromkeys(table["term"]))
        terms = terms[:3] + terms[3 :: max(1, (len(terms) - 3) // 3)]
        return np.isin(table["term"], terms) & np.isin(table["other"], terms)
    return slice(None)


def answer(name: str, keys: Entries, ask: Any) -> Iterator[Entries]:
    """Yield the answer to a request, unless the release refuses it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", lagcut.LagcutWarning)
        try:
            table = ask(**keys)
        except lagcut.InputError as error:
            print(f"  no {name} {keys}: {error}")
            return
    kept = kept_rows(name, table)
    columns = {c: listed(table[c][kept]) for c in getattr(table, "columns", table)}
    yield {"name": name, "keys": keys, "columns": columns} | ({"warns": True} if caught else {})


class Release:
    """Writes files, and gathers what the release says about each."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.inputs: Entries = {}
        self.cases: Entries = {}

    def results(self, fit: lagcut.Fit, inputs: str | None, stored: bool = True) -> Entries:
        found: Entries = {"model": described(fit)}
        if stored:  # a later fit of moments may word its warnings anew
            found["warnings"] = listed(fit.table("warnings")["message"])
        if fit.pending:
            return found
        found["tables"] = [
            table
            for name, keys in table_requests(fit)
            for table in answer(name, keys, lambda name=name, **keys: fit.table(name, **keys))
        ]
        if inputs:
            data = self.inputs[inputs]
            found |= {"inputs": inputs, "predictions": listed(fit.predict(data))}
            found["predicted"] = [
                table
                for keys in prediction_requests(fit)
                for table in answer(
                    "predict", keys, lambda **keys: prediction.predict(fit._model, data, keys)
                )
            ]
        return found

    def model(self, name: str, fit: lagcut.Fit, inputs: str) -> lagcut.Fit:
        print(name, *fit.table("warnings")["code"])
        fit.save(self.folder / f"{name}.model")
        self.cases[f"{name}.model"] = self.results(fit, inputs)
        return fit

    def moments(self, name: str, moments: lagcut.Moments, inputs: str) -> lagcut.Moments:
        (self.folder / f"{name}.moments").write_bytes(bytes(moments))
        self.fits_of(f"{name}.moments", moments, inputs)
        return moments

    def fits_of(self, name: str, moments: lagcut.Moments, inputs: str | None) -> None:
        print(name)
        self.cases[name] = self.results(lagcut.fit(moments), inputs, stored=False)
        try:
            self.cases[name]["doubled"] = {"model": described(lagcut.fit(moments + moments))}
        except lagcut.InputError as error:
            print(f"  no sum: {error}")

    def pickle(self, name: str, value: Any) -> None:
        (self.folder / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))

    def finish(self) -> None:
        inputs = {k: {c: listed(v) for c, v in data.items()} for k, data in self.inputs.items()}
        for name, entries in (("inputs", inputs), ("results", self.cases)):
            lines = (
                f'"{key}":{json.dumps(value, separators=(",", ":"), allow_nan=False)}'
                for key, value in entries.items()
            )
            (self.folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_curves(release: Release, rng: Generator) -> None:
    data, lags = draw_curves(rng, 240), np.linspace(0, 1, 11)
    release.inputs["curves"] = rows(data, slice(4))
    release.inputs["sets"] = rows(data, slice(8))
    plain = {"x": "x", "lags": lags, "covariates": ["load", "crew"]}
    pair = {"x": {"x": "x", "other": "other"}}

    def model(name: str, y: str = "y", inputs: str = "curves", **options: Any) -> lagcut.Fit:
        return release.model(name, lagcut.fit(data, y, **plain | options), inputs)

    bridge = model("bridge", unit="s")
    model("even", profile="even")
    model("average", "late", method="average", weights="load")
    model("spline", method="spline")
    model("truncated", method="truncate_b")
    model("no_effect", "noise")
    model("weak", "weak")
    model("binomial", "case", family="binomial")
    model("bootstrap", bootstrap=20, seed=1)
    several = model("several", "both", **pair)
    model("several_even", "both", **pair, profile="even")
    bends = model("bends", "bent", nonlinear=True, intervals=5)
    model("robust_rows", "clustered", robust=True)
    clusters = model("robust_clusters", "clustered", robust=True, group="unit")
    matched = model("matched", "matched", "sets", family="binomial", absorb="unit")
    moments = release.moments("curves", lagcut.moments(data, "y", **plain), "curves")
    release.moments("even", lagcut.moments(data, "y", **plain, profile="even"), "curves")
    release.moments("weak", lagcut.moments(data, "weak", **plain), "curves")
    release.moments("several", lagcut.moments(data, "both", **plain | pair), "curves")

    release.pickle("fit", bridge)
    release.pickle("several", {"fit": several, "curve": several["other"]})
    release.pickle("designs", {"bends": bends, "robust_clusters": clusters, "matched": matched})
    release.pickle("moments", moments)
    write_values(release, bridge)
    write_estimators(release, data, lags)


def write_values(release: Release, fit: lagcut.Fit) -> None:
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
    bends = lagcut.load(release.folder / "bends.model")
    estimates = {
        "peak": bends.peak(),
        "minimum": bends.minimum(),
        "contrast": bends.contrast(1),
        "attribution": bends.attribution(release.inputs["curves"]),
    }
    release.pickle("estimates", estimates)


def write_estimators(release: Release, data: Entries, lags: Any) -> None:
    X = np.column_stack([data["x"], data["load"]])
    labels = np.where(data["case"], "yes", "no")
    regressor = LagcutRegressor(lags, covariates=[11]).fit(X, data["y"])
    classifier = LagcutClassifier(lags, covariates=[11], method="average").fit(X, labels)
    bending = LagcutRegressor(lags, covariates=[11], nonlinear=True, robust=True, intervals=3)
    bending.fit(X, data["bent"])
    for name, estimator, method in (
        ("regressor", regressor, regressor.predict),
        ("classifier", classifier, classifier.decision_function),
        ("bending_regressor", bending, bending.predict),
    ):
        print(name)
        release.pickle(name, estimator)
        answers = {"answers": listed(method(X[:4]))}
        release.cases[f"{name}.pickle"] = release.results(estimator.fit_, None) | answers


def write_series(release: Release, rng: Generator) -> None:
    n = 120
    data = draw_series(rng, n)
    shown = np.r_[:14, n : n + 12]
    release.inputs["series"] = rows(data, shown)
    release.inputs["new_site"] = rows(data, shown) | {"site": np.repeat(["a", "z"], [14, 12])}
    plain = SERIES | {"covariates": ["temp", "soil"]}
    pair = {"x": ["rain", "temp"], "covariates": ["soil"]}
    visits = {"family": "poisson", "offset": "exposed", "absorb": "site"}

    def model(name: str, y: str, inputs: str = "series", **options: Any) -> None:
        release.model(name, lagcut.fit_series(data, y, **plain | options), inputs)

    model("series", "flow")
    model("series_several", "both", **pair)
    model("series_weak", "weak")
    model("series_bends", "bent", **pair, nonlinear=["rain"])
    model("unmodelled", "bent", ar=0)
    model("leads", "early", min_lag=-3)
    model("before", "flow", before=0, min_lag=1)
    model("patterns", "seasonal", trend=3, season=30)
    model("absorbed", "levelled", "new_site", absorb="site")
    model("absorbed_poisson", "visits", **visits)
    model("robust_several", "both", **pair, robust=True, absorb="site")
    model("robust_counts", "visits", **visits | {"family": "quasipoisson"}, robust=True)
    everything = {"absorb": "site", "nonlinear": True, "robust": True, "trend": 2, "season": 30}
    model("bends_poisson", "deaths", family="poisson", intervals=4, **everything)
    one = lagcut.fit_series(rows(data, slice(n)), "uneven", **plain | {"group": None}, robust=True)
    release.inputs["one_site"] = rows(data, slice(14))
    release.model("robust_time", one, "one_site")
    release.moments("series", lagcut.moments(data, "flow", **plain), "series")
    seasonal = lagcut.moments(data, "seasonal", **plain, season=30, ar=0)
    release.moments("season", seasonal, "series")

    data["flow"] = np.where(rng.uniform(size=3 * n) < 0.3, np.nan, data["flow"])
    data["rain"] = np.where(np.arange(3 * n) % 97 == 1, np.nan, data["rain"])
    data = rows(data, np.arange(3 * n) % 83 != 17)
    release.inputs["gaps"] = rows(data, slice(30))
    model("gaps", "flow", "gaps")
    model("gaps_even", "flow", "gaps", profile="even", missing="interpolate")
    release.moments("gaps", lagcut.moments(data, "flow", **plain), "gaps")


def write_counts(release: Release, rng: Generator) -> None:
    data = release.inputs["counts"] = draw_counts(rng, 120)
    release.inputs["few_counts"] = rows(data, slice(14))
    release.model("poisson", lagcut.fit(data, **COUNTS), "few_counts")
    pending = release.model("pending", lagcut.fit(lagcut.moments(data, **COUNTS)), "few_counts")
    release.pickle("pending", pending)
    moments = lagcut.moments(data, current=pending, **COUNTS)
    release.moments("round", moments, "few_counts")
    while (fit := lagcut.fit(moments)).pending:
        moments = lagcut.moments(data, current=fit, **COUNTS)
    release.moments("last_round", moments, "few_counts")


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", lagcut.LagcutWarning)
    folder.mkdir(parents=True, exist_ok=True)
    release = Release(folder)
    for seed, write in enumerate((write_curves, write_series, write_counts)):
        write(release, np.random.default_rng(seed))
    for path in sorted(FORMAT_FIXTURES.glob("*.model")):
        release.cases[f"v2/{path.name}"] = release.results(lagcut.load(path), None)
        moments = lagcut.Moments(path.with_suffix(".moments").read_bytes())
        release.fits_of(f"v2/{path.stem}.moments", moments, None)
    release.finish()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
