//! Formulas in x, y, z, t and u: parsed once, then evaluated on batches of points or enclosed on boxes.
//!
//! Text passes through `token` and `parse` into a `graph` of `node`s. A `program` evaluates the
//! nodes with the loops of `kernel`, and `enclose` bounds them with the `interval` arithmetic of
//! `image`. `derivative` and `excess` make new formulas from those that use the solution u.

mod angle;
mod compound;
mod constants;
mod derivative;
mod directed;
mod elementary;
mod enclose;
mod error;
mod excess;
mod functions;
mod graph;
mod image;
mod interval;
mod kernel;
mod names;
mod node;
mod op;
mod parse;
mod polar;
mod program;
mod special;
mod table;
#[cfg(test)]
mod tests;
mod time_parts;
mod token;

pub(crate) use constants::Constants;
pub(crate) use enclose::{Enclosure, MAX_ORDER};
pub(crate) use error::FormulaError;
pub(crate) use interval::Interval;
pub(crate) use table::{Row, Table, TableFault};

use graph::Graph;
use node::{Id, Node, Uses};
use op::{Op, T, U, VARIABLES};
use program::Program;

/// A compiled formula.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    text: String,
    /// Arguments come before their uses, and the result is last.
    nodes: Vec<Node>,
    program: Program,
}

fn may_jump(node: &Node) -> bool {
    node.op.is_comparison() || matches!(node.op, Op::Whole(_) | Op::TableSlope)
}

impl Formula {
    pub(crate) fn parse(text: &str, constants: &Constants) -> Result<Self, FormulaError> {
        let mut graph = constants.graph.clone();
        let root = parse::parse(&token::tokenise(text)?, &mut graph, &constants.scope)?;
        Ok(Self::compile(text.into(), graph.nodes(), root))
    }

    fn compile(text: String, nodes: &[Node], root: Id) -> Self {
        let nodes = graph::extract(nodes, root);
        Self {
            text,
            program: Program::new(&nodes),
            nodes,
        }
    }

    fn root(&self) -> &Node {
        &self.nodes[self.nodes.len() - 1]
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The evaluated value, if no variable is used. It may be NaN or infinite.
    pub(crate) fn constant(&self) -> Option<f64> {
        self.root().number()
    }

    pub(crate) fn uses_t(&self) -> bool {
        self.root().uses.any(Uses::T)
    }

    pub(crate) fn uses_u(&self) -> bool {
        self.root().uses.any(Uses::U)
    }

    pub(crate) fn uses_space(&self) -> bool {
        self.root().uses.any(Uses::SPACE)
    }

    /// Whether it uses x, y or z, for the `axis` 0, 1 or 2.
    pub(crate) fn uses_axis(&self, axis: usize) -> bool {
        self.root().uses.any(Uses::axis(axis))
    }

    /// Its largest parts that depend on t alone. They have no text.
    pub(crate) fn time_parts(&self) -> Vec<Self> {
        let part = |root| Self::compile(String::new(), &self.nodes, root);
        time_parts::roots(&self.nodes)
            .into_iter()
            .map(part)
            .collect()
    }

    /// Whether it is a sum of products of its [`time_parts`](Self::time_parts) and functions of space and u.
    pub(crate) fn is_separable(&self) -> bool {
        time_parts::is_separable(&self.nodes)
    }

    /// Whether there is a rounding to whole numbers, or a comparison other than one that only moves the cut of an angle.
    pub(crate) fn has_jumps(&self) -> bool {
        self.nodes.iter().any(may_jump)
    }

    /// Its comparisons and roundings that use only the coordinate of this `axis`. They have no text.
    pub(crate) fn jumps_along(&self, axis: usize) -> Vec<Self> {
        let roots = (0..self.nodes.len())
            .filter(|&id| may_jump(&self.nodes[id]) && self.nodes[id].uses == Uses::axis(axis));
        roots
            .map(|root| Self::compile(String::new(), &self.nodes, root))
            .collect()
    }

    /// How many operations an evaluation takes.
    pub(crate) fn operations(&self) -> usize {
        self.nodes.iter().filter(|node| node.op.arity() > 0).count()
    }

    /// Sets `out[i * x.len() + p]` to the value at point `p` and `times[i]`. An empty y or z
    /// stands for zeros. A formula that uses u gives NaN.
    pub(crate) fn evaluate(&self, coordinates: [&[f64]; 3], times: &[f64], out: &mut [f64]) {
        let [x, y, z] = coordinates;
        if self.uses_u() {
            return out[..x.len() * times.len()].fill(f64::NAN);
        }
        self.program.evaluate(x.len(), [x, y, z, &[]], times, out);
    }

    /// Sets `out[p]` to the value at point `p`, where the solution is `u[p]`. An empty coordinate
    /// stands for zeros.
    pub(crate) fn evaluate_with_u(
        &self,
        coordinates: [&[f64]; 3],
        t: f64,
        u: &[f64],
        out: &mut [f64],
    ) {
        let [x, y, z] = coordinates;
        self.program.evaluate(u.len(), [x, y, z, u], &[t], out);
    }

    /// The formula with the same text whose root `make` builds from this one's.
    fn derived(&self, make: impl FnOnce(&mut Graph, Id) -> Id) -> Self {
        let mut graph = Graph::of(&self.nodes);
        let root = make(&mut graph, self.nodes.len() - 1);
        Self::compile(self.text.clone(), graph.nodes(), root)
    }

    fn replacing(&self, axis: usize, leaf: Op) -> Self {
        self.derived(|graph, root| {
            let replacement = graph.apply(leaf, &[]);
            graph.substitute(root, axis, replacement)
        })
    }

    pub(crate) fn with_u(&self, value: f64) -> Self {
        self.replacing(U, Op::Number(value))
    }

    pub(crate) fn with_t(&self, value: f64) -> Self {
        self.replacing(T, Op::Number(value))
    }

    /// With t in place of u, so that a formula without t can be enclosed in u.
    pub(crate) fn u_as_t(&self) -> Self {
        self.replacing(U, Op::Variable(T))
    }

    /// ∂/∂u. Jumps count as 0, and a kink has the slope of one side. It is infinite where a root
    /// starts, as in `sqrt(u)` at 0.
    pub(crate) fn derivative_in_u(&self) -> Self {
        self.derived(derivative::in_u)
    }

    /// f(u) − f(`value`), without the terms of its outermost sum that do not use u.
    pub(crate) fn excess_over(&self, value: f64) -> Self {
        self.derived(|graph, root| excess::over(graph, root, value))
    }

    /// An interval that holds the exact and the evaluated values on the box `over` of x, y, z and t.
    /// [`Enclosure`] lists the exceptions. It is the whole line if the formula uses u.
    pub(crate) fn range(&self, over: [Interval; VARIABLES]) -> Interval {
        if self.uses_u() {
            return Interval::ALL;
        }
        enclose::range(&self.nodes, over)
    }

    /// Bounds on the box `over`, along all directions d with |dⱼ| ≤ `reach[j]`, up to an `order` of
    /// at most [`MAX_ORDER`]. All are infinite if the formula uses u.
    pub(crate) fn enclose(
        &self,
        over: [Interval; VARIABLES],
        reach: [f64; VARIABLES],
        order: usize,
    ) -> Enclosure {
        if self.uses_u() {
            return Enclosure::UNKNOWN;
        }
        enclose::enclose(&self.nodes, over, reach, order.clamp(1, MAX_ORDER))
    }
}

impl From<f64> for Formula {
    fn from(value: f64) -> Self {
        let mut graph = Graph::default();
        let root = graph.number(value);
        Self::compile(value.to_string(), graph.nodes(), root)
    }
}
