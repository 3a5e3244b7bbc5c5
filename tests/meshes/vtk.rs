//! VTK files. `data/meshes/vtk` holds one mesh as Gmsh, meshio, VTK and parabound 0.1.0 wrote it.

use std::fs;

use parabound::{Mesh, Problem};

use crate::{cells, data, files, groups_and_elements, refusal, text, written};

/// The triangles by their rounded corners, in an order that does not depend on any numbering.
fn triangles(mesh: &Mesh) -> Vec<Vec<[i64; 2]>> {
    let corner = |&v: &u32| mesh.points()[v as usize].map(|x| (x * 1e4 + 0.123).floor() as i64);
    let mut triangles: Vec<Vec<_>> = cells(mesh)
        .iter()
        .map(|cell| cell.iter().map(corner).collect())
        .collect();
    triangles.iter_mut().for_each(|corners| corners.sort());
    triangles.sort();
    triangles
}

/// A solution that depends on each region and, if they are given, on each boundary group.
fn solution(mesh: Mesh, walls: &str) -> [f64; 2] {
    let text = format!("[region.11]\nsource = 3\n[region.12]\ndiffusion = 7\n{walls}");
    let solution = parabound::solve(&Problem::from_toml_on(mesh, &text).unwrap()).unwrap();
    [[0.3, 0.4], [0.8, 0.9]].map(|point| solution.value_at(point).unwrap())
}

fn parse(text: &str) -> Mesh {
    Mesh::from_bytes("a", text.as_bytes()).unwrap()
}

/// A legacy file with two triangles on the unit square, and a line on its lower side.
fn square(cell_data: &str) -> String {
    format!(
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 double\n0 0 0 1 0 0 1 1 0 0 1 0\n\
         CELLS 3 11\n3 0 1 2\n3 0 2 3\n2 0 1\nCELL_TYPES 3\n5 5 3\nCELL_DATA 3\n{cell_data}"
    )
}

#[test]
fn every_writer_gives_the_mesh_and_groups_of_the_gmsh_file() {
    let reference = Mesh::read(data("gmsh/halves_v41.msh")).unwrap();
    for path in files(data("vtk")) {
        let mesh = Mesh::read(&path).unwrap();
        assert!(mesh.warnings().is_empty(), "{:?}", mesh.warnings());
        assert_eq!(triangles(&mesh), triangles(&reference), "{path:?}");
        let has_lines = !path.to_str().unwrap().contains("result_");
        let walls = if has_lines {
            "[boundary.1]\nvalue = 1\n[boundary.2]\nflux = 2"
        } else {
            ""
        };
        let pairs = solution(mesh, walls)
            .into_iter()
            .zip(solution(reference.clone(), walls));
        assert!(
            pairs.map(|(a, b)| (a - b).abs()).all(|gap| gap < 1e-5),
            "{path:?}"
        );
    }
    let bar = Mesh::read(data("unusual/result_interval.vtu")).unwrap();
    assert_eq!(bar.points(), Mesh::interval(0.0, 2.0, 5).unwrap().points());
}

#[test]
fn results_of_every_degree_read_back_as_their_mesh() {
    for mesh in [
        Mesh::read("meshes/plate.msh").unwrap(),
        Mesh::interval(-1.0, 3.0, 7).unwrap(),
    ] {
        for degree in 1..=6 {
            let text = format!("[equation]\nsource = 1\n[space]\ndegree = {degree}");
            let folder = tempfile::tempdir().unwrap();
            parabound::solve_into(
                &Problem::from_toml_on(mesh.clone(), &text).unwrap(),
                folder.path(),
            )
            .unwrap();
            let again = Mesh::read(folder.path().join("solution_0000.vtu")).unwrap();
            assert!(again.warnings().is_empty(), "{:?}", again.warnings());
            assert_eq!(triangles(&again), triangles(&mesh), "degree {degree}");
        }
    }
}

#[test]
fn the_name_of_a_cell_array_says_whether_it_holds_groups() {
    let scalars = |name: &str, kind: &str, values: &str| {
        format!("SCALARS {name} {kind}\nLOOKUP_TABLE default\n{values}\n")
    };
    let region = scalars("region", "int", "4 5 6");
    let expected = groups_and_elements(&parse(&square(&region)));
    assert!(
        expected.starts_with("0 0\n1 6 0\n1 4 0\n1 5 0\n"),
        "{expected}"
    );
    let other = |name| scalars(name, "int", "7 8 9");
    for arrays in [
        scalars("Material_ID", "float", "4.0 5.0 6.0"),
        scalars("anything", "vtktypeuint8", "4 5 6") + &other("vtkOriginalCellIds"),
        other("gmsh:geometrical") + &other("material") + &region,
        scalars("subdomains", "int", "4 5 0") + &scalars("boundaries", "int", "-1 -1 6"),
        scalars("quality", "double", "nan -inf 0.5") + &region + "GLOBAL_IDS ids vtkIdType\n0 1 2",
    ] {
        let mesh = parse(&square(&arrays));
        assert_eq!(
            (groups_and_elements(&mesh), mesh.warnings().len()),
            (expected.clone(), 0),
            "{arrays}"
        );
    }
    let bare = written(&parse(&square("")));
    for (arrays, warning) in [
        (scalars("region", "int", "0 0 0"), None),
        (scalars("pressure", "double", "1 2 3"), None),
        (other("a") + &other("b"), Some("rename the right one")),
        (scalars("region", "double", "1 2.5 0"), Some("holds 2.5")),
    ] {
        let mesh = parse(&square(&arrays));
        assert_eq!(written(&mesh), bare, "{arrays}");
        assert_eq!(mesh.warnings().len(), usize::from(warning.is_some()));
        assert!(warning.is_none_or(|words| mesh.warnings()[0].contains(words)));
    }
}

#[test]
fn unusual_grids_are_read_with_the_warning_they_need() {
    let part = Mesh::read(data("unusual/partition.vtu")).unwrap();
    assert!(part.warnings()[0].contains("only one partition") && part.cell_count() == 18);
    let grid = |points: &str, cells: &str, types: &str| {
        let (count, size) = (types.split(' ').count(), cells.split(' ').count());
        parse(&format!(
            "# vtk DataFile Version 3.0\nt\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {} float\n{points}\n\
             CELLS {count} {size}\n{cells}\nCELL_TYPES {count}\n{types}",
            points.split(' ').count() / 3
        ))
    };
    for (mesh, area, warning) in [
        (grid("0 0 0 1 0 0 0 1 0 1 1 0", "4 0 1 2 3", "6"), 1.0, ""),
        (grid("0 0 0 1 0 0 0 0 1", "3 0 1 2", "7"), 0.5, "xz plane"),
        (
            grid(
                "0 0 0 1 0 0 0 1 0 1 0 0 1 1 0 0 1 0",
                "3 0 1 2 3 3 4 5",
                "5 5",
            ),
            1.0,
            "are merged",
        ),
        (
            grid("0 0 0 1 0 0 1 1 0 0 1 0", "4 0 1 2 3", "9"),
            1.0,
            "1 quadrangle is split into 2 triangles",
        ),
        (grid("0 0 0 2 0 0 1 0 0", "3 0 2 1", "4"), 2.0, ""),
    ] {
        assert_eq!(
            (mesh.measure(), mesh.warnings().len()),
            (area, usize::from(!warning.is_empty()))
        );
        assert!(
            mesh.warnings().concat().contains(warning),
            "{:?}",
            mesh.warnings()
        );
    }
}

#[test]
fn a_text_file_may_have_any_spaces_line_ends_and_encoding() {
    for name in [
        "gmsh_ascii.vtk",
        "vtk_51_ascii.vtk",
        "vtk_ascii.vtu",
        "vtk_inline.vtu",
    ] {
        let plain = text(&format!("vtk/{name}"));
        let utf16 = format!("\u{feff}{plain}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        let forms = [" \t\n", "\r", "\r\n"].map(|end| plain.replace('\n', end).into_bytes());
        for bytes in forms
            .into_iter()
            .chain([utf16, format!("\u{feff}\n{plain}").into_bytes()])
        {
            assert_eq!(
                written(&Mesh::from_bytes("a", &bytes).unwrap()),
                written(&parse(&plain)),
                "{name}"
            );
        }
    }
}

#[test]
fn binary_offsets_may_have_32_bits() {
    let numbers = |numbers: &[i32]| {
        numbers
            .iter()
            .flat_map(|n| n.to_be_bytes())
            .collect::<Vec<_>>()
    };
    let points = [0.0f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0].map(f32::to_be_bytes);
    let bytes = [
        b"# vtk DataFile Version 5.1\nt\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS 3 float\n",
        points.as_flattened(),
        b"\nCELLS 2 3\nOFFSETS vtktypeint32\n",
        &numbers(&[0, 3]),
        b"\nCONNECTIVITY vtktypeint32\n",
        &numbers(&[0, 1, 2]),
        b"\nCELL_TYPES 1\n",
        &numbers(&[5]),
    ];
    assert_eq!(
        Mesh::from_bytes("a", &bytes.concat()).unwrap().measure(),
        0.5
    );
}

#[test]
fn broken_files_are_refused_with_their_cause() {
    let legacy = |from, to| square("").replace(from, to);
    let xml = |name: &str, from, to| text(&format!("vtk/{name}.vtu")).replacen(from, to, 1);
    for (file, words) in [
        (legacy("5 5 3", "5 5 9"), "element 2: a cell of type Quad cannot have 2 nodes"),
        (legacy("5 5 3", "41 5 3"), "cells of type ConvexPointSet with 3 nodes are not supported"),
        (legacy("5 5 3", "5 69 5"), "a cell of type Triangle cannot have 2 nodes"),
        (legacy("5 5 3", "4 4 3"), "no triangles"),
        (legacy("3 0 2 3", "3 0 2 4"), "element 1: it names node 4"),
        (legacy("3 0 2 3", "9 0 2 3"), "do not match their counts"),
        (legacy("3 0 2 3", "3 0 1 3"), "fold over each other"),
        (legacy("1 1 0 0", "nan 1 0 0"), "node 2: its coordinate x"),
        (legacy("1 1 0 0", "1 1 1 0"), "not flat"),
        (legacy("1 1 0 0", "1,0 1 0 0"), "line 6: unexpected \",0\" in or after the block \"POINTS 4 double\""),
        (legacy("CELL_TYPES 3\n5 5 3", "CELL_TYPES 2\n5 5"), "3 cells, but 2 cell types"),
        (square("SCALARS region int\n1 2"), "truncated"),
        (square("FIELD f 1\nregion 1 2 int\n1 2"), "has 2 values, and should have 3"),
        (square("FIELD f 1\nlabel 1 3 string\na\nb\nc"), "arrays of strings"),
        ("# vtk DataFile Version 3.0\nt\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 2 2 1\nORIGIN 0 0 0\nSPACING 1 1 1\n".into(), "Tetrahedralize"),
        ("<VTKFile type=\"Collection\"><Collection/></VTKFile>".into(), "one of the .vtu files"),
        ("<VTKFile type=\"PUnstructuredGrid\"></VTKFile>".into(), "Merge Blocks"),
        (xml("vtk_ascii", "</Points>", "</Point>"), ", line "),
        (xml("vtk_ascii", "</DataArray>", "<!DOCTYPE a>1</DataArray>"), "document type"),
        (xml("vtk_ascii", "NumberOfPoints=\"31\"", "NumberOfPoints=\"32\""), "has 93 numbers, and should have 96"),
        (xml("vtk_ascii", "NumberOfCells=\"52\"", "NumberOfCells=\"999999999999\""), "whole number up to"),
        (xml("vtk_ascii", "11 11", "11 x"), "\"gmsh:physical\" holds a word"),
        (xml("meshio_zlib", "NumberOfPoints=\"31\"", "NumberOfPoints=\"200000000\""), "holds 744 bytes"),
        (xml("meshio_zlib", "eJ", "eK"), "cannot be decompressed"),
    ] {
        let message = refusal(&file);
        assert!(message.starts_with("a.msh") && message.contains(words), "{words}: {message}");
    }
}

#[test]
fn converted_line_ends_harm_only_binary_data() {
    for path in files(data("vtk")) {
        let bytes = fs::read(&path).unwrap();
        let converted = bytes
            .split(|&byte| byte == b'\n')
            .collect::<Vec<_>>()
            .join(&b"\r\n"[..]);
        match Mesh::from_bytes("a", &converted) {
            Ok(mesh) => assert_eq!(
                written(&mesh),
                written(&Mesh::read(&path).unwrap()),
                "{path:?}"
            ),
            Err(error) => assert!(
                str::from_utf8(&bytes).is_err() && error.to_string().contains("CRLF"),
                "{path:?}: {error}"
            ),
        }
    }
}
