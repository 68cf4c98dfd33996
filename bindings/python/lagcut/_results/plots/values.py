"""Plots along the predictor's values: the summed effect, and the surface over lags."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from lagcut._errors import InputError
from lagcut._input.columns import Floats
from lagcut._results.plots.panel import (
    CUTOFF,
    EFFECT,
    GUIDE,
    Painter,
    Panel,
    add_legend,
    set_labels,
)

_LAGS = 201


def exposure(panel: Panel) -> Painter:
    style = panel.style
    table = panel.table(
        "exposure", at=_grid(panel, 101), reference=style.reference, level=style.level
    )
    least = panel.table("minimum", level=style.level) if panel.model.bends(panel.curve) else None
    values = table["value"]

    def paint(ax: Axes) -> None:
        ax.axhline(float(panel.scaled(0.0)), color=GUIDE, linewidth=0.8)
        ax.plot(values, panel.scaled(table["effect"]), color=EFFECT, zorder=3)
        panel.band(ax, values, table, EFFECT)
        if values[0] <= panel.reference <= values[-1]:
            text = f"reference {panel.reference:.4g}"
            ax.plot(panel.reference, panel.scaled(0.0), "o", color="0.2", zorder=4, label=text)
        # A minimum at an end of the range says only that the effect rises or falls.
        if least is not None and values[0] < least["estimate"][0] < values[-1]:
            estimate, lower, upper = (least[name][0] for name in ("estimate", "lower", "upper"))
            text = f"minimum {estimate:.4g} ({lower:.4g} to {upper:.4g})"
            ax.axvline(estimate, color=CUTOFF, linestyle="--", label=text)
        which = f"against {panel.reference:.4g}"
        set_labels(ax, panel.curve, panel.effect_label("total ", which))
        add_legend(ax)

    return paint


def surface(panel: Panel) -> Painter:
    style, t = panel.style, np.sort(panel.model.numbers("lags", panel.curve))
    if not panel.number("series"):
        t = np.linspace(t[0], t[-1], _LAGS)
    table = panel.table("surface", at=_grid(panel, 41), t=t, reference=style.reference)
    values, reach = table["value"][:: len(t)], table["reach"][:: len(t)]
    slopes = table["slope"].reshape(len(values), len(t))
    # The colours stop short of a spike at the rarest values, which would leave all else white.
    sizes = np.abs(slopes[slopes != 0])
    extent = float(np.quantile(sizes, 0.99, method="higher")) if len(sizes) else 1.0

    def paint(ax: Axes) -> None:
        norm = Normalize(-extent, extent)
        cells = ax.pcolormesh(t, values, slopes, norm=norm, cmap="RdBu_r", shading="nearest")
        if np.isfinite(reach).any():
            ax.plot(reach, values, color="0.1", linewidth=1.4, label="90% reach")
        if shown := values[0] <= panel.reference <= values[-1]:
            text = f"reference {panel.reference:.4g}"
            ax.axhline(panel.reference, color=GUIDE, linestyle=":", label=text)
        ends = (slopes.min() < -extent) + 2 * (slopes.max() > extent)
        bar = ax.figure.colorbar(cells, ax=ax, extend=("neither", "min", "max", "both")[ends])
        if style.ratio:  # ratios keep the colours of their logs: a halving is as deep as a doubling
            low, high = np.exp([-extent, extent])
            rises = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low - 1, high - 1)
            ticks = [1 + rise for rise in rises if low <= 1 + rise <= high]
            bar.set_ticks(np.log(ticks).tolist(), labels=[f"{tick:.6g}" for tick in ticks])
        text = panel.effect_label("", f"against {panel.reference:.4g}")
        bar.set_label(text, parse_math=False, usetex=False)
        set_labels(ax, panel.lag_label("lag"), panel.curve)
        if shown or np.isfinite(reach).any():
            add_legend(ax)

    return paint


def _grid(panel: Panel, count: int) -> Floats | None:
    """Return the values to draw; None leaves them to the engine, if the fit holds their range."""
    if panel.style.at is not None:
        try:
            values = np.unique(np.asarray(panel.style.at, float))
        except (TypeError, ValueError):
            raise InputError(f"at must hold numbers, but is {panel.style.at!r}") from None
        if len(values) < 2:
            raise InputError(f"at must hold at least two values here, but has {len(values)}")
        return values
    if np.isfinite(panel.number("low")) or panel.source.rows is None:
        return None
    seen = panel.source.digest(panel.model).curves[panel.curve]
    return np.linspace(np.nanmin(seen), np.nanmax(seen), count)
