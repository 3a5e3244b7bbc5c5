//! Lays the command line's options over the problem file.

use super::document::{Entry, Value};
use crate::error::{Error, Result};

/// The options that set one key each, without their dashes.
const OPTIONS: [(&str, &str); 21] = [
    ("source", "equation.source"),
    ("initial", "equation.initial"),
    ("slits", "space.slits"),
    ("refine", "space.refine"),
    ("degree", "space.degree"),
    ("mass", "space.mass"),
    ("end", "time.end"),
    ("steps", "time.steps"),
    ("dt", "time.dt"),
    ("scheme", "time.scheme"),
    ("order", "time.order"),
    ("check", "estimator.check"),
    ("guaranteed", "estimator.guaranteed"),
    ("certify", "estimator.certify"),
    ("max-memory", "solver.max_memory"),
    ("tol", "estimator.tolerance"),
    ("max-unknowns", "estimator.max_unknowns"),
    ("max-seconds", "estimator.max_seconds"),
    ("no-estimate", "estimator.enabled"),
    ("no-fields", "output.fields"),
    ("probe", "output.probes"),
];

pub(crate) fn key_of_option(option: &str) -> Option<&'static str> {
    let row = OPTIONS.iter().find(|(name, _)| *name == option);
    row.map(|&(_, key)| key)
}

/// One key that an option sets or removes.
pub(crate) struct Override {
    path: Vec<String>,
    entry: Option<Entry>,
}

impl Override {
    /// Sets a key such as `time.end`, in the name of `option`.
    pub(crate) fn new(option: &str, key: &str, value: &str) -> Self {
        Self::of_entry(key, Some(Entry::from_option(key, value, option)))
    }

    /// Sets a key to a value that needs no reading. `None` removes the key.
    pub(crate) fn of_entry(key: &str, entry: Option<Entry>) -> Self {
        Self {
            path: split_key(key),
            entry,
        }
    }

    /// Reads the argument of `--set`. An empty value removes the key.
    pub(crate) fn parse(assignment: &str) -> Result<Self> {
        let Some((key, value)) = assignment.split_once('=') else {
            let remedy = "write table.key=value, as in --set equation.diffusion=2";
            return Err(Error::input(
                format!("--set {assignment}"),
                "there is no `=`",
                remedy,
            ));
        };
        let (key, value) = (key.trim(), value.trim());
        let entry =
            (!value.is_empty()).then(|| Entry::from_option(key, value, &format!("--set {key}")));
        Ok(Self::of_entry(key, entry))
    }
}

/// Splits at the dots outside quotes. No valid key has more than three parts.
fn split_key(key: &str) -> Vec<String> {
    let mut parts = Vec::new();
    let (mut part, mut quoted) = (String::new(), false);
    for c in key.chars() {
        match c {
            '"' => quoted = !quoted,
            '.' if !quoted && parts.len() < 3 => parts.push(std::mem::take(&mut part)),
            c => part.push(c),
        }
    }
    parts.push(part);
    parts
}

/// Applies the overrides in their order, and returns warnings about what they displaced.
pub(super) fn apply(root: &mut Entry, overrides: Vec<Override>) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for Override { path, entry } in overrides {
        let keys: Vec<&str> = path.iter().map(String::as_str).collect();
        let Some((&key, tables)) = keys.split_last() else {
            continue;
        };
        let Some(entry) = entry else {
            let table = tables
                .iter()
                .try_fold(&mut *root, |table, name| table.get_mut(name));
            if table.and_then(|table| table.remove(key)).is_none() {
                warnings.push(format!(
                    "--set {}= removes nothing: the key is not set",
                    keys.join(".")
                ));
            }
            continue;
        };
        warnings.extend(side_effects(root, &keys, &entry.place));
        let mut table = &mut *root;
        for name in tables {
            let empty = Entry {
                value: Value::Table(Vec::new()),
                place: entry.place.clone(),
                from_option: true,
            };
            table = slot(table, name, empty)?;
        }
        displace_rivals(table, &keys);
        *slot(table, key, entry.clone())? = entry.clone();
    }
    Ok(warnings)
}

/// The entry of `table` under `key`, which is `absent` if there was none.
fn slot<'a>(table: &'a mut Entry, key: &str, absent: Entry) -> Result<&'a mut Entry> {
    let Value::Table(entries) = &mut table.value else {
        return absent.refuse(
            format!("{} is not a table, so it has no key `{key}`", table.place),
            "set it as a whole",
        );
    };
    let index = entries
        .iter()
        .position(|(name, _)| name == key)
        .unwrap_or(entries.len());
    if index == entries.len() {
        entries.push((key.to_string(), absent));
    }
    Ok(&mut entries[index].1)
}

/// Removes the file's keys that cannot stand beside the one that an option sets.
fn displace_rivals(table: &mut Entry, keys: &[&str]) {
    let rivals: &[&str] = match keys {
        ["time", "nodes"] => &["steps", "end"],
        ["boundary", _, "value"] => &["flux", "transfer", "radiation", "ambient", "periodic"],
        ["boundary", _, "flux"] => &["value", "transfer", "radiation", "ambient", "periodic"],
        ["boundary", _, "transfer" | "radiation"] => &["value", "flux", "periodic"],
        _ => &[],
    };
    for rival in rivals {
        if table.get(rival).is_some_and(|entry| !entry.from_option) {
            table.remove(rival);
        }
    }
}

/// What the user may overlook when an option changes the data of a file.
fn side_effects(root: &Entry, keys: &[&str], option: &str) -> Vec<String> {
    let mut warnings = Vec::new();
    if let ["equation", key] = keys {
        let regions = root
            .get("region")
            .and_then(|regions| regions.entries().ok())
            .unwrap_or(&[]);
        for entry in regions.iter().filter_map(|(_, region)| region.get(key)) {
            warnings.push(format!("{option} does not replace {}", entry.place));
        }
    }
    let exact = root
        .get("equation")
        .and_then(|equation| equation.get("exact"));
    if let Some(exact) = exact.filter(|exact| !exact.from_option)
        && matches!(keys, ["equation", "source" | "initial"])
    {
        warnings.push(format!(
            "{option} changes the data, but the error is still measured against {}; \
             --set equation.exact= leaves it out",
            exact.place
        ));
    }
    warnings
}
