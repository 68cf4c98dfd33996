"""Smoothing curves."""

from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from lagcut._input.columns import Floats
from lagcut._input.frames import as_frame, read_value
from lagcut._input.indexes import check_row_order
from lagcut._input.roles import Gathering, is_label
from lagcut._input.vectors import as_array, is_instance, is_missing
from lagcut._library import engine


class SmoothedCurves(NamedTuple):
    """Long data as a matrix: `X` has a row for each of `ids` and a column for each of `lags`."""

    X: Floats
    ids: NDArray[Any]
    lags: Floats


@overload
def smooth_curves(
    X: Any, *, id: Any, lag: Any, value: Any, to: Any = ..., derivative: int = ..., **options: Any
) -> SmoothedCurves: ...
@overload
def smooth_curves(
    X: Any, lags: Any = ..., *, to: Any = ..., derivative: int = ..., **options: Any
) -> Floats: ...
def smooth_curves(
    X: Any, lags: Any = None, *, to: Any = None, derivative: int = 0, **options: Any
) -> Floats | SmoothedCurves:
    """Smooth noisy curves, fill their gaps, move them to another grid, or take derivatives.

    Args:
        X: One curve a row, with NaN for a gap; or, with `id`, `lag` and `value`, a table in
            which each curve has its own lags.
        lags: The lag of each column of a matrix, as in `fit`.
        to: The lags of the result; by default those of the data.
        derivative: The order of the derivative with respect to the lag. Lags grow into the past,
            so a first derivative in time is minus this one.
        **options: `id`, `lag` and `value`, the columns of long data; `smoothing`, by default
            chosen from the data; `intervals`, `degree`, `threads` and `progress`.

    Returns:
        A matrix with a row for each curve. For long data, a named tuple of that matrix, the ids
        in order of appearance, and the lags.
    """
    keys = options | {"lags": lags, "to": to, "derivative": derivative}
    roles = {role: keys[role] for role in ("id", "lag", "value") if keys.get(role) is not None}
    if roles:
        return _smooth_long(X, roles, keys)
    gathering, curves = Gathering(None), read_value(X, "x")
    if not curves.is_curve:
        labelled = is_instance(X, "pandas", "Series")  # its index may hold the lags
        row = X.to_frame().T if labelled else as_array(X, "x")[None, :]
        one: Floats = smooth_curves(row, **keys)[0]
        return one
    table = gathering.table(gathering.add("x", curves))
    return engine.smooth_curves(table.stream(), keys)["x"]


def _smooth_long(data: Any, roles: dict[str, Any], keys: dict[str, Any]) -> SmoothedCurves:
    check_row_order([data, *roles.values()])
    gathering = Gathering(as_frame(data))
    named_first = sorted(roles, key=lambda role: not is_label(roles[role]))
    names = {role: gathering.vector(role, roles[role]) for role in named_first}
    table = gathering.table(next(iter(names.values())))
    columns = engine.smooth_curves(table.stream(), keys | names)
    ids = columns["id"]
    if ids.dtype == object:
        frame, given = gathering.frame, roles["id"]
        ids = _own_ids(frame.values(names["id"]) if frame and is_label(given) else given, ids)
    return SmoothedCurves(columns["x"], ids, columns["x.lags"])


def _own_ids(given: Any, spelled: NDArray[Any]) -> NDArray[Any]:
    """Return dates and categories as the user holds them; the engine gives them back as text."""
    values = np.asarray(given).reshape(-1)
    if values.dtype.kind in "US":
        return spelled
    first: dict[Any, int] = {}
    for row, value in enumerate(values):
        if not is_missing(value):
            first.setdefault(value, row)
    return values[list(first.values())] if len(first) == len(spelled) else spelled
