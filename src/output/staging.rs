//! Replaces a folder's results only once the new run has succeeded.
//!
//! A run writes into the folder itself, so that it can be watched, and opens after a kill. What it
//! would replace waits meanwhile on a *shelf*, which is a subfolder. Files only ever move by
//! renaming, so each is whole and in one place whenever the process dies.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::folder::{Folder, names_in};
use super::kind::Kind;
use crate::error::{Error, Result};
use crate::run::PassLabel;

/// The shelf for the results from before this run.
const EARLIER: &str = "earlier";
/// The shelf for the best pass, while a later one runs.
const BEST: &str = "best";
/// The shelf for the files of a run that has failed.
const FAILED: &str = "failed";
/// Ends the name of a shelf, so that no folder of the user's is taken for one.
const SHELF: &str = ".parabound";

/// Which of a folder's files a run replaces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scope {
    Solve,
    Study,
}

#[derive(Debug)]
pub(crate) struct Staging {
    folder: Arc<Folder>,
    scope: Scope,
    /// The number of the pass whose files are in the folder itself.
    current: Option<usize>,
    earlier: Option<PathBuf>,
    /// The number of the best pass and its shelf, unless it is the current one.
    best: Option<(usize, PathBuf)>,
}

impl Staging {
    pub fn new(folder: Arc<Folder>, scope: Scope) -> Self {
        Self {
            folder,
            scope,
            current: None,
            earlier: None,
            best: None,
        }
    }

    /// Clears the folder for the files of a new pass.
    pub fn begin(&mut self, label: PassLabel) -> Result<()> {
        let root = &self.folder.path().to_path_buf();
        self.folder.claim()?;
        self.folder.remove_unfinished()?;
        match self.current {
            None if self.files_in(root).is_empty() => {}
            None => {
                let shelf = self.new_shelf(EARLIER)?;
                self.earlier = Some(shelf.clone());
                self.move_files(root, &shelf)?;
            }
            Some(current) if label.best == Some(current) => {
                if let Some((_, shelf)) = self.best.take() {
                    self.remove_shelf(&shelf)?;
                }
                let shelf = self.new_shelf(BEST)?;
                self.best = Some((current, shelf.clone()));
                self.move_files(root, &shelf)?;
            }
            Some(_) => self.remove_files(root)?,
        }
        self.current = Some(label.number);
        Ok(())
    }

    /// Brings back the files of pass `number`, if a later pass has displaced them.
    pub(super) fn select(&mut self, number: usize) -> Result<()> {
        if let Some((_, shelf)) = self.best.clone().filter(|best| best.0 == number) {
            self.remove_files(self.folder.path())?;
            self.restore(&shelf)?;
            (self.current, self.best) = (Some(number), None);
        }
        Ok(())
    }

    /// Removes what the run has replaced, and the shelves that failed or killed runs have left.
    pub fn commit(&mut self) {
        (self.current, self.earlier, self.best) = (None, None, None);
        let root = self.folder.path();
        for name in shelves_in(root) {
            // The results are complete, and the next run tries again.
            let _ = self.remove_shelf(&root.join(name));
        }
    }

    /// Puts the earlier results back after a failure, and shelves the run's own files. Without
    /// earlier results, those stay where they are. Gives a sentence that says where everything is.
    pub fn roll_back(&mut self) -> Option<String> {
        let mut own = self.folder.path().to_path_buf();
        let Some(earlier) = self.earlier.clone() else {
            return self.leave_in(&own);
        };
        let restored = (|| {
            if self.current.is_some() {
                let failed = self.new_shelf(FAILED)?;
                self.move_files(&own, &failed)?;
                own = failed;
            }
            self.restore(&earlier)
        })();
        if restored.is_err() {
            return self.leave_in(&own);
        }
        self.earlier = None;
        (self.leave_in(&own)).map(|note| note + ", and the earlier results are unchanged")
    }

    /// Leaves all files as a kill would. Gives a sentence that says where they are.
    pub fn leave(&mut self) -> Option<String> {
        let folder = self.folder.clone();
        self.leave_in(folder.path())
    }

    fn leave_in(&mut self, directory: &Path) -> Option<String> {
        let (what, main_files) = match self.scope {
            Scope::Solve => ("steps", &[Kind::Collection, Kind::Table][..]),
            Scope::Study => ("levels", &[Kind::Convergence][..]),
        };
        let mut paths = main_files.iter().map(|kind| directory.join(kind.name()));
        let own = self
            .current
            .take()
            .and_then(|_| paths.find(|path| path.exists()));
        let places = [
            (format!("{what} so far are"), own),
            (
                "best finished pass is".into(),
                self.best.take().map(|best| best.1),
            ),
            ("earlier results are".into(), self.earlier.take()),
        ];
        let clauses: Vec<String> = (places.into_iter())
            .filter_map(|(what, path)| Some(format!("{what} in {}", path?.display())))
            .collect();
        (!clauses.is_empty()).then(|| format!("The {}", clauses.join(", and the ")))
    }

    /// Our files in a directory, in the order of removal. The run's input is not among them.
    fn files_in(&self, directory: &Path) -> Vec<Kind> {
        let is_ours = |kind: &Kind| {
            let path = directory.join(kind.name());
            let is_in_scope = match kind {
                // It tells of both, so either makes it stale.
                Kind::Report => true,
                Kind::Convergence => self.scope == Scope::Study,
                Kind::Mass | Kind::Stiffness | Kind::Nodes => false,
                _ => self.scope == Scope::Solve,
            };
            is_in_scope && kind.is_marked(&path).unwrap_or(false) && !self.folder.is_input(&path)
        };
        let kinds = names_in(directory).filter_map(|name| Kind::of(&name));
        let mut kinds: Vec<Kind> = kinds.filter(is_ours).collect();
        kinds.sort_unstable();
        kinds
    }

    /// Creates a shelf. It gets a number if a killed or failed run has left one of that name.
    fn new_shelf(&self, stem: &str) -> Result<PathBuf> {
        let (mut name, mut number) = (format!("{stem}{SHELF}"), 1);
        loop {
            let path = self.folder.path().join(name);
            match fs::create_dir(&path) {
                Ok(()) => return Ok(path),
                Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
                Err(source) => return Err(Error::Write { path, source }),
            }
            name = format!("{stem}-{number}{SHELF}");
        }
    }

    fn move_files(&self, from: &Path, to: &Path) -> Result<()> {
        (self.files_in(from).into_iter()).try_for_each(|kind| move_file(kind, from, to))
    }

    /// Moves the files of a shelf into the folder, the summary last.
    fn restore(&self, shelf: &Path) -> Result<()> {
        for kind in self.files_in(shelf).into_iter().rev() {
            move_file(kind, shelf, self.folder.path())?;
        }
        self.remove_shelf(shelf)
    }

    fn remove_files(&self, directory: &Path) -> Result<()> {
        for kind in self.files_in(directory) {
            let path = directory.join(kind.name());
            fs::remove_file(&path).map_err(|source| Error::Write { path, source })?;
        }
        Ok(())
    }

    fn remove_shelf(&self, shelf: &Path) -> Result<()> {
        self.remove_files(shelf)?;
        // This fails if other files are in it, and then it should stay.
        let _ = fs::remove_dir(shelf);
        Ok(())
    }
}

/// The names of the shelves in a folder, sorted.
pub(crate) fn shelves_in(folder: &Path) -> Vec<String> {
    let is_folder =
        |name: &str| fs::symlink_metadata(folder.join(name)).is_ok_and(|it| it.is_dir());
    let mut names =
        Vec::from_iter(names_in(folder).filter(|name| is_shelf(name) && is_folder(name)));
    names.sort_unstable();
    names
}

fn is_shelf(name: &str) -> bool {
    let stem = name.strip_suffix(SHELF).unwrap_or_default();
    let stem = match stem.split_once('-') {
        Some((stem, number)) if number.parse::<usize>().is_ok() => stem,
        _ => stem,
    };
    [EARLIER, BEST, FAILED].contains(&stem)
}

fn move_file(kind: Kind, from: &Path, to: &Path) -> Result<()> {
    let path = to.join(kind.name());
    let moved = match fs::symlink_metadata(&path) {
        Ok(_) => Err(io::Error::other("another file is in the way")),
        Err(_) => fs::rename(from.join(kind.name()), &path),
    };
    moved.map_err(|source| Error::Write { path, source })
}
