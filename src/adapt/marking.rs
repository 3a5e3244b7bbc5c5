//! How often to bisect each cell and each step, so that the bound will meet its target.

use crate::estimate::{Norm, TermIndicators};
use crate::linear::max_norm;
use crate::mesh::Mesh;

/// Predictions beyond this many halvings of h or τ in one pass are not to be trusted.
const MOST_HALVINGS: u8 = 2;
/// The order in h, at best, of a cell's indicator from the first moments of a layer.
const EARLY_ORDER: f64 = 4.0;
/// Cells this much smaller than the coordinates have too few digits left in their shape.
const SMALLEST_CELL: f64 = 1e-12;
/// The same for steps, against the end time.
const SMALLEST_STEP: f64 = 1e-11;
/// A step is at most twice as long as any within this many steps of it, or the stencils' weights grow large.
const STEPS_PER_SIZE: usize = 4;

pub(super) fn total(terms: &[TermIndicators]) -> f64 {
    terms.iter().map(|term| term.total).sum()
}

/// The common ceiling under which the terms add up to `target`. Small terms are left alone.
fn ceiling(terms: &[TermIndicators], target: f64) -> f64 {
    let mut totals: Vec<f64> = terms.iter().map(|term| term.total).collect();
    totals.sort_by(f64::total_cmp);
    let mut left = target;
    for (i, total) in totals.iter().enumerate() {
        let even = left / (totals.len() - i) as f64;
        if *total > even {
            return even;
        }
        left -= total;
    }
    f64::INFINITY
}

/// The bisections that bring `value` below `threshold`, if each divides it by 2^`rate`.
fn bisections(value: f64, threshold: f64, rate: f64) -> f64 {
    if value > threshold {
        ((value / threshold).log2() / rate).ceil().min(200.0)
    } else {
        0.0
    }
}

/// The largest value that a part may keep if all together are to have the norm `target`.
fn threshold(values: &[f64], norm: Norm, target: f64, rate: f64) -> f64 {
    let predicted = |threshold: f64| {
        norm.of(values.iter().map(|&value| {
            let times = bisections(value, threshold, rate);
            (value * (-times * rate).exp2(), times.exp2())
        }))
    };
    let (mut low, mut high) = (1e-12 * target, target);
    for _ in 0..12 {
        let middle = low.sqrt() * high.sqrt();
        *if predicted(middle) <= target {
            &mut low
        } else {
            &mut high
        } = middle;
    }
    low
}

/// What one cell or step needs.
#[derive(Clone, Copy, Default)]
struct Demand {
    /// The factor by which its indicator is too large.
    excess: f64,
    /// The bisections that would mend that.
    bisections: f64,
}

/// The demand of each cell or step.
/// `None` if the parts that are `too_small` to cut exceed the target by themselves.
fn demands(
    terms: &[TermIndicators],
    target: f64,
    rate: impl Fn(&TermIndicators) -> f64,
    too_small: &[bool],
) -> Option<Vec<Demand>> {
    let (ceiling, mut demands) = (
        ceiling(terms, target),
        vec![Demand::default(); too_small.len()],
    );
    for term in terms.iter().filter(|term| term.total > ceiling) {
        let only = |small: bool| {
            term.values
                .iter()
                .zip(too_small)
                .map(move |(&value, &is)| if is == small { value } else { 0.0 })
        };
        if term.norm.of(only(true).map(|value| (value, 1.0))) > target {
            return None;
        }
        let values: Vec<f64> = only(false).collect();
        let threshold = threshold(&values, term.norm, ceiling, rate(term));
        for (demand, &value) in demands.iter_mut().zip(&values) {
            let needed = bisections(value, threshold, rate(term));
            demand.excess = demand.excess.max(value / threshold);
            demand.bisections = demand.bisections.max(needed);
        }
    }
    Some(demands)
}

/// What to do to the cells, and whether that is all that seems needed.
pub(super) struct Marks {
    pub bisections: Vec<u8>,
    pub complete: bool,
}

/// Which cells must not be bisected any further.
pub(super) fn too_small(mesh: &Mesh) -> Vec<bool> {
    let floor = SMALLEST_CELL * max_norm(mesh.twin().as_flattened());
    let size = |cell: usize| {
        let [a, b] = [0, 1].map(|i| mesh.twin()[mesh.cell(cell)[i] as usize]);
        a.iter()
            .zip(b)
            .fold(0.0, |length, (a, b)| (a - b).hypot(length))
    };
    (0..mesh.cell_count())
        .map(|cell| size(cell) < floor)
        .collect()
}

/// For errors of the given `order` in h. `None` if the cells that carry the bound cannot get smaller.
pub(super) fn mark_cells(
    mesh: &Mesh,
    order: f64,
    terms: &[TermIndicators],
    target: f64,
) -> Option<Marks> {
    let (dimension, too_small) = (mesh.dimension() as f64, too_small(mesh));
    // The terms of a plain sum have the cell's measure as a factor.
    let rate = |term: &TermIndicators| {
        let order = if term.is_early {
            order.min(EARLY_ORDER)
        } else {
            order
        };
        order / dimension + f64::from(term.norm == Norm::Sum)
    };
    let demands = demands(terms, target, rate, &too_small)?;
    // Intervals are so cheap that they may take as many bisections as triangles.
    let per_halving = dimension.max(2.0);
    let most = f64::from(MOST_HALVINGS) * per_halving;
    Some(Marks {
        bisections: demands
            .iter()
            .map(|demand| demand.bisections.min(most) as u8)
            .collect(),
        complete: demands.iter().all(|demand| demand.bisections < per_halving),
    })
}

/// The finer time nodes, or `None` if the steps that carry the bound cannot get shorter.
///
/// In an initial `layer` the first step's part falls only as its length does.
pub(super) fn refine_steps(
    nodes: &[f64],
    order: usize,
    terms: &[TermIndicators],
    target: f64,
    layer: bool,
) -> Option<Vec<f64>> {
    let floor = SMALLEST_STEP * nodes[nodes.len() - 1];
    let too_small: Vec<bool> = nodes
        .windows(2)
        .map(|step| step[1] - step[0] < floor)
        .collect();
    let demands = demands(terms, target, |_| (order + 1) as f64, &too_small)?;
    let mut finer = vec![0.0];
    for (step, demand) in nodes.windows(2).zip(&demands) {
        let pieces = (0..(demand.bisections as u8).min(MOST_HALVINGS + 1))
            .fold(step.to_vec(), |pieces, _| crate::time::halved(&pieces));
        finer.extend(&pieces[1..]);
    }
    let first = (nodes[1] / demands[0].excess.min(4096.0)).max(floor);
    while layer && finer[1] > first {
        finer.insert(1, finer[1] / 2.0);
    }
    Some(finer)
}

/// Bisects steps until their sizes change slowly.
pub(super) fn smoothed(mut nodes: Vec<f64>) -> Vec<f64> {
    loop {
        let sizes: Vec<f64> = nodes.windows(2).map(|step| step[1] - step[0]).collect();
        let mut finer = vec![0.0];
        for (j, step) in nodes.windows(2).enumerate() {
            let near =
                &sizes[j.saturating_sub(STEPS_PER_SIZE)..sizes.len().min(j + STEPS_PER_SIZE + 1)];
            if near.iter().any(|size| sizes[j] > 2.5 * size) {
                finer.push((step[0] + step[1]) / 2.0);
            }
            finer.push(step[1]);
        }
        if finer.len() == nodes.len() {
            return nodes;
        }
        nodes = finer;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_initial_layer_gets_dyadic_steps_that_change_slowly() {
        let nodes: Vec<f64> = (0..=16).map(|j| f64::from(j) / 16.0).collect();
        let values = (0..16).map(|j| if j == 0 { 1.0 } else { 0.0 }).collect();
        let finer = refine_steps(
            &nodes,
            4,
            &[TermIndicators::new(1.0, Norm::Sum, values)],
            1e-3,
            true,
        )
        .map(smoothed)
        .unwrap();
        let sizes: Vec<f64> = finer.windows(2).map(|step| step[1] - step[0]).collect();
        assert!(nodes.iter().all(|node| finer.contains(node)));
        assert!(sizes[0] < 1e-3 / 16.0 && sizes.len() < 100, "{sizes:?}");
        assert!(
            sizes
                .windows(2)
                .all(|pair| pair[1] == pair[0] || pair[1] == 2.0 * pair[0])
        );
    }
}
