//! Large inputs and small memory. The shapes of the benchmarks are held to the limit on work, which
//! unlike time is the same on every run.

#[path = "../../benches/shapes.rs"]
mod shapes;

use std::fs;

use crate::command::{Finished, finish, infer};

fn assert_accepted(command: &str, name: &str, text: &str, steps: usize) {
    let run = run_on(text, &[command, "--max-work", &steps.to_string()]);
    assert_eq!((run.status, &*run.stderr), (0, ""), "{command}: {name}");
}

#[test]
fn work_is_linear_in_each_shape() {
    for (name, program, size) in shapes::LINEAR {
        for command in ["--summary", "verify"] {
            assert_accepted(command, name, &program(10 * size), 200 * 10 * size);
        }
    }
}

#[test]
fn work_is_quadratic_in_the_depth_of_subroutines() {
    let (name, program, size) = shapes::NESTED;
    assert_accepted("--summary", name, &program(10 * size), 50 * (10 * size).pow(2));
}

fn run_on(text: &str, words: &[&str]) -> Finished {
    let file = tempfile::Builder::new().suffix(".jvmc").tempfile().unwrap();
    fs::write(&file, text).unwrap();
    finish(infer(words).arg(file.path()))
}

/// The classes are written from the bottom up.
#[test]
fn inheritance_is_limited_to_the_level() {
    let chain = |sort: &str, levels: usize| -> String {
        let link = |n: usize| format!("{sort} p.C{} extends p.C{n} {{}}\n", n + 1);
        (0..levels).rev().map(link).chain([format!("{sort} p.C0 {{}}")]).collect()
    };
    for sort in ["class", "interface"] {
        assert_eq!(run_on(&chain(sort, 256), &["verify"]).status, 0);
        let refused = run_on(&chain(sort, 258), &["verify"]);
        assert_eq!(refused.stderr.matches("the limit that `--max-depth` sets").count(), 2);
        assert!(refused.stdout.contains("257 ok, 2 rejected"), "{}", refused.stdout);
        assert_eq!(run_on(&chain(sort, 258), &["verify", "--max-depth", "258"]).status, 0);
    }
}

#[test]
fn no_class_of_a_long_cycle_is_accepted() {
    let link = |n: usize| format!("class p.C{n} extends p.C{} {{}}\n", (n + 1) % 30);
    let run = run_on(&(0..30).map(link).collect::<String>(), &["verify", "--max-depth", "10"]);
    assert!(run.stdout.contains(": 30 rejected"), "{}", run.stdout);
}

#[test]
fn an_error_far_along_a_line_has_its_column() {
    let start = format!("class C {{ /* {} */ int f() {{ fconst_0 ", "é".repeat(3000));
    let run = run_on(&format!("\n{start}ireturn }} }}"), &["--summary"]);
    let position = format!(".jvmc:2:{}\n", start.chars().count() + 1);
    assert!(run.stderr.contains(&position) && run.stderr.contains("^^^^^^^"), "{}", run.stderr);
}

/// The least size is that at which the system can load the program at all.
#[cfg(target_os = "linux")]
#[test]
fn low_memory_gives_the_answer_or_a_message() {
    let limited = |megabytes: usize, words: &str| {
        let script = format!("ulimit -v {}; exec timeout 60 \"$0\" {words}", megabytes << 10);
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_infer")]).env("RUST_BACKTRACE", "1");
        shell.current_dir(crate::command::project_path("")).output().unwrap()
    };
    let least = (1..).find(|&it| limited(it, "--version").status.success()).unwrap();
    for command in ["--summary", "analyze --jobs 64"] {
        let words = format!("{command} examples/freund-mitchell");
        let plenty = limited(1 << 20, &words);
        let mut answered = Vec::new();
        for more in [0, 1, 2, 4, 8, 12, 16, 24, 32, 64, 150, 300, 450] {
            let run = limited(least + more, &words);
            let said = String::from_utf8_lossy(&run.stderr);
            let has_message = run.status.code() == Some(2) && said.contains("memory");
            answered.push(run == plenty);
            assert!(run == plenty || (has_message && !said.contains("panicked")), "{more}: {said}");
        }
        assert!(!answered[0] && answered.ends_with(&[true; 4]), "{command}: {answered:?}");
    }
}

#[test]
fn polymorphic_methods_are_solved_once_or_meet_a_limit() {
    let method = |owner: &str, n: usize, next: usize| {
        format!("static m{n}(x) {{ load 0 invokestatic({owner}, m{next}) vreturn }}\n")
    };
    let within = |count: usize, last: usize| {
        let methods: String = (1..count).map(|n| method("C", n, n + 1)).collect();
        format!("class C {{ {methods} {} }}", method("C", count, last))
    };
    let across = |count: usize| -> String {
        let next = |n: usize| count.min(n + 1);
        let class = |n| format!("class p.C{n} {{ {} }}", method(&format!("p.C{}", next(n)), 0, 0));
        (0..=count).map(class).collect()
    };
    let limits = |text: String| run_on(&text, &["--summary"]).stderr.matches("error[E041]").count();
    assert_eq!(run_on(&within(3000, 3000), &["--summary"]).status, 0);
    assert_eq!([within(64, 1), within(65, 1), across(32), across(33)].map(limits), [0, 65, 0, 1]);
}
