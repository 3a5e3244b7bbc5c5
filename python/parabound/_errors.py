"""The exceptions and the warnings."""

from pathlib import Path


class Error(Exception):
    """The base of all errors that parabound raises."""


class InputError(Error, ValueError):
    """The mesh, the problem or a keyword is wrong."""

    place: str
    """The file and the line, the key or the keyword."""
    cause: str
    """What is wrong there."""
    remedy: str
    """What to do about it."""


class KeywordError(InputError, TypeError):
    """There is no such keyword. Python's own functions raise a TypeError for that."""


class MemoryLimitError(InputError, MemoryError):
    """The run would need more memory than it may use, so it has not started."""

    needed: int
    """The estimated need, in bytes."""
    available: int
    """What the run may use, in bytes."""


class ComputationError(Error, RuntimeError):
    """The input was accepted, but the computation broke down."""

    cause: str
    """What broke down."""
    remedy: str
    """What to try."""


class WriteError(Error, OSError):
    """A result could not be written."""

    path: Path
    """The file or the folder."""


class RunWarning(UserWarning):
    """Something in a run was changed or is suspect."""


class ShortfallWarning(RunWarning):
    """The tolerance or the certificate has not been reached."""


# Tracebacks then show the names under which they are caught.
for _public in (Error, InputError, MemoryLimitError, ComputationError, WriteError):
    _public.__module__ = "parabound"


def refusal(place: str, cause: str, remedy: str, kind: type[InputError] = InputError) -> InputError:
    """An error in the same form as those of the solver."""
    error = kind(f"{place}: {cause}\n  remedy: {remedy}")
    error.place, error.cause, error.remedy = place, cause, remedy
    return error
