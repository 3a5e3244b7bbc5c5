"""The result of a solve."""

import json
from decimal import ROUND_CEILING, Context
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import array_of
from ._errors import Error, refusal
from ._types import Floats, Integers

COUNTS = ("step", "inner_steps")


class Result:
    """The solution at the end time, what is known of its error, and a row for each step."""

    summary: dict[str, Any]
    """The content of `summary.json`."""
    points: Floats
    """A row of coordinates for each node, as many as the mesh has dimensions."""
    cells: Integers
    """A row of nodes for each cell, in VTK's order. The corners come first."""
    u: Floats
    """The solution at the nodes."""
    heat_flux: Floats | None
    """A row of −a∇u for each node, unless it is switched off."""
    error: Floats | None
    """At the nodes, `exact` less u, or with a check or a certificate the companion's u less u."""
    cell_data: dict[str, NDArray[Any]]
    """`region`, and with an estimate the indicators `eta_space`, `eta_time` and `eta_source`."""

    def __init__(self, parts: dict[str, Any]) -> None:
        self.summary = json.loads(parts["summary"])
        dimension = self.summary["mesh"]["dimension"]
        self._names, self._rows = parts["names"], parts["rows"]
        self.points = parts["points"].reshape(-1, dimension)
        self.cells = parts["cells"].reshape(len(parts["region"]), -1)
        self.u, self.error, flux = parts["u"], parts["error"], parts["heat_flux"]
        self.heat_flux = None if flux is None else flux.reshape(-1, dimension)
        self.cell_data = {"region": parts["region"], **dict(parts["indicators"])}
        self._solution: _core.Solution | None = parts["solution"]

    @cached_property
    def steps(self) -> dict[str, NDArray[Any]]:
        """The columns of `steps.csv`. What is not known is NaN."""
        columns = zip(self._names, self._rows.reshape(-1, len(self._names)).T, strict=True)
        return {name: it.astype(np.int64 if name in COUNTS else np.float64) for name, it in columns}

    def value_at(self, points: ArrayLike) -> Floats:
        """The solution at these points, or NaN outside the mesh. The bound holds at each.

        The last axis has the coordinates. On an interval, a flat list has a point in each entry.
        """
        if self._solution is None:
            raise Error(
                "a pickled or copied result has only its arrays, so call value_at on the original"
            )
        dimension = self.points.shape[1]
        form = f"a row of {dimension} coordinates for each point"
        given = array_of(points, "value_at", "iuf", form).astype(np.float64)
        if dimension == 1 and given.ndim < 2:
            given = given[..., None]
        if given.shape == (0,):
            return given
        if given.ndim == 0 or not dimension <= given.shape[-1] <= 3 or given[..., dimension:].any():
            cause = f"the array has the shape {given.shape}, and the mesh has dimension {dimension}"
            raise refusal("value_at", cause, f"give {form}; any further ones must be 0")
        values = self._solution.values_at(given[..., :dimension].reshape(-1, dimension))
        return values.reshape(given.shape[:-1])[()]

    def __getstate__(self) -> dict[str, Any]:
        """Lets a pool of processes hand a result back."""
        return {**self.__dict__, "_solution": None}

    def __repr__(self) -> str:
        summary, bound = self.summary, self.summary["bound"]
        when = "in the steady state" if summary["order"] is None else f"at t = {summary['time']:g}"
        words = [f"{summary['unknowns']} unknowns {when}"]
        if bound is None:
            words.append("no estimate of the error")
        elif bound["guaranteed"]:
            words.append(f"the largest error is guaranteed to be at most {_above(bound['total'])}")
        else:
            words.append(f"the largest error is estimated at {_above(bound['total'])}")
            words.append(f"an estimate, as {bound['why_not']}")
        if summary["shortfall"] is not None:
            words.append(f"not what was asked for, as {summary['shortfall']}")
        return f"<Result: {'; '.join(words)}>"


def _above(number: float | None) -> str:
    """Three digits, rounded up, so that a printed bound is one too. JSON has no infinity."""
    if number is None:
        return "infinity"
    return f"{Context(prec=3, rounding=ROUND_CEILING).create_decimal(repr(number)):.2e}"
