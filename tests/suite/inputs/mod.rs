//! Class files, archives, folders and class paths, each built by the test that reads it.

mod archives;
mod builds;
mod class_bytes;
mod class_files;
mod class_paths;
mod folders;
mod images;
mod limits;
mod linking;
mod pipeline;
mod releases;
mod samples;
mod zip_bytes;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

use crate::command::{Finished, finish, infer};
use class_bytes::Class;

/// A scratch folder that commands run in.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, Vec<u8>)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(path, bytes)| folder.write(path, bytes));
        folder
    }

    fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(relative)
    }

    fn write(&self, relative: impl AsRef<Path>, bytes: &[u8]) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
        offer_to_fuzzer(bytes);
    }

    fn infer(&self, arguments: &[&str]) -> Command {
        let mut command = infer(arguments);
        command.current_dir(&self.0);
        command
    }

    fn command(&self, arguments: &[&str]) -> Command {
        self.infer(&[&["--summary", "--format", "json"], arguments].concat())
    }

    /// The command with a limit that `ulimit` sets, such as `-n 64`.
    #[cfg(target_os = "linux")]
    fn command_under(&self, limit: &str, arguments: &[&str]) -> Command {
        let inner = self.command(arguments);
        let mut command = Command::new("/bin/sh");
        command.args(["-c", &format!("ulimit {limit} && exec \"$@\""), "sh"]);
        command.arg(inner.get_program()).args(inner.get_args()).env_clear().current_dir(&self.0);
        command
    }

    fn rows(&self, arguments: &[&str]) -> Vec<Value> {
        rows(&mut self.command(arguments))
    }

    /// `SOURCE VERDICT` for each class.
    fn verdicts(&self, arguments: &[&str]) -> Vec<String> {
        verdicts(&self.rows(arguments))
    }

    /// What a command that must end with status 2 says.
    fn failure(&self, arguments: &[&str]) -> String {
        let Finished { status, stdout, stderr } = finish(&mut self.command(arguments));
        assert_eq!((status, stdout.as_str()), (2, ""), "{stderr}");
        stderr
    }
}

/// `fuzz/run` starts from the files that these tests build.
fn offer_to_fuzzer(bytes: &[u8]) {
    let Some(corpus) = env::var_os("FUZZ_CORPUS") else { return };
    let target = if bytes.starts_with(b"\xCA\xFE\xBA") { "class_file" } else { "archive" };
    let name = BuildHasherDefault::<DefaultHasher>::default().hash_one(bytes).to_string();
    fs::write(Path::new(&corpus).join(target).join(name), bytes).unwrap();
}

fn rows(command: &mut Command) -> Vec<Value> {
    let Finished { status, stdout, stderr } = finish(command);
    assert!(status <= 1, "{command:?} exits with {status}:\n{stderr}");
    stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn verdicts(rows: &[Value]) -> Vec<String> {
    let source = |row: &Value| text(&row["source"]).replace(std::path::MAIN_SEPARATOR, "/");
    rows.iter().map(|row| format!("{} {}", source(row), text(&row["verdict"]))).collect()
}

#[track_caller]
fn assert_says(row: &Value, words: &str) {
    assert!(text(&row["errors"][0]["message"]).contains(words), "expected `{words}` in {row}");
}

fn empty(name: &str) -> Vec<u8> {
    Class::empty(name).bytes()
}

fn extending(name: &str, superclass: &str) -> Vec<u8> {
    Class::new(name, superclass).bytes()
}

/// A class that is sound just if `Sub` is below `Super`.
fn upcast(name: &str) -> Vec<u8> {
    let mut class = Class::empty(name);
    class.method("up", "(LSub;)LSuper;", &[0x2A, 0xB0]);
    class.bytes()
}
