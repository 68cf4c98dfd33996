"""Fit curves that no one process holds, on a local Dask cluster.

Usage: python cluster.py [rows]

Each worker simulates its own blocks and reduces them to moments; only those, and a sample of rows
for the checks, travel. To use a cluster that is already running, pass its scheduler's address to
Client.
"""

import sys

import dask
import dask.array as da
import numpy as np
from distributed import Client, LocalCluster
from numpy.typing import NDArray

import lagcut

BLOCKS = 20


def block(rows: int, seed: int) -> NDArray[np.float64]:
    """Stand in for reading one file: the response, then the curve."""
    X, y, _ = lagcut.simulate(scenario=2, n=rows, seed=seed)
    return np.column_stack([y, X])


def main(rows: int) -> None:
    lags = np.linspace(0, 1, 101)
    shape = (rows // BLOCKS, 1 + len(lags))
    blocks = [dask.delayed(block)(shape[0], seed) for seed in range(BLOCKS)]
    data = da.concatenate([da.from_delayed(lazy, shape, float) for lazy in blocks])

    with (
        LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
    ):
        data = data.persist()  # or each pass would make the blocks again
        fit = lagcut.fit(data[:, 1:], data[:, 0], lags=lags)
    print(fit.summary())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
