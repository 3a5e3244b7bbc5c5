"""Real VTK interpolates in tetrahedra and curved cells as parabound does."""

import random

import numpy as np
import pytest
from test_series import interpolate, read_series
from vtkmodules.util.numpy_support import vtk_to_numpy

# VTK's cell types for the degrees 1, 2 and above.
TYPES = {2: (5, 22, 69), 3: (10, 24, 71)}
# The mesh, its dimension, its order and its size.
BOX = ("{ box = [[0, 0, 0], [1, 0.8, 0.6]], cells = [3, 2, 2] }", 3, 1, 1)
PLATE = ("meshes/plate_curved.msh", 2, 3, 0.4)
SINK = ("meshes/heat_sink.msh", 3, 2, 0.02)


def arguments_for(tmp_path, body, degree):
    """A run whose cells are too coarse for its source, so that every shape function matters."""
    mesh, dimension, _, size = body
    problem = tmp_path / "body.toml"
    problem.write_text("[boundary.default]\ntransfer = 1")
    waves = ["cos(13*x/L + 1)", "sin(11*y/L + 2)", "cos(9*z/L)"][:dimension]
    return [
        *("solve", problem, "--set", f"mesh={mesh}", "--set", f"constants.L={size}"),
        *("--source", "300/L^2*" + "*".join(waves), "--degree", degree, "--no-estimate"),
    ]


@pytest.mark.parametrize(
    ("body", "degree", "options"),
    [
        *((BOX, degree, []) for degree in range(1, 7)),
        *((PLATE, degree, []) for degree in range(1, 5)),
        *((SINK, degree, []) for degree in range(1, 5)),
        (PLATE, 2, ["--mass", "lumped"]),
        (PLATE, 2, ["--refine", 1]),
        (SINK, 1, ["--refine", 1]),
    ],
)
def test_vtk_interpolates_as_the_probes_do(parabound, tmp_path, body, degree, options):
    _, dimension, order, _ = body
    arguments = arguments_for(tmp_path, body, degree) + options
    summary = parabound(*arguments)
    [(_, grid)] = read_series(tmp_path)
    cells = range(grid.GetNumberOfCells())
    assert (len(cells), order) == (summary["mesh"]["cells"], summary["mesh"]["order"])
    expected = TYPES[dimension][min(max(degree, order), 3) - 1]
    assert {grid.GetCellType(cell) for cell in cells} == {expected}
    points = vtk_to_numpy(grid.GetPoints().GetData())
    assert len(np.unique(points.round(9), axis=0)) == len(points)

    generator = random.Random(1)
    samples = []
    for cell in generator.choices(cells, k=600):
        weights = np.array([generator.random() + 0.01 for _ in range(dimension + 1)])
        samples.append(interpolate(grid, cell, [*weights[1:] / weights.sum(), 0][:3]))
    places = [place[:dimension] for place, _ in samples]
    values = [value for _, value in samples]
    probes = parabound(*arguments, "--set", f"output.probes={places}")["probes"]
    assert np.ptp(values) > 0.1
    assert [probe["value"] for probe in probes] == pytest.approx(values, abs=1e-9 * np.ptp(values))


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_bore_stays_round(parabound, tmp_path, degree):
    parabound(*arguments_for(tmp_path, SINK, degree))
    [(_, grid)] = read_series(tmp_path)
    cells = range(grid.GetNumberOfCells())
    middles = [[0.5, 0, 0], [0, 0.5, 0], [0, 0, 0.5], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]
    places = np.array([interpolate(grid, cell, at)[0] for cell in cells for at in middles])
    assert np.hypot(places[:, 0] - 0.025, places[:, 1] - 0.012).min() == pytest.approx(0.007)


def test_the_likely_error_lies_on_a_raised_grid(parabound, tmp_path):
    summary = parabound(*arguments_for(tmp_path, PLATE, 1), "--check")
    [(_, grid)] = read_series(tmp_path)
    error = vtk_to_numpy(grid.GetPointData().GetArray("error"))
    assert len(error) == grid.GetNumberOfPoints() > summary["unknowns"]
    assert 0.05 < abs(error).max() / summary["check"]["error"] <= 1 + 1e-9
