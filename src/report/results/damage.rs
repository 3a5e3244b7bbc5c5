//! The errors for files that cannot be trusted.

use std::io;
use std::path::Path;

use crate::error::Error;

const AGAIN: &str =
    "the results are damaged or incomplete: copy the whole folder again, or run the problem again";

pub(super) fn damaged(path: &Path, cause: impl Into<String>) -> Error {
    Error::input(path.display().to_string(), cause, AGAIN)
}

pub(super) fn damaged_at(path: &Path, line: usize, cause: impl Into<String>) -> Error {
    Error::input(format!("{}, line {line}", path.display()), cause, AGAIN)
}

/// For a file that does not even begin as ours do.
pub(super) fn foreign(path: &Path, cause: String) -> Error {
    let remedy = format!("move it away if parabound did not write it; otherwise {AGAIN}");
    Error::input(format!("{}, line 1", path.display()), cause, remedy)
}

pub(super) fn unreadable(path: &Path, reason: io::Error) -> Error {
    let cause = format!("cannot read it: {reason}");
    match reason.kind() {
        io::ErrorKind::PermissionDenied => Error::input(
            path.display().to_string(),
            cause,
            "get permission to read it",
        ),
        _ => damaged(path, cause),
    }
}
