"""The kinds of cells, by meshio's names, with their nodes in VTK's order."""

from typing import NamedTuple


class Family(NamedTuple):
    dimension: int
    corners: int
    faces: tuple[tuple[int, ...], ...]
    """The corners of each facet, in their order round it."""


class Kind(NamedTuple):
    family: Family
    nodes: int | None
    """None for a Lagrange cell of any order."""
    vtk: int


POINT = Family(0, 1, ())
LINE = Family(1, 2, ((0,), (1,)))
TRIANGLE = Family(2, 3, ((0, 1), (1, 2), (2, 0)))
QUADRANGLE = Family(2, 4, ((0, 1), (1, 2), (2, 3), (3, 0)))
TETRAHEDRON = Family(3, 4, ((0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)))
PYRAMID = Family(3, 5, ((0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)))
PRISM = Family(3, 6, ((0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)))
HEXAHEDRON = Family(
    3, 8, ((0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7))
)

# meshio leaves the other kinds of high order as Gmsh numbers them, which differs from VTK.
KINDS = {
    "vertex": Kind(POINT, 1, 1),
    "line": Kind(LINE, 2, 3),
    **{f"line{nodes}": Kind(LINE, nodes, 68) for nodes in range(3, 12)},
    "triangle": Kind(TRIANGLE, 3, 5),
    "triangle7": Kind(TRIANGLE, 7, 34),
    **{f"triangle{n}": Kind(TRIANGLE, n, 69) for n in (6, 10, 15, 21, 28, 36, 45, 55, 66)},
    "quad": Kind(QUADRANGLE, 4, 9),
    "quad8": Kind(QUADRANGLE, 8, 23),
    "quad9": Kind(QUADRANGLE, 9, 28),
    "tetra": Kind(TETRAHEDRON, 4, 10),
    "tetra10": Kind(TETRAHEDRON, 10, 24),
    "pyramid": Kind(PYRAMID, 5, 14),
    "pyramid13": Kind(PYRAMID, 13, 27),
    "wedge": Kind(PRISM, 6, 13),
    "wedge15": Kind(PRISM, 15, 26),
    "hexahedron": Kind(HEXAHEDRON, 8, 12),
    "hexahedron20": Kind(HEXAHEDRON, 20, 25),
    "hexahedron27": Kind(HEXAHEDRON, 27, 29),
    "VTK_LAGRANGE_CURVE": Kind(LINE, None, 68),
    "VTK_LAGRANGE_TRIANGLE": Kind(TRIANGLE, None, 69),
    "VTK_LAGRANGE_TETRAHEDRON": Kind(TETRAHEDRON, None, 71),
}


def kind_with(dimension: int, nodes: int) -> Kind | None:
    """The one kind of this dimension that has so many nodes."""
    # Twenty nodes are also those of a cubic tetrahedron.
    if (dimension, nodes) == (3, 20):
        return None
    kinds = (it for it in KINDS.values() if (it.family.dimension, it.nodes) == (dimension, nodes))
    return next(kinds, None)
