//! The normal components of a flux on both sides of each facet.

use super::batch::{LANES, Modal, Polynomial, Table, flat, prefetch_rows};
use super::blockwise::{Blockwise, Gather};
use super::calculus::Flux;
use super::space::Space;
use super::stored::{Pool, Stored};
use super::values::CellValues;
use crate::mesh::{AXES, Shape};

/// The neighbours of a block lie mostly within this many blocks of it.
const NEIGHBOURHOOD: usize = 4;

/// Takes, stores and looks up |E| P·n, as polynomials on the facets E of each cell.
pub(crate) struct NormalTraces {
    pub degree: usize,
    /// The number of modes on each facet.
    pub modes: usize,
    /// By axis, from the modes of a flux to those on one facet after the other.
    tables: Vec<Table<Modal, Modal>>,
    /// For each facet, where the neighbour's first mode is stored, or the cell's own on the boundary.
    across: Blockwise<[Gather; AXES + 1]>,
    pool: Pool,
}

impl NormalTraces {
    /// For fluxes of this `degree`.
    pub fn new(space: &Space, degree: usize) -> Self {
        let simplex = space.element.simplex();
        let (modes, facets) = (simplex.facet().modes(degree), simplex.corners());
        let place = |slot: usize, e: usize| {
            let (slot, e) = space.neighbour(slot, e).unwrap_or((slot, e));
            (slot / LANES * facets + e) * modes * LANES + slot % LANES
        };
        let across = space.map(|cell| {
            std::array::from_fn(|e| {
                let (e, last) = (e.min(facets - 1), cell.slots().end - 1);
                Gather::new(cell, place(last, e), |slot| place(slot, e))
            })
        });
        Self {
            degree,
            modes,
            tables: (0..simplex.dimension())
                .map(|axis| simplex.normal_traces(degree, axis).into())
                .collect(),
            across,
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

    /// The cells' own trace on a facet.
    pub fn own<'s>(
        &self,
        cell: &CellValues,
        stored: &'s Stored<Modal>,
        facet: usize,
    ) -> &'s Polynomial {
        prefetch_rows(
            &stored
                .block(cell.ahead(NEIGHBOURHOOD))
                .part(facet, self.modes)
                .1,
        );
        stored.block(cell.index).part(facet, self.modes)
    }

    /// The neighbours' trace on a facet, with their outward normal. It means nothing on the boundary.
    pub fn opposite<'a>(
        &self,
        cell: &CellValues<'a>,
        stored: &Stored<Modal>,
        facet: usize,
    ) -> &'a mut Polynomial {
        let (trace, across) = (cell.rows(self.modes), &self.across.on(cell)[facet]);
        for (mode, out) in trace.1.iter_mut().enumerate() {
            across.read_into(&flat(&stored.rows)[mode * LANES..], out);
            let is_reversed = match cell.shape() {
                Shape::Interval => false,
                // The neighbour runs along the edge the other way, which turns the odd modes over.
                Shape::Triangle => mode % 2 == 1,
            };
            if is_reversed {
                out.0.iter_mut().for_each(|value| *value = -*value);
            }
        }
        trace
    }
}
