"""Spare columns that may hold dates, in which the engine sees whether rows are steps."""

import contextlib
from typing import Any

from lagcut._input.columns import Fields
from lagcut._input.frames import as_frame
from lagcut._input.indexes import dated_indexes, may_hold_dates
from lagcut._input.request import Keys, used_values
from lagcut._input.vectors import read_column


def attach(table: Fields, keys: Keys, data: Any, arguments: Keys) -> tuple[Fields, Keys]:
    """Return the table with those columns and indexes of the data in memory, and its keys."""
    if not are_wanted(arguments):
        return table, keys
    frame, columns = as_frame(data), dict(table.columns)
    own = [] if frame is None else frame.names
    indexes = dated_indexes(used_values(data, arguments).values(), own)
    for name in dict.fromkeys([*indexes, *(name for name in own if name not in table.columns)]):
        # The fit does not need this column, so whatever is wrong with it must not end the fit.
        with contextlib.suppress(Exception):
            values = indexes[name] if frame is None or name in indexes else frame.values(name)
            if may_hold_dates(values) and (column := read_column(values, name)).rows == table.rows:
                columns.setdefault(f"{name}_" if name in columns else name, column)
    return Fields(columns, table.rows), keys


def are_wanted(keys: Keys) -> bool:
    """Whether the order of rows without a time may matter. Other fits are spared the search."""
    ordering = (keys.get(name) for name in ("max_lag", "ar", "trend", "season"))
    return keys.get("time") is None and any(value is not None for value in ordering)
