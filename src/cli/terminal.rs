//! Printing that survives a closed pipe, and the layout of numbers and tables.

use std::io::{self, Write};

use crate::error::{Error, Result};
use crate::estimate::Bound;
pub(super) use crate::text::printable;
use crate::text::printable_lines;

/// Prints a result.
pub(super) fn print(text: &str) -> Result<()> {
    print_script(&printable_lines(text.trim_end()))
}

/// Prints a text that holds nothing of the user's. A reader that has gone away, such as `head`, is no error.
pub(super) fn print_script(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(source) if source.kind() != io::ErrorKind::BrokenPipe => Err(Error::Write {
            path: "standard output".into(),
            source,
        }),
        _ => Ok(()),
    }
}

/// Prints progress, a warning or an error. Names from files cannot send codes to the terminal.
pub(super) fn note(text: &str) {
    let _ = writeln!(io::stderr(), "{}", printable_lines(text.trim_end()));
}

pub(super) fn warn(message: &str) {
    note(&format!("warning: {}", printable(message)));
}

/// The only place that chooses between these words.
pub(super) fn kind_of(bound: &Bound) -> &'static str {
    if bound.guaranteed {
        "guaranteed bound"
    } else {
        "estimate"
    }
}

pub(super) fn short(number: f64) -> String {
    if number == 0.0 {
        "0".to_string()
    } else {
        format!("{number:.2e}")
    }
}

/// Like [`short`], but rounded up, so that a printed upper bound is one too.
pub(super) fn short_above(number: f64) -> String {
    rounded_towards(number, 1.0)
}

pub(super) fn short_below(number: f64) -> String {
    rounded_towards(number, -1.0)
}

fn rounded_towards(number: f64, direction: f64) -> String {
    match short(number).parse::<f64>() {
        Ok(shown) if (number - shown) * direction > 0.0 => {
            short(shown + direction * 10f64.powf(number.abs().log10().floor() - 2.0))
        }
        _ => short(number),
    }
}

/// A number to so many significant digits, without trailing zeros.
pub(super) fn significant(number: f64, digits: usize) -> String {
    let rounded: f64 = format!("{number:.0$e}", digits - 1)
        .parse()
        .unwrap_or(number);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    match (count, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "tetrahedron") => format!("{count} tetrahedra"),
        _ => format!("{count} {noun}s"),
    }
}

/// Indented rows, in columns as wide as their widest cell.
pub(super) fn columns(rows: &[Vec<String>]) -> String {
    let width = |column| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell: &String| printable(cell).chars().count())
            .max()
    };
    let widths: Vec<usize> = (0..).map_while(width).map(|width| width.min(48)).collect();
    let line = |row: &Vec<String>| {
        let cells: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("  {:width$}", printable(cell)))
            .collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_are_rounded_outwards() {
        for (number, below, above) in [
            (1.2341e-3, "1.23e-3", "1.24e-3"),
            (1.2389e-3, "1.23e-3", "1.24e-3"),
            (9.996, "9.99e0", "1.00e1"),
            (2.5, "2.50e0", "2.50e0"),
            (0.0, "0", "0"),
        ] {
            assert_eq!([short_below(number), short_above(number)], [below, above]);
        }
    }
}
