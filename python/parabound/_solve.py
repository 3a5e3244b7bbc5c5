"""Solves a problem."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import RunWarning, ShortfallWarning
from ._jobs import product
from ._paths import StrPath, checked_path
from ._progress import Display, Progress
from ._request import Options, Problem, Request
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


def solve(
    problem: Problem,
    *,
    out: StrPath | None = None,
    quiet: bool = False,
    progress: Callable[[Progress], object] | bool = True,
    **options: Unpack[Options],
) -> Result:
    """Solves a problem, and bounds the largest pointwise error of the solution.

    `problem` is the path of a problem file, a dict of its tables, or a mesh alone. In a dict,
    `mesh` may also be a `Mesh` or a mesh of meshio. A datum may be a vectorised function such as
    `lambda x, y, t: x * np.exp(-t)`, which turns a guaranteed bound into an estimate.

    The keywords are the command line's options, with `_` for `-`, such as `tol=1e-3`, `degree=3`,
    `check=True` or `set={"boundary.left.value": 20}`. `Options` lists them all.

    Nothing is written unless `out` names a folder. A long run shows its progress unless it is
    `quiet`. A function given as `progress` gets each step instead, and stops the run by raising.

    Bad input raises `InputError`. A run that falls short of its tolerance gives its best result,
    with a `ShortfallWarning`.
    """
    folder = None if out is None else checked_path("out=", out)
    request = Request(problem, options)
    display = Display()

    def follow(events: list[tuple[Any, ...]]) -> None:
        if callable(progress):
            for event in events:
                progress(Progress(*event))
        elif progress and not quiet:
            display.show(events)

    try:
        with request.blaming_functions():
            parts = product(_core.solve(request.core, folder), follow, out is not None)
    finally:
        display.clear()
    result = Result(parts)
    for warning in _warnings(result.summary, parts["wants_guarantee"]):
        warnings.warn(warning, stacklevel=2)
    return result


def _warnings(summary: dict[str, Any], wants_guarantee: bool) -> list[RunWarning]:
    found = [RunWarning(_core.printable(message)) for message in summary["warnings"]]
    bound, shortfall = summary["bound"], summary["shortfall"]
    if shortfall is not None:
        goal = "certificate" if summary["tolerance"] is None else "tolerance"
        found.append(ShortfallWarning(f"the {goal} was not reached: {_core.printable(shortfall)}"))
    if wants_guarantee and bound is not None and not bound["guaranteed"]:
        found.append(
            RunWarning(f"the bound is only an estimate: {_core.printable(bound['why_not'])}")
        )
    return found
