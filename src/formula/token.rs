//! Splits a formula into tokens, accepting the characters that word processors put in.

use super::error::FormulaError;

/// The most characters in one formula.
pub(super) const MAX_LENGTH: usize = 1_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Number(f64),
    Name(String),
    /// A raised whole number, as in x² and x⁻¹.
    Superscript(f64),
    /// An operator or a bracket, in its plain spelling.
    Symbol(&'static str),
    Comma {
        /// Whether it could be a decimal comma.
        between_digits: bool,
    },
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub column: usize,
}

/// Each symbol with its other spellings. Longer ones come first.
const SYMBOLS: [(&str, &[&str]); 13] = [
    ("^", &["**"]),
    ("<=", &["≤", "⩽"]),
    (">=", &["≥", "⩾"]),
    ("==", &[]),
    ("!=", &["≠"]),
    ("<", &[]),
    (">", &[]),
    ("+", &[]),
    ("-", &["−", "–", "‐", "‑"]),
    ("*", &["×", "·", "⋅", "∙", "∗"]),
    ("/", &["÷", "∕", "⁄"]),
    ("(", &[]),
    (")", &[]),
];

/// The tokens of `text`, the last of which is `End`.
pub(super) fn tokenise(text: &str) -> Result<Vec<Token>, FormulaError> {
    if text.chars().nth(MAX_LENGTH).is_some() {
        return Err(FormulaError::new(
            MAX_LENGTH + 1,
            format!("the formula is longer than the limit of {MAX_LENGTH} characters"),
            "move repeated parts into [constants]",
        ));
    }
    let (mut tokens, mut start, mut column) = (Vec::new(), 0, 1);
    while let Some(first) = text[start..].chars().next() {
        let (before, rest) = text.split_at(start);
        let mut length = first.len_utf8();
        if !(first.is_whitespace() || matches!(first, '\u{200b}' | '\u{2060}' | '\u{feff}')) {
            let kind;
            (kind, length) = next_token(before, rest, first, column)?;
            tokens.push(Token { kind, column });
        }
        column += rest[..length].chars().count();
        start += length;
    }
    tokens.push(Token {
        kind: Kind::End,
        column,
    });
    Ok(tokens)
}

/// The token with which `rest` starts, and its length in bytes.
fn next_token(
    before: &str,
    rest: &str,
    first: char,
    column: usize,
) -> Result<(Kind, usize), FormulaError> {
    let is_digit = |c: char| c.is_ascii_digit();
    if is_digit(first) || (first == '.' && rest[1..].starts_with(is_digit)) {
        return number(rest, column);
    }
    if is_name_start(first) {
        let name = prefix(rest, is_name_part);
        return Ok((Kind::Name(name.into()), name.len()));
    }
    if first == ',' {
        let between_digits = before.ends_with(is_digit) && rest[1..].starts_with(is_digit);
        return Ok((Kind::Comma { between_digits }, 1));
    }
    let raised = prefix(rest, |c| lowered(c).is_some());
    if let Ok(exponent) = raised
        .chars()
        .filter_map(lowered)
        .collect::<String>()
        .parse()
    {
        return Ok((Kind::Superscript(exponent), raised.len()));
    }
    for (symbol, others) in SYMBOLS {
        if let Some(found) = others
            .iter()
            .chain([&symbol])
            .find(|&s| rest.starts_with(s))
        {
            return Ok((Kind::Symbol(symbol), found.len()));
        }
    }
    Err(stray(first, column))
}

pub(super) fn is_name_start(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub(super) fn is_name_part(c: char) -> bool {
    is_name_start(c) || c.is_ascii_digit() || ('₀'..='₉').contains(&c)
}

fn prefix(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}

fn lowered(raised: char) -> Option<char> {
    let mut pairs = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻".chars().zip("0123456789+-".chars());
    pairs.find(|pair| pair.0 == raised).map(|pair| pair.1)
}

fn number(rest: &str, column: usize) -> Result<(Kind, usize), FormulaError> {
    let mut length = prefix(rest, |c| c.is_ascii_digit() || c == '.').len();
    let is_minus = |c| matches!(c, '-' | '−' | '–' | '‐' | '‑');
    if let Some(signed) = rest[length..].strip_prefix(['e', 'E']) {
        let unsigned = signed
            .strip_prefix(|c| c == '+' || is_minus(c))
            .unwrap_or(signed);
        let digits = prefix(unsigned, |c| c.is_ascii_digit());
        if !digits.is_empty() {
            length = rest.len() - unsigned.len() + digits.len();
        }
    }
    let written = &rest[..length];
    let (problem, remedy) = match written.replace(is_minus, "-").parse::<f64>() {
        Ok(value) if value.is_finite() => return Ok((Kind::Number(value), length)),
        Ok(_) => ("is too large", "keep numbers below 1.7e308"),
        Err(_) => (
            "is not a number",
            "write one decimal point and no separators, as in 1234.5",
        ),
    };
    Err(FormulaError::new(
        column,
        format!("{} {problem}", quoted(written)),
        remedy,
    ))
}

/// A piece of the user's text for a message, cut short if it is long.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

fn stray(c: char, column: usize) -> FormulaError {
    let remedy = match c {
        '=' => "give only the right-hand side; to compare, write ==, <= or >=",
        '[' | ']' | '{' | '}' => "use round brackets",
        ';' => "separate arguments with commas, and write decimals with a point",
        '&' => "multiply conditions that must all hold, as in (x > 0)*(y > 0)",
        '|' => "write abs(x) for |x|, and max(x > 0, y > 0) for either of two conditions",
        '?' | ':' => "write if(condition, a, b)",
        '√' => "write sqrt(x)",
        '°' => "give plain numbers without units; angles are in radians, as in 30*pi/180",
        '%' => "write a percentage as a fraction, such as 0.05, and a remainder as mod(a, b)",
        '.' => "write functions and operators plainly, as in sin(x)*x^2",
        '\\' => "write plain text in place of LaTeX, as in sin(pi*x)/2",
        _ => "remove it; the operators are + - * / ^ < <= > >= == !=",
    };
    let cause = format!(
        "the character {c:?} (U+{:04X}) has no meaning in a formula",
        u32::from(c)
    );
    FormulaError::new(column, cause, remedy)
}
