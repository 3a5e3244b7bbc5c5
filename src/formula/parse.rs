//! The grammar, by recursive descent. Only nesting recurses; sums and products are loops.

use std::sync::Arc;

use super::compound::BuiltIn::{self, Plain};
use super::error::FormulaError;
use super::graph::Graph;
use super::names::{self, Named, Scope};
use super::node::Id;
use super::op::Op;
use super::table::Table;
use super::token::{Kind, Token, quoted};

/// The most brackets, calls and exponents inside one another.
pub(super) const MAX_NESTING: usize = 256;

type Parsed<T = Id> = Result<T, FormulaError>;

/// Adds the formula to `graph`, where `scope` has the user's own names.
pub(super) fn parse(tokens: &[Token], graph: &mut Graph, scope: &Scope) -> Parsed {
    if tokens[0].kind == Kind::End {
        return Err(FormulaError::new(
            1,
            "the formula is empty",
            "write a number or a formula",
        ));
    }
    let mut parser = Parser {
        tokens,
        next: 0,
        depth: 0,
        graph,
        scope,
    };
    let root = parser.comparison()?;
    if parser.peek().kind == Kind::End {
        Ok(root)
    } else {
        Err(parser.expected_operator())
    }
}

struct Parser<'a> {
    tokens: &'a [Token],
    next: usize,
    depth: usize,
    graph: &'a mut Graph,
    scope: &'a Scope,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a Token {
        &self.tokens[self.next]
    }

    /// Consumes the next token if it is one of these symbols, and returns its meaning.
    fn take<T: Copy>(&mut self, choices: &[(&'static str, T)]) -> Option<T> {
        let choice = choices
            .iter()
            .find(|choice| self.peek().kind == Kind::Symbol(choice.0))?;
        self.next += 1;
        Some(choice.1)
    }

    fn skip(&mut self, symbol: &'static str) -> bool {
        self.take(&[(symbol, ())]).is_some()
    }

    /// A chain such as `0 < x <= 1` holds where every link does.
    fn comparison(&mut self) -> Parsed {
        const RELATIONS: [(&str, (Op, bool)); 6] = [
            ("<", (Op::Less, false)),
            ("<=", (Op::LessEqual, false)),
            (">", (Op::Less, true)),
            (">=", (Op::LessEqual, true)),
            ("==", (Op::Equal, false)),
            ("!=", (Op::NotEqual, false)),
        ];
        let (mut left, mut chain) = (self.sum()?, None);
        while let Some((op, swapped)) = self.take(&RELATIONS) {
            let right = self.sum()?;
            let link = self.graph.apply(
                op,
                &if swapped {
                    [right, left]
                } else {
                    [left, right]
                },
            );
            chain = Some(chain.map_or(link, |chain| self.graph.apply(Op::Mul, &[chain, link])));
            left = right;
        }
        Ok(chain.unwrap_or(left))
    }

    fn sum(&mut self) -> Parsed {
        let mut sum = self.product()?;
        while let Some(op) = self.take(&[("+", Op::Add), ("-", Op::Sub)]) {
            let term = self.product()?;
            sum = self.graph.apply(op, &[sum, term]);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Parsed {
        let mut product = self.factor()?;
        while let Some(op) = self.take(&[("*", Op::Mul), ("/", Op::Div)]) {
            let factor = self.factor()?;
            product = self.graph.apply(op, &[product, factor]);
        }
        Ok(product)
    }

    /// A power with its signs. Every recursion passes through here.
    fn factor(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            return Err(self.error(
                format!("the formula is nested deeper than the limit of {MAX_NESTING} levels"),
                "move inner parts into [constants]",
            ));
        }
        self.depth += 1;
        let mut negative = false;
        while let Some(minus) = self.take(&[("+", false), ("-", true)]) {
            negative ^= minus;
        }
        let mut power = self.atom()?;
        if let Kind::Superscript(exponent) = self.peek().kind {
            self.next += 1;
            let exponent = self.graph.number(exponent);
            power = self.graph.apply(Op::Pow, &[power, exponent]);
        }
        if self.skip("^") {
            let exponent = self.factor()?;
            power = self.graph.apply(Op::Pow, &[power, exponent]);
        }
        self.depth -= 1;
        Ok(if negative {
            self.graph.apply(Op::Neg, &[power])
        } else {
            power
        })
    }

    fn atom(&mut self) -> Parsed {
        let Token { kind, column } = self.peek();
        if !matches!(kind, Kind::Number(_) | Kind::Name(_) | Kind::Symbol("(")) {
            return Err(self.expected_value());
        }
        self.next += 1;
        match kind {
            Kind::Number(value) => Ok(self.graph.number(*value)),
            Kind::Name(name) => match (names::built_in(name), self.scope.get(name)) {
                (_, Some(&Named::Constant(constant))) => Ok(constant),
                (_, Some(Named::Table(table))) => self.look_up(name, table, *column),
                (_, Some(Named::Unread)) => Err(FormulaError::new(
                    *column,
                    format!(
                        "the points of a table cannot use {}, which is or uses a table",
                        quoted(name)
                    ),
                    "write the number itself",
                )),
                (Some(value), _) if value.arity() == 0 => Ok(value.apply(self.graph, &[])),
                (Some(function), _) => self.call(name, function, *column),
                (None, None) => Err(names::unknown(name, *column, self.scope)),
            },
            _ => {
                let inner = self.comparison()?;
                self.close(*column).map(|()| inner)
            }
        }
    }

    fn look_up(&mut self, name: &str, table: &Arc<Table>, column: usize) -> Parsed {
        let misused = |how: &str| {
            let remedy = format!("say where to read it, as in {name}(t), {name}(u) or {name}(x)");
            FormulaError::new(column, format!("the table {} {how}", quoted(name)), remedy)
        };
        let opened = self.peek().column;
        if !self.skip("(") || self.skip(")") {
            return Err(misused("needs an argument"));
        }
        let argument = self.comparison()?;
        if let Kind::Comma {
            between_digits: false,
        } = self.peek().kind
        {
            return Err(misused("takes only one argument"));
        }
        self.close(opened)?;
        Ok(self.graph.look_up(table, argument))
    }

    fn call(&mut self, name: &str, function: BuiltIn, column: usize) -> Parsed {
        let opened = self.peek().column;
        if !self.skip("(") {
            let cause = format!("the function `{name}` must be followed by a bracket");
            let remedy = format!("write {}, and any power after it", usage(name, function));
            return Err(FormulaError::new(column, cause, remedy));
        }
        let mut arguments = vec![self.comparison()?];
        let mut decimal = None;
        while let Kind::Comma { between_digits } = self.peek().kind {
            // The comma in `atan2(y1,2)` follows a digit, but no number.
            if between_digits && matches!(self.tokens[self.next - 1].kind, Kind::Number(_)) {
                decimal = decimal.or(Some(self.peek().column));
            }
            self.next += 1;
            arguments.push(self.comparison()?);
        }
        self.close(opened)?;
        let (given, wanted) = (arguments.len(), function.arity());
        match decimal {
            _ if given == wanted => Ok(function.apply(self.graph, &arguments)),
            // `max(x, 0,5)` could have two arguments or three, so it is refused as well.
            Some(comma) if given > wanted => Err(decimal_comma(comma)),
            _ if given > wanted && matches!(function, Plain(Op::Min | Op::Max)) => Ok(arguments
                [1..]
                .iter()
                .fold(arguments[0], |a, &b| function.apply(self.graph, &[a, b]))),
            _ => {
                let plural = if wanted == 1 { "" } else { "s" };
                let cause = format!("`{name}` takes {wanted} argument{plural}, but has {given}");
                Err(FormulaError::new(
                    column,
                    cause,
                    format!("write {}", usage(name, function)),
                ))
            }
        }
    }

    fn close(&mut self, opened: usize) -> Parsed<()> {
        if self.skip(")") {
            Ok(())
        } else if self.peek().kind == Kind::End {
            Err(FormulaError::new(
                opened,
                "this bracket is never closed",
                "add the missing `)`",
            ))
        } else {
            Err(self.expected_operator())
        }
    }

    fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> FormulaError {
        FormulaError::new(self.peek().column, cause, remedy)
    }

    fn expected_value(&self) -> FormulaError {
        let cause = match self.peek().kind {
            Kind::End => "the formula ends where a value should follow".into(),
            Kind::Symbol(symbol) => format!("a value is missing before `{symbol}`"),
            Kind::Comma { .. } => "a value is missing before the comma".into(),
            _ => "a value is missing before the exponent".into(),
        };
        self.error(cause, "put a number, a name or a bracket there")
    }

    fn expected_operator(&self) -> FormulaError {
        const MULTIPLY: &str = "write * for every product, as in 2*x and 2*(x + 1)";
        match &self.peek().kind {
            Kind::Comma {
                between_digits: true,
            } => decimal_comma(self.peek().column),
            Kind::Comma { .. } => self.error(
                "this comma does not separate the arguments of a function",
                "give one value, and write decimals with a point",
            ),
            Kind::Symbol(")") => self.error(
                "this bracket was never opened",
                "remove it, or add the missing `(`",
            ),
            Kind::Name(name) => self.error(
                format!("an operator is missing before {}", quoted(name)),
                names::translation(name)
                    .map_or(format!("{MULTIPLY}; leave out units"), String::from),
            ),
            Kind::Number(_) => self.error(
                "an operator is missing before this number",
                format!("{MULTIPLY}; put no spaces inside a number"),
            ),
            _ => self.error("an operator is missing here", MULTIPLY),
        }
    }
}

fn usage(name: &str, function: BuiltIn) -> String {
    match function {
        Plain(Op::If) => "if(condition, a, b)".into(),
        Plain(Op::Angle(_)) => "atan2(y, x)".into(),
        _ if function.arity() == 2 => format!("{name}(a, b)"),
        _ => format!("{name}(x)"),
    }
}

fn decimal_comma(column: usize) -> FormulaError {
    FormulaError::new(
        column,
        "this looks like a decimal comma",
        "write a decimal point and no separators, as in 1234.5; \
         if the comma separates arguments, put a space after it",
    )
}
