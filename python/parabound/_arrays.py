"""Checks the arrays of a mesh, and lists them as VTK would."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._cells import KINDS, Kind, kind_with
from ._errors import refusal
from ._types import Floats, Integers


class Block(NamedTuple):
    """Cells of one kind, with a row of point numbers for each."""

    kind: Kind
    nodes: Integers


class Group(NamedTuple):
    dimension: int
    tag: int | None
    name: str | None
    members: NDArray[np.uint64]
    """Positions in the list of all cells."""


class CellData(NamedTuple):
    name: str
    is_integer: bool
    values: Floats


class Arrays(NamedTuple):
    """What `_core.build_mesh` takes."""

    points: Floats
    types: NDArray[np.uint8]
    ends: NDArray[np.uint64]
    connectivity: NDArray[np.uint64]
    cell_data: list[CellData]
    groups: list[Group]


def array_of(given: object, place: str, kinds: str, form: str) -> NDArray[np.generic]:
    """An array whose type is one of NumPy's `kinds`. `form` says what is expected."""
    try:
        array = np.asarray(given)
    except ValueError:
        raise refusal(place, "the rows differ in length", f"give {form}") from None
    if array.size > 0 and array.dtype.kind not in kinds:
        raise refusal(place, f"the entries are of type {array.dtype}", f"give {form}")
    return array


def numbers_below(count: int, given: object, place: str, noun: str) -> Integers:
    """An array that numbers some of `count` points or cells."""
    array = array_of(given, place, "iu", f"whole numbers, which count the {noun}s from 0")
    numbers = array.astype(np.int64)
    wrong = (numbers < 0) | (numbers >= count)
    if wrong.any():
        cause = f"it names {noun} {array[wrong].flat[0]}, but there are {count}"
        raise refusal(place, cause, f"count the {noun}s from 0")
    return numbers


def checked_points(given: object) -> Floats:
    """The points, with three coordinates each."""
    form = "an array with a row of one to three coordinates for each point"
    points = array_of(given, "mesh.points", "iuf", form)
    points = points[:, None] if points.ndim == 1 else points
    if points.ndim != 2 or not 1 <= points.shape[1] <= 3 or len(points) == 0:
        cause = f"the array has the shape {points.shape}"
        raise refusal("mesh.points", cause, f"give {form}; points.T turns columns into rows")
    if not np.isfinite(points).all():
        cause = f"a coordinate of point {np.argwhere(~np.isfinite(points))[0, 0]} is not finite"
        raise refusal("mesh.points", cause, "look for a division by zero where they were made")
    padded = np.zeros((len(points), 3))
    padded[:, : points.shape[1]] = points
    return padded


def checked_block(points: Floats, name: str | None, given: object) -> Block:
    """Cells of the kind that meshio calls `name`, or else that their number of nodes tells."""
    place = "mesh.cells"
    if name is not None and name not in KINDS:
        remedy = f"give the path of the mesh file, or use {', '.join(KINDS)}"
        raise refusal(place, f"cells of the kind {name!r} cannot be taken from arrays", remedy)
    nodes = numbers_below(len(points), given, place, "point")
    kind = None
    if nodes.ndim == 2:
        kind = KINDS[name] if name else _kind_for(points, nodes.shape[1])
    if kind is None or kind.nodes not in (None, nodes.shape[1]):
        cause = f"an array of the shape {nodes.shape} holds no {name or 'known'} cells"
        remedy = 'give a row for each cell, and name their kind if need be: {"hexahedron20": cells}'
        raise refusal(place, cause, remedy)
    return Block(kind, nodes)


def _kind_for(points: Floats, nodes: int) -> Kind | None:
    spread = np.ptp(points, axis=0)
    # A plane mesh may come with a z that is the same up to round-off.
    dimension = int((spread > 1e-12 * spread.max()).sum())
    # Two nodes are a line, and three a triangle, also in a tilted plane.
    return kind_with(min(dimension, nodes - 1), nodes)


def checked_blocks(points: Floats, cells: object) -> list[Block]:
    named = cells.items() if isinstance(cells, Mapping) else [(None, cells)]
    return [checked_block(points, name, given) for name, given in named]


def listed(
    points: Floats, blocks: list[Block], cell_data: list[CellData], groups: list[Group]
) -> Arrays:
    counts = [len(block.nodes) for block in blocks]
    return Arrays(
        points=points.ravel(),
        types=np.repeat([block.kind.vtk for block in blocks], counts).astype(np.uint8),
        ends=np.repeat([block.nodes.shape[1] for block in blocks], counts).cumsum(dtype=np.uint64),
        connectivity=np.concatenate([block.nodes.ravel() for block in blocks]).astype(np.uint64),
        cell_data=cell_data,
        groups=groups,
    )
