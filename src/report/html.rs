//! The pieces that the sections are made of. maud escapes every text that goes into them.

use maud::{Markup, html};

use super::figures::several;
use crate::text::printable;

/// A longer text is cut, so that no name can swell the page.
const LONGEST_TEXT: usize = 2000;
/// The same for a name in a legend or in a sentence. A table has it in full.
const LONGEST_LABEL: usize = 80;
/// A longer word is no option of ours, and may have to break.
const LONGEST_OPTION: usize = 20;
/// A table or a list ends after so many rows, or so many bytes. The files have the rest.
const MOST_ROWS: usize = 500;
const MOST_BYTES: usize = 150_000;

pub(super) struct Section {
    pub id: &'static str,
    pub title: &'static str,
    pub body: Markup,
}

fn clipped(text: &str, most: usize) -> String {
    let text = printable(text);
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// A text from the files. Its direction of writing cannot reorder the words around it.
pub(super) fn text(content: &str) -> Markup {
    html! { bdi { (clipped(content, LONGEST_TEXT)) } }
}

/// A message of the run. A line does not break inside the options that it names.
pub(super) fn message(content: &str) -> Markup {
    let is_option = |word: &str| word.starts_with("--") && word.len() <= LONGEST_OPTION;
    let content = clipped(content, LONGEST_TEXT);
    html! {
        bdi {
            @for (index, word) in content.split(' ').enumerate() {
                @if index > 0 { " " }
                @if is_option(word) { code.option { (word) } } @else { (word) }
            }
        }
    }
}

/// A name from the files, where there is little room.
pub(super) fn label(name: &str) -> Markup {
    html! { bdi { (plain_label(name)) } }
}

/// The same where no element may stand.
pub(super) fn plain_label(name: &str) -> String {
    clipped(name, LONGEST_LABEL)
}

/// The rows that fit, and a sentence that says which `file` has the others.
pub(super) fn limited(rows: impl ExactSizeIterator<Item = Markup>, file: &str) -> [Markup; 2] {
    let (total, mut bytes) = (rows.len(), 0);
    let shown = Vec::from_iter(rows.take(MOST_ROWS).take_while(|row| {
        let had_room = bytes < MOST_BYTES;
        bytes += row.0.len();
        had_room
    }));
    let hidden = total - shown.len();
    [
        html! { @for row in shown { (row) } },
        html! { @if hidden > 0 { p.aside { "Not shown: " (several(hidden, "more row")) ". The file " (file) " has all." } } },
    ]
}

/// The heading of a column.
pub(super) enum Column {
    Words(&'static str),
    Numbers(String),
}

impl Column {
    pub fn numbers(title: impl Into<String>) -> Self {
        Self::Numbers(title.into())
    }
}

/// A table of what `file` holds. Each row is a run of `td` elements.
pub(super) fn table(
    columns: impl IntoIterator<Item = Column>,
    rows: impl ExactSizeIterator<Item = Markup>,
    file: &str,
) -> Markup {
    let [rows, rest] = limited(rows.map(|cells| html! { tr { (cells) } }), file);
    html! {
        div.table {
            table {
                thead { tr {
                    @for column in columns {
                        @match column {
                            Column::Words(title) => th scope="col" { (title) },
                            Column::Numbers(title) => th.n scope="col" { (title) },
                        }
                    }
                } }
                tbody { (rows) }
            }
        }
        (rest)
    }
}

pub(super) fn figure(title: &str, drawing: Markup, caption: Markup) -> Markup {
    html! { figure { h3 { (title) } (drawing) figcaption { (caption) } } }
}

/// Figures side by side, as far as the window allows.
pub(super) fn gallery(figures: impl IntoIterator<Item = Markup>) -> Markup {
    html! { div.gallery { @for figure in figures { (figure) } } }
}

/// The words with a capital first letter.
pub(super) fn capitalised(words: &str) -> String {
    let mut letters = words.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}
