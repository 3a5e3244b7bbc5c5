//! The shapes of elements in files, whatever their order. Corners, edges and faces are in Gmsh's order.

use crate::mesh::shape::Point;

/// The most corners that an element has.
pub(super) const MOST_CORNERS: usize = 8;

/// The weight of each corner in a point of an element.
pub(super) type Weights = [f64; MOST_CORNERS];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Family {
    #[default]
    Point,
    Line,
    Triangle,
    Quadrangle,
    Tetrahedron,
    Hexahedron,
    Prism,
    Pyramid,
}

impl Family {
    pub fn simplex(dimension: usize) -> Self {
        [Self::Point, Self::Line, Self::Triangle, Self::Tetrahedron][dimension]
    }

    #[inline]
    pub fn dimension(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Line => 1,
            Self::Triangle | Self::Quadrangle => 2,
            Self::Tetrahedron | Self::Hexahedron | Self::Prism | Self::Pyramid => 3,
        }
    }

    pub fn is_simplex(self) -> bool {
        self == Self::simplex(self.dimension())
    }

    /// What messages call one such element, and several.
    pub fn nouns(self) -> [&'static str; 2] {
        match self {
            Self::Point => ["point", "points"],
            Self::Line => ["line", "lines"],
            Self::Triangle => ["triangle", "triangles"],
            Self::Quadrangle => ["quadrangle", "quadrangles"],
            Self::Tetrahedron => ["tetrahedron", "tetrahedra"],
            Self::Hexahedron => ["hexahedron", "hexahedra"],
            Self::Prism => ["prism", "prisms"],
            Self::Pyramid => ["pyramid", "pyramids"],
        }
    }

    /// The corners of the reference element. The pyramid's tip is above its first corner, so that
    /// the nodes of every family lie on the same grid.
    pub fn corners(self) -> &'static [[usize; 3]] {
        #[rustfmt::skip]
        const CUBE: [[usize; 3]; 8] = [
            [0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1],
        ];
        const PRISM: [[usize; 3]; 6] = [CUBE[0], CUBE[1], CUBE[3], CUBE[4], CUBE[5], CUBE[7]];
        match self {
            Self::Point | Self::Line | Self::Triangle | Self::Tetrahedron => {
                &PRISM[..=self.dimension()]
            }
            Self::Quadrangle => &CUBE[..4],
            Self::Hexahedron => &CUBE,
            Self::Prism => &PRISM,
            Self::Pyramid => &CUBE[..5],
        }
    }

    /// The mean of those.
    pub fn centre(self) -> Point {
        let corners = self.corners();
        [0, 1, 2].map(|k| corners.iter().map(|c| c[k] as f64).sum::<f64>() / corners.len() as f64)
    }

    #[rustfmt::skip]
    pub fn edges(self) -> &'static [[usize; 2]] {
        match self {
            Self::Point => &[],
            Self::Line => &[[0, 1]],
            Self::Triangle => &[[0, 1], [1, 2], [2, 0]],
            Self::Quadrangle => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            Self::Tetrahedron => &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
            Self::Hexahedron => &[
                [0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7],
            ],
            Self::Prism => &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
            Self::Pyramid => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
        }
    }

    /// The faces, counter-clockwise as seen from outside. A plane element is its own face.
    #[rustfmt::skip]
    pub fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Point | Self::Line => &[],
            Self::Triangle => &[&[0, 1, 2]],
            Self::Quadrangle => &[&[0, 1, 2, 3]],
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
            Self::Hexahedron => &[
                &[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7],
            ],
            Self::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
            Self::Pyramid => &[&[0, 1, 4], &[3, 0, 4], &[1, 2, 4], &[2, 3, 4], &[0, 3, 2, 1]],
        }
    }

    /// The first-order shape functions at the reference point `steps / order`. For whole steps
    /// they are exactly 0 on the faces where they vanish.
    pub fn weights(self, [i, j, k]: Point, order: f64) -> Weights {
        let square = |side: f64| {
            [
                (side - i) * (side - j),
                i * (side - j),
                i * j,
                (side - i) * j,
            ]
        };
        let mut weights = [0.0; MOST_CORNERS];
        let mut extrude = |base: &[f64], scale: f64| {
            for (corner, weight) in base.iter().enumerate() {
                weights[corner] = weight * (order - k) / (scale * order);
                weights[corner + base.len()] = weight * k / (scale * order);
            }
        };
        match self {
            Self::Point | Self::Line | Self::Triangle | Self::Tetrahedron => {
                weights[..4].copy_from_slice(&[order - i - j - k, i, j, k].map(|n| n / order));
            }
            Self::Quadrangle | Self::Hexahedron => extrude(&square(order), order * order),
            Self::Prism => extrude(&[order - i - j, i, j], order),
            Self::Pyramid => {
                if k < order {
                    let base = square(order - k).map(|weight| weight / ((order - k) * order));
                    weights[..4].copy_from_slice(&base);
                }
                weights[4] = k / order;
            }
        }
        weights
    }

    /// The factor with which an edge's bulge fades towards the opposite faces of a quadrangle that
    /// it lies on. On triangles, the barycentric coordinates fade by themselves.
    pub fn fading(self, [a, b]: [usize; 2], weights: &Weights) -> f64 {
        let sum = weights[a] + weights[b];
        match self {
            Self::Point | Self::Line | Self::Triangle | Self::Tetrahedron => 1.0,
            Self::Quadrangle | Self::Hexahedron => sum,
            Self::Prism if a / 3 == b / 3 => weights[a / 3 * 3..][..3].iter().sum(),
            Self::Prism => sum,
            Self::Pyramid if b == 4 => 1.0,
            Self::Pyramid => sum / (1.0 - weights[4]),
        }
    }
}
