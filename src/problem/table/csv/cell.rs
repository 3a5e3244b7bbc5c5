//! What one cell holds: a number in either convention for its decimals, a date, or text.

use super::fault::{Fault, shown};

const MINUS: [char; 6] = ['-', '−', '–', '‐', '‑', '－'];
/// They part thousands in any convention.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// What a text means if decimals follow a point, and if they follow a comma. One at least is there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Readings {
    pub with_point: Option<f64>,
    pub with_comma: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(Readings),
    NotFinite,
    DateOrTime,
    Empty,
    Text,
}

impl Cell {
    pub fn of(text: &str) -> Self {
        let [with_point, with_comma] =
            [['.', ','], [',', '.']].map(|[mark, other]| number(text, mark, other));
        let is_named = |name| unsigned(text).eq_ignore_ascii_case(name);
        match with_point.or(with_comma) {
            Some(_) if with_point.into_iter().chain(with_comma).all(f64::is_finite) => {
                Self::Number(Readings {
                    with_point,
                    with_comma,
                })
            }
            Some(_) => Self::NotFinite,
            None if ["nan", "inf", "infinity", "∞"].into_iter().any(is_named) => Self::NotFinite,
            None if text.is_empty() => Self::Empty,
            None if is_date_or_time(text) => Self::DateOrTime,
            None => Self::Text,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Number(_))
    }

    /// Whether it is something that was measured, and no name.
    pub fn is_value(self) -> bool {
        matches!(self, Self::Number(_) | Self::NotFinite | Self::DateOrTime)
    }
}

/// The readings of the cell with this `text`, in a `column` counted from 0.
pub fn readings(text: &str, line: usize, column: usize) -> Result<Readings, Fault> {
    const FILL: &str = "fill in the value, delete the row, or choose other `columns`";
    let (what, remedy) = match Cell::of(text) {
        Cell::Number(readings) => return Ok(readings),
        Cell::Empty => {
            return Err(Fault::at(
                line,
                format!("the value in column {} is missing", column + 1),
                FILL,
            ));
        }
        Cell::NotFinite => ("is not a finite number", FILL),
        Cell::DateOrTime => (
            "is a date or a clock time",
            "add a column with the time since the start, in the problem's unit, and choose it with `columns`",
        ),
        Cell::Text if starts_like_number(text) => (
            "is not a number",
            "write the number alone, with its unit in the header, and part all columns in the same way",
        ),
        Cell::Text => (
            "is text where a number should be",
            "write the number, begin the line with # if it is a comment, or choose other `columns`",
        ),
    };
    Err(Fault::at(
        line,
        format!("{} in column {} {what}", shown(text), column + 1),
        remedy,
    ))
}

fn unsigned(text: &str) -> &str {
    (text.strip_prefix(MINUS).or(text.strip_prefix('+'))).unwrap_or(text)
}

pub fn starts_like_number(text: &str) -> bool {
    let digits = unsigned(text.trim_start_matches([' ', '\t', '"', '\'']));
    (digits.strip_prefix(['.', ',']).unwrap_or(digits)).starts_with(|c: char| c.is_ascii_digit())
}

pub fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

/// Whether three letters follow one another.
pub fn has_word(text: &str) -> bool {
    (text.split(|c: char| !c.is_alphabetic())).any(|letters| letters.len() >= 3)
}

fn are_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The number whose decimals follow `mark`, and whose thousands the `other` mark may part.
fn number(text: &str, mark: char, other: char) -> Option<f64> {
    let size = unsigned(text);
    // Fortran writes D for E.
    let (mantissa, exponent) = size.split_once(['e', 'E', 'd', 'D']).unwrap_or((size, "0"));
    let (whole, decimals) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let may_be_grouped = mantissa.len() == size.len();
    let is_valid = are_digits(decimals)
        && are_digits(unsigned(exponent))
        && (are_digits(whole) || (may_be_grouped && is_grouped(whole, other)));
    if !is_valid {
        return None;
    }
    let sign = |text: &str| if text.starts_with(MINUS) { "-" } else { "" };
    let mut plain = String::with_capacity(text.len() + 3);
    plain.push_str(sign(text));
    plain.extend(whole.chars().filter(char::is_ascii_digit));
    plain.extend([".", decimals, "e", sign(exponent), unsigned(exponent)]);
    plain.parse().ok()
}

/// Whether the digits are in threes, parted by `mark` or by one kind of spacer.
fn is_grouped(whole: &str, mark: char) -> bool {
    let parting = whole.chars().find(|c| !c.is_ascii_digit());
    let Some(parting) = parting.filter(|c| *c == mark || SPACERS.contains(c)) else {
        return false;
    };
    let mut groups = whole.split(parting);
    let is_head = |head: &str| (1..=3).contains(&head.len()) && !head.starts_with('0');
    groups.next().is_some_and(is_head) && groups.all(|group| group.len() == 3 && are_digits(group))
}

/// As in 12:30, 2024-03-01, 1/3/24, 01.03.2024 and 1-Mar-2024.
fn is_date_or_time(text: &str) -> bool {
    if !text.starts_with(|c: char| c.is_ascii_digit()) || text.contains([';', '\t', '|']) {
        return false;
    }
    let first = text.split([' ', 'T', ',']).next().unwrap_or(text);
    let is_date = |parting| match first.split(parting).collect::<Vec<_>>()[..] {
        [a, _, c] => [a, c]
            .iter()
            .all(|part| !part.is_empty() && are_digits(part)),
        _ => false,
    };
    let is_clock = |(hours, rest): (&str, &str)| {
        hours.len() <= 3 && rest.bytes().take_while(u8::is_ascii_digit).count() == 2
    };
    ['-', '/', '.'].into_iter().any(is_date) || first.split_once(':').is_some_and(is_clock)
}
