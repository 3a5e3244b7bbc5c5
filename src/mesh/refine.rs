//! Uniform refinement, and local refinement by bisection. Triangles are split at their newest vertex.

use super::complex::{Complex, Link, NONE, facet_ends, gather};
use super::geometry::{midpoint, round_off};
use super::limits::MAX_CELLS;
use super::model::Mesh;
use super::shape::{Point, Shape};
use crate::error::{Error, Result};

impl Mesh {
    /// Halves every edge `levels` times. Groups are kept, and so is the shape of the body,
    /// straight or curved.
    ///
    /// # Errors
    /// If the result would have more than 100 million cells, or cells as small as round-off.
    pub fn refined(&self, levels: usize) -> Result<Mesh> {
        if levels == 0 {
            return Ok(self.clone());
        }
        let cells = self.cell_count();
        let most = (MAX_CELLS / cells).ilog2() as usize / self.dimension();
        if levels > most {
            return Err(Error::input(
                &self.name,
                format!(
                    "{levels} refinements of {cells} cells pass the limit of {MAX_CELLS} cells"
                ),
                format!("refine at most {most} times"),
            ));
        }
        if (0..cells).any(|cell| {
            self.complex.height(cell)
                <= round_off(&self.complex.corners(cell)) * f64::from(1 << levels)
        }) {
            return Err(Error::input(
                &self.name,
                format!(
                    "{levels} refinements make cells as small as the round-off in their coordinates"
                ),
                "refine less often, or move the domain nearer to the origin",
            ));
        }
        Ok(if self.has_seams() {
            self.refined_with_seams(levels)
        } else {
            self.with_complex(self.complex.refined(levels))
        })
    }

    /// Bisects each cell at least `times[cell]` generations deep, and others as conformity needs.
    /// As many generations as the mesh has dimensions halve the size of a cell.
    pub(crate) fn bisected(&self, times: &[u8]) -> Mesh {
        assert_eq!(times.len(), self.cell_count());
        if self.has_seams() {
            self.bisected_with_seams(times)
        } else {
            self.with_complex(self.complex.bisected(times))
        }
    }
}

// These take a complex that is not cut, and give one that is sorted and linked.
impl Complex {
    pub(super) fn refined(&self, levels: usize) -> Self {
        let once = match self.shape {
            Shape::Interval => {
                return self.bisected_intervals(&vec![levels as u8; self.cells.len()]);
            }
            Shape::Triangle => Self::red_refined_triangles,
            Shape::Tetrahedron => Self::red_refined_tetrahedra,
        };
        let mut fine = once(self);
        for _ in 1..levels {
            fine.reconnect();
            fine = once(&fine);
        }
        fine.sort();
        fine
    }

    pub(super) fn bisected(&self, times: &[u8]) -> Self {
        let mut fine = match self.shape {
            Shape::Interval => return self.bisected_intervals(times),
            Shape::Triangle => self.bisected_triangles(times),
            Shape::Tetrahedron => self.bisected_tetrahedra(times),
        };
        fine.sort();
        fine
    }

    fn bisected_intervals(&self, times: &[u8]) -> Self {
        /// Lists the right ends of the pieces.
        fn halve(left: f64, right: f64, times: u8, nodes: &mut Vec<f64>) {
            let middle = left.midpoint(right);
            if times == 0 || middle == left || middle == right {
                return nodes.push(right);
            }
            halve(left, middle, times - 1, nodes);
            halve(middle, right, times - 1, nodes);
        }
        let (mut nodes, mut parents) = (vec![self.points[0][0]], Vec::new());
        for (cell, ends) in self.points.windows(2).enumerate() {
            halve(ends[0][0], ends[1][0], times[cell], &mut nodes);
            parents.resize(nodes.len() - 1, cell as u32);
        }
        self.with_nodes(&nodes, &parents)
    }

    /// The intervals between other `nodes`, with the labels and the origins of their `parents`.
    pub(super) fn with_nodes(&self, nodes: &[f64], parents: &[u32]) -> Self {
        let ends = [self.links[0][1], self.links[self.cells.len() - 1][0]];
        let ends = ends.map(|end| end.label().unwrap_or(0));
        let mut fine = Self::intervals(nodes, gather(&self.labels, parents), ends);
        if !self.origins.is_empty() {
            fine.origins = gather(&self.origins, parents);
        }
        fine
    }
}

// Children inherit the links of the facets that they lie on. That is right on the boundary, and
// `reconnect` replaces all others.
impl Complex {
    /// Starts a finer complex with the points that `on_facet` gives, and lists them by facet.
    pub(super) fn with_new_points(
        &self,
        on_facet: impl Fn(usize, usize) -> Option<Point>,
    ) -> (Self, Vec<[u32; 3]>) {
        let mut points = self.points.clone();
        let mut new = vec![[NONE; 3]; self.cells.len()];
        for (cell, links) in self.links.iter().enumerate() {
            for (facet, link) in links[..3].iter().enumerate() {
                new[cell][facet] = match link.neighbour() {
                    Some((other, its_facet)) if other < cell => new[other][its_facet],
                    _ => on_facet(cell, facet).map_or(NONE, |point| {
                        points.push(point);
                        points.len() as u32 - 1
                    }),
                };
            }
        }
        (Self::new(self.shape, points), new)
    }

    /// The same with the midpoints of the marked edges.
    fn with_midpoints(&self, is_marked: impl Fn(usize, usize) -> bool) -> (Self, Vec<[u32; 3]>) {
        self.with_new_points(|cell, facet| {
            is_marked(cell, facet).then(|| {
                let [a, b] = facet_ends(self.cells[cell], facet).map(|v| self.points[v as usize]);
                midpoint(a, b)
            })
        })
    }

    /// Red refinement: splits each triangle into four similar ones, whose vertices correspond to its own.
    fn red_refined_triangles(&self) -> Self {
        let (mut fine, midpoints) = self.with_midpoints(|_, _| true);
        let children =
            self.cells
                .iter()
                .zip(midpoints)
                .flat_map(|(&[a, b, c, _], [bc, ca, ab])| {
                    [
                        [a, ab, ca, ca],
                        [ab, b, bc, bc],
                        [ca, bc, c, c],
                        [bc, ca, ab, ab],
                    ]
                });
        fine.cells = children.collect();
        fine.links = self.links.iter().flat_map(|&links| [links; 4]).collect();
        fine.labels = self.labels.iter().flat_map(|&label| [label; 4]).collect();
        fine.patches = self.patches.iter().flat_map(|&patch| [patch; 4]).collect();
        fine.origins = self.origins.iter().flat_map(|&cell| [cell; 4]).collect();
        fine
    }

    fn bisected_triangles(&self, times: &[u8]) -> Self {
        let (mut fine, mut remaining) = self.bisected_up_to_twice(times);
        while remaining.iter().any(|&remaining| remaining > 0) {
            fine.reconnect();
            (fine, remaining) = fine.bisected_up_to_twice(&remaining);
        }
        fine
    }

    /// Bisects each cell up to twice, out of `remaining[cell]` times. Also returns how many
    /// bisections remain for each child.
    fn bisected_up_to_twice(&self, remaining: &[u8]) -> (Self, Vec<u8>) {
        let mut marked = vec![[false; 3]; self.cells.len()];
        let mut pending = Vec::new();
        for (cell, remaining) in remaining.iter().enumerate() {
            // One bisection splits the refinement edge, and two split all three edges.
            pending
                .extend((0..[0, 1, 3][usize::from(*remaining).min(2)]).map(|facet| (cell, facet)));
            // Closure: splitting an edge also splits it in the neighbour, and splits the
            // refinement edges of both triangles.
            while let Some((cell, facet)) = pending.pop() {
                if !std::mem::replace(&mut marked[cell][facet], true) {
                    pending.push((cell, 0));
                    pending.extend(self.links[cell][facet].neighbour());
                }
            }
        }
        let (mut fine, midpoints) = self.with_midpoints(|cell, facet| marked[cell][facet]);
        let mut children = Vec::with_capacity(remaining.len());
        for (cell, &remaining) in remaining.iter().enumerate() {
            fine.push_bisected(
                self.cells[cell],
                self.links[cell],
                midpoints[cell],
                remaining,
                &mut children,
            );
            fine.inherit(self, cell);
        }
        (fine, children)
    }

    /// Adds a triangle, or its children if its refinement edge has a midpoint.
    pub(super) fn push_bisected(
        &mut self,
        [a, b, c, _]: [u32; 4],
        links: [Link; 4],
        [bc, ca, ab]: [u32; 3],
        remaining: u8,
        children: &mut Vec<u8>,
    ) {
        if bc == NONE {
            self.cells.push([a, b, c, c]);
            self.links.push(links);
            return children.push(remaining);
        }
        for (child, links, midpoint) in [
            (
                [bc, a, b, b],
                [links[2], links[0], Link::UNSET, Link::UNSET],
                ab,
            ),
            (
                [bc, c, a, a],
                [links[1], Link::UNSET, links[0], Link::UNSET],
                ca,
            ),
        ] {
            self.push_bisected(
                child,
                links,
                [midpoint, NONE, NONE],
                remaining.saturating_sub(1),
                children,
            );
        }
    }
}
