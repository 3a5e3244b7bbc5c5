//! Meshes of tetrahedra, and the built-in grids.

use std::array::from_fn;
use std::f64::consts::TAU;

use proptest::prelude::*;

use super::common::{
    assert_close, assert_conforming, centre, group_measures, mapped, seeded, turned,
};
use crate::mesh::builder::Builder;
use crate::mesh::element::Element;
use crate::mesh::geometry::{barycentric, combination, distance};
use crate::mesh::{Mesh, Point, Shape};

type Cells = Vec<[Point; 4]>;

fn tetrahedra(mesh: &Mesh) -> Cells {
    (0..mesh.cell_count())
        .map(|cell| mesh.complex.corners(cell))
        .collect()
}

fn block(low: Point, high: Point, cells: [usize; 3]) -> Cells {
    tetrahedra(&Mesh::cuboid([low, high], cells).unwrap())
}

/// The builder of cells that share the vertices which they have in exactly the same place.
fn welded(cells: &[[Point; 4]]) -> Builder {
    let mut builder = Builder::new("solid".into(), Shape::Tetrahedron);
    builder.points = cells.as_flattened().to_vec();
    builder.points.sort_by(|a, b| a.partial_cmp(b).unwrap());
    builder.node_tags = (0..builder.points.len() as u64).collect();
    let set = builder.sets.number(Vec::new());
    for (tag, corners) in (0..).zip(cells) {
        let nodes = corners.map(|p| builder.points.partition_point(|q| *q < p) as u32);
        builder.cells.push(Element::new(tag, nodes, set));
    }
    builder
}

/// The unit cube, with the vertices of its grid moved at random, but not off a side or off x = 1/2.
/// That plane parts two regions, and two groups of the boundary.
fn irregular_cube(seed: f64) -> Mesh {
    let shake = |p: Point| -> Point {
        let phase = seed + 917.0 * p[0] + 5381.0 * p[1] + 7919.0 * p[2];
        from_fn(|k| {
            let is_fixed = p[k] == 0.0 || p[k] == 1.0 || (k == 0 && p[k] == 0.5);
            p[k] + if is_fixed {
                0.0
            } else {
                0.05 * (phase * (k + 1) as f64).sin()
            }
        })
    };
    let grid = Mesh::cuboid([[0.0; 3], [1.0; 3]], [4; 3]).unwrap();
    let cells: Cells = tetrahedra(&grid)
        .iter()
        .map(|cell| cell.map(shake))
        .collect();
    let mut builder = welded(&cells);
    let sets = [1, 2].map(|tag| builder.sets.number(vec![tag]));
    for (cell, element) in builder.cells.iter_mut().enumerate() {
        element.set = sets[usize::from(centre(&grid, cell)[0] > 0.5)];
    }
    for facet in grid.boundary() {
        let cell = builder.cells[facet.cell as usize];
        let nodes = Shape::Tetrahedron
            .facet_corners(facet.facet.into())
            .map(|i| cell.corners[i]);
        builder.facets.push(Element::new(0, nodes, cell.set));
    }
    builder.build(false).unwrap()
}

const CUBE_MEASURES: [f64; 4] = [3.0, 3.0, 0.5, 0.5];

#[test]
fn grids_name_their_sides() {
    let cuboid = Mesh::cuboid([[1.0, 2.0, 3.0], [3.0, 5.0, 8.0]], [3, 2, 4]).unwrap();
    let rectangle = Mesh::rectangle([[1.0, 2.0], [3.0, 5.0]], [3, 2]).unwrap();
    assert_close(
        &group_measures(&cuboid),
        &[15.0, 15.0, 10.0, 10.0, 6.0, 6.0],
    );
    assert_close(&group_measures(&rectangle), &[3.0, 3.0, 2.0, 2.0]);
    assert_close(
        &[cuboid.measure(), cuboid.diameter()],
        &[30.0, 38f64.sqrt()],
    );
    assert_eq!((cuboid.cell_count(), rectangle.cell_count()), (144, 12));
    let sides = [
        ("left", 1.0),
        ("right", 3.0),
        ("bottom", 2.0),
        ("top", 5.0),
        ("back", 3.0),
        ("front", 8.0),
    ];
    for mesh in [cuboid, rectangle] {
        assert_conforming(&mesh);
        assert!(mesh.warnings().is_empty());
        for (side, (group, (name, value))) in mesh.boundary_groups().iter().zip(sides).enumerate() {
            assert_eq!(group.name.as_deref(), Some(name));
            for facet in mesh
                .boundary()
                .iter()
                .filter(|facet| group.labels == [facet.label])
            {
                assert_eq!(
                    mesh.complex.corners_of(facet).map(|p| p[side / 2]),
                    [value; 3]
                );
            }
        }
    }
    for (low, high, cells, cause) in [
        (0.0, [1.0, -1.0, 1.0], [1; 3], "must rise"),
        (0.0, [1.0, 1.0, f64::NAN], [1; 3], "must rise"),
        (0.0, [1.0; 3], [1, 0, 1], "from 1 to"),
        (0.0, [1.0; 3], [usize::MAX; 3], "from 1 to"),
        (1e15, [1e15 + 1.0; 3], [8; 3], "round-off"),
        (0.0, [1.0, 1.0, 1e-9], [1; 3], "longer than wide"),
    ] {
        let error = Mesh::cuboid([[low; 3], high], cells).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert!(Mesh::cuboid([[0.0; 3], [1.0, 1e-6, 1e-6]], [1; 3]).is_ok());
}

#[test]
fn a_cube_keeps_its_shapes() {
    let cube = Mesh::cuboid([[0.0; 3], [1.0; 3]], [1; 3]).unwrap();
    for fine in [cube.refined(2).unwrap(), cube.bisected(&[6; 6])] {
        let quality = fine.quality();
        assert_eq!((fine.cell_count(), fine.vertex_count()), (384, 125));
        assert_close(
            &[quality.min_angle, quality.max_angle, quality.h_max],
            &[45.0, 90.0, 3f64.sqrt() / 4.0],
        );
        assert_close(&group_measures(&fine), &[1.0; 6]);
    }
}

#[test]
fn bisection_towards_a_point_keeps_its_shapes() {
    let mut mesh = irregular_cube(0.0);
    let (angle, count) = (mesh.quality().min_angle, mesh.cell_count());
    for _ in 0..90 {
        let mut times = vec![0; mesh.cell_count()];
        times[mesh.locate([0.5, 0.3, 0.4]).unwrap().0] = 1;
        mesh = mesh.bisected(&times);
    }
    let quality = mesh.quality();
    assert!(
        quality.h_min < 1e-9 && quality.min_angle > angle / 4.0,
        "{angle}, {quality:?}"
    );
    assert!(mesh.cell_count() < count + 90 * 150, "{mesh:?}");
    assert_conforming(&mesh);
    assert_close(&group_measures(&mesh), &CUBE_MEASURES);
}

#[test]
fn slits_pieces_copies_and_stray_facets_are_told() {
    let unit = block([0.0; 3], [1.0; 3], [1; 3]);
    let parts = [
        unit.clone(),
        unit,
        block([1.0 + 1e-9, 0.0, 0.0], [2.0, 1.0, 1.0], [1, 2, 3]),
    ];
    let mut builder = welded(&parts.concat());
    let set = builder.sets.number(vec![7]);
    let [a, b, c, d] = builder.cells[0].corners;
    builder.points.push([9.0; 3]);
    builder.node_tags.push(999);
    let stray = builder.points.len() as u32 - 1;
    for nodes in [[a, b, c], [a, b, d], [a, c, d], [b, c, d], [a, b, stray]] {
        builder.facets.push(Element::new(5, nodes, set));
    }
    let mesh = builder.build(true).unwrap();
    let group = &mesh.boundary_groups()[0];
    assert_eq!((mesh.cell_count(), group.count, group.interior), (42, 2, 3));
    for text in [
        "tetrahedra are listed twice",
        "lie on no tetrahedron",
        "2 separate pieces, which share no face",
    ] {
        assert!(mesh.warnings().concat().contains(text), "{text}");
    }
}

/// It would take minutes if a check were quadratic.
#[test]
fn slanted_sheets_are_valid() {
    let sheet = block([0.0; 3], [0.5, 1e4, 1e4], [1; 3]);
    let shifted = |i: u32| {
        sheet
            .iter()
            .map(move |cell| cell.map(|[x, y, z]| turned([x + f64::from(i), y, z], [0.7, 0.4])))
    };
    let mesh = welded(&(0..3000).flat_map(shifted).collect::<Cells>())
        .build(false)
        .unwrap();
    assert_eq!(mesh.components().into_iter().max(), Some(2999));
}

/// Sets of cells, each with a part of its refusal, or with "" if it is valid.
fn verdicts() -> Vec<(Cells, &'static str)> {
    let unit = block([0.0; 3], [1.0; 3], [1; 3]);
    let with = |more: &[[Point; 4]]| [&unit, more].concat();
    let beside = |low, high| with(&block(low, high, [1; 3]));
    let mirrored: Cells = unit
        .iter()
        .map(|cell| cell.map(|[x, y, z]| [x + 1.0, 1.0 - y, z]))
        .collect();
    let mut hollow = block([0.0; 3], [3.0; 3], [3; 3]);
    hollow.retain(|cell| !cell.as_flattened().iter().all(|x| (1.0..=2.0).contains(x)));
    let squeezed = |scale: Point| {
        unit.iter()
            .map(|cell| cell.map(|p| from_fn(|k| p[k] * scale[k])))
            .collect()
    };
    let (o, x, y, xy) = ([0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]);
    vec![
        (squeezed([1.0, 1.0, 1e-8]), ""),
        (squeezed([1.0, 1e-5, 1e-5]), ""),
        (
            [hollow.clone(), block([1.2; 3], [1.8; 3], [1; 3])].concat(),
            "",
        ),
        (hollow, ""),
        (beside([1.0; 3], [2.0; 3]), ""),
        (beside([1.0, 1.0, 0.0], [2.0, 2.0, 1.0]), ""),
        (beside([1.0, 1.0, 0.3], [2.0, 2.0, 1.7]), ""),
        (beside([1.001, 0.0, 0.0], [2.0, 1.0, 1.0]), ""),
        (
            with(&[[
                [1.0, 0.3, 0.6],
                [2.0, 0.0, 0.0],
                [2.0, 1.0, 0.0],
                [2.0, 0.0, 1.0],
            ]]),
            "",
        ),
        (beside([1.0 + 1e-9, 0.0, 0.0], [2.0, 1.0, 1.0]), "unmerged"),
        (beside([1.0 - 1e-9, 0.3, 0.2], [2.0, 1.7, 1.1]), "unmerged"),
        (beside([1.0, 0.5, 0.1], [1.1, 0.6, 0.2]), "unmerged"),
        (with(&block(x, [2.0, 1.0, 1.0], [2; 3])), "hanging"),
        (with(&mirrored), "diagonals"),
        (beside([0.6, 0.1, 0.3], [0.7, 0.2, 0.4]), "overlaps"),
        (beside([0.5, 0.0, 0.0], [1.5, 1.0, 1.0]), "overlaps"),
        (beside([0.99; 3], [2.0; 3]), "overlaps"),
        (beside([-5.0, 0.4, 0.4], [9.0, 0.5, 0.5]), "overlaps"),
        (beside([1e-12; 3], [1.0 + 1e-12; 3]), "overlaps"),
        (with(&[[o, x, xy, [0.7, 0.3, 0.1]]]), "fold"),
        (with(&[[o, x, [1.0; 3], [3.0, -1.0, 0.0]]]), "3 tetrahedra"),
        (vec![[o, x, y, xy]], "coplanar"),
        (
            vec![[o, x, [0.3, 0.0, 0.0], [0.7, 0.0, 0.0]]],
            "zero volume",
        ),
        (vec![[o, x, y, y]], "twice"),
    ]
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn verdicts_do_not_depend_on_position_or_size(
        angles in prop_oneof![Just([0.0; 2]), [0.0..TAU, 0.0..TAU]],
        offset in prop_oneof![Just(0.0), Just(3.0), Just(1e3)],
        exponent in -12..12,
    ) {
        let map = |p| turned(p, angles).map(|x| (x + offset) * 10f64.powi(exponent));
        for (case, (cells, verdict)) in verdicts().into_iter().enumerate() {
            let cells: Cells = cells.iter().map(|cell| cell.map(map)).collect();
            let message = welded(&cells).build(false).err().map_or(String::new(), |error| error.to_string());
            prop_assert!(message.contains(verdict) && message.is_empty() == verdict.is_empty(), "{case}: {message}");
        }
    }

    #[test]
    fn any_part_of_a_mesh_is_valid(keep in prop::collection::vec(any::<bool>(), 384), offset in 0.0..1e9) {
        let all = tetrahedra(&mapped(&irregular_cube(1.0), |p| turned(p, [1.0, 2.0]).map(|x| x + offset)).unwrap());
        let part: Cells = all.into_iter().zip(keep).filter_map(|(cell, keep)| keep.then_some(cell)).collect();
        prop_assert_eq!(welded(&part).build(false).unwrap().cell_count(), part.len());
    }

    #[test]
    fn numbering_and_orientation_change_nothing(
        shuffled in Just(tetrahedra(&irregular_cube(0.0))).prop_shuffle(),
        turns in prop::collection::vec((0..4usize, 0..4usize), 7),
    ) {
        let mut turned = shuffled;
        turned.iter_mut().zip(turns.iter().cycle()).for_each(|(corners, &(i, j))| corners.swap(i, j));
        prop_assert_eq!(tetrahedra(&welded(&turned).build(false).unwrap()), tetrahedra(&irregular_cube(0.0)));
    }

    #[test]
    fn location_matches_brute_force(seed in 0.0..TAU, probes in prop::collection::vec([-1.0..1.0, -1.0..1.0, 0.0..1.5], 100)) {
        let mesh = mapped(&irregular_cube(seed), |p| turned(p, [seed, 0.5])).unwrap();
        let cells = tetrahedra(&mesh);
        for p in probes {
            let inside = |&corners: &[Point; 4]| barycentric(mesh.shape(), p, corners).iter().all(|&l| l >= 0.0);
            prop_assert_eq!(mesh.locate(p).map(|found| found.0), cells.iter().position(inside));
        }
        for facet in mesh.boundary() {
            let p = combination(&mesh.complex.corners_of(facet), [0.2, 0.3, 0.5, 0.0]);
            let (cell, lambda) = mesh.locate(p).unwrap();
            prop_assert!(distance(combination(&cells[cell], lambda), p) < 1e-12);
        }
    }

    #[test]
    fn bisection_is_conforming_and_deep_enough(
        seed in 0.0..TAU,
        times in prop::collection::vec(prop_oneof![40 => Just(0u8), 1 => 1..6u8], 500),
    ) {
        let mut coarse = irregular_cube(seed);
        for _ in 0..2 {
            let times: Vec<u8> = (0..coarse.cell_count()).map(|cell| *times.get(cell).unwrap_or(&0)).collect();
            let fine = coarse.bisected(&times);
            assert_conforming(&fine);
            assert_close(&group_measures(&fine), &CUBE_MEASURES);
            for cell in 0..fine.cell_count() {
                let parent = coarse.locate(centre(&fine, cell)).unwrap().0;
                let ratio = coarse.complex.measure(parent) / fine.complex.measure(cell);
                prop_assert!(ratio > 0.999 * f64::from(1 << times[parent]));
            }
            coarse = fine;
        }
    }

    #[test]
    fn uniform_refinement_makes_eight_children(seed in 0.0..TAU) {
        let coarse = irregular_cube(seed);
        for fine in [coarse.refined(1).unwrap(), coarse.bisected(&[3; 384])] {
            prop_assert_eq!(fine.cell_count(), 8 * 384);
            assert_conforming(&fine);
            assert_close(&group_measures(&fine), &CUBE_MEASURES);
        }
    }

    #[test]
    fn cuts_put_faces_on_their_planes_and_keep_the_groups(seed in 0.0..TAU, value in 0.0..1.0, axis in 0..3usize) {
        let values = [value, 0.26, 0.51];
        let cut = irregular_cube(seed).cut(axis, &values);
        assert_conforming(&cut);
        assert_close(&group_measures(&cut), &CUBE_MEASURES);
        for (corners, value) in tetrahedra(&cut).iter().flat_map(|corners| values.map(|value| (corners, value))) {
            let has_side = |sign: f64| corners.iter().any(|p| sign * (p[axis] - value) > 4e-4);
            prop_assert!(!(has_side(1.0) && has_side(-1.0)));
        }
    }
}

#[test]
fn a_cut_beside_a_layer_of_vertices_moves_them() {
    let cube = Mesh::cuboid([[0.0; 3], [1.0; 3]], [4; 3]).unwrap();
    let cut = cube.cut(1, &[0.51]);
    assert_eq!(cut.cell_count(), cube.cell_count());
    assert_eq!(cut.twin().iter().filter(|p| p[1] == 0.51).count(), 25);
}
