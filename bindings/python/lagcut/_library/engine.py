"""One Python function for each function of lagcut.h."""

import ctypes
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from lagcut._errors import FormatError, InputError, warn
from lagcut._library import abi
from lagcut._library.feed import Feed
from lagcut._library.loader import library
from lagcut._library.options import encode
from lagcut._library.output import Columns, take_bytes, take_table
from lagcut._library.progress import Progress
from lagcut._library.relay import Relay

T = TypeVar("T")
Options = Mapping[str, Any]

_EXCEPTIONS: dict[int, type[Exception]] = {
    abi.Status.INPUT: InputError,
    abi.Status.FORMAT: FormatError,
    abi.Status.STREAM: OSError,
}
_STORED_TABLES = ("model", "warnings", "interval", "cutoff")  # over at once


def version() -> str:
    return str(library().lagcut_version().decode())


def fit(data: Any, options: Options) -> bytes:
    with _Call(options) as call:
        return call.run(_bytes, "lagcut_fit", call.stream(data), encode(options))


def predict(model: bytes, data: Any, options: Options, quiet: bool = False) -> Columns:
    with _Call(options) as call:
        arguments = (_view(model), call.stream(data), encode(options))
        columns = call.run(_table, "lagcut_predict", *arguments)
    if quiet:
        columns.pop("warning", None)
    return _warned(columns)


def table(model: bytes, name: str, options: Options) -> Columns:
    arguments = (_view(model), _name(name), encode(options))
    if name in _STORED_TABLES:
        return _warned(_table("lagcut_table", *arguments, None))
    with _Call(options) as call:
        columns = call.run(_table, "lagcut_table", *arguments)
    return _warned(columns)


def figure(model: bytes, kind: str, data: Any, options: Options) -> Columns:
    with _Call(options) as call:
        rows = None if data is None else call.stream(data)
        columns = call.run(
            _table, "lagcut_figure", _view(model), _name(kind), rows, encode(options)
        )
    return _warned(columns)


def summary(model: bytes) -> str:
    with _Call({"progress": False}) as call:
        return call.run(_bytes, "lagcut_summary", _view(model)).decode(errors="replace")


def save(model: bytes, path: str | os.PathLike[str]) -> None:
    _invoke(library(), "lagcut_save", _view(model), _path(path))


def load(path: str | os.PathLike[str]) -> bytes:
    return _bytes("lagcut_load", _path(path))


def simulate(options: Options) -> Columns:
    with _Call(options) as call:
        return call.run(_table, "lagcut_simulate", encode(options))


def example(name: str) -> Columns:
    return _table("lagcut_example", _name(name))


def smooth_curves(data: Any, options: Options) -> Columns:
    with _Call(options) as call:
        return call.run(_table, "lagcut_smooth_curves", call.stream(data), encode(options))


def histories(record: Any, at: Any, options: Options) -> Columns:
    with _Call(options) as call:
        streams = call.stream(record), call.stream(at)
        return call.run(_table, "lagcut_histories", *streams, encode(options))


def moments(data: Any, options: Options, current: bytes | None) -> bytes:
    model = None if current is None else _view(current)
    with _Call(options) as call:
        return call.run(_bytes, "lagcut_moments", call.stream(data), encode(options), model)


def add_moments(a: bytes, b: bytes) -> bytes:
    return _bytes("lagcut_moments_add", _view(a), _view(b))


def fit_moments(sums: bytes, options: Options) -> bytes:
    with _Call(options) as call:
        return call.run(_bytes, "lagcut_moments_fit", _view(sums), encode(options))


class _Call:
    """A call that may take long: it can be interrupted, and it shows its progress."""

    def __init__(self, options: Options) -> None:
        setting = options.get("progress")
        self._relay = Relay()
        self._progress = Progress(setting if setting is None else setting is True)

    def __enter__(self) -> "_Call":
        if self._progress.due:
            self._progress.show("", 0, 0)
        return self

    def __exit__(self, *_: object) -> None:
        self._progress.close()

    def stream(self, data: Any) -> Any:
        """Return the argument for an iterator of batches or an Arrow stream."""
        if isinstance(data, Iterator) and not hasattr(data, "__arrow_c_stream__"):
            return ctypes.byref(Feed(data, self._relay).open())
        return _Exported(data.__arrow_c_stream__())

    def run(self, receive: Callable[..., T], name: str, *arguments: Any) -> T:
        monitor = abi.Monitor(abi.Poll(self._poll), None)
        return self._relay.run(lambda: receive(name, *arguments, monitor))

    def _poll(self, _: int, stage: bytes | None, done: float, total: float) -> bool:
        if self._progress.due:
            label = (stage or b"").decode(errors="replace")
            self._relay.ask(lambda: self._progress.show(label, done, total))
        return self._relay.stopped


class _Exported:
    """A stream's address as a ctypes argument, which keeps the stream's capsule alive."""

    def __init__(self, capsule: object) -> None:
        self._capsule = capsule
        self._as_parameter_ = ctypes.c_void_p(abi.address(capsule, b"arrow_array_stream"))


def _warned(columns: Columns) -> Columns:
    """Issue the messages of the column `warning`, and return the other columns."""
    columns.pop("warning_code", None)
    for message in dict.fromkeys(columns.pop("warning", ())):
        if message:
            warn(message)
    return columns


def _view(content: bytes) -> abi.Bytes:
    view = abi.Bytes(ctypes.c_void_p.from_buffer(ctypes.c_char_p(content)).value, len(content))
    view.owner = content
    return view


def _name(name: str) -> bytes:
    return name.encode(errors="replace").replace(b"\0", b"?")


def _path(path: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(os.path.expanduser(path))
    if b"\0" in encoded:
        raise InputError(f"path must not hold a null character, but is {path!r}")
    return encoded


def _bytes(name: str, *arguments: Any) -> bytes:
    loaded, out = library(), abi.Bytes()
    _invoke(loaded, name, *arguments, out)
    return take_bytes(loaded, out)


def _table(name: str, *arguments: Any) -> Columns:
    out = abi.Table()
    _invoke(library(), name, *arguments, out)
    return take_table(out)


def _invoke(loaded: ctypes.CDLL, name: str, *arguments: Any) -> None:
    error = abi.Error()
    status = getattr(loaded, name)(*arguments, error)
    if status == abi.Status.OK:
        return
    message = error.message.decode(errors="replace")
    if status == abi.Status.IO:
        # With its number, OSError becomes FileNotFoundError, PermissionError and so on.
        raise OSError(*filter(None, [ctypes.get_errno()]), message)
    raise _EXCEPTIONS.get(status, RuntimeError)(message)
