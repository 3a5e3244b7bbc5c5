//! Grids of simplices in one to three dimensions, which a map may bend. They are read from Gmsh text.

use std::collections::{BTreeSet, HashMap};

use parabound::Mesh;

use crate::support::{Random, from_msh};

pub type Point = [f64; 3];

/// The walls that face down and up each axis.
pub const SIDES: [[&str; 2]; 3] = [["left", "right"], ["bottom", "top"], ["back", "front"]];

/// Gmsh's element types, by dimension and order.
const TYPES: [[usize; 4]; 4] = [[15; 4], [1, 8, 26, 27], [2, 9, 21, 23], [4, 11, 29, 30]];

pub struct Grid {
    /// The planes across each axis that the grid has.
    pub lines: Vec<Vec<f64>>,
    /// Whether a box is part of the body, from its index and the counts.
    pub keeps: fn([usize; 3], [usize; 3]) -> bool,
    /// The boxes from this one on along x are the region `far`, and the others are `near`.
    pub cut: usize,
    /// How far inner vertices are moved, against the boxes. Below 1/6 no cell folds.
    pub jitter: f64,
    /// Whether the boxes' diagonals point at the centre. Otherwise each layer is mirrored by chance.
    pub is_centred: bool,
    pub order: usize,
}

/// The group of an element, which is a region or 2 plus a side, and its vertices.
type Element = (usize, Vec<usize>);

impl Grid {
    pub fn new(lines: Vec<Vec<f64>>) -> Self {
        Self {
            lines,
            keeps: |_, _| true,
            cut: 0,
            jitter: 0.0,
            is_centred: false,
            order: 1,
        }
    }

    /// The unit square or cube, with `count` boxes along each axis.
    pub fn unit(dimension: usize, count: usize) -> Self {
        let lines = (0..=count).map(|i| i as f64 / count as f64).collect();
        Self::new(vec![lines; dimension])
    }

    pub fn dimension(&self) -> usize {
        self.lines.len()
    }

    pub fn counts(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.lines.get(axis).map_or(1, |lines| lines.len() - 1))
    }

    fn has(&self, index: [usize; 3]) -> bool {
        let counts = self.counts();
        (0..3).all(|axis| index[axis] < counts[axis]) && (self.keeps)(index, counts)
    }

    /// Walls and the interface stay flat.
    fn vertex(&self, random: &mut Random, index: [usize; 3]) -> Point {
        let is_inner = (0..1 << self.dimension())
            .all(|bits: usize| self.has([0, 1, 2].map(|k| index[k].wrapping_sub(bits >> k & 1))));
        [0, 1, 2].map(|axis| {
            let (Some(lines), i) = (self.lines.get(axis), index[axis]) else {
                return 0.0;
            };
            if !is_inner || (axis, i) == (0, self.cut) {
                return lines[i];
            }
            let room = (lines[i] - lines[i - 1]).min(lines[i + 1] - lines[i]);
            lines[i] + room * random.uniform(-self.jitter, self.jitter)
        })
    }

    /// The simplices of a box, by the indices of their vertices. Each is a path along the edges from
    /// one corner to the opposite one.
    fn simplices(&self, index: [usize; 3], is_mirrored: [bool; 3]) -> Vec<Vec<[usize; 3]>> {
        let orders: &[&[usize]] = match self.dimension() {
            1 => &[&[0]],
            2 => &[&[0, 1], &[1, 0]],
            _ => &[
                &[0, 1, 2],
                &[0, 2, 1],
                &[2, 0, 1],
                &[2, 1, 0],
                &[1, 2, 0],
                &[1, 0, 2],
            ],
        };
        let mirrors = is_mirrored.iter().filter(|&&is| is).count();
        let path = |(swaps, axes): (usize, &&[usize])| {
            let mut path = vec![[0, 1, 2].map(|k| index[k] + usize::from(is_mirrored[k]))];
            for &axis in *axes {
                let mut next = path[path.len() - 1];
                next[axis] = index[axis] + usize::from(!is_mirrored[axis]);
                path.push(next);
            }
            // This makes the orientation positive.
            path.swap(0, (swaps + mirrors) % 2);
            path
        };
        orders.iter().enumerate().map(path).collect()
    }

    pub fn meshed(&self, random: &mut Random) -> Mesh {
        self.mapped(random, &|point| point)
    }

    /// The mesh whose nodes are the images of the grid's.
    pub fn mapped(&self, random: &mut Random, map: &dyn Fn(Point) -> Point) -> Mesh {
        let (dimension, counts) = (self.dimension(), self.counts());
        let mirrored = [0, 1, 2].map(|axis| {
            let layer = |i: usize| match self.is_centred {
                _ if axis >= dimension => false,
                true => 2 * i < counts[axis],
                false => random.chance(0.5),
            };
            (0..counts[axis]).map(layer).collect::<Vec<_>>()
        });
        let (mut points, mut numbers, mut elements) = (Vec::new(), HashMap::new(), Vec::new());
        let [nx, ny, nz] = counts;
        let boxes = (0..nx * ny * nz).map(|i| [i % nx, i / nx % ny, i / (nx * ny)]);
        for index in boxes.filter(|&index| self.has(index)) {
            for simplex in self.simplices(index, [0, 1, 2].map(|k| mirrored[k][index[k]])) {
                let mut number = |&vertex: &[usize; 3]| {
                    *numbers.entry(vertex).or_insert_with(|| {
                        points.push(self.vertex(random, vertex));
                        points.len() - 1
                    })
                };
                let region = usize::from(index[0] >= self.cut);
                elements.push((region, simplex.iter().map(&mut number).collect()));
                for (axis, side) in (0..dimension).flat_map(|axis| [(axis, 0), (axis, 1)]) {
                    let mut beyond = index;
                    beyond[axis] = (index[axis] + 2 * side).wrapping_sub(1);
                    let on_side =
                        (simplex.iter()).filter(|vertex| vertex[axis] == index[axis] + side);
                    let facet: Vec<usize> = on_side.map(&mut number).collect();
                    if facet.len() == dimension && !self.has(beyond) {
                        elements.push((2 + 2 * axis + side, facet));
                    }
                }
            }
        }
        self.read(&points, &elements, map)
    }

    fn read(&self, points: &[Point], elements: &[Element], map: &dyn Fn(Point) -> Point) -> Mesh {
        let (mut nodes, mut tags, mut rows) = (Vec::new(), HashMap::new(), Vec::new());
        for (group, vertices) in elements {
            let tag = |mut node: Vec<usize>| {
                node.sort_unstable();
                let tag = tags.entry(node).or_insert_with_key(|node| {
                    // As offsets from a vertex, so that a node on a wall has the wall's coordinate.
                    let [x, y, z] = map([0, 1, 2].map(|k| {
                        let first = points[node[0]][k];
                        let offsets = node.iter().map(|&vertex| points[vertex][k] - first);
                        first + offsets.sum::<f64>() / self.order as f64
                    }));
                    nodes.push(format!("{} {x:e} {y:e} {z:e}", nodes.len() + 1));
                    nodes.len()
                });
                tag.to_string()
            };
            let own: Vec<String> = gmsh_nodes(vertices, self.order)
                .into_iter()
                .map(tag)
                .collect();
            let (kind, group) = (TYPES[vertices.len() - 1][self.order - 1], group + 1);
            rows.push(format!(
                "{} {kind} 2 {group} {group} {}",
                rows.len() + 1,
                own.join(" ")
            ));
        }
        let names = [&["near", "far"], SIDES.as_flattened()].concat();
        let groups: BTreeSet<_> = (elements.iter())
            .map(|(group, vertices)| (vertices.len() - 1, *group))
            .collect();
        let name = |(dimension, group): (usize, usize)| {
            format!("{dimension} {} \"{}\"", group + 1, names[group])
        };
        from_msh(groups.into_iter().map(name).collect(), nodes, rows)
    }
}

/// The nodes of a simplex in Gmsh's order. Each is the mean of a list of `order` vertices.
fn gmsh_nodes(vertices: &[usize], order: usize) -> Vec<Vec<usize>> {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]];
    const FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [3, 1, 2]];
    if order == 0 {
        return vec![Vec::new()];
    }
    let count = vertices.len();
    let mut nodes: Vec<Vec<usize>> = vertices.iter().map(|&vertex| vec![vertex; order]).collect();
    for edge in &EDGES[..count * (count - 1) / 2] {
        let [from, to] = edge.map(|i| vertices[i]);
        nodes.extend((1..order).map(|i| [vec![from; order - i], vec![to; i]].concat()));
    }
    let mut add_inside = |corners: &[usize]| {
        let inner = (order.checked_sub(corners.len())).map(|order| gmsh_nodes(corners, order));
        nodes.extend(
            inner
                .into_iter()
                .flatten()
                .map(|node| [&node[..], corners].concat()),
        );
    };
    if count == 4 {
        FACES
            .iter()
            .for_each(|face| add_inside(&face.map(|i| vertices[i])));
    }
    if count >= 3 {
        add_inside(vertices);
    }
    nodes
}
