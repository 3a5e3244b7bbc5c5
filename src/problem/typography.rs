//! Undoes what word processors and Windows do to a problem file. Every line keeps its number.

/// The key whose value is a path. It stands above the first table.
pub(super) const PATH_KEY: &str = "mesh";

/// A problem file that is ready for the TOML parser.
pub(super) struct Plain {
    pub text: String,
    /// Whether the path is in double quotes. Its backslashes are then doubled in `text`, so that
    /// the parser hands it on as it was typed.
    pub has_quoted_path: bool,
}

/// Makes the quotes, spaces, dashes and line ends outside strings plain, and drops comments.
pub(super) fn plain(text: &str) -> Plain {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut out = String::with_capacity(text.len());
    let mut rest = text.as_str();
    let (mut above_tables, mut has_quoted_path) = (true, false);
    while let Some(c) = rest.chars().next() {
        let taken = if c == '#' {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(quote) = plain_quote(c) {
            let is_path =
                above_tables && quote == '"' && follows_path_key(&out) && !spans_lines(rest);
            has_quoted_path |= is_path;
            copy_string(rest, quote, is_path, &mut out)
        } else {
            if c == '[' && above_tables {
                above_tables = !starts_line(&out);
            }
            match c {
                '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{1a}' => {}
                '\u{2212}' | '\u{2010}'..='\u{2014}' => out.push('-'),
                c if c.is_whitespace() && c != '\n' => out.push(' '),
                c => out.push(c),
            }
            c.len_utf8()
        };
        rest = &rest[taken..];
    }
    Plain {
        text: out,
        has_quoted_path,
    }
}

/// Whether only spaces stand between the last line break and the end of `before`.
fn starts_line(before: &str) -> bool {
    matches!(
        before.trim_end_matches(' ').chars().next_back(),
        None | Some('\n')
    )
}

fn follows_path_key(before: &str) -> bool {
    let quotes = ['"', '\''];
    (before.trim_end().strip_suffix('='))
        .and_then(|key| {
            key.trim_end()
                .trim_end_matches(quotes)
                .strip_suffix(PATH_KEY)
        })
        .is_some_and(|rest| starts_line(rest.trim_end_matches(quotes)))
}

/// Whether `text` begins with a string in triple quotes that goes on past its line.
fn spans_lines(text: &str) -> bool {
    let line = text.lines().next().unwrap_or_default();
    line.strip_prefix("\"\"\"")
        .is_some_and(|rest| !rest.contains("\"\"\""))
}

fn plain_quote(c: char) -> Option<char> {
    match c {
        '"' | '“' | '”' | '„' | '«' | '»' => Some('"'),
        '\'' | '‘' | '’' | '‚' => Some('\''),
        _ => None,
    }
}

/// Copies the string that begins `text`, between plain quotes, and returns its length.
fn copy_string(text: &str, quote: char, is_path: bool, out: &mut String) -> usize {
    if let Some(triple) = ["\"\"\"", "'''"]
        .into_iter()
        .find(|triple| text.starts_with(triple))
    {
        let end = text[3..].find(triple).map_or(text.len(), |at| at + 6);
        out.push_str(&text[..end].replace('\\', if is_path { r"\\" } else { r"\" }));
        return end;
    }
    let typographic = !text.starts_with(quote);
    let mut chars = text.char_indices().skip(1);
    out.push(quote);
    while let Some((at, c)) = chars.next() {
        if c == '\n' {
            return at;
        }
        if c == quote || (typographic && plain_quote(c) == Some(quote)) {
            out.push(quote);
            return at + c.len_utf8();
        }
        out.push(c);
        if c == '\\' && quote == '"' {
            // A backslash in a path is doubled. Any other escapes the next character.
            out.extend(if is_path {
                Some('\\')
            } else {
                chars.next().map(|(_, c)| c)
            });
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::plain;

    #[test]
    fn marks_outside_strings_become_plain() {
        assert_eq!(
            plain("a\u{a0}= −1\r\nb = “x” # it’s\rc = ‘y’").text,
            "a = -1\nb = \"x\" \nc = 'y'"
        );
    }

    #[test]
    fn strings_stay_as_they_are() {
        let text = "[boundary.\"l’arête – #2\"]\na = '''it's\n−1'''\nb = \"\\\"−\"";
        assert_eq!(plain(text).text, text);
    }

    #[test]
    fn only_the_backslashes_of_the_path_are_doubled() {
        let path = plain(r#"mesh = "..\users\\new.msh""#);
        assert_eq!(path.text, r#"mesh = "..\\users\\\\new.msh""#);
        assert!(path.has_quoted_path);
        for text in [
            r"mesh = 'a\b.msh'",
            "[constants]\nmesh = \"\\u03c0\"",
            r#"remesh = "a\tb""#,
        ] {
            let other = plain(text);
            assert_eq!((other.text.as_str(), other.has_quoted_path), (text, false));
        }
    }
}
