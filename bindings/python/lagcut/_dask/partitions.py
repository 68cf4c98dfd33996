"""Fitting Dask collections: moments for each partition, added in a tree."""

import functools
import itertools
from collections.abc import Callable, Mapping
from typing import Any

import dask
import numpy as np

from lagcut._dask import pairing
from lagcut._errors import InputError
from lagcut._input import prediction
from lagcut._input.indexes import check_dates, check_row_order
from lagcut._input.request import Keys, in_memory
from lagcut._input.roles import DATA_ROLES, LIST_ROLES, is_label, labels
from lagcut._library import engine
from lagcut._library.model import Model
from lagcut._library.options import plain

_FAN_IN = 8
_DATA = "data"  # where a part's rows stand among its arguments


def fit(data: Any, arguments: Keys) -> Model:
    """Fit on the active scheduler, with a pass over the partitions for each round."""
    parts, options = _split(data, arguments)
    local = {name: arguments.get(name) for name in ("threads", "progress")}
    current = None
    while True:
        model = Model(engine.fit_moments(_reduce(parts, options, current), local))
        if not model.number("pending"):
            return model
        current = model.content


def moments(data: Any, arguments: Keys, current: bytes | None) -> bytes:
    return _reduce(*_split(data, arguments), current)


def predict(model: Model, data: Any, arguments: Keys) -> Any:
    """Return a lazy Dask array of predictions."""
    import dask.array as da

    if model.number("series"):
        raise InputError("a series cannot be predicted from a Dask collection; compute it first")
    if arguments.get("type") == "innovation":
        raise InputError("innovations cannot reach across partitions; compute the collection first")
    parts, options, sizes = _split_rows(data, arguments)
    patterned = len(model.numbers("trend")) + len(model.numbers("season")) > 0
    if len(parts) > 1 and patterned and not model.text("time"):
        raise InputError(
            "this fit's trend or season counts rows, which a partition cannot; compute the "
            "collection first, or fit with time"
        )
    task = dask.delayed(functools.partial(_predict_part, model, _for_workers(options)))
    lengths: Any = sizes or [np.nan] * len(parts)
    pairs = zip(parts, lengths, strict=True)
    return da.concatenate([da.from_delayed(task(part), (n,), float) for part, n in pairs])


def _split(data: Any, arguments: Keys) -> tuple[list[Any], Keys]:
    """Return the arguments that differ between partitions, and those that do not."""
    if arguments.get("max_lag") is None:
        parts, options, _ = _split_rows(data, arguments)
        if len(parts) > 1 and plain(options.get("ar"), "ar") not in (None, 0):
            raise InputError(
                "ar cannot reach across the partitions of curves; compute the collection first, "
                "or fit a series with fit_series"
            )
        if (
            len(parts) > 1
            and plain(options.get("season"), "season")
            and arguments.get("time") is None
        ):
            raise InputError(
                "without time, season counts rows, which a partition of curves cannot; pass time, "
                "or compute the collection first"
            )
        return parts, options
    from lagcut._dask import series

    parts, options = series.split(data, arguments)
    return [{_DATA: rows, "place": place} for rows, place in parts], options


def _for_workers(options: Keys) -> Keys:
    """Dask runs a task on each core already, and has nobody to show a bar to."""
    threads = options.get("threads")
    return options | {"threads": 1 if threads is None else threads, "progress": False}


def _reduce(parts: list[Any], options: Keys, current: bytes | None) -> bytes:
    task = functools.partial(_part_moments, _for_workers(options))
    shared = dask.delayed(current) if current else None
    level = [dask.delayed(task, name="lagcut-moments")(part, shared) for part in parts]
    while len(level) > 1:
        branches = (level[i : i + _FAN_IN] for i in range(0, len(level), _FAN_IN))
        level = [dask.delayed(_add)(*branch) for branch in branches]
    if (total := level[0].compute() if level else None) is None:
        raise InputError("the data has no rows")
    return bytes(total)


def _part_moments(options: Keys, part: Keys, current: bytes | None) -> bytes | None:
    arguments = options | part
    place = arguments.pop("place", {})
    table, keys = in_memory(arguments.pop(_DATA), arguments | place)
    if table.rows == place.get("history", 0):
        return None
    return engine.moments(table.stream(), keys, current)


def _add(*parts: bytes | None) -> bytes | None:
    present = [part for part in parts if part is not None]
    return functools.reduce(engine.add_moments, present) if present else None


def _predict_part(model: Model, options: Keys, part: Keys) -> Any:
    arguments = options | part
    arguments.pop("place", None)
    return prediction.predict(model, arguments.pop(_DATA), arguments)["prediction"]


def _split_rows(data: Any, arguments: Keys) -> tuple[list[Any], Keys, list[int] | None]:
    """Cut every argument that has a value for each row at the same rows."""
    by_row = {role: v for role in DATA_ROLES if _holds_rows(v := arguments.get(role), role)}
    options = {key: value for key, value in arguments.items() if key not in by_row}
    by_row = {_DATA: data} | by_row
    leaves = _leaves(by_row)
    check_row_order(leaves.values())
    check_dates({path[-1]: value for path, value in leaves.items()}, series=False)
    pieces, sizes = pairing.cut(leaves)
    count = len(next(iter(pieces.values())))
    starts = [0, *itertools.accumulate(sizes)] if sizes else [0] * count
    parts = [
        _rebuild(by_row, lambda path, i=i: pieces[path][i]) | {"place": {"first_row": starts[i]}}
        for i in range(count)
    ]
    return parts, options, sizes


def _holds_rows(value: Any, role: str) -> bool:
    if isinstance(value, Mapping):
        return any(_holds_rows(item, role) for item in value.values())
    if value is None or is_label(value):
        return False
    if role not in LIST_ROLES or (names := labels(value, None)) is None:
        return True
    if role == "x" or not names:
        return False
    return len(set(names)) < len(names) or not isinstance(next(iter(value)), str)


Path = tuple[str, ...]


def _leaves(arguments: Keys) -> dict[Path, Any]:
    return {
        (key, *inner): leaf
        for key, value in arguments.items()
        for inner, leaf in (_leaves(value).items() if isinstance(value, dict) else [((), value)])
    }


def _rebuild(arguments: Keys, pick: Callable[..., Any], path: Path = ()) -> Keys:
    return {
        key: _rebuild(value, pick, (*path, key)) if isinstance(value, dict) else pick((*path, key))
        for key, value in arguments.items()
    }
