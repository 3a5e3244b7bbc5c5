"""A checked mesh in memory."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, cast

from numpy.typing import ArrayLike

from . import _core
from ._arrays import checked_blocks, checked_points, listed
from ._errors import refusal
from ._groups import Grouping
from ._jobs import product
from ._meshio import MeshioMesh, arrays_of_meshio, is_meshio
from ._paths import StrPath, checked_path

Selection: TypeAlias = ArrayLike | Callable[..., ArrayLike]
Selections: TypeAlias = Mapping[str, Selection] | Mapping[int, Selection]

KEYS = ("points", "cells", "boundaries", "regions")


class Mesh:
    """A mesh with its groups. It is checked once, and serves any number of solves.

    `points` has a row of coordinates for each point, and `cells` a row of point numbers from 0
    for each cell, in VTK's order. Mixed cells are a dict by meshio's names, such as
    `{"triangle": a, "quad": b}`.

    `boundaries` gives each name its facets, with a row of point numbers for each. It may also
    select points, by their numbers, by a mask, or by a function such as `lambda x, y: x == 0`.
    The group is then the boundary's facets whose corners are all selected.

    `regions` gives each name its cells, by their numbers, by a mask, or by a function of their
    centres. It may also be an array with a tag for each cell.

    `slits` accepts unmerged points along a line or a surface.
    """

    _mesh: _core.Mesh

    def __init__(
        self,
        points: ArrayLike,
        cells: ArrayLike | Mapping[str, ArrayLike],
        boundaries: Selections | None = None,
        regions: Selections | ArrayLike | None = None,
        *,
        slits: bool = False,
    ) -> None:
        coordinates = checked_points(points)
        grouping = Grouping(coordinates, checked_blocks(coordinates, cells))
        if regions is not None:
            grouping.add_regions(regions)
        if boundaries is not None:
            grouping.add_boundaries(boundaries)
        arrays = listed(coordinates, grouping.blocks, [], grouping.groups)
        self._mesh = product(_core.build_mesh(arrays, bool(slits)))

    @classmethod
    def read(cls, path: StrPath, *, slits: bool = False) -> Mesh:
        """Reads a `.msh`, `.vtu` or `.vtk` file."""
        mesh = cls.__new__(cls)
        mesh._mesh = product(_core.read_mesh(checked_path("Mesh.read", path), bool(slits)))
        return mesh

    @classmethod
    def from_meshio(cls, given: MeshioMesh, *, slits: bool = False) -> Mesh:
        """Takes a `meshio.Mesh`, with its tags, its names and its sets as groups."""
        mesh = cls.__new__(cls)
        mesh._mesh = product(_core.build_mesh(arrays_of_meshio(given), bool(slits)))
        return mesh

    @property
    def dimension(self) -> int:
        """1, 2 or 3."""
        return self._mesh.dimension

    @property
    def cell_count(self) -> int:
        """The number of cells, after others have been split into triangles or tetrahedra."""
        return self._mesh.cell_count

    @property
    def regions(self) -> dict[str, int]:
        """The number of cells in each region."""
        return dict(self._mesh.regions)

    @property
    def boundaries(self) -> dict[str, int]:
        """The number of facets in each group."""
        return dict(self._mesh.boundaries)

    def __repr__(self) -> str:
        return (
            f"<Mesh of dimension {self.dimension} with {self.cell_count} cells, "
            f"boundaries {list(self.boundaries)} and regions {list(self.regions)}>"
        )


MeshLike: TypeAlias = Mesh | MeshioMesh | tuple[ArrayLike, ArrayLike]


def is_mesh_in_memory(value: object) -> bool:
    """Whether `as_mesh` is meant for it. Other dicts are built-in meshes."""
    if isinstance(value, Mapping):
        return "points" in value
    return (
        isinstance(value, Mesh)
        or (isinstance(value, tuple) and len(value) == 2)
        or is_meshio(value)
    )


def as_mesh(value: Any, slits: bool) -> Mesh:
    if isinstance(value, Mesh):
        return value
    if isinstance(value, tuple):
        return Mesh(*value, slits=slits)
    if not isinstance(value, Mapping):
        return Mesh.from_meshio(cast(MeshioMesh, value), slits=slits)
    if "cells" not in value or not value.keys() <= {*KEYS}:
        cause = f"the keys {[*value]} make no mesh"
        raise refusal("mesh", cause, "give points and cells, and if need be boundaries and regions")
    return Mesh(**value, slits=slits)
