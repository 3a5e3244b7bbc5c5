//! Bodies made of the squares of a grid, with regions and named walls. They are read from Gmsh text.

use parabound::Mesh;

use super::equations::Span;
use crate::support::{Random, from_msh};
use crate::symbolic::{Expr, number, variables};

/// The outward normals of the grid's sides, in the body's own axes.
const SIDES: [(&str, [f64; 2]); 4] = [
    ("bottom", [0.0, -1.0]),
    ("right", [1.0, 0.0]),
    ("top", [0.0, 1.0]),
    ("left", [-1.0, 0.0]),
];

/// A rectangle, or an interval if it has no lines along its second axis.
pub struct Body {
    /// The grid's lines along each of its own axes, from 0.
    pub lines: [Vec<f64>; 2],
    /// How far those axes are turned from x and y.
    pub angle: f64,
    /// Along each axis, the line from which on the squares belong to another block, or 0.
    pub cuts: [usize; 2],
    /// Whether a square is part of the body.
    pub keeps: fn([usize; 2], [usize; 2]) -> bool,
}

/// The boundary facets of one block that face the same way.
#[derive(PartialEq)]
pub struct Wall {
    pub side: &'static str,
    pub block: usize,
    pub normal: [f64; 2],
}

impl Wall {
    pub fn name(&self) -> String {
        format!("{}_{}", self.side, self.block)
    }
}

/// `cells` up to `length`, which are equal or grow away from 0.
pub fn lines(random: &mut Random, length: f64, cells: usize) -> Vec<f64> {
    let power = if random.chance(0.7) {
        1.0
    } else {
        random.uniform(1.0, 2.5)
    };
    (0..=cells)
        .map(|i| length * (i as f64 / cells as f64).powf(power))
        .collect()
}

impl Body {
    /// An interval or a full rectangle, with this `length` along its first axis.
    pub fn slab(random: &mut Random, length: f64, flat: bool) -> Self {
        let along = random.log_uniform(2.0, if flat { 80.0 } else { 14.0 }) as usize;
        let across = random.log_uniform(1.0, 7.0) as usize;
        let width = length * random.log_uniform(0.03, 1.5);
        Self {
            lines: [
                lines(random, length, along),
                if flat {
                    Vec::new()
                } else {
                    lines(random, width, across)
                },
            ],
            angle: if flat || random.chance(0.6) {
                0.0
            } else {
                random.uniform(0.0, 6.3)
            },
            cuts: [0, 0],
            keeps: |_, _| true,
        }
    }

    /// An interval, a rectangle, a thin strip, an L or a plate with holes, in up to four blocks.
    pub fn any(random: &mut Random) -> Self {
        let (kind, length) = (random.below(6), random.uniform(0.5, 2.0));
        let mut body = Self::slab(random, length, kind == 0);
        let n = random.log_uniform(3.0, 10.0) as usize;
        match kind {
            0 | 1 => {}
            2 => {
                let width = random.log_uniform(0.002, 0.05);
                body.lines[1] = lines(random, width, 1 + n / 4);
            }
            _ => body.lines = [lines(random, length, n), lines(random, 1.0, n)],
        }
        match kind {
            3 => body.keeps = |[i, j], [nx, ny]| i < nx / 2 || j >= ny / 2,
            4 => body.keeps = |[i, j], _| i % 3 != 1 || j % 3 != 1,
            _ => {}
        }
        body.cuts = body.counts().map(|count| match count {
            0 | 1 => 0,
            _ => 1 + random.below(count - 1),
        });
        body
    }

    pub fn is_flat(&self) -> bool {
        self.lines[1].is_empty()
    }

    pub fn span(&self) -> Span {
        Span::of(if self.is_flat() { 1 } else { 2 })
    }

    pub fn counts(&self) -> [usize; 2] {
        self.lines
            .each_ref()
            .map(|lines| lines.len().saturating_sub(1))
    }

    pub fn size(&self) -> [f64; 2] {
        self.lines
            .each_ref()
            .map(|lines| lines.last().copied().unwrap_or(0.0))
    }

    /// The coordinates along the body's own axes.
    pub fn axes(&self) -> [Expr; 2] {
        let ([x, y, _], (sin, cos)) = (variables(), self.angle.sin_cos());
        if self.is_flat() {
            return [x, number(0.0)];
        }
        [x.clone() * cos + y.clone() * sin, y * cos - x * sin]
    }

    pub fn turned(&self, [s, r]: [f64; 2]) -> [f64; 2] {
        let (sin, cos) = self.angle.sin_cos();
        [s * cos - r * sin, s * sin + r * cos]
    }

    /// Bit k tells whether the square lies beyond the cut of axis k.
    fn block(&self, square: [usize; 2]) -> usize {
        let is_beyond = |k: usize| self.cuts[k] > 0 && square[k] >= self.cuts[k];
        usize::from(is_beyond(0)) + 2 * usize::from(is_beyond(1))
    }

    fn has(&self, square: [usize; 2]) -> bool {
        let counts = self.counts();
        square[0] < counts[0] && square[1] < counts[1] && (self.keeps)(square, counts)
    }

    /// The mesh, whose regions are called `block_0` to `block_3`, with its blocks and its walls.
    pub fn meshed(&self, random: &mut Random) -> Meshed {
        let mut draft = Draft::default();
        if self.is_flat() {
            self.draw_interval(&mut draft);
        } else {
            self.draw_squares(random, &mut draft);
        }
        draft.read(if self.is_flat() { 1 } else { 2 })
    }

    fn wall(&self, side: usize, block: usize) -> Wall {
        let (side, normal) = SIDES[side];
        Wall {
            side,
            block,
            normal: self.turned(normal),
        }
    }

    fn draw_interval(&self, draft: &mut Draft) {
        let last = self.counts()[0];
        draft.points = self.lines[0].iter().map(|&x| [x, 0.0]).collect();
        draft.cells = (0..last)
            .map(|i| (self.block([i, 0]), vec![i, i + 1]))
            .collect();
        draft.add_facet(self.wall(3, 0), vec![0]);
        draft.add_facet(self.wall(1, self.block([last - 1, 0])), vec![last]);
    }

    fn draw_squares(&self, random: &mut Random, draft: &mut Draft) {
        let [nx, ny] = self.counts();
        let jitter = if random.chance(0.4) { 0.0 } else { 0.2 };
        for (i, j) in (0..=ny).flat_map(|j| (0..=nx).map(move |i| (i, j))) {
            // Walls and interfaces stay straight.
            let around = [[0, 0], [0, 1], [1, 0], [1, 1]];
            let is_inner =
                (around.iter()).all(|d| self.has([i.wrapping_sub(d[0]), j.wrapping_sub(d[1])]));
            let point = [(0, i), (1, j)].map(|(k, i)| {
                let lines = &self.lines[k];
                if !is_inner || i == self.cuts[k] {
                    return lines[i];
                }
                lines[i]
                    + (lines[i] - lines[i - 1]).min(lines[i + 1] - lines[i])
                        * random.uniform(-jitter, jitter)
            });
            draft.points.push(self.turned(point));
        }
        let squares = (0..ny).flat_map(|j| (0..nx).map(move |i| [i, j]));
        for square @ [i, j] in squares.filter(|&square| self.has(square)) {
            let corners = [0, 1, nx + 2, nx + 1].map(|offset| j * (nx + 1) + i + offset);
            let (block, first) = (self.block(square), random.below(2));
            for start in [first, first + 2] {
                draft
                    .cells
                    .push((block, (start..start + 3).map(|k| corners[k % 4]).collect()));
            }
            let beyond = [
                [i, j.wrapping_sub(1)],
                [i + 1, j],
                [i, j + 1],
                [i.wrapping_sub(1), j],
            ];
            for side in (0..4).filter(|&side| !self.has(beyond[side])) {
                draft.add_facet(
                    self.wall(side, block),
                    vec![corners[side], corners[(side + 1) % 4]],
                );
            }
        }
    }
}

pub struct Meshed {
    pub mesh: Mesh,
    pub blocks: Vec<usize>,
    pub walls: Vec<Wall>,
}

impl Meshed {
    /// A `[boundary]` table for each wall, with the keys that `condition` gives.
    pub fn conditions(&self, mut condition: impl FnMut(&Wall) -> String) -> String {
        let table = |wall| format!("[boundary.{}]\n{}\n", Wall::name(wall), condition(wall));
        self.walls.iter().map(table).collect()
    }
}

/// Cells and facets, each with the number of its block or wall, and its vertices.
#[derive(Default)]
struct Draft {
    points: Vec<[f64; 2]>,
    cells: Vec<(usize, Vec<usize>)>,
    facets: Vec<(usize, Vec<usize>)>,
    walls: Vec<Wall>,
}

impl Draft {
    fn add_facet(&mut self, wall: Wall, vertices: Vec<usize>) {
        let known = self.walls.iter().position(|other| *other == wall);
        self.facets
            .push((known.unwrap_or(self.walls.len()), vertices));
        self.walls.extend(known.is_none().then_some(wall));
    }

    fn read(self, dimension: usize) -> Meshed {
        const GMSH_TYPES: [usize; 3] = [15, 1, 2];
        let is_used = |block: &usize| self.cells.iter().any(|cell| cell.0 == *block);
        let blocks: Vec<usize> = (0..4).filter(is_used).collect();
        let names = (blocks
            .iter()
            .map(|block| format!("{dimension} {} \"block_{block}\"", block + 1)))
        .chain(
            (self.walls.iter().zip(1..))
                .map(|(wall, tag)| format!("{} {tag} \"{}\"", dimension - 1, wall.name())),
        );
        let nodes =
            (self.points.iter().zip(1..)).map(|([x, y], tag)| format!("{tag} {x:e} {y:e} 0"));
        let elements =
            (self.facets.iter().chain(&self.cells).zip(1..)).map(|((group, vertices), tag)| {
                let nodes: Vec<String> = vertices
                    .iter()
                    .map(|vertex| (vertex + 1).to_string())
                    .collect();
                let (kind, group) = (GMSH_TYPES[vertices.len() - 1], group + 1);
                format!("{tag} {kind} 2 {group} {group} {}", nodes.join(" "))
            });
        Meshed {
            mesh: from_msh(names.collect(), nodes.collect(), elements.collect()),
            blocks,
            walls: self.walls,
        }
    }
}
