//! Questions to the file system: whether a folder can be written, and whether two paths are one file.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Fails as a write into `folder` would, and leaves nothing behind.
///
/// Only a real write can tell, since permission bits say nothing of root, a read-only disk or a
/// quota. A folder that does not exist yet is judged by its nearest parent that does.
pub(super) fn check_writable(folder: &Path) -> io::Result<()> {
    static TRIALS: AtomicUsize = AtomicUsize::new(0);
    let existing = nearest_existing(folder)?;
    if !existing.is_dir() {
        return Err(ErrorKind::NotADirectory.into());
    }
    let (path, mut file) = loop {
        let trial = TRIALS.fetch_add(1, Ordering::Relaxed);
        let path = existing.join(format!(".parabound-trial-{}-{trial}", std::process::id()));
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            file => break (path, file?),
        }
    };
    let written = file.write_all(b"\n");
    drop(file);
    written.and(fs::remove_file(path))
}

fn nearest_existing(path: &Path) -> io::Result<&Path> {
    for ancestor in path.ancestors().filter(|path| !path.as_os_str().is_empty()) {
        match fs::symlink_metadata(ancestor) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            found => return found.map(|_| ancestor),
        }
    }
    Ok(Path::new("."))
}

/// What two paths share if they lead to the same file, by any link or spelling.
#[cfg(unix)]
pub(super) fn identity(path: &Path) -> Option<impl PartialEq + use<>> {
    use std::os::unix::fs::MetadataExt;
    let file = fs::metadata(path).ok()?;
    Some((file.dev(), file.ino()))
}

#[cfg(not(unix))]
pub(super) fn identity(path: &Path) -> Option<impl PartialEq + use<>> {
    path.canonicalize().ok()
}
