//! Rasters of real results, against the shapes and the fields that they must show.

use std::f64::consts::PI;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::buffer::Sample;
use super::subdivision::pieces;
use super::{Cut, Raster, Side, outer_faces, paint, plane, section, surface};
use crate::mesh::{Mesh, NodalGrid, Point, distance};
use crate::problem::Problem;

/// The steady result with a source and boundary values, as its file holds it.
fn solved(mesh: Mesh, degree: usize, source: &str, value: &str) -> NodalGrid {
    let text = format!(
        "space.degree = {degree}\nestimator.enabled = false\n\
         equation.source = '{source}'\nboundary.default.value = '{value}'"
    );
    let folder = tempfile::tempdir().unwrap();
    crate::solve_into(&Problem::from_toml_on(mesh, &text).unwrap(), &folder).unwrap();
    let bytes = std::fs::read(folder.path().join("solution_0000.vtu")).unwrap();
    NodalGrid::read("result", bytes).unwrap()
}

/// The two coordinates of the centre of each pixel of a flat view, and what the pixel shows.
fn pixels(raster: &Raster) -> impl Iterator<Item = ([f64; 2], Option<Sample>)> {
    let ([width, height], axes) = (raster.view.size, raster.view.axes.unwrap());
    let [[left, right], [bottom, top]] = [0, 1].map(|k| raster.view.range(k, axes[k]));
    raster.samples.iter().enumerate().map(move |(i, &sample)| {
        let x = left + (right - left) * ((i % width) as f64 + 0.5) / width as f64;
        let y = top + (bottom - top) * ((i / width) as f64 + 0.5) / height as f64;
        ([x, y], sample)
    })
}

fn u_at(grid: &NodalGrid, sample: Sample) -> f64 {
    grid.value(
        grid.point_field("u").unwrap(),
        sample.patch.cell as usize,
        sample.lambda,
    )
}

/// A harmonic polynomial of a degree, which elements of that degree reproduce.
fn harmonic(degree: usize) -> (&'static str, impl Fn([f64; 2]) -> f64) {
    let formulas = [
        "x",
        "x^2 - y^2",
        "x^3 - 3*x*y^2",
        "x^4 - 6*x^2*y^2 + y^4",
        "x^5 - 10*x^3*y^2 + 5*x*y^4",
        "x^6 - 15*x^4*y^2 + 15*x^2*y^4 - y^6",
    ];
    let exact =
        move |[x, y]: [f64; 2]| x.hypot(y).powi(degree as i32) * (degree as f64 * y.atan2(x)).cos();
    (formulas[degree - 1], exact)
}

#[test]
fn each_degree_shows_its_own_polynomial_in_a_plane_and_in_a_cut() {
    for degree in 1..=6 {
        let (formula, exact) = harmonic(degree);
        let square = solved(
            Mesh::rectangle([[0.0; 2], [1.0; 2]], [2, 2]).unwrap(),
            degree,
            "0",
            formula,
        );
        let cube = solved(
            Mesh::cuboid([[0.0; 3], [1.0; 3]], [2, 1, 1]).unwrap(),
            degree,
            "0",
            formula,
        );
        let cut = section(&cube, Cut { axis: 2, at: 0.3 });
        for (grid, raster) in [(&square, plane(&square)), (&cube, cut)] {
            let inside =
                pixels(&raster).filter(|(at, _)| at.iter().all(|x| (0.0..1.0).contains(x)));
            let errors =
                Vec::from_iter(inside.map(|(at, it)| (u_at(grid, it.unwrap()) - exact(at)).abs()));
            // A pixel whose centre is on an edge may show a point up to a pixel away.
            let inexact = errors.iter().filter(|&&error| error > 1e-9).count();
            assert!(
                errors.len() > 300_000 && inexact < 2000,
                "degree {degree}: {inexact}"
            );
            assert!(errors.iter().all(|&error| error < 0.06), "degree {degree}");
        }
    }
}

/// Checks that a raster shows the disc of this radius about the origin, and nothing else.
fn assert_disc(raster: &Raster, radius: f64, slack: f64) {
    for ([x, y], sample) in pixels(raster) {
        let beyond = x.hypot(y) - radius;
        assert!(
            beyond.abs() < slack || sample.is_some() == (beyond < 0.0),
            "({x}, {y})"
        );
    }
}

#[test]
fn curved_cells_keep_their_shape() {
    let disc = solved(
        Mesh::read("tests/data/meshes/shapes/disc_4.msh").unwrap(),
        2,
        "4",
        "0",
    );
    assert_disc(&plane(&disc), 1.0, 0.004);
    let ball = solved(
        Mesh::read("tests/data/meshes/shapes/ball_2.msh").unwrap(),
        2,
        "6",
        "0",
    );
    assert_disc(&section(&ball, Cut { axis: 1, at: 0.6 }), 0.8, 0.02);
}

#[test]
fn a_surface_shows_the_near_side() {
    let ball = solved(
        Mesh::read("tests/data/meshes/shapes/ball_2.msh").unwrap(),
        2,
        "6",
        "0",
    );
    let faces = outer_faces(&ball);
    for (side, sign) in [(Side::Above, 1.0), (Side::Below, -1.0)] {
        let raster = surface(&ball, &faces, side);
        let shown = raster.samples.iter().flatten();
        let points = Vec::from_iter(shown.map(|it| ball.place(it.patch.cell as usize, it.lambda)));
        // The quadratic faces of this coarse mesh are up to 0.031 off the sphere.
        assert!(
            points
                .iter()
                .all(|&point| (distance(point, [0.0; 3]) - 1.0).abs() < 0.035)
        );
        let radius = distance(raster.view.step([1.0, 0.0, 0.0]), [0.0; 3]);
        assert!((points.len() as f64 / (PI * radius * radius) - 1.0).abs() < 0.05);
        // The centroid of a half sphere's picture is two thirds of the way towards the eye.
        let mean: Point =
            [0, 1, 2].map(|k| points.iter().map(|it| it[k]).sum::<f64>() / points.len() as f64);
        assert!((distance(mean, [0.0; 3]) - 2.0 / 3.0).abs() < 0.03);
        assert!(sign * mean[0] > 0.0 && sign * mean[1] < 0.0 && sign * mean[2] > 0.0);
        assert!(raster.hides([0.0; 3]) && !raster.hides(mean.map(|x| 1.6 * x)));
    }
}

#[test]
fn a_thin_body_far_from_the_origin_is_stretched_to_be_seen() {
    let mesh = Mesh::rectangle([[1e6, 5.0], [1e6 + 100.0, 5.01]], [50, 1]).unwrap();
    let raster = plane(&solved(mesh, 1, "1", "0"));
    assert_eq!(raster.view.stretch, [1.0, 2000.0, 1.0]);
    let inside =
        |&([x, y], _): &([f64; 2], _)| (1e6..1e6 + 100.0).contains(&x) && (5.0..5.01).contains(&y);
    let body = Vec::from_iter(pixels(&raster).filter(inside));
    assert!(body.len() > 100_000 && body.iter().all(|(_, sample)| sample.is_some()));
}

#[test]
fn a_cut_crosses_the_layers_of_a_field() {
    let slab = solved(
        Mesh::cuboid([[0.0; 3], [3.0, 3.0, 1.0]], [3, 3, 3]).unwrap(),
        1,
        "0",
        "z",
    );
    let away = |cell: &usize| distance(slab.centre(*cell), [1.5, 1.5, 0.5]);
    let middle = (0..slab.cell_count())
        .min_by(|a, b| away(a).total_cmp(&away(b)))
        .unwrap();
    assert_eq!(Cut::through(&slab, middle, |_, _| 1.0).axis, 2);
    assert_ne!(
        Cut::through(&slab, middle, |cell, at| slab.place(cell, at)[2]).axis,
        2
    );
}

#[test]
fn the_pieces_of_a_simplex_are_as_many_as_fill_it() {
    for (dimension, count) in [(2, 25), (3, 125)] {
        let pieces = pieces(dimension, [[4.9, 0.0, 0.0]].into_iter());
        assert_eq!(pieces.len(), count);
        for corner in 0..=dimension {
            let sum: f64 = pieces
                .iter()
                .flat_map(|it| &it[..=dimension])
                .map(|it| it[corner])
                .sum();
            assert!((sum - count as f64).abs() < 1e-10);
        }
    }
}

#[test]
fn noise_gets_fewer_pixels_to_fit_its_bytes() {
    let square = solved(
        Mesh::rectangle([[0.0; 2], [1.0; 2]], [2, 2]).unwrap(),
        1,
        "1",
        "0",
    );
    let noise = |cell: usize, [a, b, ..]: [f64; 4]| {
        let mut hasher = DefaultHasher::new();
        (cell, a.to_bits(), b.to_bits()).hash(&mut hasher);
        [0, 8, 16].map(|bits| (hasher.finish() >> bits) as u8)
    };
    let [free, tight] = [usize::MAX, 100_000]
        .map(|most| paint(&plane(&square), &square, noise, None, most).unwrap());
    assert!(free.len() > 500_000 && (40_000..=100_000).contains(&tight.len()));
}
