//! Collects the two chosen cells of each row of data, and refuses rows that do not line up.

use super::cell::{has_digit, readings};
use super::fault::{Fault, shown};
use super::head::Head;
use super::lines::Line;
use super::marks::{Draft, Evidence};
use super::split::{BLANKS, Cells, Splitter};

pub const MAX_ROWS: usize = 1_000_000;

#[derive(Default)]
pub struct Body<'a> {
    pub rows: Vec<Draft<'a>>,
    /// What the columns that are not chosen say about the decimal mark.
    pub elsewhere: Evidence,
    pub warning: Option<Fault>,
}

/// Reads the `lines` from the first row of data on.
pub fn read<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    splitter: &mut Splitter,
    head: &Head,
) -> Result<Body<'a>, Fault> {
    let mut body = Body::default();
    let mut first: Option<Cells> = None;
    let mut lines = lines.filter(|line| !line.is_comment);
    while let Some(line) = lines.next() {
        let cells = splitter.split(line.text);
        let [x, y] = head
            .places
            .map(|place| readings(cells.get(place), line.number, place));
        // Text without a digit may close the file.
        if !has_digit(line.text) && lines.all(|line| !has_digit(line.text)) {
            let cause = format!(
                "the text from {} on is no data, and is left out",
                shown(line.text)
            );
            body.warning = Some(Fault::at(
                line.number,
                cause,
                "delete it, or begin its lines with #",
            ));
            break;
        }
        let draft = Draft {
            line,
            cells: [x?, y?],
        };
        check_shape(line, &cells, first.as_ref().unwrap_or(&cells))?;
        if body.rows.len() == MAX_ROWS {
            let cause = format!("a table may have {MAX_ROWS} rows at most");
            return Err(Fault::at(
                line.number,
                cause,
                "keep only the rows that the run needs",
            ));
        }
        body.rows.push(draft);
        let others = (0..cells.texts.len()).filter(|place| !head.places.contains(place));
        others.for_each(|place| body.elsewhere.add(cells.get(place)));
        first.get_or_insert(cells);
    }
    Ok(body)
}

/// A separator too many or too few would move a number into another column.
fn check_shape(line: Line, cells: &Cells, first: &Cells) -> Result<(), Fault> {
    if cells.is_open {
        let remedy = "close it, and take line breaks out of the cells";
        return Err(Fault::at(
            line.number,
            "a quote is not closed on this line",
            remedy,
        ));
    }
    if cells.texts.len() == first.texts.len() || cells.extent() == first.extent() {
        return Ok(());
    }
    Err(Fault::at(
        line.number,
        format!(
            "{} has {} cells, but the first row has {}",
            shown(line.text),
            cells.texts.len(),
            first.texts.len()
        ),
        "give every row the same columns; numbers with decimal commas need semicolons between them",
    ))
}

/// Refuses rows whose separators may all lie inside numbers, unless a header counts the columns.
pub fn check_separator(rows: &[Draft], separator: u8, head: &Head) -> Result<(), Fault> {
    let texts = || rows.iter().map(|row| row.line.text.trim());
    let is_unclear = match separator {
        _ if head.has_header => false,
        b',' => {
            let has_points = texts().any(|text| text.contains('.'));
            texts().all(has_comma_in_digits) && (head.has_short_header || !has_points)
        }
        BLANKS => texts().all(starts_with_thousands),
        _ => false,
    };
    match rows.first().filter(|_| is_unclear) {
        None => Ok(()),
        Some(Draft { line, .. }) => Err(Fault::at(
            line.number,
            format!(
                "a comma in {} may part two columns, or stand inside one number",
                shown(line.text)
            ),
            "add a header with one name for each column, or put semicolons between the columns",
        )),
    }
}

fn has_comma_in_digits(text: &str) -> bool {
    (text.as_bytes().windows(3))
        .any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit())
}

/// As in `3 600,20`.
fn starts_with_thousands(text: &str) -> bool {
    let groups = text
        .split_once(',')
        .and_then(|(number, _)| number.split_once(' '));
    groups.is_some_and(|(head, tail)| {
        head.len() <= 3 && head != "0" && tail.len() == 3 && !tail.contains([' ', '-'])
    })
}
