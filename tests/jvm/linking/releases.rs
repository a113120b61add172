//! `--link` refuses just those of the odd programs that each JVM fails to link on its class path.

use std::collections::HashMap;
use std::path::Path;
use std::{env, fs};

use serde_json::Value;

use super::programs::{self, Programs};
use crate::command::{finish, infer, project_path};
use crate::jdk::{Jdk, tool};

/// Compiles the Java programs of this folder into `folder`.
fn compile_tools(folder: &Path) {
    for (source, release) in [("Driver.java", "8"), ("Packages.java", "9")] {
        let source = project_path("tests/jvm/linking").join(source);
        let run = finish(tool("javac").args(["--release", release, "-d"]).arg(folder).arg(source));
        assert_eq!(run.status, 0, "{}", run.stderr);
    }
}

/// What each program throws. It may use `null` once it has been linked.
fn ask_java(jdk: &Jdk, tools: &Path, programs: &Programs) -> Vec<Option<String>> {
    let [own, other] = programs.folders();
    let mut java = jdk.tool("java");
    java.args((jdk.release >= 12).then_some("--enable-preview"));
    java.arg("-cp").arg(env::join_paths([tools, &own, &other]).unwrap()).arg("Driver");
    let run = finish(java.args((0..programs.about.len()).map(|number| format!("a.Main{number}"))));
    assert_eq!(run.stdout.lines().count(), programs.about.len(), "{}", run.stderr);
    let is_linked = |line: &str| line == "ok" || line.starts_with("java.lang.NullPointerException");
    run.stdout.lines().map(|line| (!is_linked(line)).then(|| line.to_owned())).collect()
}

/// An error in some class of each program that has one, by the program's number.
fn ask_infer(jdk: &Jdk, programs: &Programs) -> HashMap<usize, String> {
    let mut command = infer(["verify", "--link", "--format", "json", "--jdk"]);
    let run = finish(command.arg(&jdk.home).args(programs.folders()));
    assert!(run.status <= 1, "{}", run.stderr);
    let first_error = |line| {
        let row: Value = serde_json::from_str(line).unwrap();
        let file = row["source"].as_str().unwrap().trim_end_matches(".class");
        let number = file.rsplit(|it: char| !it.is_ascii_digit()).next()?.parse().unwrap();
        Some((number, row["errors"][0]["message"].as_str()?.to_owned()))
    };
    run.stdout.lines().filter_map(first_error).collect()
}

fn differences(jdk: &Jdk, tools: &Path, programs: &Programs) -> Vec<String> {
    let (thrown, errors) = (ask_java(jdk, tools, programs), ask_infer(jdk, programs));
    let (refused, all) = (thrown.iter().flatten().count(), thrown.len());
    println!("Java {}: {refused} of {all} programs fail to link", jdk.release);
    assert!(0 < refused && refused < all);
    let differing = (0..all).filter(|&it| thrown[it].is_some() != errors.contains_key(&it));
    let describe = |number: usize| {
        let (about, error) = (&programs.about[number], errors.get(&number));
        format!("Java {}\t{number}\t{about}\t{:?}\t{error:?}\n", jdk.release, thrown[number])
    };
    differing.map(describe).collect()
}

fn assert_none(root: &Path, differences: &[String]) {
    fs::write(root.join("differences.txt"), differences.concat()).unwrap();
    let first = differences[..differences.len().min(30)].concat();
    assert!(differences.is_empty(), "{} verdicts differ:\n{first}", differences.len());
}

#[test]
fn odd_programs_link_as_on_each_jvm() {
    // A failure names programs, so they outlive the test.
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("programs");
    fs::remove_dir_all(&root).ok();
    let programs = programs::odd(&root);
    compile_tools(&root);
    let all = Jdk::all().into_iter().flat_map(|jdk| differences(&jdk, &root, &programs));
    assert_none(&root, &all.collect::<Vec<_>>());
}

#[test]
fn the_class_path_has_the_packages_of_the_modules_that_are_not_resolved() {
    let tools = tempfile::tempdir().unwrap();
    compile_tools(tools.path());
    for jdk in Jdk::all().into_iter().filter(|jdk| jdk.release > 8) {
        let packages = finish(jdk.tool("java").arg("-cp").arg(tools.path()).arg("Packages")).stdout;
        let root = tempfile::tempdir().unwrap();
        let mut programs = Programs::new(root.path());
        packages.lines().for_each(|package| programs.add_package(&package.replace('.', "/")));
        assert_none(root.path(), &differences(&jdk, tools.path(), &programs));
    }
}
