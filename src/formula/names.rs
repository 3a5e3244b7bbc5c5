//! The built-in names, and what to say about a name that is not known.

use std::collections::BTreeMap;
use std::f64::consts::{E, PI};
use std::sync::Arc;

use super::compound::BuiltIn::{self, Plain};
use super::error::FormulaError;
use super::node::Id;
use super::op::{Cut, Op, T, U, Whole};
use super::table::Table;
use super::token::quoted;

/// What a name of the user's stands for.
#[derive(Clone, Debug)]
pub(super) enum Named {
    Constant(Id),
    Table(Arc<Table>),
    /// A table that is still to be read, or a constant that uses one.
    Unread,
}

pub(super) type Scope = BTreeMap<String, Named>;

/// No constant or table may have one of these names.
const RESERVED: [(&str, Op); 26] = [
    ("x", Op::Variable(0)),
    ("y", Op::Variable(1)),
    ("t", Op::Variable(T)),
    ("pi", Op::Number(PI)),
    ("π", Op::Number(PI)),
    ("e", Op::Number(E)),
    ("sin", Op::Sin),
    ("cos", Op::Cos),
    ("tan", Op::Tan),
    ("asin", Op::Asin),
    ("acos", Op::Acos),
    ("atan", Op::Atan),
    ("atan2", Op::Angle(Cut::PRINCIPAL)),
    ("sinh", Op::Sinh),
    ("cosh", Op::Cosh),
    ("tanh", Op::Tanh),
    ("exp", Op::Exp),
    ("ln", Op::Ln),
    ("log", Op::Ln),
    ("sqrt", Op::Power(0.5)),
    ("abs", Op::Abs),
    ("min", Op::Min),
    ("max", Op::Max),
    ("hypot", Op::Hypot),
    ("erf", Op::Erf),
    ("if", Op::If),
];

/// A constant or a table hides these, since problem files may be older than they are.
const YIELDING: [(&str, BuiltIn); 16] = [
    ("z", Plain(Op::Variable(2))),
    ("u", Plain(Op::Variable(U))),
    ("floor", Plain(Op::Whole(Whole::Floor))),
    ("ceil", Plain(Op::Whole(Whole::Ceil))),
    ("round", Plain(Op::Whole(Whole::Round))),
    ("mod", BuiltIn::Mod),
    ("sign", BuiltIn::Sign),
    ("step", BuiltIn::Step),
    ("pow", Plain(Op::Pow)),
    ("log10", Plain(Op::Log10)),
    ("log2", Plain(Op::Log2)),
    ("erfc", Plain(Op::Erfc)),
    ("erfcx", Plain(Op::Erfcx)),
    ("asinh", Plain(Op::Asinh)),
    ("acosh", Plain(Op::Acosh)),
    ("atanh", Plain(Op::Atanh)),
];

/// What others call the solution.
const SOLUTION_NAMES: [&str; 7] = [
    "T",
    "U",
    "Temp",
    "temp",
    "Temperature",
    "temperature",
    "theta",
];

/// The most constants that a message lists.
const MAX_LISTED: usize = 40;

fn all() -> impl Iterator<Item = (&'static str, BuiltIn)> {
    let reserved = RESERVED.iter().map(|&(name, op)| (name, Plain(op)));
    // Messages list them in this order, so the variables come first.
    let (variables, functions) = YIELDING.split_at(2);
    (reserved.clone().take(2).chain([variables[0]]))
        .chain(reserved.clone().skip(2).take(1).chain([variables[1]]))
        .chain(reserved.skip(3))
        .chain(functions.iter().copied())
}

pub(super) fn built_in(name: &str) -> Option<BuiltIn> {
    all().find(|entry| entry.0 == name).map(|entry| entry.1)
}

pub(super) fn is_reserved(name: &str) -> bool {
    RESERVED.iter().any(|entry| entry.0 == name)
}

/// How to write what other languages call `name`.
pub(super) fn translation(name: &str) -> Option<&'static str> {
    Some(match name {
        "and" => "multiply conditions that must all hold, as in (x > 0)*(y > 0)",
        "or" => "write max(x > 0, y > 0) for either of two conditions",
        "mod" | "fmod" => "write mod(a, b)",
        "sgn" => "write sign(x)",
        "heaviside" | "Heaviside" => "write step(x)",
        _ => return None,
    })
}

pub(super) fn unknown(name: &str, column: usize, constants: &Scope) -> FormulaError {
    let built_in = all()
        .map(|entry| entry.0)
        .filter(|&name| !constants.contains_key(name));
    let mut valid: Vec<&str> = built_in
        .chain(constants.keys().map(String::as_str))
        .collect();
    let advice = match (translation(name), nearest(name, &valid)) {
        (Some(translation), _) => translation.into(),
        _ if SOLUTION_NAMES.contains(&name) && !constants.contains_key("u") => {
            "did you mean `u`? The solution, such as the temperature, is `u`, and the time is `t`. \
             If not, define it in [constants]"
                .into()
        }
        _ if name.len() > 1 && name.chars().all(|c| "xyzt".contains(c)) => {
            "write * between factors, as in x*y".into()
        }
        (_, Some(nearest)) => format!(
            "did you mean {}? If not, define it in [constants]",
            quoted(nearest)
        ),
        _ => "define it in [constants]".into(),
    };
    if constants.len() > MAX_LISTED {
        valid.truncate(valid.len() - constants.len() + MAX_LISTED);
        valid.push("…");
    }
    let remedy = format!("{advice}; the valid names are {}", valid.join(", "));
    FormulaError::new(column, format!("unknown name {}", quoted(name)), remedy)
}

fn nearest<'a>(name: &str, valid: &[&'a str]) -> Option<&'a str> {
    // Comparing takes time quadratic in the length, so very long names get no suggestion.
    let is_short = |name: &str| name.len() <= 100;
    let name = is_short(name).then(|| name.to_lowercase())?;
    // `mu` and `nu` are no slips for `u`.
    let distances = (valid
        .iter()
        .filter(|&&other| is_short(other) && other != "u"))
    .map(|&other| (strsim::osa_distance(&name, &other.to_lowercase()), other));
    let (distance, nearest) = distances.min_by_key(|pair| pair.0)?;
    (3 * distance <= name.chars().count() + 1).then_some(nearest)
}
