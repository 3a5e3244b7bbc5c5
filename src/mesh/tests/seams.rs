//! Cuts along inner groups, and periodic faces.

use proptest::prelude::*;

use super::common::{assert_close, assert_conforming, centre, group_measures, reread, seeded};
use crate::mesh::Join::{Contact, Continuous, Held, Periodic};
use crate::mesh::geometry::distance;
use crate::mesh::seams::table::SeamError;
use crate::mesh::{Join, Mesh, Seam};

type Seams = &'static [(i64, Join)];

const CASES: [(&str, Seams); 7] = [
    ("bar", &[(1, Periodic), (5, Contact), (6, Continuous)]),
    (
        "tile_v41",
        &[(2, Periodic), (3, Periodic), (5, Contact), (6, Held)],
    ),
    ("tile_v22", &[(7, Continuous)]),
    ("sector", &[(1, Periodic), (5, Contact)]),
    ("wedge", &[(1, Periodic), (3, Periodic), (5, Continuous)]),
    (
        "cube",
        &[
            (1, Periodic),
            (2, Periodic),
            (3, Periodic),
            (4, Periodic),
            (6, Contact),
        ],
    ),
    ("box", &[(1, Periodic), (3, Periodic), (6, Periodic)]),
];

fn text(name: &str) -> String {
    std::fs::read_to_string(format!("tests/data/meshes/seams/{name}.msh")).unwrap()
}

fn read(name: &str) -> Mesh {
    match name {
        "box" => Mesh::cuboid([[0.0; 3], [1.0; 3]], [1, 2, 1]).unwrap(),
        _ => Mesh::read(format!("tests/data/meshes/seams/{name}.msh")).unwrap(),
    }
}

fn seamed(mesh: &Mesh, seams: &[(i64, Join)]) -> Result<Mesh, SeamError> {
    mesh.with_seams(&Vec::from_iter(
        seams.iter().map(|&(tag, join)| Seam { tag, join }),
    ))
}

fn joins(mesh: &Mesh) -> Vec<Option<Join>> {
    let labels = 0..mesh.facet_label_count() as u32;
    labels.map(|label| mesh.join_of_label(label)).collect()
}

/// Each facet of a seam has a partner at the same place, or at the image of it.
fn assert_matched(mesh: &Mesh) {
    assert_conforming(mesh.whole());
    for facet in mesh.boundary() {
        let (cell, side) = facet.place();
        let across = mesh.partner(cell, side);
        assert_eq!(
            across.map(|across| across.join),
            mesh.join_of_label(facet.label)
        );
        let is_joined = across.is_some_and(|across| matches!(across.join, Continuous | Periodic));
        assert_eq!(mesh.joined(cell, side).is_some(), is_joined);
        let Some(across) = across else { continue };
        let back = mesh.partner(across.cell, across.facet).unwrap();
        assert_eq!((back.cell, back.facet), (cell, side));
        assert_eq!(usize::from(across.corners[side]), across.facet);
        let pairs = mesh.shape().facet_corners(side).map(|i| {
            let other = mesh.cell(across.cell)[usize::from(across.corners[i])];
            [mesh.cell(cell)[i], other].map(|v| mesh.position(v as usize))
        });
        let mut maps = mesh
            .periodic_maps()
            .iter()
            .flat_map(|map| [*map, map.inverse().unwrap()]);
        assert!(match across.join {
            Periodic if mesh.has_periodic_section() =>
                maps.any(|map| pairs.iter().all(|&[a, b]| distance(map.apply(a), b) < 1e-8)),
            Periodic => pairs
                .iter()
                .all(|&[a, b]| (distance(a, b) - 1.0).abs() < 1e-12),
            _ => pairs.iter().all(|&[a, b]| distance(a, b) < 1e-8),
        });
    }
    for cell in 0..mesh.cell_count() {
        assert_eq!(
            mesh.complex.corners(cell),
            mesh.whole().complex.corners(cell)
        );
    }
}

proptest! {
    #![proptest_config(seeded(42))]

    #[test]
    fn bisection_keeps_partners_labels_and_measures(
        case in 0..CASES.len(),
        rounds in prop::collection::vec((any::<prop::sample::Index>(), 1..5u8), 1..6),
    ) {
        let (name, seams) = CASES[case];
        let first = seamed(&read(name), seams).unwrap();
        let mut mesh = first.clone();
        for (facet, depth) in rounds {
            let mut times = vec![0; mesh.cell_count()];
            times[facet.get(mesh.boundary()).cell as usize] = depth;
            let finer = mesh.bisected(&times);
            // Uniform refinement is only the last resort.
            prop_assert!(finer.cell_count() != mesh.cell_count() << mesh.dimension() || name == "box");
            prop_assert!(finer.cell_count() > mesh.cell_count());
            mesh = finer;
            assert_matched(&mesh);
            prop_assert_eq!(joins(&mesh), joins(&first));
            prop_assert_eq!(&mesh.facet_labelling.sets, &first.facet_labelling.sets);
            assert_close(&group_measures(&mesh), &group_measures(&first));
        }
    }
}

#[test]
fn seams_outlast_uniform_refinement_straightening_and_writing() {
    for (name, seams) in CASES {
        let first = seamed(&read(name), seams).unwrap();
        let fine = first.refined(1).unwrap();
        let again = seamed(&reread(&fine), seams).unwrap();
        let late = seamed(&first.whole().refined(1).unwrap(), seams).unwrap();
        assert_eq!(again.vertex_count(), fine.vertex_count(), "{name}");
        for mesh in [
            &fine,
            &fine.straightened(),
            &late,
            &again,
            &first.cut(0, &[0.4]),
        ] {
            assert_matched(mesh);
            assert_eq!(joins(mesh), joins(&first), "{name}");
        }
        assert_close(&group_measures(&late), &group_measures(&first));
        assert_close(&[fine.measure()], &[first.whole().measure()]);
        for cell in 0..fine.cell_count() {
            assert_eq!(fine.locate(centre(&fine, cell)).unwrap().0, cell);
        }
    }
}

#[test]
fn deep_bisection_at_a_periodic_corner_stays_local() {
    for (name, seams) in [CASES[1], CASES[5]] {
        let mut mesh = seamed(&read(name), seams).unwrap();
        for _ in 0..30 {
            let mut times = vec![0; mesh.cell_count()];
            times[mesh.locate([0.0; 3]).unwrap().0] = mesh.dimension() as u8;
            mesh = mesh.bisected(&times);
            assert!(mesh.cell_count() < 30_000);
        }
        assert!(mesh.quality().h_min < 1e-8);
    }
}

#[test]
fn a_cut_doubles_its_vertices_but_not_the_tips_of_a_crack() {
    let whole = read("tile_v41");
    for (tag, more, pieces, length) in [(5, 1, 2, 1.0), (6, -1, 1, 0.5)] {
        let mesh = seamed(&whole, &[(tag, Contact)]).unwrap();
        let position = whole
            .boundary_groups()
            .iter()
            .position(|group| group.tag == tag)
            .unwrap();
        let [before, after] = [&whole, &mesh].map(|mesh| &mesh.boundary_groups()[position]);
        assert_eq!((after.count, after.interior), (2 * before.interior, 0));
        assert_eq!(
            mesh.vertex_count() - whole.vertex_count(),
            before.interior.saturating_add_signed(more)
        );
        assert_eq!(mesh.components().into_iter().max(), Some(pieces - 1));
        assert_close(&[group_measures(&mesh)[position]], &[2.0 * length]);
    }
    let bar = seamed(&read("bar"), &[(5, Held)]).unwrap();
    let nodes = Vec::from_iter(bar.points().iter().map(|p| p[0]));
    assert_close(&nodes, &[0.0, 0.25, 0.5, 0.5, 0.75, 1.0]);
    assert!(!seamed(&whole, &[(1, Held)]).unwrap().has_seams());
}

#[test]
fn maps_are_read_from_all_formats_or_fitted_to_the_nodes() {
    let described = |mesh: &Mesh| {
        Vec::from_iter(
            mesh.periodic_maps()
                .iter()
                .map(|map| map.describe(mesh.shape())),
        )
    };
    for format in ["v22", "v22_binary", "v40", "v41", "v41_binary"] {
        let mesh = read(&format!("tile_{format}"));
        // In MSH 2, Gmsh leaves out the link to the top, which is in no group.
        let maps = ["translation by (1, 0)", "translation by (0, 1)"];
        assert_eq!(
            described(&mesh),
            maps[..if format.contains("22") { 1 } else { 2 }]
        );
        let fitted = Mesh::read(format!("tests/data/meshes/gmsh/periodic_{format}.msh")).unwrap();
        assert_eq!(described(&fitted), ["translation by (1, 0)"]);
    }
    for name in ["sector", "wedge"] {
        let text = text(name);
        let is_map = |line: &str| line.starts_with("16 ") && line.split_whitespace().count() == 17;
        let lines = text
            .lines()
            .map(|line| if is_map(line) { "0" } else { line });
        let mesh = Mesh::from_bytes(name, Vec::from_iter(lines).join("\n").as_bytes()).unwrap();
        assert!(described(&mesh).contains(&"rotation by 60 degrees".into()));
        assert_matched(&seamed(&mesh, &[(1, Periodic)]).unwrap());
    }
    let damaged = text("tile_v22").replace("Affine", "Affine x");
    let mesh = Mesh::from_bytes("damaged", damaged.as_bytes()).unwrap();
    assert!(mesh.has_periodic_section() && mesh.periodic_maps().is_empty());
    assert_eq!(
        joins(&seamed(&mesh, &[(3, Periodic)]).unwrap()).last(),
        Some(&Some(Periodic))
    );
}

#[test]
fn seams_that_cannot_be_are_refused() {
    let cases: [(&str, Seams, usize, &str); 9] = [
        ("strip_unequal", &[(1, Periodic)], 0, "no periodic partner"),
        (
            "strip_twisted",
            &[(1, Periodic)],
            0,
            "does not carry the inside",
        ),
        ("strip_bulging", &[(1, Periodic)], 0, "curved differently"),
        (
            "sector",
            &[(1, Periodic), (2, Periodic)],
            1,
            "no map of $Periodic",
        ),
        (
            "tile_v41",
            &[(5, Contact), (7, Held)],
            1,
            "share inner edges",
        ),
        ("tile_v41", &[(7, Held), (2, Periodic)], 0, "makes periodic"),
        (
            "tile_v41",
            &[(5, Periodic)],
            0,
            "no edge on the outer boundary",
        ),
        ("tile_v41", &[(1, Contact)], 0, "lies on the boundary"),
        ("tile_v41", &[(4, Contact)], 0, "no group"),
    ];
    for (name, seams, seam, cause) in cases {
        let error = seamed(&read(name), seams).unwrap_err();
        assert!(
            error.seam == seam && error.cause.contains(cause),
            "{name}: {error:?}"
        );
    }
}
