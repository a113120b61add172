//! Asks a real JVM whether it loads and verifies class files, many in one process.

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use crate::command::{finish, project_path};
use crate::jdk::{Jdk, tool};

/// The folder that `Link.java` is compiled into.
static HARNESS: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("link");
    fs::create_dir_all(&folder).unwrap();
    let source = project_path("tests/jvm/hotspot/Link.java");
    let compiled = finish(tool("javac").args(["--release", "8", "-d"]).arg(&folder).arg(source));
    assert_eq!(compiled.status, 0, "{}", compiled.stderr);
    folder
});

/// For each class: `ok`, `unknown` if it needs a class that is missing or refused, `crash` if it
/// ends the JVM, or else the first line of the error. Each class has a loader of its own, which
/// finds other classes in the folder `library`. No code of theirs is run.
pub fn verdicts(jdk: &Jdk, library: &Path, classes: &[impl AsRef<[u8]>]) -> Vec<String> {
    let mut verdicts = Vec::new();
    while verdicts.len() < classes.len() {
        verdicts.extend(until_crash(jdk, library, &classes[verdicts.len()..]));
    }
    verdicts
}

fn until_crash(jdk: &Jdk, library: &Path, classes: &[impl AsRef<[u8]>]) -> Vec<String> {
    let sized = |class: &[u8]| [&(class.len() as u32).to_be_bytes(), class].concat();
    let bytes: Vec<_> = classes.iter().map(|class| sized(class.as_ref())).collect();
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(&bytes.concat()).and_then(|()| input.rewind()).unwrap();
    let mut java = jdk.tool("java");
    java.args(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:+SuppressFatalErrorMessage"]);
    let run =
        java.arg("-cp").arg(&*HARNESS).arg("Link").arg(library).stdin(input).output().unwrap();
    let stdout = String::from_utf8_lossy(&run.stdout);
    let mut lines: Vec<_> = stdout.lines().map(str::to_owned).collect();
    match run.status.code() {
        Some(0) => assert_eq!(lines.len(), classes.len()),
        None => lines.push("crash".to_owned()),
        Some(_) => panic!("{jdk:?}: {}", String::from_utf8_lossy(&run.stderr)),
    }
    lines
}
