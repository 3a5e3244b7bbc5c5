//! Cuts curved simplices into small straight ones.

use std::array::from_fn;
use std::sync::OnceLock;

use crate::mesh::{PERMUTATIONS, Point, dot};

/// A piece may miss the curved cell by so many pixels.
const TOLERANCE: f64 = 0.2;
/// The most cuts along an edge. They bring a bulge of 50 pixels within the tolerance.
const MOST_CUTS: usize = 16;

/// The barycentric coordinates of the corners of a piece. Spare places repeat the last.
pub(super) type Piece = [[f64; 4]; 4];

/// The pieces of a simplex whose nodes lie so many pixels off their straight places.
pub(super) fn pieces(dimension: usize, bulges: impl Iterator<Item = Point>) -> &'static [Piece] {
    static PIECES: [[OnceLock<Vec<Piece>>; MOST_CUTS + 1]; 4] =
        [const { [const { OnceLock::new() }; MOST_CUTS + 1] }; 4];
    let bulge = bulges.map(|it| dot(it, it)).fold(0.0, f64::max).sqrt();
    // The bulge of a piece falls with the square of its size.
    let cuts = ((bulge / TOLERANCE).sqrt().ceil() as usize).clamp(1, MOST_CUTS);
    PIECES[dimension][cuts].get_or_init(|| uniform(dimension, cuts))
}

/// Freudenthal's subdivision: the simplices of a cube's lattice whose coordinates do not rise.
fn uniform(dimension: usize, cuts: usize) -> Vec<Piece> {
    let is_own = |order: &&[usize; 3]| (dimension..3).all(|k| order[k] == k);
    let mut pieces = Vec::new();
    for cube in 0..cuts.pow(dimension as u32) {
        for order in PERMUTATIONS.iter().filter(is_own) {
            let mut corners = [[cube % cuts, cube / cuts % cuts, cube / (cuts * cuts)]; 4];
            for step in 0..dimension {
                (step + 1..4).for_each(|later| corners[later][order[step]] += 1);
            }
            if corners.iter().all(|[i, j, k]| i >= j && j >= k) {
                let steps = corners.map(|[i, j, k]| [cuts - i, i - j, j - k, k]);
                pieces.push(steps.map(|steps| from_fn(|k| steps[k] as f64 / cuts as f64)));
            }
        }
    }
    pieces
}
