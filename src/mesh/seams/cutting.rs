//! Cuts a whole mesh along its seams, and labels their sides.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::table::{Join, Pair, Pattern, Seams};
use crate::mesh::complex::{Complex, Link};
use crate::mesh::groups::Labelling;
use crate::mesh::model::Mesh;
use crate::mesh::partition::Partition;
use crate::mesh::shape::Shape;

/// What the facets of one label have in common. Refinement changes neither which kinds there are
/// nor their order, so it keeps the labels.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Kind<'a> {
    join: Option<Join>,
    tags: &'a [i32],
}

impl Mesh {
    /// This whole mesh with the seams of a `pattern`.
    pub(in crate::mesh) fn cut_along(self, pattern: Pattern) -> Mesh {
        let cuts = self.cuts(&pattern);
        if cuts.is_empty() && pattern.periodic.is_empty() {
            return self;
        }
        let kinds = self.kinds(&cuts, &pattern.periodic);
        let labels = Vec::from_iter(BTreeSet::from_iter(kinds.values().copied()));
        let mut complex = self.complex.clone();
        for (&(cell, facet), kind) in &kinds {
            let label = labels.partition_point(|other| other < kind);
            complex.links[cell][facet] = Link::boundary(label as u32);
        }
        complex.part_vertices(cuts.iter().map(|cut| cut.0));
        let pairs = cuts.iter().map(|cut| &cut.0).chain(&pattern.periodic);
        let mut sides: Vec<Pair> = pairs.flat_map(|pair| pair.both_ways()).collect();
        sides.sort_unstable_by_key(|side| (side.cell, side.facet));
        let mut mesh = self.with_labelling(complex, self.labelling_of(&labels, &pattern));
        mesh.seams = Seams {
            joins: labels.iter().map(|kind| kind.join).collect(),
            pattern,
            sides,
        };
        mesh.whole = Some(Arc::new(self));
        mesh
    }

    /// The inner facets that are cut, with the tags of their groups.
    fn cuts(&self, pattern: &Pattern) -> Vec<(Pair, &[i32])> {
        let cuts = self.inner_facets().filter_map(|inner| {
            let join = pattern.inner[inner.set]?;
            let other = self.neighbour(inner.cell, inner.facet)?;
            let (own, others) = (self.cell(inner.cell), self.cell(other.0));
            let sides = [(inner.cell, inner.facet), other];
            let pair = Pair::new(sides, own.len(), join, |i, j| own[i] == others[j])?;
            Some((pair, &self.inner_sets()[inner.set][..]))
        });
        cuts.collect()
    }

    /// The kind of each facet of the new boundary, by its cell and its index.
    fn kinds<'a>(
        &'a self,
        cuts: &[(Pair, &'a [i32])],
        periodic: &[Pair],
    ) -> BTreeMap<(usize, usize), Kind<'a>> {
        let outer = self.boundary.iter().map(|facet| {
            let tags = &self.facet_labelling.sets[facet.label as usize];
            (facet.place(), Kind { join: None, tags })
        });
        let mut kinds: BTreeMap<_, _> = outer.collect();
        for side in periodic.iter().flat_map(|pair| pair.both_ways()) {
            let entry = kinds.entry((side.cell, side.facet));
            entry.and_modify(|kind| kind.join = Some(Join::Periodic));
        }
        for &(pair, tags) in cuts {
            let kind = Kind {
                join: Some(pair.across.join),
                tags,
            };
            kinds.extend(pair.both_ways().map(|side| ((side.cell, side.facet), kind)));
        }
        kinds
    }

    /// The groups of facets with the new `labels`.
    fn labelling_of(&self, labels: &[Kind], pattern: &Pattern) -> Labelling {
        let mut cut_in_input = vec![0; pattern.inner.len()];
        let sets = self.inner.iter().flat_map(|inner| inner.sets_of_input());
        sets.for_each(|set| cut_in_input[set] += usize::from(pattern.inner[set].is_some()));
        let mut groups = self.facet_labelling.groups.clone();
        for group in &mut groups {
            let own = (0..)
                .zip(labels)
                .filter(|(_, kind)| group.is_among(kind.tags));
            group.labels = own.map(|(label, _)| label).collect();
            for (tags, count) in self.inner_sets().iter().zip(&cut_in_input) {
                group.interior -= if group.is_among(tags) { *count } else { 0 };
            }
        }
        Labelling {
            sets: labels.iter().map(|kind| kind.tags.to_vec()).collect(),
            groups,
        }
    }
}

impl Complex {
    /// Gives each vertex of the `cuts` a copy for each part of its star. The cuts must be unlinked.
    fn part_vertices(&mut self, cuts: impl Iterator<Item = Pair>) {
        let count = self.shape.vertices();
        let mut is_touched = vec![false; self.points.len()];
        for vertex in cuts.flat_map(|cut| self.facet(cut.cell, cut.facet)) {
            is_touched[vertex as usize] = true;
        }
        let corners = self.cells.iter().enumerate().flat_map(|(cell, vertices)| {
            vertices[..count].iter().map(move |&vertex| (cell, vertex))
        });
        let corners: Vec<_> = corners.filter(|at| is_touched[at.1 as usize]).collect();
        let mut parts = self.parts_of_stars(&corners);
        let mut copies = Vec::with_capacity(corners.len());
        for (i, &(cell, vertex)) in corners.iter().enumerate() {
            let first = parts.find(i);
            let copy = if first < i {
                copies[first]
            } else if std::mem::take(&mut is_touched[vertex as usize]) {
                vertex
            } else {
                self.points.push(self.points[vertex as usize]);
                self.points.len() as u32 - 1
            };
            copies.push(copy);
            self.cells[cell] = self.cells[cell].map(|v| if v == vertex { copy } else { v });
        }
        match self.shape {
            // The vertices of intervals keep running from left to right.
            Shape::Interval => drop(self.renumber_vertices()),
            Shape::Triangle | Shape::Tetrahedron => {}
        }
    }

    /// Joins the `corners` that meet across a facet. Each is a cell and a vertex, by rising cell.
    fn parts_of_stars(&self, corners: &[(usize, u32)]) -> Partition {
        let mut parts = Partition::new(corners.len());
        for (i, &(cell, vertex)) in corners.iter().enumerate() {
            let links = &self.links[cell][..self.shape.vertices()];
            for (other, _) in links.iter().filter_map(|link| link.neighbour()) {
                let first = corners.partition_point(|corner| corner.0 < other);
                let mut its_own = (first..corners.len()).take_while(|&j| corners[j].0 == other);
                if let Some(j) = its_own.find(|&j| corners[j].1 == vertex) {
                    parts.join([i, j]);
                }
            }
        }
        parts
    }
}
