"""Four panels that show whether the errors are as the model takes them to be."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from lagcut._errors import InputError
from lagcut._input.columns import Floats
from lagcut._library.model import Model
from lagcut._library.output import Columns
from lagcut._results.plots.panel import (
    BEYOND,
    CUTOFF,
    EFFECT,
    GUIDE,
    Painter,
    add_legend,
    date_axis,
    set_labels,
)
from lagcut._results.plots.traces import in_order, trace
from lagcut._results.rows import Digest

_SHOWN_POINTS = 20_000
_MOST_LAGS = 30
_MOST_BINS = 20
_LINES = (EFFECT, CUTOFF, "#00805e", BEYOND)


def panels(model: Model, curves: Sequence[str], digest: Digest) -> list[Painter]:
    values = digest.innovations()
    if not np.isfinite(values).any():
        raise InputError("no row has a response and a whole window, so there are no innovations")
    leads = {curve: model.table("leads", curve=curve) for curve in curves}
    return [
        lambda ax: _over_time(ax, model, digest, values),
        lambda ax: _autocorrelation(ax, digest, values),
        lambda ax: _spread(ax, model, digest.fitted, values),
        lambda ax: _leads(ax, leads),
    ]


def _over_time(ax: Axes, model: Model, digest: Digest, values: Floats) -> None:
    x, y, timed = trace(values, digest.roles.get("time"), digest.roles.get("group"))
    ax.axhline(0, color=GUIDE, linewidth=0.8)
    _dots(ax, x, y)
    date_axis(ax, x)
    untimed = "step" if model.number("series") else "row"
    set_labels(ax, (model.text("time") or "time") if timed else untimed, "innovation")


def _autocorrelation(ax: Axes, digest: Digest, values: Floats) -> None:
    order, groups, _ = in_order(len(values), digest.roles.get("time"), digest.roles.get("group"))
    known = np.isfinite(values[order])
    centred = np.where(known, values[order] - values[order][known].mean(), 0)
    lags = np.arange(1, max(min(_MOST_LAGS, known.sum() // 4), 1) + 1)
    sums = np.array([(centred[k:] * centred[:-k])[groups[k:] == groups[:-k]].sum() for k in lags])
    limit = 1.96 / np.sqrt(known.sum())
    ax.axhspan(-limit, limit, color=GUIDE, alpha=0.25, linewidth=0, label="95% limits of chance")
    ax.axhline(0, color=GUIDE, linewidth=0.8)
    ax.vlines(lags, 0, sums / (centred @ centred or 1.0), color=EFFECT, linewidth=2)
    _correlations(ax, "rows apart", "autocorrelation of innovations")


def _spread(ax: Axes, model: Model, fitted: Floats, values: Floats) -> None:
    known = np.isfinite(values) & np.isfinite(fitted)
    x, size = fitted[known], np.abs(values[known])
    step = len(x) // _SHOWN_POINTS + 1
    _dots(ax, x[::step], size[::step])
    bins = np.array_split(np.argsort(x), max(min(_MOST_BINS, len(x) // 20), 1))
    centres, means = ([column[rows].mean() for rows in bins] for column in (x, size))
    ax.plot(centres, means, ".-", color=CUTOFF, label="mean of nearby rows")
    set_labels(ax, f"fitted {model.text('response')}", "size of innovation")
    add_legend(ax)


def _leads(ax: Axes, leads: dict[str, Columns]) -> None:
    axes = "steps ahead", "correlation with the coming predictor"
    if not (tables := {curve: table for curve, table in leads.items() if len(table["lead"])}):
        text = "The check of leads did not run\nfor this fit."
        ax.text(0.5, 0.5, text, ha="center", va="center", color="0.3", transform=ax.transAxes)
        ax.set(xticks=[], yticks=[])
        set_labels(ax, *axes)
        return
    ax.axhline(0, color=GUIDE, linewidth=0.8)
    for i, (curve, table) in enumerate(tables.items()):
        lead, limit, colour = table["lead"], table["limit"], _LINES[i % len(_LINES)]
        name = None if i else "95% limits of chance"
        edges = np.r_[lead[0] - 0.5, lead + 0.5]
        ax.stairs(limit, edges, baseline=-limit, fill=True, color=GUIDE, alpha=0.25, label=name)
        shift = 0.6 * (i - (len(tables) - 1) / 2) / len(tables)
        ax.vlines(lead + shift, 0, table["correlation"], color=colour, linewidth=2, label=curve)
    _correlations(ax, *axes)


def _dots(ax: Axes, x: NDArray[Any], y: Floats) -> None:
    ax.scatter(x, y, s=12 if len(y) < 1000 else 3, color=EFFECT, alpha=0.5, linewidths=0)


def _correlations(ax: Axes, x: str, y: str) -> None:
    extent = 1.5 * float(np.abs(ax.get_ylim()).max())  # room for the legend
    ax.set_ylim(-extent, extent)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    set_labels(ax, x, y)
    add_legend(ax)
