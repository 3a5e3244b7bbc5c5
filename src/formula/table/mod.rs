//! A function that is linear between the rows of a table, and constant beyond them.
//!
//! `kinks` picks the rows that matter. `bounds` encloses the function, and `blocks` lets it skip
//! over many rows at once.

mod blocks;
mod bounds;
mod kinks;
mod segment;

use self::blocks::Blocks;
pub(super) use self::bounds::Line;
use self::bounds::Span;
pub(crate) use self::segment::Row;
use self::segment::Segment;
use super::interval::Interval;

/// Why rows are not a table. The numbers count rows from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TableFault {
    /// There are fewer than two rows.
    TooShort,
    /// A number is not finite, or beyond [`Table::LARGEST`].
    TooLarge(usize),
    /// The argument is that of the row before.
    Repeated(usize),
    /// The argument is less than that of the row before.
    Falling(usize),
    /// The slope from the row before is beyond [`MAX_SLOPE`].
    TooSteep(usize),
}

const MAX_SLOPE: f64 = 1e300;

#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// Those at which the slope changes, or one for a constant.
    rows: Vec<Row>,
    blocks: Blocks,
}

impl Table {
    /// Below it, no sum or product of a table's numbers overflows.
    pub(crate) const LARGEST: f64 = 1e100;

    pub(crate) fn new(rows: &[Row]) -> Result<Self, TableFault> {
        check(rows)?;
        let rows = kinks::of(rows);
        Ok(Self {
            blocks: Blocks::new(&rows),
            rows,
        })
    }

    /// Its part over `arguments` that are not empty.
    pub(super) fn span(&self, arguments: Interval) -> Span<'_> {
        Span::new(&self.rows, &self.blocks, arguments)
    }

    pub(super) fn values(&self, arguments: &[f64], out: &mut [f64]) {
        self.fill(arguments, out, Segment::value);
    }

    /// The slopes to the right of the `arguments`.
    pub(super) fn slopes(&self, arguments: &[f64], out: &mut [f64]) {
        self.fill(arguments, out, |segment, _| segment.slope());
    }

    #[inline(always)]
    fn fill(&self, arguments: &[f64], out: &mut [f64], f: impl Fn(Segment, f64) -> f64) {
        let mut segment = Segment::after(&self.rows, 0);
        for (out, &x) in out.iter_mut().zip(arguments) {
            // Neighbours in a batch mostly share their segment.
            if !segment.holds(x) {
                segment = Segment::after(&self.rows, self.rows.partition_point(|row| row.x <= x));
            }
            *out = if x.is_nan() { x } else { f(segment, x) };
        }
    }
}

fn check(rows: &[Row]) -> Result<(), TableFault> {
    for (i, &end) in rows.iter().enumerate() {
        if !(end.x.abs() <= Table::LARGEST && end.y.abs() <= Table::LARGEST) {
            return Err(TableFault::TooLarge(i));
        }
        match rows[..i].last() {
            Some(start) if end.x == start.x => return Err(TableFault::Repeated(i)),
            Some(start) if end.x < start.x => return Err(TableFault::Falling(i)),
            Some(&start) if (Segment { start, end }).slope().abs() > MAX_SLOPE => {
                return Err(TableFault::TooSteep(i));
            }
            _ => {}
        }
    }
    if rows.len() < 2 {
        Err(TableFault::TooShort)
    } else {
        Ok(())
    }
}
