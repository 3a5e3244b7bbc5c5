//! Curved cells, and straight ones that sample a curve.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::common::{assert_close, centre, mapped, sample, turned};
use crate::mesh::builder::Builder;
use crate::mesh::element::Element;
use crate::mesh::geometry::{combination, distance, minus, norm};
use crate::mesh::patch::Patch;
use crate::mesh::{Mesh, Point, Shape, lattice};

/// The fan of triangles from the origin to a closed curve.
fn polygon(corners: &[[f64; 2]]) -> Mesh {
    let n = corners.len();
    let cells: Vec<_> = (0..n).map(|i| [i, (i + 1) % n, n]).collect();
    Mesh::from_triangles(&[corners, &[[0.0; 2]]].concat(), &cells).unwrap()
}

fn regular(n: u32) -> Mesh {
    let corner = |i| (TAU * f64::from(i) / f64::from(n)).sin_cos().into();
    polygon(&(0..n).map(corner).collect::<Vec<_>>())
}

fn cube(cells: usize) -> Mesh {
    Mesh::cuboid([[-1.0; 3], [1.0; 3]], [cells; 3]).unwrap()
}

/// Blows the cube up along its first `axes` axes: to a cylinder for 2, and to a ball for 3.
fn rounded(axes: usize) -> Mesh {
    let map = |p: Point| {
        let shrink = |k: usize| {
            let [a, b] = [1, 2]
                .map(|i| (k + i) % 3)
                .map(|j| if j < axes { p[j] * p[j] } else { 0.0 });
            if k < axes {
                (1.0 - (a + b) / 2.0 + a * b / 3.0).sqrt()
            } else {
                1.0
            }
        };
        from_fn(|k| p[k] * shrink(k))
    };
    mapped(&cube(4), map).unwrap()
}

#[test]
fn sampled_curves_are_told_from_corners() {
    let chamfered = [
        [-1.0, -1.0],
        [1.0, -1.0],
        [1.0, 0.8],
        [0.8, 1.0],
        [-1.0, 1.0],
    ];
    let all_chamfered = [
        [1.0, -0.8],
        [1.0, 0.8],
        [0.8, 1.0],
        [-0.8, 1.0],
        [-1.0, 0.8],
        [-1.0, -0.8],
        [-0.8, -1.0],
        [0.8, -1.0],
    ];
    let zigzag = |[x, y, z]: Point| [x, y + 0.1 * (TAU * x).cos(), z];
    let roof = |[x, y, z]: Point| [x, y, z + 0.1 * (z + 1.0) * (2.0 - x.abs() - y.abs())];
    for (case, (mesh, is_round)) in [
        (regular(7), true),
        (regular(40), true),
        (rounded(2), true),
        (rounded(3), true),
        (regular(6), false),
        (polygon(&chamfered), false),
        (polygon(&all_chamfered), false),
        (sample("square"), false),
        (sample("lshape"), false),
        (mapped(&cube(3), |p| turned(p, [0.3, 0.9])).unwrap(), false),
        (mapped(&cube(4), zigzag).unwrap(), false),
        (mapped(&cube(2), roof).unwrap(), false),
        (Mesh::interval(0.0, 1.0, 9).unwrap(), false),
    ]
    .into_iter()
    .enumerate()
    {
        assert_eq!(mesh.sampled_curve().is_some(), is_round, "{case}");
        let times: Vec<u8> = (0..mesh.cell_count())
            .map(|cell| (cell % 4) as u8)
            .collect();
        for fine in [mesh.refined(1).unwrap(), mesh.bisected(&times)] {
            assert_eq!(fine.sampled_curve(), mesh.sampled_curve(), "{case}");
        }
    }
}

#[test]
fn points_of_a_sampled_rim_find_the_body() {
    for (mesh, axes) in [
        (regular(12), 2),
        (regular(12).refined(2).unwrap(), 2),
        (rounded(2), 2),
        (rounded(3), 3),
    ] {
        for i in 0..50 {
            let p = turned(
                [1.0, 0.0, 0.0],
                [0.37 * f64::from(i), (axes - 2) as f64 * f64::from(i)],
            );
            let nearest = mesh.nearest_on_rim(p).unwrap();
            assert!(mesh.locate(nearest).is_some());
            assert!(
                mesh.twin()
                    .iter()
                    .all(|&v| distance(v, p) >= distance(nearest, p) - 1e-12)
            );
            assert_eq!(mesh.nearest_on_rim(p.map(|x| 1.3 * x)), None);
        }
    }
    assert_eq!(rounded(2).nearest_on_rim([0.0, 0.0, 1.001]), None);
    assert_eq!(cube(2).nearest_on_rim([0.0, 0.0, 1.001]), None);
}

/// The square or cube [−1, 1]^d, stretched along y by 1 + x²/4 where x > 0.
fn bent([x, y, z]: Point) -> Point {
    [x, y * (1.0 + x.max(0.0).powi(2) / 4.0), z]
}

/// That body exactly, with cubic cells where x > 0.
fn curved(grid: &Mesh) -> Mesh {
    let shape = grid.shape();
    let mut builder = Builder::new("bent".into(), shape);
    builder.points = grid.twin().iter().map(|&p| bent(p)).collect();
    builder.node_tags = (0..grid.vertex_count() as u64).collect();
    let set = builder.sets.number(Vec::new());
    for cell in 0..grid.cell_count() {
        let mut element = Element::new(cell as u64, grid.cell(cell).iter().copied(), set);
        if centre(grid, cell)[0] > 0.0 {
            let (flat, count) = (grid.complex.corners(cell), shape.vertices());
            let twin = &flat.map(bent)[..count];
            let displacement = |index: [usize; 4]| {
                let lambda = index.map(|n| n as f64 / 3.0);
                minus(
                    bent(combination(&flat[..count], lambda)),
                    combination(twin, lambda),
                )
            };
            let displacements: Vec<_> = lattice::indices(shape.dimension(), 3)
                .map(displacement)
                .collect();
            element.patch = builder.patches.len() as u32;
            builder
                .patches
                .push(Patch::new(twin, 3, &displacements).unwrap());
        }
        builder.cells.push(element);
    }
    builder.build(false).unwrap()
}

#[test]
fn curved_cells_keep_their_shape() {
    for grid in [
        Mesh::rectangle([[-1.0; 2], [1.0; 2]], [4; 2]).unwrap(),
        cube(4),
    ] {
        let coarse = curved(&grid);
        let z = if grid.shape() == Shape::Tetrahedron {
            0.3
        } else {
            0.0
        };
        let times: Vec<u8> = (0..grid.cell_count())
            .map(|cell| (cell % 3) as u8)
            .collect();
        for mesh in [
            coarse.refined(1).unwrap(),
            coarse.bisected(&times),
            coarse.cut(0, &[0.01, 0.51, 0.8]),
            coarse,
        ] {
            assert_eq!((mesh.order(), mesh.sampled_curve()), (3, None));
            assert_close(&[mesh.measure()], &[grid.measure() * (1.0 + 1.0 / 24.0)]);
            for cell in 0..mesh.cell_count() {
                let (found, lambda) = mesh.locate(centre(&mesh, cell)).unwrap();
                assert_eq!(found, cell);
                assert_close(&lambda[1..3], &[0.25; 2]);
            }
            for facet in mesh.boundary() {
                let p @ [x, y, z] = mesh.position(mesh.complex.vertices_of(facet)[0] as usize);
                assert_close(
                    &[x.abs().max(z.abs()).max(y.abs() / bent([x, 1.0, z])[1])],
                    &[1.0],
                );
                assert!(mesh.locate(p).is_some());
            }
            // The twin holds this point, and the body does not.
            let (on, out) = (bent([0.3, 1.0, z]), [-0.15e-4, 1e-4, 0.0]);
            let beside = from_fn(|k| on[k] + out[k]);
            assert!(mesh.locate(beside).is_none() && mesh.straightened().locate(beside).is_some());
            assert!(norm(minus(mesh.nearest_on_rim(beside).unwrap(), on)) < 1e-10);
            assert_eq!(mesh.nearest_on_rim([0.3, 1.1, z]), None);
            assert_eq!(mesh.nearest_on_rim([-0.7, 1.0001, z]), None);
            assert!(!mesh.straightened().is_curved());
        }
    }
}
