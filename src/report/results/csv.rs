//! Our CSV files: a header of names, and rows of numbers.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use csv_core::{ReadFieldResult, Reader};

use super::damage::{damaged, damaged_at, foreign, unreadable};
use crate::error::Result;

/// How much of a damaged cell a message quotes.
const QUOTED_CHARACTERS: usize = 30;

/// What to make of a last line without its line feed, whose last number may lack digits.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TornRow {
    Refuse,
    Skip,
}

pub(super) struct Csv<'a> {
    path: &'a Path,
    pub names: Vec<String>,
    lines: BufReader<File>,
}

impl<'a> Csv<'a> {
    /// Opens a file whose header must begin with the names in `mark`.
    pub fn open(path: &'a Path, mark: &str) -> Result<Self> {
        let failure = |reason| unreadable(path, reason);
        let (mut lines, mut header) = (
            BufReader::new(File::open(path).map_err(failure)?),
            Vec::new(),
        );
        if lines.read_until(b'\n', &mut header).map_err(failure)? == 0 {
            return Err(damaged(path, "the file is empty"));
        }
        let names = names_in(&header);
        if !names
            .iter()
            .take(mark.split(',').count())
            .eq(mark.split(','))
        {
            let cause = format!("the header should begin with {mark}");
            return Err(foreign(path, cause));
        }
        Ok(Self { path, names, lines })
    }

    /// Gives each row to `visit`, with NaN for an empty cell. The first column must count from 0.
    pub fn rows(&mut self, torn: TornRow, mut visit: impl FnMut(&[f64])) -> Result<()> {
        let (mut line, mut row) = (Vec::new(), Vec::new());
        for index in 0.. {
            line.clear();
            let read = self.lines.read_until(b'\n', &mut line);
            read.map_err(|reason| unreadable(self.path, reason))?;
            let refuse = |cause: String| damaged_at(self.path, index + 2, cause);
            if !line.ends_with(b"\n") && (line.is_empty() || torn == TornRow::Skip) {
                return match index {
                    0 => Err(damaged(self.path, "it has a header, but no row")),
                    _ => Ok(()),
                };
            } else if !line.ends_with(b"\n") {
                return Err(refuse("the file ends inside this row".into()));
            }
            self.parse(&String::from_utf8_lossy(&line), &mut row)
                .map_err(refuse)?;
            if row[0] != index as f64 {
                return Err(refuse(format!("`{}` should be {index}", self.names[0])));
            }
            visit(&row);
        }
        Ok(())
    }

    fn parse(&self, line: &str, row: &mut Vec<f64>) -> Result<(), String> {
        let cells = line.trim_end().split(',');
        let (count, wanted) = (cells.clone().count(), self.names.len());
        if count != wanted {
            return Err(format!(
                "the header has {wanted} columns, and this row has {count}"
            ));
        }
        row.clear();
        for (cell, name) in cells.zip(&self.names) {
            row.push(match cell {
                "" => f64::NAN,
                _ => cell.parse().map_err(|_| {
                    let start = String::from_iter(cell.chars().take(QUOTED_CHARACTERS));
                    format!("`{start}` in the column `{name}` is not a number")
                })?,
            });
        }
        Ok(())
    }
}

/// The cells of a header, which may be quoted.
fn names_in(mut header: &[u8]) -> Vec<String> {
    let (mut reader, mut names) = (Reader::new(), Vec::new());
    let (mut name, mut length) = (vec![0; header.len() + 1], 0);
    loop {
        let (outcome, read, written) = reader.read_field(header, &mut name[length..]);
        (header, length) = (&header[read..], length + written);
        match outcome {
            ReadFieldResult::InputEmpty => {}
            ReadFieldResult::Field { .. } => {
                names.push(String::from_utf8_lossy(&name[..length]).into());
                length = 0;
            }
            ReadFieldResult::OutputFull | ReadFieldResult::End => return names,
        }
    }
}

/// How many names from `first` on are `probe_1`, `probe_2` and so on.
pub(super) fn probe_count(names: &[String], first: usize) -> usize {
    let numbered = names.iter().skip(first).zip(1..);
    numbered
        .take_while(|(name, number)| **name == format!("probe_{number}"))
        .count()
}

/// The value of a cell that is not empty.
pub(super) fn known(value: f64) -> Option<f64> {
    (!value.is_nan()).then_some(value)
}
