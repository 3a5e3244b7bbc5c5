"""The cells and the groups of a mesh of meshio, which is never imported."""

from typing import Any, Protocol

import numpy as np

from ._arrays import Arrays, CellData, Group, checked_block, checked_points, listed, numbers_below
from ._groups import Grouping


class MeshioMesh(Protocol):
    """What is used of a `meshio.Mesh`."""

    points: Any
    cells: Any
    cell_data: Any
    field_data: Any
    cell_sets: Any
    point_sets: Any


def is_meshio(value: object) -> bool:
    return all(hasattr(value, name) for name in MeshioMesh.__annotations__)


def arrays_of_meshio(mesh: MeshioMesh) -> Arrays:
    points = checked_points(mesh.points)
    blocks = [checked_block(points, block.type, block.data) for block in mesh.cells]
    grouping = Grouping(points, blocks)
    named = {group.name: group for group in _physical_names(mesh)}
    grouping.groups += named.values()
    for name, parts in mesh.cell_sets.items():
        if not name.startswith("gmsh:"):
            grouping.groups += _cell_set(grouping, name, parts, named.get(name))
    taken = {group.name for group in grouping.groups if group.dimension < grouping.dimension}
    for name in (name for name in mesh.point_sets if name not in taken):
        place, is_chosen = f"mesh.point_sets[{name!r}]", np.zeros(len(points), dtype=np.bool_)
        is_chosen[numbers_below(len(points), mesh.point_sets[name], place, "point")] = True
        # A set of all points would overlap every other group.
        facets = [] if is_chosen.all() else grouping.facets_among(is_chosen)
        if any(map(len, facets)):
            grouping.add_facets(name, place, facets)
    count = sum(len(block.nodes) for block in grouping.blocks)
    return listed(points, grouping.blocks, _tag_arrays(mesh, count), grouping.groups)


def _physical_names(mesh: MeshioMesh) -> list[Group]:
    """Gmsh's names, which meshio keeps as a tag and a dimension."""
    pairs = {name: np.asarray(pair) for name, pair in mesh.field_data.items()}
    return [
        Group(int(pair[1]), int(pair[0]), str(name), np.empty(0, dtype=np.uint64))
        for name, pair in pairs.items()
        if pair.shape == (2,) and pair.dtype.kind in "iu" and 0 <= pair[1] <= 3
        if abs(int(pair[0])) < 2**31
    ]


def _cell_set(grouping: Grouping, name: str, parts: Any, physical: Group | None) -> list[Group]:
    """A group for each dimension that the set has members of. It has a part for each block."""
    place, first, found = f"mesh.cell_sets[{name!r}]", 0, [np.empty(0, dtype=np.int64)]
    for block, part in zip(grouping.given, parts, strict=False):
        if part is not None:
            found.append(first + numbers_below(len(block.nodes), part, place, "cell").ravel())
        first += len(block.nodes)
    members = np.concatenate(found)
    dimensions = grouping.dimension_of[members]
    return [
        Group(
            dimension,
            physical.tag if physical and physical.dimension == dimension else None,
            name,
            members[dimensions == dimension].astype(np.uint64),
        )
        for dimension in np.unique(dimensions).tolist()
    ]


def _tag_arrays(mesh: MeshioMesh, count: int) -> list[CellData]:
    """The scalar cell data, which may hold tags. Facets that were added since are in no group."""
    arrays = []
    for name, given in mesh.cell_data.items():
        parts = [np.asarray(part) for part in given]
        if all(part.dtype.kind in "iuf" and part.size == len(part) for part in parts):
            values = np.concatenate([part.ravel() for part in parts], dtype=np.float64)
            if name == "gmsh:physical":
                # Gmsh's sign only tells the orientation.
                values = np.abs(values)
            padded = np.pad(values, (0, count - len(values)), constant_values=-1)
            is_integer = all(part.dtype.kind != "f" for part in parts if part.size)
            arrays.append(CellData(str(name), is_integer, padded))
    return arrays
