//! The exit statuses, which scripts rely on.

use crate::error::Error;

#[derive(Clone, Copy)]
pub(super) enum Status {
    Done = 0,
    Failed = 1,
    BadInput = 2,
    NotReached = 3,
    /// As a shell reports a command that Ctrl-C has ended.
    Interrupted = 130,
}

impl Status {
    pub fn of(error: &Error) -> Self {
        match error {
            Error::Input { .. } | Error::Memory { .. } => Self::BadInput,
            Error::Computation { .. } | Error::Write { .. } => Self::Failed,
            Error::Cancelled => Self::Interrupted,
        }
    }
}
