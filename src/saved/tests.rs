//! Saved fields against exact polynomials.

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::SavedField;
use crate::error::Result;
use crate::mesh::{Mesh, Point, Shape, vtk_lattice};

const STORED: &str = "tests/released/stored/result";

/// A file of cells of one type, each with its own points.
fn vtu(kind: u8, cells: &[Vec<(Point, f64)>]) -> String {
    let array = |attributes: &str, numbers: Vec<String>| {
        format!(
            "<DataArray {attributes} format=\"ascii\">{}</DataArray>",
            numbers.join(" ")
        )
    };
    let nodes = cells.concat();
    let ends = (1..=cells.len()).map(|n| (n * cells[0].len()).to_string());
    let points = nodes.iter().flat_map(|node| node.0).map(|x| x.to_string());
    format!(
        "<VTKFile type=\"UnstructuredGrid\"><UnstructuredGrid><Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\
         <Points>{}</Points><Cells>{}{}{}</Cells><PointData>{}</PointData></Piece></UnstructuredGrid></VTKFile>",
        nodes.len(),
        cells.len(),
        array(
            "type=\"Float64\" NumberOfComponents=\"3\"",
            points.collect()
        ),
        array(
            "type=\"Int32\" Name=\"connectivity\"",
            (0..nodes.len()).map(|n| n.to_string()).collect()
        ),
        array("type=\"Int32\" Name=\"offsets\"", ends.collect()),
        array(
            "type=\"UInt8\" Name=\"types\"",
            vec![kind.to_string(); cells.len()]
        ),
        array(
            "type=\"Float64\" Name=\"u\"",
            nodes.iter().map(|node| node.1.to_string()).collect()
        ),
    )
}

fn parse(content: impl AsRef<[u8]>, field: Option<&str>) -> Result<SavedField> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.vtu"), content).unwrap();
    SavedField::read(&folder.path().join("a.vtu"), None, field)
}

/// Lagrange cells with the values of `u`, which takes a cell and a reference point.
fn on_mesh(mesh: &Mesh, degree: usize, u: impl Fn(usize, Point) -> f64) -> SavedField {
    let lattice = vtk_lattice(mesh.shape(), degree);
    let nodes = |cell| {
        let places = lattice
            .iter()
            .map(|&[_, i, j, k]| [i, j, k].map(|n| n as f64 / degree as f64));
        places
            .map(|xi| (mesh.place(cell, xi), u(cell, xi)))
            .collect()
    };
    let kind = match mesh.shape() {
        Shape::Interval => 68,
        Shape::Triangle => 69,
        Shape::Tetrahedron => 71,
    };
    parse(
        vtu(kind, &Vec::from_iter((0..mesh.cell_count()).map(nodes))),
        None,
    )
    .unwrap()
}

fn bar(value: f64) -> String {
    vtu(3, &[vec![([0.0; 3], value), ([1.0, 0.0, 0.0], value)]])
}

#[track_caller]
fn assert_value(field: &SavedField, point: Point, exact: f64, tolerance: f64) {
    let found = field.value_near(point);
    assert!(
        found.is_some_and(|value| (value - exact).abs() <= tolerance),
        "{found:?} at {point:?} is not {exact}"
    );
}

#[test]
fn each_cell_gives_back_its_own_polynomial() {
    let meshes = [
        Mesh::interval(-1.0, 2.0, 5),
        Mesh::rectangle([[0.0; 2], [2.0, 1.0]], [3, 2]),
        Mesh::cuboid([[0.0; 3], [1.0; 3]], [2, 1, 1]),
        Mesh::read("tests/data/meshes/shapes/disc_4.msh"),
        Mesh::read("tests/data/meshes/shapes/ball_2.msh"),
    ];
    for mesh in meshes.map(Result::unwrap) {
        for degree in mesh.order()..=6 {
            let u = |cell, [a, b, c]: Point| {
                cell as f64 + (0.3 + a - 0.7 * b + 0.4 * c).powi(degree as i32)
            };
            let field = on_mesh(&mesh, degree, u);
            assert_eq!(field.dimension(), mesh.dimension());
            for mut xi in [
                [0.2, 0.3, 0.1],
                [1e-8, 0.4, 0.5],
                [0.5, 1e-8, 1e-8],
                [0.98, 0.01, 0.009],
            ] {
                xi[mesh.dimension()..].fill(0.0);
                for cell in 0..mesh.cell_count() {
                    assert_value(&field, mesh.place(cell, xi), u(cell, xi), 1e-11);
                }
            }
        }
    }
}

#[test]
fn the_seventh_node_of_a_triangle_adds_a_bubble() {
    let u = |[x, y, _]: Point| x * x - y + 5.0 * x * y * (1.0 - x - y);
    let places = [[0, 0], [6, 0], [0, 6], [3, 0], [3, 3], [0, 3], [2, 2]];
    let points = places.map(|[i, j]| [i, j, 0].map(|n| f64::from(n) / 6.0));
    let field = parse(vtu(34, &[points.map(|p| (p, u(p))).into()]), None).unwrap();
    assert_value(&field, [0.2, 0.7, 0.0], u([0.2, 0.7, 0.0]), 1e-15);
}

#[test]
fn other_shapes_keep_the_polynomials_of_their_order() {
    let corners = [
        [0, 0, 0],
        [2, 0, 0],
        [2, 2, 0],
        [0, 2, 0],
        [0, 0, 2],
        [2, 0, 2],
        [2, 2, 2],
        [0, 2, 2],
    ];
    let serendipity = [&corners[..4], &[[1, 0, 0], [2, 1, 0], [1, 2, 0], [0, 1, 0]]].concat();
    for (kind, places, order, z) in [
        (9, &corners[..4], 1, 0.0),
        (12, &corners, 1, 0.4),
        (23, &serendipity, 2, 0.0),
    ] {
        let u = |[x, y, z]: Point| (1.0 + x - 2.0 * y + 3.0 * z).powi(order);
        let nodes = places.iter().map(|p| p.map(f64::from)).map(|p| (p, u(p)));
        let field = parse(vtu(kind, &[nodes.collect()]), None).unwrap();
        assert_value(&field, [0.7, 1.2, z], u([0.7, 1.2, z]), 1e-14);
        assert!(field.warnings()[0].contains("split"));
    }
}

#[test]
fn a_point_just_outside_takes_the_nearest_value() {
    let square = Mesh::rectangle([[0.0; 2], [1.0; 2]], [10, 10]).unwrap();
    let disc = Mesh::read("tests/data/meshes/seams/sector.msh").unwrap();
    let [square, disc] =
        [square, disc].map(|mesh| on_mesh(&mesh, 3, |cell, xi| mesh.place(cell, xi)[1]));
    assert_value(&square, [1.04, 0.33, 7.0], 0.33, 1e-14);
    assert_value(&square, [1.02, 1.02, 0.0], 1.0, 1e-14);
    assert_value(&disc, [0.8 * 1.05, 0.6 * 1.05, 0.0], 0.6, 1e-4);
    for x in [1.1, -1e300, f64::NAN] {
        assert_eq!(square.value_near([x, 0.5, 0.0]), None);
    }
}

#[test]
fn all_encodings_are_read() {
    for entry in fs::read_dir("tests/data/meshes/vtk").unwrap() {
        let path = entry.unwrap().path();
        if path
            .file_name()
            .unwrap()
            .to_str()
            .unwrap()
            .starts_with("vtk_")
        {
            let field = SavedField::read(&path, None, None).unwrap();
            assert_value(&field, [0.3, 0.4, 0.0], 1.1, 1e-6);
        }
    }
}

#[test]
fn a_result_of_the_first_release_is_read() {
    for (time, found) in [(None, 1.0), (Some(0.5), 0.5)] {
        let field = SavedField::read(Path::new(STORED), time, None).unwrap();
        assert_eq!(field.time(), Some(found));
        assert_value(&field, [0.3, 0.4, 0.0], 0.25 + 4.0 * found, 1e-12);
    }
}

#[test]
fn a_collection_gives_the_step_at_a_time() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    fs::create_dir(folder.path().join("steps")).unwrap();
    let times = [0.0, 0.1 + 0.2, 1.0 / 3.0, 0.666667];
    let mut text = "<VTKFile type=\"Collection\"><Collection>".to_string();
    for (i, time) in times.iter().enumerate() {
        text += &format!("<DataSet timestep=\"{time}\" file=\"steps/{i}.pvtu\"/>");
        write(&format!("steps/{i}.vtu"), &bar(*time));
        let pieces =
            format!("<VTKFile type=\"PUnstructuredGrid\"><Piece Source=\"{i}.vtu\"/></VTKFile>");
        write(&format!("steps/{i}.pvtu"), &pieces);
    }
    let read = |time| SavedField::read(folder.path(), time, None);
    let refusal = |time| read(time).unwrap_err().to_string();
    assert!(refusal(None).contains("solution.pvd: cannot read"));
    write("solution.pvd", &text);
    assert!(refusal(None).contains("truncated"));
    write("solution.pvd", &(text + "</Collection></VTKFile>"));
    for (time, step) in [
        (None, 3),
        (Some(0.0), 0),
        (Some(0.3), 1),
        (Some(0.3333), 2),
        (Some(2.0 / 3.0), 3),
    ] {
        assert_value(&read(time).unwrap(), [0.5; 3], times[step], 0.0);
    }
    assert!(refusal(Some(0.33)).contains("0.3333333333333333, 0.666667"));
    fs::remove_file(folder.path().join("steps/3.vtu")).unwrap();
    assert!(refusal(None).contains("3.pvtu lists this file"));
}

#[test]
fn the_field_is_chosen_by_its_name_or_refused() {
    let with = |name: &str, other: &str| {
        let other = format!(
            "<PointData><DataArray type=\"Float64\" {other} format=\"ascii\">7 7</DataArray>"
        );
        bar(1.0)
            .replace("\"u\"", &format!("{name:?}"))
            .replace("<PointData>", &other)
    };
    let vector = "Name=\"q\" NumberOfComponents=\"3\"";
    for (text, field, value) in [
        (with("u", "Name=\"T\""), None, 1.0),
        (with("u", "Name=\"T\""), Some("T"), 7.0),
        (with("p", "Name=\"Temperature [K]\""), None, 7.0),
        (with("f", vector), None, 1.0),
    ] {
        assert_value(&parse(text, field).unwrap(), [0.5; 3], value, 0.0);
    }
    for (text, field, cause) in [
        (with("a", "Name=\"b\""), None, "`a`, `b`"),
        (with("a", vector), Some("q"), "3 components"),
        (bar(1.0), Some("v"), "no field `v`"),
        (
            bar(1.0).replace("PointData", "CellData"),
            None,
            "only the cell data `u`",
        ),
        (bar(f64::NAN), None, "must be finite"),
        ("$MeshFormat".into(), None, "not a VTK file"),
    ] {
        let message = parse(text, field).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_is_refused_or_can_be_evaluated(
        name in prop::sample::select(&["result_p2_lumped.vtu", "result_p4.vtu", "vtk_ascii.vtu", "vtk_51_binary.vtk"][..]),
        edits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
        is_truncated in prop::bool::weighted(0.1),
    ) {
        let mut bytes = fs::read(format!("tests/data/meshes/vtk/{name}")).unwrap();
        edits.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        if is_truncated {
            bytes.truncate(edits[0].0.index(bytes.len()));
        }
        match parse(bytes, None) {
            Ok(field) => drop([0.3, 1.01].map(|x| field.value_near([x, 0.4, 0.0]))),
            Err(error) => prop_assert!(error.to_string().contains("a.vtu")),
        }
    }
}
