//! What is wrong with a file, or worth a warning.

/// The most characters of a cell or a line that a message shows.
const MAX_SHOWN: usize = 60;

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// Counted from 1. None stands for the whole file.
    pub line: Option<usize>,
    pub cause: String,
    pub remedy: String,
}

impl Fault {
    pub fn at(line: usize, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            line: Some(line),
            ..Self::of_file(cause, remedy)
        }
    }

    pub fn of_file(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            line: None,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }
}

pub fn shown(text: &str) -> String {
    match text.char_indices().nth(MAX_SHOWN) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
