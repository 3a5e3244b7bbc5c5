//! The one error type of the crate.

use std::fmt;
use std::io::{self, ErrorKind};
use std::path::PathBuf;

use crate::text::printable;

/// What can go wrong.
///
/// The message shows control and direction characters as escapes. The fields hold them as they are.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The mesh, the problem or an option is wrong. The command line exits with status 2.
    #[error(
        "{}: {}\n  remedy: {}",
        printable(place),
        printable_cause(cause),
        printable(remedy)
    )]
    #[non_exhaustive]
    Input {
        /// The file, and the line, key or element in it.
        place: String,
        /// What is wrong there.
        cause: String,
        /// What to do about it.
        remedy: String,
    },
    /// The input was accepted, but the computation broke down.
    #[error("{}\n  remedy: {}", printable(cause), printable(remedy))]
    #[non_exhaustive]
    Computation {
        /// What broke down.
        cause: String,
        /// What to try.
        remedy: String,
    },
    /// A run would need more memory than it may use. The command line exits with status 2.
    #[error(
        "{}: the run needs about {} of memory, and {} are available\n  remedy: {}",
        printable(place),
        Bytes(*needed),
        Bytes(*available),
        printable(remedy)
    )]
    #[non_exhaustive]
    Memory {
        /// The estimated need, in bytes.
        needed: u64,
        /// What the run may use, in bytes.
        available: u64,
        /// The file, key or option that makes the run so large.
        place: String,
        /// What to do about it.
        remedy: String,
    },
    /// A result could not be written.
    #[error(
        "{}: cannot write: {}\n  remedy: {}",
        printable(&path.to_string_lossy()),
        printable(&source.to_string()),
        write_remedy(source.kind())
    )]
    #[non_exhaustive]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// The operating system's reason.
        source: io::Error,
    },
    /// The [`Observer`](crate::Observer) cancelled the run before it had a result. The command line
    /// exits with status 130.
    #[error("the run was interrupted before it had a result")]
    Cancelled,
}

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn input(
        place: impl Into<String>,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self::Input {
            place: place.into(),
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    pub(crate) fn memory(
        place: impl Into<String>,
        needed: u64,
        available: u64,
        remedy: impl Into<String>,
    ) -> Self {
        Self::Memory {
            needed,
            available,
            place: place.into(),
            remedy: remedy.into(),
        }
    }

    pub(crate) fn computation(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Computation {
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    /// The same error, with a sentence after its cause.
    pub(crate) fn with_note(mut self, note: &str) -> Self {
        match &mut self {
            Self::Input { cause, .. } | Self::Computation { cause, .. } => {
                *cause = format!("{cause}. {note}");
            }
            Self::Memory { remedy, .. } => *remedy = format!("{remedy}. {note}"),
            Self::Write { source, .. } => {
                *source = io::Error::new(source.kind(), format!("{source}. {note}"));
            }
            Self::Cancelled => {}
        }
        self
    }
}

/// A cause is one line, but it may end with an excerpt and, below that, a `^` that marks the fault.
fn printable_cause(cause: &str) -> String {
    let count = if cause.ends_with(" ^") { 3 } else { 1 };
    let mut lines: Vec<_> = cause.rsplitn(count, '\n').map(printable).collect();
    lines.reverse();
    lines.join("\n")
}

fn write_remedy(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            "free some space, write less (--no-fields, output.every), or choose another folder with --out"
        }
        ErrorKind::FileTooLarge => {
            "raise the limit on the size of a file (ulimit -f), or choose a folder on another disk with --out"
        }
        ErrorKind::PermissionDenied => {
            "get permission to write there, or choose a folder of your own with --out"
        }
        ErrorKind::ReadOnlyFilesystem => {
            "the disk is read-only, so choose a folder on another one with --out"
        }
        ErrorKind::NotADirectory | ErrorKind::AlreadyExists => {
            "a part of this path is not a folder: move it away, or choose another folder with --out"
        }
        ErrorKind::ResourceBusy => "wait until it is free, or choose another folder with --out",
        _ => "check the path, or choose another folder with --out",
    }
}

/// An amount of memory, shown in decimal MB or GB.
pub(crate) struct Bytes(pub u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 as f64 / 1e6 {
            megabytes @ ..10.0 => write!(f, "{megabytes:.2} MB"),
            megabytes @ ..999.5 => write!(f, "{megabytes:.0} MB"),
            megabytes => write!(f, "{:.2} GB", megabytes / 1e3),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lack_of_memory_gives_both_figures() {
        let error = Error::memory("--refine", 12_340_000_000, 512_000_000, "refine less");
        assert_eq!(
            error.to_string(),
            "--refine: the run needs about 12.34 GB of memory, and 512 MB are available\n  remedy: refine less"
        );
    }

    #[test]
    fn only_an_excerpt_may_break_the_line_of_a_cause() {
        let shown = |cause| Error::input("a\nb", cause, "\u{202e}").to_string();
        assert_eq!(shown("c\n    d"), "a\\nb: c\\n    d\n  remedy: \\u{202e}");
        assert!(shown("c\nd\n    1 +\n      ^").contains("c\\nd\n    1 +\n      ^\n"));
    }

    #[test]
    fn the_remedy_for_a_failed_write_fits_its_cause() {
        for (kind, advice) in [
            (ErrorKind::StorageFull, "free some space"),
            (ErrorKind::QuotaExceeded, "free some space"),
            (ErrorKind::PermissionDenied, "get permission"),
            (ErrorKind::ReadOnlyFilesystem, "is read-only"),
            (ErrorKind::NotADirectory, "not a folder"),
            (ErrorKind::InvalidFilename, "check the path"),
        ] {
            let (path, source) = ("out".into(), kind.into());
            let message = Error::Write { path, source }.to_string();
            assert!(message.contains(advice), "{message}");
            assert_eq!(message.contains("free some"), advice.contains("free some"));
        }
    }
}
