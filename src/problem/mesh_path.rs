//! Finds the mesh and other files, also where their paths were written on Windows.

use std::path::{MAIN_SEPARATOR_STR, Path, PathBuf};

use toml::de::DeValue;

use super::document::{Entry, Value};
use crate::error::Result;

/// What a path that was `typed` between double quotes may mean, the likeliest first.
///
/// TOML takes each backslash for an escape, but a path that is pasted from Windows has them between
/// its folders. "runs\u0123456.msh" is valid either way.
pub(super) fn readings(typed: &str) -> Vec<String> {
    let mut readings = match unescaped(typed) {
        Some(text) => vec![text, typed.to_string()],
        None => vec![typed.to_string()],
    };
    // Some escapes may be meant among separators, as in "meshes\caf\u00e9.msh".
    let mut mixed = partly_unescaped(typed);
    // The two backslashes before a server's name are no escape.
    if is_on_server(&readings[0]) && !is_on_server(&mixed) {
        mixed.insert(0, '\\');
    }
    readings.push(mixed);
    readings.dedup();
    readings
}

/// The text by TOML's rules. In "meshes\new.msh" nobody means a line break, so that gives `None`.
fn unescaped(typed: &str) -> Option<String> {
    let quoted = format!("\"{typed}\"");
    match DeValue::parse(&quoted).ok()?.into_inner() {
        DeValue::String(text) if !text.contains(char::is_control) => Some(text.into_owned()),
        _ => None,
    }
}

/// The text with `\\` and `\uXXXX` read as escapes, and all other backslashes kept.
fn partly_unescaped(typed: &str) -> String {
    let (mut text, mut rest) = (String::new(), typed);
    while let Some((before, after)) = rest.split_once('\\') {
        text.push_str(before);
        let code = after.strip_prefix('u').and_then(|code| code.get(..4));
        let code = code.filter(|code| code.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let character = code.and_then(|code| char::from_u32(u32::from_str_radix(code, 16).ok()?));
        text.push(character.unwrap_or('\\'));
        rest = match character {
            Some(_) => &after["uXXXX".len()..],
            None => after.strip_prefix('\\').unwrap_or(after),
        };
    }
    text + rest
}

fn is_on_server(text: &str) -> bool {
    text.trim_start().starts_with(r"\\")
}

fn is_on_drive(text: &str) -> bool {
    matches!(text.trim_start().as_bytes(), [_, b':', b'\\' | b'/', ..])
}

fn with_native_separators(text: &str, folder: &Path) -> PathBuf {
    folder.join(text.trim().replace('\\', MAIN_SEPARATOR_STR))
}

/// The file that one reading names, if it exists.
fn find(text: &str, folder: &Path) -> Option<PathBuf> {
    // Elsewhere than on Windows, \\server\share would become the local folder /server/share.
    let native =
        (cfg!(windows) || !is_on_server(text)).then(|| with_native_separators(text, folder));
    (std::iter::once(folder.join(text)).chain(native)).find(|path| path.exists())
}

/// How messages speak of a file that is not found.
struct Sought {
    /// In "put the … beside".
    thing: &'static str,
    /// In "there is no …".
    file: &'static str,
    /// Ends the remedy.
    advice: &'static str,
}

/// The mesh that the `readings` of a path name. `folder` is that of the problem file.
pub(super) fn mesh_path(entry: &Entry, readings: &[String], folder: &Path) -> Result<PathBuf> {
    const MESH: Sought = Sought {
        thing: "mesh",
        file: "mesh file",
        advice: ", or make it with gmsh -2, or -3 for a solid",
    };
    only_file(entry, readings, folder, MESH)
}

/// The file that the value of a key `file` names.
pub(super) fn file_path(entry: &Entry, folder: &Path) -> Result<PathBuf> {
    const FILE: Sought = Sought {
        thing: "file",
        file: "file",
        advice: "",
    };
    match &entry.value {
        Value::Text(text) => only_file(entry, std::slice::from_ref(text), folder, FILE),
        Value::QuotedPath(typed) => only_file(entry, &readings(typed), folder, FILE),
        _ => entry.expected("a path", "write the path in quotes"),
    }
}

/// The one file that the `readings` of a path name.
fn only_file(entry: &Entry, readings: &[String], folder: &Path, sought: Sought) -> Result<PathBuf> {
    let Sought {
        thing,
        file,
        advice,
    } = sought;
    let folder = if entry.from_option {
        Path::new("")
    } else {
        folder
    };
    let mut found = readings.iter().filter_map(|text| find(text, folder));
    if let Some(first) = found.next() {
        let Some(other) =
            found.find(|other| other.canonicalize().ok() != first.canonicalize().ok())
        else {
            return Ok(first);
        };
        return entry.refuse(
            format!(
                "the path may mean {} or {}, and both exist: a backslash in double quotes may begin an escape",
                first.display(),
                other.display()
            ),
            "put the path in single quotes, where a backslash always parts folders",
        );
    }
    let likeliest = &readings[0];
    if !cfg!(windows) && (is_on_server(likeliest) || is_on_drive(likeliest)) {
        return entry.refuse(
            format!("`{likeliest}` is a Windows path, which does not exist on this system"),
            format!("put the {thing} beside the problem file, and give its name alone"),
        );
    }
    let path = with_native_separators(likeliest, folder);
    let other = (readings
        .get(1)
        .map(|text| with_native_separators(text, folder)))
    .filter(|other| *other != path)
    .map_or(String::new(), |other| format!(", nor {}", other.display()));
    entry.refuse(
        format!("there is no {file} {}{other}", path.display()),
        if entry.from_option {
            format!("give its path relative to the working folder{advice}")
        } else {
            format!("give its path relative to the problem file{advice}")
        },
    )
}
