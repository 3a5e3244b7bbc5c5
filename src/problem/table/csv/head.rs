//! Tells the titles and the header of a file from its first row of data.

use super::cell::{Cell, has_word, readings, starts_like_number};
use super::columns::{self, Column, Places};
use super::fault::{Fault, shown};
use super::lines::Line;
use super::split::{BLANKS, Cells, Splitter};

/// What loggers and data frames call a column that only counts the rows.
const COUNTERS: [&str; 9] = ["", "#", "no", "no.", "nr", "nr.", "index", "id", "record"];

/// What the lines above the data say.
pub struct Head {
    /// How many of the lines they are.
    pub length: usize,
    pub places: Places,
    /// Whether one of them has a name for each value of the first row.
    pub has_header: bool,
    /// Whether one of them has several names, but too few.
    pub has_short_header: bool,
    pub warning: Option<Fault>,
}

/// A line with its cells.
struct Split<'a> {
    line: Line<'a>,
    cells: Cells,
}

impl<'a> Split<'a> {
    fn new(line: Line<'a>, splitter: &mut Splitter) -> Self {
        let cells = splitter.split(line.text);
        Self { line, cells }
    }

    fn chosen(&self, places: Places) -> [&str; 2] {
        places.map(|place| self.cells.get(place))
    }

    fn is_data(&self, places: Places) -> bool {
        !self.line.is_comment
            && self
                .chosen(places)
                .iter()
                .all(|text| Cell::of(text).is_number())
    }

    fn is_header(&self, places: Places) -> bool {
        let is_name = |text: &&str| Cell::of(text) == Cell::Text;
        !self.line.is_comment
            && self.chosen(places).iter().all(is_name)
            && !self.may_be_data(places)
    }

    fn may_be_data(&self, places: Places) -> bool {
        let (texts, line) = (self.chosen(places), self.line.text);
        // A stray quote or separator may hide the numbers in one cell.
        let is_parting = |c: char| ",;|\t\"".contains(c) || (c == ' ' && line.contains('"'));
        let has_number = line
            .split(is_parting)
            .any(|piece| Cell::of(piece.trim()).is_number());
        let looks_numeric = has_number || starts_like_number(line);
        !self.line.is_comment
            && (texts.iter().any(|text| Cell::of(text).is_value())
                || texts.iter().all(|text| starts_like_number(text))
                || (looks_numeric && !has_word(line)))
    }

    /// Above a header, settings such as `Interval;10` are common, and only this much is suspect.
    fn is_plainly_data(&self, places: Places) -> bool {
        let [x, y] = self.chosen(places);
        let is_setting = y.is_empty() || (has_word(y) && !Cell::of(y).is_value());
        !self.line.is_comment && Cell::of(x).is_number() && !is_setting
    }

    /// Why it is no row of data.
    fn fault(&self, places: Places) -> Option<Fault> {
        let fault = |&place: &usize| readings(self.cells.get(place), self.line.number, place).err();
        places.iter().find_map(fault)
    }
}

/// Reads the first `lines` of a file. Without `wanted` columns, the first two are taken.
pub fn read(
    lines: &[Line],
    splitter: &mut Splitter,
    wanted: Option<&[Column; 2]>,
) -> Result<Head, Fault> {
    let rows: Vec<Split> = lines
        .iter()
        .map(|&line| Split::new(line, splitter))
        .collect();
    let count = rows
        .iter()
        .rfind(|row| !row.line.is_comment && row.cells.extent() > 1);
    let count = count.map(|row| row.cells.texts.len());
    let mut names = |row: &Split| splitter.split_names(row.line.text, count);
    let (named, places) = match wanted {
        None => (None, first_two(&rows)),
        Some(&[Column::At(x), Column::At(y)]) => (None, [x, y]),
        Some(wanted) => {
            by_names(&rows, wanted, &mut names).map(|(at, places)| (Some(at), places))?
        }
    };
    let length = start_of_data(&rows, named, places)?;
    let headers: Vec<Cells> = rows[..length].iter().map(names).collect();
    let first = &rows[length].cells;
    let fits = |header: &Cells| match splitter.separator {
        BLANKS => (first.extent()..=first.texts.len()).contains(&header.width()),
        _ => header.width() >= first.extent(),
    };
    if let Some(at) = named.filter(|&at| !fits(&headers[at])) {
        return Err(misfit(rows[at].line, &headers[at], &rows[length]));
    }
    if places[0] == places[1] {
        let cause = format!("column {} is chosen twice", places[0] + 1);
        return Err(Fault::of_file(
            cause,
            "choose one for the argument and another for the value",
        ));
    }
    let plain = || {
        rows.iter()
            .zip(&headers)
            .filter(|(row, _)| !row.line.is_comment)
    };
    let header = plain().find(|(_, header)| wanted.is_none() && fits(header));
    Ok(Head {
        length,
        places,
        has_header: headers.iter().any(fits),
        has_short_header: plain().any(|(_, header)| header.width() > 1 && !fits(header)),
        warning: header.and_then(|(row, header)| counter(row.line, header, places)),
    })
}

/// A sheet may leave its first columns empty.
fn first_two(rows: &[Split]) -> Places {
    let indent = |row: &Split| {
        let mut filled = (0..row.cells.width()).filter(|&place| !row.cells.get(place).is_empty());
        filled
            .next()
            .filter(|_| filled.next().is_some() && !row.line.is_comment)
    };
    let first = rows.iter().filter_map(indent).min().unwrap_or(0);
    [first, first + 1]
}

/// The last row above the data that has the `wanted` names, and their places in it.
fn by_names(
    rows: &[Split],
    wanted: &[Column; 2],
    names: &mut impl FnMut(&Split) -> Cells,
) -> Result<(usize, Places), Fault> {
    let mut found: Option<(usize, Places)> = None;
    for (at, row) in rows.iter().enumerate() {
        if found.is_some_and(|(_, places)| row.is_data(places)) {
            break;
        }
        found = (columns::likely_places(wanted, &names(row)).map(|places| (at, places))).or(found);
    }
    let Some((at, places)) = found else {
        let above = rows
            .iter()
            .take_while(|row| row.line.is_comment || !starts_like_number(row.line.text));
        let headers: Vec<_> = above.map(|row| (row.line.number, names(row))).collect();
        return Err(columns::not_found(wanted, &headers));
    };
    columns::check_unique(wanted, &names(&rows[at]), rows[at].line.number)?;
    Ok((at, places))
}

/// The first row with two numbers below the `named` header. No row above it may be a damaged one.
fn start_of_data(rows: &[Split], named: Option<usize>, places: Places) -> Result<usize, Fault> {
    let from = named.map_or(0, |at| at + 1);
    let start = (from..rows.len()).find(|&at| rows[at].is_data(places));
    let above = &rows[..start.unwrap_or(rows.len())];
    let header = named.or(above.iter().rposition(|row| row.is_header(places)));
    let (settings, rest) = above.split_at(header.unwrap_or(0));
    let suspect = (settings.iter().find(|row| row.is_plainly_data(places))).or(rest
        .iter()
        .skip(usize::from(header.is_some()))
        .find(|row| row.may_be_data(places)));
    match (start, suspect) {
        (Some(start), None) => Ok(start),
        (Some(_), Some(row)) => Err(damaged(row, places)),
        (None, _) => {
            let row = suspect.or(above
                .iter()
                .rfind(|row| !row.line.is_comment && row.cells.extent() > 0));
            Err(row
                .and_then(|row| row.fault(places))
                .unwrap_or_else(no_data))
        }
    }
}

fn no_data() -> Fault {
    Fault::of_file(
        "no row with a number in both columns is found",
        "write one row on each line, such as 0;20.5, with commas, semicolons, tabs or spaces between its numbers",
    )
}

fn damaged(row: &Split, places: Places) -> Fault {
    const IF_TITLE: &str = "if the line is a title, begin it with #";
    match row.fault(places) {
        Some(fault) => Fault {
            remedy: format!("{}; {IF_TITLE}", fault.remedy),
            ..fault
        },
        None => Fault::at(
            row.line.number,
            format!(
                "{} is a row of numbers above the header",
                shown(row.line.text)
            ),
            format!("move it below the header; {IF_TITLE}"),
        ),
    }
}

fn misfit(line: Line, header: &Cells, first: &Split) -> Fault {
    Fault::at(
        first.line.number,
        format!(
            "the row has {} cells, but the header on line {} has {} names",
            first.cells.width(),
            line.number,
            header.width()
        ),
        "give each column one name, or choose the columns by number; \
         numbers with decimal commas need semicolons between them",
    )
}

/// Warns if the first of more than two columns seems to count the rows.
fn counter(line: Line, header: &Cells, [x, _]: Places) -> Option<Fault> {
    let name = header.get(x).to_lowercase();
    (header.width() > x + 2 && COUNTERS.contains(&name.as_str())).then(|| {
        Fault::at(
            line.number,
            "the first column seems to count the rows, but it is taken as the argument",
            "choose the columns with `columns`",
        )
    })
}
