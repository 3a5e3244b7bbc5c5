//! Problems on solids and curved meshes from files, and their results read as meshes.

use std::fs;
use std::path::PathBuf;

use parabound::{Mesh, Problem};

use crate::{data, text};

#[test]
fn results_on_solids_and_curved_cells_read_back_as_their_body() {
    for name in ["mixed_1", "disc_4", "ball_2"] {
        let mesh = Mesh::read(data(&format!("shapes/{name}.msh"))).unwrap();
        for degree in [1, 2, 4] {
            let text = format!("[equation]\nsource = 1\n[space]\ndegree = {degree}");
            let problem = Problem::from_toml_on(mesh.clone(), &text).unwrap();
            let folder = tempfile::tempdir().unwrap();
            parabound::solve_into(&problem, folder.path()).unwrap();
            let again = Mesh::read(folder.path().join("solution_0000.vtu")).unwrap();
            assert!(again.warnings().is_empty(), "{:?}", again.warnings());
            assert_eq!(again.cell_count(), mesh.cell_count());
            let ratio = again.measure() / mesh.measure();
            assert!((ratio - 1.0).abs() < 1e-9, "{name}, degree {degree}");
        }
    }
}

#[test]
fn straight_geometry_takes_the_corners_of_a_mesh_that_is_inside_out() {
    let folder = tempfile::tempdir().unwrap();
    let (ball, path) = (
        text("shapes/ball_3_inside_out.msh"),
        folder.path().join("a.toml"),
    );
    fs::write(folder.path().join("a.msh"), ball).unwrap();
    fs::write(&path, "mesh = \"a.msh\"\n[space]\ngeometry = \"straight\"").unwrap();
    let solution = parabound::solve(&Problem::read(&path).unwrap()).unwrap();
    let mesh = solution.mesh();
    assert!(mesh.warnings()[0].contains("straightened") && mesh.measure() < 3.3);
}

/// Runs if `PARABOUND_SOLID_MESHES` names a folder of meshes with an `expected.tsv`.
#[test]
fn solids_and_curved_meshes_of_other_projects_have_their_measure_and_solve() {
    let Some(folder) = std::env::var_os("PARABOUND_SOLID_MESHES").map(PathBuf::from) else {
        return;
    };
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let [file, dimension, _, _, measure, ..] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("too few columns: {row}")
        };
        let mesh = Mesh::read(folder.join(file)).unwrap();
        assert_eq!(mesh.dimension().to_string(), dimension, "{file}");
        let is_split = mesh
            .warnings()
            .iter()
            .any(|text| text.contains("split into"));
        let miss = mesh.measure() / measure.parse::<f64>().unwrap() - 1.0;
        assert!(
            miss.abs() < if is_split { 2e-3 } else { 1e-7 },
            "{file}: {miss}"
        );

        // With insulated walls the steady solution is 3. The diffusion suits the body's size.
        let diffusion = mesh.measure().powf(2.0 / mesh.dimension() as f64);
        let text = format!(
            "[equation]\ndiffusion = {diffusion:?}\nreaction = 2\nsource = 6\n\
             [boundary.default]\nflux = 0\n[space]\ndegree = 1"
        );
        let vertex = mesh.vertex(mesh.vertex_count() / 2).to_vec();
        let solution = parabound::solve(&Problem::from_toml_on(mesh, &text).unwrap()).unwrap();
        let value = solution.value_at_point(&vertex).unwrap();
        assert!((value - 3.0).abs() < 1e-6, "{file}: {value}");
    }
}
