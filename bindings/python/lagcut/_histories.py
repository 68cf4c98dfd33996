"""Building each outcome's window from a record in another table."""

import importlib.util
import sys
from typing import Any

import numpy as np

from lagcut._errors import InputError
from lagcut._input import streams
from lagcut._input.columns import Fields, Floats
from lagcut._input.frames import as_frame
from lagcut._input.indexes import check_dates, check_row_order, has_index
from lagcut._input.request import Keys, by_name, used_values
from lagcut._input.roles import Gathering, holds_dask, is_label, is_single, labels, own_name
from lagcut._input.vectors import is_instance
from lagcut._library import engine
from lagcut._table import Table

_LIBRARIES = {
    "pandas": ("DataFrame", "Series", "Index"),
    "polars": ("DataFrame", "LazyFrame", "Series"),
    "pyarrow": ("Table", "RecordBatch", "Array", "ChunkedArray"),
}


def histories(
    data: Any,
    x: Any,
    time: Any,
    at: Any,
    max_lag: Any,
    min_lag: Any = 0,
    group: Any = None,
    before: float | None = None,
    **options: Any,
) -> Any:
    """Take the window of a regular record that leads up to each of some times.

    Args:
        data: The record: a data frame, a dict of columns or a stream of batches, in any order.
        x: The name of the predictor's column; or, with data in memory, its values.
        time: Likewise. "index" names a dated pandas index that has no name.
        at: The times of the outcomes, in any order; or a table that has them under the name that
            `time` gives. With `group` it must be a table or dict, which has that column too.
        max_lag: The longest lag, as in `fit_series`.
        min_lag: The shortest; a negative one takes in later times.
        group: Marks separate records, such as those of several stations.
        before: The predictor's value before a group's first row.
        **options: `step`, `threads` and `progress`.

    Returns:
        A data frame with a row for each of `at` and a column for each lag, named by it, as `fit`
        takes curves. A value that the record lacks is missing. The frame is of the library of
        `at`, else of `data`, else of pandas; without pandas it is a `Table`. A pandas `at` lends
        its index.
    """
    if holds_dask(data) or holds_dask(at):
        raise InputError("histories does not take a Dask collection; compute it first")
    roles = {"x": x, "time": time} | ({} if group is None else {"group": group})
    record, keys = _record(data, roles)
    names = {role: keys[role] for role in roles if role != "x"}
    window = {"max_lag": max_lag, "min_lag": min_lag, "before": before}
    columns = engine.histories(record, _wanted(at, names).stream(), options | keys | window)
    lags = [np.format_float_positional(lag, trim="-") for lag in columns["x.lags"]]
    return _as_frame(columns["x"], lags, at, data)


def _record(data: Any, roles: Keys) -> tuple[Any, Keys]:
    if not streams.is_stream(data):
        table, keys = _gather(data, roles)
        return table.stream(), keys
    keys = by_name(roles)
    if streams.is_arrow(data):
        names = [*keys["x"], *(keys[role] for role in keys if role != "x")]
        return streams.open_arrow(data, list(dict.fromkeys(names))), keys
    return streams.chained(_gather(part, roles) for part in data)[0], keys


def _gather(data: Any, roles: Keys) -> tuple[Fields, Keys]:
    if is_instance(data, "pandas", "Series"):
        data = data.to_frame(own_name(data, str(roles["x"]) if is_label(roles["x"]) else "x"))
    check_row_order([data, *roles.values()])
    check_dates(used := used_values(data, roles), series=False)
    gathering = Gathering(as_frame(data), used.values())
    keys: Keys = {role: gathering.vector(role, v) for role, v in roles.items() if role != "x"}
    if (names := labels(roles["x"], gathering.frame)) is None:
        keys["x"] = [gathering.vector("x", roles["x"])]
    else:
        keys["x"] = [gathering.take(name, "x") for name in names]
    return gathering.table(keys["time"]), keys


def _wanted(at: Any, names: dict[str, str]) -> Fields:
    """Return the times and groups of at, which has them under the record's names or their roles."""
    frame, gathering = as_frame(at), Gathering(None)
    if frame is None and "group" in names:
        listed = " and ".join(f'"{name}"' for name in names.values())
        raise InputError(f"with group, at must be a table or dict with the columns {listed}")
    for role, name in names.items():
        if frame is None:
            values = at
        elif found := [column for column in (name, role) if frame.has(column)]:
            values = frame.values(found[0])
        else:
            raise InputError(
                f'{role} names the column "{name}", which at lacks; it has '
                f"{', '.join(frame.names[:10]) or 'none'}"
            )
        if is_single(values):  # it stands for every row
            others = [] if frame is None else [v for v in at.values() if not is_single(v)]
            values = [values] * (len(others[0]) if others else 1)
        gathering.vector(role, values, role)
    return gathering.table("time")


def _as_frame(values: Floats, lags: list[str], at: Any, data: Any) -> Any:
    held = (n for v in (at, data) for n, kinds in _LIBRARIES.items() if is_instance(v, n, *kinds))
    library = next(held, "pandas" if importlib.util.find_spec("pandas") else None)
    if library == "pandas":
        import pandas as pd

        return pd.DataFrame(values, at.index if has_index(at) else None, lags, copy=False)
    columns = dict(zip(lags, np.ascontiguousarray(values.T), strict=True))
    if library == "polars":
        return sys.modules["polars"].DataFrame(columns, nan_to_null=True)
    if library == "pyarrow":
        pa = sys.modules["pyarrow"]
        return pa.table({lag: pa.array(v, mask=np.isnan(v)) for lag, v in columns.items()})
    return Table(columns)
