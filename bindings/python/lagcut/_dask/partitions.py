"""The arguments of a call on Dask collections, divided into those of each partition."""

import itertools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import dask

from lagcut._dask import pairing
from lagcut._dask.pairing import Path
from lagcut._errors import InputError
from lagcut._input.indexes import check_dates, check_row_order
from lagcut._input.request import Keys
from lagcut._input.roles import DATA_ROLES, LIST_ROLES, is_label, labels
from lagcut._input.vectors import is_instance

DATA = "data"  # where the rows stand among the arguments


@dataclass(frozen=True)
class Partitions:
    shared: Keys  # the arguments, less the values that have rows
    paths: list[Path]  # to those values
    rows: list[Any]  # for each partition, a delayed list of its pieces of them
    sizes: list[int] | None

    def task(self, work: Callable[..., Any]) -> Any:
        """Delay work(arguments, ...) as a function of (a partition's rows, ...)."""
        return dask.delayed(_Task(work, self.shared, self.paths), name="lagcut")

    def rows_before(self, index: int) -> int:
        counts = (dask.delayed(len)(pieces[0]) for pieces in self.rows[:index])
        return sum(self.sizes[:index] if self.sizes else dask.compute(*counts))


@dataclass(frozen=True)
class _Task:
    work: Callable[..., Any]
    shared: Keys
    paths: list[Path]

    def __call__(self, pieces: list[Any], *more: Any) -> Any:
        return self.work(_replaced(self.shared, dict(zip(self.paths, pieces, strict=True))), *more)


def split(data: Any, arguments: Keys, reread: bool = True) -> Partitions:
    """Cut every argument that has a value for each row at the same rows."""
    for key in ("part", "until"):
        if arguments.get(key) is not None:
            raise InputError(f"{key} does not apply to Dask, whose partitions are the parts")
    values = with_rows(data, arguments)
    check_row_order(values.values())
    series = arguments.get("max_lag") is not None
    check_dates({path[-1]: value for path, value in values.items()}, series)
    rows, sizes = pairing.cut(values, reread)
    # Dask runs a task on each core already, and has nobody to show a bar to.
    threads = arguments.get("threads")
    shared = arguments | {"threads": 1 if threads is None else threads, "progress": False}
    shared = _replaced(shared | {DATA: data}, dict.fromkeys(values))
    return Partitions(shared, list(values), rows, sizes)


def with_rows(data: Any, arguments: Keys) -> dict[Path, Any]:
    """Return the values that have one entry for each row, the data's first."""
    roles = {DATA: data} | {role: arguments.get(role) for role in DATA_ROLES}
    return {path: value for path, value in _leaves(roles).items() if _holds_rows(value, path[0])}


def is_frame(value: object) -> bool:
    return is_instance(value, "dask.dataframe", "DataFrame")


def named(arguments: Keys) -> set[str]:
    """Return the columns that the arguments name."""
    leaves = _leaves({role: arguments.get(role) for role in DATA_ROLES})
    names = (labels(v, None) for path, v in leaves.items() if not _holds_rows(v, path[0]))
    return set(itertools.chain(*filter(None, names)))


def narrowed(frame: Any, needed: Collection[str], optional: Collection[str]) -> Any:
    """Keep some columns of a frame; or all if a needed one is absent, for the engine to list."""
    if not set(needed) <= {*map(str, frame.columns), str(frame.index.name or "index")}:
        return frame
    return frame[[label for label in frame.columns if str(label) in {*needed, *optional}]]


def _holds_rows(value: Any, role: str) -> bool:
    if value is None or is_label(value):
        return False
    if role not in LIST_ROLES or (names := labels(value, None)) is None:
        return hasattr(value, "__len__")
    if role == "x" or not names:
        return False
    return len(set(names)) < len(names) or not isinstance(next(iter(value)), str)


def _leaves(arguments: Mapping[Any, Any]) -> dict[Path, Any]:
    return {
        (key, *inner): leaf
        for key, v in arguments.items()
        for inner, leaf in (_leaves(v).items() if isinstance(v, Mapping) else [((), v)])
    }


def _replaced(arguments: Mapping[Any, Any], values: Mapping[Path, Any], path: Path = ()) -> Keys:
    return {
        key: _replaced(value, values, (*path, key))
        if isinstance(value, Mapping)
        else values.get((*path, key), value)
        for key, value in arguments.items()
    }
