//! Fits a legacy file to vtkio's parser, and explains where that parser stops.
//!
//! Current writers use some words that vtkio does not know, so those are replaced by older words
//! with the same meaning.

use vtkio::Vtk;

use crate::error::{Error, Result};
use crate::text;

/// A longer line holds data, not the heading of a block.
const LONGEST_HEADING: usize = 512;

/// Words of headings that vtkio does not know, each with a synonym that it does.
const SYNONYMS: [(&str, &str); 13] = [
    ("vtktypeint8", "char"),
    ("vtktypeint16", "short"),
    ("vtktypeint32", "int"),
    ("vtktypeint64", "long"),
    ("vtktypeuint8", "unsigned_char"),
    ("vtktypeuint32", "unsigned_int"),
    ("vtktypeuint64", "unsigned_long"),
    ("vtktypefloat32", "float"),
    ("vtktypefloat64", "double"),
    ("signed_char", "char"),
    ("GLOBAL_IDS", "SCALARS"),
    ("PEDIGREE_IDS", "SCALARS"),
    ("EDGE_FLAGS", "SCALARS"),
];

/// A file in the words that vtkio knows. In an ASCII file, each line keeps its number.
pub(super) struct Source<'a> {
    file: &'a str,
    bytes: Vec<u8>,
    is_binary: bool,
}

impl<'a> Source<'a> {
    pub fn new(file: &'a str, mut rest: &[u8]) -> Self {
        let mut source = Self {
            file,
            bytes: Vec::with_capacity(rest.len()),
            is_binary: false,
        };
        let indent = rest.len() - rest.trim_ascii_start().len();
        source
            .bytes
            .extend(rest.split_off(..indent).unwrap_or_default());
        let [version, _, encoding] = [(); 3].map(|()| take_line(&mut rest).unwrap_or_default());
        // vtkio refuses a title that is empty or not UTF-8.
        source
            .bytes
            .extend([version, b"title\n", encoding].concat());
        source.is_binary = encoding.trim_ascii().eq_ignore_ascii_case(b"BINARY");

        let (mut previous, mut in_field_data, mut list_lengths) =
            (String::new(), false, [0usize; 2]);
        while let Some(line) = take_line(&mut rest) {
            let heading = heading(line);
            let words: Vec<&str> = heading
                .iter()
                .flat_map(|text| text.split_ascii_whitespace())
                .collect();
            // Arrays of the whole data set, such as its time, may precede the points.
            in_field_data = match words[..] {
                ["FIELD", ..] if previous == "DATASET" => true,
                ["POINTS", _, _] => false,
                _ => in_field_data,
            };
            match words[..] {
                _ if in_field_data => source.bytes.push(b'\n'),
                // An empty line ends a block of metadata, but for vtkio only if it has no spaces.
                [] if !source.is_binary && line.trim_ascii().is_empty() => source.bytes.push(b'\n'),
                [] => source.push_data(line),
                [keyword @ ("OFFSETS" | "CONNECTIVITY"), kind] => {
                    source
                        .bytes
                        .extend(format!("{keyword} vtktypeint64\n").bytes());
                    if source.is_binary && matches!(kind, "int" | "vtktypeint32") {
                        source.push_widened(
                            &mut rest,
                            list_lengths[usize::from(keyword != "OFFSETS")],
                        );
                    }
                }
                [
                    "CELLS" | "VERTICES" | "LINES" | "POLYGONS" | "TRIANGLE_STRIPS",
                    offsets,
                    nodes,
                ] => {
                    list_lengths = [offsets, nodes].map(|count| count.parse().unwrap_or(0));
                    source.bytes.extend(line);
                }
                _ => source.push_heading(line, &words),
            }
            if let Some(&keyword) = words.first() {
                keyword.clone_into(&mut previous);
            }
        }
        // vtkio cannot tell that a number ends with the file.
        source.bytes.push(b'\n');
        source
    }

    /// Replaces unknown words, and drops spaces at the end, which vtkio does not always take.
    fn push_heading(&mut self, line: &[u8], words: &[&str]) {
        let synonym = |word: &str| {
            SYNONYMS
                .iter()
                .find(|pair| pair.0 == word)
                .map(|pair| pair.1)
        };
        // Binary data may look like words by chance, and must not be changed.
        let is_certain = words[0] == "SCALARS" || words.iter().any(|word| synonym(word).is_some());
        if self.is_binary && !is_certain {
            return self.bytes.extend(line);
        }
        let words: Vec<_> = words
            .iter()
            .map(|&word| synonym(word).unwrap_or(word))
            .collect();
        self.push_data((words.join(" ") + "\n").as_bytes());
    }

    /// vtkio cannot read `nan` and `inf`, so they become a number that overflows. A coordinate
    /// is then refused as not finite, and a field that is not needed does no harm.
    fn push_data(&mut self, line: &[u8]) {
        if self.is_binary || memchr::memchr2(b'n', b'N', line).is_none() {
            return self.bytes.extend(line);
        }
        for piece in line.split_inclusive(u8::is_ascii_whitespace) {
            let word = piece.trim_ascii_end();
            let number = str::from_utf8(word)
                .ok()
                .and_then(|word| word.parse::<f64>().ok());
            self.bytes
                .extend(if number.is_some_and(|x| !x.is_finite()) {
                    b"1e999"
                } else {
                    word
                });
            self.bytes.extend(&piece[word.len()..]);
        }
    }

    /// vtkio takes binary offsets and connectivity with 64 bits only.
    fn push_widened(&mut self, rest: &mut &[u8], count: usize) {
        let numbers = rest
            .split_off(..count.saturating_mul(4))
            .unwrap_or_default();
        let widened = numbers
            .as_chunks()
            .0
            .iter()
            .map(|&number| i64::from(i32::from_be_bytes(number)));
        self.bytes.extend(widened.flat_map(i64::to_be_bytes));
    }

    pub fn parse(self) -> Result<Vtk> {
        let mut unread = 0;
        match vtkio::parser::parse_be(&self.bytes) {
            Ok(([], vtk)) => return Ok(vtk),
            Ok((rest, _)) => unread = rest.len(),
            Err(error) => drop(error.map(|error| unread = error.input.len())),
        }
        Err(self.error_at(self.bytes.len() - unread))
    }

    /// vtkio only tells where it stopped, so the message quotes that place.
    fn error_at(&self, at: usize) -> Error {
        let rest = self.bytes[at..].trim_ascii_start();
        let at = self.bytes.len() - rest.len();
        let line_end = memchr::memchr(b'\n', rest).map_or(self.bytes.len(), |end| at + end);
        let is_block = |text: &&str| {
            text.starts_with(char::is_alphabetic) && text.is_ascii() && text.contains(' ')
        };
        let block = self.bytes[..line_end]
            .rsplit(|&byte| byte == b'\n')
            .filter_map(heading)
            .find(is_block);
        let block = block.map_or("the header".into(), |text| format!("the block {text:?}"));
        let word = rest
            .split(u8::is_ascii_whitespace)
            .next()
            .unwrap_or_default();
        let cause = if self.is_binary && memchr::memmem::find(&self.bytes, b"BINARY\r\n").is_some()
        {
            "this binary file is damaged: its line ends were converted to CRLF, which also changes its numbers".into()
        } else if rest.is_empty() {
            format!("the file ends in or after {block}, so it is truncated or a count is wrong")
        } else if self.is_binary {
            format!("cannot read {block}, or what follows it")
        } else {
            format!(
                "unexpected {:?} in or after {block}",
                text::decode(&word[..word.len().min(40)])
            )
        };
        let place = if self.is_binary {
            self.file.into()
        } else {
            let before = if rest.is_empty() {
                self.bytes.trim_ascii_end()
            } else {
                &self.bytes[..at]
            };
            format!(
                "{}, line {}",
                self.file,
                memchr::memchr_iter(b'\n', before).count() + 1
            )
        };
        let remedy = "correct that place, or save the mesh again, best as .vtu; \
             in .vtk files, arrays of strings and of unsigned_short are not supported";
        Error::input(place, cause, remedy)
    }
}

fn take_line<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1);
    rest.split_off(..length).filter(|line| !line.is_empty())
}

/// The line's text, if it may be the heading of a block.
fn heading(line: &[u8]) -> Option<&str> {
    let line = line.trim_ascii();
    let is_data = line.len() > LONGEST_HEADING
        || line.iter().all(|byte| b"0123456789+-.eE \t".contains(byte));
    str::from_utf8(line)
        .ok()
        .filter(|text| !is_data && !text.contains(|c: char| c.is_control() && c != '\t'))
}
