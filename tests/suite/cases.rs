//! A test is a `.jvmc` file in `tests/cases/TOPIC/` or `examples/`.
//!
//! Each comment `// run: infer ARGUMENTS` in it is a command, and `infer {}` is the default. `{}`
//! is the file, and `{tmp}` a scratch folder that its commands share. They run in the file's
//! folder, with no JDK. What they print and their exit statuses are the snapshot `NAME.snap`.
//!
//! With the word `accept` in the file's name the first command must succeed. With `reject` it must
//! exit with 1, and not for an error in the text. `// run: none` marks a file that is only an input
//! to other tests.
//!
//! `CASES=TEXT cargo test --test suite cases` runs those with `TEXT` in their path, and
//! `INSTA_UPDATE=always` writes their snapshots.

use std::panic::catch_unwind;
use std::path::{Path, PathBuf};
use std::{env, fs};

use rayon::prelude::*;
use walkdir::WalkDir;

use crate::command::{Finished, finish, infer, project_path};

/// The codes below `E010` are errors in `.jvmc` text.
const SYNTAX_ERROR: &str = "error[E00";

/// The files with this extension under a folder of the project, at any depth, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = WalkDir::new(project_path(folder)).sort_by_file_name().into_iter();
    let paths = entries.map(|entry| entry.expect("the folder is readable").into_path());
    paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect()
}

fn all_files(extension: &str) -> Vec<PathBuf> {
    [files("examples", extension), files("tests/cases", extension)].concat()
}

fn commands(case: &Path) -> Vec<String> {
    let text = String::from_utf8_lossy(&fs::read(case).unwrap()).into_owned();
    let commands = text.lines().filter_map(|line| line.trim().strip_prefix("// run:"));
    match commands.map(str::trim).collect::<Vec<_>>()[..] {
        [] => vec!["infer {}".to_owned()],
        ["none"] => Vec::new(),
        ref commands => commands.iter().map(|&command| command.to_owned()).collect(),
    }
}

/// Each command of a case as it is shown, with its result.
fn run(case: &Path) -> Vec<(String, Finished)> {
    let scratch = tempfile::tempdir().unwrap();
    let scratch = scratch.path().to_str().unwrap();
    let name = case.file_name().unwrap().to_str().unwrap();
    let run_one = |line: &String| {
        let line = line.replace("{}", name);
        let words = line.strip_prefix("infer").and_then(shlex::split);
        let words = words.unwrap_or_else(|| panic!("{name}: `{line}` is not a command of `infer`"));
        let mut command = infer(words.iter().map(|word| word.replace("{tmp}", scratch)));
        let Finished { status, stdout, stderr } =
            finish(command.current_dir(case.parent().unwrap()));
        let [stdout, stderr] = [stdout, stderr].map(|text| text.replace(scratch, "{tmp}"));
        (line, Finished { status, stdout, stderr })
    };
    commands(case).iter().map(run_one).collect()
}

fn transcript(runs: &[(String, Finished)]) -> String {
    let entries = runs.iter().map(|(line, Finished { status, stdout, stderr })| {
        let divider = if stderr.is_empty() { "" } else { "--- stderr\n" };
        format!("$ {line}\n{stdout}{divider}{stderr}--- exit {status}\n")
    });
    entries.collect::<Vec<_>>().join("\n")
}

fn judge(case: &Path, runs: &[(String, Finished)]) {
    let Some((_, first)) = runs.first() else { return };
    let name = case.file_stem().unwrap().to_str().unwrap();
    let transcript = transcript(runs);
    let says = |word| name.split(['-', '_', '.']).any(|part| part.starts_with(word));
    assert!(runs.iter().all(|(_, run)| run.status <= 2), "{name} crashes:\n{transcript}");
    if says("accept") {
        assert!(first.status == 0, "{name} must be accepted:\n{transcript}");
    }
    if says("reject") {
        let rejected = first.status == 1 && !first.stderr.contains(SYNTAX_ERROR);
        assert!(rejected, "{name} must be rejected:\n{transcript}");
    }
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(case.parent().unwrap());
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, transcript));
}

#[test]
fn every_case_matches_its_snapshot() {
    let wanted = env::var("CASES").unwrap_or_default();
    let relative = |case: &Path| case.strip_prefix(project_path("")).unwrap().display().to_string();
    let mut cases = all_files("jvmc");
    cases.retain(|case| relative(case).contains(&wanted));
    assert!(!cases.is_empty(), "no case has `{wanted}` in its path");

    let results: Vec<_> = cases.par_iter().map(|case| run(case)).collect();
    let mut failed = Vec::new();
    for (case, runs) in cases.iter().zip(&results) {
        let passed = catch_unwind(|| judge(case, runs)).is_ok();
        println!("case {} ... {}", relative(case), if passed { "ok" } else { "FAILED" });
        failed.extend((!passed).then(|| relative(case)));
    }
    assert!(failed.is_empty(), "{} of {} cases failed: {failed:#?}", failed.len(), cases.len());
}

#[test]
fn every_snapshot_has_its_case() {
    let mut orphans = all_files("snap");
    orphans.retain(|snapshot| !snapshot.with_extension("jvmc").exists());
    assert_eq!(orphans, Vec::<PathBuf>::new());
}
