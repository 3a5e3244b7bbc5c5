//! Settles whether the decimals of a file follow a point or a comma.

use super::cell::{Cell, Readings};
use super::fault::{Fault, shown};
use super::lines::Line;
use super::split::BLANKS;

/// A row whose decimal mark is not settled yet.
pub struct Draft<'a> {
    pub line: Line<'a>,
    pub cells: [Readings; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    /// The only one with which a cell is a number.
    fn needed_by(cell: Readings) -> Option<Self> {
        match (cell.with_point, cell.with_comma) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }

    /// NaN if the cell needs the other mark.
    pub fn read(self, cell: Readings) -> f64 {
        match self {
            Self::Point => cell.with_point,
            Self::Comma => cell.with_comma,
        }
        .unwrap_or(f64::NAN)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}

/// The marks that some cells need.
#[derive(Default)]
pub struct Evidence {
    point: bool,
    comma: bool,
}

impl Evidence {
    pub fn add(&mut self, text: &str) {
        if let Cell::Number(cell) = Cell::of(text) {
            self.point |= Mark::needed_by(cell) == Some(Mark::Point);
            self.comma |= Mark::needed_by(cell) == Some(Mark::Comma);
        }
    }

    fn mark(&self) -> Option<Mark> {
        (self.point != self.comma).then_some(if self.point { Mark::Point } else { Mark::Comma })
    }
}

/// One of the chosen cells.
#[derive(Clone, Copy)]
struct Place<'a> {
    line: Line<'a>,
    /// 0 for the argument, 1 for the value.
    column: usize,
    cell: Readings,
}

impl Place<'_> {
    /// As `1,234` and `1.234` are.
    fn is_ambiguous(&self) -> bool {
        Mark::needed_by(self.cell).is_none() && self.cell.with_point != self.cell.with_comma
    }

    /// The sizes that an ambiguous cell has with decimals and with thousands.
    fn sizes(&self) -> [f64; 2] {
        let [a, b] = [Mark::Point, Mark::Comma].map(|mark| mark.read(self.cell).abs());
        [a.min(b), a.max(b)]
    }

    fn has_thousands(&self, mark: Mark) -> bool {
        self.is_ambiguous() && mark.read(self.cell).abs() == self.sizes()[1]
    }

    fn doubt(&self) -> String {
        let [small, large] = self.sizes();
        format!(
            "a number in {} may be {small} or {large}",
            shown(self.line.text)
        )
    }
}

fn places<'a>(rows: &[Draft<'a>]) -> impl Iterator<Item = Place<'a>> {
    let of_row = |row: &Draft<'a>| {
        [0, 1].map(|column| Place {
            line: row.line,
            column,
            cell: row.cells[column],
        })
    };
    rows.iter().flat_map(of_row)
}

const NO_THOUSANDS: &str = "save the file without thousands separators, and with one decimal mark";

/// The mark of the `rows`, and perhaps a warning. The columns `elsewhere` count if these leave it open.
pub fn settle(
    rows: &[Draft],
    elsewhere: &Evidence,
    separator: u8,
) -> Result<(Mark, Option<Fault>), Fault> {
    let Some(mark) = needed(rows)?.or(elsewhere.mark()) else {
        return by_custom(rows, separator).map(|warning| (Mark::Point, warning));
    };
    let grouped = [0, 1].map(|column| {
        places(rows).find(|place| place.column == column && place.has_thousands(mark))
    });
    let mut warning = None;
    for place in grouped.into_iter().flatten() {
        // A column of 1,5 and 1.234 is more likely mixed than grouped, unless it also has a 1.234,5.
        let sizes = places(rows)
            .filter(|other| other.column == place.column && Mark::needed_by(other.cell).is_some());
        if sizes
            .map(|other| mark.read(other.cell).abs())
            .reduce(f64::max)
            .is_some_and(|size| size < 1000.0)
        {
            return Err(Fault::at(place.line.number, place.doubt(), NO_THOUSANDS));
        }
        let cause = format!(
            "{}, and is read as the larger, since decimals follow a {} elsewhere",
            place.doubt(),
            mark.name()
        );
        warning.get_or_insert(Fault::at(place.line.number, cause, NO_THOUSANDS));
    }
    Ok((mark, warning))
}

/// The mark that the chosen cells need, if any.
fn needed(rows: &[Draft]) -> Result<Option<Mark>, Fault> {
    let mut needs =
        places(rows).filter_map(|place| Some((place.line, Mark::needed_by(place.cell)?)));
    let Some((first, mark)) = needs.next() else {
        return Ok(None);
    };
    match needs.find(|need| need.1 != mark) {
        None => Ok(Some(mark)),
        Some((line, other)) => Err(Fault::at(
            line.number,
            format!(
                "{} has a decimal {}, but line {} has a decimal {}",
                shown(line.text),
                other.name(),
                first.number,
                mark.name()
            ),
            "use one decimal mark throughout",
        )),
    }
}

/// Where no cell settles it, a point is a decimal point, unless semicolons hint at decimal commas.
fn by_custom(rows: &[Draft], separator: u8) -> Result<Option<Fault>, Fault> {
    let doubt = |place: Place| {
        let remedy = "if these are decimals, write a 0 after the last of them; if they are thousands, remove the separators";
        Fault::at(place.line.number, place.doubt(), remedy)
    };
    if let Some(place) = places(rows).find(|place| place.has_thousands(Mark::Point)) {
        return Err(doubt(place));
    }
    match (places(rows).find(Place::is_ambiguous).map(doubt), separator) {
        (None, _) | (_, b',' | BLANKS) => Ok(None),
        (Some(fault), b';') => Err(fault),
        (Some(fault), _) => Ok(Some(Fault {
            cause: format!("{}, and is read as the smaller", fault.cause),
            ..fault
        })),
    }
}
