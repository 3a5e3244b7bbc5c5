//! The normal components of a flux on both sides of each facet.

use super::batch::{LANES, Modal, Polynomial, Table, flat, prefetch_rows};
use super::blockwise::{Blockwise, Gather};
use super::calculus::Flux;
use super::reference::{Partial, inverse};
use super::space::Space;
use super::stored::{Pool, Stored};
use super::turns::{matching_nodes, turn};
use super::values::CellValues;
use crate::linear::dot;
use crate::mesh::{AXES, Shape};
use crate::simd::vectorised;

/// The neighbours of a block lie mostly within this many blocks of it.
const NEIGHBOURHOOD: usize = 4;

/// Takes, stores and looks up |E| P·n, as polynomials on the facets E of each cell.
pub(crate) struct NormalTraces {
    pub degree: usize,
    /// The number of modes on each facet.
    pub modes: usize,
    /// By axis, from the modes of a flux to what is stored for one facet after the other.
    tables: Vec<Table<Modal, Modal>>,
    /// For each facet, where the neighbour's first mode is stored, or the cell's own on the boundary.
    across: Blockwise<[Gather; AXES + 1]>,
    /// `None` unless the facets are triangles.
    faces: Option<Faces>,
    pool: Pool,
}

/// Turning a triangle mixes its modes, but only permutes its nodes. So a face stores nodal values.
struct Faces {
    to_modes: Table<Modal, Modal>,
    to_nodes: Table<Modal, Modal>,
    /// For each facet and lane, the turn to the neighbour.
    turns: Blockwise<[[u8; LANES]; AXES + 1]>,
    matching: Vec<Vec<usize>>,
}

impl NormalTraces {
    /// For fluxes of this `degree`.
    pub fn new(space: &Space, degree: usize) -> Self {
        let (simplex, facet) = (space.element.simplex(), space.element.simplex().facet());
        let (modes, facets) = (facet.modes(degree), simplex.corners());
        let place = |slot: usize, e: usize| {
            let (slot, e) = space.neighbour(slot, e).unwrap_or((slot, e));
            (slot / LANES * facets + e) * modes * LANES + slot % LANES
        };
        let across = space.map(|cell| {
            let mut across = [Gather::default(); AXES + 1];
            for e in cell.facets() {
                across[e] =
                    Gather::new(cell, place(cell.slots().end - 1, e), |slot| place(slot, e));
            }
            across
        });
        let mut tables: Vec<_> = (0..simplex.dimension())
            .map(|axis| simplex.normal_traces(degree, axis))
            .collect();
        let faces = match space.mesh.shape() {
            Shape::Interval | Shape::Triangle => None,
            Shape::Tetrahedron => {
                let to_nodes = facet.tabulate(degree, Partial::Value, &facet.nodes(degree));
                let on_each = nalgebra::DMatrix::identity(facets, facets).kronecker(&to_nodes);
                tables
                    .iter_mut()
                    .for_each(|table| *table = &on_each * &*table);
                let turns = |cell: &CellValues, e| {
                    (cell.block().cells).map(|cell| turn(&space.mesh, cell as usize, e) as u8)
                };
                Some(Faces {
                    to_modes: inverse(to_nodes.clone()).into(),
                    to_nodes: to_nodes.into(),
                    turns: space.map(|cell| std::array::from_fn(|e| turns(cell, e))),
                    matching: matching_nodes(facet, degree),
                })
            }
        };
        Self {
            degree,
            modes,
            tables: tables.into_iter().map(Table::from).collect(),
            across,
            faces,
            pool: Pool::new(space, facets * modes),
        }
    }

    /// Room for the traces of one flux on all cells.
    pub fn store(&self) -> Stored<Modal> {
        self.pool.take()
    }

    /// Writes the traces of `flux`, with the outward normals, to the cells' part of a store.
    pub fn write(&self, cell: &CellValues, flux: &Flux, out: &mut Polynomial) {
        self.tables[0].apply(flux.0.component(0), out);
        for (table, component) in self.tables.iter().zip(flux.0.components()).skip(1) {
            table.add_to(component, out);
        }
        out.scale(&cell.block().map.measure);
    }

    /// The modes of one cell's own trace on a facet.
    pub fn own(&self, stored: &Stored<Modal>, slot: usize, facet: usize) -> Vec<f64> {
        let own = stored.at(slot).skip(facet * self.modes).take(self.modes);
        let own: Vec<f64> = own.collect();
        match &self.faces {
            Some(faces) => faces.to_modes.rows().map(|row| dot(row, &own)).collect(),
            None => own,
        }
    }

    /// Adds `factor` times a polynomial with these `modes` to that.
    pub fn add(
        &self,
        space: &Space,
        stored: &mut Stored<Modal>,
        (slot, facet): (usize, usize),
        factor: f64,
        modes: &[f64],
    ) {
        for i in 0..self.modes {
            let own =
                (self.faces.as_ref()).map_or(modes[i], |faces| dot(faces.to_nodes.row(i), modes));
            stored.add(space, slot, facet * self.modes + i, factor * own);
        }
    }

    /// The sum of the traces on both sides of a facet, each with its outward normal. It means nothing
    /// on the boundary.
    pub fn sum<'a>(
        &self,
        cell: &CellValues<'a>,
        stored: &Stored<Modal>,
        facet: usize,
    ) -> &'a mut Polynomial {
        let (sum, across) = (cell.rows(self.modes), &self.across.on(cell)[facet]);
        let own = |block: usize| stored.block(block).part(facet, self.modes);
        prefetch_rows(&own(cell.ahead(NEIGHBOURHOOD)).1);
        if let Some(faces) = &self.faces {
            let (values, turns) = (flat(&stored.rows), &faces.turns.on(cell)[facet]);
            for (l, (place, &turn)) in across.places().zip(turns).enumerate() {
                for (out, node) in sum.1.iter_mut().zip(&faces.matching[usize::from(turn)]) {
                    out.0[l] = values[place + node * LANES];
                }
            }
            sum.add_scaled(1.0, own(cell.index));
            return cell.apply(&faces.to_modes, sum);
        }
        vectorised(
            #[inline(always)]
            || {
                for (mode, out) in sum.1.iter_mut().enumerate() {
                    across.read_into(&flat(&stored.rows)[mode * LANES..], out);
                    // The neighbour runs along an edge the other way, which turns the odd modes over.
                    let sign = if mode % 2 == 1 { -1.0 } else { 1.0 };
                    *out = own(cell.index)[mode] + sign * *out;
                }
            },
        );
        sum
    }
}
