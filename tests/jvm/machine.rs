//! `infer run` against a real JVM.

use std::fs;

use tempfile::TempDir;

use crate::command::{finish, infer, project_path};
use crate::jdk::{infer_with_jdk, java, javac};

fn read(name: &str) -> String {
    fs::read_to_string(project_path("tests/machine").join(name)).unwrap()
}

fn compile(class: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    javac(folder.path(), class, &read(&format!("{class}.java")));
    folder
}

/// A unit test holds the machine against the same table.
#[test]
fn the_arithmetic_table_is_what_java_prints() {
    let printed = java(compile("Arithmetic").path(), "Arithmetic", &[]).stdout;
    assert!(printed == read("arithmetic.txt"), "the table differs from:\n{printed}");
}

#[test]
fn compiled_programs_give_the_same_results() {
    let folder = compile("Behaviour");
    let source = read("Behaviour.java");
    let headings = source.lines().filter_map(|line| line.strip_prefix("    static int "));
    let methods: Vec<_> = headings.filter_map(|rest| rest.strip_suffix("() {")).collect();
    assert_eq!(methods.len(), 8);
    for method in methods {
        let expected = java(folder.path(), "Behaviour", &[method]).stdout;
        let arguments = ["run", folder.path().to_str().unwrap(), "--check", "--method", method];
        for mut command in [infer(arguments), infer_with_jdk(arguments)] {
            let run = finish(&mut command);
            let outcome = (run.status, run.stdout.lines().next());
            assert_eq!(outcome, (0, Some(expected.trim())), "{method}: {}", run.stderr);
        }
    }
}
