"""Columns of a user's data, each of which can give any run of its rows as an Arrow array."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import nanoarrow as na
import numpy as np
from numpy.typing import NDArray

from lagcut._library import arrow
from lagcut._library.arrow import ArrowArray, Mask

Floats = NDArray[np.float64]

_FEW_COLUMNS = 4
_BLOCK_VALUES = 1 << 20


class Column(ABC):
    """A vector, or a matrix with one curve a row."""

    rows: int
    width = 1
    is_curve = False
    names: Sequence[str] | None = None  # of a curve's lags
    copied = 0  # values a row that are converted on their way to the engine

    @abstractmethod
    def export(self, rows: slice) -> ArrowArray:
        """Return the rows as Arrow, sharing the user's memory where its layout allows."""

    def numbers(self, rows: slice) -> Floats:
        """Return a copy of the rows of a numeric column, with NaN for a missing value."""
        raise TypeError("the column does not hold numbers")

    def cells(self) -> NDArray[Any]:
        """Return a vector's values as NumPy holds them: numbers, times, or else objects."""
        return self.numbers(slice(None))

    def detached(self) -> "Column":
        """Return the column in a layout that does not vary, and safe from later changes."""
        return self


def differ_in_numbers(first: Column, second: Column) -> bool:
    """Whether two numeric vectors of one length hold different values."""
    if first.is_curve or second.is_curve or first.rows != second.rows:
        return False
    blocks = (slice(i, i + _BLOCK_VALUES) for i in range(0, first.rows, _BLOCK_VALUES))
    try:
        return not all(
            np.array_equal(first.numbers(rows), second.numbers(rows), equal_nan=True)
            for rows in blocks
        )
    except (TypeError, ValueError):
        return False


def is_copy(first: Column, second: Column) -> bool:
    """Whether two vectors hold the same numbers. Constant ones may do so by chance, so do not."""
    if first.is_curve or second.is_curve or differ_in_numbers(first, second):
        return False
    try:
        return all(_varies(column.numbers(slice(None))) for column in (first, second))
    except (TypeError, ValueError):
        return False


def _varies(values: Floats) -> bool:
    return bool(np.fmin.reduce(values, initial=np.inf) < np.fmax.reduce(values, initial=-np.inf))


def _readable(values: NDArray[Any]) -> bool:
    """Whether the engine can read these values where they lie."""
    return values.dtype in (np.float64, np.float32) and values.flags.aligned


def _filled(values: NDArray[Any], missing: Mask, rows: slice, order: Any = "C") -> Floats:
    block = np.array(values[rows], dtype=np.float64, order=order)
    if missing is not None:
        block[missing[rows]] = np.nan
    return block


class Vector(Column):
    """Real numbers or booleans; with an Arrow format code, dates, times or durations."""

    def __init__(self, values: NDArray[Any], missing: Mask = None, code: str | None = None) -> None:
        self._values, self._missing, self._code = values, missing, code
        self.rows = len(values)
        self.copied = int(missing is not None or not (_readable(values) and values.flags.forc))

    def export(self, rows: slice) -> ArrowArray:
        values = self._values[rows]
        if self.copied:
            dtype = values.dtype.newbyteorder("=")
            if dtype.kind == "f" and dtype != np.float32:
                dtype = np.dtype(np.float64)
            values = np.require(values, dtype, ["C", "A"])
        missing = None if self._missing is None else self._missing[rows]
        return arrow.primitive(values, missing, self._code)

    def numbers(self, rows: slice) -> Floats:
        return _filled(self._values, self._missing, rows)

    def cells(self) -> NDArray[Any]:
        if self._code is None:
            return self._values if self._missing is None else self.numbers(slice(None))
        unit = {"m": "ms", "u": "us", "n": "ns"}.get(self._code[2], self._code[2])
        times = self._values.astype(f"{'m' if self._code[1] == 'D' else 'M'}8[{unit}]")
        if self._missing is not None:
            times[self._missing] = "NaT"
        return times

    def detached(self) -> Column:
        # Whole numbers become floats, as a reader makes them in any batch that has a gap.
        exact = self._code is None and self._values.dtype.kind != "b"
        if exact and self._values.dtype.kind in "iu":
            exact = bool(np.abs(self._values, dtype=float).max(initial=0) < 2**53)
        if exact:
            return Vector(self.numbers(slice(None)))
        missing = None if self._missing is None else self._missing.copy()
        return Vector(self._values.copy(), missing, self._code)


class Matrix(Column):
    """Curves in a NumPy array, with or without a name for each lag."""

    is_curve = True

    def __init__(
        self, values: NDArray[Any], missing: Mask = None, names: Sequence[str] | None = None
    ) -> None:
        self._values, self._missing, self.names = values, missing, names
        self.rows, self.width = values.shape
        whole_rows = names is None and values.flags.c_contiguous
        whole_columns = values.strides[0] == values.itemsize
        self._by_row = whole_rows or (names is None and not whole_columns)
        shared = missing is None and _readable(values) and (whole_rows or whole_columns)
        self.copied = 0 if shared else self.width

    def export(self, rows: slice) -> ArrowArray:
        if self.copied:
            block = _filled(self._values, self._missing, rows, "C" if self._by_row else "F")
        else:
            block = self._values[rows]
        if self._by_row and block.shape[1]:
            return arrow.row_major(block)
        return arrow.struct(self.names, arrow.columns_of(block), len(block))

    def numbers(self, rows: slice) -> Floats:
        return _filled(self._values, self._missing, rows)

    def detached(self) -> Column:
        order = "C" if self.names is None else "F"
        return Matrix(_filled(self._values, self._missing, slice(None), order), None, self.names)


class Fields(Column):
    """Columns of equal length side by side: a curve with a column a lag, or a whole batch."""

    is_curve = True

    def __init__(self, columns: Mapping[str, Column], rows: int, named: bool = True) -> None:
        self.columns, self.rows = columns, rows
        self.names = list(columns) if named else None
        self.width = sum(column.width for column in columns.values())
        self.copied = sum(column.copied for column in columns.values())

    def export(self, rows: slice) -> ArrowArray:
        children = [column.export(rows) for column in self.columns.values()]
        return arrow.struct(self.names, children, len(range(self.rows)[rows]))

    def numbers(self, rows: slice) -> Floats:
        return np.column_stack([column.numbers(rows) for column in self.columns.values()])

    def detached(self) -> "Fields":
        columns = {name: column.detached() for name, column in self.columns.items()}
        return Fields(columns, self.rows, self.names is not None)

    def batches(self) -> Iterator[ArrowArray]:
        """Yield the rows: at once, or in blocks where many columns have to be converted."""
        step = self.rows if self.copied <= _FEW_COLUMNS else _BLOCK_VALUES // self.copied
        for start in range(0, max(self.rows, 1), max(step, 1)):
            yield self.export(slice(start, start + max(step, 1)))

    def stream(self) -> Any:
        """Return the rows as an Arrow stream if they are one batch, else as an iterator."""
        if self.copied <= _FEW_COLUMNS or self.rows * self.copied <= _BLOCK_VALUES:
            return na.c_array_stream(self.export(slice(None)))
        return self.batches()


class Text(Column):
    """Strings, which only the engine interprets."""

    copied = 1

    def __init__(self, values: Sequence[str | None]) -> None:
        self._values, self.rows = values, len(values)

    def export(self, rows: slice) -> ArrowArray:
        return arrow.strings(self._values[rows])

    def cells(self) -> NDArray[Any]:
        return np.array(self._values, dtype=object)


class PolarsText(Column):
    """A polars series of strings, copied out of its views without a Python object for each."""

    copied = 1

    def __init__(self, series: Any) -> None:
        self._series, self.rows = series, len(series)

    def export(self, rows: slice) -> ArrowArray:
        part = self._series[rows]
        lengths = part.str.len_bytes().fill_null(0).to_numpy()
        text = part.drop_nulls().str.join("").item().encode()
        return arrow.joined_strings(text, lengths, part.is_null().to_numpy())

    def cells(self) -> NDArray[Any]:
        return np.array(self._series.to_list(), dtype=object)


class Categories(Column):
    """Levels in the user's order, and an index into them for each row."""

    copied = 1

    def __init__(self, codes: NDArray[Any], levels: Sequence[str]) -> None:
        self._codes, self._levels, self.rows = codes, levels, len(codes)

    def export(self, rows: slice) -> ArrowArray:
        return arrow.dictionary(self._codes[rows].astype(np.int32), self._levels)

    def cells(self) -> NDArray[Any]:
        return np.take(np.array([*self._levels, None], dtype=object), self._codes)

    def detached(self) -> Column:
        return Categories(self._codes.copy(), self._levels)


class Native(Column):
    """A pyarrow array or polars series, which is Arrow already. It must hold no views."""

    def __init__(self, values: Any) -> None:
        if hasattr(values, "combine_chunks") and not hasattr(values, "__arrow_c_stream__"):
            values = values.combine_chunks()  # before pyarrow 16, only one array can be exported
        self._values, self.rows = values, len(values)
        chunks = na.Array(values)
        code = na.c_schema(chunks.schema).format
        self.is_curve = code.startswith("+")
        self.copied = int(chunks.n_chunks > 1 or code not in ("f", "g"))

    def export(self, rows: slice) -> ArrowArray:
        values = self._values[rows]
        if hasattr(values, "rechunk"):
            values = values.rechunk()
            if hasattr(values.dtype, "shape") and values.null_count():
                # Old versions of polars export a slice of such an Array with a wrong offset.
                values = values.gather(np.arange(len(values)))
        elif hasattr(values, "combine_chunks"):
            values = values.chunk(0) if values.num_chunks == 1 else values.combine_chunks()
        stream = na.c_array_stream(values)
        return next(iter(stream), None) or na.c_array([], stream.get_schema())

    def numbers(self, rows: slice) -> Floats:
        values = np.asarray(self._values[rows])
        if values.dtype == object:
            cells = [list(cell.values()) if isinstance(cell, dict) else cell for cell in values]
            if self.is_curve:
                blank = np.full(next((len(c) for c in cells if c is not None), 1), np.nan)
                return np.array([blank if cell is None else cell for cell in cells], dtype=float)
        return values.astype(float)

    def cells(self) -> NDArray[Any]:
        return np.asarray(self._values)
