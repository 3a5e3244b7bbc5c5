//! The lines of a file that hold something, with their numbers.

use super::cell::{has_digit, starts_like_number};

/// A name in quotes may go on over so many more lines, as it does in a cell with line breaks.
const MAX_WRAPPED: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    /// Counted from 1.
    pub number: usize,
    /// Without the mark of a comment, since a header may be one.
    pub text: &'a str,
    pub is_comment: bool,
}

#[derive(Clone)]
pub struct Lines<'a> {
    rest: &'a str,
    count: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        // DOS marked the end of a file.
        let rest = text.trim_end_matches('\u{1a}');
        Self { rest, count: 0 }
    }

    fn take_line(&mut self) -> Option<&'a str> {
        if self.rest.is_empty() {
            return None;
        }
        let (line, rest) = self
            .rest
            .split_at(self.rest.find(['\n', '\r']).unwrap_or(self.rest.len()));
        // Python's csv module doubles the CR on Windows.
        let ends = ["\r\r\n", "\r\n", "\n", "\r"];
        self.rest = ends
            .iter()
            .find_map(|end| rest.strip_prefix(end))
            .unwrap_or(rest);
        self.count += 1;
        Some(line)
    }

    /// The next line, with those that continue a name in quotes. No row of numbers is among them.
    fn take_wrapped(&mut self) -> Option<&'a str> {
        let start = self.rest;
        let line = self.take_line()?;
        let is_open = |text: &str| text.matches('"').count() % 2 == 1;
        if !is_open(line) || starts_like_number(line) || comment(line).is_some() {
            return Some(line);
        }
        let mut ahead = self.clone();
        for _ in 0..MAX_WRAPPED {
            let end = start.len() - ahead.rest.len();
            let is_name = |text: &&str| !may_be_row(text);
            let Some(next) = ahead.take_line().filter(is_name) else {
                break;
            };
            if !is_open(&start[..end + next.len()]) {
                *self = ahead;
                return Some(&start[..end + next.len()]);
            }
        }
        Some(line)
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = Line<'a>;

    fn next(&mut self) -> Option<Line<'a>> {
        loop {
            let number = self.count + 1;
            let text = self.take_wrapped()?.trim_start_matches(is_invisible);
            if text.chars().all(is_filler) {
                continue;
            }
            let comment = comment(text);
            return Some(Line {
                number,
                text: comment.unwrap_or_else(|| without_remark(text)),
                is_comment: comment.is_some(),
            });
        }
    }
}

fn may_be_row(line: &str) -> bool {
    let mut pieces = line.split(is_filler).filter(|piece| !piece.is_empty());
    pieces.next().is_some_and(starts_like_number)
        || pieces.filter(|piece| starts_like_number(piece)).count() > 1
}

pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}')
}

fn is_filler(c: char) -> bool {
    c.is_whitespace() || ",;|\"".contains(c) || is_invisible(c)
}

/// What follows the mark, if the line is a comment.
fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    // Spreadsheets quote a comment that holds a separator.
    let line = line.strip_prefix("\"# ").map_or(line, |_| &line[1..]);
    let mark = ["#", "//", "%", "!"]
        .into_iter()
        .find(|mark| line.starts_with(mark))?;
    let text = line.trim_start_matches(mark);
    // A column may be called # or %.
    let is_cell = text.starts_with([',', ';', '|']) && line.len() == text.len() + 1;
    (!is_cell && !starts_with_error(line)).then(|| text.trim_start())
}

/// Whether the first cell is one such as #N/A, #DIV/0! or ####, which a spreadsheet writes for a value.
fn starts_with_error(line: &str) -> bool {
    let (first, rest) = line.split_at(line.find([',', ';', '\t', '|', ' ']).unwrap_or(line.len()));
    let Some(name) = first.strip_prefix('#') else {
        return false;
    };
    let is_shouted = !name.is_empty() && !name.contains(char::is_lowercase);
    let is_cell = !rest.starts_with(' ') || name.contains(['/', '!', '?']);
    is_shouted && is_cell && !starts_like_number(name.trim_start_matches('#')) && has_digit(rest)
}

/// A row of numbers without a remark at its end, as in `0,20  # start`.
fn without_remark(line: &str) -> &str {
    match line.split_once(" # ") {
        Some((row, _)) if starts_like_number(row) && !row.contains('"') => row,
        _ => line,
    }
}
