"""The benchmark on a Dask cluster. `cluster.py NAME ROUNDS FILE` prints its timings as JSON."""

import json
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from scipy.signal import lfilter
from workloads import Result, interleave, peak_megabytes, timer

import lagcut

DAYS, DISTRICTS = 4000, 125  # in each file
SLOPE = 0.02 * 0.7 ** np.arange(10)


def districts(file: int) -> pd.DataFrame:
    """Draw daily admissions in districts that differ in size, under pollution and a trend."""
    random, days = np.random.default_rng(file), np.arange(DAYS)
    pollution = lfilter([1], [1, -0.6], random.standard_normal((DISTRICTS, DAYS)))
    link = random.normal(1, 0.5, (DISTRICTS, 1)) + 0.2 * np.sin(days / 400)
    columns = {
        "district": np.repeat(file * DISTRICTS + np.arange(DISTRICTS), DAYS),
        "date": np.tile(np.datetime64("2010-01-01") + days, DISTRICTS),
        "pollution": pollution.ravel(),
        "admissions": random.poisson(np.exp(link + lfilter(SLOPE, [1], pollution))).ravel(),
    }
    return pd.DataFrame(columns)


def fit(files: list[Path]) -> None:
    panel = {"time": "date", "group": "district", "absorb": "district", "trend": 11}
    rows = dd.read_parquet(files)
    result = lagcut.fit_series(
        rows, "admissions", "pollution", 21, family="poisson", progress=False, **panel
    )
    total = result.total_effect()
    if abs(total.estimate - SLOPE.sum()) > 5 * total.se:
        sys.exit(f"the fit missed the total of {SLOPE.sum()}, so its time means nothing: {total}")


def panel(rounds: int) -> Result:
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, **settings) as cluster,
        Client(cluster) as client,
    ):
        files = [Path(folder, f"{i:02}.parquet") for i in range(20_000_000 // (DAYS * DISTRICTS))]
        for i, file in enumerate(files):
            districts(i).to_parquet(file)
        long, short = partial(fit, files), partial(fit, files[: len(files) // 10])
        short()
        times = interleave(timer(long), timer(short), rounds)
        return times | {"workers": list(client.run(peak_megabytes).values())}


if __name__ == "__main__":
    warnings.simplefilter("ignore", lagcut.LagcutWarning)
    print(json.dumps(panel(int(sys.argv[2])) | {"software": [f"Dask {dask.__version__}"]}))
