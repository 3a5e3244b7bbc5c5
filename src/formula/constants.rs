//! Named formulas, which may use one another in any order.

use std::collections::HashMap;
use std::sync::Arc;

use super::error::FormulaError;
use super::graph::Graph;
use super::names::{self, Named, Scope};
use super::node::Id;
use super::parse;
use super::table::Table;
use super::token::{Kind, Token, is_name_part, is_name_start, quoted, tokenise};

/// The name of a constant or a table, and the error in its definition.
type Fault = (String, FormulaError);

/// The `[constants]` and `[tables]` of a problem. Each constant is one node of a shared graph,
/// however often it is used.
#[derive(Clone, Debug, Default)]
pub(crate) struct Constants {
    pub(super) graph: Graph,
    pub(super) scope: Scope,
}

impl Constants {
    /// Compiles pairs of a name and a formula.
    #[cfg(test)]
    pub(crate) fn new(definitions: Vec<(String, String)>) -> Result<Self, Fault> {
        Self::with_tables(definitions, Vec::new())
    }

    /// Compiles pairs of a name and a formula, which may call these `tables`.
    pub(crate) fn with_tables(
        definitions: Vec<(String, String)>,
        tables: Vec<(String, Table)>,
    ) -> Result<Self, Fault> {
        let named = |(name, table)| (name, Named::Table(Arc::new(table)));
        Self::compile(&definitions, tables.into_iter().map(named))
    }

    /// The constants that the points of the tables with these names may use: those that use no table.
    pub(crate) fn before_tables(
        definitions: &[(String, String)],
        tables: Vec<String>,
    ) -> Result<Self, Fault> {
        Self::compile(
            definitions,
            tables.into_iter().map(|name| (name, Named::Unread)),
        )
    }

    fn compile(
        definitions: &[(String, String)],
        tables: impl Iterator<Item = (String, Named)>,
    ) -> Result<Self, Fault> {
        let mut constants = Self::default();
        for (name, table) in tables {
            constants
                .declare(&name, table)
                .map_err(|error| (name, error))?;
        }
        let (mut names, mut tokens) = (Vec::new(), Vec::new());
        for (name, text) in definitions {
            // Every name is entered before any parsing, so that a misspelling can be matched with
            // all of them. The order of parsing ensures that no placeholder is read.
            let declared = constants.declare(name, Named::Constant(Id::MAX));
            let checked = declared.and_then(|()| tokenise(text));
            tokens.push(checked.map_err(|error| (name.clone(), error))?);
            names.push(name.as_str());
        }
        for i in dependency_order(&names, &tokens)? {
            let meaning = constants
                .meaning(&tokens[i])
                .map_err(|error| (names[i].into(), error))?;
            constants.scope.insert(names[i].into(), meaning);
        }
        Ok(constants)
    }

    fn meaning(&mut self, tokens: &[Token]) -> Result<Named, FormulaError> {
        let is_unread = |token: &Token| match &token.kind {
            Kind::Name(name) => matches!(self.scope.get(name), Some(Named::Unread)),
            _ => false,
        };
        if tokens.iter().any(is_unread) {
            return Ok(Named::Unread);
        }
        parse::parse(tokens, &mut self.graph, &self.scope).map(Named::Constant)
    }

    fn declare(&mut self, name: &str, meaning: Named) -> Result<(), FormulaError> {
        const RENAME: &str = "remove or rename one of the definitions";
        let is_valid = name.starts_with(is_name_start) && name.chars().all(is_name_part);
        let is_constant = matches!(meaning, Named::Constant(_));
        let (problem, remedy) = match self.scope.insert(name.into(), meaning) {
            _ if !is_valid => (
                "is not a valid name",
                "use letters, digits and _, and do not start with a digit",
            ),
            _ if names::is_reserved(name) => match is_constant {
                true => ("is a built-in name", "give the constant another name"),
                false => ("is a built-in name", "give the table another name"),
            },
            Some(Named::Table(_) | Named::Unread) if is_constant => {
                ("is both a constant and a table", RENAME)
            }
            Some(_) => ("is defined twice", RENAME),
            None => return Ok(()),
        };
        Err(FormulaError::new(
            1,
            format!("{} {problem}", quoted(name)),
            remedy,
        ))
    }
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
