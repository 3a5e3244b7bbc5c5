"""What a run tells while it goes."""

import sys
import time
from typing import Any, NamedTuple

# A shorter run shows nothing.
PATIENCE_SECONDS = 0.5
# A log cannot redraw a line, so it gets a new one only this often.
LOG_SECONDS = 5.0
BAR_WIDTH = 24


class Progress(NamedTuple):
    """A step that a run has taken. Each pass towards a tolerance counts from 0 again."""

    step: int
    steps: int
    time: float
    bound: float | None
    """The bound or the estimate at this time, unless the estimator is off."""
    unknowns: int
    passes: int
    """How many passes have ended before."""


def _line(progress: Progress | None, seconds: float) -> str:
    if progress is None:
        return f"parabound: preparing, {seconds:.0f} s"
    size = f"{progress.unknowns} unknowns, {seconds:.0f} s"
    which = f"pass {progress.passes + 1}, " if progress.passes else ""
    if progress.step == progress.steps:
        # Scouts and companions take no steps that are told.
        return f"parabound: pass {progress.passes + 1} has ended with {size}"
    done = "#" * (BAR_WIDTH * progress.step // progress.steps)
    return f"parabound: [{done:{BAR_WIDTH}}] {which}step {progress.step}/{progress.steps}, {size}"


class Display:
    """A line on `sys.stderr`. A terminal or a notebook redraws it, and it is gone at the end."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.due = PATIENCE_SECONDS
        self.latest: Progress | None = None
        self.width = 0

    def show(self, events: list[tuple[Any, ...]]) -> None:
        self.latest = Progress(*events[-1]) if events else self.latest
        seconds = time.monotonic() - self.started
        if seconds < self.due or sys.stderr is None:
            return
        line = _line(self.latest, seconds)
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            print(f"\r{line:{self.width}}", end="", file=sys.stderr, flush=True)
            self.width = max(self.width, len(line))
        elif self.latest is not None:
            print(line, file=sys.stderr, flush=True)
            self.due = seconds + LOG_SECONDS

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
