//! What Gmsh writes besides a plain mesh: partitions, compounds, periodic links, views and bars.

use std::fs;

use parabound::Mesh;

use crate::{data, groups_and_elements, refusal, text, written};

const FORMATS: [&str; 5] = ["v22", "v22_binary", "v40", "v41", "v41_binary"];

fn read(name: &str) -> Mesh {
    Mesh::read(data(&format!("{name}.msh"))).unwrap()
}

#[track_caller]
fn assert_one_warning(mesh: &Mesh, words: &str) {
    assert!(
        matches!(mesh.warnings(), [only] if only.contains(words)),
        "{:?}",
        mesh.warnings()
    );
}

#[test]
fn one_partition_gets_a_warning_and_loses_its_ghost_cells() {
    for format in FORMATS {
        for kind in ["partition", "partition_ghosts"] {
            let part = read(&format!("gmsh/{kind}_{format}"));
            assert_one_warning(&part, "only one partition");
            assert_eq!(part.cell_count(), 15, "{kind}_{format}");
        }
        assert!(read(&format!("gmsh/halves_{format}")).warnings().is_empty());
    }
    assert_one_warning(&read("unusual/one_partition_41"), "number 1 of 2");
}

#[test]
fn a_compound_is_no_forgotten_surface_and_hides_none() {
    for owner in ["whole", "members"] {
        let mesh = read(&format!("gmsh/compound_{owner}"));
        assert!(mesh.warnings().is_empty() && (mesh.measure() - 1.0).abs() < 1e-12);
        assert_one_warning(
            &read(&format!("gmsh/compound_{owner}_forgotten")),
            "no triangles for surface 3,",
        );
    }
}

#[test]
fn periodic_links_are_written_again() {
    let names = FORMATS.map(|format| format!("gmsh/periodic_{format}"));
    for name in names.iter().map(String::as_str).chain(["unusual/periodic"]) {
        let mesh = read(name);
        assert!(mesh.warnings().is_empty(), "{name}");
        let again = Mesh::from_bytes("a.msh", written(&mesh).as_bytes()).unwrap();
        assert!(written(&again).contains("$Periodic\n1\n1 "), "{name}");
    }
    let no_links = text("gmsh/halves_v41.msh") + "$Periodic\n0\n$EndPeriodic\n";
    let mesh = Mesh::from_bytes("a.msh", no_links.as_bytes()).unwrap();
    assert!(!written(&mesh).contains("$Periodic"));
}

#[test]
fn a_bar_is_read_from_msh_2_unless_it_may_be_the_side_of_a_surface() {
    let reference = read("gmsh/bar_v41");
    for name in ["gmsh/bar_v22", "gmsh/bar_v22_binary"] {
        let bar = read(name);
        assert_eq!(
            (bar.dimension(), bar.cell_count(), bar.warnings().len()),
            (1, 4, 0)
        );
        assert_eq!(groups_and_elements(&bar), groups_and_elements(&reference));
    }
    assert_eq!(read("unusual/line_22").cell_count(), 10);

    let message = refusal(&text("gmsh/bar_without_ends_v22.msh"));
    assert!(message.contains("Physical Point") && message.contains("Physical Surface"));
    let with_surface = text("gmsh/bar_v22.msh").replace("1 12 \"all\"", "2 12 \"all\"");
    assert!(refusal(&with_surface).contains("add a Physical Surface"));
    for name in ["gmsh/bar_v22.msh", "gmsh/bar_v41.msh"] {
        let bent = text(name).replace("0.5 0 0\n", "0.5 1 0\n");
        assert!(refusal(&bent).contains("the x axis"), "{name}");
    }
}

#[test]
fn a_mesh_may_be_repeated_before_each_view() {
    assert_eq!(
        written(&read("unusual/two_views")),
        written(&read("unusual/ungrouped_edges"))
    );
    let bytes = |name: &str| fs::read(data(&format!("gmsh/{name}.msh"))).unwrap();
    let joined = |parts: &[&[u8]]| Mesh::from_bytes("a.msh", &parts.concat());
    let view = b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$NodeData\n1\n\"T\"\n1\n0\n3\n0\n1\n0\n$EndNodeData\n";
    for first in FORMATS.map(|format| bytes(&format!("halves_{format}"))) {
        let alone = written(&joined(&[&first]).unwrap());
        for second in FORMATS.map(|format| bytes(&format!("halves_{format}"))) {
            assert_eq!(
                written(&joined(&[view, &first, view, &second]).unwrap()),
                alone
            );
        }
        let moved = text("gmsh/halves_v22.msh").replace("\n3 1 0 0\n", "\n3 1.01 0 0\n");
        for other in [bytes("partition_v41"), bytes("bar_v41"), moved.into_bytes()] {
            let message = joined(&[&first, &other]).unwrap_err().to_string();
            assert!(message.contains("a second mesh starts here"), "{message}");
        }
    }
}

/// meshio needs this. tests/vtk has the test with meshio itself.
#[test]
fn all_written_elements_have_a_group_or_none_has() {
    for name in [
        "unusual/ungrouped_edges",
        "same/surface_groups_only_v41",
        "same/no_groups_v41",
    ] {
        let mesh = read(name);
        let bytes = written(&mesh).into_bytes();
        let file = mshio::parse_msh_bytes(&bytes).unwrap().data;
        let (entities, blocks) = (
            file.entities.unwrap(),
            file.elements.unwrap().element_blocks,
        );
        for block in blocks {
            let index = block.entity_tag as usize - 1;
            let groups = match block.entity_dim {
                1 => &entities.curves[index].physical_tags,
                _ => &entities.surfaces[index].physical_tags,
            };
            assert_eq!(groups.is_empty(), name.contains("no_groups"), "{name}");
        }
        assert_eq!(
            written(&Mesh::from_bytes("a.msh", &bytes).unwrap()).as_bytes(),
            bytes
        );
    }
}
