"""The benchmarks in Python. `workloads.py NAME ROUNDS FILE` prints one's timings as JSON."""

import json
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.lib.stride_tricks import sliding_window_view
from pyarrow.csv import read_csv
from scipy.interpolate import BSpline
from scipy.signal import lfilter
from threadpoolctl import threadpool_info

import lagcut

Result = dict[str, Any]
Timer = Callable[[], float]


def timer(work: Callable[[], object], calls: int = 1) -> Timer:
    """Return a function that gives the mean seconds of some calls."""

    def seconds() -> float:
        start = time.perf_counter()
        for _ in range(calls):
            work()
        return (time.perf_counter() - start) / calls

    return seconds


def interleave(ours: Timer, peer: Timer, rounds: int) -> Result:
    """Time the two by turns, so that a busy spell falls on both."""
    pairs = [(ours(), peer()) for _ in range(rounds)]
    return {"ours": [pair[0] for pair in pairs], "peer": [pair[1] for pair in pairs]}


def peak_megabytes() -> float:
    """Return the process's peak resident size, on Linux."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def peak_around(work: Callable[[], object], *, reset: bool = True) -> Result:
    """Return the process's peak resident MB before and after some work, on Linux."""
    if sys.platform != "linux":
        work()
        return {}
    if reset:
        Path("/proc/self/clear_refs").write_text("5")
    before = peak_megabytes()
    work()
    return {"peaks": [before, peak_megabytes()]}


def curves(n: int, points: int = 101, order: str = "C") -> tuple[Any, Any, Any]:
    """Draw random walks, and a response whose slope ends at 0.5.

    NumPy draws them, so that lagcut holds no memory before its first fit.
    """
    random = np.random.default_rng(1)
    lags = np.linspace(0, 1, points)
    X = np.empty((n, points), order=order)
    for rows in np.array_split(X, n // 10_000 + 1):
        rows[:] = random.standard_normal(rows.shape).cumsum(axis=1)
    return X, noisy(signal_of(X, lags), random), lags


def signal_of(X: Any, lags: Any) -> Any:
    return X @ np.where(lags < 0.5, np.sin(2 * np.pi * lags), 0)


def noisy(signal: Any, random: np.random.Generator) -> Any:
    return random.normal(signal, signal.std() / np.sqrt(2))


def fit(*data: Any, threads: int = 1, call: Callable[..., Any] = lagcut.fit, **keys: Any) -> None:
    result = call(*data, threads=threads, progress=False, **keys)
    lower, upper = (
        result[result.curves[0]] if len(result.curves) > 1 else result
    ).cutoff_interval()
    if not 0 < lower <= upper:
        sys.exit(f"the fit found no effect, so its time means nothing: ({lower}, {upper})")


def large(order: str, rounds: int) -> Result:
    X, y, lags = curves(1_000_000, order=order)
    work = partial(fit, X, y, lags)
    return peak_around(work) | interleave(timer(work), timer(lambda: X.T @ X), rounds)


def two_threads(order: str, rounds: int) -> Result:
    work = partial(fit, *curves(1_000_000, order=order))
    work(threads=2)
    return interleave(timer(partial(work, threads=2), calls=2), timer(work), rounds)


def series(rounds: int) -> Result:
    n, max_lag, chunk = 5_000_000, 200, 20_000
    random = np.random.default_rng(1)
    x = lfilter([1], [1, -0.7], random.standard_normal(n))
    errors = lfilter([1], [1, -0.8], random.standard_normal(n))
    y = lfilter(np.linspace(0.05, 0, 80), [1], x) + errors
    windows = sliding_window_view(x, max_lag + 1)

    def products() -> float:
        """Time the products alone: building each chunk of the lag matrix is free."""
        seconds = 0.0
        for start in range(0, len(windows), chunk):
            X = np.ascontiguousarray(windows[start : start + chunk])
            seconds += timer(partial(np.matmul, X.T, X))()
        return seconds

    work = partial(fit, {"x": x, "y": y}, "y", "x", max_lag, call=lagcut.fit_series, ar="auto")
    return peak_around(work) | interleave(timer(work), products, rounds)


def stream(rounds: int) -> Result:
    X, _, lags = curves(50_000)
    signal, random = signal_of(X, lags), np.random.default_rng(2)

    def batches(rows: int) -> Iterator[pa.RecordBatch]:
        """Yield new copies of the curves, so that keeping a batch would show in the memory."""
        for _ in range(rows // len(X)):
            x = pa.FixedSizeListArray.from_arrays(X.flatten(), len(lags))
            yield pa.record_batch({"x": x, "y": noisy(signal, random)})

    def work(rows: int) -> None:
        fit(batches(rows), "y", lags)

    long, short = partial(work, 20_000_000), partial(work, 2_000_000)
    peak_around(short)
    # Ten short streams take as long as one long one, and so meet the same noise.
    return peak_around(long, reset=False) | interleave(timer(long), timer(short, calls=10), rounds)


def many_lags(rounds: int) -> Result:
    many, few = partial(fit, *curves(1000, 10_000)), partial(fit, *curves(1000, 1000))
    many()
    return interleave(timer(many, calls=3), timer(few, calls=10), rounds)


def odet(rounds: int) -> Result:
    days = read_csv(sys.argv[3])
    work = partial(fit, days, "flow", "rain", 150, call=lagcut.fit_series, time="date")
    plain = partial(work, profile="even", checks=False)
    work()
    return interleave(timer(work, calls=5), timer(plain, calls=10), rounds)


def surface(rounds: int) -> Result:
    """Time lagcut alone, with the covariates that the peer has in workloads.R."""
    table = read_csv(sys.argv[3])
    n = len(table)
    knots = np.pad(np.linspace(1, n, 99), 3, mode="edge")
    spline = BSpline.design_matrix(np.arange(1, n + 1), knots, 3).toarray()[:, 1:]
    covariates = {"dow": table["dow"]} | {f"time{j}": b.copy() for j, b in enumerate(spline.T)}
    days = {"death": table["death"], "temp": table["temp"]} | covariates
    keys = {"covariates": list(covariates), "family": "quasipoisson", "nonlinear": True}
    work = partial(fit, days, "death", "temp", 30, call=lagcut.fit_series, **keys)
    work()
    return {"ours": [timer(work, calls=2)() for _ in range(rounds)]}


def counts_surface(n: int) -> Callable[..., None]:
    random = np.random.default_rng(1)
    x = random.standard_normal(n)
    y = random.poisson(np.exp(1 + 0.05 * lfilter(0.7 ** np.arange(10), [1], x)))
    keys = {"family": "poisson", "nonlinear": True, "trend": 20, "robust": True}
    return partial(fit, {"x": x, "y": y}, "y", "x", 30, call=lagcut.fit_series, **keys)


def long_surface(rounds: int) -> Result:
    """Time lagcut alone: workloads.R draws the same design for the peer."""
    work = counts_surface(100_000)
    work()
    return {"ours": [timer(work, calls=2)() for _ in range(rounds)]}


def surface_threads(rounds: int) -> Result:
    work = counts_surface(1_000_000)
    work(threads=2)
    return interleave(timer(partial(work, threads=2)), timer(work), rounds)


def well(rounds: int) -> Result:
    table = read_csv(sys.argv[3])
    head, rain, evaporation = (column.to_numpy() for column in table.columns[1:4])
    days = {"head": head, "rain": np.nan_to_num(rain), "evaporation": evaporation}
    work = partial(fit, days, "head", ["rain", "evaporation"], call=lagcut.fit_series)
    long, short = partial(work, 1000), partial(work, 730)
    return peak_around(long) | interleave(timer(long), timer(short), rounds)


def many_curves(rounds: int) -> Result:
    random, lags = np.random.default_rng(1), np.linspace(0, 1, 21)

    def work(count: int) -> Callable[[], None]:
        X = {f"x{j}": random.standard_normal((1000, 21)).cumsum(axis=1) for j in range(count)}
        return partial(fit, X, noisy(sum(signal_of(x, lags) for x in X.values()), random), lags)

    many, few = work(50), work(5)
    return peak_around(many) | interleave(timer(many), timer(few, calls=10), rounds)


def factor(_: int) -> Result:
    n, random = 20_000, np.random.default_rng(1)
    x, level = random.standard_normal(n), random.integers(400, size=n)
    errors = lfilter([1], [1, -0.5], random.standard_normal(n))
    y = lfilter(np.linspace(1, 0, 10), [1], x) + random.standard_normal(400)[level] + errors
    data = {"x": x, "y": y, "level": pa.array([f"level {i}" for i in level])}
    keys = {"covariates": "level", "ar": "auto"}
    return peak_around(partial(fit, data, "y", "x", 30, call=lagcut.fit_series, **keys))


def absorbed(columns: list[str], against: list[str] | None, rounds: int) -> Result:
    groups, size, random = 100_000, 50, np.random.default_rng(1)
    X, y, lags = curves(groups * size, points=21)
    labels = {"group": np.repeat(np.arange(groups), size)}
    if "period" in columns:
        labels["period"] = np.tile(np.arange(size), groups)
    for label in labels.values():
        y = y + random.standard_normal(label.max() + 1)[label]
    x = pa.FixedSizeListArray.from_arrays(X.ravel(), len(lags))
    plain = partial(fit, pa.table({"x": x, "y": y, **labels}), "y", lags)
    work = partial(plain, absorb=columns)
    work()
    return interleave(timer(work), timer(partial(plain, absorb=against)), rounds)


def levels(rounds: int) -> Result:
    def work(count: int) -> Callable[[], None]:
        random = np.random.default_rng(1)
        x, sizes = random.standard_normal((count, 300)), random.normal(1, 0.3, (count, 1))
        y = sizes * lfilter(np.linspace(0.5, 0, 10), [1], x) + random.standard_normal(x.shape)
        data = {"x": x.ravel(), "y": y.ravel(), "level": np.repeat(np.arange(count), 300)}
        return partial(fit, data, "y", "x", 30, call=lagcut.fit_series, by="level")

    many, few = work(1000), work(100)
    return peak_around(many) | interleave(timer(many), timer(few, calls=3), rounds)


WORKLOADS: dict[str, Callable[[int], Result]] = {
    "odet": odet,
    "surface": surface,
    "long-surface": long_surface,
    "surface-threads": surface_threads,
    "well": well,
    "curves": many_curves,
    "factor": factor,
    "levels": levels,
    "absorb": partial(absorbed, ["group"], None),
    "additive": partial(absorbed, ["group", "period"], ["group"]),
    "c-avx2": partial(large, "C"),
    "f-avx2": partial(large, "F"),
    "c-order": partial(large, "C"),
    "f-order": partial(large, "F"),
    "c-threads": partial(two_threads, "C"),
    "f-threads": partial(two_threads, "F"),
    "series": series,
    "stream": stream,
    "lags": many_lags,
}


def software() -> list[str]:
    libraries = [
        f"{library['internal_api']} {library['version']} ({library.get('architecture')} kernel)"
        for library in threadpool_info()
        if library["user_api"] == "blas" and "numpy" in library["filepath"]
    ]
    return [" on ".join([f"NumPy {np.__version__}", *libraries])]


if __name__ == "__main__":
    warnings.simplefilter("ignore", lagcut.LagcutWarning)
    print(json.dumps(WORKLOADS[sys.argv[1]](int(sys.argv[2])) | {"software": software()}))
