//! The results folder: what may be written into it, and how a single file is replaced.

use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::access::{check_writable, identity};
use super::kind::Kind;
use crate::error::{Error, Result};

/// Ends the name of a file until it is complete.
const UNFINISHED: &str = ".parabound-part";

#[derive(Debug)]
pub(crate) struct Folder {
    path: PathBuf,
    /// The file that the run has read its mesh from. It is never moved, replaced or removed.
    input: Option<PathBuf>,
    /// Keeps a second run out, from when the folder exists.
    lock: OnceLock<Option<File>>,
}

impl Folder {
    /// Checks that the folder can be written, and that nothing is in the way of files of these
    /// kinds. It creates nothing yet.
    pub(crate) fn new(path: &Path, kinds: &[Kind]) -> Result<Self> {
        let path = if path.as_os_str().is_empty() {
            Path::new(".")
        } else {
            path
        };
        let folder = Self {
            path: path.to_path_buf(),
            input: None,
            lock: OnceLock::new(),
        };
        check_writable(path).map_err(|error| folder.failure(error))?;
        if path.exists() {
            folder.claim()?;
        }
        kinds.iter().try_for_each(|&kind| folder.check(kind))?;
        Ok(folder)
    }

    pub(super) fn protect(&mut self, input: &Path) {
        self.input = Some(input.to_path_buf());
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn path_of(&self, kind: Kind) -> PathBuf {
        self.path.join(kind.name())
    }

    pub(super) fn failure(&self, source: io::Error) -> Error {
        Error::Write {
            path: self.path.clone(),
            source,
        }
    }

    pub(super) fn failure_of(&self, kind: Kind, source: io::Error) -> Error {
        Error::Write {
            path: self.path_of(kind),
            source,
        }
    }

    pub(super) fn is_input(&self, path: &Path) -> bool {
        self.input
            .as_deref()
            .is_some_and(|input| match identity(input) {
                Some(input) => identity(path) == Some(input),
                // The path no longer leads anywhere, as after a change of the working folder.
                None => input.file_name() == path.file_name() && path.exists(),
            })
    }

    /// Checks that a file of this kind may be written.
    pub(super) fn check(&self, kind: Kind) -> Result<()> {
        let path = self.path_of(kind);
        let cause = if fs::symlink_metadata(&path).is_err() {
            return Ok(());
        } else if self.is_input(&path) {
            "this is the run's mesh, so it will not be overwritten"
        } else if !kind.is_marked(&path).unwrap_or(false) {
            "this is not a file as parabound writes it, so it will not be overwritten"
        } else {
            return Ok(());
        };
        Err(Error::input(
            path.display().to_string(),
            cause,
            "move it away, or choose another folder with --out",
        ))
    }

    /// Checks that nothing is in the way of the steps that are to be written.
    pub(super) fn check_steps(&self, is_written: impl Fn(usize) -> bool) -> Result<()> {
        let kinds = names_in(&self.path).filter_map(|name| Kind::of(&name));
        kinds
            .filter(|&kind| matches!(kind, Kind::Step(index) if is_written(index)))
            .try_for_each(|kind| self.check(kind))
    }

    /// Creates the folder, and locks it where the system can.
    pub(super) fn claim(&self) -> Result<()> {
        if self.lock.get().is_some() {
            return Ok(());
        }
        fs::create_dir_all(&self.path).map_err(|error| self.failure(error))?;
        let handle = File::open(&self.path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = handle.as_ref().map(File::try_lock) {
            let cause = "another run is writing into this folder";
            return Err(self.failure(io::Error::new(io::ErrorKind::ResourceBusy, cause)));
        }
        self.lock.get_or_init(|| handle);
        Ok(())
    }

    /// Removes the halves of files that a killed run has left.
    pub(super) fn remove_unfinished(&self) -> Result<()> {
        let names = names_in(&self.path)
            .filter(|name| name.strip_suffix(UNFINISHED).and_then(Kind::of).is_some());
        for path in names.map(|name| self.path.join(name)) {
            if !self.is_input(&path) {
                fs::remove_file(&path).map_err(|source| Error::Write { path, source })?;
            }
        }
        Ok(())
    }

    /// Writes a file under another name and then renames it, so that it is whole or absent.
    pub(super) fn replace(
        &self,
        kind: Kind,
        write: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<()> {
        self.claim()?;
        self.check(kind)?;
        let unfinished = self.path.join(kind.name() + UNFINISHED);
        let written = File::create(&unfinished).and_then(|mut file| write(&mut file));
        written
            .and_then(|()| fs::rename(&unfinished, self.path_of(kind)))
            .map_err(|source| {
                let _ = fs::remove_file(&unfinished);
                self.failure_of(kind, source)
            })
    }

    pub(crate) fn write(&self, kind: Kind, text: &str) -> Result<()> {
        self.replace(kind, |file| file.write_all(text.as_bytes()))
    }

    /// Writes a file, and opens it to be added to.
    pub(super) fn begin(&self, kind: Kind, text: &str) -> Result<File> {
        self.write(kind, text)?;
        File::options()
            .write(true)
            .open(self.path_of(kind))
            .map_err(|source| self.failure_of(kind, source))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is just starting shares the handle.
        if let Some(Some(handle)) = self.lock.get() {
            let _ = handle.unlock();
        }
    }
}

pub(super) fn names_in(directory: &Path) -> impl Iterator<Item = String> + use<> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok())
}

pub(super) fn write_at(mut file: &File, position: usize, text: &str) -> io::Result<()> {
    file.seek(SeekFrom::Start(position as u64))?;
    file.write_all(text.as_bytes())
}
