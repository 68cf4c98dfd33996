"""Runs R and C beside Python. Needs the R package in R_LIBS, and LAGCUT_LIBRARY."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lagcut

HERE = Path(__file__).parent
ROOT = HERE.parent.parent


def output_of(*command):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def read_report(text):
    lines = dict(line.split(" ", 1) for line in text.splitlines())
    return {
        name: rest if name == "error" else np.array(rest.split(), dtype=float)
        for name, rest in lines.items()
    }


@pytest.fixture(scope="session")
def run():
    return output_of


@pytest.fixture(scope="session")
def compile_c(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c")
    library = Path(os.environ["LAGCUT_LIBRARY"]).resolve()

    def build(source):
        program = folder / source.stem
        flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", f"-I{ROOT / 'capi'}"]
        output_of("cc", *flags, source, library, f"-Wl,-rpath,{library.parent}", "-o", program)
        return program

    return build


@pytest.fixture(scope="session")
def in_c(compile_c):
    client = compile_c(HERE / "client.c")
    return lambda *arguments: read_report(output_of(client, *arguments))


@pytest.fixture(scope="session")
def in_r():
    assert shutil.which("Rscript"), "Rscript is not on the PATH"
    command = ("Rscript", "--default-packages=stats,utils", HERE / "client.R")
    return lambda *arguments: read_report(output_of(*command, *arguments))


def simulated_curves():
    X, y, lags = lagcut.simulate(n=120, seed=4, points=21)
    return pd.concat([pd.DataFrame({"y": y}), pd.DataFrame(X, columns=lags)], axis=1)


def simulated_panel():
    """Two sites' daily series, shuffled, with gaps and a covariate of each kind."""
    rng = np.random.default_rng(5)
    rain = rng.exponential(size=400)
    panel = pd.DataFrame(
        {
            "date": np.tile(pd.date_range("2021-01-01", periods=200).strftime("%Y-%m-%d"), 2),
            "site": np.repeat(["north", "south"], 200),
            "crew": rng.choice(["day", "Night", "weekend"], 400),
            "air temp": rng.normal(size=400),
            "rain": rain,
            "flow": np.convolve(rain, [4, 3, 2, 1])[:400] + rng.normal(size=400),
        }
    )
    panel.loc[[50, 260], "rain"] = np.nan
    return panel.drop(index=[90, 91, 330]).sample(frac=1, random_state=6)


def simulated_towns():
    """Eight towns, each with its own level, that share most of their weather and a daily shock."""
    rng = np.random.default_rng(7)
    x = rng.normal(size=80) + 0.3 * rng.normal(size=(8, 80))
    y = np.array([np.convolve(row, [2, 1.5, 1, 0.5])[:80] for row in x])
    y += rng.normal(size=(8, 1)) + rng.normal(size=80) + rng.normal(size=(8, 80))
    town, day = np.divmod(np.arange(x.size), 80)
    return pd.DataFrame({"town": town, "day": day, "x": x.ravel(), "y": y.ravel()})


@pytest.fixture(scope="session")
def data_file(tmp_path_factory, shared_file):
    """Return the path of a simulated table, or of a shared one."""
    folder = tmp_path_factory.mktemp("data")
    simulated_curves().to_csv(folder / "curves.csv", index=False)
    simulated_panel().to_csv(folder / "panel.csv", index=False)
    simulated_towns().to_csv(folder / "towns.csv", index=False)
    return lambda name: folder / name if (folder / name).exists() else shared_file(name)
