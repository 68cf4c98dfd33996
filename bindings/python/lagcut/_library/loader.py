"""Finding and loading the shared library, once in each process."""

import ctypes
import os
import sys
import threading
from pathlib import Path

from lagcut._library import abi

_FILE_NAMES = {"darwin": "liblagcut.dylib", "win32": "lagcut.dll"}


class _Loader:
    """Holds this process's copy of the library.

    Go's threads do not survive a fork, so a child that called its parent's copy would hang.
    The dynamic loader hands out the copy it already has for a known file or name; the child
    therefore loads the same bytes from a new file under a new name.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._loaded: tuple[int, ctypes.CDLL] | None = None
        self._path: Path | None = None
        self._names: set[str] = set()

    def __call__(self) -> ctypes.CDLL:
        loaded = self._loaded
        if loaded is None or loaded[0] != os.getpid():
            with self._lock:
                loaded = self._loaded
                if loaded is None or loaded[0] != os.getpid():
                    loaded = self._loaded = (os.getpid(), self._load())
        return loaded[1]

    def renew_lock(self) -> None:
        """Drop a lock that a thread of the parent may have held at the fork."""
        self._lock = threading.Lock()

    def _load(self) -> ctypes.CDLL:
        inherited = self._path
        path = self._path = inherited or _locate()
        try:
            return _declare(self._open_copy(path) if inherited else _open(str(path)))
        except (OSError, AttributeError) as error:
            self._path = inherited
            raise ImportError(f"cannot load lagcut's library {path}: {error}") from error

    def _open_copy(self, path: Path) -> ctypes.CDLL:
        content = path.read_bytes()
        try:
            return self._open_from_memory(content)
        except (OSError, AttributeError):  # not Linux, no /proc, or memory files may not run
            return _open_from_disk(content, path.suffix)

    def _open_from_memory(self, content: bytes) -> ctypes.CDLL:
        # The descriptor stays open, so that nothing else is loaded under its name.
        descriptor = os.memfd_create("liblagcut")
        with open(descriptor, "wb", closefd=False) as file:
            file.write(content)
        while (name := f"/proc/self/fd/{descriptor}") in self._names:
            descriptor = os.dup(descriptor)
        self._names.add(name)
        return _open(name)


def _open(name: str) -> ctypes.CDLL:
    return ctypes.CDLL(name, use_errno=True)


def _open_from_disk(content: bytes, suffix: str) -> ctypes.CDLL:
    import tempfile

    with tempfile.NamedTemporaryFile(prefix="liblagcut-", suffix=suffix) as file:
        file.write(content)
        file.flush()
        return _open(file.name)


def _locate() -> Path:
    if chosen := os.environ.get("LAGCUT_LIBRARY"):
        return Path(chosen).absolute()
    return Path(__file__).absolute().parents[1] / _FILE_NAMES.get(sys.platform, "liblagcut.so")


def _declare(loaded: ctypes.CDLL) -> ctypes.CDLL:
    if (version := loaded.lagcut_abi_version()) != abi.VERSION:
        raise OSError(f"its ABI version is {version}, but this package needs {abi.VERSION}")
    for name, arguments in abi.SIGNATURES.items():
        getattr(loaded, name).argtypes = (*arguments, ctypes.POINTER(abi.Error))
    loaded.lagcut_version.restype = ctypes.c_char_p
    loaded.lagcut_bytes_free.argtypes = (ctypes.POINTER(abi.Bytes),)
    loaded.lagcut_bytes_free.restype = None
    return loaded


library = _Loader()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=library.renew_lock)
