//! `parabound init` and `parabound mesh`, with awkward names and with VTK files.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::{data, text};

const AWKWARD_NAMES: [&str; 17] = [
    "default",
    "1",
    "3",
    "03",
    "+3",
    "right",
    "a.b",
    "a b",
    " ",
    "a\"b",
    "a\\nb\\",
    "it's # [x] = “y”",
    "mesh",
    "\u{1b}[2J\u{7}",
    "\t\r\u{7f}\u{9b}",
    "abc\u{202e}def\u{2066}\u{200f}",
    "\u{2028}\u{feff}\u{a0}−",
];

/// What a command prints in `folder`. It must succeed, and print nothing that acts on a terminal.
fn run(folder: &Path, arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_parabound"));
    let output = command
        .args(arguments)
        .current_dir(folder)
        .output()
        .unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{arguments:?}: {err}");
    let is_harmful =
        |c: char| c != '\n' && (c.is_control() || "\u{202e}\u{2066}\u{200f}\u{2028}".contains(c));
    assert!(
        !out.contains(is_harmful) && !err.contains(is_harmful),
        "{out:?} {err:?}"
    );
    out
}

fn json(folder: &Path, arguments: &[&str]) -> Value {
    serde_json::from_str(&run(folder, &[arguments, &["--json"]].concat())).unwrap()
}

/// The mesh has the boundary groups 1 to 4 and the regions 1 and 2. Only "right" and "left" keep their names.
fn renamed(name: &str) -> String {
    text("unusual/name19.msh").replace("\"default\"", &format!("\"{name}\""))
}

#[test]
fn init_gives_every_group_a_table_whatever_its_name() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let meshes = AWKWARD_NAMES.map(renamed).into_iter();
    for mesh in meshes.chain([text("unusual/name21.msh")]) {
        fs::write(folder.join("a.msh"), &mesh).unwrap();
        // With a source in each region and none in [equation], u shows whether a region was missed.
        let problem = run(folder, &["init", "a.msh"]).replace("# diffusion = 1", "source = 1");
        let problem = problem
            .replace("value = 0", "flux = 0")
            .replace("# probes", "probes");
        fs::write(folder.join("a.toml"), &problem).unwrap();
        let summary = json(folder, &["solve", "a.toml", "--steps", "2", "--no-fields"]);
        let parts = summary["boundary"].as_array().unwrap();
        assert!(
            parts.len() == 4 && parts.iter().all(|part| part["default"] == false),
            "{problem}"
        );
        let u = summary["probes"][0]["value"].as_f64().unwrap();
        assert!((u - 1.0).abs() < 1e-12, "{problem}");
    }
}

#[test]
fn mesh_tells_of_inner_groups_and_periodic_maps() {
    let path = data("seams/sector.msh");
    let arguments = ["mesh", path.to_str().unwrap()];
    let text = run(Path::new("."), &arguments);
    assert!(text.contains("edges inside the mesh"), "{text}");
    assert!(
        text.contains("Periodic maps\n  rotation by 60 degrees"),
        "{text}"
    );
    let map = &json(Path::new("."), &arguments)["periodic_maps"][0];
    assert!((map["matrix"][0][0].as_f64().unwrap() - 0.5).abs() < 1e-12);
}

#[test]
fn init_heats_nothing_and_mentions_groups_that_take_no_table() {
    let path = data("same/interior_curve_and_point_v41.msh");
    let problem = run(Path::new("."), &["init", path.to_str().unwrap()]);
    let tables: toml::Table = problem.parse().unwrap();
    assert!(tables["equation"].get("source").is_none() && problem.contains("# source = 1"));
    let groups = &json(Path::new("."), &["mesh", path.to_str().unwrap()])["groups"]["boundaries"];
    for group in groups.as_array().unwrap() {
        let name = group["name"].as_str().unwrap();
        assert!(problem.contains(&format!("[boundary.{name}]")));
        assert_eq!(tables["boundary"].get(name).is_some(), group["facets"] != 0);
    }
}

#[test]
fn the_samples_that_init_comments_out_are_valid() {
    for name in [
        "gmsh/bar_v22.msh",
        "vtk/meshio_zlib.vtu",
        "vtk/gmsh_binary.vtk",
    ] {
        let (folder, path) = (
            tempfile::tempdir().unwrap(),
            data(name).canonicalize().unwrap(),
        );
        let mut problem = run(folder.path(), &["init", path.to_str().unwrap()]);
        for key in ["k", "convection", "source", "degree", "order", "probes"] {
            problem = problem.replace(&format!("# {key} = "), &format!("{key} = "));
        }
        fs::write(folder.path().join("a.toml"), problem).unwrap();
        let summary = json(folder.path(), &["solve", "a.toml", "--steps", "2"]);
        assert!(
            summary["probes"][0]["value"].as_f64().unwrap() > 0.05,
            "{name}"
        );
    }
}

#[test]
fn mesh_escapes_names_so_that_they_read_back() {
    let folder = tempfile::tempdir().unwrap();
    for name in AWKWARD_NAMES {
        fs::write(folder.path().join("a.msh"), renamed(name)).unwrap();
        assert!(run(folder.path(), &["mesh", "a.msh"]).contains("left"));
        let groups = &json(folder.path(), &["mesh", "a.msh"])["groups"];
        assert_eq!(
            [
                &groups["regions"][0]["name"],
                &groups["boundaries"][0]["name"]
            ],
            [name; 2]
        );
    }
}

#[cfg(unix)]
#[test]
fn awkward_paths_are_escaped_and_still_found() {
    let folder = tempfile::tempdir().unwrap();
    for path in [
        "a\u{202e}b.msh",
        "a\u{1b}[2J.msh",
        "a\"b.msh",
        "a\\n.msh",
        "it's \"a\\b\".msh",
    ] {
        fs::copy(data("unusual/quads_v41.msh"), folder.path().join(path)).unwrap();
        run(folder.path(), &["mesh", path]);
        assert!(
            json(folder.path(), &["mesh", path])["warnings"][0]
                .as_str()
                .unwrap()
                .starts_with(path)
        );
        fs::write(
            folder.path().join("a.toml"),
            run(folder.path(), &["init", path]),
        )
        .unwrap();
        assert_eq!(
            json(folder.path(), &["solve", "a.toml", "--steps", "2"])["mesh"]["cells"],
            128
        );
    }
}

#[test]
fn a_vtk_file_serves_wherever_a_mesh_is_given() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("a.toml"),
        "mesh = { interval = [0, 1], cells = 2 }",
    )
    .unwrap();
    for name in ["vtk/vtk_raw_zlib.vtu", "vtk/meshio_51_binary.vtk"] {
        let path = data(name).canonicalize().unwrap();
        let path = path.to_str().unwrap();
        for arguments in [&["solve", path][..], &["solve", "a.toml", "--mesh", path]] {
            assert_eq!(json(folder.path(), arguments)["mesh"]["cells"], 44);
        }
    }
}
