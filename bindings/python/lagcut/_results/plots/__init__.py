"""Plots of a fit, with matplotlib."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

try:
    from matplotlib.axes import Axes
except ImportError as error:
    raise ImportError("plots need matplotlib; install it, or lagcut's extra [plot]") from error

from lagcut._errors import InputError
from lagcut._library.model import Model
from lagcut._results.plots import diagnostics, rows, tuning, values
from lagcut._results.plots.lags import LagPanel
from lagcut._results.plots.panel import RATIOS, Painter, Source, Style

__all__ = ["Source", "Style", "draw"]

_SIZE = (6.4, 4.0)
_GRID_SIZE = (9.6, 6.8)
_PANELS: dict[str, Callable[[LagPanel], Painter]] = {
    "slope": LagPanel.slope,
    "cutoff": LagPanel.cutoff,
    "cumulative": LagPanel.cumulative,
    "exposure": values.exposure,
    "surface": values.surface,
    "tuning": tuning.tuning,
    "curves": rows.curves,
    "residuals": rows.residuals,
}
_KINDS = (*_PANELS, "diagnostics")
_EFFECTS = ("slope", "cumulative", "exposure", "surface")


def draw(
    model: Model, curves: Sequence[str], kind: str, ax: Any, style: Style, source: Source
) -> Any:
    """Draw a panel for each curve, or the diagnostics. Bad input opens no figure."""
    _check(model, kind, style, source)
    if kind == "diagnostics":
        painters = diagnostics.panels(model, curves, source.digest(model))
        shape, size, remedy = (2, 2), _GRID_SIZE, ""
        wanted = "its four panels"
    else:
        curves = curves[:1] if kind == "residuals" else curves
        painters = [_PANELS[kind](LagPanel(model, curve, style, source)) for curve in curves]
        shape, size = (len(curves), 1), (_SIZE[0], _SIZE[1] * (1 + 0.8 * (len(curves) - 1)))
        wanted, remedy = ", ".join(curves), f'; to draw one curve, call fit["{curves[0]}"].plot'
    if ax is not None and not all(isinstance(one, Axes) for one in np.ravel(ax)):
        raise InputError(f"ax must be matplotlib axes, but is of type {type(ax).__name__}")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(*shape, figsize=size, layout="constrained")[1]
    axes = np.ravel(ax)
    if len(axes) != len(painters):
        raise InputError(
            f"ax must hold one axes for each of {wanted}, but holds {len(axes)}{remedy}"
        )
    for paint, one in zip(painters, axes, strict=True):
        paint(one)
    return axes[0] if len(axes) == 1 else axes


def _check(model: Model, kind: str, style: Style, source: Source) -> None:
    if not isinstance(kind, str) or kind not in _KINDS:
        raise InputError(f"kind must be one of {', '.join(_KINDS)}, but is {kind!r}")
    if style.ratio and (family := model.text("family")) not in RATIOS:
        raise InputError(f"ratio needs a binomial or Poisson fit, but the family is {family}")
    if unknown := set(source.columns) - {"covariates", "offset", "time", "group", "absorb"}:
        raise InputError(f'plot has no option "{min(unknown)}"; style the axes that it returns')
    if source.data is None and (source.y is not None or source.columns):
        raise InputError(
            "y, covariates, offset, time, group and absorb describe data, which is missing"
        )
    arguments = (
        ("ratio", style.ratio, _EFFECTS),
        ("at", style.at is not None, _EFFECTS),
        ("reference", style.reference is not None, _EFFECTS),
        ("band", style.band != "posterior", ("slope", "cumulative")),
        ("level", style.level != 0.95, ("slope", "cumulative", "cutoff", "exposure")),
        ("data", source.data is not None, ("curves", "residuals", "diagnostics")),
    )
    for name, given, kinds in arguments:
        if given and kind not in kinds:
            listed = f"{', '.join(kinds[:-1])} and {kinds[-1]}"
            raise InputError(f'{name} applies to the {listed} plots, but kind is "{kind}"')
