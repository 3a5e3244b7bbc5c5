//! Summaries of runs of 4, 16, 64, … rows, so that a question about n rows takes log n steps.

use std::ops::Range;

use super::segment::{Row, Segment, difference};
use crate::formula::interval::Interval;

/// A block has 2 to this power as many rows as one of the level below.
const LEVEL_BITS: usize = 2;

/// What is known of a run of rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub values: Interval,
    /// The evaluated slopes of the segments that start at the rows.
    pub slopes: Interval,
    /// How far the rows lie above the chord from the first to the last.
    pub bulge: Interval,
}

impl Block {
    fn of_row(rows: &[Row], i: usize) -> Self {
        Self {
            values: Interval::point(rows[i].y),
            slopes: Interval::point(Segment::after(rows, i + 1).slope()),
            bulge: Interval::point(0.0),
        }
    }

    fn of_run(rows: &[Row], run: Range<usize>) -> Self {
        let (start, end) = (rows[run.start], rows[run.end - 1]);
        let slope = Segment { start, end }.enclose_slope();
        let mut block = Self::of_row(rows, run.start);
        for i in run.skip(1) {
            let own = Self::of_row(rows, i);
            let bulge = difference(rows[i].y, start.y) - slope * difference(rows[i].x, start.x);
            block.values = block.values.hull(own.values);
            block.slopes = block.slopes.hull(own.slopes);
            block.bulge = block.bulge.hull(bulge);
        }
        block
    }
}

#[derive(Clone, Debug)]
pub(super) struct Blocks {
    /// From blocks of four rows upwards.
    levels: Vec<Vec<Block>>,
}

impl Blocks {
    pub fn new(rows: &[Row]) -> Self {
        let sizes = (1..).map(|level| 1 << (LEVEL_BITS * level));
        let level = |size: usize| {
            let block = |k: usize| Block::of_run(rows, k * size..(k + 1) * size);
            (0..rows.len() / size).map(block).collect()
        };
        Self {
            levels: sizes
                .take_while(|&size| size <= rows.len())
                .map(level)
                .collect(),
        }
    }

    /// The fewest blocks that make up a `run` of the `rows`, each with its own rows.
    pub fn cover<'a>(
        &'a self,
        rows: &'a [Row],
        mut run: Range<usize>,
    ) -> impl Iterator<Item = (&'a [Row], Block)> {
        std::iter::from_fn(move || {
            let first = run.start;
            let level =
                run.len().checked_ilog2()?.min(first.trailing_zeros()) as usize / LEVEL_BITS;
            run.start += 1 << (LEVEL_BITS * level);
            let block = match level {
                0 => Block::of_row(rows, first),
                _ => self.levels[level - 1][first >> (LEVEL_BITS * level)],
            };
            Some((&rows[first..run.start], block))
        })
    }
}
