"""Gathering a caller's arguments into one table, and recording which column plays which role."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lagcut._errors import InputError
from lagcut._input.columns import Column, Fields, Vector, differ_in_numbers
from lagcut._input.frames import Frame, as_frame, check_rows, read_value
from lagcut._input.indexes import dated_indexes
from lagcut._input.vectors import as_array, exact_labels, is_instance, read_column

VECTOR_ROLES = ("y", "weights", "offset", "time", "group")
# Each of these takes columns of labels, and a prediction may go without them. The engine knows a
# role by one name: as a key of a request, and as rows of a model.
LABEL_ROLES = ("absorb", "random", "by")
LIST_ROLES = ("x", "covariates", *LABEL_ROLES)  # which may name several columns
DATA_ROLES = (*VECTOR_ROLES, *LIST_ROLES)
_EXACT_ROLES = ("group", "id", *LABEL_ROLES)


def is_label(value: object) -> bool:
    """Whether value names a column, as opposed to holding its values."""
    return isinstance(value, str | numbers.Number)


def is_single(value: object) -> bool:
    return isinstance(value, str) or not hasattr(value, "__len__")


def labels(value: Any, frame: Frame | None) -> list[str] | None:
    """Return the column names that value lists, or None if it holds values."""
    if is_label(value):
        return [str(value)]
    listed = isinstance(value, list | tuple | range) or is_instance(value, "pandas", "Index")
    if not listed and not (isinstance(value, np.ndarray) and value.dtype.kind in "UO"):
        return None
    if not all(is_label(item) for item in value):
        return None
    names = [str(item) for item in value]
    one_a_row = frame is not None and len(names) == frame.rows and not all(map(frame.has, names))
    return None if one_a_row else names


def own_name(values: Any, default: str) -> str:
    """Return the name of a pandas or polars series."""
    name = getattr(values, "name", None)
    return name if isinstance(name, str) and name and not is_dask(values) else default


def is_computed(values: Any, data: Any) -> bool:
    """Whether a series bears the name of a column of data that holds other values."""
    name = getattr(values, "name", None)
    if not isinstance(name, str) or holds_dask(data) != is_dask(values):
        return False
    if is_dask(values):
        from dask.base import tokenize

        return name in getattr(data, "columns", ()) and tokenize(data[name]) != tokenize(values)
    if (frame := as_frame(data)) is None or not frame.has(name):
        return False
    return differ_in_numbers(frame.column(name), read_value(values, name))


def is_dask(value: object) -> bool:
    return hasattr(value, "__dask_graph__") and hasattr(value, "to_delayed")


def holds_dask(value: object) -> bool:
    """Whether value is a Dask collection, or a mapping with one."""
    return any(map(is_dask, value.values() if isinstance(value, Mapping) else [value]))


class Gathering:
    """The columns for one call, taken by name from a frame or given as values."""

    def __init__(self, frame: Frame | None, indexed: Iterable[Any] = ()) -> None:
        self._indexed = indexed  # values whose pandas index may serve as the time
        self.frame = frame
        self.lone_curve = "x"  # the name of a curve that the user did not name
        self.taken: set[str] = set()
        self._columns: dict[str, Column] = {}
        self.absent = False  # whether a column was asked for that the frame lacks

    def take(self, name: str, role: str) -> str:
        """Use a column of the frame; for the time, a dated index will do."""
        if role == "time" and not (self.frame and self.frame.has(name)):
            indexes = dated_indexes(self._indexed, self.frame.names if self.frame else ())
            if name in indexes:
                self._columns[name] = read_column(indexes[name], name)
                self.taken.add(name)
                return name
        if self.frame is None:
            raise InputError(f'{role} names the column "{name}", but the data has no named columns')
        if not self.frame.has(name):
            self.absent = True
        elif name not in self.taken:
            self._columns[name] = self.frame.column(name)
            if role in _EXACT_ROLES and (exact := exact_labels(self.frame.values(name))):
                self._columns[name] = exact
        self.taken.add(name)
        return name

    def add(self, name: str, column: Column, predicts: bool = True) -> str:
        """Use values, and return the name, free of clashes, that they go by."""
        while (
            name in self._columns or name in self.taken or (predicts and self.poses(name, column))
        ):
            name += "_"
        self._columns[name] = column
        return name

    def poses(self, name: str, column: Column) -> bool:
        """Whether values bear the name of a column that holds others, as its logarithm does.

        Under that name, a prediction from the frame would take the column in their place.
        """
        if self.frame is None or column.is_curve or not self.frame.has(name):
            return False
        return differ_in_numbers(self.frame.column(name), column)

    def vector(self, role: str, value: Any, name: str | None = None) -> str:
        """Use one value a row. A matrix or frame with one column counts as that column."""
        if is_label(value):
            return self.take(str(value), role)
        if self._lists_columns(value):
            raise InputError(f"{role} must be one column, but is the list {list(value)}")
        frame = as_frame(value)
        if frame is not None and len(frame.names) == 1:
            found = frame.names[0] if frame.named else role
            exact = exact_labels(frame.values(frame.names[0])) if role in _EXACT_ROLES else None
            return self._add_vector(role, exact or frame.column(frame.names[0]), name, found)
        column = (exact_labels(value) if role in _EXACT_ROLES else None) or read_value(value, role)
        if column.is_curve:
            array = as_array(value, role)
            if array.shape[1:] != (1,):
                raise InputError(f"{role} must have one value a row, but has shape {array.shape}")
            column = read_column(array[:, 0], role)
        return self._add_vector(role, column, name, own_name(value, role))

    def _lists_columns(self, value: Any) -> bool:
        if self.frame is None or not isinstance(value, list | tuple):
            return False
        return 0 < len(value) != self.frame.rows and all(
            isinstance(item, str) and self.frame.has(item) for item in value
        )

    def _add_vector(self, role: str, column: Column, name: str | None, own: str) -> str:
        predicts = role not in ("y", "weights")
        name = name or (role if predicts and self.poses(own, column) else own)
        return self.add(name, column, predicts)

    def names(self, role: str, value: Any) -> list[str] | None:
        """Use columns that are given by name; return None if they are values."""
        if self.frame is None and not isinstance(value, str):
            return [] if isinstance(value, list | tuple) and not value else None
        names = labels(value, self.frame)
        return None if names is None else [self.take(name, role) for name in names]

    def covariate_values(self, value: Any) -> list[str]:
        """Use covariates that are given as a frame, a mapping, a matrix or a vector."""
        frame = as_frame(value)
        if frame is not None:
            names = frame.names if frame.named else default_covariates(len(frame.names))
            return [self.add(a, frame.column(b)) for a, b in zip(names, frame.names, strict=True)]
        if not (column := read_column(value, "covariates")).is_curve:
            return [self.add(own_name(value, "z1"), column)]
        array = as_array(value, "covariates")
        pairs = zip(default_covariates(array.shape[1]), array.T, strict=True)
        return [self.add(name, read_column(values, "covariates")) for name, values in pairs]

    def label_values(self, role: str, value: Any) -> list[str]:
        """Use labels that are given as a vector, or as a frame, mapping, matrix or list of them."""
        if (frame := as_frame(value)) is not None:
            own = frame.names if frame.named else [None] * len(frame.names)
            pairs = zip(frame.names, own, strict=True)
            return [self._labels(role, frame.values(column), name) for column, name in pairs]
        if isinstance(value, np.ndarray) and value.ndim == 2:
            value = list(value.T)
        listed = isinstance(value, list | tuple) and any(map(np.ndim, value[:1]))
        return [self._labels(role, part, None) for part in (value if listed else [value])]

    def _labels(self, role: str, values: Any, name: str | None) -> str:
        """Use one vector of labels. The group or time keeps its name, by which new data has it."""
        known = self._columns.get(own := name or own_name(values, role))
        added = self.vector(role, values, name)
        if known is None or known.is_curve:
            return added
        if not np.array_equal(known.cells().astype(str), self._columns[added].cells().astype(str)):
            return added
        del self._columns[added]
        return own

    def unused(self) -> list[str]:
        """Return the frame's columns that have no role yet."""
        return [] if self.frame is None else [n for n in self.frame.names if n not in self.taken]

    def rows(self, leader: str) -> int:
        """Return the length of the column named leader, or else of the frame."""
        if leader in self._columns:
            return self._columns[leader].rows
        return self.frame.rows if self.frame else 0

    def table(self, leader: str) -> Fields:
        """Return the columns, having checked their lengths against the one named leader."""
        rows = self.rows(leader)
        for name, column in self._columns.items():
            check_rows(name, column, leader if leader in self._columns else "the data", rows)
        columns = self._columns
        if self.absent and self.frame is not None:
            # The engine says which column is missing, and needs the other names to say why.
            blank = Vector(np.broadcast_to(np.nan, rows))
            columns = dict.fromkeys(self.frame.names, blank) | columns
        return Fields(columns, rows)


def default_covariates(count: int) -> list[str]:
    return [f"z{j + 1}" for j in range(count)]
