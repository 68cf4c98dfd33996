"""Data that arrives in batches and can be read once."""

import itertools
from collections.abc import Iterable, Iterator, Sized
from typing import Any

import nanoarrow as na

from lagcut._errors import InputError
from lagcut._input import dates
from lagcut._input.columns import Fields
from lagcut._input.frames import as_frame
from lagcut._input.indexes import is_date_type
from lagcut._input.request import Keys, by_name, in_memory, named_columns
from lagcut._input.vectors import is_instance, read_column
from lagcut._library.arrow import ArrowArray

# pyarrow's own defaults read many batches ahead of a consumer, in every file at once.
_SCAN = {"batch_size": 1 << 14, "batch_readahead": 1, "fragment_readahead": 1}


def is_stream(data: Any) -> bool:
    """Whether data is a source of batches, and not an array or a frame."""
    if isinstance(data, list | tuple):
        return bool(data) and (_is_pair(data[0]) or hasattr(data[0], "columns"))
    if hasattr(data, "__array__") and not is_instance(data, "duckdb", "DuckDBPyRelation"):
        return False
    if is_instance(data, "pyarrow.dataset", "Dataset", "Scanner"):
        return True
    if is_instance(data, "polars", "LazyFrame"):
        return True
    if hasattr(data, "__arrow_c_stream__"):
        return as_frame(data) is None
    return isinstance(data, Iterable) and not isinstance(data, Sized)


def prefer_stream(data: Any, arguments: Keys, columns: list[str]) -> Any:
    """Open a table that is both an array and a stream as the latter, if that has these columns.

    It stays an array where a role holds values. Any other data is returned as it is.
    """
    both = hasattr(data, "__array__") and hasattr(data, "__arrow_c_stream__")
    vectors = (("pandas", "Series"), ("polars", "Series"), ("pyarrow", "ChunkedArray"))
    if not both or is_stream(data) or any(is_instance(data, *vector) for vector in vectors):
        return data
    if as_frame(data) is not None:
        return data
    try:
        by_name(arguments)
    except InputError:
        return data
    stream = na.c_array_stream(data)
    schema = stream.get_schema()
    names = {field.name for field in schema.children}
    return stream if schema.format == "+s" and names.issuperset(columns) else data


def request(data: Any, arguments: Keys, dated: bool = False) -> tuple[Any, Keys]:
    """Return what the engine reads, and the keys, for a fit; if dated, with spare dates."""
    if is_arrow(data):
        keys = by_name(arguments)
        if (columns := named_columns(keys)) and dated and dates.are_wanted(keys):
            columns += [name for name in _dated_columns(data) if name not in columns]
        return open_arrow(data, columns), keys | {"streaming": True}
    by_name(arguments)
    source, keys = chained(_read_part(part, arguments) for part in data)
    return source, keys | {"streaming": True}


def chained(parts: Iterator[tuple[Fields, Keys]]) -> tuple[Iterator[ArrowArray], Keys]:
    """Return the batches of all parts, and the keys of the first."""
    first = next(parts, None)
    if first is None:
        return iter(()), {}
    # The engine may still be reading a batch when a generator refills its arrays for the next.
    tables = (table.detached() for table, _ in itertools.chain(iter([first]), parts))
    return (batch for table in tables for batch in table.batches()), first[1]


def is_arrow(data: Any) -> bool:
    """Whether a stream's batches go to the engine as they are."""
    return hasattr(data, "__arrow_c_stream__") or not isinstance(data, Iterable) or _is_lazy(data)


def open_arrow(data: Any, columns: list[str] | None) -> Any:
    """Start a stream, reading only the given columns where the source can leave others out.

    None stands for all columns, and an empty list for those that the engine will pick.
    """
    if is_instance(data, "pyarrow.dataset", "Dataset"):
        known = columns and set(columns) <= set(data.schema.names)
        data = data.scanner(columns=columns if known else None, **_SCAN)
    if is_instance(data, "pyarrow.dataset", "Scanner"):
        data = data.to_reader()
    if _is_lazy(data):
        known = columns and set(columns) <= set(data.collect_schema())
        query = data.select(columns) if known else data
        # Up to version 1.33, polars can only collect a query whole.
        frames = query.collect_batches() if hasattr(query, "collect_batches") else [query.collect()]
        return (batch for frame in frames for batch in _polars_batches(frame, columns))
    if is_instance(data, "pyarrow", "RecordBatchReader"):
        # Read from Python, so that a generator behind it raises its own exceptions.
        return map(_Record, data)
    return data


def _dated_columns(data: Any) -> list[str]:
    """Return the dates and timestamps of a source that reads only the columns it is asked for."""
    if is_instance(data, "pyarrow.dataset", "Dataset"):
        return [field.name for field in data.schema if is_date_type(field.type)]
    schema = data.collect_schema() if _is_lazy(data) else {}
    return [name for name, dtype in schema.items() if is_date_type(dtype)]


def _is_lazy(data: Any) -> bool:
    return is_instance(data, "polars", "LazyFrame")


def _polars_batches(frame: Any, needed: list[str] | None) -> Iterator[ArrowArray]:
    columns = {}
    for name in frame.columns:
        try:
            columns[name] = read_column(frame[name], name)
        except InputError:
            if needed is None or name in needed:
                raise
    return Fields(columns, len(frame)).batches()


class _Record:
    """A batch that pyarrow exports itself, as it may hold views; see `arrow.has_views`."""

    def __init__(self, batch: Any) -> None:
        self.schema = na.c_schema(batch.schema)
        self.__arrow_c_array__ = batch.__arrow_c_array__


def _is_pair(part: object) -> bool:
    return isinstance(part, tuple) and len(part) == 2 and len(getattr(part[0], "shape", ())) == 2


def _read_part(part: Any, arguments: Keys) -> tuple[Fields, Keys]:
    if isinstance(part, tuple | list) and len(part) == 2:
        if arguments.get("y") is not None:
            raise InputError("y must be left out, since the batches are (X, y) pairs")
        return in_memory(part[0], arguments | {"y": part[1]})
    if as_frame(part) is None:
        found = type(part).__name__
        raise InputError(f"a batch must be a table or an (X, y) pair, but is of type {found}")
    return in_memory(part, arguments)
