//! The saved fields that the page shows.

use std::fs;
use std::path::Path;

use super::damage::{damaged, unreadable};
use crate::error::{Error, Result};
use crate::mesh::{NodalGrid, Shape};
use crate::saved::{Entry, listed_steps};

/// An interval's plot has room for this many times before the last.
const EARLIER_PROFILES: usize = 4;

/// The fields at one time. They include a finite `u`.
pub(in crate::report) struct Snapshot {
    pub time: f64,
    pub grid: NodalGrid,
}

impl Snapshot {
    pub fn u(&self) -> &[f64] {
        self.grid.point_field("u").unwrap_or_default()
    }

    fn read(collection: &Path, entry: &Entry) -> Result<Self> {
        let path = &entry.path;
        let time = (entry.time).ok_or_else(|| damaged(collection, "a step has no time"))?;
        if !path.is_file() {
            return Err(damaged(
                path,
                "solution.pvd lists this file, but it is missing",
            ));
        }
        let bytes = fs::read(path).map_err(|reason| unreadable(path, reason))?;
        let grid = NodalGrid::read(&path.display().to_string(), bytes)?;
        match grid.point_field("u") {
            None => Err(damaged(path, "it has no point field `u`")),
            Some(u) if u.iter().all(|value| value.is_finite()) => Ok(Self { time, grid }),
            Some(_) => Err(damaged(path, "the field `u` is not finite")),
        }
    }
}

/// The last step that a `.pvd` file lists. On an interval, a few earlier ones come before it.
pub(super) fn snapshots(collection: &Path) -> Result<Vec<Snapshot>> {
    read(collection).map_err(with_way_out)
}

/// The error of a field, with the remedy that only fields have.
pub(super) fn with_way_out(error: Error) -> Error {
    match error {
        Error::Input { place, cause, .. } => Error::input(
            place,
            cause,
            "copy the whole folder again, or run the problem again; \
             or move solution.pvd away, for a report without pictures",
        ),
        other => other,
    }
}

fn read(collection: &Path) -> Result<Vec<Snapshot>> {
    let entries = listed_steps(collection)?;
    let Some((last, earlier)) = entries.split_last() else {
        return Err(damaged(collection, "it lists no step"));
    };
    let last = Snapshot::read(collection, last)?;
    let count = match last.grid.shape {
        Shape::Interval => earlier.len().min(EARLIER_PROFILES),
        Shape::Triangle | Shape::Tetrahedron => 0,
    };
    let spread = (0..count).map(|i| &earlier[i * earlier.len() / count]);
    let earlier = spread.map(|entry| match Snapshot::read(collection, entry)? {
        snapshot if snapshot.grid.shape == Shape::Interval => Ok(snapshot),
        _ => Err(damaged(
            &entry.path,
            "its mesh is not that of the last step",
        )),
    });
    earlier.chain([Ok(last)]).collect()
}
