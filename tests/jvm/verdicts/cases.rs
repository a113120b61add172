//! The real `java` confirms the verdicts of `tests/cases/verify`: a class whose name starts with
//! `Bad` is refused, and every other is accepted.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::compare::{Opinions, ask_infer, assert_all, compare};
use crate::command::{finish, infer, project_path};
use crate::jdk::{self, Jdk};

/// Assembles a `.jvmc` file into `folder`, whether or not it is valid.
fn assemble(source: &Path, folder: &Path) {
    let run = finish(infer(["asm", "-o"]).arg(folder).arg(source));
    assert_eq!(run.status, 0, "{}: {}", source.display(), run.stderr);
}

/// Requires `infer` to say the same of a `.jvmc` file and of the classes made of it, and HotSpot to
/// agree, word for word.
pub fn confirm(source: &Path) -> Vec<Opinions> {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path();
    assemble(source, folder);
    let all = compare(&Jdk::of(17), folder, &[folder.to_owned()]);
    assert_all(&all, |opinions| opinions.is_decided() && opinions.verdicts_agree());
    assert_all(&all, Opinions::headlines_agree);
    let verdicts = |input| {
        let rows = ask_infer(&Jdk::of(17), folder, input).into_iter();
        let is_accepted = |row: &Value| row["errors"].as_array().unwrap().is_empty();
        let mut verdicts: Vec<_> =
            rows.map(|row| (row["class"].to_string(), is_accepted(&row))).collect();
        verdicts.sort();
        verdicts
    };
    // Text has no format to check.
    if !source.ends_with("format.jvmc") {
        assert_eq!(verdicts(source), verdicts(folder), "{}", source.display());
    }
    all
}

fn sources() -> Vec<PathBuf> {
    let entries = fs::read_dir(project_path("tests/cases/verify")).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "jvmc"));
    paths.sort();
    paths
}

#[test]
fn hotspot_refuses_just_the_bad_classes() {
    let is_bad = |file: &Path| file.file_name().unwrap().to_str().unwrap().starts_with("Bad");
    for source in sources() {
        assert_all(&confirm(&source), |opinions| opinions.is_refused() == is_bad(&opinions.file));
    }
}

#[test]
fn every_class_of_the_jdk_is_accepted() {
    let run =
        finish(jdk::infer_with_jdk(["verify", "--strict"]).arg(jdk::home().join("lib/modules")));
    assert_eq!((run.status, &*run.stderr), (0, ""));
    let classes: u32 = run.stdout.split(' ').next().unwrap().replace(',', "").parse().unwrap();
    assert!(classes > 20_000, "{}", run.stdout);
}
