//! Meshes from files and from memory, and the commands that describe them.

mod bodies;
mod commands;
mod damage;
mod forms;
mod gmsh;
mod memory;
mod shapes;
mod vtk;

use std::fs;
use std::path::{Path, PathBuf};

use parabound::Mesh;

fn data(path: &str) -> PathBuf {
    Path::new("tests/data/meshes").join(path)
}

fn files(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = entries
        .filter(|path| {
            path.extension()
                .is_some_and(|e| e == "msh" || e == "vtk" || e == "vtu")
        })
        .collect();
    files.sort();
    files
}

fn cells(mesh: &Mesh) -> Vec<&[u32]> {
    (0..mesh.cell_count()).map(|cell| mesh.cell(cell)).collect()
}

fn written(mesh: &Mesh) -> String {
    let mut bytes = Vec::new();
    mesh.write_msh(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn refusal(text: &str) -> String {
    Mesh::from_bytes("a.msh", text.as_bytes())
        .unwrap_err()
        .to_string()
}

fn text(path: &str) -> String {
    fs::read_to_string(data(path)).unwrap()
}

/// The tags of the groups and their elements, as the writer lists them.
fn groups_and_elements(mesh: &Mesh) -> String {
    let text = written(mesh);
    let part = |from, to| &text[text.find(from).unwrap()..text.find(to).unwrap()];
    let entities = part("$Entities", "$Nodes").lines().skip(2);
    // An entity's line has its tag and bounding box before its groups.
    let groups = entities.map(|line| line.split(' ').skip(7).collect::<Vec<_>>().join(" "));
    groups.collect::<Vec<_>>().join("\n") + part("$Elements", "$EndElements")
}
