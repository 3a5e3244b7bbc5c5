"""The matrices of a problem, for SciPy."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _core
from ._errors import RunWarning
from ._jobs import product
from ._request import Options, Problem, Request
from ._types import Floats, Mask

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Matrices:
    """The system M u′ + K u = F on all nodes. No Dirichlet value is imposed."""

    mass: csr_array
    """M. It is diagonal with lumped mass."""
    stiffness: csr_array
    """K, with the convection, the reaction and the heat transfer. A row is a test function's."""
    points: Floats
    """The coordinates of each row's node."""
    fixed: Mask
    """Which nodes have a prescribed value."""


def matrices(problem: Problem, **options: Unpack[Options]) -> Matrices:
    """The matrices of the run that `solve` would start with these arguments. It needs SciPy."""
    try:
        from scipy.sparse import csr_array
    except ImportError as error:
        raise ImportError("parabound.matrices needs SciPy: pip install scipy") from error

    request = Request(problem, options)
    with request.blaming_functions():
        parts = product(_core.matrices(request.core))
    for message in parts["warnings"]:
        warnings.warn(_core.printable(message), RunWarning, stacklevel=2)
    size = len(parts["fixed"])
    return Matrices(
        mass=csr_array(parts["mass"], shape=(size, size)),
        stiffness=csr_array(parts["stiffness"], shape=(size, size)),
        points=parts["points"].reshape(size, -1),
        fixed=parts["fixed"],
    )
