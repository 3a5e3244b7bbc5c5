//! Leaves out the rows of a table at which its slope does not change.

use super::segment::{Row, Segment};
use crate::formula::interval::Interval;

/// A row this near to a line, relative to the values, lies on it. Decimals such as 0.1, 0.2 and 0.3
/// miss their line by less when they are read as doubles.
const ON_LINE: f64 = 4.0 * f64::EPSILON;

/// The kinks among two or more rising `rows`. A constant keeps one row.
pub(super) fn of(rows: &[Row]) -> Vec<Row> {
    let mut kinks = vec![rows[0]];
    // A line from the last kink with one of these slopes passes through all the rows since.
    let mut slopes = Interval::ALL;
    for pair in rows.windows(2) {
        let [previous, end] = [pair[0], pair[1]];
        let mut start = kinks[kinks.len() - 1];
        if start != previous && !has_slope_in(Segment { start, end }, slopes) {
            kinks.push(previous);
            (start, slopes) = (previous, Interval::ALL);
        }
        let through_end = slopes_near(Segment { start, end });
        slopes = slopes.clip(through_end.lo, through_end.hi);
    }
    kinks.push(rows[rows.len() - 1]);
    // Ranges tell −0 from 0, and interpolation gives only the latter.
    kinks.iter_mut().for_each(|row| row.y += 0.0);
    without_flat_ends(&kinks).to_vec()
}

/// A slope that underflows says nothing about the line.
fn underflows(chord: Segment) -> bool {
    !chord.slope().is_normal() && !chord.is_flat()
}

fn has_slope_in(chord: Segment, slopes: Interval) -> bool {
    slopes.contains(chord.slope()) && !underflows(chord)
}

fn slopes_near(chord: Segment) -> Interval {
    let Segment { start, end } = chord;
    if underflows(chord) {
        return Interval::EMPTY;
    }
    let slack = ON_LINE * start.y.abs().max(end.y.abs()) / (end.x - start.x);
    Interval::new(chord.slope() - slack, chord.slope() + slack)
}

/// The table is flat beyond its ends anyway.
fn without_flat_ends(mut rows: &[Row]) -> &[Row] {
    while rows.len() > 1 && rows[0].y == rows[1].y {
        rows = &rows[1..];
    }
    while rows.len() > 1 && rows[rows.len() - 1].y == rows[rows.len() - 2].y {
        rows = &rows[..rows.len() - 1];
    }
    rows
}
