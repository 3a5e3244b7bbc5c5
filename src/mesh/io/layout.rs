//! Where the nodes of an element lie on its reference element.

use super::family::Family;

/// A node's reference coordinates times the element's order.
pub(super) type Steps = [usize; 3];

/// The nodes of one type of element. The corners come first.
#[derive(Debug)]
pub(super) struct Layout {
    pub family: Family,
    pub order: usize,
    pub nodes: Vec<Steps>,
    /// The node at each point of the grid over the reference cube.
    grid: Vec<Option<u16>>,
}

impl Layout {
    pub fn new(family: Family, order: usize, nodes: Vec<Steps>) -> Self {
        let mut grid = vec![None; (order + 1).pow(3)];
        for (node, &steps) in (0..).zip(&nodes) {
            grid[place(order, steps)] = Some(node);
        }
        Self {
            family,
            order,
            nodes,
            grid,
        }
    }

    /// Gmsh's element of this order. An incomplete one has only the nodes of its edges.
    pub fn gmsh(family: Family, order: usize, is_complete: bool) -> Self {
        let mut nodes = gmsh_nodes(family, order);
        if !is_complete {
            nodes.truncate(edge_node_count(family, order));
        }
        Self::new(family, order, nodes)
    }

    /// The node at this point, unless the element is incomplete there.
    pub fn node_at(&self, steps: Steps) -> Option<usize> {
        self.grid[place(self.order, steps)].map(usize::from)
    }

    /// The nodes inside an edge, from its first end to its second.
    pub fn edge_nodes(&self, ends: [usize; 2]) -> impl Iterator<Item = usize> {
        along(self.family, self.order, ends).filter_map(|steps| self.node_at(steps))
    }

    /// Whether the corners are all there is to such an element.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.nodes.len() == self.family.dimension() + 1
    }
}

fn place(order: usize, [i, j, k]: Steps) -> usize {
    i + (order + 1) * (j + (order + 1) * k)
}

/// The number of corners and of nodes on edges.
pub(super) fn edge_node_count(family: Family, order: usize) -> usize {
    family.corners().len() + family.edges().len() * (order - 1)
}

/// The points inside an edge.
fn along(family: Family, order: usize, ends: [usize; 2]) -> impl Iterator<Item = Steps> {
    let [a, b] = ends.map(|corner| family.corners()[corner]);
    (1..order).map(move |n| [0, 1, 2].map(|k| (order - n) * a[k] + n * b[k]))
}

/// The corners, then the nodes inside each edge, inside each face and inside the element.
fn gmsh_nodes(family: Family, order: usize) -> Vec<Steps> {
    if order == 0 {
        return vec![[0; 3]];
    }
    let corners = family.corners();
    let mut nodes: Vec<_> = corners.iter().map(|c| c.map(|x| x * order)).collect();
    for &ends in family.edges() {
        nodes.extend(along(family, order, ends));
    }
    for face in family.faces() {
        let [origin, u, v] = [0, 1, face.len() - 1].map(|i| corners[face[i]]);
        let shape = match face.len() {
            3 => Family::Triangle,
            _ => Family::Quadrangle,
        };
        for [i, j, _] in inner_nodes(shape, order) {
            nodes.push(
                [0, 1, 2].map(|k| order * origin[k] + i * u[k] + j * v[k] - (i + j) * origin[k]),
            );
        }
    }
    if family.dimension() == 3 {
        nodes.extend(inner_nodes(family, order));
    }
    nodes
}

/// Gmsh orders the inner nodes like those of a smaller element of the same family.
fn inner_nodes(family: Family, order: usize) -> Vec<Steps> {
    let shrunk = |family: Family, by: usize| {
        let nodes = order.checked_sub(by).map(|lower| gmsh_nodes(family, lower));
        let nodes = nodes.into_iter().flatten();
        nodes.map(|steps| steps.map(|n| n + 1)).collect::<Vec<_>>()
    };
    match family {
        Family::Point => Vec::new(),
        Family::Line | Family::Quadrangle | Family::Hexahedron => shrunk(family, 2),
        Family::Triangle | Family::Pyramid => shrunk(family, 3),
        Family::Tetrahedron => shrunk(family, 4),
        Family::Prism => {
            let heights = shrunk(Family::Line, 2);
            let column = |[i, j, _]: Steps| heights.iter().map(move |&[k, ..]| [i, j, k]);
            let base = shrunk(Family::Triangle, 3).into_iter();
            base.flat_map(column).collect()
        }
    }
}
