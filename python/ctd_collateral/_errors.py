"""The package's exceptions and its warning."""

import sys
import warnings
from collections.abc import Iterable
from decimal import Decimal
from types import FrameType


class Error(Exception):
    """The base of every exception of this package."""


class InputError(Error, ValueError):
    """A model, a table or an option is invalid."""


class FileError(InputError):
    """A file or a frame was refused. The header of a frame counts as its line 1."""

    file: str
    line: int | None
    column: str | None


class UnreadableError(FileError, OSError):
    """A file could not be opened or read."""


class LimitError(InputError):
    """The job is larger than the library accepts."""


class UnsupportedError(InputError):
    """The method does not apply to this model, or this build lacks it."""


class ConvergenceError(Error, ArithmeticError):
    """A method spent its budget. `best` is its best estimate, and `error` is the error of that."""

    best: Decimal
    error: Decimal


class InternalError(Error, RuntimeError):
    """The library has a bug, or the system refused to start its threads."""


class CtdWarning(UserWarning):
    """A doubt about an input or a result, or an option that had no effect."""


def warn(messages: Iterable[str]) -> None:
    """Gives each distinct message as a warning about the line that called this package."""
    for message in dict.fromkeys(messages):
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, CtdWarning, stacklevel=level)
