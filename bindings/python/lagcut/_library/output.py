"""Copying the library's output into Python objects.

Nothing that the library allocated outlives a call: releasing it later, in a forked child,
would enter the parent's copy of the library.
"""

import ctypes
import itertools
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lagcut._library import abi

Columns = dict[str, NDArray[Any]]


def take_bytes(library: ctypes.CDLL, out: abi.Bytes) -> bytes:
    """Copy and free bytes."""
    try:
        return ctypes.string_at(out.data, out.size)
    finally:
        library.lagcut_bytes_free(out)


def take_table(out: abi.Table) -> Columns:
    """Copy and release a table. A struct `x` becomes a matrix, and its field names `x.lags`."""
    try:
        columns: Columns = {}
        for name, schema, array in _children(out.schema, out.array):
            if schema.format == b"+s":
                columns[name], columns[f"{name}.lags"] = _matrix(schema, array)
            else:
                columns[name] = _vector(schema.format, array)
        return columns
    finally:
        abi.release(out.array)
        abi.release(out.schema)


def _children(schema: abi.Schema, array: abi.Array) -> list[tuple[str, abi.Schema, abi.Array]]:
    pairs = ((schema.children[i][0], array.children[i][0]) for i in range(schema.n_children))
    return [(field.name.decode(), field, values) for field, values in pairs]


def _matrix(schema: abi.Schema, array: abi.Array) -> tuple[NDArray[Any], NDArray[Any]]:
    fields = _children(schema, array)
    matrix = np.empty((array.length, len(fields)))
    for j, (_, field, values) in enumerate(fields):
        matrix[:, j] = _vector(field.format, values)
    return matrix, np.array([float(name) for name, _, _ in fields])


def _vector(code: bytes, array: abi.Array) -> NDArray[Any]:
    rows = array.length
    if code == b"b":
        bits = _copy(array.buffers[1], np.uint8, (rows + 7) // 8)
        return np.unpackbits(bits, count=rows, bitorder="little").view(bool)
    if code == b"u":
        ends = _copy(array.buffers[1], np.int32, rows + 1).tolist() if rows else [0]
        text = _copy(array.buffers[2], np.uint8, ends[-1]).tobytes()
        spans = itertools.pairwise(ends)
        if text.isascii():  # a byte is a character, so one decoding serves
            whole = text.decode()
            return np.array([whole[a:b] for a, b in spans], dtype=object)
        return np.array([text[a:b].decode(errors="replace") for a, b in spans], dtype=object)
    if code == b"tdD":
        return _copy(array.buffers[1], np.int32, rows).astype("datetime64[D]")
    return _copy(array.buffers[1], {b"g": np.float64, b"l": np.int64}[code], rows)


def _copy(address: int, dtype: DTypeLike, count: int) -> NDArray[Any]:
    values = np.empty(count, dtype)
    if count:
        ctypes.memmove(values.ctypes.data, address, values.nbytes)
    return values
