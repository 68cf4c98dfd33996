"""Drawing the engine's tables of marks with matplotlib. The engine decides what a plot shows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

try:
    from matplotlib import colors, dates
    from matplotlib.axes import Axes
    from matplotlib.collections import PolyCollection
except ImportError as error:
    raise ImportError("plots need matplotlib; install it, or lagcut's extra [plot]") from error

from lagcut._errors import InputError
from lagcut._library.output import Columns

_Style = dict[str, Any]

# Labels hold users' names, which are not mathematics.
_PLAIN: _Style = {"parse_math": False, "usetex": False}
_NOTE: _Style = _PLAIN | {"ha": "center", "va": "bottom", "size": "small"}
_BUTT: _Style = {"solid_capstyle": "butt"}
_SEAMLESS: _Style = {"antialiased": False}
_SYMBOLS = {"circle": "o", "ring": "o", "square": "s", "triangle": "^", "diamond": "D"}
_MICROSECONDS = {"date": 86_400e6, "time": 1e6}

# A panel's layers by mark and role, such as ("axis", "x").
Parts = dict[tuple[str, str], Columns]


def draw(marks: Columns, ax: Any) -> Any:
    """Draw each panel on one of the axes, by default those of a new figure."""
    panels = _split(marks, "panel")
    names = [panel["key"][0] for panel in panels]  # of their curves, if they have one each
    if ax is None:
        from matplotlib import pyplot

        shape, size = (len(panels), 1), (6.4, 0.8 + 3.2 * len(panels))
        if len(panels) > 1 and len(set(names)) == 1:
            shape, size = ((len(panels) + 1) // 2, 2), (9.6, 6.8 if len(panels) > 2 else 4.8)
        figure = pyplot.figure(figsize=size, layout="constrained")
        ax = np.array([figure.add_subplot(*shape, i + 1) for i in range(len(panels))])
    axes = np.ravel(ax)
    if not all(isinstance(one, Axes) for one in axes):
        raise InputError(f"ax must be matplotlib axes, but is of type {type(ax).__name__}")
    if len(axes) != len(panels):
        wanted = ", ".join(names) if any(names) else f"its {len(panels)} panels"
        remedy = f'; to draw one curve, call fit["{names[0]}"].plot' if any(names) else ""
        raise InputError(
            f"ax must hold one axes for each of {wanted}, but holds {len(axes)}{remedy}"
        )
    for panel, one in zip(panels, axes, strict=True):
        _panel(one, _split(panel, "layer"))
    return axes[0] if len(axes) == 1 else axes


def _split(marks: Columns, by: str) -> list[Columns]:
    starts = np.flatnonzero(np.diff(marks[by])) + 1
    pieces = zip(*(np.split(column, starts) for column in marks.values()), strict=True)
    return [dict(zip(marks, piece, strict=True)) for piece in pieces]


def _panel(ax: Axes, layers: list[Columns]) -> None:
    parts = {(layer["mark"][0], layer["role"][0]): layer for layer in layers}
    scale = parts["axis", "x"]["style"][0]
    for layer in layers:
        if scale in _MICROSECONDS and layer["role"][0] != "y":
            layer |= {name: _times(layer[name], scale) for name in ("x", "x2")}
        if (artist := _layer(ax, layer)) is not None:
            artist.set(gid=layer["role"][0], zorder=1 if layer["mark"][0] == "span" else 2)
            if np.isfinite(layer["value"]).any():
                _colour(ax, artist, layer["value"], parts)
    _axes(ax, parts)
    if title := parts["panel", ""]["label"][0]:
        ax.set_title(title, **_PLAIN)
    if ax.get_legend_handles_labels()[0]:
        _legend(ax, parts)


def _legend(ax: Axes, parts: Parts) -> None:
    title, floor = (parts["legend", ""][name][0] for name in ("label", "y"))
    style: _Style = {"fontsize": "small", "title_fontsize": "small", "edgecolor": "none"}
    style["loc"] = "upper right" if ("axis", "colour") in parts else "best"  # cells fill all
    if np.isfinite(floor):
        share = np.interp(floor, ax.get_ylim(), (0, 1))
        style["bbox_to_anchor"] = (0, share, 1, 1 - share)
    for text in ax.legend(title=title or None, framealpha=0.85, **style).get_texts():
        text.set(**_PLAIN)


def _times(counts: NDArray[Any], scale: str) -> NDArray[Any]:
    return np.asarray(np.round(counts * _MICROSECONDS[scale]).astype("M8[us]"))


def _layer(ax: Axes, layer: Columns) -> Any:
    """Draw a layer and return its artist, or None if it only describes the panel."""
    x, y, x2, y2 = (layer[name] for name in ("x", "y", "x2", "y2"))
    mark, label, style, size = (layer[name][0] for name in ("mark", "label", "style", "size"))
    fill: _Style = {"color": layer["colour"][0] or None, "label": label or None, "linewidth": 0}
    stroke: _Style = fill | {"linestyle": style or "solid", "linewidth": size}
    ring: _Style = {"facecolor": "none", "linewidth": 2} if style == "ring" else {}
    draw: dict[str, Any] = {
        "line": lambda: ax.plot(x, y, **stroke)[0],
        "band": lambda: ax.fill_between(x, y, y2, **fill),
        "points": lambda: ax.scatter(x, y, size**2, marker=_SYMBOLS[style], **fill | ring),
        "segments": lambda: ax.plot(_apart(x, x2), _apart(y, y2), **stroke, **_BUTT)[0],
        "boxes": lambda: ax.add_collection(PolyCollection(_corners(layer), **fill, **_SEAMLESS)),
        "span": lambda: ax.axvspan(x[0], x2[0], **fill),
        "hline": lambda: ax.axhline(y[0], **stroke),
        "vline": lambda: ax.axvline(x[0], **stroke),
        "text": lambda: ax.text(x[0], y[0], label, color=fill["color"], **_NOTE),
    }
    return draw[mark]() if mark in draw else None


def _apart(starts: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
    gaps = np.full(len(starts), np.nan).astype(starts.dtype)  # NaT, for times
    return np.column_stack([starts, ends, gaps]).ravel()


def _corners(boxes: Columns) -> Any:
    corners = (("x", "y"), ("x2", "y"), ("x2", "y2"), ("x", "y2"))
    return np.array([[boxes[x], boxes[y]] for x, y in corners]).transpose(2, 0, 1)


def _colour(ax: Axes, artist: Any, values: NDArray[Any], parts: Parts) -> None:
    """Colour an artist by its values, and draw the key."""
    axis, ticks = parts["axis", "colour"], parts["ticks", "colour"]
    low, high, palette = axis["x"][0], axis["x2"][0], parts["palette", "colour"]["colour"]
    colours = colors.LinearSegmentedColormap.from_list("lagcut", palette.tolist(), N=255)
    artist.set(facecolor=None, array=values, cmap=colours, clim=(low, high))
    ends = (values < low).any() + 2 * (values > high).any()
    bar = ax.figure.colorbar(artist, ax=ax, extend=("neither", "min", "max", "both")[ends])
    bar.set_ticks(ticks["x"].tolist(), labels=ticks["label"].tolist())
    bar.set_label(axis["label"][0], **_PLAIN)


def _axes(ax: Axes, parts: Parts) -> None:
    """Set the axes up. They grow to hold the panel, so that fits can be drawn over each other."""
    limits = []
    for name in "xy":
        axis, own = getattr(ax, f"{name}axis"), parts["axis", name]
        axis.set_label_text(own["label"][0], **_PLAIN)
        ax.margins(**{name: own["size"][0]})
        if own["style"][0] == "log":
            ax.set(**{f"{name}scale": "log"})
        elif own["style"][0] in _MICROSECONDS:
            zone = parts["zone", name]["label"][0] if ("zone", name) in parts else "UTC"
            calendar: Any = dates
            axis.set_major_locator(locator := calendar.AutoDateLocator(zone))
            axis.set_major_formatter(calendar.ConciseDateFormatter(locator, zone))
        if (ticks := parts.get(("ticks", name))) is not None:
            shown = np.isfinite(ticks["x"])
            axis.set_ticks(ticks["x"][shown], ticks["label"][shown], **_PLAIN)
            axis.set_ticks([], minor=True)
        limits.append(axis.convert_units(np.r_[own["x"], own["x2"]]))
    ax.update_datalim(np.column_stack(limits))
    ax.autoscale_view()
