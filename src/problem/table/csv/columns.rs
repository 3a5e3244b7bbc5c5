//! Finds the two columns of a table by their names or their numbers.

use std::cmp::Reverse;

use super::fault::{Fault, shown};
use super::split::Cells;

/// The most names that a message lists.
const MAX_LISTED: usize = 20;

#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    /// Counted from 0.
    At(usize),
    Named(String),
}

/// The places of the argument and the value, counted from 0.
pub type Places = [usize; 2];

impl Column {
    fn name(&self) -> Option<&str> {
        match self {
            Self::At(_) => None,
            Self::Named(name) => Some(name),
        }
    }

    fn is_missing(&self, header: &Cells) -> bool {
        self.matches(header).is_empty()
    }

    /// The places that it may mean in a `header`. A closer match hides the others, so that `t`
    /// and `T` can be told apart.
    fn matches(&self, header: &Cells) -> Vec<usize> {
        let name = match self {
            Self::At(place) => return vec![*place],
            Self::Named(name) => spaced(name),
        };
        let lower = name.to_lowercase();
        let distance = |text: &String| {
            let text = spaced(text);
            let forms = [&text, without_unit(&text)];
            let exact = forms.iter().position(|form| *form == name);
            exact.or(forms
                .iter()
                .any(|form| form.to_lowercase() == lower)
                .then_some(forms.len()))
        };
        let distances: Vec<Option<usize>> = header.texts.iter().map(distance).collect();
        let least = distances.iter().flatten().min().copied();
        (0..distances.len())
            .filter(|&place| least.is_some() && distances[place] == least)
            .collect()
    }
}

/// With one plain space between its words.
fn spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The name in `time (s)`, `time [s]`, `time / s`, `time, s` or `time in s`.
fn without_unit(text: &str) -> &str {
    let starts = text
        .find(['(', '[', '/', ',', '（'])
        .into_iter()
        .chain(text.find(" in "));
    text[..starts.min().unwrap_or(text.len())].trim_end()
}

/// The first places that the columns may mean in a `header`.
pub fn likely_places(wanted: &[Column; 2], header: &Cells) -> Option<Places> {
    let [x, y] = wanted
        .each_ref()
        .map(|column| column.matches(header).first().copied());
    Some([x?, y?])
}

/// Refuses a name that two columns of the `header` on this `line` have.
pub fn check_unique(wanted: &[Column; 2], header: &Cells, line: usize) -> Result<(), Fault> {
    for column in wanted {
        if let (Some(name), &[a, b, ..]) = (column.name(), &column.matches(header)[..]) {
            let [first, second] =
                [a, b].map(|place| format!("{} ({})", place + 1, shown(header.get(place))));
            return Err(Fault::at(
                line,
                format!("{} may mean column {first} or {second}", shown(name)),
                "give the whole name with its unit, or the number of the column",
            ));
        }
    }
    Ok(())
}

/// Says which name is missing from the likeliest of the `headers`, which come with their lines.
pub fn not_found(wanted: &[Column; 2], headers: &[(usize, Cells)]) -> Fault {
    const BY_NUMBER: &str = "or give their numbers, as in columns = [1, 2]";
    let count_missing = |header: &Cells| {
        wanted
            .iter()
            .filter(|column| column.is_missing(header))
            .count()
    };
    let rank = |(_, header): &&(usize, Cells)| (count_missing(header), Reverse(header.width()));
    let Some((line, header)) = headers.iter().min_by_key(rank) else {
        let remedy = format!("add a first line with the names of the columns, {BY_NUMBER}");
        return Fault::of_file("the file has no header that names its columns", remedy);
    };
    let missing = wanted.iter().find(|column| column.is_missing(header));
    let name = missing.and_then(Column::name).unwrap_or_default();
    let names = header
        .texts
        .iter()
        .filter(|name| !name.is_empty())
        .take(MAX_LISTED);
    let names: Vec<String> = names.map(|name| shown(name)).collect();
    Fault::at(
        *line,
        format!("no column is named {}", shown(name)),
        format!("choose from {}, {BY_NUMBER}", names.join(", ")),
    )
}
