//! The lines or planes x = c, y = c and z = c along which the data jump, such as the edges of a rectangular heater.
//!
//! Bisection never reaches them, and a proven bound falls only as h while they run through cells.

use std::sync::Arc;

use crate::formula::{Formula, Interval};
use crate::mesh::{AXES, Mesh};
use crate::problem::{Field, Model, extent};

/// More lines along one axis would leave little of the user's mesh.
const MOST_SEAMS: usize = 64;
/// A jump takes about a hundred enclosures, and one at 0 two thousand.
const MOST_ENCLOSURES: usize = 20_000;

/// The `mesh`, with facets along the jumps of the data that are parallel to an axis.
pub(super) fn fitted(model: &Model, mut mesh: Arc<Mesh>) -> Arc<Mesh> {
    let in_cells = model.materials.iter().flat_map(|material| material.data());
    let on_boundary = (model.conditions.iter())
        .flat_map(|part| part.condition.data())
        .map(|(_, field)| field);
    let formulas: Vec<_> = in_cells
        .chain(on_boundary)
        .filter_map(Field::formula)
        .collect();
    for axis in 0..mesh.dimension() {
        let [low, high] = extent(&mesh, axis);
        let steps = formulas
            .iter()
            .flat_map(|formula| formula.jumps_along(axis));
        let mut seams: Vec<f64> = steps
            .flat_map(|step| jumps(&step, Interval::new(low, high)))
            .collect();
        seams.sort_by(f64::total_cmp);
        seams.dedup();
        if (1..=MOST_SEAMS).contains(&seams.len()) {
            mesh = Arc::new(mesh.cut(axis, &seams));
        }
    }
    mesh
}

/// Where a piecewise constant formula in one coordinate changes, to the last digit.
fn jumps(step: &Formula, within: Interval) -> Vec<f64> {
    let value = |x: f64| {
        let mut value = [0.0];
        step.evaluate([&[x][..]; AXES], &[0.0], &mut value);
        value[0]
    };
    let (mut found, mut open) = (Vec::new(), vec![within]);
    for _ in 0..MOST_ENCLOSURES {
        let Some(piece) = open.pop() else { break };
        let (middle, differs) = (
            piece.middle(),
            (value(piece.lo) - value(piece.hi)).abs() > 0.0,
        );
        if piece.lo < middle && middle < piece.hi {
            // An enclosure overlooks a jump at its very end.
            if differs || step.range([piece; AXES + 1]).width() > 0.0 {
                open.extend([
                    Interval::new(middle, piece.hi),
                    Interval::new(piece.lo, middle),
                ]);
            }
        } else if differs {
            // The user wrote the end that has fewer digits.
            found.extend(
                [piece.lo, piece.hi]
                    .into_iter()
                    .min_by_key(|x| x.to_string().len()),
            );
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jumps_are_found_to_the_last_digit() {
        for (text, expected) in [
            ("if(x < 0.33, y, t)", &[0.33][..]),
            ("(x >= 0) * (x <= 0.5) * (y < 0.1)", &[0.0, 0.5]),
            ("abs(x - 0.25) < 0.125", &[0.125, 0.375]),
            ("floor(2*x + 0.5)", &[-0.75, -0.25, 0.25, 0.75]),
            ("(x + y < 0.5) + (x < t) + (x < 2) + abs(x)", &[]),
        ] {
            let steps = text
                .parse::<Field>()
                .unwrap()
                .formula()
                .unwrap()
                .jumps_along(0);
            let found: Vec<_> = steps
                .iter()
                .flat_map(|step| jumps(step, Interval::new(-1.0, 1.0)))
                .collect();
            assert_eq!(found.len(), expected.len(), "{text}: {found:?}");
            assert!(
                found
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a - b).abs() < 2e-16),
                "{text}: {found:?}"
            );
        }
    }
}
