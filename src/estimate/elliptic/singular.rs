//! Vertices, or edges of a solid, at which the solution may be more singular than at the corner of an L.
//!
//! It behaves there as r^λ, and the error of the cells at the vertex spreads the further, the smaller
//! λ is. The residual estimate is calibrated down to λ = 2/3, and weighs such cells more.

use std::collections::HashSet;

use crate::fem::{CellField, Facet, Space};
use crate::mesh::{Mesh, Shape};

/// The least λ that ω covers.
const CALIBRATED: f64 = 2.0 / 3.0;
/// λ is sought on a geometric grid with this ratio and so many points, which ends at `CALIBRATED`.
const GRID_RATIO: f64 = 1.05;
const GRID_POINTS: i32 = 120;
/// Up to this ratio of the diffusion around an inner vertex, λ is above `CALIBRATED`.
const MILD_CONTRAST: f64 = 3.0;

/// One cell at a vertex.
struct Sector {
    slot: usize,
    angle: f64,
    diffusion: f64,
}

/// Whether the first and the last edge of an open fan are walls.
#[derive(Clone, Copy)]
struct Ends {
    first_is_wall: bool,
    last_is_wall: bool,
}

/// Carries (φ, a φ′/λ) of a solution r^λ φ(angle) through the sectors.
fn carried(sectors: &[Sector], lambda: f64, start: [f64; 2]) -> [f64; 2] {
    sectors.iter().fold(start, |[value, flux], sector| {
        let ((sin, cos), a) = (
            (lambda * sector.angle).sin_cos(),
            sector.diffusion / sectors[0].diffusion,
        );
        [value * cos + flux * sin / a, flux * cos - value * sin * a]
    })
}

/// A function that is positive below the least positive exponent, and changes its sign there.
fn characteristic(sectors: &[Sector], ends: Option<Ends>, lambda: f64) -> f64 {
    let (even, odd) = (
        carried(sectors, lambda, [1.0, 0.0]),
        carried(sectors, lambda, [0.0, 1.0]),
    );
    match ends.map(|ends| (ends.first_is_wall, ends.last_is_wall)) {
        None => 2.0 - even[0] - odd[1],
        Some((true, true)) => -even[1],
        Some((true, false)) => even[0],
        Some((false, true)) => odd[1],
        Some((false, false)) => odd[0],
    }
}

/// λ, or `CALIBRATED` if it is not below that.
fn exponent(sectors: &[Sector], ends: Option<Ends>) -> f64 {
    let grid = (1..=GRID_POINTS)
        .rev()
        .map(|i| CALIBRATED * GRID_RATIO.powi(-i));
    let mut beyond = grid.filter(|&lambda| characteristic(sectors, ends, lambda) <= 0.0);
    beyond.next().unwrap_or(CALIBRATED)
}

/// A cell between two of its facets, which meet in the vertex or the edge that a walk goes round.
#[derive(Clone, Copy, PartialEq)]
struct Wedge {
    cell: usize,
    entry: usize,
    exit: usize,
}

impl Wedge {
    /// Those that are entered by one facet of a cell.
    fn behind(mesh: &Mesh, cell: usize, entry: usize) -> impl Iterator<Item = Self> {
        let exits = (0..mesh.shape().vertices()).filter(move |&exit| exit != entry);
        exits.map(move |exit| Self { cell, entry, exit })
    }

    fn next(self, mesh: &Mesh) -> Option<Self> {
        let ((cell, entry), beside) = (
            mesh.neighbour(self.cell, self.exit)?,
            mesh.cell(self.cell)[self.entry],
        );
        let exit = mesh
            .cell(cell)
            .iter()
            .position(|&vertex| vertex == beside)?;
        Some(Self { cell, entry, exit })
    }
}

/// The sectors from `start` on, and the facet by which the walk leaves the mesh.
fn fan(space: &Space, diffusion: &[f64], start: Wedge) -> (Vec<Sector>, Option<(usize, usize)>) {
    let (mut sectors, mut wedge) = (Vec::new(), start);
    loop {
        let slot = space.slot_of(wedge.cell);
        sectors.push(Sector {
            slot,
            angle: space.mesh.angle(wedge.cell, [wedge.entry, wedge.exit]),
            diffusion: diffusion[slot],
        });
        match wedge.next(&space.mesh) {
            None => return (sectors, Some((wedge.cell, wedge.exit))),
            Some(next) if next == start => return (sectors, None),
            Some(next) => wedge = next,
        }
    }
}

/// The factor of ω on each cell: `CALIBRATED`/λ to the power 3/2 at such a vertex, and else 1.
pub(super) fn singular_factors(space: &Space, diffusion: &CellField, walls: &[Facet]) -> CellField {
    let (mesh, a, mut factors) = (
        &space.mesh,
        diffusion.by_slot(),
        diffusion.select(|_| 1.0.into()),
    );
    match mesh.shape() {
        Shape::Interval => return factors,
        Shape::Triangle | Shape::Tetrahedron => {}
    }
    let walls: HashSet<_> = walls.iter().map(|wall| (wall.cell, wall.side)).collect();
    let is_wall = |(cell, side)| walls.contains(&(cell, side)) || mesh.joined(cell, side).is_some();
    let mut raise = |sectors: &[Sector], ends: Option<Ends>| {
        let (least, greatest) =
            (sectors.iter()).fold((f64::INFINITY, 0.0f64), |(least, greatest), sector| {
                (least.min(sector.diffusion), greatest.max(sector.diffusion))
            });
        let is_plain = greatest <= MILD_CONTRAST * least
            && characteristic(sectors, ends, CALIBRATED / GRID_RATIO) > 0.0;
        let factor = if is_plain {
            1.0
        } else {
            (CALIBRATED / exponent(sectors, ends)).powf(1.5)
        };
        for sector in sectors {
            let own = &mut factors.by_slot_mut()[sector.slot];
            *own = own.max(factor);
        }
    };
    for facet in mesh.boundary() {
        let (cell, side) = (facet.cell as usize, facet.facet as usize);
        for start in Wedge::behind(mesh, cell, side) {
            let (sectors, last) = fan(space, a, start);
            let ends = last.map(|last| Ends {
                first_is_wall: is_wall((cell, side)),
                last_is_wall: is_wall(last),
            });
            raise(&sectors, ends);
        }
    }
    if diffusion.max_norm() > MILD_CONTRAST * diffusion.least() {
        let facets = 0..mesh.shape().vertices();
        for (cell, facet) in
            (0..mesh.cell_count()).flat_map(|cell| facets.clone().map(move |facet| (cell, facet)))
        {
            let slot = space.slot_of(cell);
            if (space.neighbour(slot, facet))
                .is_some_and(|(other, _)| a[other] > MILD_CONTRAST * a[slot])
            {
                for start in Wedge::behind(mesh, cell, facet) {
                    if let (sectors, None) = fan(space, a, start) {
                        raise(&sectors, None);
                    }
                }
            }
        }
    }
    factors
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, PI};

    use super::*;

    fn quadrants(diffusions: &[f64]) -> Vec<Sector> {
        let sector = |&diffusion: &f64| Sector {
            slot: 0,
            angle: FRAC_PI_2,
            diffusion,
        };
        diffusions.iter().map(sector).collect()
    }

    #[test]
    fn the_exponents_of_a_mixed_corner_and_of_a_chequerboard_are_found() {
        let mixed = Ends {
            first_is_wall: true,
            last_is_wall: false,
        };
        let chequerboard = 4.0 / PI * 0.1f64.atan();
        for (found, exact) in [
            (exponent(&quadrants(&[1.0; 3]), Some(mixed)), 1.0 / 3.0),
            (
                exponent(&quadrants(&[1.0, 100.0, 1.0, 100.0]), None),
                chequerboard,
            ),
            (
                exponent(&quadrants(&[1.0, 1.0, 100.0, 100.0]), None),
                CALIBRATED,
            ),
        ] {
            assert!(
                (1.0..=GRID_RATIO).contains(&(found / exact)),
                "{found} for {exact}"
            );
        }
    }
}
