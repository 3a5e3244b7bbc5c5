//! `solution.pvd`, which is valid XML at every moment and lists only complete steps.
//!
//! Rewriting it at each step would cost M². So it holds blank lines, which the steps overwrite one
//! by one, and is rewritten at twice the size when they run out. Filling a line needs no new disk
//! space, and no line crosses a page, so neither a full disk nor a kill can tear one.

use std::fs::File;

use super::folder::{Folder, write_at};
use super::kind::{Kind, XML_MARK};
use crate::error::Result;

const LINE: usize = 128;
const HEAD: usize = 2 * LINE;
const FOOT: &str = "  </Collection>\n</VTKFile>\n";

pub(super) struct Collection {
    /// The index and the time of each step.
    steps: Vec<(usize, f64)>,
    /// The file, and how many steps it has room for.
    open: Option<(File, usize)>,
}

impl Collection {
    pub fn new() -> Self {
        Self {
            steps: Vec::new(),
            open: None,
        }
    }

    pub fn add(&mut self, folder: &Folder, index: usize, time: f64) -> Result<()> {
        let before = self.steps.len();
        self.steps.push((index, time));
        if let Some((file, _)) = self.open.as_ref().filter(|(_, room)| before < *room) {
            let written = write_at(file, HEAD + before * LINE, &line((index, time)));
            return written.map_err(|source| folder.failure_of(Kind::Collection, source));
        }
        let room = (2 * before).max(64);
        let lines = self
            .steps
            .iter()
            .copied()
            .map(line)
            .chain(std::iter::repeat(String::new()));
        let body: String = lines
            .take(room)
            .map(|line| format!("{line:0$}\n", LINE - 1))
            .collect();
        self.open = None;
        self.open = Some((
            folder.begin(
                Kind::Collection,
                &format!("{:1$}\n{body}{FOOT}", head(), HEAD - 1),
            )?,
            room,
        ));
        Ok(())
    }

    /// Drops the blanks.
    pub fn close(mut self, folder: &Folder) -> Result<()> {
        if self.open.take().is_none() {
            return Ok(());
        }
        let body: String = self
            .steps
            .into_iter()
            .map(|step| line(step) + "\n")
            .collect();
        folder.write(Kind::Collection, &format!("{}\n{body}{FOOT}", head()))
    }
}

fn head() -> String {
    format!(
        "{XML_MARK}<VTKFile type=\"Collection\" version=\"0.1\" byte_order=\"LittleEndian\">\n  <Collection>"
    )
}

fn line((index, time): (usize, f64)) -> String {
    format!(
        "    <DataSet timestep=\"{time:?}\" part=\"0\" file=\"{}\"/>",
        Kind::Step(index).name()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_is_complete_after_every_step() {
        let directory = tempfile::tempdir().unwrap();
        let folder = Folder::new(directory.path(), &[]).unwrap();
        let listed = || {
            let text = std::fs::read_to_string(folder.path_of(Kind::Collection)).unwrap();
            let body = text
                .strip_prefix(&head())
                .unwrap()
                .strip_suffix(FOOT)
                .unwrap();
            body.lines()
                .map(str::trim_end)
                .filter(|line| !line.is_empty())
                .map(String::from)
                .collect::<Vec<_>>()
        };
        let steps: Vec<_> = (0..150)
            .map(|i| (10_000 * i, i as f64 * 1e-101 / 3.0))
            .collect();
        let lines: Vec<_> = steps.iter().copied().map(line).collect();
        let mut collection = Collection::new();
        for (count, &(index, time)) in (1..).zip(&steps) {
            collection.add(&folder, index, time).unwrap();
            assert_eq!(listed(), lines[..count]);
        }
        collection.close(&folder).unwrap();
        assert_eq!(listed(), lines);
    }
}
