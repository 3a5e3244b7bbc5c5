//! Splits the worst pieces of all suspects, until the integral over all of them is right.

use rayon::prelude::*;

use super::integrand::Local;
use super::piece::Piece;
use super::scale::Scale;
use super::tables::Tables;
use crate::fem::reference::Simplex;

/// The likely error that may remain, as a fraction of the total.
const TOLERANCE: f64 = 1e-6;
/// The same in a solid, where a digit costs more and the enclosures overestimate more.
const SOLID_TOLERANCE: f64 = 2e-4;
/// Each round splits the pieces whose error is at least this fraction of the largest.
const AMONG_WORST: f64 = 0.2;
/// Pieces reach across a place if their widths add up to this fraction of its own.
const ACROSS: f64 = 0.5;
/// A formula of up to so many operations gets the whole budget, and none gets less than this share.
const SHORT_FORMULA: f64 = 40.0;
const LEAST_SHARE: f64 = 0.02;
/// A tetrahedron has twice the halves of a triangle and several times the samples, so it gets fewer
/// splits by this factor.
const SOLID_COST: usize = 10;
/// Fewer pieces than this do not pay for another thread.
pub(super) const PER_TASK: usize = 16;

/// The pieces that cover one place.
pub(super) struct Partition<'a> {
    pub local: Local<'a>,
    pub pieces: Vec<Piece>,
}

impl Partition<'_> {
    /// ∫ |v − level|
    pub fn mass(&self) -> f64 {
        self.local.measure() * self.pieces.iter().map(|piece| piece.mass).sum::<f64>()
    }

    /// The likely error of ∫ v.
    pub fn error(&self) -> f64 {
        self.local.measure() * self.pieces.iter().map(|piece| piece.error).sum::<f64>()
    }

    /// Whether pieces that may hide something of this `height` reach across the place.
    pub fn may_hide_layer(&self, height: f64) -> bool {
        let simplex = self.local.places.simplex();
        let exponent = 1.0 - 1.0 / simplex.dimension() as f64;
        let hiding =
            (self.pieces.iter()).filter(|piece| piece.may_hide && piece.range.width() > height);
        hiding
            .map(|piece| piece.corners.fraction(simplex).powf(exponent))
            .sum::<f64>()
            >= ACROSS
    }
}

/// How hard to work at one time. A split takes some tens of microseconds, and so does a suspect.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub suspects: usize,
    splits: usize,
    tolerance: f64,
    /// What the errors count that samples have measured. They are mostly ten times too large.
    measured: f64,
}

impl Effort {
    pub const ONCE: Self = Self {
        suspects: 50_000,
        splits: 20_000,
        tolerance: TOLERANCE,
        measured: 1.0,
    };
    pub const EVERY_TIME: Self = Self {
        suspects: 5000,
        splits: 1000,
        tolerance: TOLERANCE,
        measured: 0.04,
    };

    /// For a formula of so many `operations`. The splits of a long one cost more and gain less, since
    /// its enclosures overestimate.
    pub fn for_length(self, operations: usize) -> Self {
        let share = (SHORT_FORMULA / operations as f64)
            .min(1.0)
            .powi(2)
            .max(LEAST_SHARE);
        Self {
            splits: (share * self.splits as f64) as usize,
            ..self
        }
    }

    /// For pieces of this shape.
    pub fn for_simplex(self, simplex: Simplex) -> Self {
        match simplex {
            Simplex::Vertex | Simplex::Interval | Simplex::Triangle => self,
            Simplex::Tetrahedron => Self {
                splits: self.splits / SOLID_COST,
                tolerance: SOLID_TOLERANCE,
                ..self
            },
        }
    }

    /// Enough to find out whether anything is missed.
    pub fn for_a_look(self) -> Self {
        Self {
            measured: 0.003,
            ..self
        }
    }
}

/// A piece that may be split.
struct Open {
    error: f64,
    partition: usize,
    piece: usize,
}

/// Covers the `suspects`. The `scale` learns their total.
///
/// A place with a sample that is not finite is left out.
pub(super) fn partition<'a>(
    suspects: &[Local<'a>],
    tables: &Tables,
    scale: &mut Scale,
    effort: Effort,
) -> Vec<Partition<'a>> {
    let (level, sampled, mut budget) = (scale.level, scale.total, effort.splits);
    let whole = |&local: &Local<'a>| {
        let pieces = vec![Piece::whole(local, tables, level)?];
        Some(Partition { local, pieces })
    };
    let mut all: Vec<_> = suspects
        .par_iter()
        .with_min_len(PER_TASK)
        .filter_map(whole)
        .collect();
    loop {
        scale.total = sampled.max(all.iter().map(Partition::mass).sum());
        let mut worst = worst(&all, effort.tolerance * scale.total, effort);
        worst.truncate(budget);
        if worst.is_empty() {
            return all;
        }
        budget -= worst.len();
        let split = |open: &Open| {
            let Partition { local, pieces } = &all[open.partition];
            pieces[open.piece].split(*local, tables, level)
        };
        let halves: Vec<_> = worst.par_iter().with_min_len(PER_TASK).map(split).collect();
        for (open, halves) in worst.iter().zip(halves) {
            let (pieces, mut halves) =
                (&mut all[open.partition].pieces, halves.unwrap_or_default());
            match halves.pop() {
                Some(half) => pieces[open.piece] = half,
                None => pieces[open.piece].can_split = false,
            }
            pieces.extend(halves);
        }
    }
}

/// The pieces to split next, the worst first. There are none once the errors are within `tolerance`.
fn worst(all: &[Partition], tolerance: f64, effort: Effort) -> Vec<Open> {
    let mut open = Vec::new();
    for (partition, Partition { local, pieces }) in all.iter().enumerate() {
        let splittable = pieces
            .iter()
            .enumerate()
            .filter(|(_, piece)| piece.can_split);
        open.extend(splittable.map(|(index, piece)| Open {
            error: local.measure()
                * piece.error
                * if piece.is_measured {
                    effort.measured
                } else {
                    1.0
                },
            partition,
            piece: index,
        }));
    }
    if open.iter().map(|open| open.error).sum::<f64>() <= tolerance {
        return Vec::new();
    }
    let largest = open.iter().fold(0.0, |top, open| open.error.max(top));
    open.retain(|open| open.error >= AMONG_WORST * largest);
    open.sort_by(|a, b| b.error.total_cmp(&a.error));
    open
}
