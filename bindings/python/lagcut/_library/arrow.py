"""Building Arrow arrays over NumPy's memory, with nanoarrow."""

import ctypes
import functools
from collections.abc import Sequence
from typing import Any, TypeAlias

import nanoarrow as na
import numpy as np
from numpy.typing import NDArray

from lagcut._library import abi

ArrowArray: TypeAlias = Any  # nanoarrow's CArray, which has no type information
Mask: TypeAlias = NDArray[np.bool_] | None

_FORMATS = {
    "b1": "b", "i1": "c", "u1": "C", "i2": "s", "u2": "S", "i4": "i", "u4": "I",
    "i8": "l", "u8": "L", "f4": "f", "f8": "g",
}  # fmt: skip


@functools.lru_cache(maxsize=64)
def _schema(code: str) -> Any:
    return na.c_schema(na.float64()).modify(format=code, validate=False)


def primitive(values: NDArray[Any], missing: Mask = None, code: str | None = None) -> ArrowArray:
    """Wrap a contiguous vector. code is an Arrow format, if not that of the dtype."""
    code = code or _FORMATS[f"{values.dtype.kind}{values.dtype.itemsize}"]
    data = np.packbits(values, bitorder="little") if code == "b" else values
    return _assemble(_schema(code), len(values), missing, [data])


def strings(values: Sequence[str | None]) -> ArrowArray:
    """Copy text, in which None is missing."""
    try:
        return na.c_array(values, na.large_string())
    except ValueError:  # lone surrogates, left by a decoder's errors="surrogateescape"
        escaped = [text and text.encode(errors="backslashreplace").decode() for text in values]
        return na.c_array(escaped, na.large_string())


def joined_strings(text: bytes, lengths: NDArray[Any], missing: Mask) -> ArrowArray:
    """Wrap strings that lie end to end, given the length of each in bytes."""
    offsets = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
    return _assemble(_schema("U"), len(lengths), missing, [offsets, text])


def has_views(schema: Any) -> bool:
    """Whether a type holds string or binary views, at any depth.

    nanoarrow makes room for three buffers when it copies or exports an array. Views may have more,
    and it then overwrites the heap, so they must never be given to it.
    """
    inner = [*schema.children, *filter(None, [schema.dictionary])]
    return schema.format in ("vu", "vz") or any(map(has_views, inner))


def dictionary(codes: NDArray[np.int32], levels: Sequence[str]) -> ArrowArray:
    """Wrap indices into levels, of which negative ones are missing."""
    names = strings(levels)
    schema = _schema("i").modify(dictionary=names.schema)
    indices = _assemble(schema, len(codes), codes < 0, [np.maximum(codes, 0)])
    # nanoarrow's builder leaves the dictionary empty, so the levels are moved into its place.
    capsules, source = indices.__arrow_c_array__(), names.__arrow_c_array__()[1]
    slot = abi.Array.from_address(abi.address(capsules[1], b"arrow_array")).dictionary[0]
    abi.release(slot)
    abi.move(abi.Array.from_address(abi.address(source, b"arrow_array")), ctypes.addressof(slot))
    return na.c_array(capsules[1], schema)


def row_major(matrix: NDArray[Any]) -> ArrowArray:
    """Wrap a C-ordered matrix as a fixed-size list."""
    values = primitive(matrix.reshape(-1))
    schema = _schema(f"+w:{matrix.shape[1]}").modify(children={"item": values.schema})
    return _assemble(schema, len(matrix), None, [], [values])


def columns_of(matrix: NDArray[Any]) -> list[ArrowArray]:
    """Wrap each column of a matrix whose columns are contiguous."""
    rows, width = matrix.shape
    if rows == 0 or not matrix.flags.f_contiguous:
        return [primitive(column) for column in matrix.T]
    whole = primitive(matrix.reshape(-1, order="F"))  # slicing one array is far quicker
    return [whole[j * rows : (j + 1) * rows] for j in range(width)]


def struct(names: Sequence[str] | None, children: Sequence[ArrowArray], rows: int) -> ArrowArray:
    """Join arrays as the fields of a struct, under unique names or under none."""
    fields: Any = [child.schema for child in children]
    if names is not None:
        fields = {_field_name(name): field for name, field in zip(names, fields, strict=True)}
    return _assemble(_schema("+s").modify(children=fields), rows, None, [], children)


def _field_name(name: str) -> str:
    """Spell out what a C string cannot hold, as in a header read in the wrong encoding."""
    return name.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def _assemble(
    schema: Any, rows: int, missing: Mask, buffers: list[Any], children: Sequence[ArrowArray] = ()
) -> ArrowArray:
    nulls = 0 if missing is None else int(np.count_nonzero(missing))
    valid = np.packbits(~missing, bitorder="little") if missing is not None and nulls else None
    # Wrapping the buffers first keeps nanoarrow from moving the children out of their owners.
    wrapped = [None if data is None else na.c_buffer(data) for data in (valid, *buffers)]
    return na.c_array_from_buffers(
        schema, rows, wrapped, nulls, children=children, validation_level="none"
    )
