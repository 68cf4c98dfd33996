"""The dates that a fit was not told of, from which the engine sees whether rows are steps."""

import contextlib
import itertools
import numbers
from collections.abc import Iterator
from typing import Any

from lagcut._input.columns import Column, Fields
from lagcut._input.frames import as_frame
from lagcut._input.indexes import dated_indexes, holds_dates, is_date_type
from lagcut._input.request import Keys, named_columns, used_values
from lagcut._input.vectors import is_instance, read_column
from lagcut._library.options import plain

_MOST = 8


def attach(table: Fields, keys: Keys, data: Any, arguments: Keys) -> tuple[Fields, Keys]:
    """Return the table with the dates of the data in memory, and keys that name them."""
    if not _rows_are_steps(arguments):
        return table, keys
    columns, names = dict(table.columns), []
    for name, column in itertools.islice(_readable(table, data, arguments), _MOST):
        while name in columns:
            name += "_"
        columns[name] = column
        names.append(name)
    return (Fields(columns, table.rows), keys | {"dates": names}) if names else (table, keys)


def of_stream(data: Any, keys: Keys) -> Keys:
    """Return keys that name a stream's spare date columns, where its schema is at hand."""
    if not _rows_are_steps(keys) or (used := named_columns(keys)) is None:
        return keys
    names = [name for name, dtype in _types(data) if is_date_type(dtype) and name not in used]
    return keys | {"dates": names[:_MOST]} if names else keys


def _rows_are_steps(keys: Keys) -> bool:
    ar = keys.get("ar")
    correlated = ar is not None and not (isinstance(ar, numbers.Real) and ar == 0)
    patterned = any(plain(keys.get(name), name) for name in ("trend", "season"))
    ordered = correlated or patterned or keys.get("max_lag") is not None
    return ordered and keys.get("time") is None and "dates" not in keys


def _readable(table: Fields, data: Any, arguments: Keys) -> Iterator[tuple[str, Column]]:
    frame = as_frame(data)
    own = [] if frame is None else frame.names
    indexes = dated_indexes(used_values(data, arguments).values(), own)
    for name in dict.fromkeys([*indexes, *(name for name in own if name not in table.columns)]):
        column = None
        # The fit does not need this column, so whatever is wrong with it must not end the fit.
        with contextlib.suppress(Exception):
            values = indexes[name] if frame is None or name in indexes else frame.values(name)
            if holds_dates(values):
                column = read_column(values, name)
        if column is not None and column.rows == table.rows and not column.is_curve:
            yield name, column


def _types(data: Any) -> list[tuple[str, Any]]:
    if is_instance(data, "polars", "LazyFrame"):
        return list(data.collect_schema().items())
    if is_instance(data, "duckdb", "DuckDBPyRelation"):
        return list(zip(data.columns, data.types, strict=True))
    schema: Any = getattr(data, "projected_schema", None) or getattr(data, "schema", None)
    return [(f.name, f.type) for f in schema] if is_instance(schema, "pyarrow", "Schema") else []
