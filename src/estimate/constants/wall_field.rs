//! The field H with H·n = 1 on the walls, which takes the place of Dirichlet data in the
//! isoperimetric inequality (walls-and-shocks.md, step 8).
//!
//! H is a lowest-order Raviart-Thomas field. β and κ are read off its fluxes, so they hold however
//! well those were chosen.

use std::sync::Arc;

use crate::error::Result;
use crate::fem::{Corners, Simplex, facet_measure, weight_law};
use crate::linear::{DirectSolver, LinearSolver, Matrix, Pattern, Unknowns};
use crate::mesh::{AXES, Mesh, Point, Shape};
use crate::problem::Symmetry;

/// ℓ over a part's thickness. A larger one lowers κ and raises β.
const REACH: f64 = 3.0;
/// Above this β the cells with a long H are penalised, as at the corners of a graded mesh.
const LARGE_BETA: f64 = 4.0;
const MOST_SOLVES: usize = 8;
/// The length of H that is not penalised.
const ORDINARY_LENGTH: f64 = 1.5;

/// For v ≥ 0 that vanishes on the Dirichlet facets, c_d ‖v‖_(d/(d−1)) ≤ β ‖∇v‖₁ + κ ‖v‖₁ on one part.
#[derive(Clone, Copy, Debug)]
pub(in crate::estimate) struct Inequality {
    pub beta: f64,
    pub kappa: f64,
    /// The measures of the part and of its walls.
    pub measure: f64,
    pub walls: f64,
}

/// c_d
pub(super) fn isoperimetric_constant(shape: Shape) -> f64 {
    match shape {
        Shape::Interval => 2.0,
        Shape::Triangle => 2.0 * std::f64::consts::PI.sqrt(),
        Shape::Tetrahedron => (36.0 * std::f64::consts::PI).cbrt(),
    }
}

/// What lies across a facet.
#[derive(Clone, Copy, PartialEq)]
enum Across {
    Cell(usize),
    Dirichlet,
    /// Or another part.
    Wall,
}

struct Cell {
    part: usize,
    measure: f64,
    /// By facet.
    across: [Across; AXES + 1],
    facet_measures: [f64; AXES + 1],
}

/// A mesh that is cut into parts.
pub(super) struct Parts<'a> {
    mesh: &'a Mesh,
    cells: Vec<Cell>,
    count: usize,
}

/// |K|, and |E| for each facet. With a `symmetry` they are about those in the body of revolution.
fn measures(mesh: &Mesh, cell: usize, symmetry: Option<Symmetry>) -> (f64, [f64; AXES + 1]) {
    let (corners, simplex, d) = (
        Corners::of_cell(mesh, cell),
        Simplex::from(mesh.shape()),
        mesh.dimension(),
    );
    let (factor, power) = weight_law(symmetry);
    let weight = |points: &[Point]| {
        factor * points.iter().map(|point| point[0].powi(power)).sum::<f64>() / points.len() as f64
    };
    let of_facet = |e: usize| {
        let vertices = simplex.facet_vertices(e.min(d)).map(|i| corners.0[i]);
        facet_measure(mesh.shape(), vertices) * weight(&vertices[..d])
    };
    let measure = corners.fraction(simplex) / (1..=d).product::<usize>() as f64;
    (
        measure * weight(&corners.0[..=d]),
        std::array::from_fn(of_facet),
    )
}

impl<'a> Parts<'a> {
    /// `part` takes a cell's label, and `is_wall` a boundary facet's index. A `symmetry` serves only a guess.
    pub fn new(
        mesh: &'a Mesh,
        part: impl Fn(usize) -> usize,
        is_wall: impl Fn(usize) -> bool,
        symmetry: Option<Symmetry>,
    ) -> Self {
        let part = |cell: usize| part(mesh.cell_label(cell));
        let describe = |cell: usize| {
            let (measure, facet_measures) = measures(mesh, cell, symmetry);
            let mut across = [Across::Wall; AXES + 1];
            for (e, across) in across.iter_mut().enumerate().take(mesh.shape().vertices()) {
                if let Some((other, _)) = mesh
                    .neighbour(cell, e)
                    .filter(|&(other, _)| part(other) == part(cell))
                {
                    *across = Across::Cell(other);
                }
            }
            Cell {
                part: part(cell),
                measure,
                across,
                facet_measures,
            }
        };
        let mut cells: Vec<Cell> = (0..mesh.cell_count()).map(describe).collect();
        for (_, facet) in mesh
            .boundary()
            .iter()
            .enumerate()
            .filter(|(index, _)| !is_wall(*index))
        {
            cells[facet.cell as usize].across[facet.facet as usize] = Across::Dirichlet;
        }
        let count = cells.iter().map(|cell| cell.part + 1).max().unwrap_or(0);
        Self { mesh, cells, count }
    }

    /// What lies across each facet of a cell, with the facet's measure.
    fn facets(&self, cell: usize) -> impl Iterator<Item = (Across, f64)> {
        let cell = &self.cells[cell];
        (cell.across.into_iter().zip(cell.facet_measures)).take(self.mesh.shape().vertices())
    }

    fn wall_measure(&self, cell: usize) -> f64 {
        let walls = self
            .facets(cell)
            .filter(|(across, _)| *across == Across::Wall);
        walls.map(|(_, measure)| measure).sum()
    }

    /// β = 1, and the mean of div H for κ. That is proven without walls, and else a fair guess.
    pub fn guess(&self) -> Vec<Inequality> {
        let mut parts = vec![
            Inequality {
                beta: 1.0,
                kappa: 0.0,
                measure: 0.0,
                walls: 0.0
            };
            self.count
        ];
        for (i, cell) in self.cells.iter().enumerate() {
            parts[cell.part].measure += cell.measure;
            parts[cell.part].walls += self.wall_measure(i);
        }
        parts
            .iter_mut()
            .for_each(|part| part.kappa = part.walls / part.measure);
        parts
    }

    /// The proven inequality of each part.
    pub fn prove(&self) -> Result<Vec<Inequality>> {
        let guess = self.guess();
        if guess.iter().all(|part| part.walls == 0.0) {
            return Ok(guess);
        }
        // 1/ℓ². Any will do in a part without walls.
        let stiffness =
            |part: &Inequality| (part.kappa.max(1.0 / self.mesh.diameter()) / REACH).powi(2);
        let mut field = Field::new(self, guess.iter().map(stiffness).collect());
        let mut best: Vec<_> = (guess.iter())
            .map(|&part| Inequality {
                beta: f64::INFINITY,
                ..part
            })
            .collect();
        for _ in 0..MOST_SOLVES {
            let potential = field.solve()?;
            let (found, lengths) = field.check(&potential, &guess);
            for (best, found) in best
                .iter_mut()
                .zip(found)
                .filter(|(best, found)| found.beta < best.beta)
            {
                *best = found;
            }
            if best.iter().all(|part| part.beta < LARGE_BETA) {
                break;
            }
            for (penalty, length) in field.penalties.iter_mut().zip(lengths) {
                *penalty *= (length / ORDINARY_LENGTH).max(1.0);
            }
        }
        Ok(best)
    }
}

/// Finds the H with about the least ‖H‖₂² + ℓ² ‖div H‖₂², from a potential ℓ² div H on the cells.
struct Field<'a> {
    parts: &'a Parts<'a>,
    /// 1/ℓ² of each part.
    stiffness: Vec<f64>,
    /// The weight of |H|² on each cell.
    penalties: Vec<f64>,
    pattern: Arc<Pattern>,
    solver: DirectSolver,
}

impl<'a> Field<'a> {
    fn new(parts: &'a Parts<'a>, stiffness: Vec<f64>) -> Self {
        let (count, mut pairs) = (parts.cells.len(), Vec::new());
        for cell in 0..count {
            for (across, _) in parts.facets(cell) {
                if let Across::Cell(other) = across
                    && other < cell
                {
                    pairs.extend([cell as u32, other as u32]);
                }
            }
        }
        let pattern = Arc::new(Pattern::from_cells(count, 2, &pairs));
        let inside = |cell| Corners::of_cell(parts.mesh, cell).centre(parts.mesh.shape().into());
        let solver = DirectSolver::new(&Unknowns {
            pattern: &pattern,
            is_fixed: &vec![false; count],
            points: &(0..count).map(inside).collect::<Vec<_>>(),
            is_definite: true,
        });
        Self {
            parts,
            stiffness,
            penalties: vec![1.0; count],
            pattern,
            solver,
        }
    }

    /// The flux through a facet for a unit difference of the potential. Both sides get the same bits.
    fn conductance(&self, cell: usize, other: Option<usize>, facet_measure: f64) -> f64 {
        let weight = |cell: usize| self.penalties[cell] * self.parts.cells[cell].measure;
        let share = self.parts.mesh.dimension() as f64 / self.parts.mesh.shape().vertices() as f64;
        facet_measure * facet_measure / (share * (weight(cell) + other.map_or(0.0, weight)))
    }

    fn solve(&self) -> Result<Vec<f64>> {
        let (mut matrix, cells) = (Matrix::zeros(&self.pattern), &self.parts.cells);
        for (i, cell) in cells.iter().enumerate() {
            let mut diagonal = self.stiffness[cell.part] * cell.measure;
            for (across, measure) in self.parts.facets(i) {
                match across {
                    Across::Cell(other) => {
                        let conductance = self.conductance(i, Some(other), measure);
                        matrix.values[self.pattern.position(i, other)] -= conductance;
                        diagonal += conductance;
                    }
                    Across::Dirichlet => diagonal += self.conductance(i, None, measure),
                    Across::Wall => {}
                }
            }
            matrix.values[self.pattern.position(i, i)] = diagonal;
        }
        let load: Vec<f64> = (0..cells.len())
            .map(|cell| self.parts.wall_measure(cell))
            .collect();
        let mut potential = vec![0.0; cells.len()];
        self.solver
            .factor(Arc::new(matrix))?
            .solve(&load, &mut potential)?;
        Ok(potential)
    }

    /// ∫ H·n over each facet of a cell.
    fn fluxes(&self, cell: usize, potential: &[f64]) -> Vec<f64> {
        let flux = |(across, measure)| match across {
            Across::Cell(other) => {
                (potential[other] - potential[cell]) * self.conductance(cell, Some(other), measure)
            }
            Across::Dirichlet => -potential[cell] * self.conductance(cell, None, measure),
            Across::Wall => measure,
        };
        self.parts.facets(cell).map(flux).collect()
    }

    /// The largest |H| on a cell, where H = Σ flux_e (x − vertex_e)/(d |K|).
    fn length(&self, cell: usize, fluxes: &[f64]) -> f64 {
        let (mesh, Corners(corners)) = (self.parts.mesh, Corners::of_cell(self.parts.mesh, cell));
        let at = |vertex: usize| {
            let component = |axis: usize| -> f64 {
                let offset = |e: usize| corners[vertex][axis] - corners[e][axis];
                fluxes
                    .iter()
                    .enumerate()
                    .map(|(e, flux)| flux * offset(e))
                    .sum()
            };
            (0..AXES).map(component).fold(0.0, f64::hypot)
        };
        let longest = (0..fluxes.len()).map(at).fold(0.0, f64::max);
        longest / (mesh.dimension() as f64 * self.parts.cells[cell].measure)
    }

    /// β and κ of each part, and the length of H on each cell.
    ///
    /// In tiny cells round-off lifts div H above κ. The d-norm of that excess comes off c_d.
    fn check(&self, potential: &[f64], guess: &[Inequality]) -> (Vec<Inequality>, Vec<f64>) {
        let (cells, shape) = (&self.parts.cells, self.parts.mesh.shape());
        let mut found: Vec<_> = guess
            .iter()
            .map(|&part| Inequality { kappa: 0.0, ..part })
            .collect();
        for (cell, potential) in cells.iter().zip(potential) {
            let kappa = &mut found[cell.part].kappa;
            *kappa = kappa.max(potential * self.stiffness[cell.part]);
        }
        let (mut excesses, mut lengths) = (vec![0.0; found.len()], Vec::new());
        for (i, cell) in cells.iter().enumerate() {
            let (fluxes, part) = (self.fluxes(i, potential), &mut found[cell.part]);
            let divergence = fluxes.iter().sum::<f64>() / cell.measure;
            let excess = if divergence <= part.kappa {
                0.0
            } else {
                divergence - part.kappa
            };
            excesses[cell.part] += cell.measure * excess.powi(shape.dimension() as i32);
            lengths.push(self.length(i, &fluxes));
            part.beta = part.beta.max(1.0 + lengths[i]);
        }
        for (part, excess) in found.iter_mut().zip(excesses) {
            let lost = excess.powf(1.0 / shape.dimension() as f64) / isoperimetric_constant(shape);
            let left = (1.0 - lost).max(0.0);
            (part.beta, part.kappa) = (part.beta / left, part.kappa / left);
        }
        (found, lengths)
    }
}
