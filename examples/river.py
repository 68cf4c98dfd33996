"""How long does rain feed a river? This draws the README's picture.

Usage: python river.py docs/figures/river.png
"""

import argparse

import matplotlib.pyplot as plt

import lagcut

parser = argparse.ArgumentParser(description="Fit the simulated river, and draw its effect.")
parser.add_argument("picture", help="where to save the picture")
path = parser.parse_args().picture

river = lagcut.example("river")
fit = lagcut.fit_series(river, y="flow", x="rain", max_lag=150, time="date", season="1 year")
print(fit.summary())

figure, axes = plt.subplots(figsize=(7, 3.4), layout="constrained")
fit.plot(ax=axes)
figure.savefig(path, dpi=110)
