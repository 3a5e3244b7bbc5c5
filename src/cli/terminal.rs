//! Printing that survives a closed pipe, and the layout of tables.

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
