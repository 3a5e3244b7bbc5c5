//! Reads two columns of numbers from a file as loggers and spreadsheets save it.
//!
//! `lines` and `split` cut the text into cells, `head` finds the columns and the first row, `body`
//! collects the rows, and `marks` settles their decimal mark. The fuzz target includes this module,
//! so it uses nothing of the crate but `text`.

mod body;
mod cell;
mod columns;
mod fault;
mod head;
mod lines;
mod marks;
mod split;

pub use self::body::MAX_ROWS;
pub use self::columns::Column;
pub use self::fault::Fault;
use self::lines::{Line, Lines};
use self::split::{BLANKS, Splitter};

pub const MAX_BYTES: usize = 128 << 20;
const MAX_LINE_BYTES: usize = 32 << 10;
/// The data start within so many lines, not counting empty ones.
const HEAD_LINES: usize = 1000;

/// What loggers write for a value that they did not get.
const NO_READING: [f64; 5] = [-999.0, -999.9, -9999.0, -9999.9, -99999.0];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    /// Counted from 1.
    pub line: usize,
    pub x: f64,
    pub y: f64,
}

#[derive(Debug)]
pub struct Sheet {
    /// In the order of the file. Their numbers are finite.
    pub records: Vec<Record>,
    pub warnings: Vec<Fault>,
}

/// Reads the `wanted` columns, or else the first two.
pub fn read(bytes: &[u8], wanted: Option<&[Column; 2]>) -> Result<Sheet, Fault> {
    if bytes.len() > MAX_BYTES {
        let cause = format!("a table's file may have {} MB at most", MAX_BYTES >> 20);
        return Err(Fault::of_file(
            cause,
            "keep only the rows and columns that the run needs",
        ));
    }
    let text = crate::text::decode(bytes);
    check_text(&text)?;
    let mut lines = Lines::new(&text);
    let stated = lines
        .clone()
        .next()
        .and_then(|line| split::stated(line.text));
    if stated.is_some() {
        lines.next();
    }
    let first: Vec<Line> = lines.clone().take(HEAD_LINES).collect();
    let separator = stated.unwrap_or_else(|| split::likeliest(&first));
    let read_with =
        |separator| read_lines(lines.clone(), &first, separator, stated.is_some(), wanted);
    match read_with(separator) {
        Err(fault) if stated.is_none() && separator == b'\t' && is_aligned(lines.clone()) => {
            read_with(BLANKS).map_err(|_| fault)
        }
        result => result,
    }
}

fn check_text(text: &str) -> Result<(), Fault> {
    if text.contains('\0') {
        let remedy = "if it is a workbook, save its sheet as CSV, in UTF-8";
        return Err(Fault::of_file(
            "the file is not text, or it is damaged",
            remedy,
        ));
    }
    match Lines::new(text).find(|line| line.text.len() > MAX_LINE_BYTES) {
        None => Ok(()),
        Some(line) => Err(Fault::at(
            line.number,
            format!("a line may have {MAX_LINE_BYTES} bytes at most"),
            "write one row on each line, and keep only the columns that the run needs",
        )),
    }
}

/// Whether runs of tabs may line the columns up. A spreadsheet would also write them at the ends of rows.
fn is_aligned(mut lines: Lines) -> bool {
    lines.clone().any(|line| line.text.contains("\t\t"))
        && !lines.any(|line| line.text.starts_with('\t') || line.text.ends_with('\t'))
}

fn read_lines(
    lines: Lines,
    first: &[Line],
    separator: u8,
    is_stated: bool,
    wanted: Option<&[Column; 2]>,
) -> Result<Sheet, Fault> {
    let mut splitter = Splitter::new(separator);
    let head = head::read(first, &mut splitter, wanted)?;
    let body = body::read(lines.skip(head.length), &mut splitter, &head)?;
    if !is_stated {
        body::check_separator(&body.rows, separator, &head)?;
    }
    let (mark, doubt) = marks::settle(&body.rows, &body.elsewhere, separator)?;
    let record = |row: &marks::Draft| Record {
        line: row.line.number,
        x: mark.read(row.cells[0]),
        y: mark.read(row.cells[1]),
    };
    let records: Vec<Record> = body.rows.iter().map(record).collect();
    let warnings = [head.warning, doubt, gap(&records), body.warning];
    Ok(Sheet {
        records,
        warnings: warnings.into_iter().flatten().collect(),
    })
}

fn gap(records: &[Record]) -> Option<Fault> {
    let record = records
        .iter()
        .find(|record| NO_READING.contains(&record.y))?;
    let cause = format!(
        "{} is read as a value, but loggers write it for a missing one",
        record.y
    );
    Some(Fault::at(
        record.line,
        cause,
        "if it is missing, delete the row",
    ))
}
