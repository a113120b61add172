//! A private folder in which files wait for their names, and which a signal removes.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, fs, io};

use super::access::create_private_folder;

/// The staging folders that exist.
static FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Dropping it removes the folder.
pub(super) struct Staging(PathBuf);

/// While the guard lives, a signal waits to end the process.
pub(super) fn hold_signals() -> MutexGuard<'static, Vec<PathBuf>> {
    FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Staging {
    /// A folder whose files can be renamed into `destination`.
    ///
    /// It is made there, so that its files inherit the same group and default ACL. `SIGKILL` would
    /// leave it among the output, so it then moves to the system's temporary folder or to
    /// `fallback`. That move succeeds only where the files can also be moved back.
    pub(super) fn new(destination: &Path, fallback: Option<&Path>) -> io::Result<Self> {
        #[cfg(unix)]
        signals::watch();
        let mut folders = hold_signals();
        let mut builder = tempfile::Builder::new();
        builder.prefix(".infer-").rand_bytes(12).disable_cleanup(true);
        let made = builder.make_in(destination, create_private_folder)?.path().to_owned();
        let name = made.file_name().expect("it was given a name");
        let temporary = env::temp_dir();
        let mut places = [&*temporary].into_iter().chain(fallback).map(|place| place.join(name));
        let folder = places.find(|place| fs::rename(&made, place).is_ok()).unwrap_or(made);
        folders.push(folder.clone());
        Ok(Self(folder))
    }

    pub(super) fn folder(&self) -> &Path {
        &self.0
    }

    /// Calls `create` on a path in the folder, after making its parents.
    pub(super) fn create<T>(
        &self,
        path: &Path,
        create: impl FnOnce(&Path) -> io::Result<T>,
    ) -> io::Result<T> {
        let _unstoppable = hold_signals();
        fs::create_dir_all(path.parent().unwrap_or(&self.0))?;
        create(path)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let mut folders = hold_signals();
        _ = fs::remove_dir_all(&self.0);
        folders.retain(|folder| *folder != self.0);
    }
}

#[cfg(unix)]
mod signals {
    use std::sync::Once;
    use std::{fs, thread};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    /// From now on, a signal that ends the process removes the staging folders first.
    pub(super) fn watch() {
        static STARTED: Once = Once::new();
        STARTED.call_once(|| {
            let Ok(mut signals) = Signals::new([0; 0]) else { return };
            let handle = signals.handle();
            let watcher = thread::Builder::new().spawn(move || {
                for signal in signals.forever() {
                    let folders = super::hold_signals();
                    folders.iter().for_each(|folder| _ = fs::remove_dir_all(folder));
                    _ = emulate_default_handler(signal);
                }
            });
            // Without the thread, a signal must keep its usual effect.
            if watcher.is_ok() {
                deadly().for_each(|signal| _ = handle.add_signal(signal));
            }
        });
    }

    /// The signals that would end the process. One that it was started to ignore, as by `nohup`,
    /// must stay ignored. Only Linux tells which those are, so `SIGHUP` is left alone elsewhere.
    fn deadly() -> impl Iterator<Item = i32> {
        let bit = |signal: i32| 1_u128 << (signal - 1);
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        let ignored = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
        let ignored = ignored.unwrap_or(bit(SIGHUP));
        [SIGHUP, SIGINT, SIGTERM].into_iter().filter(move |&signal| ignored & bit(signal) == 0)
    }
}
