"""Running a call into the library so that Ctrl-C and other exceptions are never lost.

Python raises a signal's exception at the next line that the main thread runs. If that line
opens a ctypes callback, no `try` can cover it and ctypes discards the exception. So the main
thread never enters a long call: a second thread does, and the main thread waits in plain Python.
Work that the callbacks need, such as advancing a user's generator, is sent back to it.
"""

import _thread
import atexit
import os
import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import TypeVar

T = TypeVar("T")

# A signal that another thread receives does not wake the main thread, so it looks this often.
_WAKE_SECONDS = 0.05
# After an interrupt, a call that is stuck in someone else's stream is left to end by itself.
_GRACE_SECONDS = 0.25
_EXIT_SECONDS = 10


class Relay:
    """Connects one call into the library with the thread that asked for it."""

    def __init__(self) -> None:
        self._failure: BaseException | None = None
        self._stopped = False
        self._remote = False
        self._running = threading.Lock()
        self._tasks: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._replies: SimpleQueue[None] = SimpleQueue()

    def run(self, call: Callable[[], T]) -> T:
        """Return call(), or raise the first exception of a task, a signal or the call."""
        results: list[T] = []

        def work() -> None:
            self._attempt(lambda: results.append(call()))
            self._running.release()
            self._tasks.put(None)

        self._running.acquire()
        if threading.current_thread() is threading.main_thread():
            self._supervise(work)
        else:
            work()
        if self._failure is not None:
            try:
                raise self._failure
            finally:
                self._failure = None  # its traceback holds this object, and the user's data
        return results[0]

    @property
    def stopped(self) -> bool:
        """Whether the call should end."""
        return self._stopped

    def ask(self, task: Callable[[], None]) -> bool:
        """From a callback, have the asking thread run task. Report whether to go on."""
        if self._stopped:
            return False
        if self._remote:
            self._tasks.put(task)
            self._replies.get()
        else:
            self._attempt(task)
        return not self._stopped

    def _attempt(self, task: Callable[[], None]) -> None:
        try:
            task()
        except BaseException as error:
            if not self._stopped:
                self._failure, self._stopped = error, True

    def _supervise(self, work: Callable[[], None]) -> None:
        try:
            if self._start(work):
                self._serve()
            else:
                work()
        except BaseException:
            self._stopped = True
            self._replies.put(None)
            if self._remote and not self._running.acquire(timeout=_GRACE_SECONDS):
                atexit.register(_wait_at_exit, self._running, os.getpid())
            raise

    def _start(self, work: Callable[[], None]) -> bool:
        # Freeing a threading.Thread runs a weak reference's callback, which would also lose an
        # interrupt. A bare thread has none, and starts sooner.
        self._remote = True
        try:
            _thread.start_new_thread(work, ())
        except RuntimeError:  # the interpreter is exiting, or the process is out of threads
            self._remote = False
        return self._remote

    def _serve(self) -> None:
        while True:
            try:
                task = self._tasks.get(timeout=_WAKE_SECONDS)
            except Empty:
                continue
            if task is None:
                return
            task()
            self._replies.put(None)


def _wait_at_exit(running: _thread.LockType, process: int) -> None:
    """Keep the interpreter alive for a call that may still come back to it."""
    if os.getpid() == process:
        running.acquire(timeout=_EXIT_SECONDS)
