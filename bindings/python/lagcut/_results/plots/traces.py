"""A series as the line that its plot draws."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lagcut._input.columns import Column, Floats

_BLOCKS = 10_000


def trace(
    values: Floats, time: Column | None, group: Column | None
) -> tuple[NDArray[Any], Floats, bool]:
    """Return x and y, broken between groups, and whether x is the time rather than the step."""
    order, groups, when = in_order(len(values), time, group)
    y = values[order]
    x = np.arange(1, len(y) + 1) - np.searchsorted(groups, groups) if when is None else when
    kept = _extremes(y)
    x, y, breaks = x[kept], y[kept], np.flatnonzero(np.diff(groups[kept])) + 1
    return np.insert(x, breaks, x[breaks]), np.insert(y, breaks, np.nan), when is not None


def in_order(
    rows: int, time: Column | None, group: Column | None
) -> tuple[NDArray[np.intp], NDArray[Any], NDArray[Any] | None]:
    """Return the rows in order of group and time, and in that order their groups and times."""
    groups = np.zeros(rows, int)
    if group is not None:
        groups = np.unique(group.cells().astype(str), return_inverse=True)[1]
    when = None if time is None else _times(time.cells())
    order = np.argsort(groups, kind="stable") if when is None else np.lexsort((when, groups))
    return order, groups[order], None if when is None else when[order]


def _times(cells: NDArray[Any]) -> NDArray[Any] | None:
    """Return times that matplotlib can place, or None if only the engine can read them."""
    if cells.dtype.kind == "m":
        return np.asarray(cells / np.timedelta64(1, "s"))
    if cells.dtype.kind != "O":
        return cells
    cells = np.array([cell.strip() if isinstance(cell, str) else cell for cell in cells], object)
    for dtype in (float, "M8[us]"):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # NumPy warns as it turns an offset into UTC
                return cells.astype(dtype)
        except (TypeError, ValueError):
            continue
    return None


def _extremes(y: Floats) -> NDArray[np.intp]:
    """Return all positions; of a long series, each block's lowest and highest, which look alike."""
    if (size := len(y) // _BLOCKS) < 4:
        return np.arange(len(y))
    whole = len(y) - len(y) % size
    blocks, starts = y[:whole].reshape(-1, size), np.arange(0, whole, size)
    low = np.where(np.isnan(blocks), np.inf, blocks).argmin(axis=1)
    high = np.where(np.isnan(blocks), -np.inf, blocks).argmax(axis=1)
    return np.unique(np.r_[0, starts + low, starts + high, whole - 1 : len(y)])
