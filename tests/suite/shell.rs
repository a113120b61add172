//! Runs commands as a reader would type them.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::command::{Finished, finish, project_path};

/// `sh` in a scratch folder, with `infer` on its path and no JDK.
pub struct Shell(TempDir);

impl Shell {
    pub fn new() -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        let tools = shell.0.path().join(".bin");
        fs::create_dir(&tools).unwrap();
        symlink(env!("CARGO_BIN_EXE_infer"), tools.join("infer")).unwrap();
        // Only these, since a `java` on the path would lead `infer` to a JDK.
        for tool in ["cat", "cp", "dd", "grep", "head", "printf", "tail", "tr"] {
            let places = ["/usr/bin", "/bin"].map(|folder| Path::new(folder).join(tool));
            let place = places.iter().find(|place| place.exists());
            symlink(place.unwrap_or_else(|| panic!("no `{tool}`")), tools.join(tool)).unwrap();
        }
        shell
    }

    /// Paths into the project work as they do from its root.
    pub fn in_project() -> Self {
        let shell = Self::new();
        for folder in ["docs", "examples", "tests"] {
            symlink(project_path(folder), shell.0.path().join(folder)).unwrap();
        }
        shell
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    /// Standard error is merged into standard output, as on a screen.
    pub fn run(&self, line: &str) -> Finished {
        let mut command = Command::new("/bin/sh");
        command.arg("-c").arg(format!("exec 2>&1\n{line}")).current_dir(self.0.path());
        finish(command.env_clear().env("PATH", self.0.path().join(".bin")).stdin(Stdio::null()))
    }
}
