//! Tables from entries and from files.

mod dialects;
mod entries;
mod files;

use super::csv::{self, Column, Fault};

/// Names, or numbers from 1, with a + between them. An empty text chooses none.
fn columns(text: &str) -> Option<[Column; 2]> {
    let column = |text: &str| {
        text.parse()
            .map_or(Column::Named(text.into()), |n: usize| Column::At(n - 1))
    };
    text.split_once('+').map(|(x, y)| [column(x), column(y)])
}

fn rows(bytes: &[u8], chosen: &str) -> Result<Vec<[f64; 2]>, Fault> {
    let sheet = csv::read(bytes, columns(chosen).as_ref())?;
    Ok(sheet
        .records
        .iter()
        .map(|record| [record.x, record.y])
        .collect())
}
