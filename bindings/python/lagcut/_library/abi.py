"""The structs and signatures of lagcut.h and of Arrow's C interface, for ctypes."""

import ctypes
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int, c_int64, c_void_p
from enum import IntEnum
from typing import Any

VERSION = 1


class Status(IntEnum):  # any other is a RuntimeError
    OK = 0
    INPUT = 1
    FORMAT = 2
    IO = 3
    STREAM = 4


Release = CFUNCTYPE(None, c_void_p)
Fill = CFUNCTYPE(c_int, c_void_p, c_void_p)
LastError = CFUNCTYPE(c_void_p, c_void_p)
Poll = CFUNCTYPE(c_int, c_void_p, c_char_p, c_double, c_double)


class Schema(Structure):
    pass


Schema._fields_ = (
    ("format", c_char_p),
    ("name", c_char_p),
    ("metadata", c_void_p),
    ("flags", c_int64),
    ("n_children", c_int64),
    ("children", POINTER(POINTER(Schema))),
    ("dictionary", POINTER(Schema)),
    ("release", Release),
    ("private_data", c_void_p),
)


class Array(Structure):
    pass


Array._fields_ = (
    ("length", c_int64),
    ("null_count", c_int64),
    ("offset", c_int64),
    ("n_buffers", c_int64),
    ("n_children", c_int64),
    ("buffers", POINTER(c_void_p)),
    ("children", POINTER(POINTER(Array))),
    ("dictionary", POINTER(Array)),
    ("release", Release),
    ("private_data", c_void_p),
)


class Stream(Structure):
    _fields_ = (
        ("get_schema", Fill),
        ("get_next", Fill),
        ("get_last_error", LastError),
        ("release", Release),
        ("private_data", c_void_p),
    )


class Error(Structure):
    _fields_ = (("message", ctypes.c_char * 1024),)


class Bytes(Structure):
    _fields_ = (("data", c_void_p), ("size", ctypes.c_size_t))


class Table(Structure):
    _fields_ = (("schema", Schema), ("array", Array))


class Monitor(Structure):
    _fields_ = (("poll", Poll), ("context", c_void_p))


_BYTES, _TABLE, _MONITOR = POINTER(Bytes), POINTER(Table), POINTER(Monitor)

# Each of these also takes a trailing Error and returns a Status.
SIGNATURES: dict[str, tuple[Any, ...]] = {
    "lagcut_fit": (c_void_p, c_char_p, _MONITOR, _BYTES),
    "lagcut_predict": (_BYTES, c_void_p, c_char_p, _MONITOR, _TABLE),
    "lagcut_table": (_BYTES, c_char_p, c_char_p, _MONITOR, _TABLE),
    "lagcut_figure": (_BYTES, c_char_p, c_void_p, c_char_p, _MONITOR, _TABLE),
    "lagcut_summary": (_BYTES, _MONITOR, _BYTES),
    "lagcut_save": (_BYTES, c_char_p),
    "lagcut_load": (c_char_p, _BYTES),
    "lagcut_simulate": (c_char_p, _MONITOR, _TABLE),
    "lagcut_example": (c_char_p, _TABLE),
    "lagcut_smooth_curves": (c_void_p, c_char_p, _MONITOR, _TABLE),
    "lagcut_histories": (c_void_p, c_void_p, c_char_p, _MONITOR, _TABLE),
    "lagcut_moments": (c_void_p, c_char_p, _BYTES, _MONITOR, _BYTES),
    "lagcut_moments_add": (_BYTES, _BYTES, _BYTES),
    "lagcut_moments_fit": (_BYTES, c_char_p, _MONITOR, _BYTES),
}

# A prototype of our own: setting argtypes on ctypes.pythonapi's would change it for everyone.
_capsule_pointer = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def address(capsule: object, name: bytes) -> int:
    """Return the address of the struct in an Arrow capsule, valid while the capsule lives."""
    return int(_capsule_pointer(capsule, name))


def move(source: Schema | Array, target: int) -> None:
    """Hand a struct's contents, and the duty to release them, to the struct at target."""
    ctypes.memmove(target, ctypes.addressof(source), ctypes.sizeof(source))
    source.release = Release()


def release(struct: Schema | Array) -> None:
    """Release a struct's contents, unless that has been done."""
    if struct.release:
        struct.release(ctypes.addressof(struct))
