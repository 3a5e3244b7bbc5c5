//! Rules of any degree on the tetrahedron, as products of Gauss rules on a collapsed cube.

use nalgebra::DMatrix;

use crate::mesh::Point;

/// The points and weights of the mean with the weight (1 − s)^α on [0, 1], by Golub and Welsch.
fn gauss_jacobi(alpha: f64, count: usize) -> Vec<(f64, f64)> {
    let recurrence = DMatrix::from_fn(count, count, |i, j| {
        let (n, s) = (i.max(j) as f64, 2.0 * i.max(j) as f64 + alpha);
        match i.abs_diff(j) {
            0 if alpha > 0.0 => -alpha * alpha / (s * (s + 2.0)),
            1 => 2.0 * n * (n + alpha) / (s * (s * s - 1.0).sqrt()),
            _ => 0.0,
        }
    });
    let eigen = recurrence.symmetric_eigen();
    let pair = |i: usize| {
        let point = (1.0 + eigen.eigenvalues[i]) / 2.0;
        (point, eigen.eigenvectors[(0, i)].powi(2))
    };
    (0..count).map(pair).collect()
}

/// The weights and the inner points of a rule for the mean that is exact for this `degree`.
pub(super) fn rule(degree: usize) -> (Vec<f64>, Vec<Point>) {
    let [along, across, up] = [0.0, 1.0, 2.0].map(|alpha| gauss_jacobi(alpha, degree / 2 + 1));
    let (mut weights, mut points) = (Vec::new(), Vec::new());
    for &(z, of_z) in &up {
        for &(t, of_t) in &across {
            for &(s, of_s) in &along {
                weights.push(of_z * of_t * of_s);
                points.push([s * (1.0 - t) * (1.0 - z), t * (1.0 - z), z]);
            }
        }
    }
    (weights, points)
}
