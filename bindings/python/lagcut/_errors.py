"""The package's exceptions and its warning."""

import os
import sys
import warnings
from contextvars import ContextVar
from types import FrameType

_PACKAGE = os.path.dirname(__file__) + os.sep

# Where warnings go in place of being issued, in a task that runs far from the user.
held_warnings: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


class InputError(ValueError):
    """The data or an option breaks a rule, which the message names."""


class FormatError(InputError):
    """A saved model is truncated, corrupted or from a newer version of lagcut."""


class UnavailableError(InputError, AttributeError):
    """This fit has no such result. As an AttributeError, it lets hasattr and debuggers go on."""


class LagcutWarning(UserWarning):
    """A fit succeeded, but something about it needs a look."""


def warn(message: str) -> None:
    """Issue a LagcutWarning that points at the first line outside this package."""
    if (held := held_warnings.get()) is not None:
        held.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LagcutWarning, stacklevel=level)
