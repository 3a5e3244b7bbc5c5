//! What the tests of all shapes share.

use proptest::test_runner::{Config, RngSeed};

use crate::mesh::complex::facet_key;
use crate::mesh::geometry::{distance, norm, normal};
use crate::mesh::{Mesh, Point, Shape};

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn sample(name: &str) -> Mesh {
    Mesh::read(format!("meshes/{name}.msh")).unwrap()
}

pub fn reread(mesh: &Mesh) -> Mesh {
    let mut bytes = Vec::new();
    mesh.write_msh(&mut bytes).unwrap();
    Mesh::from_bytes("written", &bytes).unwrap()
}

/// The mesh with the same cells and no groups, whose vertices are moved by `map`.
pub fn mapped(mesh: &Mesh, map: impl Fn(Point) -> Point) -> crate::Result<Mesh> {
    let dimension = mesh.dimension();
    let coordinates: Vec<f64> = mesh
        .twin()
        .iter()
        .flat_map(|&p| map(p).into_iter().take(dimension))
        .collect();
    let cells: Vec<usize> = (0..mesh.cell_count())
        .flat_map(|cell| mesh.cell(cell))
        .map(|&v| v as usize)
        .collect();
    Mesh::from_simplices(dimension, &coordinates, &cells)
}

/// Turns a point about the z axis, and then about the x axis.
pub fn turned([x, y, z]: Point, angles: [f64; 2]) -> Point {
    let [(s, c), (t, d)] = angles.map(f64::sin_cos);
    let (x, y) = (c * x - s * y, s * x + c * y);
    [x, d * y - t * z, t * y + d * z]
}

/// A point well inside a cell.
pub fn centre(mesh: &Mesh, cell: usize) -> Point {
    mesh.place(
        cell,
        std::array::from_fn(|k| if k < mesh.dimension() { 0.25 } else { 0.0 }),
    )
}

/// The measure of each boundary group and each region.
pub fn group_measures(mesh: &Mesh) -> Vec<f64> {
    let outer = mesh.boundary_groups().iter().map(|group| {
        let facets = mesh
            .boundary()
            .iter()
            .filter(|facet| group.labels.contains(&facet.label));
        assert_eq!(facets.clone().count(), group.count);
        let measure = |corners: [Point; 3]| match mesh.shape() {
            Shape::Interval => 1.0,
            Shape::Triangle => distance(corners[0], corners[1]),
            Shape::Tetrahedron => norm(normal(corners)) / 2.0,
        };
        facets
            .map(|facet| measure(mesh.complex.corners_of(facet)))
            .sum()
    });
    let inner = mesh.regions().iter().map(|group| {
        let cells = (0..mesh.cell_count())
            .filter(|&cell| group.labels.contains(&(mesh.cell_label(cell) as u32)));
        assert_eq!(cells.clone().count(), group.count);
        cells.map(|cell| mesh.complex.measure(cell)).sum()
    });
    outer.chain(inner).collect()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = found
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() < 1e-10);
    assert!(
        is_close && found.len() == expected.len(),
        "{found:?} is not {expected:?}"
    );
}

/// The cells are positive, neighbours share their facet, and the checks on input pass.
pub fn assert_conforming(mesh: &Mesh) {
    let key = |cell, facet| facet_key(mesh.shape(), mesh.complex.facet(cell, facet));
    for cell in 0..mesh.cell_count() {
        assert!(mesh.complex.measure(cell) > 0.0);
        for facet in 0..mesh.shape().vertices() {
            if let Some((other, its_facet)) = mesh.neighbour(cell, facet) {
                assert_eq!(key(other, its_facet), key(cell, facet));
                assert_eq!(mesh.neighbour(other, its_facet), Some((cell, facet)));
            }
        }
    }
    assert_eq!(
        mapped(mesh, |p| p).unwrap().boundary().len(),
        mesh.boundary().len()
    );
}
