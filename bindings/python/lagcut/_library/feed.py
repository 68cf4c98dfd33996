"""An Arrow stream whose batches come from a Python iterator."""

import ctypes
import errno
import itertools
from collections.abc import Iterator
from typing import Any

from lagcut._errors import InputError
from lagcut._library import abi
from lagcut._library.relay import Relay


def _mark_released(stream: int) -> None:
    abi.Stream.from_address(stream).release = abi.Release()


_RELEASE = abi.Release(_mark_released)
_NO_MESSAGE = abi.LastError(lambda _: None)


class Feed:
    """Hands batches to the library. What the iterator raises is raised by the relay."""

    def __init__(self, batches: Iterator[Any], relay: Relay) -> None:
        first = next(batches, None)
        if first is None:
            raise InputError("the data has no batches; a generator or reader can be read only once")
        self._schema = first.schema
        self._batches = itertools.chain(iter([first]), batches)
        self._relay = relay

    def open(self) -> abi.Stream:
        """Return the stream, which must be kept alive while the library reads it."""
        return abi.Stream(
            abi.Fill(self._get_schema), abi.Fill(self._get_next), _NO_MESSAGE, _RELEASE, None
        )

    def _get_schema(self, _: int, out: int) -> int:
        capsule = self._schema.__arrow_c_schema__()
        abi.move(abi.Schema.from_address(abi.address(capsule, b"arrow_schema")), out)
        return 0

    def _get_next(self, _: int, out: int) -> int:
        # Only this thread writes to out: after an interrupt the library may no longer own it.
        capsules: list[object] = []
        if not self._relay.ask(lambda: capsules.extend(self._advance())):
            return errno.EIO
        if capsules:
            abi.move(abi.Array.from_address(abi.address(capsules[0], b"arrow_array")), out)
        else:
            ctypes.memset(out, 0, ctypes.sizeof(abi.Array))
        return 0

    def _advance(self) -> list[object]:
        batch = next(self._batches, None)
        if batch is None:
            return []
        # The library reads every batch by the first one's schema, so another would be misread.
        if (found := _layout(batch.schema)) != (expected := _layout(self._schema)):
            raise InputError(_difference(expected, found))
        return [batch.__arrow_c_array__()[1]]


def _layout(schema: Any) -> list[tuple[str, Any]]:
    return [
        (field.name, (field.format, field.dictionary and field.dictionary.format, _layout(field)))
        for field in schema.children
    ]


def _difference(expected: list[tuple[str, Any]], found: list[tuple[str, Any]]) -> str:
    rule = "every batch must have the columns of the first"
    for was, now in itertools.zip_longest(expected, found, fillvalue=("", None)):
        if was[0] != now[0]:
            return f'{rule}, but a later one has "{now[0]}" in place of "{was[0]}"'
        if was != now:
            return f'{rule}, but "{now[0]}" changes its type, width or memory order'
    return rule
