//! Asks HotSpot and `infer verify` about the same class files.

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::Value;
use walkdir::WalkDir;

use crate::command::{finish, infer};
use crate::hotspot;
use crate::jdk::Jdk;

/// What the two say of one class file.
#[derive(Debug)]
pub struct Opinions {
    pub file: PathBuf,
    /// `ok`, `unknown` when a class is missing, `crash`, or the first line of the error.
    pub hotspot: String,
    pub verdict: String,
    /// The lines of HotSpot's that `infer` quotes: one for each method that it refuses.
    pub quoted: Vec<String>,
}

impl Opinions {
    pub fn is_decided(&self) -> bool {
        !matches!(&*self.hotspot, "unknown" | "crash")
    }

    pub fn is_refused(&self) -> bool {
        self.is_decided() && self.hotspot != "ok"
    }

    pub fn verdicts_agree(&self) -> bool {
        !self.is_decided() || self.is_refused() != matches!(&*self.verdict, "ok" | "assumed")
    }

    /// A quote may stop short of HotSpot's line, and leave out which method the line is about.
    pub fn headlines_agree(&self) -> bool {
        let line = without_method(&self.hotspot);
        !self.is_refused()
            || self.quoted.iter().any(|quote| line.starts_with(&without_method(quote)))
    }
}

fn without_method(line: &str) -> String {
    let parts = line.split_once("(class: ").and_then(|(error, rest)| {
        Some([error, rest.split_once(" signature: (")?.1.split_once(')')?.1.split_once(") ")?.1])
    });
    parts.map_or(line.to_owned(), |parts| parts.concat())
}

/// The class files under a folder, in order.
pub fn class_files(folder: &Path) -> Vec<PathBuf> {
    let paths =
        WalkDir::new(folder).sort_by_file_name().into_iter().map(|e| e.unwrap().into_path());
    paths.filter(|path| path.extension().is_some_and(|found| found == "class")).collect()
}

/// HotSpot sees each class file alone with the `library`, and `infer` each of the `folders`.
pub fn compare(jdk: &Jdk, library: &Path, folders: &[PathBuf]) -> Vec<Opinions> {
    let rows: Vec<_> =
        folders.par_iter().flat_map(|folder| ask_infer(jdk, library, folder)).collect();
    let files = rows.iter().map(|row| fs::read(row["source"].as_str().unwrap()).unwrap());
    let lines = hotspot::verdicts(jdk, library, &files.collect::<Vec<_>>());
    rows.iter().zip(lines).map(|(row, hotspot)| opinions(row, hotspot)).collect()
}

fn opinions(row: &Value, hotspot: String) -> Opinions {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    // The harness does not tell the JVM which class to expect.
    let hotspot = hotspot.replace("<Unknown>", row["class"].as_str().unwrap_or("<Unknown>"));
    let errors = row["errors"].as_array().unwrap().iter();
    let quoted = errors.filter_map(|error| error["hotspot"].as_str()).map(str::to_owned).collect();
    Opinions { file: text(&row["source"]).into(), hotspot, verdict: text(&row["verdict"]), quoted }
}

/// The JSON rows of `infer verify`.
pub fn ask_infer(jdk: &Jdk, library: &Path, input: &Path) -> Vec<Value> {
    let mut command = infer(["verify", "--format", "json", "--release", &jdk.release.to_string()]);
    let run =
        finish(command.arg("--jdk").arg(&jdk.home).arg("--classpath").arg(library).arg(input));
    assert!(run.status <= 1, "{}: {}", input.display(), run.stderr);
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Fails with the first few of the opinions that do not `agree`.
pub fn assert_all(all: &[Opinions], agree: impl Fn(&Opinions) -> bool) {
    let differing: Vec<_> = all.iter().filter(|opinions| !agree(opinions)).collect();
    let (count, first) = (differing.len(), &differing[..differing.len().min(30)]);
    assert!(differing.is_empty(), "{count} of {} differ: {first:#?}", all.len());
}
