//! Finds the JDKs, and runs their tools.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::command::{Finished, finish, infer};

/// `JAVA_HOME`, or the home of `javac` on the path.
pub fn home() -> PathBuf {
    let on_path = || {
        let javac = format!("javac{}", env::consts::EXE_SUFFIX);
        let path = env::var_os("PATH")?;
        let javac = env::split_paths(&path).find_map(|dir| dir.join(&javac).canonicalize().ok())?;
        Some(javac.parent()?.parent()?.to_owned())
    };
    let home = env::var_os("JAVA_HOME").map(PathBuf::from).or_else(on_path);
    home.expect("these tests need a JDK: set JAVA_HOME, or put `javac` on the path")
}

/// The JDK of one release of Java.
#[derive(Clone, Debug)]
pub struct Jdk {
    pub release: u16,
    pub home: PathBuf,
}

impl Jdk {
    /// JDKs 8, 17, 21 and 25, and any other whose variable is set.
    pub fn all() -> Vec<Self> {
        let is_wanted = |release: &u16| {
            [8, 17, 21, 25].contains(release) || env::var_os(format!("JDK{release}_HOME")).is_some()
        };
        (8..100).filter(is_wanted).map(Self::of).collect()
    }

    /// The JDK in `JDK8_HOME` or its like. That of Java 17 is [`home`].
    pub fn of(release: u16) -> Self {
        let variable = format!("JDK{release}_HOME");
        let home = env::var_os(&variable).map(PathBuf::from).or_else(|| (release == 17).then(home));
        let missing = || panic!("these tests need JDK {release}: set {variable} (docs/testing.md)");
        Self { release, home: home.unwrap_or_else(missing) }
    }

    /// A tool such as `java`, `javac` or `jar`.
    pub fn tool(&self, name: &str) -> Command {
        let mut command = Command::new(self.home.join("bin").join(name));
        // The JVM would announce these on standard error.
        command.env_remove("JAVA_TOOL_OPTIONS").env_remove("_JAVA_OPTIONS");
        command
    }
}

/// A tool of JDK 17.
pub fn tool(name: &str) -> Command {
    Jdk::of(17).tool(name)
}

/// Runs a main class, which may fail.
pub fn java(classpath: impl AsRef<OsStr>, class: &str, arguments: &[&str]) -> Finished {
    finish(tool("java").arg("-cp").arg(classpath).arg(class).args(arguments))
}

/// Compiles the source of one top-level class into `folder`.
pub fn javac(folder: &Path, class: &str, source: &str) {
    let file = folder.join(format!("{class}.java"));
    fs::write(&file, source).unwrap();
    let compiled = finish(tool("javac").arg("-cp").arg(folder).arg("-d").arg(folder).arg(file));
    assert_eq!(compiled.status, 0, "{}", compiled.stderr);
}

/// `infer`, with the JDK in its environment.
pub fn infer_with_jdk(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = infer(arguments);
    command.env("JAVA_HOME", home());
    command
}

#[test]
fn the_jdk_compiles_and_runs_a_program() {
    let folder = tempfile::tempdir().unwrap();
    let source = "class Echo { public static void main(String[] a) { System.out.print(a[0]); } }";
    javac(folder.path(), "Echo", source);
    assert_eq!(java(folder.path(), "Echo", &["hello"]).stdout, "hello");
}

#[test]
fn each_jdk_is_of_its_release() {
    for jdk in Jdk::all() {
        let run = finish(jdk.tool("java").args(["-XshowSettings:properties", "-version"]));
        let expected = format!("java.class.version = {}.0", jdk.release + 44);
        assert!(run.stderr.contains(&expected), "{jdk:?}: {}", run.stderr);
    }
}
