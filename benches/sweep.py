"""Times sweeps of small solves from Python, beside the seconds that the solver counts for them.

Install the package, and run `python benches/sweep.py`.
"""

import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np

import parabound

SOLVES = 100
REPEATS = 7
ROOT = Path(__file__).parents[1]


def square(cells: int, source: object = "exp(-t) * sin(pi*x) * y") -> dict[str, Any]:
    return {
        "mesh": {"rectangle": [[0, 0], [1, 1]], "cells": cells},
        "equation": {"source": source},
        "time": {"end": 1},
    }


PROBLEMS: dict[str, Any] = {
    "a steady interval": {"mesh": {"interval": [0, 1], "cells": 16}, "equation": {"source": 1}},
    "an interval": {
        "mesh": {"interval": [0, 1]},
        "equation": {"source": "x*t"},
        "time": {"end": 1},
    },
    "a square of 8 by 8": square(8),
    "a square of 16 by 16": square(16),
    "the same with a function": square(16, lambda x, y, t: np.exp(-t) * np.sin(np.pi * x) * y),
    "examples/nafems_t3.toml": ROOT / "examples/nafems_t3.toml",
}


def sweep(problem: Any) -> tuple[float, float]:
    """The seconds of the whole sweep, and the solver's own. On one thread, no phases overlap."""
    own, started = 0.0, time.perf_counter()
    for factor in np.linspace(1, 2, SOLVES):
        result = parabound.solve(problem, threads=1, set={"equation.reaction": factor})
        own += sum(result.summary["seconds"].values())
    return time.perf_counter() - started, own


def main() -> None:
    print("| problem | unknowns | a solve, ms | over the solver's own |\n| --- | --- | --- | --- |")
    for name, problem in PROBLEMS.items():
        unknowns = parabound.solve(problem).summary["unknowns"]
        sweeps = [sweep(problem) for _ in range(REPEATS)]
        each = 1e3 * statistics.median(whole for whole, _ in sweeps) / SOLVES
        ratio = statistics.median(whole / own for whole, own in sweeps)
        print(f"| {name} | {unknowns} | {each:.2f} | {ratio:.2f} |")


if __name__ == "__main__":
    main()
