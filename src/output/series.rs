//! The files of one pass, which grow step by step.

use super::folder::Folder;
use super::kind::Kind;
use super::pvd::Collection;
use super::table::{Extras, StepTable};
use super::vtu::VtuWriter;
use crate::error::Result;
use crate::run::{Start, Step};

pub(super) struct Series<'a> {
    folder: &'a Folder,
    table: StepTable,
    vtu: Option<VtuWriter>,
    collection: Collection,
}

impl<'a> Series<'a> {
    pub fn create(folder: &'a Folder, start: Start, extras: Extras) -> Result<Self> {
        let table = StepTable::create(folder, &start, extras)?;
        Ok(Self {
            folder,
            table,
            vtu: start.grid.as_ref().map(VtuWriter::new),
            collection: Collection::new(),
        })
    }

    pub fn add(&mut self, step: &Step) -> Result<()> {
        if let (Some(vtu), Some(fields)) = (&mut self.vtu, &step.fields) {
            self.folder
                .replace(Kind::Step(step.index), |file| vtu.write(fields, file))?;
            self.collection.add(self.folder, step.index, step.time)?;
        }
        self.table
            .add(step)
            .map_err(|source| self.folder.failure_of(Kind::Table, source))
    }

    pub fn close(self) -> Result<()> {
        self.collection.close(self.folder)
    }
}
