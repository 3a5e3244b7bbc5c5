//! Solids, curved cells, and the shapes that are split into simplices.
//!
//! `data/meshes/shapes/mixed_*` is a box of volume 3 with every solid shape, in MSH 2.

use std::f64::consts::PI;
use std::fs;

use parabound::Mesh;

use crate::{cells, data, files, groups_and_elements, refusal, text, written};

fn read(name: &str) -> Mesh {
    Mesh::read(data(&format!("shapes/{name}"))).unwrap()
}

fn parse(text: &str) -> Mesh {
    Mesh::from_bytes("a.msh", text.as_bytes()).unwrap()
}

/// The files of the box, with their orders.
fn boxes() -> impl Iterator<Item = (String, usize)> {
    let complete = (1..=6).map(|order| (format!("mixed_{order}.msh"), order));
    complete.chain((2..=5).map(|order| (format!("mixed_{order}_incomplete.msh"), order)))
}

/// A file in MSH 2 with its nodes moved.
fn moved(text: &str, map: impl Fn([f64; 3]) -> [f64; 3]) -> String {
    let (start, end) = (
        text.find("$Nodes").unwrap(),
        text.find("$EndNodes").unwrap(),
    );
    let nodes = text[start..end].lines().map(|line| {
        let [tag, x, y, z] = line.split(' ').collect::<Vec<_>>()[..] else {
            return format!("{line}\n");
        };
        let [x, y, z] = map([x, y, z].map(|word| word.parse().unwrap()));
        format!("{tag} {x:?} {y:?} {z:?}\n")
    });
    text[..start].to_owned() + &nodes.collect::<String>() + &text[end..]
}

/// A file in MSH 2. Its nodes are separated by commas, and so are its elements, each with its type first.
fn msh(nodes: &str, elements: &str) -> String {
    let section = |items: &str, row: &dyn Fn(&str) -> String| {
        let rows = (1..).zip(items.split(", "));
        let rows: Vec<_> = rows
            .map(|(tag, item)| format!("{tag} {}\n", row(item)))
            .collect();
        format!("{}\n{}", rows.len(), rows.concat())
    };
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}$EndNodes\n$Elements\n{}$EndElements\n",
        section(nodes, &|node| node.into()),
        section(elements, &|element| element.replacen(' ', " 0 ", 1)),
    )
}

/// A legacy VTK file with one cell, whose nodes are separated by commas.
fn vtk(kind: u8, nodes: &str) -> String {
    let n = nodes.split(", ").count();
    let numbers: Vec<_> = (0..n).map(|node| node.to_string()).collect();
    format!(
        "# vtk DataFile Version 3.0\nt\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {n} double\n{}\n\
         CELLS 1 {}\n{n} {}\nCELL_TYPES 1\n{kind}\n",
        nodes.replace(',', ""),
        n + 1,
        numbers.join(" ")
    )
}

const CUBE: &str = "0 0 0, 1 0 0, 1 1 0, 0 1 0, 0 0 1, 1 0 1, 1 1 1, 0 1 1";

#[track_caller]
fn assert_measure(mesh: &Mesh, expected: f64, tolerance: f64) {
    let measure = mesh.measure();
    assert!(
        (measure / expected - 1.0).abs() < tolerance,
        "{mesh:?}: {measure}, not {expected}"
    );
}

/// A node in the wrong place would curve its cell, and the writer would then use a higher order.
#[test]
fn straight_cells_of_every_order_and_format_are_those_of_first_order() {
    let reference = read("mixed_1.msh");
    assert_measure(&reference, 3.0, 1e-14);
    let formats = ["v22", "v22_binary", "v40", "v41", "v41_binary"];
    let formats = formats.map(|format| format!("format_{format}.msh"));
    for name in boxes().map(|(name, _)| name).chain(formats) {
        let mesh = read(&name);
        assert_eq!(
            groups_and_elements(&mesh),
            groups_and_elements(&reference),
            "{name}"
        );
        let words = "1 hexahedron, 2 prisms and 1 pyramid are split into 14 tetrahedra";
        assert!(matches!(mesh.warnings(), [only] if only.contains(words)));
    }
    assert_eq!(cells(&read("mixed_1.vtk")), cells(&reference));
}

/// The digits are the nodes' parametric coordinates in VTK, doubled.
#[test]
fn the_quadratic_cells_of_vtk_have_their_nodes_in_place() {
    let hexahedron = "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021 \
                      011 211 101 121 110 112 111";
    let wedge = "000 200 020 002 202 022 100 110 010 102 112 012 001 201 021 101 111 011";
    let pyramid = "000 200 220 020 002 100 210 120 010 001 101 111 011";
    for (kind, digits, count, volume) in [
        (25, hexahedron, 20, 8.0),
        (33, hexahedron, 24, 8.0),
        (29, hexahedron, 27, 8.0),
        (26, wedge, 15, 4.0),
        (32, wedge, 18, 4.0),
        (27, pyramid, 13, 8.0 / 3.0),
    ] {
        let node = |word: &str| format!("{} {} {}", &word[..1], &word[1..2], &word[2..]);
        let nodes: Vec<_> = digits.split(' ').take(count).map(node).collect();
        let mesh = parse(&vtk(kind, &nodes.join(", ")));
        assert_measure(&mesh, volume, 1e-14);
        assert!(written(&mesh).contains("\n3 1 4 "), "type {kind} is curved");
    }
}

/// Gmsh puts such pyramids on the quadrangles of a round surface.
#[test]
fn a_thin_pyramid_chooses_the_diagonal_of_its_twisted_base() {
    for base in [
        "0 0 .1, 1 0 -.1, 1 1 .1, 0 1 -.1",
        "0 0 -.1, 1 0 .1, 1 1 -.1, 0 1 .1",
    ] {
        for tip in [0.0, 0.05] {
            let nodes = format!("{base}, .5 .5 {tip}, 0 0 -1, 1 0 -1, 1 1 -1, 0 1 -1");
            let pyramid = (tip + 0.1) / 3.0;
            assert_measure(&parse(&msh(&nodes, "7 1 2 3 4 5")), pyramid, 1e-14);
            let both = parse(&msh(&nodes, "7 1 2 3 4 5, 5 6 7 8 9 1 2 3 4"));
            assert_measure(&both, pyramid + 1.0 - 0.1 / 3.0, 1e-14);
            assert_eq!(both.warnings().len(), 1);
        }
    }
}

#[test]
fn the_faces_of_split_cells_keep_their_groups() {
    let text = written(&read("mixed_1.msh"));
    // Four triangles each at the bottom and at the top, and the tetrahedra of both regions.
    for header in ["2 2 2 4", "2 3 2 4", "3 1 4 12", "3 2 4 18"] {
        assert!(text.contains(&format!("\n{header}\n")), "{header}");
    }
}

#[test]
fn a_quadratic_map_is_exact_on_every_shape_and_survives_refining_and_writing() {
    let map = |[x, y, z]: [f64; 3]| [x + 0.05 * y * y, y + 0.02 * z * z, z + 0.1 * x * z];
    // det F′ = 1 + 0.1 x + 0.0004 y z².
    let volume = 3.0 + 0.15 + 0.0004 * 0.5 * 9.0;
    for (name, _) in boxes().filter(|&(_, order)| order > 1) {
        let mesh = parse(&moved(&text(&format!("shapes/{name}")), map));
        assert_measure(&mesh, volume, 1e-9);
        let fine = mesh.refined(1).unwrap();
        let again = parse(&written(&fine));
        assert_measure(&again, volume, 1e-9);
        assert_eq!(
            (
                again.cell_count(),
                again.vertex_count(),
                again.warnings().len()
            ),
            (fine.cell_count(), fine.vertex_count(), 0)
        );
    }
}

#[test]
fn distorted_cells_still_fit_together() {
    let mut state = 1u64;
    for _ in 0..200 {
        let factors = [0; 6].map(|_| {
            state = state
                .wrapping_mul(6364136223846793005)
                .wrapping_add(1442695040888963407);
            (state >> 40) as f64 / f64::from(1 << 24) - 0.5
        });
        // The sides of the box stay in their planes, and the faces inside it twist.
        let [a, b, c, d, e, f] = factors;
        let map = |[x, y, z]: [f64; 3]| {
            let (across, up) = (x * (1.0 - x), z * (3.0 - z) / 4.0);
            [
                x + across * (a * y + b * up + c * y * up),
                y,
                z + up * (d * x + e * y + f * x * y),
            ]
        };
        let mesh = parse(&moved(&text("shapes/mixed_1.msh"), map));
        assert_measure(&mesh, 3.0, 1e-13);
        assert_eq!(mesh.warnings().len(), 1);
    }
}

#[test]
fn round_bodies_have_their_measure() {
    // Parabolas through the ends and the middles of the sides of a regular polygon.
    let parabolas = |sides: f64| {
        let (sin, cos) = (PI / sides).sin_cos();
        sides * sin * (cos + 4.0 / 3.0 * (1.0 - cos))
    };
    for (name, expected, tolerance) in [
        ("disc_4.msh", PI, 3e-6),
        ("disc_7_incomplete.msh", PI, 1e-9),
        ("disc_10.msh", PI, 1e-12),
        ("disc_quadrangles_2.vtk", parabolas(8.0), 1e-12),
        ("disc_quadrangles_4.msh", PI, 2e-6),
        ("cylinder_prisms_4.msh", PI, 3e-6),
        ("cylinder_hexahedra_2.msh", parabolas(8.0), 1e-12),
        ("cylinder_hexahedra_2.vtk", parabolas(8.0), 1e-12),
        ("ball_2.msh", 4.0 / 3.0 * PI, 1e-2),
        ("ball_2.vtk", read("ball_2.msh").measure(), 1e-14),
    ] {
        let mesh = read(name);
        assert_measure(&mesh, expected, tolerance);
        let again = parse(&written(&mesh));
        assert_eq!(
            groups_and_elements(&again),
            groups_and_elements(&mesh),
            "{name}"
        );
        assert_measure(&again, mesh.measure(), 1e-12);
    }
}

/// This ball has slivers, and the corners of some of their children span an inverted tetrahedron.
#[test]
fn a_refined_mesh_of_poor_curved_cells_can_be_read_again() {
    let fine = read("ball_2.msh").refined(1).unwrap();
    let again = parse(&written(&fine));
    assert_measure(&again, fine.measure(), 1e-12);
    assert!((1..100).contains(&(again.cell_count() - fine.cell_count())));
}

#[test]
fn awkward_cells_are_split_so_that_they_keep_their_measure() {
    let triangle = "0 0 0, 1 0 0, 0 1 0, .5 0 0, .6 .6 0, 0 .5 0";
    let tilted = "0 0 0, .6 0 .8, 0 1 0, .3 0 .4, .36 .6 .48, 0 .5 0";
    let dart = "0 0 0, 2 0 0, 2 2 0, 1.5 .5 0";
    let mut cases = vec![
        (msh(tilted, "9 1 2 3 4 5 6"), 0.5 + 0.4 / 3.0),
        (msh(triangle, "9 1 3 2 6 5 4"), 0.5 + 0.4 / 3.0),
        (
            msh(triangle, "9 1 2 3 4 5 6, 9 1 2 3 4 5 6"),
            0.5 + 0.4 / 3.0,
        ),
        (msh(CUBE, "3 1 2 3 3"), 0.5),
        (msh(CUBE, "5 1 2 3 3 5 6 7 7"), 0.5),
        (msh(CUBE, "5 1 2 3 4 5 5 5 5"), 1.0 / 3.0),
        (msh(CUBE, "5 5 6 7 8 1 2 3 4"), 1.0),
        (msh("0 0 0, 2 0 0, .7 0 0", "8 1 2 3, 15 1"), 2.0),
        (vtk(8, "0 0 0, 2 0 0, 0 1 0, 2 1 0"), 2.0),
        (
            vtk(11, "0 0 0, 2 0 0, 0 1 0, 2 1 0, 0 0 3, 2 0 3, 0 1 3, 2 1 3"),
            6.0,
        ),
        (vtk(34, &format!("{triangle}, .35 .35 0")), 0.5 + 0.4 / 3.0),
        (vtk(76, triangle), 0.5),
    ];
    let darts = format!("{dart}, 0 0 1, 2 0 1, 2 2 1, 1.5 .5 1");
    cases.push((msh(&darts, "5 1 2 3 4 5 6 7 8"), 1.0));
    cases.extend(["3 1 2 3 4", "3 2 3 4 1", "3 4 3 2 1"].map(|quad| (msh(dart, quad), 1.0)));
    for (file, measure) in cases {
        assert_measure(&parse(&file), measure, 1e-14);
    }
    assert!(parse(&vtk(76, triangle)).warnings()[0].contains("straightened"));
}

#[test]
fn broken_shapes_are_refused_with_their_cause() {
    let square = "0 0 0, 1 0 0, 0 1 0, 1 1 0, .5 0 0, .6 .6 0, 0 .5 0";
    let polygons = text("shapes/ball_2.msh").replace("\n3 1 11 50\n", "\n3 1 34 50\n");
    let lifted = square.replace(".6 .6 0", ".5 .5 .1");
    let chord = "0 0 0, 2 0 0, 1 0 0, 1 -1 0, 1.5 0 0, .5 0 0";
    let horseshoe = "0 0 0, 2 0 0, 1 -.05 0, 1 -1 0, 1.5 -.2 0, .5 -.2 0";
    for (file, words) in [
        (
            text("shapes/ball_3_inside_out.msh"),
            "element 97: the curved tetrahedron",
        ),
        (
            text("shapes/ball_3_inside_out.msh"),
            "Mesh.HighOrderOptimize = 2",
        ),
        (
            msh(&square.replace(".6 .6", ".2 .2"), "9 1 2 3 5 6 7"),
            "turned inside out",
        ),
        (
            msh(&square.replace(".6 .6", "1e20 .6"), "9 1 2 3 5 6 7"),
            "turned inside out",
        ),
        (msh(chord, "9 1 2 3 4 5 6"), "lie on one line"),
        (msh(horseshoe, "9 1 2 3 4 5 6"), "has the other orientation"),
        (
            msh(square, "9 1 2 3 5 6 7, 2 2 4 3"),
            "curve it differently",
        ),
        (msh(square, "9 1 2 2 5 6 7"), "names a node twice"),
        (msh(&lifted, "9 1 2 3 5 6 7"), "not flat"),
        (msh(CUBE, "3 1 2 4 3"), "cannot be split into triangles"),
        (
            msh(CUBE, "5 1 2 3 4 1 2 3 4"),
            "cannot be split into tetrahedra",
        ),
        (
            msh(CUBE, "5 1 2 4 3 5 6 8 7"),
            "cannot be split into tetrahedra",
        ),
        (msh(CUBE, "4 1 2 3 4"), "zero volume"),
        (msh(CUBE, "4 1 2 4 5, 4 1 2 4 7"), "fold over each other"),
        (msh(CUBE, "2 1 2 4, 2 1 2 5"), "add a Physical Volume"),
        (polygons, "element type 34 (Polyg) is not supported"),
        (vtk(72, CUBE), "Tetrahedralize"),
    ] {
        let message = refusal(&file);
        assert!(
            message.starts_with("a.msh") && message.contains(words),
            "{words}: {message}"
        );
    }
}

#[test]
fn a_forgotten_volume_gets_a_warning() {
    let plain = text("shapes/format_v41.msh");
    let header = plain
        .lines()
        .skip_while(|&line| line != "$Entities")
        .nth(1)
        .unwrap();
    let more = header.strip_suffix('4').unwrap().to_owned() + "5";
    let file = plain.replacen(header, &more, 1);
    let mesh = parse(&file.replace("$EndEntities", "9 0 0 3 1 1 4 0 0\n$EndEntities"));
    assert!(mesh.warnings()[0].contains("no cells for volume 9"));
}

#[test]
fn no_shape_is_read_from_a_truncated_file() {
    for path in files(data("shapes")) {
        let bytes = fs::read(&path).unwrap();
        assert!(
            Mesh::from_bytes("a", &bytes[..bytes.len() / 2]).is_err(),
            "{path:?}"
        );
    }
}
