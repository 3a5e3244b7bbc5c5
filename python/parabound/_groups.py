"""Regions and boundary groups, from numbers, masks or functions."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from ._arrays import Block, Group, array_of, numbers_below
from ._cells import kind_with
from ._errors import refusal
from ._function import Function
from ._types import Floats, Integers, Mask

LARGEST_TAG = 2**31 - 1


class Grouping:
    """Collects the groups of some blocks of cells. A boundary group adds blocks of facets."""

    def __init__(self, points: Floats, blocks: list[Block]) -> None:
        self.points, self.given, self.blocks = points, blocks, list(blocks)
        self.dimension = max([0] + [it.kind.family.dimension for it in blocks if len(it.nodes)])
        if self.dimension == 0:
            raise refusal("mesh.cells", "there are no cells", "give lines, faces or solid cells")
        self.groups: list[Group] = []
        dimensions = [block.kind.family.dimension for block in blocks]
        self.dimension_of = np.repeat(dimensions, [len(block.nodes) for block in blocks])
        """That of each cell in the given blocks."""

    def add_regions(self, regions: object) -> None:
        """From a dict of selections of the given cells, or from a tag for each."""
        count = len(self.dimension_of)
        if not isinstance(regions, Mapping):
            form = "a dict of names and cells, or a whole number for each cell"
            tags = array_of(regions, "mesh.regions", "iu", form)
            if tags.shape != (count,):
                cause = f"the array has the shape {tags.shape}, and there are {count} cells"
                raise refusal("mesh.regions", cause, f"give {form}")
            regions = {tag: tags == tag for tag in np.unique(tags).tolist()}
        for key, selection in regions.items():
            place = f"mesh.regions[{key!r}]"
            if callable(selection):
                selection = _holds(place, selection, self._centres)
            members = np.flatnonzero(_mask(count, selection, place, "cell"))
            self._add(self.dimension, key, place, members)

    def add_boundaries(self, boundaries: object) -> None:
        """From a dict of facets, or of selections of points."""
        if not isinstance(boundaries, Mapping):
            remedy = 'write boundaries={"left": lambda x, y: x == 0}, or give the facets'
            raise refusal("mesh.boundaries", "a dict is expected here", remedy)
        for key, selection in boundaries.items():
            place = f"mesh.boundaries[{key!r}]"
            if callable(selection):
                selection = _holds(place, selection, self.points)
            array = array_of(selection, place, "biu", "a row of point numbers for each facet")
            if array.ndim == 2:
                facets = [numbers_below(len(self.points), array, place, "point")]
            else:
                facets = self.facets_among(_mask(len(self.points), array, place, "point"))
            self.add_facets(key, place, facets)

    def add_facets(self, key: object, place: str, facets: list[Integers]) -> None:
        first = sum(len(block.nodes) for block in self.blocks)
        for nodes in facets:
            kind = kind_with(self.dimension - 1, nodes.shape[1])
            if kind is None or kind.nodes != kind.family.corners:
                cause = f"a facet of this mesh cannot have {nodes.shape[1]} points"
                raise refusal(place, cause, "give a row with the corners of each facet")
            self.blocks.append(Block(kind, nodes))
        self._add(self.dimension - 1, key, place, first + np.arange(sum(map(len, facets))))

    def facets_among(self, is_chosen: Mask) -> list[Integers]:
        """The facets on the boundary whose corners are all chosen, in an array for each size."""
        by_size: dict[int, list[Integers]] = {}
        for block in (it for it in self.given if it.kind.family.dimension == self.dimension):
            for face in block.kind.family.faces:
                corners = block.nodes[:, face]
                by_size.setdefault(len(face), []).append(corners[is_chosen[corners].all(axis=1)])
        found = []
        for facets in map(np.concatenate, by_size.values()):
            keys = np.sort(facets, axis=1)
            _, first, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
            found.append(facets[first[counts == 1]])
        return found

    @cached_property
    def _centres(self) -> Floats:
        corners = [block.nodes[:, : block.kind.family.corners] for block in self.given]
        return np.concatenate([self.points[nodes].mean(axis=1) for nodes in corners])

    def _add(self, dimension: int, key: object, place: str, members: Integers) -> None:
        if len(members) == 0:
            remedy = (
                "check the selection; np.isclose(x, 1) allows for round-off, and x == 1 does not"
            )
            raise refusal(place, "the group is empty", remedy)
        if isinstance(key, str):
            tag, name = None, key
        elif isinstance(key, int | np.integer) and 0 <= key <= LARGEST_TAG:
            tag, name = int(key), None
        else:
            raise refusal(place, "this cannot name a group", "give a text, or a number from 0 on")
        self.groups.append(Group(dimension, tag, name, members.astype(np.uint64)))


def _holds(place: str, test: Callable[..., object], points: Floats) -> Mask:
    x, y, z = points.T.copy()
    values = Function(place, test).values(len(points), [x, y, z, 0.0])
    if not np.isin(values, (0, 1)).all():
        remedy = "return a comparison, as in lambda x, y: np.isclose(x, 0)"
        raise refusal(place, "the function gave numbers, not True or False", remedy)
    return values.astype(np.bool_)


def _mask(count: int, selection: object, place: str, noun: str) -> Mask:
    """Which of `count` points or cells are selected, by their numbers or by a mask."""
    form = f"the numbers of the {noun}s, True or False for each {noun}, or a function of x, y and z"
    array = array_of(selection, place, "biu", form)
    if array.ndim > 1 or (array.dtype == np.bool_ and array.shape != (count,)):
        cause = f"the array has the shape {array.shape}, and there are {count} {noun}s"
        raise refusal(place, cause, f"give {form}")
    if array.dtype == np.bool_:
        return array.astype(np.bool_)
    mask = np.zeros(count, dtype=np.bool_)
    mask[numbers_below(count, array, place, noun)] = True
    return mask
