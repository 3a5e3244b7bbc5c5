//! The shape functions of VTK's simplices.

use std::sync::OnceLock;

use crate::mesh::lattice::{MAX_ORDER, vtk_lattice};
use crate::mesh::shape::Shape;

/// What the nodes of a 7-node triangle get of the bubble λ0 λ1 λ2.
const BUBBLE: [f64; 7] = [3.0, 3.0, 3.0, -12.0, -12.0, -12.0, 27.0];

/// For each corner and each m, a polynomial of degree m in that corner's barycentric coordinate.
type Factors = [[f64; MAX_ORDER + 1]; 4];

/// Lagrange's polynomials on equally spaced nodes, in VTK's order.
#[derive(Clone, Copy)]
pub(in crate::mesh) struct Basis {
    order: u8,
    /// Whether a quadratic triangle has a seventh node at its centre.
    has_bubble: bool,
}

impl Basis {
    pub const WITH_BUBBLE: Self = Self {
        order: 2,
        has_bubble: true,
    };

    /// The order must be from 1 to [`MAX_ORDER`].
    pub fn lagrange(order: usize) -> Self {
        Self {
            order: order as u8,
            has_bubble: false,
        }
    }

    /// The barycentric coordinates of the nodes times the order, without a seventh node.
    pub fn lattice(self, shape: Shape) -> &'static [[usize; 4]] {
        static LATTICES: [[OnceLock<Vec<[usize; 4]>>; MAX_ORDER + 1]; 4] =
            [const { [const { OnceLock::new() }; MAX_ORDER + 1] }; 4];
        let order = usize::from(self.order);
        LATTICES[shape.dimension()][order].get_or_init(|| vtk_lattice(shape, order))
    }

    /// The barycentric coordinates of all nodes.
    pub fn places(self, shape: Shape) -> impl Iterator<Item = [f64; 4]> {
        let lattice = self.lattice(shape).iter();
        let places = lattice.map(move |index| index.map(|n| n as f64 / f64::from(self.order)));
        places.chain(
            self.has_bubble
                .then_some([1.0, 1.0, 1.0, 0.0].map(|n| n / 3.0)),
        )
    }

    /// The factors that vanish on the first m layers of nodes and are 1 on the next, and their slopes.
    #[inline]
    fn factors(self, lambda: [f64; 4]) -> [Factors; 2] {
        let (mut values, mut slopes) = ([[1.0; MAX_ORDER + 1]; 4], [[0.0; MAX_ORDER + 1]; 4]);
        let order = f64::from(self.order);
        for m in 0..usize::from(self.order) {
            let scale = 1.0 / (m + 1) as f64;
            for c in 0..4 {
                let next = order * lambda[c] - m as f64;
                slopes[c][m + 1] = (slopes[c][m] * next + values[c][m] * order) * scale;
                values[c][m + 1] = values[c][m] * next * scale;
            }
        }
        [values, slopes]
    }

    /// The function that has these values at the nodes. A constant comes out exactly.
    #[inline]
    pub fn interpolate(self, shape: Shape, lambda: [f64; 4], at: impl Fn(usize) -> f64) -> f64 {
        let (first, mut sum) = (at(0), 0.0);
        self.visit(shape, lambda, |i, weight, _| {
            sum += weight * (at(i) - first)
        });
        first + sum
    }

    /// Gives `visit` terms of the shape functions at a point: a node, a value, and the derivatives by
    /// the barycentric coordinates. A node's function is the sum of its terms.
    #[inline]
    pub fn visit(
        self,
        shape: Shape,
        lambda: [f64; 4],
        mut visit: impl FnMut(usize, f64, [f64; 4]),
    ) {
        let [values, slopes] = self.factors(lambda);
        for (node, index) in self.lattice(shape).iter().enumerate() {
            let [a, b, c, d] = [0, 1, 2, 3].map(|corner| values[corner][index[corner]]);
            let others = [b * c * d, a * c * d, a * b * d, a * b * c];
            let gradient =
                [0, 1, 2, 3].map(|corner| slopes[corner][index[corner]] * others[corner]);
            visit(node, a * b * c * d, gradient);
        }
        if self.has_bubble {
            let [a, b, c, _] = lambda;
            for (node, share) in BUBBLE.into_iter().enumerate() {
                visit(
                    node,
                    share * a * b * c,
                    [b * c, a * c, a * b, 0.0].map(|x| share * x),
                );
            }
        }
    }
}
