//! Turns single entries of the problem file into numbers, words and fields.

use super::document::{Entry, Value};
use super::field::Field;
use super::keys::did_you_mean;
use crate::error::Result;
use crate::formula::Constants;

pub(super) const DECIMAL_POINT: &str = "write decimals with a point, not a comma";

/// A smaller limit on memory is a slip, most likely a forgotten unit.
const LEAST_MEMORY: f64 = 1e6;

/// The size of a unit of memory, in either case: G and GB are 1000³ bytes, Gi and GiB 1024³.
fn bytes_in(unit: &str) -> Option<f64> {
    let unit = unit.to_ascii_lowercase();
    let (prefix, base) = match unit.strip_suffix('b').unwrap_or(&unit).as_bytes() {
        [] => return Some(1.0),
        [prefix] => (*prefix, 1000u64),
        [prefix, b'i'] => (*prefix, 1024),
        _ => return None,
    };
    let power = b"kmgt".iter().position(|&known| known == prefix)? + 1;
    Some(base.pow(power as u32) as f64)
}

impl Entry {
    pub(super) fn kind(&self) -> String {
        match &self.value {
            Value::Number(_) => "a number".to_string(),
            Value::Switch(switch) => switch.to_string(),
            Value::Text(_) | Value::QuotedPath(_) => "text".to_string(),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".to_string(),
            Value::Function(_) => "a function".to_string(),
        }
    }

    pub(super) fn expected<T>(&self, what: &str, remedy: impl Into<String>) -> Result<T> {
        self.refuse(
            format!("{what} is expected here, not {}", self.kind()),
            remedy,
        )
    }

    /// The text of a formula, or of a number.
    pub(super) fn formula_text(&self) -> Result<String> {
        match &self.value {
            Value::Number(number) if number.is_finite() => Ok(number.to_string()),
            Value::Number(_) => self.refuse(
                "this is not a finite number",
                "write one such as 2.5 or 1e-3",
            ),
            Value::Text(text) => Ok(text.clone()),
            _ => self.expected(
                "a number or a formula",
                "write one such as 2.5 or \"1 + x^2\"",
            ),
        }
    }

    pub(super) fn field(&self, constants: &Constants) -> Result<Field> {
        match &self.value {
            &Value::Number(number) if number.is_finite() => Ok(number.into()),
            Value::Function(function) => Ok(function.clone().placed(&self.place)),
            _ => Field::parse(&self.formula_text()?, constants, &self.place),
        }
    }

    /// A number, which may be written as a formula without variables.
    pub(super) fn number(&self, constants: &Constants) -> Result<f64> {
        match self.field(constants)?.constant() {
            Some(number) if number.is_finite() => Ok(number),
            _ => self.refuse(
                format!("`{}` is not a finite number", self.formula_text()?),
                "give a number, or a formula without x, y, z and t",
            ),
        }
    }

    /// A whole number. One too large to hold becomes the largest, which is past every limit.
    pub(super) fn count(&self, constants: &Constants) -> Result<usize> {
        let number = self.number(constants)?;
        if number < 0.0 || (number - number.round()).abs() > 1e-12 * number {
            return self.refuse(
                format!("{number} is not a count"),
                "give a whole number that is not negative",
            );
        }
        Ok(number.round() as usize)
    }

    /// An amount of memory, such as "8GB". A number without a unit counts bytes.
    pub(super) fn bytes(&self) -> Result<u64> {
        let remedy =
            format!("give a number and a unit, such as 8GB, 500MB or 1.5GiB, and {DECIMAL_POINT}");
        let text = match &self.value {
            Value::Number(number) => number.to_string(),
            Value::Text(text) => text.clone(),
            _ => return self.expected("an amount of memory", remedy),
        };
        let number = text
            .trim()
            .trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let unit = &text.trim()[number.len()..];
        let number = number
            .trim_end()
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite());
        match number
            .zip(bytes_in(unit))
            .map(|(number, unit)| number * unit)
        {
            Some(bytes) if bytes >= LEAST_MEMORY => Ok(bytes.round() as u64),
            Some(_) if unit.is_empty() => self.refuse(
                format!("a number without a unit counts bytes, and no run fits in {text} bytes"),
                remedy,
            ),
            Some(_) => self.refuse(format!("no run fits in {text}"), remedy),
            None => self.refuse(format!("`{text}` is not an amount of memory"), remedy),
        }
    }

    pub(super) fn switch(&self) -> Result<bool> {
        match self.value {
            Value::Switch(switch) => Ok(switch),
            _ => self.expected("true or false", "write true or false, without quotes"),
        }
    }

    pub(super) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let names = || choices.iter().map(|&(name, _)| name);
        let valid = format!(
            "The choices are \"{}\"",
            names().collect::<Vec<_>>().join("\", \"")
        );
        let Value::Text(word) = &self.value else {
            return self.expected("a word", valid);
        };
        match choices
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(word.trim()))
        {
            Some(&(_, choice)) => Ok(choice),
            None => self.refuse(
                format!("unknown choice `{word}`"),
                did_you_mean(word, names()) + &valid,
            ),
        }
    }

    /// The items of a list. Anything else counts as a list of itself.
    pub(super) fn items(&self) -> &[Entry] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}
