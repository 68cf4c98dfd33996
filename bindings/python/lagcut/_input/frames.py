"""Tables in memory, whichever library holds them, as named columns."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lagcut._errors import InputError
from lagcut._input.columns import Column, Fields, Matrix
from lagcut._input.vectors import is_instance, read_column
from lagcut._table import Table

# Up to this many values, one copy of a frame is quicker than sharing its columns one by one.
_SMALL_FRAME = 1 << 19


class Frame(ABC):
    """Named columns of equal length."""

    names: list[str]
    rows: int
    named = True  # False where the names are only the positions that a library filled in

    def has(self, name: str) -> bool:
        return name in self.names

    def column(self, name: str) -> Column:
        if self.names.count(name) > 1:
            raise InputError(f'the data has {self.names.count(name)} columns named "{name}"')
        return read_value(self.values(name), name)

    def holds_curves(self, name: str) -> bool:
        """Whether each cell of a column is a whole curve."""
        return self.column(name).is_curve

    def curve(self, names: Sequence[str]) -> Column:
        """Return the columns as the lags of one curve."""
        if len(set(names)) < len(names):
            self.column(Counter(names).most_common(1)[0][0])
        if 0 < self.rows * len(names) <= _SMALL_FRAME and (grid := self._grid(names)) is not None:
            return Matrix(grid, None, names if self.named else None)
        columns = {name: self.column(name) for name in names}
        whole = [name for name, column in columns.items() if column.is_curve]
        if whole and (plain := [name for name in names if name not in whole]):
            raise InputError(
                f'column "{whole[0]}" holds a curve in each row but "{plain[0]}" a single value; '
                "name the curves in x"
            )
        return Fields(columns, self.rows, self.named)

    @abstractmethod
    def values(self, name: str) -> Any:
        """Return a column as its library holds it."""

    def _grid(self, names: Sequence[str]) -> NDArray[Any] | None:
        """Return the columns as one array, if all are plain numbers."""
        return None


class _PandasFrame(Frame):
    """A pandas data frame. The named levels of its index can be asked for as columns."""

    def __init__(self, frame: Any) -> None:
        self._frame, self.rows = frame, len(frame)
        self.names = [str(label) for label in frame.columns.tolist()]
        self._positions = {name: j for j, name in enumerate(self.names)}
        self._levels = {str(n): i for i, n in enumerate(frame.index.names) if n is not None}
        counted = [str(j) for j in range(len(self.names))]
        self.named = not (frame.columns.dtype.kind == "i" and self.names == counted)

    def has(self, name: str) -> bool:
        return name in self._positions or name in self._levels

    def curve(self, names: Sequence[str]) -> Column:
        if (levels := self._frame.columns.nlevels) > 1:
            top = self._frame.columns[0][0]
            raise InputError(
                f"the columns have {levels} levels of labels, but a curve's lags have one; select "
                f"a curve, as in X[{top!r}], or pass a dict of several"
            )
        return super().curve(names)

    def values(self, name: str) -> Any:
        if name in self._positions:
            return self._frame.iloc[:, self._positions[name]]
        return self._frame.index.get_level_values(self._levels[name])

    def _grid(self, names: Sequence[str]) -> NDArray[Any] | None:
        frame = self._frame
        if list(names) != self.names:
            frame = frame.take([self._positions[name] for name in names], axis=1)
        plain = all(isinstance(d, np.dtype) and d.kind in "iuf" for d in set(frame.dtypes))
        return frame.to_numpy() if plain else None


class _ArrowFrame(Frame):
    """A polars or pyarrow table, through narwhals."""

    def __init__(self, frame: Any) -> None:
        self._frame, self.rows, self.names = frame, len(frame), list(frame.columns)

    def values(self, name: str) -> Any:
        return self._frame.get_column(name).to_native()

    def _grid(self, names: Sequence[str]) -> NDArray[Any] | None:
        frame = self._frame if list(names) == self.names else self._frame[:, list(names)]
        plain = all(dtype.is_float() or dtype.is_integer() for dtype in frame.schema.dtypes())
        return frame.to_numpy() if plain else None


class _DictFrame(Frame):
    """A mapping from names to vectors and matrices."""

    def __init__(self, names: Iterable[Any], columns: Collection[Any]) -> None:
        self.names = [str(name) for name in names]
        self._columns = dict(zip(self.names, columns, strict=True))
        self._read: dict[str, Column] = {}
        sized = (len(values) for values in columns if hasattr(values, "__len__"))
        self.rows = next(sized, 0)

    def column(self, name: str) -> Column:
        if name not in self._read:
            self._read[name] = super().column(name)
            check_rows(name, self._read[name], self.names[0], self.rows)
        return self._read[name]

    def values(self, name: str) -> Any:
        return self._columns[name]


def as_frame(data: Any) -> Frame | None:
    """Return data as a Frame, or None if it has no named columns."""
    if isinstance(data, np.ndarray):
        names = data.dtype.names
        return _DictFrame(names, [data[name] for name in names]) if names else None
    if isinstance(data, Mapping):
        return _DictFrame(data, data.values())
    if isinstance(data, Table):
        return _DictFrame(data.columns, [data[name] for name in data.columns])
    if is_instance(data, "pandas", "DataFrame"):
        return _PandasFrame(data)
    if is_instance(data, "pyarrow", "RecordBatch"):
        return _DictFrame(data.schema.names, data.columns)
    return _through_narwhals(data) if hasattr(data, "columns") else None


def _through_narwhals(data: Any) -> Frame | None:
    import narwhals.stable.v2 as nw

    try:
        frame = nw.from_native(data, eager_only=True, pass_through=True)
    except nw.exceptions.DuplicateError as error:
        raise InputError(f"the data's columns must have different names: {error}") from None
    if not isinstance(frame, nw.DataFrame):
        return None
    if frame.implementation.is_pandas_like():
        return _PandasFrame(frame.to_pandas())
    return _ArrowFrame(frame)


def read_value(values: Any, name: str) -> Column:
    """Read a vector, a matrix, or a frame whose columns are the lags of a curve."""
    frame = as_frame(values)
    return read_column(values, name) if frame is None else frame.curve(frame.names)


def check_rows(name: str, column: Column, other: str, rows: int) -> None:
    """Refuse a column of another length, which no Arrow batch could carry to the engine."""
    if column.rows != rows:
        unit = "rows" if column.is_curve else "values"
        leader = "X" if other == "x" else other
        raise InputError(f"{name} has {column.rows} {unit} but {leader} has {rows} rows")
