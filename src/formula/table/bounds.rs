//! What is proven of a table on an interval of arguments that is not empty.

use std::ops::Range;

use super::blocks::{Block, Blocks};
use super::segment::{Row, Segment, difference};
use crate::formula::directed::{TINY, padded, times};
use crate::formula::interval::Interval;

/// A segment's value takes five roundings of its change from the start, and one of the sum.
const VALUE_ERROR: f64 = 3.0 * f64::EPSILON;

/// The table is within `rest` of the line `through` a point with one slope from `slope`.
#[derive(Clone, Copy)]
pub(in crate::formula) struct Line {
    through: Row,
    pub slope: Interval,
    pub rest: f64,
}

impl Line {
    pub fn on(self, arguments: Interval) -> Interval {
        Interval::point(self.through.y) + self.slope * (arguments - Interval::point(self.through.x))
    }
}

/// The part of a table over an interval of arguments.
pub(in crate::formula) struct Span<'a> {
    rows: &'a [Row],
    blocks: &'a Blocks,
    over: Interval,
    /// The rows after the lower end, up to and with the upper end.
    inner: Range<usize>,
}

impl<'a> Span<'a> {
    pub(super) fn new(rows: &'a [Row], blocks: &'a Blocks, over: Interval) -> Self {
        let start = rows.partition_point(|row| row.x <= over.lo);
        // Most intervals are short, so the search for the other end starts with a few rows.
        let near = &rows[start..rows.len().min(start + 4)];
        let count = match near.iter().position(|row| row.x > over.hi) {
            Some(count) => count,
            None => rows[start..].partition_point(|row| row.x <= over.hi),
        };
        Self {
            rows,
            blocks,
            over,
            inner: start..start + count,
        }
    }

    fn first(&self) -> Segment {
        Segment::after(self.rows, self.inner.start)
    }

    fn blocks(&self) -> impl Iterator<Item = (&'a [Row], Block)> + use<'a> {
        self.blocks.cover(self.rows, self.inner.clone())
    }

    fn at_ends(&self) -> [Interval; 2] {
        let last = Segment::after(self.rows, self.inner.end);
        [
            self.first().enclose(self.over.lo),
            last.enclose(self.over.hi),
        ]
    }

    /// Whether no kink lies strictly inside.
    pub fn is_straight(&self) -> bool {
        self.over.hi <= self.first().end.x
    }

    /// Holds the exact and the evaluated values.
    pub fn values(&self) -> Interval {
        let [low, high] = self.at_ends();
        (self.blocks()).fold(low.hull(high), |all, (_, block)| all.hull(block.values))
    }

    /// Holds the evaluated slopes.
    pub fn slopes(&self) -> Interval {
        let first = Interval::point(self.first().slope());
        (self.blocks()).fold(first, |all, (_, block)| all.hull(block.slopes))
    }

    /// A line that the table stays near. None if the arguments are unbounded.
    pub fn line(&self) -> Option<Line> {
        if !self.is_straight() {
            return self.near_chord();
        }
        let segment = self.first();
        Some(Line {
            through: if segment.start.x.is_finite() {
                segment.start
            } else {
                segment.end
            },
            slope: segment.enclose_slope(),
            rest: 0.0,
        })
    }

    /// The line with the slope of the chord that lies midway between the rows.
    fn near_chord(&self) -> Option<Line> {
        let (Interval { lo, hi }, [low, high]) = (self.over, self.at_ends());
        let slope = (high.middle() - low.middle()) / (hi - lo);
        let slope = (slope.is_finite() && (hi - lo).is_finite()).then(|| Interval::point(slope))?;
        let height = |x: f64, y: Interval| y - slope * difference(x, lo);
        let of_row = |row: &Row| height(row.x, Interval::point(row.y));
        let heights = self
            .blocks()
            .fold(low.hull(height(hi, high)), |all, (rows, block)| {
                all.hull(match rows {
                    [first, .., last] => of_row(first).hull(of_row(last)) + block.bulge,
                    _ => of_row(&rows[0]),
                })
            });
        let y = heights.middle();
        Some(Line {
            through: Row { x: lo, y },
            slope,
            rest: heights.distance_from(y),
        })
    }

    /// The error of an evaluated value whose argument has this `error`. The caller covers the
    /// rounding of this bound.
    pub fn error(&self, error: f64, values: Interval) -> f64 {
        let steepest = padded(self.slopes().magnitude(), 3) + TINY;
        // Each other segment starts at one of the values.
        let size = values.magnitude() + self.first().start.y.abs().max(values.magnitude());
        // The share of a segment may underflow, and so may its product with the change.
        let last = Segment::after(self.rows, self.inner.end);
        let largest = size + last.end.y.abs();
        times(steepest, error) + times(VALUE_ERROR, size) + f64::MIN_POSITIVE * (1.0 + largest)
    }
}
