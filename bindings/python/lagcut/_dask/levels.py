"""Categories that each partition found for itself. Their order picks the reference level."""

import functools
from collections.abc import Collection, Mapping
from typing import Any

import dask

from lagcut._input.vectors import is_instance


def known(value: Any, names: Collection[str] | None = None) -> Any:
    """Give all partitions the same categories: in a Dask series, a frame or a dict of them."""
    if isinstance(value, Mapping):
        return {
            name: known(item) if _is_named(name, names) else item for name, item in value.items()
        }
    if is_instance(value, "dask.dataframe", "DataFrame"):
        wanted = (
            c for c, dtype in value.dtypes.items() if _is_named(c, names) and dtype == "category"
        )
        unknown = {c: known(value[c]) for c in wanted if not value[c].cat.known}
        return _with_columns(value, unknown)
    categorical = is_instance(value, "dask.dataframe", "Series") and value.dtype == "category"
    if not categorical or value.cat.known:
        return value
    found = dask.compute(*map(dask.delayed(_categories), value.to_delayed()))
    # pandas sorts the categories that it infers. Any other order is the user's.
    inferred = all(own.is_monotonic_increasing for own in found)
    levels = functools.reduce(lambda a, b: a.union(b, sort=None if inferred else False), found)
    return value.cat.set_categories(levels)


def _with_columns(frame: Any, columns: Mapping[Any, Any]) -> Any:
    frame = frame.copy()
    for label, values in columns.items():
        frame[label] = values
    return frame


def _is_named(label: object, names: Collection[str] | None) -> bool:
    return names is None or str(label) in names


def _categories(values: Any) -> Any:
    return values.cat.categories
