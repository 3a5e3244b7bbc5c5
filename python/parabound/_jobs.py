"""Waits for the solver's threads, and stops them on Ctrl-C."""

from collections.abc import Callable
from typing import Any

from . import _core

# How often Ctrl-C and the progress are looked at. The end of a job is seen at once.
POLL_SECONDS = 0.05
# A factorisation cannot be interrupted. After this long it is left to end on its own.
PATIENCE_SECONDS = 1.0


def product(
    job: _core.Job,
    follow: Callable[[list[tuple[Any, ...]]], None] | None = None,
    writes: bool = False,
) -> Any:
    """What the job gives. Any exception meanwhile, also one from `follow`, cancels it.

    A job that `writes` files is then waited for, until a second Ctrl-C.
    """
    try:
        has_ended = False
        while not has_ended:
            has_ended = job.wait(POLL_SECONDS)
            events = job.events()
            if follow is not None:
                follow(events)
    except BaseException:
        job.cancel()
        polls = 0
        while not job.wait(POLL_SECONDS) and (writes or polls * POLL_SECONDS < PATIENCE_SECONDS):
            polls += 1
        raise
    return job.product()
