"""Writes gmsh/, seams/, vtk/ and shapes/ from the .geo files, with Gmsh, meshio and VTK.

It needs `gmsh` on the path. The files were made with Gmsh 4.8.4, meshio 5.3.5 and VTK 9.7.2.
The files result_*.vtu are not made here: parabound 0.1.0 wrote them, and they must stay readable.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

import meshio
import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

HERE = Path(__file__).parent
GMSH, VTK, SHAPES = HERE / "gmsh", HERE / "vtk", HERE / "shapes"
SEAMS = HERE / "seams"
HALVES = (HERE / "halves.geo").read_text()
FORMATS = {
    "v22": "-format msh22",
    "v22_binary": "-format msh22 -bin",
    "v40": "-format msh40",
    "v41": "-format msh41",
    "v41_binary": "-format msh41 -bin",
}
# A third surface, in no group, that shares the right half's lower curve.
FORGOTTEN = """
Point(7) = {1, -0.5, 0, h}; Line(8) = {2, 7}; Line(9) = {7, 3};
Curve Loop(3) = {8, 9, -2}; Plane Surface(3) = {3};
"""
BAR = """
Point(1) = {0, 0, 0, 0.25}; Point(2) = {0.5, 0, 0, 0.25}; Point(3) = {1, 0, 0, 0.25};
Line(1) = {1, 2}; Line(2) = {2, 3};
Physical Curve("soft", 11) = {1}; Physical Curve("all", 12) = {1, 2};
"""
ENDS = 'Physical Point("left", 1) = {1}; Physical Point("right", 2) = {3};\n'


def gmsh(target, geometry, options="", part=""):
    """Meshes the geometry, and keeps the file of the given partition."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "halves.geo").write_text(geometry + "\n")
        command = f"gmsh -v 1 -2 halves.geo {options} -o out{target.suffix}"
        subprocess.run(command.split(), cwd=folder, check=True)
        shutil.copy(Path(folder) / f"out{part}{target.suffix}", target)


def seam_files():
    def mesh(name, geometry, options):
        gmsh(SEAMS / f"{name}.msh", (SEAMS / f"{geometry}.geo").read_text(), options)

    for name, options in FORMATS.items():
        mesh(f"tile_{name}", "tile", options)
    mesh("bar", "bar", "")
    mesh("cube", "cube", "-3")
    mesh("sector", "sector", "-order 3")
    mesh("wedge", "sector", "-3 -order 2 -setnumber solid 1")
    for flaw in ["bulging", "unequal", "twisted"]:
        mesh(f"strip_{flaw}", "strip", f"-order 2 -setnumber {flaw} 1")


def gmsh_files():
    for name, options in FORMATS.items():
        gmsh(GMSH / f"halves_{name}.msh", HALVES, options)
        gmsh(GMSH / f"periodic_{name}.msh", HALVES + "Periodic Curve {3} = {-6};", options)
        split = f"{options} -part 3 -part_split"
        gmsh(GMSH / f"partition_{name}.msh", HALVES, split, "_2")
        gmsh(GMSH / f"partition_ghosts_{name}.msh", HALVES, f"{split} -part_ghosts", "_2")
    for name in ["v22", "v22_binary", "v41"]:
        gmsh(GMSH / f"bar_{name}.msh", BAR + ENDS, FORMATS[name])
    gmsh(GMSH / "bar_without_ends_v22.msh", BAR, FORMATS["v22"])
    for name, classify in [("whole", 0), ("members", 1)]:
        compound = "Compound Curve {1, 2}; Compound Surface {1, 2};"
        compound += f"Mesh.CompoundClassify = {classify};"
        gmsh(GMSH / f"compound_{name}.msh", HALVES + compound)
        gmsh(GMSH / f"compound_{name}_forgotten.msh", HALVES + FORGOTTEN + compound)
    gmsh(VTK / "gmsh_ascii.vtk", HALVES)
    gmsh(VTK / "gmsh_binary.vtk", HALVES, "-bin")
    gmsh(VTK / "gmsh_all_order2.vtk", HALVES, "-save_all -order 2")


def shape_files():
    mixed, rounded = [(HERE / f"{name}.geo").read_text() for name in ["mixed", "round"]]
    incomplete = "Mesh.SecondOrderIncomplete = 1;"
    for order in range(1, 7):
        options = f"-3 -order {order} -format msh22"
        gmsh(SHAPES / f"mixed_{order}.msh", mixed, options)
        if 1 < order < 6:
            gmsh(SHAPES / f"mixed_{order}_incomplete.msh", mixed + incomplete, options)
    for name, options in FORMATS.items():
        gmsh(SHAPES / f"format_{name}.msh", mixed, f"-3 -order 2 {options}")
    gmsh(SHAPES / "mixed_1.vtk", mixed, "-3")
    ball, cylinder = "-3 -setnumber body 1", "-3 -setnumber body 2"
    quadrangles = "-setnumber quadrangles 1"
    for name, options in [
        ("disc_4.msh", "-order 4"),
        ("disc_10.msh", "-order 10"),
        ("disc_quadrangles_2.vtk", f"{quadrangles} -order 2"),
        ("disc_quadrangles_4.msh", f"{quadrangles} -order 4"),
        ("ball_2.msh", f"{ball} -order 2"),
        ("ball_2.vtk", f"{ball} -order 2"),
        ("ball_3_inside_out.msh", f"{ball} -order 3"),
        ("cylinder_prisms_4.msh", f"{cylinder} -order 4"),
        ("cylinder_hexahedra_2.msh", f"{cylinder} {quadrangles} -order 2"),
        ("cylinder_hexahedra_2.vtk", f"{cylinder} {quadrangles} -order 2"),
    ]:
        gmsh(SHAPES / name, rounded, options)
    gmsh(SHAPES / "disc_7_incomplete.msh", rounded + incomplete, "-order 7")


def meshio_files():
    mesh = meshio.read(GMSH / "halves_v22.msh")
    mesh.point_data = {"u": mesh.points @ [1, 2, 0]}
    meshio.vtu.write(VTK / "meshio_ascii.vtu", mesh, binary=False)
    for compression in [None, "zlib", "lzma"]:
        meshio.vtu.write(
            VTK / f"meshio_{compression or 'base64'}.vtu", mesh, compression=compression
        )
    for version in ["4.2", "5.1"]:
        for kind in ["ascii", "binary"]:
            path = VTK / f"meshio_{version.replace('.', '')}_{kind}.vtk"
            meshio.vtk.write(path, mesh, fmt_version=version, binary=kind == "binary")


def write(writer, name, data, **settings):
    writer.SetFileName(str(VTK / name))
    writer.SetInputData(data)
    for key, value in settings.items():
        getattr(writer, f"Set{key}")(value)
    assert writer.Write()


def filtered(algorithm, data):
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def add(attributes, name, values):
    array = numpy_to_vtk(values, deep=True)
    array.SetName(name)
    attributes.AddArray(array)


def vtk_files():
    reader = vtk.vtkXMLUnstructuredGridReader(file_name=str(VTK / "meshio_base64.vtu"))
    reader.Update()
    grid = reader.GetOutput()
    # What ParaView's files often have besides: a time, ranges as metadata, and values that are NaN.
    add(grid.GetFieldData(), "TimeValue", np.array([0.5]))
    add(grid.GetPointData(), "not computed", np.full(grid.GetNumberOfPoints(), np.nan))
    grid.GetPoints().GetData().GetRange(-1)

    xml = vtk.vtkXMLUnstructuredGridWriter
    raw = {"EncodeAppendedData": False}
    write(xml(), "vtk_ascii.vtu", grid, DataMode=0)
    write(xml(), "vtk_inline.vtu", grid, DataMode=1, CompressorType=0)
    write(xml(), "vtk_appended.vtu", grid, CompressorType=0)
    write(xml(), "vtk_appended_zlib.vtu", grid, HeaderType=64)
    write(xml(), "vtk_raw.vtu", grid, CompressorType=0, **raw)
    write(xml(), "vtk_raw_big_endian.vtu", grid, ByteOrder=0, HeaderType=64, **raw)
    # With blocks of this size, the last block of the points is full.
    for compressor, name in enumerate(["zlib", "lz4", "lzma"], 1):
        size = 8 * grid.GetNumberOfPoints()
        write(xml(), f"vtk_raw_{name}.vtu", grid, CompressorType=compressor, BlockSize=size, **raw)

    pieces = vtk.vtkExtractUnstructuredGridPiece()
    pieces.SetInputData(grid)
    for name, piece in [("vtk/vtk_two_pieces.vtu", -1), ("unusual/partition.vtu", 0)]:
        writer = xml(
            file_name=str(HERE / name), number_of_pieces=2, write_piece=piece, ghost_level=1
        )
        writer.SetInputConnection(pieces.GetOutputPort())
        assert writer.Write()

    legacy = vtk.vtkUnstructuredGridWriter
    for version in [42, 51]:
        write(legacy(), f"vtk_{version}_ascii.vtk", grid, FileVersion=version)
        write(legacy(), f"vtk_{version}_binary.vtk", grid, FileVersion=version, FileType=2)
    surface = filtered(vtk.vtkGeometryFilter(), grid)
    write(vtk.vtkPolyDataWriter(), "vtk_polydata.vtk", surface)
    grid.GetPoints().SetData(
        numpy_to_vtk(vtk_to_numpy(grid.GetPoints().GetData()).astype("f4"), deep=True)
    )
    write(legacy(), "vtk_single.vtk", grid, FileType=2)


if __name__ == "__main__":
    gmsh_files()
    seam_files()
    shape_files()
    meshio_files()
    vtk_files()
