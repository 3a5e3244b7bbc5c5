//! Bernstein polynomials against the functions that they interpolate.

use super::{Bernstein, lattice};

/// The interpolant of (c + ξ · slope)^degree, and that function.
fn power(dimension: usize, degree: usize, c: f64) -> (Bernstein, impl Fn([f64; 3]) -> f64) {
    let exact = move |xi: [f64; 3]| {
        let along = xi.iter().zip([0.7, -0.4, 0.9]).take(dimension);
        (c + along.map(|(x, slope)| x * slope).sum::<f64>()).powi(degree as i32)
    };
    let values: Vec<f64> = lattice::indices(dimension, degree)
        .map(|[_, i, j, k]| exact([i, j, k].map(|n| n as f64 / degree as f64)))
        .collect();
    (Bernstein::through(dimension, degree, &values), exact)
}

#[test]
fn arithmetic_agrees_with_that_of_the_values() {
    let xi = [0.2, 0.35, 0.15];
    for dimension in 0..=3 {
        for (m, n) in [(1, 1), (2, 5), (4, 3), (10, 7)] {
            let ((a, f), (b, g)) = (power(dimension, m, 0.5), power(dimension, n, -0.8));
            let two = Bernstein::constant(dimension, 2.0);
            let slope = if dimension > 1 { -0.4 } else { 0.0 };
            let derivative = m as f64 * slope * f(xi).powf(1.0 - 1.0 / m as f64);
            for (found, expected) in [
                (&a * &b, f(xi) * g(xi)),
                (&a + &b, f(xi) + g(xi)),
                (&(&a * 3.0) - &b, 3.0 * f(xi) - g(xi)),
                (&(&two - &a) * &two, 4.0 - 2.0 * f(xi)),
                (a.derivative(1), derivative),
            ] {
                let (value, (low, high)) = (found.at(xi), found.range());
                assert!((value - expected).abs() < 1e-11, "{dimension} {m} {n}");
                assert!(low - 1e-12 <= value && value <= high + 1e-12);
            }
        }
    }
}

#[test]
fn a_restriction_has_the_same_values() {
    let (whole, exact) = power(3, 5, 0.3);
    let corners = [
        [0.1, 0.2, 0.3, 0.4],
        [0.0, 1.0, 0.0, 0.0],
        [0.5, 0.0, 0.5, 0.0],
        [0.2, 0.1, 0.0, 0.7],
    ];
    for dimension in 0..=3 {
        let xi = [0.3, 0.1, 0.25];
        let point = [1, 2, 3].map(|k| {
            let steps = (0..dimension).map(|j| xi[j] * (corners[j + 1][k] - corners[0][k]));
            corners[0][k] + steps.sum::<f64>()
        });
        assert!((whole.on(&corners[..=dimension]).at(xi) - exact(point)).abs() < 1e-13);
    }
}

#[test]
fn the_mean_is_the_integral() {
    let (cubic, _) = power(1, 3, 0.5);
    let integral = (1.2f64.powi(4) - 0.5f64.powi(4)) / (4.0 * 0.7);
    assert!((cubic.mean() - integral).abs() < 1e-14);
}
