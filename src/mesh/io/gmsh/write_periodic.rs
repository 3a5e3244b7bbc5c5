//! Writing `$Periodic` in MSH 4.1.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use crate::mesh::affine::Affine;
use crate::mesh::model::Mesh;
use crate::mesh::seams::matching::Matcher;
use crate::mesh::shape::Shape;

/// What one map pairs: by the entities of the copy and the original, the vertices of both.
type Links = BTreeMap<[usize; 2], BTreeSet<[u32; 2]>>;

impl Mesh {
    /// Writes the maps of a whole mesh, each with the vertices of the facets that it pairs.
    pub(super) fn write_periodic(&self, out: &mut impl Write) -> io::Result<()> {
        if self.periodic_maps().is_empty() {
            return Ok(());
        }
        let (matcher, maps) = (Matcher::new(self), self.periodic_maps());
        let links: Vec<Links> = maps.iter().map(|map| self.links(&matcher, map)).collect();
        let count: usize = links.iter().map(Links::len).sum();
        writeln!(out, "$Periodic\n{count}")?;
        for (map, links) in maps.iter().zip(links) {
            for ([copy, original], vertices) in links {
                writeln!(out, "{} {copy} {original}", self.dimension() - 1)?;
                writeln!(out, "16 {} 0 0 0 1\n{}", rows(map), vertices.len())?;
                for [copy, original] in vertices {
                    writeln!(out, "{} {}", copy + 1, original + 1)?;
                }
            }
        }
        writeln!(out, "$EndPeriodic")
    }

    fn links(&self, matcher: &Matcher, map: &Affine) -> Links {
        let mut links = Links::new();
        for facet in &self.boundary {
            let Ok(pair) = matcher.pair(facet, map) else {
                continue;
            };
            let [original, copy] = pair
                .both_ways()
                .map(|side| self.entity(side.cell, side.facet));
            let vertices = self.shape().facet_corners(pair.facet).map(|i| {
                let image = self.cell(pair.across.cell)[usize::from(pair.across.corners[i])];
                [image, self.cell(pair.cell)[i]]
            });
            links.entry([copy, original]).or_default().extend(vertices);
        }
        links
    }

    /// The tag of the entity that a boundary facet is written in.
    fn entity(&self, cell: usize, facet: usize) -> usize {
        1 + match self.shape() {
            Shape::Interval => usize::from(self.boundary[0].place() != (cell, facet)),
            Shape::Triangle | Shape::Tetrahedron => {
                self.complex.links[cell][facet].label().unwrap_or(0) as usize
            }
        }
    }
}

/// The first three rows of the map in homogeneous coordinates.
fn rows(map: &Affine) -> String {
    let row = |i: usize| {
        let [a, b, c] = [0, 1, 2].map(|j| map.linear[(i, j)]);
        format!("{a:?} {b:?} {c:?} {:?}", map.shift[i])
    };
    [0, 1, 2].map(row).join(" ")
}
