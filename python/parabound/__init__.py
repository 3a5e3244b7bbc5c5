"""Finite elements for heat and reaction-diffusion problems, with bounds on the largest error.

    result = parabound.solve("part.toml", tol=1e-3)
    print(result)                           # the bound, and whether it is guaranteed
    result.points, result.cells, result.u   # NumPy arrays, at the end time

`solve` takes a problem file or a dict of its tables. `Mesh` makes a mesh of arrays, `matrices`
gives SciPy's sparse matrices, and `report` writes a page that shows a folder of results.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._core import VERSION as __version__
from ._errors import (
    ComputationError,
    Error,
    InputError,
    MemoryLimitError,
    RunWarning,
    ShortfallWarning,
    WriteError,
)

__all__ = [
    "ComputationError",
    "Error",
    "InputError",
    "Matrices",
    "MemoryLimitError",
    "Mesh",
    "Options",
    "Progress",
    "Result",
    "RunWarning",
    "ShortfallWarning",
    "WriteError",
    "__version__",
    "matrices",
    "report",
    "solve",
]

if TYPE_CHECKING:
    from ._matrices import Matrices, matrices
    from ._mesh import Mesh
    from ._progress import Progress
    from ._report import report
    from ._request import Options
    from ._result import Result
    from ._solve import solve
else:
    # These load on first use, so that the command starts without NumPy.
    _HOMES = {"Options": "request"}

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = import_module(f"._{_HOMES.get(name, name.lower())}", __name__)
        globals()[name] = getattr(module, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
