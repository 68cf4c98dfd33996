"""The plot of the fits that tuning tried."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from lagcut._errors import InputError
from lagcut._input.columns import Floats
from lagcut._library.output import Columns
from lagcut._results.plots.panel import CUTOFF, EFFECT, Painter, Panel, add_legend, set_labels


def tuning(panel: Panel) -> Painter:
    table = panel.table("tuning")
    if not len(table["score"]):
        raise InputError(f"the fit of {panel.curve} tried no tuning values; there is no plot")
    varied = [n for n in ("smoothing", "shrinkage") if _varies(table[n])]

    def paint(ax: Axes) -> None:
        if len(varied) == 2:
            _surface(ax, table)
        else:
            name = varied[0] if varied else "cutoff"
            _profile(ax, table, name)
            set_labels(ax, name if varied else panel.lag_label("cutoff"), "score (less is better)")
        ax.set_title(panel.curve, parse_math=False, usetex=False)
        add_legend(ax)

    return paint


def _varies(values: Floats) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 1


def _surface(ax: Axes, table: Columns) -> None:
    kept = np.isfinite(table["score"])
    x, y, score = (table[name][kept] for name in ("shrinkage", "smoothing", "score"))
    # Scores span orders of magnitude, and only those near the least matter.
    excess = score - score.min()
    floor = np.quantile(excess[excess > 0], 0.05) if excess.any() else 1.0
    cells = ax.scatter(x, y, c=np.maximum(excess, floor), norm=LogNorm(), marker="s", s=45)
    _mark_chosen(ax, table, "shrinkage", "smoothing")
    _log_axis(ax.set_xscale, x)
    _log_axis(ax.set_yscale, y)
    set_labels(ax, "shrinkage", "smoothing")
    ax.margins(y=0.2)
    ax.figure.colorbar(cells, ax=ax, label="score above the least")


def _profile(ax: Axes, table: Columns, name: str) -> None:
    order = np.argsort(table[name])
    ax.plot(table[name][order], table["score"][order], ".-", color=EFFECT)
    _mark_chosen(ax, table, name, "score")
    if name != "cutoff":
        _log_axis(ax.set_xscale, table[name])


def _mark_chosen(ax: Axes, table: Columns, x: str, y: str) -> None:
    chosen = table["chosen"]
    ring = {"markersize": 12, "markerfacecolor": "none", "markeredgewidth": 2}
    ax.plot(table[x][chosen], table[y][chosen], "o", color=CUTOFF, label="chosen")[0].set(**ring)


def _log_axis(set_scale: Callable[..., None], values: Floats) -> None:
    positive = values[values > 0]
    if len(positive) == len(values):
        set_scale("log")
    elif len(positive):
        set_scale("symlog", linthresh=positive.min())
