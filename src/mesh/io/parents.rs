//! From the elements that are curved, or no simplices, to simplices with their patches.

use std::collections::{BTreeMap, HashMap};

use rayon::prelude::*;

use super::continuity;
use super::curve::Curved;
use super::family::Family;
use super::layout::Layout;
use super::split::{CENTRE, Corners, Diagonals, Simplex};
use crate::error::{Error, Result};
use crate::mesh::builder::Builder;
use crate::mesh::element::{Element, element_error, list};
use crate::mesh::geometry::show;
use crate::mesh::patch::Patch;
use crate::mesh::shape::Point;

/// An edge is worth a warning if straightening moves it by more than this part of its length.
const STRAIGHT: f64 = 1e-6;

/// An element that is more than its first corners tell.
#[derive(Clone)]
pub(super) struct Parent {
    pub layout: &'static Layout,
    pub nodes: Box<[u32]>,
}

/// The parents among a builder's cells and facets, each with its position there.
#[derive(Default)]
pub(super) struct Parents {
    pub cells: Vec<(usize, Parent)>,
    pub facets: Vec<(usize, Parent)>,
}

/// Why an element gives no simplices.
#[derive(Clone, Copy, PartialEq)]
enum Defect {
    Unsplittable,
    Collapsed,
    InsideOut,
    FlatTwin,
    InvertedTwin,
}

type Children = Vec<(Simplex, Option<Box<Patch>>)>;

impl Parent {
    pub fn corner_nodes(&self) -> &[u32] {
        &self.nodes[..self.layout.family.corners().len()]
    }

    fn corners<'a>(&'a self, points: &'a [Point]) -> Corners<'a> {
        let nodes = self.corner_nodes();
        Corners { nodes, points }
    }

    fn curved<'a>(&'a self, points: &'a [Point], precision: f64) -> Option<Curved<'a>> {
        let corners = self.corners(points);
        (self.layout.order > 1).then(|| Curved::new(self.layout, &self.nodes, corners, precision))
    }

    /// The first split whose simplices are all valid, or else the defect of the best one.
    fn children(
        &self,
        builder: &Builder,
        diagonals: &Diagonals,
        curved: Option<Curved>,
    ) -> Result<Children, Defect> {
        let (corners, shape) = (self.corners(&builder.points), builder.shape);
        let nodes = corners.nodes;
        if curved.is_some() && (1..nodes.len()).any(|i| nodes[..i].contains(&nodes[i])) {
            return Err(Defect::Collapsed);
        }
        let child = |simplex: Simplex, is_second_try: bool| {
            let values = curved.as_ref().and_then(|curved| {
                if is_second_try {
                    curved.with_straight_diagonal(&simplex)
                } else {
                    curved.displacements(&simplex)
                }
            });
            let Some(values) = values else {
                return Ok((simplex, None));
            };
            let twin: [Point; 4] = simplex.map(|corner| corners.point(corner).into());
            let patch = Patch::new(&twin[..shape.vertices()], self.layout.order, &values)
                .filter(|_| Element::default().orient(shape, twin))
                .ok_or(Defect::FlatTwin)?;
            if patch.has_orientation(1.0) {
                Ok((simplex, Some(Box::new(patch))))
            } else if patch.has_orientation(-1.0) {
                Err(Defect::InvertedTwin)
            } else {
                Err(Defect::InsideOut)
            }
        };
        let mut first = None;
        let splits = corners.splits(self.layout.family, diagonals);
        // The diagonal of a plane cell is shared with no other, so its shape is free.
        let tries = if self.layout.family == Family::Quadrangle {
            &[false, true][..]
        } else {
            &[false]
        };
        for &is_second_try in tries {
            for split in &splits {
                match split
                    .iter()
                    .map(|&simplex| child(simplex, is_second_try))
                    .collect()
                {
                    Ok(children) => return Ok(children),
                    Err(defect) => first = first.or(Some(defect)),
                }
            }
        }
        Err(first.unwrap_or(Defect::Unsplittable))
    }

    fn refusal(&self, builder: &Builder, tag: u64, defect: Defect, others: usize) -> Error {
        const SMALLER: &str = "mesh again with a smaller size there";
        const OPTIMISE: &str = "mesh again with Mesh.HighOrderOptimize = 2 (gmsh -optimize_ho), or with a smaller size there; \
             or use only the corners, with geometry = \"straight\" under [space]";
        let family = self.layout.family;
        let dimension = family.dimension();
        let at = show(builder.points[self.nodes[0] as usize], builder.shape);
        let (noun, simplices) = (family.nouns()[0], Family::simplex(dimension).nouns()[1]);
        let (mut cause, remedy) = match defect {
            Defect::Unsplittable => (
                format!(
                    "the {noun} at {at} is flat, twisted or folded, so it cannot be split into {simplices}"
                ),
                "mesh again with a smaller size there, or without Recombine",
            ),
            Defect::Collapsed => (
                format!("the higher-order {noun} at {at} names a node twice among its corners"),
                "remove doubled points and curves of no length from the geometry (Coherence;), and mesh again",
            ),
            Defect::InsideOut if !family.is_simplex() => (
                format!(
                    "the curved {noun} at {at} is turned inside out, or so nearly that one of its {simplices} is"
                ),
                OPTIMISE,
            ),
            Defect::InsideOut => (
                format!(
                    "the curved {noun} at {at} is turned inside out: its Jacobian is not positive everywhere"
                ),
                OPTIMISE,
            ),
            Defect::FlatTwin => (
                format!(
                    "the corners of the curved {noun} at {at} lie {}, and the straight cell between them must not be flat",
                    if dimension == 2 {
                        "on one line"
                    } else {
                        "in one plane"
                    }
                ),
                SMALLER,
            ),
            Defect::InvertedTwin => (
                format!(
                    "the {noun} at {at} is curved so much that the straight cell between its corners has the other orientation"
                ),
                SMALLER,
            ),
        };
        if others > 0 {
            cause += &format!("; {} elements have this fault", others + 1);
        }
        element_error(&builder.name, tag, cause, remedy)
    }
}

impl Parents {
    /// Replaces each parent in the builder by its simplices. With `straight`, only corners count.
    /// `precision` is the relative round-off of the builder's points.
    pub fn resolve(self, builder: &mut Builder, precision: f64, straight: bool) -> Result<()> {
        // MSH 2 lists an element once for each of its groups. The copies share their simplices.
        let (mut numbers, mut distinct) = (HashMap::new(), Vec::new());
        let number_of = self.cells.iter().map(|(slot, parent)| {
            let key = (parent.layout.family, &parent.nodes);
            *numbers.entry(key).or_insert_with(|| {
                distinct.push((builder.cells[*slot].tag, parent));
                distinct.len() - 1
            })
        });
        let number_of: Vec<usize> = number_of.collect();
        drop(numbers);
        if straight {
            warn_of_straightening(builder, &distinct, precision);
        }
        let mut diagonals = Diagonals::default();
        for (_, parent) in &distinct {
            if parent.layout.family == Family::Pyramid {
                diagonals.suit(parent.corners(&builder.points));
            }
        }
        let outcomes = distinct.par_iter().map(|(_, parent)| {
            let curved = (!straight)
                .then(|| parent.curved(&builder.points, precision))
                .flatten();
            parent.children(builder, &diagonals, curved)
        });
        let outcomes: Vec<_> = outcomes.collect();
        let defects = outcomes.iter().zip(&distinct);
        let mut defects = defects.filter_map(|(o, of)| Some((*o.as_ref().err()?, of)));
        if let Some((defect, &(tag, parent))) = defects.next() {
            let others = defects.filter(|other| other.0 == defect).count();
            return Err(parent.refusal(builder, tag, defect, others));
        }
        let simplices = outcomes.into_iter().flatten().zip(&distinct);
        let simplices: Vec<_> = simplices
            .map(|(children, (_, parent))| adopt(builder, parent, children))
            .collect();
        warn_of_splitting(builder, &distinct, &simplices);
        for ((slot, _), number) in self.cells.iter().zip(number_of) {
            replace(&mut builder.cells, *slot, simplices[number].iter().copied());
        }
        for (slot, parent) in &self.facets {
            if parent.layout.family == Family::Quadrangle {
                let triangles = parent
                    .corners(&builder.points)
                    .triangles(&[0, 1, 2, 3], &diagonals);
                let element = |t: [usize; 3]| Element::new(0, t.map(|c| parent.nodes[c]), 0);
                replace(
                    &mut builder.facets,
                    *slot,
                    triangles.into_iter().map(element),
                );
            }
        }
        continuity::check(builder)
    }
}

/// The elements of a parent's children. Their patches and their new vertex go to the builder.
fn adopt(builder: &mut Builder, parent: &Parent, children: Children) -> Vec<Element> {
    let centre = builder.points.len() as u32;
    if children.iter().any(|child| child.0.contains(&CENTRE)) {
        let point = parent.corners(&builder.points).point(CENTRE);
        builder.points.push(point.into());
        // No message is about this vertex alone, so it borrows a tag.
        let tag = builder.node_tags[parent.nodes[0] as usize];
        builder.node_tags.push(tag);
    }
    let node = |&corner: &usize| parent.corner_nodes().get(corner).map_or(centre, |&n| n);
    let element = |(simplex, patch): (Simplex, Option<Box<Patch>>)| {
        let mut element = Element::new(0, simplex[..builder.shape.vertices()].iter().map(node), 0);
        if let Some(patch) = patch {
            element.patch = builder.patches.len() as u32;
            builder.patches.push(*patch);
        }
        element
    };
    children.into_iter().map(element).collect()
}

/// Puts simplices in the place of an element, with its tag and its groups.
fn replace(elements: &mut Vec<Element>, slot: usize, simplices: impl Iterator<Item = Element>) {
    let Element { tag, set, .. } = elements[slot];
    let mut simplices = simplices.map(|simplex| Element {
        tag,
        set,
        ..simplex
    });
    if let Some(first) = simplices.next() {
        elements[slot] = first;
    }
    elements.extend(simplices);
}

fn warn_of_straightening(builder: &mut Builder, parents: &[(u64, &Parent)], precision: f64) {
    let sizes = parents.iter().filter_map(|&(tag, parent)| {
        let size = parent.curved(&builder.points, precision)?.deflection();
        (size > STRAIGHT).then_some((tag, size))
    });
    let sizes: Vec<_> = sizes.collect();
    if let Some((tag, size)) = sizes.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
        let body = ["polygon", "polyhedron"][builder.shape.dimension() - 2];
        builder.warn(format!(
            "the curved edges of {} higher-order cells are straightened, by up to {:.2}% of their length (element {tag}); \
             the solution and its bound are those of the {body}",
            sizes.len(),
            100.0 * size,
        ));
    }
}

fn warn_of_splitting(
    builder: &mut Builder,
    parents: &[(u64, &Parent)],
    simplices: &[Vec<Element>],
) {
    let (mut counts, mut total) = (BTreeMap::new(), 0);
    for ((_, parent), simplices) in parents.iter().zip(simplices) {
        if !parent.layout.family.is_simplex() {
            *counts.entry(parent.layout.family).or_insert(0) += 1;
            total += simplices.len();
        }
    }
    if counts.is_empty() {
        return;
    }
    let counted = |family: Family, n: usize| format!("{n} {}", family.nouns()[usize::from(n != 1)]);
    let dimension = builder.shape.dimension();
    builder.warn(format!(
        "{} {} split into {}{}",
        list(counts.iter().map(|(&family, &n)| counted(family, n))),
        if counts.values().sum::<usize>() == 1 {
            "is"
        } else {
            "are"
        },
        counted(Family::simplex(dimension), total),
        if dimension == 3 {
            ", which follow a face that is not flat only approximately"
        } else {
            ""
        }
    ));
}
