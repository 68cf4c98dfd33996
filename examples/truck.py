"""How long does a truck's acceleration affect its particulate emission?

Usage: python truck.py truck.csv [model-to-save]

The file's first column is the emission, pm. The others, named by their lag in seconds, hold the
acceleration.
"""

import argparse

import numpy as np

import lagcut

parser = argparse.ArgumentParser(description="Fit the truck data.")
parser.add_argument("data", help="the path of truck.csv")
parser.add_argument("model", nargs="?", help="where to save the fitted model")
paths = parser.parse_args()

with open(paths.data, encoding="utf-8-sig") as file:
    lags = [float(name) for name in file.readline().split(",")[1:]]
    rows = np.loadtxt(file, delimiter=",")

fit = lagcut.fit({"pm": rows[:, 0], "acceleration": rows[:, 1:]}, y="pm", lags=lags, unit="s")
lower, upper = fit.cutoff_interval()
print(f"cutoff {fit.cutoff:g} s, 95% interval {lower:g} to {upper:g} s")
if paths.model:
    fit.save(paths.model)
