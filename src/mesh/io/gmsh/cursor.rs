//! Numbers from one section of a file, as text or in binary.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::mesh::limits::MAX_COUNT;

/// The number of lines that a thread parses at a time.
const CHUNK: usize = 4096;
pub(super) const SAVE_AGAIN: &str = "the file is damaged: save the mesh again from Gmsh";

/// How a section stores its numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    /// `size` is the number of bytes in a count.
    Binary {
        big_endian: bool,
        size: usize,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub file: &'a str,
    pub section: &'a str,
    /// The file up to the end of the section.
    pub bytes: &'a [u8],
    pub at: usize,
    pub encoding: Encoding,
}

impl<'a> Cursor<'a> {
    #[cold]
    pub fn error(&self, cause: impl Into<String>, remedy: &str) -> Error {
        let place = if self.encoding == Encoding::Text {
            let line = memchr::memchr_iter(b'\n', &self.bytes[..self.at]).count() + 1;
            format!("{}, line {line}", self.file)
        } else {
            format!("{}, byte {}", self.file, self.at)
        };
        Error::input(place, cause, remedy)
    }

    #[cold]
    fn ends_early(&self) -> Error {
        let cause = format!(
            "${} ends too early: it holds fewer entries than its count says",
            self.section
        );
        self.error(cause, "correct the count, or save the mesh again from Gmsh")
    }

    /// The error for the word at the cursor.
    #[cold]
    fn expected(mut self, what: &str) -> Error {
        let word = self.word();
        if word.is_empty() {
            return self.ends_early();
        }
        let word = String::from_utf8_lossy(&word[..word.len().min(40)]);
        if word.contains(',') && word.replacen(',', ".", 1).parse::<f64>().is_ok() {
            let remedy = "write numbers with a decimal point: export again with LC_NUMERIC=C";
            return self.error(format!("the number {word} has a decimal comma"), remedy);
        }
        self.error(
            format!("expected {what} in ${}, found {word:?}", self.section),
            SAVE_AGAIN,
        )
    }

    #[inline]
    fn skip(&mut self, mut is_skipped: impl FnMut(u8) -> bool) {
        while self
            .bytes
            .get(self.at)
            .is_some_and(|&byte| is_skipped(byte))
        {
            self.at += 1;
        }
    }

    /// Moves to the start of the next number.
    #[inline]
    pub fn skip_space(&mut self) {
        if self.encoding == Encoding::Text {
            self.skip(|byte| byte <= b' ');
        }
    }

    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        self.skip_space();
        let start = self.at;
        self.skip(|byte| byte > b' ');
        &self.bytes[start..self.at]
    }

    /// The rest of the line. Moves to the start of the next.
    pub fn line(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1);
        self.at += length;
        &rest[..length]
    }

    /// Checks that the record that began at `start` fills its line.
    #[inline]
    pub fn end_record(&mut self, start: usize) -> Result<()> {
        if self.encoding == Encoding::Text {
            self.skip(|byte| byte <= b' ' && byte != b'\n');
            if self.bytes.get(self.at).is_some_and(|&byte| byte != b'\n') {
                let cause = format!(
                    "this line of ${} has too many or too few numbers, or the count above it is wrong",
                    self.section
                );
                return Err(Self { at: start, ..*self }.error(cause, SAVE_AGAIN));
            }
        }
        Ok(())
    }

    pub fn end_section(mut self) -> Result<()> {
        self.skip(|byte| byte.is_ascii_whitespace());
        if self.at == self.bytes.len() {
            return Ok(());
        }
        let cause = format!("${} holds more entries than its count says", self.section);
        Err(self.error(cause, "correct the count, or save the mesh again from Gmsh"))
    }

    #[inline]
    fn binary<const N: usize>(&mut self, big_endian: bool) -> Result<[u8; N]> {
        let mut bytes: [u8; N] = *self.bytes[self.at..]
            .first_chunk()
            .ok_or_else(|| self.ends_early())?;
        self.at += N;
        if big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// The digits at the cursor, which must end the word that starts at `start`.
    #[inline]
    fn digits(&mut self, start: usize) -> Result<u64> {
        let (first, mut value) = (self.at, 0u64);
        self.skip(|byte| {
            let digit = byte.wrapping_sub(b'0');
            if digit < 10 {
                value = value.wrapping_mul(10).wrapping_add(digit.into());
            }
            digit < 10
        });
        if (1..20).contains(&(self.at - first))
            && self.bytes.get(self.at).is_none_or(|&byte| byte <= b' ')
        {
            return Ok(value);
        }
        Err(Self { at: start, ..*self }.expected("a whole number"))
    }

    /// A `size_t` of the format.
    #[inline]
    pub fn size(&mut self) -> Result<u64> {
        match self.encoding {
            Encoding::Text => {
                self.skip_space();
                self.digits(self.at)
            }
            Encoding::Binary {
                big_endian,
                size: 4,
            } => Ok(u32::from_le_bytes(self.binary(big_endian)?).into()),
            Encoding::Binary { big_endian, .. } => Ok(u64::from_le_bytes(self.binary(big_endian)?)),
        }
    }

    /// An `int` of the format.
    #[inline]
    pub fn int(&mut self) -> Result<i32> {
        if let Encoding::Binary { big_endian, .. } = self.encoding {
            return Ok(i32::from_le_bytes(self.binary(big_endian)?));
        }
        self.skip_space();
        let start = *self;
        let negative = self.bytes.get(self.at) == Some(&b'-');
        self.at += usize::from(negative);
        let value = i32::try_from(self.digits(start.at)?)
            .map_err(|_| start.expected("a number below 2^31"))?;
        Ok(if negative { -value } else { value })
    }

    #[inline]
    pub fn float(&mut self) -> Result<f64> {
        if let Encoding::Binary { big_endian, .. } = self.encoding {
            return Ok(f64::from_le_bytes(self.binary(big_endian)?));
        }
        let start = *self;
        let word = str::from_utf8(self.word()).unwrap_or("");
        // Fortran writes exponents with a D.
        let value = word
            .parse()
            .or_else(|_| word.replace(['D', 'd'], "e").parse());
        value.map_err(|_| start.expected("a number"))
    }

    /// A number of entries, refused if it passes the limit or cannot fit into the section.
    pub fn checked(&self, count: u64) -> Result<usize> {
        if count > MAX_COUNT as u64 {
            let cause = format!(
                "${} announces {count} entries, and the limit is {MAX_COUNT}",
                self.section
            );
            return Err(self.error(cause, "correct the count, or use a coarser mesh"));
        }
        if count as usize > (self.bytes.len() - self.at) / 2 {
            return Err(self.ends_early());
        }
        Ok(count as usize)
    }

    pub fn count(&mut self) -> Result<usize> {
        let count = self.size()?;
        self.checked(count)
    }

    /// A count that has a line of text to itself, even in a binary section.
    pub fn count_line(&mut self) -> Result<usize> {
        let mut text = Self {
            encoding: Encoding::Text,
            ..*self
        };
        let count = text.count()?;
        text.end_record(self.at)?;
        text.line();
        self.at = text.at;
        Ok(count)
    }

    /// Appends `count` records to `out`.
    pub fn records<T: Clone + Default + Send>(
        &mut self,
        count: usize,
        out: &mut Vec<T>,
        record: impl Fn(&mut Self) -> Result<T> + Sync,
    ) -> Result<()> {
        let first = out.len();
        if let Some(starts) = self.chunk_starts(count) {
            out.resize(first + count, T::default());
            let chunks = out[first..]
                .par_chunks_mut(CHUNK)
                .zip(starts.par_windows(2));
            let fits = chunks.all(|(chunk, range)| {
                let mut cursor = Self {
                    bytes: &self.bytes[..range[1]],
                    at: range[0],
                    ..*self
                };
                chunk
                    .iter_mut()
                    .all(|slot| record(&mut cursor).map(|value| *slot = value).is_ok())
                    && cursor.end_section().is_ok()
            });
            if fits {
                self.at = starts[starts.len() - 1];
                return Ok(());
            }
            // Either the records are not one to a line, or one is wrong. The loop below reads the
            // former and reports the latter.
            out.truncate(first);
        }
        for _ in 0..count {
            out.push(record(self)?);
        }
        Ok(())
    }

    /// The bounds of the chunks of the next `count` lines, if they are worth several threads.
    fn chunk_starts(mut self, count: usize) -> Option<Vec<usize>> {
        if self.encoding != Encoding::Text || count < 2 * CHUNK {
            return None;
        }
        self.skip_space();
        let mut starts = vec![self.at];
        for done in (0..count).step_by(CHUNK) {
            let mut lines = CHUNK.min(count - done);
            // Counting line ends by the block is much faster than finding each.
            for block in self.bytes[self.at..].chunks(1024) {
                let ends = memchr::memchr_iter(b'\n', block).count();
                if ends >= lines {
                    break;
                }
                lines -= ends;
                self.at += block.len();
            }
            self.at += memchr::memchr_iter(b'\n', &self.bytes[self.at..]).nth(lines - 1)? + 1;
            starts.push(self.at);
        }
        Some(starts)
    }
}
