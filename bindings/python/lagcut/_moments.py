"""Sums over rows, from which a model can be fitted without the rows."""

from lagcut import _engine


class Moments:
    """What `moments` returns: add them with `+` or `sum`, pickle them, and pass them to `fit`."""

    __module__ = "lagcut"

    def __init__(self, content: bytes) -> None:
        self._content = content

    def __add__(self, other: "Moments") -> "Moments":
        if not isinstance(other, Moments):
            return NotImplemented
        return Moments(_engine.add_moments(self._content, other._content))

    def __radd__(self, other: int) -> "Moments":
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __bytes__(self) -> bytes:
        return self._content

    def __repr__(self) -> str:
        return f"<lagcut.Moments of {len(self._content):,} bytes>"
