//! A TOML document as a tree in which every value knows where it was written.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::field::Field;
use super::limits::MAX_FILE_BYTES;
use super::typography::{self, Plain};
use crate::error::{Error, Result};

/// The key whose value is a path in any table.
const FILE_KEY: &str = "file";

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub value: Value,
    /// Such as `heat.toml:7: equation.source`, or `--source`.
    pub place: String,
    /// Whether the command line set it.
    pub from_option: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Number(f64),
    Switch(bool),
    Text(String),
    /// A path as it was typed between double quotes. Its backslashes may part folders or be escapes.
    QuotedPath(String),
    List(Vec<Entry>),
    Table(Vec<(String, Entry)>),
    /// A datum that no file can hold.
    #[cfg_attr(not(feature = "python"), expect(dead_code))]
    Function(Field),
}

impl Entry {
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| {
                let remedy =
                    "give the path of a problem file (.toml) or of a mesh (.msh, .vtu, .vtk)";
                Error::input(&name, format!("cannot read the file: {error}"), remedy)
            })?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            let cause = format!(
                "a problem file may have {} MB at most",
                MAX_FILE_BYTES >> 20
            );
            return Err(Error::input(
                name,
                cause,
                "if this is a mesh, give it the extension .msh, .vtu or .vtk",
            ));
        }
        Self::parse(&crate::text::decode(&bytes), &name)
    }

    pub fn parse(text: &str, name: &str) -> Result<Self> {
        let Plain {
            text,
            has_quoted_path,
        } = typography::plain(text);
        let (text, paths) = with_files_as_typed(&text);
        let breaks: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line_of = |at: usize| breaks.partition_point(|&end| end < at) + 1;
        let table = DeTable::parse(&text).map_err(|error| {
            let number = line_of(error.span().map_or(0, |span| span.start));
            let line = text.lines().nth(number - 1).unwrap_or("").trim();
            syntax_error(format!("{name}:{number}"), line, error.message())
        })?;
        let place = |at, key: &str| format!("{name}:{}: {key}", line_of(at));
        let source = Source {
            place: &place,
            paths: &paths,
            from_option: false,
        };
        let value = convert(DeValue::Table(table.into_inner()), "", &source);
        let mut root = Self {
            value,
            place: name.to_string(),
            from_option: false,
        };
        if has_quoted_path
            && let Some(entry) = root.get_mut(typography::PATH_KEY)
            && let Value::Text(typed) = &mut entry.value
        {
            entry.value = Value::QuotedPath(std::mem::take(typed));
        }
        Ok(root)
    }

    /// The value that an option gives to `key`. It is read as TOML if it can be, and else as text.
    pub fn from_option(key: &str, text: &str, place: &str) -> Self {
        let is_path = key.trim_matches('"') == typography::PATH_KEY
            || (key
                .rsplit_once('.')
                .is_some_and(|(table, key)| key == FILE_KEY && table != "constants"));
        let (plain, paths) = with_files_as_typed(&typography::plain(text).text);
        let source = Source {
            place: &|_, _| place.into(),
            paths: &paths,
            from_option: true,
        };
        let path = is_path.then(|| quoted_path(text)).flatten();
        let value = path.unwrap_or_else(|| match DeValue::parse(&plain) {
            Ok(value) if !text.contains('#') => convert(value.into_inner(), "", &source),
            _ => Value::Text(text.to_string()),
        });
        Self {
            value,
            place: place.to_string(),
            from_option: true,
        }
    }

    pub fn get(&self, key: &str) -> Option<&Entry> {
        let Value::Table(entries) = &self.value else {
            return None;
        };
        entries
            .iter()
            .find(|(name, _)| name == key)
            .map(|(_, entry)| entry)
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Entry> {
        let Value::Table(entries) = &mut self.value else {
            return None;
        };
        entries
            .iter_mut()
            .find(|(name, _)| name == key)
            .map(|(_, entry)| entry)
    }

    pub fn remove(&mut self, key: &str) -> Option<Entry> {
        let Value::Table(entries) = &mut self.value else {
            return None;
        };
        let index = entries.iter().position(|(name, _)| name == key)?;
        Some(entries.remove(index).1)
    }

    /// Lists the place of every key below this table, whose own key is `prefix`.
    pub fn collect_places(&self, prefix: &str, places: &mut BTreeMap<String, String>) {
        let Value::Table(entries) = &self.value else {
            return;
        };
        for (name, entry) in entries {
            let key = dotted(prefix, name);
            entry.collect_places(&key, places);
            places.insert(key, entry.place.clone());
        }
    }

    pub fn refuse<T>(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Result<T> {
        Err(Error::input(&self.place, cause, remedy))
    }
}

/// The path that `text` holds in quotes, read as it would be in a problem file.
fn quoted_path(text: &str) -> Option<Value> {
    let key = typography::PATH_KEY;
    let entry = Entry::parse(&format!("{key} = {text}"), "")
        .ok()?
        .remove(key)?;
    matches!(entry.value, Value::Text(_) | Value::QuotedPath(_)).then_some(entry.value)
}

fn dotted(prefix: &str, name: &str) -> String {
    if prefix.is_empty() {
        name.to_string()
    } else {
        format!("{prefix}.{name}")
    }
}

/// Doubles the backslashes of each `file` in double quotes, so that the parser hands it on as it
/// was typed. Also gives the places at which these values start.
fn with_files_as_typed(plain: &str) -> (String, Vec<usize>) {
    let (mut text, mut paths) = (String::with_capacity(plain.len()), Vec::new());
    for piece in plain.split_inclusive('"') {
        if piece.contains('\\') && text.strip_suffix('"').is_some_and(ends_with_file_key) {
            paths.push(text.len() - 1);
            text.push_str(&piece.replace('\\', r"\\"));
        } else {
            text.push_str(piece);
        }
    }
    (text, paths)
}

fn ends_with_file_key(before: &str) -> bool {
    const AROUND_KEY: [char; 3] = [' ', '"', '\''];
    (before.trim_end().strip_suffix('='))
        .and_then(|key| key.trim_end_matches(AROUND_KEY).strip_suffix(FILE_KEY))
        .is_some_and(|rest| {
            rest.trim_end_matches(AROUND_KEY)
                .ends_with(['\n', '{', ',', '.'])
        })
}

/// Where parsed values come from.
struct Source<'a> {
    /// The place of a key, from its offset and its dotted name.
    place: &'a dyn Fn(usize, &str) -> String,
    /// The rising offsets of the strings that are paths as they were typed.
    paths: &'a [usize],
    from_option: bool,
}

fn convert(value: DeValue, key: &str, source: &Source) -> Value {
    let entry = |at, value: Spanned<DeValue>, key: &str| {
        let is_path = source.paths.binary_search(&value.span().start).is_ok();
        Entry {
            value: match convert(value.into_inner(), key, source) {
                Value::Text(typed) if is_path => Value::QuotedPath(typed),
                value => value,
            },
            place: (source.place)(at, key),
            from_option: source.from_option,
        }
    };
    match value {
        DeValue::String(text) => Value::Text(text.into_owned()),
        DeValue::Boolean(switch) => Value::Switch(switch),
        DeValue::Float(number) => Value::Number(number.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Integer(number) => Value::Number(
            i128::from_str_radix(number.as_str(), number.radix())
                .map_or(f64::INFINITY, |n| n as f64),
        ),
        // As text, 2024-01-02 would pass for a difference.
        DeValue::Datetime(_) => Value::Number(f64::NAN),
        DeValue::Array(items) => Value::List(
            items
                .into_iter()
                .map(|item| entry(item.span().start, item, key))
                .collect(),
        ),
        DeValue::Table(table) => Value::Table(
            (table.into_iter())
                .map(|(name, value)| {
                    let entry = entry(name.span().start, value, &dotted(key, name.get_ref()));
                    (name.into_inner().into_owned(), entry)
                })
                .collect(),
        ),
    }
}

/// Names the usual reasons for which `line` is not TOML.
fn syntax_error(place: String, line: &str, message: &str) -> Error {
    let shown: String = line.chars().filter(|c| !c.is_control()).take(80).collect();
    let (key, value) = shown
        .split_once('=')
        .map_or((shown.as_str(), ""), |(k, v)| (k.trim(), v.trim()));
    let is_number = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
    let is_bare = |c: char| c.is_ascii_alphanumeric() || "_-.[]\"'".contains(c);
    let remedy = if line.starts_with('$') || line.contains('\0') {
        "this is no problem file: if it is a Gmsh mesh, give it the extension .msh".to_string()
    } else if line.starts_with('<') {
        "this is no problem file: if it is a VTK mesh, give it the extension .vtu".to_string()
    } else if line.starts_with("```") {
        "remove the lines with ```, which mark a block of code in Markdown".to_string()
    } else if line.starts_with("//") || line.starts_with([';', '%']) {
        "begin a comment with #".to_string()
    } else if message.contains("duplicate") {
        "give each key and each table once".to_string()
    } else if !key.starts_with('[') && value.is_empty() {
        "write each line as key = value, or as [table]".to_string()
    } else if !key.chars().all(is_bare) {
        "put a name that has spaces or accents in quotes, as in [boundary.\"outer wall\"]"
            .to_string()
    } else if let Some(number) = is_number(value) {
        format!("write the number as {number:?}")
    } else if is_number(&value.replace([',', '.', ' ', '\''], "")).is_some() {
        "write a decimal point, not a decimal comma, and no separators, as in 1234.5".to_string()
    } else if value.contains('\\') {
        "leave out the backslash, or put the text in single quotes".to_string()
    } else if matches!(
        value.to_lowercase().as_str(),
        "true" | "false" | "yes" | "no"
    ) {
        "write true or false, in lower case".to_string()
    } else if !value.is_empty() && !value.starts_with(['"', '\'', '[', '{']) {
        format!(
            "put a formula, a word or a path in quotes, and give numbers no unit: {key} = \"{value}\""
        )
    } else {
        "close every quote and bracket, put formulas in quotes, and part the items of a list with commas"
            .to_string()
    };
    Error::input(
        place,
        format!("`{shown}` is not valid TOML: {message}"),
        remedy,
    )
}
