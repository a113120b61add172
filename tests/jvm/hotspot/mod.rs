//! Asks a real JVM whether it loads and verifies class files, many in one process.

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use crate::command::{finish, project_path};
use crate::jdk::{Jdk, tool};

/// The folder that `Link.java` and `Observe.java` are compiled into.
static HARNESS: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("link");
    fs::create_dir_all(&folder).unwrap();
    let sources =
        ["Link", "Observe"].map(|it| project_path(format!("tests/jvm/hotspot/{it}.java")));
    let compiled = finish(tool("javac").args(["--release", "8", "-d"]).arg(&folder).args(sources));
    assert_eq!(compiled.status, 0, "{}", compiled.stderr);
    folder
});

/// For each class: `ok`, `unknown` if it needs a class that is missing or refused, `crash` if it
/// ends the JVM, or else the first line of the error. Each class has a loader of its own, which
/// finds other classes in the folder `library`. No code of theirs is run.
pub fn verdicts(jdk: &Jdk, library: &Path, classes: &[impl AsRef<[u8]>]) -> Vec<String> {
    ask(jdk, "Link", library, classes)
}

/// For each class, what reflection says of it and what its code does. See `Observe.java`.
pub fn behaviours(jdk: &Jdk, library: &Path, classes: &[Vec<u8>]) -> Vec<String> {
    ask(jdk, "Observe", library, classes)
}

fn ask(jdk: &Jdk, harness: &str, library: &Path, classes: &[impl AsRef<[u8]>]) -> Vec<String> {
    let mut lines = Vec::new();
    while lines.len() < classes.len() {
        lines.extend(until_crash(jdk, harness, library, &classes[lines.len()..]));
    }
    lines
}

fn until_crash(
    jdk: &Jdk,
    harness: &str,
    library: &Path,
    classes: &[impl AsRef<[u8]>],
) -> Vec<String> {
    let sized = |class: &[u8]| [&(class.len() as u32).to_be_bytes(), class].concat();
    let bytes: Vec<_> = classes.iter().map(|class| sized(class.as_ref())).collect();
    let mut input = tempfile::tempfile().unwrap();
    input.write_all(&bytes.concat()).and_then(|()| input.rewind()).unwrap();
    let mut java = jdk.tool("java");
    java.args(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:+SuppressFatalErrorMessage"]);
    // Its warnings would go among the answers.
    java.args((jdk.release > 8).then_some("-Xlog:disable"));
    java.args((jdk.release >= 12).then_some("--enable-preview"));
    let run =
        java.arg("-cp").arg(&*HARNESS).arg(harness).arg(library).stdin(input).output().unwrap();
    let stdout = String::from_utf8_lossy(&run.stdout);
    let mut lines: Vec<_> = stdout.lines().map(str::to_owned).collect();
    match run.status.code() {
        Some(0) => assert_eq!(lines.len(), classes.len()),
        None => lines.push("crash".to_owned()),
        Some(_) if lines.last().is_some_and(|line| line == "endless") => {}
        Some(_) => panic!("{jdk:?}: {}", String::from_utf8_lossy(&run.stderr)),
    }
    lines
}
