//! Ctrl-C and SIGTERM. The first asks the run to stop, and the second ends the process.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::status::Status;
use super::terminal::note;

/// Signals this close together count as one, since `timeout` sends its signal twice.
const ECHO: Duration = Duration::from_millis(200);

static FIRST_SIGNAL: OnceLock<Instant> = OnceLock::new();

pub(super) fn is_interrupted() -> bool {
    FIRST_SIGNAL.get().is_some()
}

/// Installs the handler. If that fails, a signal ends the process at once.
#[cfg(target_os = "linux")]
pub(super) fn install() {
    // ctrlc takes SIGHUP too, which would undo `nohup`, so that signal gets its old action back.
    // SAFETY: the only actions that are set are "ignore" and the one from before.
    let on_hangup = unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    let _ = ctrlc::set_handler(on_signal);
    unsafe { libc::signal(libc::SIGHUP, on_hangup) };
}

/// Installs the handler, unless a signal is being ignored, as under `nohup`.
#[cfg(not(target_os = "linux"))]
pub(super) fn install() {
    let _ = ctrlc::try_set_handler(on_signal);
}

fn on_signal() {
    match FIRST_SIGNAL.get() {
        None => {
            FIRST_SIGNAL.get_or_init(Instant::now);
            note("Stopping after this step. Press Ctrl-C again to end at once.");
        }
        Some(first) if first.elapsed() < ECHO => {}
        Some(_) => std::process::exit(Status::Interrupted as i32),
    }
}
