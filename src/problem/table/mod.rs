//! Reads one entry of `[tables]`, from its points or from its file.

mod csv;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use self::csv::{Column, Fault, MAX_BYTES, MAX_ROWS};
use super::document::{Entry, Value};
use super::keys::did_you_mean;
use super::mesh_path::file_path;
use super::values::DECIMAL_POINT;
use crate::error::{Error, Result};
use crate::formula::{Row, Table, TableFault};

const KEYS: [&str; 3] = ["points", "file", "columns"];

/// The table with this `name`, and warnings about it. Its file is sought from `folder`, and
/// `number` reads each number of its points.
pub(super) fn read(
    name: &str,
    entry: &Entry,
    folder: &Path,
    number: impl Fn(&Entry) -> Result<f64>,
) -> Result<(Table, Vec<String>)> {
    let forms = format!(
        "write {name} = {{ points = [[0, 20], [60, 25]] }} or {name} = {{ file = \"{name}.csv\" }}"
    );
    check_keys(entry, &forms)?;
    match KEYS.map(|key| entry.get(key)) {
        [Some(points), None, None] => Ok((from_points(name, points, number)?, Vec::new())),
        [None, Some(file), columns] => {
            let columns = columns.map(two_columns).transpose()?;
            from_file(name, file, folder, columns.as_ref())
        }
        [Some(_), Some(file), _] => file.refuse("a table has either `points` or a `file`", forms),
        [Some(_), None, Some(columns)] => columns.refuse(
            "`columns` chooses from a file, but this table has `points`",
            "remove `columns`",
        ),
        [None, None, _] => entry.refuse("the table has neither `points` nor a `file`", forms),
    }
}

fn check_keys(entry: &Entry, forms: &str) -> Result<()> {
    let Value::Table(entries) = &entry.value else {
        return entry.expected("a table with `points` or a `file`", forms);
    };
    match entries
        .iter()
        .find(|(key, _)| !KEYS.contains(&key.as_str()))
    {
        None => Ok(()),
        Some((key, entry)) => entry.refuse(
            format!("unknown key `{key}`"),
            format!(
                "{}The valid keys here are {}",
                did_you_mean(key, KEYS.into_iter()),
                KEYS.join(", ")
            ),
        ),
    }
}

fn from_points(
    name: &str,
    points: &Entry,
    number: impl Fn(&Entry) -> Result<f64>,
) -> Result<Table> {
    let items = points.items();
    if items.len() > MAX_ROWS {
        let cause = format!("a table may have {MAX_ROWS} rows at most");
        return points.refuse(cause, "keep only the rows that the run needs");
    }
    let row = |item: &Entry| match item.items() {
        [x, y] => Ok(Row {
            x: number(x)?,
            y: number(y)?,
        }),
        _ => item.expected(
            "a pair of an argument and a value",
            format!("write points = [[0, 20], [60, 25]], and {DECIMAL_POINT}"),
        ),
    };
    let rows = items.iter().map(row).collect::<Result<Vec<Row>>>()?;
    table(name, &rows, |i| {
        i.map_or(points, |i| &items[i]).place.clone()
    })
}

fn two_columns(entry: &Entry) -> Result<[Column; 2]> {
    const FORMS: &str =
        "write columns = [\"time\", \"temperature\"], or count from 1, as in columns = [1, 3]";
    let column = |item: &Entry| match &item.value {
        Value::Text(name) if !name.trim().is_empty() => Ok(Column::Named(name.clone())),
        &Value::Number(number) if number >= 1.0 && number.fract() == 0.0 => {
            Ok(Column::At(number as usize - 1))
        }
        _ => item.refuse("this is neither the name of a column nor its number", FORMS),
    };
    match entry.items() {
        [x, y] => Ok([column(x)?, column(y)?]),
        _ => entry.expected(
            "a list of two columns, for the argument and the value,",
            FORMS,
        ),
    }
}

fn from_file(
    name: &str,
    file: &Entry,
    folder: &Path,
    columns: Option<&[Column; 2]>,
) -> Result<(Table, Vec<String>)> {
    let path = file_path(file, folder)?;
    let mut bytes = Vec::new();
    let limit = MAX_BYTES as u64 + 1;
    if let Err(error) = File::open(&path).and_then(|file| file.take(limit).read_to_end(&mut bytes))
    {
        let cause = format!("cannot read {}: {error}", path.display());
        return file.refuse(cause, "give the path of a CSV file that you may read");
    }
    let place = |line: Option<usize>| match line {
        Some(line) => format!("{}:{line}", path.display()),
        None => path.display().to_string(),
    };
    let sheet = csv::read(&bytes, columns)
        .map_err(|fault| Error::input(place(fault.line), fault.cause, fault.remedy))?;
    let rows: Vec<Row> = (sheet.records.iter())
        .map(|record| Row {
            x: record.x,
            y: record.y,
        })
        .collect();
    let table = table(name, &rows, |i| place(i.map(|i| sheet.records[i].line)))?;
    let warning =
        |fault: Fault| format!("{}: {}; {}", place(fault.line), fault.cause, fault.remedy);
    Ok((table, sheet.warnings.into_iter().map(warning).collect()))
}

/// `place` says where one of the `rows` was written, or all of them.
fn table(name: &str, rows: &[Row], place: impl Fn(Option<usize>) -> String) -> Result<Table> {
    const FOR_A_JUMP: &str = "for a jump, put the second row a little later";
    Table::new(rows).map_err(|fault| match fault {
        TableFault::TooShort => Error::input(
            place(None),
            format!("the table `{name}` has fewer than two rows"),
            "give two or more, or put one value into [constants]",
        ),
        TableFault::TooLarge(i) => Error::input(
            place(Some(i)),
            format!(
                "a number of the table `{name}` is beyond ±{:e}",
                Table::LARGEST
            ),
            "correct it, or delete the row",
        ),
        TableFault::Repeated(i) => Error::input(
            place(Some(i)),
            format!("the table `{name}` has the argument {} twice", rows[i].x),
            format!("delete one of the rows, or save more digits; {FOR_A_JUMP}"),
        ),
        TableFault::Falling(i) => Error::input(
            place(Some(i)),
            format!(
                "the arguments of the table `{name}` must rise, but {} follows {}",
                rows[i].x,
                rows[i - 1].x
            ),
            "sort the rows by their argument, which is the first of the two columns",
        ),
        TableFault::TooSteep(i) => Error::input(
            place(Some(i)),
            format!(
                "the slope of the table `{name}` overflows between this row and the one before"
            ),
            FOR_A_JUMP,
        ),
    })
}
