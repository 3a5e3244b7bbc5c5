//! Gmsh files: the forms that must be read, and those that must be refused.
//!
//! Most files in `data/meshes` hold one L-shaped mesh of 128 triangles, saved or damaged in some way.

use std::fs;
use std::path::PathBuf;

use parabound::Mesh;

use crate::{cells, data, files, refusal, written};

#[test]
fn every_form_of_a_mesh_gives_the_same_cells_and_groups() {
    let reference = Mesh::read(data("same/v41_ascii.msh")).unwrap();
    assert_eq!(
        (reference.cell_count(), reference.points().len()),
        (128, 81)
    );
    let other_groups = [
        "bare",
        "names_",
        "no_element",
        "groups",
        "save_all_v22",
        "reused",
        "interior",
    ];
    let mut paths = files(data("same"));
    paths.extend(
        [
            "v1",
            "utf16_v41",
            "zero_based_tags_v22",
            "tri10_straight_v41",
            "names_without_dimension_v2",
        ]
        .map(|name| data(&format!("unusual/{name}.msh"))),
    );
    let groups_and_elements = |mesh: &Mesh| {
        let text = written(mesh);
        [
            &text[..text.find("$Entities").unwrap()],
            &text[text.find("$Elements").unwrap()..],
        ]
        .concat()
    };
    for path in paths {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mesh = Mesh::read(&path).unwrap();
        assert_eq!(cells(&mesh), cells(&reference), "{name}");
        let mut pairs = mesh
            .points()
            .as_flattened()
            .iter()
            .zip(reference.points().as_flattened());
        assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-15), "{name}");
        let lost_groups = ["no_element_tags_v22", "save_all_v22"].contains(&name);
        assert_eq!(
            mesh.warnings().len(),
            usize::from(lost_groups),
            "{name}: {:?}",
            mesh.warnings()
        );
        if name == "names_without_dimension_v2"
            || name != "v1" && !other_groups.iter().any(|part| name.contains(part))
        {
            assert_eq!(
                groups_and_elements(&mesh),
                groups_and_elements(&reference),
                "{name}"
            );
        }
    }
}

#[test]
fn unusual_meshes_are_read_with_the_warning_they_need() {
    for (name, area, warning) in [
        ("far_from_origin_v41", 3.0, None),
        ("nanometres_v41", 3e-18, None),
        (
            "one_surface_forgotten_v41",
            2.0,
            Some("no triangles for surface 2"),
        ),
        ("two_separate_pieces_v41", 3.0, Some("2 separate pieces")),
        (
            "quads_v41",
            3.0,
            Some("64 quadrangles are split into 128 triangles"),
        ),
        (
            "triangles_and_quads_v41",
            3.0,
            Some("22 quadrangles are split"),
        ),
        ("tetrahedra_v22", 0.75, None),
        ("tetrahedra_v41", 0.75, None),
        ("xz_plane_v41", 3.0, Some("xz plane")),
    ] {
        let mesh = Mesh::read(data(&format!("unusual/{name}.msh"))).unwrap();
        assert!(
            (mesh.measure() / area - 1.0).abs() < 1e-9,
            "{name}: {}",
            mesh.measure()
        );
        match warning {
            Some(words) => assert!(mesh.warnings()[0].contains(words), "{:?}", mesh.warnings()),
            None => assert!(mesh.warnings().is_empty(), "{:?}", mesh.warnings()),
        }
    }
    let disk = Mesh::read(data("unusual/tri6_curved_disk_v41.msh")).unwrap();
    assert!(disk.warnings().is_empty() && (disk.measure() - std::f64::consts::PI).abs() < 3e-5);
    let part = Mesh::read(data("unusual/one_partition_v41.msh")).unwrap();
    assert!(part.warnings()[0].contains("only one partition"));
}

#[test]
fn broken_files_are_refused_with_their_cause() {
    for (name, words) in [
        ("binary_mangled_crlf_v41", "line ends were converted"),
        ("decimal_comma_v22", "decimal comma"),
        (
            "duplicate_node_tag_v22",
            "node 51: this node tag is defined twice",
        ),
        ("empty", "the file is empty"),
        ("fluent_meshio_default", "ANSYS Fluent"),
        ("folded_v22", "fold over each other"),
        ("freefem", "FreeFEM"),
        ("geo_named_msh", "geometry script"),
        ("git_lfs_pointer", "Git LFS"),
        ("hanging_node_v22", "node 82 at"),
        ("missing_node_v22", "element 33 names node 9999"),
        ("nan_coordinate_v22", "node 51: its coordinate x = NaN"),
        ("non_planar_v41", "not flat"),
        ("not_meshed_v41", "before meshing"),
        ("only_lines_v41", "add a Physical Surface"),
        ("overlapping_inclusion_v41", "overlaps element"),
        ("overlapping_v41", "overlaps element"),
        ("repeated_node_v22", "element 33: the triangle names node"),
        ("truncated_after_nodes_v41", "no $Elements"),
        ("truncated_v22_ascii", "ends inside $Elements"),
        ("truncated_v41_ascii", "ends inside $Elements"),
        ("truncated_v41_binary", "ends inside $Elements"),
        ("unknown_version", "version 5.0"),
        ("unmerged_nodes_v41", "unmerged nodes:"),
        ("unmerged_non_matching_v41", "unmerged nodes:"),
        ("wrong_node_count_v22", "fewer entries than its count"),
        ("zero_area_v22", "element 163"),
        ("../unusual/v3", "version 3"),
        ("absent", "cannot read the mesh"),
    ] {
        let path = data(&format!("refuse/{name}.msh"));
        let message = Mesh::read(&path).expect_err(name).to_string();
        assert!(
            message.starts_with(path.to_str().unwrap()) && message.contains(words),
            "{message}"
        );
        assert_eq!(
            Mesh::read_with_slits(&path).is_ok(),
            name.starts_with("unmerged"),
            "{name}"
        );
    }
}

#[test]
fn absurd_counts_are_refused_before_allocating() {
    let header = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n";
    let with_count = |n: u64| refusal(&format!("{header}1 {n} 1 {n}\n2 1 0 {n}\n1\n$EndNodes\n"));
    assert!(with_count(1 << 60).contains("line 5: $Nodes announces"));
    assert!(with_count(200_000_000).contains("fewer entries"));
}

#[test]
fn a_large_file_reads_the_same_in_any_layout_and_names_a_bad_line() {
    let mesh = Mesh::read("meshes/plate.msh").unwrap().refined(3).unwrap();
    let text = written(&mesh);
    let reread = |text: &str| written(&Mesh::from_bytes("a.msh", text.as_bytes()).unwrap());
    let reference = reread(&text);
    for line_end in ["\r\n", "\n\n", " \n\t", "\r"] {
        assert!(
            reread(&text.replace('\n', line_end)) == reference,
            "{line_end:?}"
        );
    }
    let mut lines: Vec<&str> = text.lines().collect();
    let bad = lines.len() - 9000;
    lines[bad - 1] = "7 1 2";
    assert!(refusal(&lines.join("\n")).starts_with(&format!("a.msh, line {bad}: ")));
}

#[test]
fn big_endian_files_in_a_tilted_plane_keep_their_area() {
    let mut bytes = b"$MeshFormat\n2.2 1 8\n\0\0\0\x01\n$EndMeshFormat\n$Nodes\n3\n".to_vec();
    for (tag, point) in [
        (1i32, [1.0, 0.0, 0.0]),
        (2, [0.0, 1.0, 0.0]),
        (3, [0.0, 0.0, 1.0]),
    ] {
        bytes.extend(tag.to_be_bytes());
        bytes.extend(point.into_iter().flat_map(f64::to_be_bytes));
    }
    bytes.extend(b"\n$EndNodes\n$Elements\n1\n");
    bytes.extend([2, 1, 0, 1, 1, 2, 3].into_iter().flat_map(i32::to_be_bytes));
    bytes.extend(b"\n$EndElements\n");
    let mesh = Mesh::from_bytes("a.msh", &bytes).unwrap();
    assert!((mesh.measure() - 0.75f64.sqrt()).abs() < 1e-15);
    assert!(mesh.warnings()[0].contains("tilted plane"));
}

/// The triangles by their coordinates, in an order that does not depend on any numbering.
fn canonical(triangles: impl Iterator<Item = Vec<[f64; 2]>>) -> Vec<Vec<[f64; 2]>> {
    let mut triangles: Vec<_> = triangles.collect();
    // Rounded keys, because mshio's decimal numbers may be off in the last place.
    let key = |p: &[f64; 2]| p.map(|x| (x * 1e6 + 0.123).floor() as i64);
    triangles
        .iter_mut()
        .for_each(|corners| corners.sort_by_key(key));
    triangles.sort_by_key(|corners| corners.iter().map(key).collect::<Vec<_>>());
    triangles
}

#[test]
fn the_reader_agrees_with_mshio() {
    for path in files("meshes")
        .into_iter()
        .chain([data("same/v41_binary.msh")])
    {
        let mesh = Mesh::read(&path).unwrap();
        if mesh.dimension() != 2 {
            continue;
        }
        let bytes = fs::read(&path).unwrap();
        let file = mshio::parse_msh_bytes(&bytes).unwrap().data;
        let (nodes, elements) = (file.nodes.unwrap(), file.elements.unwrap());
        let nodes: Vec<_> = nodes
            .node_blocks
            .iter()
            .flat_map(|block| &block.nodes)
            .map(|n| [n.x, n.y])
            .collect();
        let surfaces = elements
            .element_blocks
            .iter()
            .filter(|block| block.entity_dim == 2);
        let triangles = surfaces.flat_map(|block| &block.elements);
        let theirs = canonical(triangles.map(|t| {
            t.nodes[..3]
                .iter()
                .map(|&tag| nodes[tag as usize - 1])
                .collect()
        }));
        let ours = canonical(
            cells(&mesh)
                .iter()
                .map(|t| t.iter().map(|&v| mesh.points()[v as usize]).collect()),
        );
        assert_eq!(ours.len(), theirs.len());
        for (a, b) in ours.concat().iter().zip(theirs.concat()) {
            assert!((a[0] - b[0]).hypot(a[1] - b[1]) < 1e-15, "{path:?}");
        }
        let is_polygon = |warning: &String| warning.contains("-order 2");
        assert!(
            mesh.warnings().iter().all(is_polygon),
            "{:?}",
            mesh.warnings()
        );
    }
}

/// Runs if `PARABOUND_PUBLIC_MESHES` names a folder of meshes with an `expected.tsv`.
#[test]
fn meshes_of_other_projects_have_their_expected_counts() {
    let Some(folder) = std::env::var_os("PARABOUND_PUBLIC_MESHES").map(PathBuf::from) else {
        return;
    };
    for row in fs::read_to_string(folder.join("expected.tsv"))
        .unwrap()
        .lines()
        .skip(1)
    {
        let columns: Vec<&str> = row.split('\t').collect();
        let [triangles, vertices, area, boundary] =
            [1, 2, 3, 4].map(|i| columns[i].parse::<f64>().unwrap());
        let mesh = Mesh::read(folder.join(columns[0])).unwrap();
        assert_eq!(
            (mesh.cell_count() as f64, mesh.points().len() as f64),
            (triangles, vertices),
            "{row}"
        );
        // The table has the area of the polygon, also for curved triangles.
        let of_cell = |cell: &[u32]| {
            let [a, b, c] = [0, 1, 2].map(|i| mesh.points()[cell[i] as usize]);
            ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2.0
        };
        let polygon: f64 = cells(&mesh).into_iter().map(of_cell).sum();
        assert!((polygon / area - 1.0).abs() < 1e-10, "{row}");
        // Refinement adds a vertex for each edge, and only boundary edges have a single triangle.
        let edges = mesh.refined(1).unwrap().points().len() as f64 - vertices;
        assert_eq!(2.0 * edges - 3.0 * triangles, boundary, "{row}");
    }
}
