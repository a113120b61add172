//! Runs the `infer` binary.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// What a finished process left behind.
#[derive(Debug, PartialEq, Eq)]
pub struct Finished {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// A path from the root of the project.
pub fn project_path(relative: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// `infer` at the root of the project, with an empty environment and so with no JDK.
pub fn infer(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_infer"));
    command.args(arguments).env_clear().current_dir(project_path("")).stdin(Stdio::null());
    command
}

/// Runs a command to its end. It must start, and must not die of a signal.
pub fn finish(command: &mut Command) -> Finished {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
    let status = output.status.code();
    let status = status.unwrap_or_else(|| panic!("{command:?}: {}\n{stderr}", output.status));
    Finished { status, stdout, stderr }
}
