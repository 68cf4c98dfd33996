"""The engine's loop of passes on Dask: each partition answers, and the answers add in a tree."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import dask

from lagcut._dask import levels, order, partitions
from lagcut._dask.partitions import DATA, Partitions
from lagcut._errors import InputError, held_warnings, warn
from lagcut._input import dates
from lagcut._input.columns import Fields
from lagcut._input.frames import read_value
from lagcut._input.indexes import may_hold_dates
from lagcut._input.request import Keys, in_memory
from lagcut._input.roles import is_dask
from lagcut._input.vectors import is_instance
from lagcut._library import engine
from lagcut._library.model import Model
from lagcut._library.options import plain

_FAN_IN = 8

Read = Callable[[Any, Keys], tuple[Fields, Keys]]  # makes a request of a part's data and arguments


def fit(data: Any, arguments: Keys) -> Model:
    read: Read = in_memory
    spare: list[Any] = []
    if _rows_are_steps(arguments):
        spare = _date_columns(data, partitions.named(arguments))
        read = functools.partial(_with_dates, spare)
    return _run(_narrowed(data, arguments, spare), arguments, read, None)


def moments(data: Any, arguments: Keys, current: bytes | None) -> bytes:
    """Return plain moments, which add to those of other rows."""
    model = _run(_narrowed(data, arguments, []), arguments, _until_moments, current)
    return engine.moments(Fields({}, 0).stream(), {"progress": False}, model.content)


def passes(parts: Partitions, read: Read, current: bytes | None, own: Keys) -> Iterator[Model]:
    """Yield the model after each pass, for as long as the caller wants another."""
    task = parts.task(functools.partial(_answer, read))
    run = {name: own.get(name) for name in ("threads", "progress")}
    try:
        total, messages = _gather(task, parts, range(1, len(parts.rows) + 1), current)
    except _PartError as error:
        # Only the first pass can meet a part that does not know its rows' numbers.
        message, number = error.args
        if before := parts.rows_before(number - 1):
            try:
                task(parts.rows[number - 1], current, number, before).compute()
            except _PartError as numbered:
                message = numbered.args[0]
        raise InputError(message) from None
    for message in messages:
        warn(message)
    while True:
        yield (model := Model(engine.fit_moments(total, run)))
        try:
            total, _ = _gather(task, parts, map(int, model.numbers("part")), model.content)
        except _PartError as error:
            raise InputError(error.args[0]) from None


@contextlib.contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Collect a task's warnings, which a worker would show to nobody."""
    messages: list[str] = []
    token = held_warnings.set(messages)
    try:
        yield messages
    finally:
        held_warnings.reset(token)


def _run(data: Any, arguments: Keys, read: Read, current: bytes | None) -> Model:
    """Run passes until the engine wants no more, having sorted the data if it asks for that."""
    if (covariates := arguments.get("covariates")) is not None:
        data = levels.known(data, partitions.named({"covariates": covariates}))
        arguments = arguments | {"covariates": levels.known(covariates)}
    values = partitions.with_rows(data, arguments)
    if _rows_are_steps(arguments):
        order.check_steps(next(filter(is_dask, values.values())))
    models = passes(partitions.split(data, arguments), read, current, arguments)
    model = next(models)
    if (together := model.texts("together")) and partitions.is_frame(data) and len(values) == 1:
        # Dask cannot sort text with gaps, and sorted text may hide how its dates are spelled.
        with contextlib.suppress(NotImplementedError, InputError):
            data = _brought_together(data, together, str(arguments.get("time")))
            again = passes(partitions.split(data, arguments), read, current, arguments)
            model, models = next(again), again
    while model.number("pending") and model.text("pass") != "finished":
        model = next(models)
    return model


def _brought_together(frame: Any, names: list[str], time: str) -> Any:
    """Sort by time. Labels only have to meet, which takes no order among them."""
    if not set(names) <= set(map(str, frame.columns)):
        frame = frame.reset_index()
    columns = [label for label in frame.columns if str(label) in names]
    return frame.sort_values(columns) if names == [time] else frame.shuffle(columns)


class _Answer(NamedTuple):
    moments: bytes
    warnings: list[str]


class _PartError(InputError):
    """Its arguments are the message and the part's number."""


def _gather(task: Any, parts: Partitions, numbers: Any, current: bytes | None) -> _Answer:
    model = dask.delayed(current) if current else None  # one task, so each worker gets it once
    level = [task(parts.rows[number - 1], model, number) for number in numbers]
    while len(level) > 1:
        branches = (level[i : i + _FAN_IN] for i in range(0, len(level), _FAN_IN))
        level = [dask.delayed(_add)(*branch) for branch in branches]
    total: _Answer = level[0].compute()
    return total


def _answer(
    read: Read, arguments: Keys, model: bytes | None, part: int, before: int = 0
) -> _Answer:
    try:
        with holding_warnings() as messages:
            table, keys = read(arguments.pop(DATA), arguments)
        keys |= {"part": part} | ({"first_row": before} if before else {})
        return _Answer(engine.moments(table.stream(), keys, model), messages)
    except InputError as error:
        raise _PartError(str(error), part) from None


def _add(*answers: _Answer) -> _Answer:
    total = functools.reduce(engine.add_moments, (answer.moments for answer in answers))
    return _Answer(total, list(dict.fromkeys(m for answer in answers for m in answer.warnings)))


def _until_moments(data: Any, arguments: Keys) -> tuple[Fields, Keys]:
    return in_memory(data, arguments | {"until": "moments"})


def _narrowed(data: Any, arguments: Keys, spare: list[Any]) -> Any:
    """Leave out the columns that have no role. Without x, all have one."""
    if not partitions.is_frame(data) or arguments.get("x") is None:
        return data
    response = ["y"] if arguments.get("y") is None else []
    # As in memory, values computed from a column must meet it, or they would take its name.
    values = partitions.with_rows(None, arguments).values()
    optional = [*map(str, spare), *(str(v.name) for v in values if _is_series(v))]
    return partitions.narrowed(data, {*partitions.named(arguments), *response}, optional)


def _is_series(value: Any) -> bool:
    return is_instance(value, "dask.dataframe", "Series")


def _rows_are_steps(arguments: Keys) -> bool:
    ordered = any(plain(arguments.get(key), key) for key in ("ar", "trend", "season"))
    return arguments.get("time") is None and (ordered or arguments.get("max_lag") is not None)


def _date_columns(data: Any, used: set[str]) -> list[Any]:
    """Return the unused columns that hold dates, by which the engine checks the order of rows."""
    if not partitions.is_frame(data):
        return []
    others = [c for c, t in data.dtypes.items() if str(c) not in used and t.kind not in "biufcm"]
    for piece in data[others].to_delayed() if others else ():
        if (found := dask.delayed(_dated)(piece).compute()) is not None:
            return list(found)
    return []


def _dated(rows: Any) -> list[Any] | None:
    return [label for label in rows.columns if may_hold_dates(rows[label])] if len(rows) else None


def _with_dates(spare: list[Any], data: Any, arguments: Keys) -> tuple[Fields, Keys]:
    """Give every part the same dates, even one in which they are blank."""
    table, keys = dates.attach(*in_memory(data, arguments), data, arguments)
    lacking = {str(c): read_value(data[c], str(c)) for c in spare if str(c) not in table.columns}
    return Fields({**table.columns, **lacking}, table.rows), keys
