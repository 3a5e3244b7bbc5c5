//! The proven bounds on curved cells, against dense samples of the patches' own Jacobians.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use super::{Factors, Stretching};
use crate::fem::{Distances, Element, Facet, Partial, Simplex, Space, Taylor};
use crate::mesh::{Mesh, Point};
use crate::problem::{Problem, Symmetry};

const DEGREE: usize = 3;
/// So many curved cells of each mesh are looked at.
const CELLS: usize = 12;

/// The shipped curved meshes. One is refined, so that its cells are parts of patches.
fn spaces() -> Vec<Space> {
    let space = |name: &str, refine: usize, symmetry| {
        let mesh = Mesh::read(format!("{}/meshes/{name}.msh", env!("CARGO_MANIFEST_DIR")));
        let mesh = mesh.unwrap().refined(refine).unwrap();
        let (element, materials) = (
            Element::new(mesh.shape(), DEGREE - 1, false),
            vec![0; mesh.cell_label_count()],
        );
        Space::new(Arc::new(mesh), &materials, element, symmetry)
    };
    vec![
        space("plate_curved", 0, None),
        space("plate_curved", 1, Some(Symmetry::Axial)),
        space("heat_sink", 0, None),
    ]
}

fn curved_slots(space: &Space) -> Vec<usize> {
    let slots: Vec<_> = (space.block_slots().flatten())
        .filter(|&slot| space.is_curved(slot))
        .collect();
    slots.iter().copied().step_by(slots.len() / CELLS).collect()
}

/// w and F′ at a point of the twin.
fn map_at(space: &Space, cell: usize, x: Point) -> (f64, Matrix3<f64>) {
    let patch = space.mesh.patch(cell).unwrap();
    let radius = x[0] + patch.displacement(x)[0];
    let weight = space
        .symmetry
        .map_or(1.0, |_| std::f64::consts::TAU * radius);
    (weight, Matrix3::from(patch.jacobian(x)).transpose())
}

/// The best polynomial in the maximum is no better in the mean than the best one in the mean.
/// That gives a floor for each distance. The first is also compared with the largest value.
#[track_caller]
fn check(
    what: &str,
    simplex: Simplex,
    distances: &Distances,
    slack: f64,
    function: impl Fn(Point) -> f64,
) {
    let rule = simplex.rule(14);
    let values = DVector::from_iterator(
        rule.points.len(),
        rule.points.iter().map(|&point| function(point)),
    );
    let noise = 1e-12 * distances.size;
    assert!(values.amax() <= distances.size + noise, "{what}: the size");
    for (degree, &distance) in distances.by_degree.iter().enumerate() {
        let projection: DMatrix<f64> = simplex.tabulate(degree, Partial::Value, &rule.points)
            * simplex.projection(degree, &rule);
        let errors = &values - projection * &values;
        let floor = (errors.iter().zip(&rule.weights))
            .map(|(error, weight)| weight * error * error)
            .sum::<f64>()
            .sqrt();
        assert!(
            floor <= distance + noise,
            "{what}, degree {degree}: {distance} is below {floor}"
        );
        assert!(
            distance <= slack * errors.amax() + 1e-6 * distances.size || slack.is_infinite(),
            "{what}, degree {degree}: {distance} is far above {}",
            errors.amax()
        );
    }
}

#[test]
fn the_factors_of_the_coefficients_are_bounded() {
    for space in spaces() {
        let (simplex, d, chosen) = (
            space.element.simplex(),
            space.mesh.dimension(),
            curved_slots(&space),
        );
        space.map(|cell| {
            for slot in cell.slots().filter(|slot| chosen.contains(slot)) {
                let stretching = Stretching::proven(cell).unwrap();
                let factors = Factors::new(cell, slot, &stretching).unwrap();
                let at = |xi| {
                    let (weight, jacobian) =
                        map_at(&space, space.cell_in(slot), space.corners(slot).carry(xi));
                    (
                        weight * jacobian.determinant(),
                        jacobian.try_inverse().unwrap(),
                    )
                };
                let metric = |xi| at(xi).0 * at(xi).1 * at(xi).1.transpose();
                let density = space.mapping(slot).unwrap().density_distances(DEGREE);
                check("density", simplex, &density, 30.0, |xi| at(xi).0);
                for (i, j) in (0..d).flat_map(|i| (0..d).map(move |j| (i, j))) {
                    check(
                        "metric",
                        simplex,
                        &factors.of_diffusion(0, 1),
                        f64::INFINITY,
                        |xi| metric(xi)[(i, j)],
                    );
                    check(
                        "adjugate",
                        simplex,
                        &factors.of_convection(j),
                        f64::INFINITY,
                        |xi| at(xi).0 * at(xi).1[(i, j)],
                    );
                    let of_xy = |xi| {
                        at(xi).0
                            * (at(xi).1[(i, 0)] * at(xi).1[(j, 1)]
                                + at(xi).1[(i, 1)] * at(xi).1[(j, 0)])
                    };
                    check(
                        "tensor",
                        simplex,
                        &factors.of_diffusion(1, d * (d + 1) / 2),
                        f64::INFINITY,
                        of_xy,
                    );
                }
                for xi in simplex.lattice(8) {
                    let ((density, inverse), loose) = (at(xi), 1.0 + 1e-12);
                    let least = metric(xi)
                        .view((0, 0), (d, d))
                        .into_owned()
                        .symmetric_eigenvalues()
                        .min();
                    let speed = density
                        * inverse
                            .view((0, 0), (d, d))
                            .into_owned()
                            .singular_values()
                            .max();
                    assert!(stretching.density.least.at(slot) <= loose * density + 1e-12);
                    assert!(density <= loose * stretching.density.greatest.at(slot));
                    assert!(stretching.diffusion.least.at(slot) <= loose * least + 1e-12);
                    assert!(speed <= loose * stretching.speed.at(slot));
                }
            }
        });
    }
}

#[test]
fn the_stretch_of_a_facet_is_that_of_nansons_formula() {
    for space in spaces() {
        let facets = (0..space.mesh.boundary().len()).map(|index| Facet::new(&space, index));
        for facet in facets.filter(Facet::is_curved).take(CELLS) {
            let [a, b, c] = facet.vertices.map(Vector3::from);
            let normal = (b - a)
                .cross(&if b == c { Vector3::z() } else { c - a })
                .normalize();
            let stretch = |[s, t, _]: Point| {
                let (weight, jacobian) =
                    map_at(&space, facet.cell, (a + s * (b - a) + t * (c - a)).into());
                weight
                    * jacobian.determinant()
                    * jacobian.try_inverse().unwrap().tr_mul(&normal).norm()
            };
            let points = &space.element.facet_rule.points;
            for (own, &point) in facet.stretch(points).unwrap().iter().zip(points) {
                assert!((own / stretch(point) - 1.0).abs() < 1e-12);
            }
            let distances = facet.stretch_distances(DEGREE).unwrap();
            check(
                "stretch",
                space.element.simplex().facet(),
                &distances,
                100.0,
                stretch,
            );
        }
    }
}

#[test]
fn formulas_and_their_products_are_enclosed_on_curved_cells() {
    for space in spaces() {
        let size = space.mesh.diameter();
        for formula in [
            "x",
            "x*y",
            "sin(9*x/L + 4*y/L)",
            "exp(3*y/L) + abs(x - L/4)/L",
        ] {
            let text = format!(
                "mesh = 'meshes/plate.msh'\nconstants.L = {size}\nequation.source = '{formula}'"
            );
            let job = Problem::from_toml(&text, env!("CARGO_MANIFEST_DIR"))
                .unwrap()
                .job()
                .unwrap();
            let field = &job.model.materials[0].source;
            for slot in curved_slots(&space) {
                let (extent, simplex) = (space.extent(slot), space.element.simplex());
                let taylor = Taylor::in_space(field, extent.region, extent.radius, 0.0, DEGREE);
                let distances = Distances::of_formula(&taylor, &extent, DEGREE);
                let value = |xi| field.at(space.place(slot, xi), 0.0).unwrap();
                check(formula, simplex, &distances, f64::INFINITY, value);
                let (mapping, cell) = (space.mapping(slot).unwrap(), space.cell_in(slot));
                let product = distances.times(&mapping.density_distances(DEGREE));
                check(formula, simplex, &product, f64::INFINITY, |xi| {
                    let (weight, jacobian) = map_at(&space, cell, space.corners(slot).carry(xi));
                    value(xi) * weight * jacobian.determinant()
                });
            }
        }
    }
}
