"""Meshes from arrays and from meshio."""

import meshio
import numpy as np
import pytest
from scipy.spatial import Delaunay

import parabound

pytestmark = pytest.mark.filterwarnings("ignore::parabound.RunWarning")

POINTS = np.array([[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1]])
TRIANGLES = np.array([[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]])
QUADRANGLES = np.array([[0, 1, 4, 3], [1, 2, 5, 4]])
# Conductivities of 1 and 3 in a row carry 3/4, and the interface is at 3/4.
WALL = {
    "region": {"dense": {"diffusion": 3}},
    "boundary": {"left": {"value": 0}, "right": {"value": 1}, "default": {"flux": 0}},
}


def check_wall(result, at):
    assert result.value_at(at) == pytest.approx(0.75)
    assert result.summary["flows"]["right"] == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("cells", "left", "right", "dense"),
    [
        (TRIANGLES, [[0, 3]], [[5, 2]], [2, 3]),
        (TRIANGLES.astype(np.uint8)[:, ::-1], [0, 3], POINTS[:, 0] == 2, np.arange(4) > 1),
        (QUADRANGLES, lambda x: x == 0, lambda x, y: x > 1.5, lambda x, y, z: x > 1),
        ({"quad": QUADRANGLES[:1], "triangle": TRIANGLES[2:]}, [0, 3], [2, 5], [1, 2]),
    ],
)
def test_the_forms_of_cells_and_groups(cells, left, right, dense):
    groups = {"boundaries": {"left": left, "right": right}, "regions": {"dense": dense}}
    for points in (POINTS, np.c_[POINTS, np.zeros(6)], POINTS.tolist()):
        mesh = parabound.Mesh(points, cells, **groups)
        assert (mesh.boundaries, mesh.regions) == ({"left": 1, "right": 1}, {"dense": 2})
        check_wall(parabound.solve(WALL, mesh=mesh), [1, 0.5])
    as_dict = {"points": POINTS, "cells": cells, **groups}
    check_wall(parabound.solve({**WALL, "mesh": as_dict}), [1, 0.5])


def test_an_interval_and_solids():
    groups = {
        "boundaries": {"left": lambda x: x == 0, "right": lambda x: x == 2},
        "regions": {"dense": lambda x: x > 1},
    }
    line = parabound.Mesh([2, 0, 1], [[1, 2], [0, 2]], **groups)
    check_wall(parabound.solve(WALL, mesh=line), 1)
    points = np.r_[np.c_[POINTS, np.zeros(6)], np.c_[POINTS, np.ones(6)]]
    for base in (QUADRANGLES, TRIANGLES):
        solid = parabound.Mesh(points, np.c_[base, base + 6], **groups)
        check_wall(parabound.solve(WALL, mesh=solid), [1, 0.3, 0.6])


def test_groups_may_overlap_have_numbers_and_lie_inside():
    mesh = parabound.Mesh(
        POINTS,
        TRIANGLES,
        {"rim": lambda x: x >= 0, 1: [[0, 3]], "joint": [[1, 4]]},
        regions=np.array([7, 7, 9, 9]),
    )
    assert (mesh.boundaries, mesh.regions) == ({"1": 1, "rim": 6, "joint": 1}, {"7": 2, "9": 2})
    problem = {
        "boundary": {1: {"value": 0}, "joint": {"value": 1}, "default": {"flux": 0}},
        "region": {7: {"diffusion": 5}},
    }
    result = parabound.solve(problem, mesh=mesh)
    assert result.summary["flows"]["1"] == pytest.approx(-5)
    assert sorted(result.cell_data["region"]) == [7, 7, 9, 9]


@pytest.mark.parametrize("dimension", [2, 3])
def test_random_meshes_keep_the_guarantee(dimension):
    random = np.random.default_rng(dimension)
    corners = np.indices([2] * dimension).reshape(dimension, -1).T
    points = np.r_[corners, 0.1 + 0.8 * random.random((30, dimension))]
    problem = {"boundary": {"default": {"value": "exp(x) * sin(y)"}}}
    result = parabound.solve(problem, mesh=(points, Delaunay(points).simplices), guaranteed=True)
    x, y = result.points.T[:2]
    assert result.summary["bound"]["guaranteed"]
    assert np.abs(result.u - np.exp(x) * np.sin(y)).max() <= result.summary["bound"]["total"]
    assert result.summary["mesh"]["measure"] == pytest.approx(1)


def test_the_arrays_of_a_result_are_a_mesh(root):
    for options in ({}, {"degree": 4}, {"degree": 2, "set": {"space.geometry": "straight"}}):
        first = parabound.solve(root / "meshes/plate_curved.msh", source=1, **options)
        second = parabound.solve(parabound.Mesh(first.points, first.cells), source=1, **options)
        assert second.summary["body"] == pytest.approx(first.summary["body"], rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    "name",
    [
        "meshes/two_materials.msh",
        "meshes/plate_curved.msh",
        "meshes/heat_sink.msh",
        "tests/data/meshes/same/two_groups_v22.msh",
        "tests/data/meshes/same/two_groups_v41.msh",
        "tests/data/meshes/same/negative_group_members_v41.msh",
        "tests/data/meshes/same/numbered_groups_v41.msh",
        "tests/data/meshes/same/tag_reused_across_dims_v22.msh",
        "tests/data/meshes/same/interior_curve_and_point_v41.msh",
        "tests/data/meshes/gmsh/bar_v41.msh",
        "tests/data/meshes/shapes/disc_4.msh",
        "tests/data/meshes/shapes/disc_10.msh",
        "tests/data/meshes/shapes/disc_quadrangles_2.vtk",
        "tests/data/meshes/shapes/ball_2.vtk",
        "tests/data/meshes/shapes/cylinder_hexahedra_2.msh",
        "tests/data/meshes/shapes/mixed_1.msh",
        "tests/data/meshes/shapes/mixed_1.vtk",
    ],
)
def test_meshio_gives_what_the_file_gives(root, name):
    own, theirs = parabound.Mesh.read(root / name), meshio.read(root / name)
    taken = parabound.Mesh.from_meshio(theirs)
    assert (taken.boundaries, taken.regions) == (own.boundaries, own.regions)
    expected, found = (parabound.solve(mesh, source="1 + x").summary for mesh in (own, theirs))
    assert found["mesh"] == pytest.approx(expected["mesh"])
    assert found["flows"] == pytest.approx(expected["flows"])
    assert found["body"] == pytest.approx(expected["body"], abs=1e-12)


def test_the_sets_of_meshio_are_groups():
    mesh = meshio.Mesh(
        POINTS,
        [("line", [[0, 3]]), ("triangle", TRIANGLES)],
        cell_data={"quality": [[0.5], [0.1, 0.2, 0.3, 0.4]]},
        cell_sets={"left": [[0], []], "dense": [[], [2, 3]]},
        point_sets={"right": [2, 5], "all": range(6), "corner": [0]},
    )
    assert parabound.Mesh.from_meshio(mesh).boundaries == {"left": 1, "right": 1}
    check_wall(parabound.solve({**WALL, "mesh": mesh}), [1, 0.5])


def test_cells_whose_order_of_nodes_is_not_known_are_refused(root):
    mesh = meshio.read(root / "tests/data/meshes/shapes/ball_3_inside_out.msh")
    with pytest.raises(parabound.InputError, match="(?s)tetra20.*give the path"):
        parabound.solve(mesh)


def test_slits_are_asked_for():
    points, cells = np.r_[POINTS, [[1, 0]]], [[0, 1, 4], [0, 4, 3], [6, 2, 5], [6, 5, 4]]
    with pytest.raises(parabound.InputError, match="same point numbers"):
        parabound.solve((points, cells))
    assert parabound.solve((points, cells), slits=True).summary["mesh"]["boundary_facets"] == 8


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((POINTS.T, TRIANGLES), "points.T"),
        ((POINTS, TRIANGLES + 1), "names point 6, but there are 6"),
        ((POINTS, TRIANGLES - 1), "names point -1"),
        ((POINTS, TRIANGLES * 1.0), "of type float64"),
        ((POINTS, TRIANGLES.ravel()), "shape"),
        ((POINTS, [[0, 1, 4], [0, 4]]), "differ in length"),
        ((POINTS, []), "shape"),
        ((POINTS, np.empty((0, 3), int)), "no cells"),
        ((POINTS, {"polygon": TRIANGLES}), "'polygon'"),
        ((POINTS, {"quad": TRIANGLES}), "no quad cells"),
        ((POINTS, {"vertex": [[0]]}), "no cells"),
        ((POINTS, [[0, 1, 2]]), "zero area"),
        ((POINTS + [np.nan, 0], TRIANGLES), "point 0 is not finite"),
        ((POINTS * 1j, TRIANGLES), "complex"),
        ((POINTS, TRIANGLES, [[0, 3]]), "a dict is expected"),
        ((POINTS, TRIANGLES, {"a": lambda x: x > 5}), "empty"),
        ((POINTS, TRIANGLES, {"a": lambda x: x + 2}), "True or False"),
        ((POINTS, TRIANGLES, {"a": [True, False]}), "there are 6 points"),
        ((POINTS, TRIANGLES, {"a": [[0]]}), "cannot have 1 points"),
        ((POINTS, TRIANGLES, {"a": [[0, 1, 4]]}), "cannot have 3 points"),
        ((POINTS, TRIANGLES, {1.5: [[0, 1]]}), "cannot name a group"),
        ((POINTS, TRIANGLES, None, {"a": [4]}), "names cell 4"),
        ((POINTS, TRIANGLES, None, [1, 2]), "there are 4 cells"),
    ],
)
def test_wrong_arrays_are_refused(arguments, words):
    with pytest.raises(parabound.InputError, match=words) as caught:
        parabound.Mesh(*arguments)
    assert caught.value.place.startswith("mesh")
