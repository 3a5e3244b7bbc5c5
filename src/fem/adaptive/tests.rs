use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::DVector;

use super::*;
use crate::fem::{Element, Partial, Space};
use crate::mesh::Mesh;
use crate::problem::Field;

fn space(mesh: Mesh, degree: usize) -> Arc<Space> {
    let element = Element::new(mesh.shape(), degree, false);
    let labels = (0..mesh.cell_count()).map(|cell| mesh.cell_label(cell) + 1);
    let materials = vec![0; labels.fold(0, usize::max)];
    Arc::new(Space::new(Arc::new(mesh), &materials, element, None))
}

fn square(degree: usize) -> Arc<Space> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/meshes/square_coarse.msh");
    space(Mesh::read(path).unwrap(), degree)
}

fn survey(space: &Arc<Space>, field: &Field) -> Survey {
    Survey::on_cells(space, |_| Integrand::of(field), Role::Lumped)
}

/// The integral of all projections, the plain and the replaced.
fn integral(space: &Space, field: &Field, findings: &Findings) -> f64 {
    let integrals = space.map(|cell| {
        let projection = cell.project_field(field, 0.0).unwrap();
        for found in findings.among(cell.slots()) {
            cell.replace(projection, found.place, &found.modes);
        }
        cell.counted(projection[0] * cell.measure()).sum()
    });
    integrals.iter().sum()
}

/// The largest ‖v − P‖ on a lattice, and the largest bound. No bound may be below its lattice.
fn distances(space: &Space, field: &Field, findings: &Findings) -> (f64, f64) {
    let simplex = space.element.simplex();
    let inside = |point| crate::fem::between(point, simplex.centroid(), 1e-6);
    let per_edge = if simplex.dimension() == 3 { 12 } else { 40 };
    let points: Vec<_> = simplex.lattice(per_edge).into_iter().map(inside).collect();
    let table = simplex.tabulate(space.element.data_degree(), Partial::Value, &points);
    let (mut sampled, mut bound) = (0.0f64, 0.0f64);
    for found in &findings.places {
        let p = &table * DVector::from_column_slice(&found.modes);
        let places = points.iter().map(|&point| space.place(found.place, point));
        for (point, p) in places.zip(&p) {
            let distance = (field.at(point, 0.0).unwrap() - p).abs();
            assert!(distance <= found.max, "{field}: {distance} > {}", found.max);
            sampled = sampled.max(distance);
        }
        bound = bound.max(found.max);
    }
    (sampled, bound)
}

#[test]
fn integrals_are_right_and_bounds_are_true_and_sharp() {
    let bell = |w: f64| format!("exp(-((x - 0.413)^2 + (y - 0.577)^2)/{w}^2)");
    let cases = [
        (bell(0.05), PI * 0.05 * 0.05, 1e-6),
        (bell(0.01), PI * 1e-4, 1e-6),
        (bell(1e-6), PI * 1e-12, 1e-6),
        ("x < 0.37".into(), 0.37, 1e-7),
        (
            "if(x + 2*y < 0.9, x, 0)".into(),
            0.9f64.powi(3) / 12.0,
            1e-6,
        ),
        (
            "(0.21 < x < 0.43) * (0.3 < y < 0.37)".into(),
            0.22 * 0.07,
            1e-4,
        ),
        ("hypot(x - 0.4, y - 0.55) < 0.3".into(), PI * 0.09, 1e-4),
        ("hypot(x - 0.4, y - 0.55) < 1e-4".into(), PI * 1e-8, 1e-4),
        ("abs(x - 0.3 - 0.2*y) < 0.002".into(), 0.004, 1e-3),
        (
            "max(0, 1 - hypot(x - 0.4, y - 0.55)/0.01)".into(),
            PI * 1e-4 / 3.0,
            1e-5,
        ),
    ];
    for degree in [1, 6] {
        let space = square(degree);
        for (text, exact, tolerance) in &cases {
            let field: Field = text.parse().unwrap();
            let findings = survey(&space, &field).at(0.0);
            let error = (integral(&space, &field, &findings) / exact - 1.0).abs();
            let (sampled, bound) = distances(&space, &field, &findings);
            println!("{degree} {text}: {error:.1e}, {sampled:.2e} ≤ {bound:.2e}");
            let tolerance = if findings.is_missed { *tolerance } else { 1e-4 };
            assert!(error < tolerance, "{degree} {text}: {error:e}");
            assert!(bound <= 2.0 && findings.unfinished.is_none(), "{text}");
        }
    }
}

#[test]
fn tetrahedra_get_their_spots_and_jumps() {
    let squared = "((x - 0.413)^2 + (y - 0.577)^2 + (z - 0.46)^2)";
    let bell = |w: f64| {
        (
            format!("exp(-{squared}/{w}^2)"),
            (PI.sqrt() * w).powi(3),
            1e-5,
        )
    };
    let ball = |r: f64| {
        (
            format!("{squared} < {r}^2"),
            4.0 / 3.0 * PI * r.powi(3),
            3e-3,
        )
    };
    let cases = [
        bell(0.05),
        bell(1e-5),
        ball(0.3),
        ball(1e-3),
        ("z < 0.37".into(), 0.37, 1e-7),
        ("z < 0.25".into(), 0.25, 1e-7),
        ("x + y < 2*z".into(), 0.5, 1e-7),
        (
            "if(x + 2*y + z < 0.9, x, 0)".into(),
            0.9f64.powi(4) / 48.0,
            1e-5,
        ),
        (
            "(0.21 < x < 0.43) * (0.3 < y < 0.47) * (z > 0.6)".into(),
            0.22 * 0.17 * 0.4,
            3e-3,
        ),
    ];
    for ((text, exact, tolerance), degree) in cases.into_iter().zip([1, 4].into_iter().cycle()) {
        let space = space(Mesh::cuboid([[0.0; 3], [1.0; 3]], [2; 3]).unwrap(), degree);
        let field: Field = text.parse().unwrap();
        let survey = Survey::on_cells(&space, |_| Integrand::of(&field), Role::Integrated);
        let findings = survey.at(0.0);
        let error = (integral(&space, &field, &findings) / exact - 1.0).abs();
        let (sampled, bound) = distances(&space, &field, &findings);
        println!("{degree} {text}: {error:.1e}, {sampled:.2e} ≤ {bound:.2e}");
        assert!(error < tolerance, "{degree} {text}: {error:e}");
        assert!(bound <= 5.0 && findings.unfinished.is_none(), "{text}");
    }
}

#[test]
fn intervals_get_their_jumps_layers_and_poles() {
    for (text, exact, tolerance) in [
        ("x < 0.506", 0.506, 1e-9),
        ("abs(x - 0.123) < 1e-7", 2e-7, 1e-5),
        (
            "300 + 1e4*exp(-((x - 0.77)/1e-5)^2)",
            300.0 + 0.1 * PI.sqrt(),
            1e-9,
        ),
        ("1/sqrt(x)", 2.0, 1e-5),
    ] {
        let space = space(Mesh::interval(0.0, 1.0, 10).unwrap(), 2);
        let field: Field = text.parse().unwrap();
        let findings = survey(&space, &field).at(0.0);
        let error = (integral(&space, &field, &findings) / exact - 1.0).abs();
        assert!(error < tolerance, "{text}: {error:e}");
        assert!(distances(&space, &field, &findings).1 > 0.0);
    }
}

#[test]
fn smooth_data_are_cleared_for_all_times_at_once() {
    let space = square(1);
    for text in [
        "3",
        "sin(t)",
        "sin(pi*x) * cos(y + t)",
        "if(t < 0.5, x*y, 0)",
    ] {
        let survey = survey(&space, &text.parse().unwrap()).until(1.0);
        assert!(survey.is_clear(0.3), "{text}");
    }
}

#[test]
fn a_jump_along_slanted_mesh_lines_is_left_alone() {
    let points = [[0.0, 0.0], [1.0, 0.0], [1.0, 0.1], [1.0, 1.0], [0.0, 1.0]];
    let mesh = Mesh::from_triangles(&points, &[[0, 1, 2], [0, 2, 3], [0, 3, 4]]).unwrap();
    let (space, field) = (space(mesh, 1), "1 + (y < x) + (y < x/10)".parse().unwrap());
    for role in [Role::Lumped, Role::Barrier] {
        let survey = Survey::on_cells(&space, |_| Integrand::of(&field), role);
        assert!(!survey.at(0.0).is_missed);
    }
}

#[test]
fn a_layer_beyond_the_budget_is_listed_and_admitted() {
    let field = "abs(x - 0.3 - 0.2*y) < 1e-12".parse().unwrap();
    let findings = survey(&square(1), &field).at(0.0);
    assert!(findings.unfinished.is_some());
    assert!(
        findings
            .places
            .iter()
            .filter(|found| found.max >= 1.0)
            .count()
            >= 5
    );
}
