//! The error for a text that is not a formula.

/// Why a text is not a formula.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FormulaError {
    /// Counted in characters, from 1.
    pub column: usize,
    pub cause: String,
    pub remedy: String,
}

impl FormulaError {
    pub(super) fn new(column: usize, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            column,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }
}
