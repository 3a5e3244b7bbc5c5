//! Meshes of intervals and triangles.

use std::f64::consts::TAU;

use proptest::prelude::*;

use super::common::{
    assert_close, assert_conforming, centre, group_measures, reread, sample, seeded,
};
use crate::mesh::Mesh;
use crate::mesh::geometry::{between, combination};

type Point = [f64; 2];

fn twice_area([a, b, c]: [Point; 3]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

fn barycentric(p: Point, [a, b, c]: [Point; 3]) -> [f64; 3] {
    [[b, c, p], [c, a, p], [a, b, p]].map(|part| twice_area(part) / twice_area([a, b, c]))
}

fn triangles(mesh: &Mesh) -> Vec<[Point; 3]> {
    (0..mesh.cell_count())
        .map(|cell| mesh.complex.triangle(cell).map(|[x, y, _]| [x, y]))
        .collect()
}

/// The mesh of triangles that share the vertices which they have in exactly the same place.
fn welded(triangles: &[[Point; 3]]) -> crate::Result<Mesh> {
    let mut points = triangles.as_flattened().to_vec();
    points.sort_by(|a, b| a.partial_cmp(b).unwrap());
    let number = |p: Point| points.partition_point(|q| *q < p);
    let cells: Vec<_> = triangles
        .iter()
        .map(|corners| corners.map(number))
        .collect();
    Mesh::from_triangles(&points, &cells)
}

fn rectangle([x0, y0]: Point, [x1, y1]: Point) -> Vec<[Point; 3]> {
    vec![
        [[x0, y0], [x1, y0], [x1, y1]],
        [[x0, y0], [x1, y1], [x0, y1]],
    ]
}

fn moved(triangles: &[[Point; 3]], angle: f64, scale: f64) -> Vec<[Point; 3]> {
    let (sin, cos) = angle.sin_cos();
    let map = |[x, y]: Point| {
        [
            scale * (3.0 + cos * x - sin * y),
            scale * (sin * x + cos * y),
        ]
    };
    triangles.iter().map(|corners| corners.map(map)).collect()
}

#[test]
fn groups_survive_refinement_and_writing() {
    let coarse = sample("two_materials");
    let fine = coarse.refined(2).unwrap();
    assert_eq!(fine.cell_count(), 16 * coarse.cell_count());
    assert_close(
        &[fine.quality().min_angle, 4.0 * fine.quality().h_max],
        &[coarse.quality().min_angle, coarse.quality().h_max],
    );
    for mesh in [&coarse, &fine, &reread(&fine)] {
        assert_conforming(mesh);
        assert_close(&group_measures(mesh), &[1.0, 1.0, 1.0, 1.0, 0.5, 0.5]);
        assert_eq!(mesh.regions()[1].name.as_deref(), Some("hard"));
        assert_eq!(
            mesh.region_tag(mesh.locate([0.51, 0.3, 0.0]).unwrap().0),
            12
        );
    }
    assert!(coarse.refined(9).is_err() && coarse.refined(usize::MAX).is_err());
}

#[test]
fn elements_may_be_in_several_groups_or_inside() {
    let read = |name| Mesh::read(format!("tests/data/meshes/same/{name}.msh")).unwrap();
    let (old, new) = (read("two_groups_v22"), read("two_groups_v41"));
    assert_eq!(
        (old.regions(), old.boundary_groups()),
        (new.regions(), new.boundary_groups())
    );
    assert_close(&group_measures(&old), &[6.0, 2.0, 8.0, 2.0, 1.0, 3.0]);
    let mesh = read("interior_curve_and_point_v41");
    let counts: Vec<_> = mesh
        .boundary_groups()
        .iter()
        .map(|group| (group.count, group.interior))
        .collect();
    assert_eq!(counts, [(24, 0), (8, 0), (0, 4)]);
    for (file, name) in [
        ("names_latin1_v41", "arête"),
        ("names_utf8_v41", "切り欠き"),
        ("names_spaced_v41", "notch, 2 edges"),
    ] {
        assert_eq!(read(file).boundary_groups()[1].name.as_deref(), Some(name));
    }
}

#[test]
fn bisection_towards_a_corner_keeps_its_shapes() {
    for corner in [[0.0, 0.0], [1.0, 1.0]] {
        let mut mesh = sample("lshape_coarse");
        let (angle, measures) = (mesh.quality().min_angle, group_measures(&mesh));
        for _ in 0..82 {
            let at_corner = |corners: &[Point; 3]| u8::from(corners.contains(&corner));
            mesh = mesh.bisected(&triangles(&mesh).iter().map(at_corner).collect::<Vec<_>>());
        }
        let quality = mesh.quality();
        assert!(
            quality.h_min < 2e-13 && quality.min_angle > angle / 2.0,
            "{quality:?}"
        );
        assert!(mesh.cell_count() < 1500);
        assert_conforming(&mesh);
        assert_close(&group_measures(&mesh), &measures);
        for cell in 0..mesh.cell_count() {
            assert_eq!(mesh.locate(centre(&mesh, cell)).unwrap().0, cell);
        }
    }
}

#[test]
fn intervals_run_from_left_to_right() {
    let mesh = Mesh::interval(-1.0, 2.0, 3).unwrap().bisected(&[1, 0, 2]);
    for mesh in [&mesh, &reread(&mesh)] {
        let nodes: Vec<f64> = mesh.points().iter().map(|p| p[0]).collect();
        assert_eq!(nodes, [-1.0, -0.5, 0.0, 1.0, 1.25, 1.5, 1.75, 2.0]);
        assert_eq!(
            (mesh.cell(2), mesh.neighbour(2, 0), mesh.neighbour(0, 1)),
            (&[2, 3][..], Some((3, 1)), None)
        );
        for (end, (cell, facet, name)) in mesh
            .boundary()
            .iter()
            .zip([(0, 1, "left"), (6, 0, "right")])
        {
            let group = mesh
                .boundary_groups()
                .iter()
                .find(|group| group.labels == [end.label])
                .unwrap();
            assert_eq!(
                (end.cell, end.facet, group.name.as_deref()),
                (cell, facet, Some(name))
            );
        }
        assert_eq!(
            mesh.locate([0.25, 0.0, 0.0]),
            Some((2, [0.75, 0.25, 0.0, 0.0]))
        );
        assert_eq!(
            (
                mesh.locate([2.0 + 1e-15, 0.0, 0.0]),
                mesh.locate([2.001, 0.0, 0.0])
            ),
            (Some((6, [0.0, 1.0, 0.0, 0.0])), None)
        );
        assert_eq!(
            (mesh.refined(2).unwrap().cell_count(), mesh.diameter()),
            (28, 3.0)
        );
    }
    for (left, right, cells) in [
        (1.0, 0.0, 4),
        (0.0, f64::NAN, 4),
        (0.0, 1.0, 0),
        (0.0, 1.0, usize::MAX),
        (1e15, 1e15 + 1.0, 64),
    ] {
        assert!(Mesh::interval(left, right, cells).is_err());
    }
}

#[test]
fn a_strip_that_winds_over_itself_overlaps() {
    let strip = |steps: usize| {
        let at = |i: usize, r: f64| [r * (0.3 * i as f64).cos(), r * (0.3 * i as f64).sin()];
        let pieces = (0..steps).flat_map(|i| {
            [
                [at(i, 1.0), at(i, 2.0), at(i + 1, 2.0)],
                [at(i, 1.0), at(i + 1, 2.0), at(i + 1, 1.0)],
            ]
        });
        welded(&pieces.collect::<Vec<_>>())
    };
    assert!(strip(20).is_ok());
    assert!(strip(22).unwrap_err().to_string().contains("overlaps"));
}

/// Each would take minutes if a check were quadratic.
#[test]
fn fans_and_slanted_stripes_are_valid() {
    let n = 50_000;
    let rim = |i: usize| <[f64; 2]>::from((TAU * (i % n) as f64 / n as f64).sin_cos());
    let fan: Vec<_> = (0..n).map(|i| [[0.0, 0.0], rim(i), rim(i + 1)]).collect();
    assert_eq!(welded(&fan).unwrap().boundary().len(), n);
    let stripes: Vec<_> = (0..n)
        .flat_map(|i| rectangle([i as f64, 0.0], [i as f64 + 0.5, 1e5]))
        .collect();
    let pieces = welded(&moved(&stripes, 0.7, 1.0)).unwrap().components();
    assert_eq!(pieces.into_iter().max(), Some(n as u32 - 1));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn verdicts_do_not_depend_on_position_or_size(angle in 0.0..TAU, exponent in -12..12) {
        let unit = || rectangle([0.0, 0.0], [1.0, 1.0]);
        for (parts, verdict) in [
            (vec![rectangle([0.0, 0.0], [1.0, 1e-8])], ""),
            (vec![unit(), rectangle([1.0, 1.0], [2.0, 2.0])], ""),
            (vec![unit(), rectangle([1.001, 0.0], [2.0, 1.0])], ""),
            (vec![unit(), vec![[[1.0, 0.5], [2.0, 0.0], [2.0, 1.0]]]], ""),
            (vec![unit(), rectangle([1.0 + 1e-9, 0.0], [2.0, 1.0])], "unmerged"),
            (vec![unit(), rectangle([1.0 - 1e-9, 0.3], [2.0, 1.7])], "unmerged"),
            (vec![unit(), rectangle([1.0, 0.0], [2.0, 0.5]), rectangle([1.0, 0.5], [2.0, 1.0])], "hanging"),
            (vec![unit(), rectangle([0.6, 0.1], [0.7, 0.2])], "overlaps"),
            (vec![unit(), vec![[[0.0, 0.0], [0.5, 0.1], [0.5, 0.2]]]], "overlaps"),
            (vec![unit(), vec![[[0.5, 0.0], [1.0, 0.5], [0.0, 0.5]]]], "overlaps"),
            (vec![unit(), rectangle([-5.0, 0.4], [9.0, 0.5])], "overlaps"),
            (vec![unit(), vec![[[0.0, 0.0], [1.0, 0.0], [0.5, 0.1]]]], "fold"),
            (vec![unit(), vec![[[0.0, 0.0], [1.0, 1.0], [3.0, 0.0]]]], "3 triangles"),
            (vec![vec![[[0.0, 0.0], [1.0, 0.0], [0.3, 0.0]]]], "zero area"),
        ] {
            let result = welded(&moved(&parts.concat(), angle, 10f64.powi(exponent)));
            let message = result.err().map_or(String::new(), |error| error.to_string());
            prop_assert!(message.contains(verdict) && message.is_empty() == verdict.is_empty(), "{parts:?}: {message}");
        }
    }

    #[test]
    fn numbering_and_orientation_change_nothing(
        shuffled in Just(triangles(&sample("plate"))).prop_shuffle(),
        turns in prop::collection::vec((0..3usize, 0..3usize), 7),
    ) {
        let mut turned = shuffled;
        turned.iter_mut().zip(turns.iter().cycle()).for_each(|(corners, &(i, j))| corners.swap(i, j));
        let (mesh, reference) = (welded(&turned).unwrap(), sample("plate"));
        prop_assert_eq!(mesh.points(), reference.points());
        prop_assert_eq!(mesh.complex.cells, reference.complex.cells);
    }

    #[test]
    fn diameter_and_location_match_brute_force(angle in 0.0..TAU, probes in prop::collection::vec([0.5..5.5, -2.5..2.5], 200)) {
        let mesh = welded(&moved(&triangles(&sample("plate")), angle, 1.0)).unwrap();
        assert_close(&[mesh.diameter()], &[5f64.sqrt()]);
        for p in probes {
            let inside = |corners: &[Point; 3]| barycentric(p, *corners).iter().all(|&l| l >= 0.0);
            prop_assert_eq!(mesh.locate([p[0], p[1], 0.0]).map(|found| found.0), triangles(&mesh).iter().position(inside));
        }
        for edge in mesh.boundary() {
            let [a, b] = mesh.complex.ends(edge).map(|v| mesh.twin()[v as usize]);
            let p = between(a, b, 0.3);
            let (cell, lambda) = mesh.locate(p).unwrap();
            let corners = mesh.complex.corners(cell);
            assert_close(&combination(&corners, lambda), &p);
        }
    }

    #[test]
    fn bisection_is_conforming_and_deep_enough(times in prop::collection::vec(prop_oneof![8 => Just(0u8), 1 => 1..6u8], 1000)) {
        let coarse = sample("two_materials");
        let times = &times[..coarse.cell_count()];
        let fine = coarse.bisected(times);
        assert_conforming(&fine);
        assert_close(&group_measures(&fine), &group_measures(&coarse));
        let parents = triangles(&coarse);
        for (cell, corners) in triangles(&fine).into_iter().enumerate() {
            let parent = coarse.locate(centre(&fine, cell)).unwrap().0;
            let whole = parents[parent];
            prop_assert!(corners.iter().flat_map(|&p| barycentric(p, whole)).all(|l| l > -1e-12));
            prop_assert!(twice_area(whole) / twice_area(corners) > 0.999 * f64::from(1 << times[parent]));
        }
    }
}

#[test]
fn cuts_put_edges_on_their_lines_and_keep_the_groups() {
    for name in [
        "square",
        "square_coarse",
        "lshape",
        "plate",
        "two_materials",
    ] {
        let mesh = sample(name);
        for values in [&[0.33][..], &[0.25, 0.5, 0.51], &[0.0, 0.45, 0.450_01, 0.9]] {
            let cut = reread(&mesh.cut(0, values).cut(1, values));
            for (now, before) in group_measures(&cut).iter().zip(group_measures(&mesh)) {
                assert!((now - before).abs() < 1e-12, "{name}, {values:?}");
            }
            let is_crossed = |corners: &&[Point; 3]| {
                let has_side = |axis: usize, value: f64, sign: f64| {
                    corners.iter().any(|p| sign * (p[axis] - value) > 1e-4)
                };
                (0..2).any(|axis| {
                    values
                        .iter()
                        .any(|&value| has_side(axis, value, 1.0) && has_side(axis, value, -1.0))
                })
            };
            assert_eq!(
                triangles(&cut).iter().find(is_crossed),
                None,
                "{name}, {values:?}"
            );
        }
    }
}

#[test]
fn a_cut_of_intervals_moves_a_near_node_or_adds_one() {
    let cut = Mesh::interval(0.0, 1.0, 4)
        .unwrap()
        .cut(0, &[-1.0, 0.01, 0.26, 0.27, 0.6, 0.75, 1.0]);
    let nodes: Vec<f64> = cut.points().iter().map(|point| point[0]).collect();
    assert_eq!(nodes, [0.0, 0.01, 0.26, 0.27, 0.5, 0.6, 0.75, 1.0]);
}
