"""Python and the command line give the same numbers."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
import scipy.io
import scipy.sparse.linalg
import tomllib

import parabound

pytestmark = pytest.mark.filterwarnings("ignore::parabound.RunWarning")

RUNS = [
    ("square", {}),
    ("square", {"certify": True, "steps": 8, "mass": "consistent"}),
    ("square", {"degree": 4, "order": 5, "dt": 0.3, "guaranteed": True, "threads": 1}),
    ("lshape", {"source": "x * t", "initial": 1, "end": 0.5, "scheme": "radau", "degree": 1}),
    ("square_tol", {"tol": 1e-4, "max_unknowns": 100_000, "max_seconds": 1000}),
    ("corner_tol", {"tol": 1e-2, "check": True}),
    ("paper_1d", {"refine": 1, "no_estimate": True}),
    ("plate_curved", {"check": True, "steps": 4, "max_memory": "2GB"}),
    ("two_materials", {"steps": 4, "no_fields": True}),
    ("nafems_t4", {"degree": 1}),
    ("wilson", {"degree": 1}),
    ("heat_sink", {"steps": 2}),
]


def as_flags(options):
    for keyword, value in options.items():
        yield "--" + keyword.replace("_", "-")
        if value is not True:
            yield value


def without_seconds(summary):
    passes = [{**it, "seconds": None} for it in summary["passes"]]
    return {**summary, "passes": passes, "seconds": None}


def columns(path):
    with open(path, encoding="utf-8", newline="") as file:
        names, *rows = csv.reader(file)
    return dict(
        zip(names, np.array([[float(x or "nan") for x in row] for row in rows]).T, strict=True)
    )


@pytest.mark.parametrize(("example", "options"), RUNS)
def test_the_summary_and_the_steps(root, binary, example, options):
    path = root / f"examples/{example}.toml"
    result = parabound.solve(path, **options)
    assert os.listdir() == []

    summary = binary("solve", path, *as_flags(options))
    assert without_seconds(result.summary) == without_seconds(summary)
    expected = columns("results/steps.csv")
    assert list(result.steps) == list(expected)
    for name, column in expected.items():
        np.testing.assert_array_equal(result.steps[name], column, err_msg=name)
    probes = result.summary["probes"]
    values = result.value_at([probe["at"] for probe in probes]).tolist()
    assert values == pytest.approx([probe["value"] for probe in probes], rel=1e-13)


@pytest.mark.parametrize(
    ("example", "options"),
    [("square", {"degree": 3}), ("heat_sink", {"steps": 2}), ("square_tol", {"tol": 1e-3})],
)
def test_the_arrays_and_the_files(root, binary, example, options):
    path = root / f"examples/{example}.toml"
    binary("solve", path, *as_flags(options))
    written = parabound.solve(path, out="ours", **options)
    names = sorted(os.listdir("results"))
    assert sorted(os.listdir("ours")) == names
    for name in set(names) - {"summary.json"}:
        assert Path("ours", name).read_bytes() == Path("results", name).read_bytes(), name
    assert json.loads(Path("ours/summary.json").read_text()) == written.summary

    last = meshio.read(max(Path("results").glob("*.vtu")))
    for result in (written, parabound.solve(path, **options)):
        dimension = result.points.shape[1]
        np.testing.assert_array_equal(result.points, last.points[:, :dimension])
        np.testing.assert_array_equal(result.cells, last.cells[0].data)
        np.testing.assert_array_equal(result.u, last.point_data["u"])
        np.testing.assert_array_equal(result.error, last.point_data.get("error"))
        np.testing.assert_array_equal(result.heat_flux, last.point_data["heat_flux"][:, :dimension])
        assert result.cell_data.keys() == last.cell_data.keys()
        for name, [values] in last.cell_data.items():
            np.testing.assert_array_equal(result.cell_data[name].astype(values.dtype), values)


def test_every_example_as_a_dict(root, monkeypatch):
    monkeypatch.chdir(root / "examples")
    paths = sorted(Path().glob("*.toml"))
    assert len(paths) > 15
    options = {"degree": 1, "set": {"estimator.tolerance": None}, "no_estimate": True}
    for path in paths:
        tables = tomllib.loads(path.read_text(encoding="utf-8"))
        of_dict, of_file = (parabound.solve(problem, **options) for problem in (tables, path))
        np.testing.assert_array_equal(of_dict.u, of_file.u, err_msg=str(path))


def test_every_option_is_a_keyword():
    usage = subprocess.check_output([sys.executable, "-m", "parabound", "solve", "-h"], text=True)
    flags = {flag.replace("-", "_") for flag in re.findall(r"^ +(?:-., )?--(\S+)", usage, re.M)}
    keywords = {*parabound.Options.__annotations__, "out", "quiet"}
    assert flags - {"help", "json"} == keywords - {"tolerance"}


def test_set_probe_and_mesh_take_the_forms_of_both(root, binary):
    path, mesh = root / "examples/plate.toml", root / "meshes/plate_curved.msh"
    sets = ["time=", "boundary.left.value=100", "boundary.holes.transfer=20"]
    flags = [word for text in sets for word in ("--set", text)]
    expected = binary("solve", path, "--mesh", mesh, "--probe", "0.1,0.2", *flags)["probes"]
    as_dict = {"time": None, "boundary.left.value": np.int8(100), "boundary.holes.transfer": 20}
    for options in [
        {"set": sets, "probe": "0.1,0.2", "mesh": str(mesh)},
        {"set": as_dict, "probe": np.array([[0.1, 0.2]]), "mesh": mesh},
        {"set": as_dict, "probe": (0.1, 0.2), "mesh": parabound.Mesh.read(mesh), "tol": None},
    ]:
        assert parabound.solve(path, **options).summary["probes"] == expected


def test_the_matrices(root, binary):
    path = root / "examples/plate.toml"
    binary("matrices", path, "--degree", 3, "--set", "equation.convection=[1, 2]")
    system = parabound.matrices(path, degree=3, set={"equation.convection": [1, 2]})
    for name in ("mass", "stiffness"):
        assert (scipy.io.mmread(f"results/{name}.mtx").tocsr() != getattr(system, name)).nnz == 0
    nodes = np.loadtxt("results/nodes.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(system.fixed, nodes[:, 1] == 1)
    np.testing.assert_array_equal(system.points, nodes[:, 2:])


def test_scipy_finds_the_rates_of_a_square(square):
    system = parabound.matrices(square, degree=4)
    K, M = (matrix[~system.fixed][:, ~system.fixed] for matrix in (system.stiffness, system.mass))
    rates = scipy.sparse.linalg.eigsh(K, 4, M, sigma=0)[0]
    assert rates == pytest.approx(np.pi**2 * np.array([2, 5, 5, 8]), rel=1e-5)
