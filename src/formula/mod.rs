//! Formulas in x, y, z and t: parsed once, then evaluated on batches of points or enclosed on boxes.
//!
//! Text passes through `token` and `parse` into a `graph` of `node`s. A `program` evaluates the
//! nodes with the loops of `kernel`, and `enclose` bounds them with the `interval` arithmetic of
//! `image`.

mod angle;
mod compound;
mod constants;
mod directed;
mod elementary;
mod enclose;
mod error;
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
#[cfg(test)]
mod tests;
mod time_parts;
mod token;

pub(crate) use constants::Constants;
pub(crate) use enclose::{Enclosure, MAX_ORDER};
pub(crate) use error::FormulaError;
pub(crate) use interval::Interval;

use graph::Graph;
use node::{Id, Node, Uses};
use op::{Op, VARIABLES};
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
    node.op.is_comparison() || matches!(node.op, Op::Whole(_))
}

impl Formula {
    pub(crate) fn parse(text: &str, constants: &Constants) -> Result<Self, FormulaError> {
        let mut graph = constants.graph.clone();
        let root = parse::parse(&token::tokenise(text)?, &mut graph, &constants.roots)?;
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

    /// Whether it is a sum of products of its [`time_parts`](Self::time_parts) and functions of space.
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
    /// stands for zeros.
    pub(crate) fn evaluate(&self, coordinates: [&[f64]; 3], times: &[f64], out: &mut [f64]) {
        self.program.evaluate(coordinates, times, out);
    }

    /// An interval that holds the exact and the evaluated values on the box `over` of x, y, z and t.
    /// [`Enclosure`] lists the exceptions.
    pub(crate) fn range(&self, over: [Interval; VARIABLES]) -> Interval {
        enclose::range(&self.nodes, over)
    }

    /// Bounds on the box `over`, along all directions d with |dⱼ| ≤ `reach[j]`, up to an `order` of
    /// at most [`MAX_ORDER`].
    pub(crate) fn enclose(
        &self,
        over: [Interval; VARIABLES],
        reach: [f64; VARIABLES],
        order: usize,
    ) -> Enclosure {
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
