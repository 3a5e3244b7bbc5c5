//! Named formulas, which may use one another in any order.

use std::collections::{BTreeMap, HashMap};

use super::error::FormulaError;
use super::graph::Graph;
use super::node::Id;
use super::token::{Kind, Token, is_name_part, is_name_start, quoted, tokenise};
use super::{names, parse};

/// The name of a constant, and the error in its definition.
type Fault = (String, FormulaError);

/// The `[constants]` of a problem. Each is one node of a shared graph, however often it is used.
#[derive(Clone, Debug, Default)]
pub(crate) struct Constants {
    pub(super) graph: Graph,
    pub(super) roots: BTreeMap<String, Id>,
}

impl Constants {
    /// Compiles pairs of a name and a formula.
    pub(crate) fn new(definitions: Vec<(String, String)>) -> Result<Self, Fault> {
        let mut constants = Self::default();
        let (mut names, mut tokens) = (Vec::new(), Vec::new());
        for (name, text) in &definitions {
            // Every name is entered before any parsing, so that a misspelling can be matched with
            // all of them. The order of parsing ensures that no placeholder is read.
            let is_repeated = constants.roots.insert(name.clone(), Id::MAX).is_some();
            let checked = check_name(name, is_repeated).and_then(|()| tokenise(text));
            tokens.push(checked.map_err(|error| (name.clone(), error))?);
            names.push(name.as_str());
        }
        for i in dependency_order(&names, &tokens)? {
            let root = parse::parse(&tokens[i], &mut constants.graph, &constants.roots);
            constants.roots.insert(
                names[i].into(),
                root.map_err(|error| (names[i].into(), error))?,
            );
        }
        Ok(constants)
    }
}

fn check_name(name: &str, is_repeated: bool) -> Result<(), FormulaError> {
    let (problem, remedy) = if !name.starts_with(is_name_start) || !name.chars().all(is_name_part) {
        (
            "is not a valid name",
            "use letters, digits and _, and do not start with a digit",
        )
    } else if names::is_reserved(name) {
        ("is a built-in name", "give the constant another name")
    } else if is_repeated {
        (
            "is defined twice",
            "remove or rename one of the definitions",
        )
    } else {
        return Ok(());
    };
    Err(FormulaError::new(
        1,
        format!("{} {problem}", quoted(name)),
        remedy,
    ))
}

/// An order in which each constant follows those that it uses. The depth-first search keeps its
/// own stack, since chains may be long.
fn dependency_order(names: &[&str], tokens: &[Vec<Token>]) -> Result<Vec<usize>, Fault> {
    let index: HashMap<&str, usize> = names.iter().copied().zip(0..).collect();
    let (mut entered, mut done) = (vec![false; names.len()], vec![false; names.len()]);
    let mut order = Vec::new();
    for start in 0..names.len() {
        if entered[start] {
            continue;
        }
        entered[start] = true;
        let mut path = vec![(start, tokens[start].iter())];
        while let Some((current, unread)) = path.last_mut() {
            let current = *current;
            let Some(token) = unread.next() else {
                done[current] = true;
                order.push(current);
                path.pop();
                continue;
            };
            let Kind::Name(name) = &token.kind else {
                continue;
            };
            let Some(&used) = index.get(name.as_str()) else {
                continue;
            };
            if !entered[used] {
                entered[used] = true;
                path.push((used, tokens[used].iter()));
            } else if !done[used] {
                let cycle = path.iter().map(|step| step.0).skip_while(|&i| i != used);
                return Err(circular(cycle.map(|i| names[i]).collect(), token.column));
            }
        }
    }
    Ok(order)
}

/// The last of `cycle` uses the first, at `column`.
fn circular(mut cycle: Vec<&str>, column: usize) -> Fault {
    let name = cycle[cycle.len() - 1];
    if cycle.len() > 10 {
        cycle.splice(8..cycle.len() - 1, ["…"]);
    }
    let cause = format!("the constants form a cycle: {name} → {}", cycle.join(" → "));
    (
        name.into(),
        FormulaError::new(column, cause, "define one of them without the others"),
    )
}
