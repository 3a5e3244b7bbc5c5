"""meshio and Gmsh read the adapted mesh, and parabound reads what they and VTK write."""

import shutil
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest
import vtk

DATA = Path(__file__).parents[1] / "data/meshes"
needs_gmsh = pytest.mark.skipif(shutil.which("gmsh") is None, reason="gmsh is not on the path")


def measures(mesh):
    """The length or area of each physical group, by dimension and tag."""
    totals = {}
    for block, tags in zip(mesh.cells, mesh.cell_data["gmsh:physical"], strict=True):
        sides = mesh.points[block.data[:, 1:]] - mesh.points[block.data[:, :1]]
        sizes = np.sqrt(np.linalg.det(sides @ sides.transpose(0, 2, 1))) / max(block.dim, 1)
        for tag, size in zip(tags, sizes, strict=True):
            totals[block.dim, tag] = totals.get((block.dim, tag), 0) + size
    return totals


@pytest.fixture(params=["edges", "cells", "end"])
def adapted(request, parabound, tmp_path):
    """An adapted mesh of which some elements are in no group, and the measures of its groups."""
    name, old, new, expected = {
        "edges": (
            "unusual/ungrouped_edges",
            "",
            "",
            {(1, 1): 1, (1, 2): 1, (2, 10): 0.5, (2, 11): 0.5},
        ),
        "cells": (
            "gmsh/halves_v22",
            " 2 2 12 2 ",
            " 2 2 0 2 ",
            {(1, 1): 1, (1, 2): 1, (2, 11): 0.5, (2, 0): 0.5},
        ),
        "end": (
            "unusual/line_22",
            "2 15 2 2 3",
            "2 15 2 0 3",
            {(0, 1): 1, (1, 10): 0.5, (1, 11): 0.5},
        ),
    }[request.param]
    source = tmp_path / "input.msh"
    source.write_text((DATA / f"{name}.msh").read_text().replace(old, new))
    parabound("solve", source, "--source", "exp(3*x)", "--tol", "1e-4")
    return tmp_path / "adapted.msh", expected


def test_meshio_reads_the_adapted_mesh(adapted):
    path, expected = adapted
    assert measures(meshio.read(path, "gmsh")) == pytest.approx(expected)


@needs_gmsh
def test_gmsh_reads_the_adapted_mesh(adapted, tmp_path):
    path, expected = adapted
    command = ["gmsh", path, "-save", "-format", "msh22", "-o", tmp_path / "saved.msh"]
    log = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Warning" not in log.stdout + log.stderr
    assert measures(meshio.read(tmp_path / "saved.msh", "gmsh")) == pytest.approx(expected)


@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZ4", "LZMA"])
@pytest.mark.parametrize("base64", [False, True])
def test_a_result_of_many_blocks_is_the_same_mesh_after_vtk(
    parabound, tmp_path, compressor, base64
):
    first = parabound(
        "solve", "meshes/plate.msh", "--source", "1", "--refine", "2", "--degree", "3"
    )
    reader = vtk.vtkXMLUnstructuredGridReader(file_name=str(tmp_path / "solution_0000.vtu"))
    writer = vtk.vtkXMLUnstructuredGridWriter(file_name=str(tmp_path / "saved.vtu"))
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetEncodeAppendedData(base64)
    getattr(writer, f"SetCompressorTypeTo{compressor}")()
    assert writer.Write()
    again = parabound("solve", tmp_path / "saved.vtu")["mesh"]
    for key in ["cells", "vertices", "measure"]:
        assert again[key] == pytest.approx(first["mesh"][key], rel=1e-13)
