"""Real VTK reads the series, and finds inside the cells the values that parabound reports."""

import csv
import random
from xml.etree import ElementTree

import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

# Degree, mass, and VTK's cell type on an interval and on a triangle.
ELEMENTS = [
    (1, "lumped", 3, 5),
    (2, "consistent", 21, 22),
    (2, "lumped", 21, 34),
    *((degree, "consistent", 68, 69) for degree in range(3, 7)),
]


def read_series(folder):
    series = []
    for entry in ElementTree.parse(folder / "solution.pvd").iter("DataSet"):
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(folder / entry.get("file")))
        reader.Update()
        series.append((float(entry.get("timestep")), reader.GetOutput()))
    return series


def interpolate(grid, index, parametric):
    """The place and the value of u at a point of a cell, by VTK's own shape functions."""
    cell = grid.GetCell(index)
    place, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
    cell.EvaluateLocation(reference(0), parametric, place, weights)
    u = grid.GetPointData().GetArray("u")
    return place, sum(weight * u.GetValue(cell.GetPointId(i)) for i, weight in enumerate(weights))


@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize(("degree", "mass", "line", "triangle"), ELEMENTS)
def test_vtk_interpolates_as_the_probes_do(
    parabound, tmp_path, dimension, degree, mass, line, triangle
):
    problem = tmp_path / "rod.toml"
    problem.write_text("mesh = { interval = [-1, 1], cells = 5 }")
    # The cells are too coarse for this source, so that every shape function matters.
    arguments = ["solve", problem if dimension == 1 else "meshes/lshape_coarse.msh"]
    arguments += ["--source", "300*cos(13*x + 1)" + "*sin(11*y + 2)" * (dimension - 1)]
    arguments += ["--degree", degree, "--mass", mass, "--end", 0.1, "--steps", 2]
    summary = parabound(*arguments)
    _, grid = read_series(tmp_path)[-1]
    cells = range(grid.GetNumberOfCells())
    assert len(cells) == summary["mesh"]["cells"]
    assert grid.GetNumberOfPoints() == summary["unknowns"]
    assert {grid.GetCellType(cell) for cell in cells} == {line if dimension == 1 else triangle}

    generator = random.Random(1)
    samples = []
    for cell in [*cells, *cells]:
        r = generator.random()
        samples.append(
            interpolate(grid, cell, [r, (1 - r) * generator.random() * (dimension - 1), 0])
        )
    places = [place[:dimension] for place, _ in samples]
    probes = parabound(*arguments, "--set", f"output.probes={places}")["probes"]
    assert max(abs(value) for _, value in samples) > 0.1
    assert [probe["value"] for probe in probes] == pytest.approx(
        [value for _, value in samples], abs=1e-11
    )


def test_the_series_has_every_field_at_the_times_of_the_table(parabound, tmp_path):
    summary = parabound(
        "solve", "examples/square.toml", "--end", 0.7, "--steps", 7, "--set", "output.every=3"
    )
    with (tmp_path / "steps.csv").open() as file:
        rows = list(csv.DictReader(file))
    series = read_series(tmp_path)
    assert [time for time, _ in series] == [float(rows[step]["t"]) for step in (0, 3, 6, 7)]

    _, grid = series[-1]
    assert grid.GetPoints().GetData().GetDataTypeAsString() == "double"
    assert grid.GetPointData().GetScalars().GetName() == "u"
    largest_error = abs(vtk_to_numpy(grid.GetPointData().GetArray("error"))).max()
    assert 0.1 * summary["error"] < largest_error <= summary["error"] * (1 + 1e-9)
    for name in ("eta_space", "eta_time", "eta_source"):
        values = vtk_to_numpy(grid.GetCellData().GetArray(name))
        assert len(values) == summary["mesh"]["cells"]
        assert 0 <= values.min() < values.max() < summary["bound"]["total"] * 100


def test_regions_lie_where_the_mesh_has_them(parabound, tmp_path):
    parabound("solve", "meshes/two_materials.msh", "--source", 1, "--refine", 1)
    [(time, grid)] = read_series(tmp_path)
    assert time == 0
    for cell, region in enumerate(vtk_to_numpy(grid.GetCellData().GetArray("region"))):
        (x, _, _), _ = interpolate(grid, cell, [1 / 3, 1 / 3, 0])
        assert region == (11 if x < 0.5 else 12)


@pytest.mark.parametrize("degree", [1, 2, 4])
def test_the_heat_flux_is_a_vector_field(parabound, tmp_path, degree):
    problem = tmp_path / "slope.toml"
    problem.write_text(
        "mesh = { rectangle = [[0, 0], [1, 1]], cells = 3 }\n"
        "equation.diffusion = [[2, 1], [1, 3]]\nboundary.default.value = 'x - 2*y'"
    )
    parabound("solve", problem, "--degree", degree)
    [(_, grid)] = read_series(tmp_path)
    flux = vtk_to_numpy(grid.GetPointData().GetArray("heat_flux"))
    assert abs(flux - [0, 5, 0]).max() < 1e-11


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_periodic_faces_keep_their_own_points(parabound, tmp_path, degree):
    problem = tmp_path / "ring.toml"
    problem.write_text(
        "mesh = { rectangle = [[0, 0], [1, 1]], cells = 3 }\n"
        "boundary = { left.periodic = true, top.value = 1 }"
    )
    parabound("solve", problem, "--degree", degree)
    [(_, grid)] = read_series(tmp_path)
    points = vtk_to_numpy(grid.GetPoints().GetData())
    assert (points[:, 0] == 0).sum() == (abs(points[:, 0] - 1) < 1e-14).sum() > 3
    assert abs(vtk_to_numpy(grid.GetPointData().GetArray("u")) - points[:, 1]).max() < 1e-12
