//! Text from files: the encodings that editors and shells save, and how to show it safely.

pub(crate) mod numbers;

use std::borrow::Cow;

/// The characters of bytes 0x80 to 0x9F in Windows-1252. All other bytes are Latin-1.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(text) = decode_utf16(bytes) {
        return text.into();
    }
    let bytes = without_bom(bytes);
    let legacy = |&byte: &u8| match byte {
        0x80..0xA0 => WINDOWS_1252[usize::from(byte - 0x80)],
        _ => char::from(byte),
    };
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(legacy).collect(), Cow::Borrowed)
}

/// The bytes after a UTF-8 byte-order mark, if there is one.
pub(crate) fn without_bom(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes)
}

/// The text, if the bytes start with a UTF-16 byte-order mark or with mostly ASCII in UTF-16.
pub(crate) fn decode_utf16(bytes: &[u8]) -> Option<String> {
    let (units, _) = bytes.as_chunks::<2>();
    let start = &units[..units.len().min(32)];
    let is_ascii_with_zero_at = |high: usize| {
        let ascii = start.iter().filter(|u| u[high] == 0 && u[1 - high] != 0);
        3 * ascii.count() > start.len()
    };
    let (units, value): (_, fn([u8; 2]) -> u16) = match units {
        [[0xFF, 0xFE], rest @ ..] => (rest, u16::from_le_bytes),
        [[0xFE, 0xFF], rest @ ..] => (rest, u16::from_be_bytes),
        _ if is_ascii_with_zero_at(1) => (units, u16::from_le_bytes),
        _ if is_ascii_with_zero_at(0) => (units, u16::from_be_bytes),
        _ => return None,
    };
    let characters = char::decode_utf16(units.iter().copied().map(value));
    Some(characters.map(|c| c.unwrap_or('\u{FFFD}')).collect())
}

/// Whether a terminal would act on the character, or reorder the text around it.
pub(crate) fn is_unprintable(c: char) -> bool {
    // Unicode's Bidi_Control characters, and its line and paragraph separators.
    c.is_control()
        || matches!(
            c,
            '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
        )
}

/// The text with its control and direction characters shown as escapes, such as `\n` or `\u{1b}`.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown.into()
}

/// The lines of a text with any such characters as `\uXXXX`, which keeps its meaning in a string of
/// JSON or TOML.
pub(crate) fn printable_lines(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c != '\n' && is_unprintable(c) {
            shown += &format!("\\u{:04x}", u32::from(c));
        } else {
            shown.push(c);
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::{decode, printable};

    #[test]
    fn control_and_direction_characters_become_escapes() {
        assert_eq!(
            printable("a\x1b[2J\r\n\t\x7f\u{9b}\u{202e}\u{2066}\u{61c}z"),
            r"a\u{1b}[2J\r\n\t\u{7f}\u{9b}\u{202e}\u{2066}\u{61c}z"
        );
        let plain = r#"C:\new\Außenwand "切り欠き" קיר"#;
        assert_eq!(printable(plain), plain);
    }

    #[test]
    fn unicode_encodings_give_the_same_text() {
        let text = "source = \"π − 𝑥\" # Außenwand\r\n";
        for marked in [text.to_owned(), format!("\u{FEFF}{text}")] {
            assert_eq!(decode(marked.as_bytes()), text);
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = marked.encode_utf16().flat_map(order).collect();
                assert_eq!(decode(&bytes), text);
            }
        }
    }

    #[test]
    fn other_bytes_are_windows_1252() {
        assert_eq!(decode(b"Au\xDFen \x96 20\xB0 \x80"), "Außen – 20° €");
        assert_eq!(decode(b""), "");
    }
}
