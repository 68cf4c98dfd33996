"""Plots of the rows: their curves and their residuals."""

import numpy as np
from matplotlib.axes import Axes

from lagcut._errors import InputError
from lagcut._results.plots.panel import EFFECT, GUIDE, LINKS, Painter, Panel, date_axis, set_labels
from lagcut._results.plots.traces import trace

_SHOWN_RESIDUALS = 20_000


def curves(panel: Panel) -> Painter:
    digest = panel.source.digest(panel.model)
    values = digest.curves[panel.curve]
    lags = panel.model.numbers("lags", panel.curve)
    if values.ndim == 2 and values.shape[1] != len(lags):
        raise InputError(f"data must hold the {len(lags)} lags of {panel.curve} and no others")

    def paint(ax: Axes) -> None:
        if panel.model.number("series"):
            x, y, timed = trace(values, digest.roles.get("time"), digest.roles.get("group"))
            ax.plot(x, y, color=EFFECT, linewidth=0.7)
            date_axis(ax, x)
            set_labels(ax, (panel.model.text("time") or "time") if timed else "step", panel.curve)
            return
        order = np.argsort(lags)
        ax.plot(lags[order], values.reshape(-1, len(lags))[:, order].T, linewidth=0.7, alpha=0.7)
        set_labels(ax, panel.lag_label("lag"), f"{panel.curve} (first {len(values)} curves)")

    return paint


def residuals(panel: Panel) -> Painter:
    digest = panel.source.digest(panel.model)
    family, step = panel.model.text("family"), len(digest.fitted) // _SHOWN_RESIDUALS + 1
    every = digest.deviance_residuals(family) if family in LINKS else digest.residuals()
    fitted, residuals = digest.fitted[::step], every[::step]
    label = "deviance residual" if family in LINKS else "residual"
    label += f" (1 row in {step})" if step > 1 else ""

    def paint(ax: Axes) -> None:
        ax.axhline(0, color=GUIDE, linewidth=0.8)
        size = 16 if len(fitted) < 1000 else 4
        ax.scatter(fitted, residuals, s=size, color=EFFECT, alpha=0.6, linewidths=0)
        set_labels(ax, f"fitted {panel.model.text('response')}", label)

    return paint
