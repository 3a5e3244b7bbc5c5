//! Finds what parts the cells of a file, and splits its lines.

use std::cmp::Reverse;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::cell::{Cell, has_digit};
use super::lines::{Line, is_invisible};

/// Stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';

/// The surest first. Only the last two can also stand inside a number.
const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', BLANKS];

pub struct Cells {
    pub texts: Vec<String>,
    /// Whether a quote is not closed.
    pub is_open: bool,
}

impl Cells {
    /// A cell past the end of the line is empty.
    pub fn get(&self, column: usize) -> &str {
        self.texts.get(column).map_or("", String::as_str)
    }

    /// The count of cells up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.texts
            .iter()
            .rposition(|text| !text.is_empty())
            .map_or(0, |last| last + 1)
    }

    /// The count of cells up to the last that holds a value.
    pub fn extent(&self) -> usize {
        self.texts
            .iter()
            .rposition(|text| Cell::of(text).is_value())
            .map_or(0, |last| last + 1)
    }
}

pub struct Splitter {
    pub separator: u8,
    /// It takes long to build, so that waits for the first quote.
    reader: Option<Reader>,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        Self {
            separator,
            reader: None,
        }
    }

    pub fn split(&mut self, line: &str) -> Cells {
        let input = self.tightened(line);
        if input.contains(&b'"') {
            return self.split_quoted(input);
        }
        Cells {
            texts: input
                .split(|&byte| byte == self.separator)
                .map(trimmed)
                .collect(),
            is_open: false,
        }
    }

    fn split_quoted(&mut self, mut input: Vec<u8>) -> Cells {
        let reader = (self.reader)
            .get_or_insert_with(|| ReaderBuilder::new().delimiter(self.separator).build());
        reader.reset();
        input.push(b'\n');
        let (mut rest, mut output) = (&input[..], vec![0; input.len()]);
        let mut texts = Vec::new();
        loop {
            let (result, read, written) = reader.read_field(rest, &mut output);
            rest = &rest[read..];
            texts.push(trimmed(&output[..written]));
            if result != (ReadFieldResult::Field { record_end: false }) {
                // Wrapped lines that the reader does not take for one record count too.
                let is_open = result == ReadFieldResult::InputEmpty || !rest.is_empty();
                return Cells { texts, is_open };
            }
        }
    }

    /// The line without the blanks that begin its cells, which would hide an opening quote.
    fn tightened(&self, line: &str) -> Vec<u8> {
        let is_blanks = self.separator == BLANKS;
        let line = if is_blanks { line.trim() } else { line };
        let mut tight = Vec::with_capacity(line.len() + 1);
        let mut is_quoted = false;
        for byte in line.bytes() {
            let byte = if is_blanks && byte == b'\t' {
                BLANKS
            } else {
                byte
            };
            is_quoted ^= byte == b'"';
            if byte != b' ' || is_quoted || tight.last().is_some_and(|&last| last != self.separator)
            {
                tight.push(byte);
            }
        }
        tight
    }

    /// The cells of a header. Between blanks, a name may have spaces and a unit, so the way to split
    /// it that gives `count` names is taken.
    pub fn split_names(&mut self, line: &str, count: Option<usize>) -> Cells {
        let mut cells = self.split(line);
        if self.separator != BLANKS {
            return cells;
        }
        cells.texts = with_units_joined(&cells.texts);
        let spaced = line
            .split('\t')
            .flat_map(|part| part.split("  "))
            .map(str::trim);
        let spaced: Vec<String> = spaced
            .filter(|name| !name.is_empty())
            .map(Into::into)
            .collect();
        if count != Some(cells.texts.len()) && count == Some(spaced.len()) {
            cells.texts = spaced;
        }
        cells
    }
}

fn trimmed(cell: &[u8]) -> String {
    let text = String::from_utf8_lossy(cell);
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
        .into()
}

/// Joins each word in brackets to the name before it.
fn with_units_joined(words: &[String]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    let mut is_in_unit = false;
    for word in words {
        is_in_unit |= word.starts_with(['(', '[']);
        match names.last_mut() {
            Some(name) if is_in_unit => name.extend([" ", word]),
            _ => names.push(word.clone()),
        }
        is_in_unit = word
            .rfind(['(', '[', ')', ']'])
            .map_or(is_in_unit, |at| word[at..].starts_with(['(', '[']));
    }
    names
}

/// The separator that Excel's first line `sep=;` states.
pub fn stated(line: &str) -> Option<u8> {
    match line.trim_matches('"').as_bytes().split_at_checked(4)? {
        (key, [separator, rest @ ..]) if key.eq_ignore_ascii_case(b"sep=") => {
            let is_alone = rest.iter().all(|byte| SEPARATORS.contains(byte));
            (is_alone && SEPARATORS.contains(separator)).then_some(*separator)
        }
        _ => None,
    }
}

/// The separator that makes rows of values of most `lines`.
pub fn likeliest(lines: &[Line]) -> u8 {
    let mut splitters = SEPARATORS.map(Splitter::new);
    let mut votes = [0usize; SEPARATORS.len()];
    let rows = || lines.iter().filter(|line| !line.is_comment);
    for line in rows() {
        let merits = splitters
            .iter_mut()
            .map(|splitter| merit(splitter, line.text));
        let best = merits
            .enumerate()
            .filter_map(|(i, merit)| Some((merit?, Reverse(i))))
            .max();
        if let Some((_, Reverse(i))) = best {
            votes[i] += 1;
        }
    }
    // Without votes the file will be refused, and a likely separator gives the best message.
    let last = rows().next_back().map_or("", |line| line.text.trim());
    let rank = |&i: &usize| {
        (
            votes[i],
            last.as_bytes().contains(&SEPARATORS[i]),
            Reverse(i),
        )
    };
    SEPARATORS[(0..SEPARATORS.len()).max_by_key(rank).unwrap_or(0)]
}

/// How well a separator splits a line. None if it gives fewer than two values.
fn merit(splitter: &mut Splitter, line: &str) -> Option<isize> {
    let is_sure = !matches!(splitter.separator, b',' | BLANKS);
    let (mut values, mut scraps) = (0, 0);
    for text in splitter.split(line).texts {
        // In `1,5 200,5` the space parts no thousands.
        match Cell::of(&text) {
            Cell::Number(_) if !is_sure && text.contains(' ') && !line.contains('"') => scraps += 1,
            cell if cell.is_value() => values += 1,
            _ => scraps += isize::from(has_digit(&text)),
        }
    }
    (values >= 2).then_some(if is_sure { isize::MAX } else { values - scraps })
}
